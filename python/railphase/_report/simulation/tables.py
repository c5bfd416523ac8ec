"""A simulation as DataFrames."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from railphase._line import line_solver
from railphase._line.line import Line
from railphase._report.files.spreadsheets import notes_table
from railphase._simulation.simulation import Simulation
from railphase._simulation.totals import ClusterTotals
from railphase._snapshot.results import Status

# What a table's circulation is. That of a Monte Carlo study is the worse zone's.
_CIRCULATION = "sum of zones"


def table_names(line: Line, *, train_steps: bool) -> list[str]:
    """The tables of a simulation of this line."""
    always = ["substations", "clusters", "trains", "energy", "steps", "notes"]
    uncontrolled = any(area.kind != "cluster" for area in line_solver(line).areas)
    return always + ["uncontrolled"] * uncontrolled + ["train_steps"] * train_steps


def simulation_tables(sim: Simulation, *, train_steps: bool) -> dict[str, pd.DataFrame]:
    energy = sim.energy
    derived = ("grid_export_mwh", "braking_reused_mwh", "residual_mwh", "net_mwh")
    tables = {
        "substations": pd.DataFrame(map(_flat, sim.substations)),
        "clusters": _clusters(sim),
        "trains": pd.DataFrame(map(_flat, sim.trains)),
        "energy": pd.DataFrame([_flat(energy) | {name: getattr(energy, name) for name in derived}]),
        "steps": _steps(sim),
        "notes": notes_table(sim.notes),
    }
    if sim.uncontrolled:
        tables["uncontrolled"] = pd.DataFrame(map(_flat, sim.uncontrolled))
    if train_steps:
        each = [pd.DataFrame(vars(sim.train_steps(number))) for number in range(len(sim.trains))]
        tables["train_steps"] = pd.concat(
            [t for t in each if len(t)] or each[:1], ignore_index=True
        )
    return tables


def _flat(record: Any) -> dict[str, Any]:
    fields = dataclasses.asdict(record)
    energy: dict[str, Any] = fields.pop("energy", {})
    return fields | energy


def _clusters(sim: Simulation) -> pd.DataFrame:
    # Named, since a line may have no cluster.
    columns = [field.name for field in dataclasses.fields(ClusterTotals)]
    table = pd.DataFrame(map(_flat, sim.clusters), columns=columns)
    table.insert(columns.index("overload_s"), "circulation", _CIRCULATION)
    return table


def _steps(sim: Simulation) -> pd.DataFrame:
    columns: dict[str, Any] = {"time_s": sim.time_s}
    status_names = pd.Index([status.name for status in Status])
    for number, cluster in enumerate(sim.clusters):
        own = {
            "status": pd.Categorical.from_codes(sim.status[:, number].astype(int), status_names),
            "angle_deg": sim.angle_deg[:, number],
            "domain_low_deg": sim.domain_deg[:, number, 0],
            "domain_high_deg": sim.domain_deg[:, number, 1],
            "pinned": sim.pinned[:, number],
            "loss_mw": sim.loss_mw[:, number],
            "active_circulation_mw": sim.active_circulation_mw[:, number],
            "reactive_circulation_mvar": sim.reactive_circulation_mvar[:, number],
        }
        columns |= {f"{quantity}[{cluster.name}]": values for quantity, values in own.items()}
    for number, substation in enumerate(sim.substations):
        mva = sim.substation_mva[:, number]
        own = {"p_mw": mva.real, "q_mvar": mva.imag}
        if has_dc_activity(sim, number):
            own["renewable_mw"] = sim.renewable_mw[:, number]
            own["stored_mwh"] = sim.stored_mwh[:, number]
            own["grid_mw"] = sim.grid_mw[:, number]
        columns |= {f"{quantity}[{substation.name}]": values for quantity, values in own.items()}
    same_in_all = pd.Categorical.from_codes(
        np.zeros(sim.time_s.size, int), pd.Index([_CIRCULATION])
    )
    # Programs count columns, so a new one stands last.
    columns["circulation"] = same_in_all
    for cluster, voltage_kv in zip(sim.clusters, sim.voltage_kv.T, strict=True):
        columns[f"voltage_kv[{cluster.name}]"] = voltage_kv
    for area, status, loss_mw in zip(
        sim.uncontrolled, sim.uncontrolled_status.T, sim.uncontrolled_loss_mw.T, strict=True
    ):
        where = f"[{area.kind} {area.name}]"
        columns[f"status{where}"] = pd.Categorical.from_codes(status.astype(int), status_names)
        columns[f"loss_mw{where}"] = loss_mw
    return pd.DataFrame(columns)


def has_dc_activity(sim: Simulation, substation: int) -> bool:
    """Whether a substation's DC bus did more than pass power between the grid and the line."""
    energy = sim.substations[substation].energy
    stored = sim.stored_mwh[:, substation].any() or energy.store_change_mwh
    return bool(stored or energy.renewable_mwh or energy.returned_dissipated_mwh)
