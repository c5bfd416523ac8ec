"""A simulation as DataFrames, and DataFrames as CSV and xlsx files."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railphase._extras import require
from railphase._line.line import Line
from railphase._simulation.simulation import SimulationRecord
from railphase._simulation.totals import ClusterTotals
from railphase._snapshot.results import Status

# What a table's circulation is. That of a Monte Carlo study is the worse zone's.
_CIRCULATION = "sum of zones"

# A spreadsheet takes text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_SHEET_ROWS = 1_048_575
_ROWS_AT_ONCE = 8192
# In MW this is 1 W, the tolerance of the power flow.
_DECIMALS = 6


def table_names(line: Line, *, train_steps: bool) -> list[str]:
    """The tables of a simulation of this line."""
    always = ["substations", "clusters", "trains", "energy", "steps", "notes"]
    return always + ["uncontrolled"] * bool(line._uncontrolled) + ["train_steps"] * train_steps


def simulation_tables(sim: SimulationRecord, *, train_steps: bool) -> dict[str, pd.DataFrame]:
    """Each table by its name."""
    energy = sim.energy
    derived = ("grid_export_mwh", "braking_reused_mwh", "residual_mwh")
    tables = {
        "substations": pd.DataFrame(map(_flat, sim.substations)),
        "clusters": _clusters(sim),
        "trains": pd.DataFrame(map(_flat, sim.trains)),
        "energy": pd.DataFrame([_flat(energy) | {name: getattr(energy, name) for name in derived}]),
        "steps": _steps(sim),
        "notes": pd.DataFrame({"note": list(sim.notes)}, dtype=object),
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


def _clusters(sim: SimulationRecord) -> pd.DataFrame:
    # Named, since a line may have no cluster.
    columns = [field.name for field in dataclasses.fields(ClusterTotals)]
    table = pd.DataFrame(map(_flat, sim.clusters), columns=columns)
    table.insert(columns.index("overload_s"), "circulation", _CIRCULATION)
    return table


def _steps(sim: SimulationRecord) -> pd.DataFrame:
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
    # Programs count columns, so those that came with later releases stand last.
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


def has_dc_activity(sim: SimulationRecord, substation: int) -> bool:
    """Whether a substation's DC bus did more than pass power between the grid and the line."""
    energy = sim.substations[substation].energy
    stored = sim.stored_mwh[:, substation].any() or energy.store_change_mwh
    return bool(stored or energy.renewable_mwh or energy.returned_dissipated_mwh)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with an apostrophe before any text that a spreadsheet would take for a formula."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_csv_field, table.columns)) + "\r\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = _rounded(table.iloc[first : first + _ROWS_AT_ONCE])
            file.writelines(",".join(row) + "\r\n" for row in zip(*_csv_parts(rows), strict=True))


def _csv_parts(table: pd.DataFrame) -> Iterator[list[str]]:
    """Each row's text for each column, or for neighbouring columns of numbers at once.

    `DataFrame.to_csv` formats cell by cell, and would take most of the time of a day's study.
    """
    for is_float, group in itertools.groupby(
        table.columns, lambda name: table[name].dtype == float
    ):
        names = list(group)
        if is_float:
            pattern = ",".join(["%.14g"] * len(names))
            rows = table[names].to_numpy().tolist()
            yield [(pattern % tuple(row)).replace("nan", "") for row in rows]
        else:
            for name in names:
                fields = {value: _csv_field(value) for value in table[name].unique()}
                yield [fields[value] for value in table[name].tolist()]


def _csv_field(value: object) -> str:
    text = str(value)
    if isinstance(value, str) and text.lstrip(" ").startswith(_FORMULA_STARTS):
        text = f"'{text}"
    # Some spreadsheets also split at semicolons and tabs, unless they are within quotes.
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text


def write_xlsx(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One sheet a table; a table too long for a sheet goes on in the next."""
    xlsxwriter = require("xlsxwriter", extra="study")
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            bold = book.add_format({"bold": True})
            for name, table in tables.items():
                for part, first in enumerate(range(0, max(len(table), 1), _SHEET_ROWS)):
                    sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                    _fill(sheet, _rounded(table.iloc[first : first + _SHEET_ROWS]), bold)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error


def _fill(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 1)
    for column, header in enumerate(table.columns):
        sheet.set_column(column, column, max(len(header) + 2, 12))
        sheet.write_string(0, column, header, bold)
    for row, values in enumerate(table.itertuples(index=False, name=None), start=1):
        for column, value in enumerate(values):
            # Each type has its own call: the general `write` would turn text into formulas.
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, float) and np.isinf(value):
                # A workbook has no such number: it is an open end of an interval, as in the CSV.
                sheet.write_string(row, column, str(value))
            elif not pd.isna(value):
                sheet.write_number(row, column, value)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A copy without the digits below the solver's tolerance. A share keeps them all."""
    columns = dict(table.items())
    for name, values in columns.items():
        if values.dtype == np.float64 and not str(name).startswith("share"):
            # Adding zero turns -0.0 into 0.0.
            columns[name] = values.round(_DECIMALS) + 0.0
    return pd.DataFrame(columns)
