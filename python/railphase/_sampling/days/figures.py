"""What is kept of each day."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._line.clusters import Solution
from railphase._simulation.day import Setup, Workspace, solve_day
from railphase._simulation.dc_bus import operate
from railphase._simulation.grid import Grid, total_mwh, total_s
from railphase._simulation.measure import measure_substation
from railphase._simulation.timetable import Timetable
from railphase._simulation.trains import TrainTally
from railphase._snapshot.results import Status
from railphase._validate import FloatArray

# The arrays of `Figures` by their names, for some days.
Rows = dict[str, NDArray[Any]]

_BUS_ENERGIES = (
    "grid_import_mwh",
    "grid_export_mwh",
    "renewable_mwh",
    "renewable_curtailed_mwh",
    "returned_dissipated_mwh",
)
# The figures that the worst train of a day sets: its column of places, and whether high is bad.
TRAIN_EXTREMES = {
    "lowest_kv": ("lowest_km", False),
    "highest_kv": ("highest_km", True),
    "longest_low_spell_s": ("low_spell_km", True),
    "longest_high_spell_s": ("high_spell_km", True),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Figures:
    """One row a day. The public subclass, `Days`, describes the fields."""

    peak_mva: FloatArray
    peak_time_s: FloatArray
    over_rating_s: FloatArray
    lowest_kv: FloatArray
    highest_kv: FloatArray
    longest_low_spell_s: FloatArray
    longest_high_spell_s: FloatArray
    train_useful_kv: FloatArray
    zone_useful_kv: FloatArray
    grid_import_mwh: FloatArray
    grid_export_mwh: FloatArray
    renewable_mwh: FloatArray
    renewable_curtailed_mwh: FloatArray
    returned_dissipated_mwh: FloatArray
    traction_mwh: FloatArray
    braking_mwh: FloatArray
    loss_mwh: FloatArray
    circulating_mwh: FloatArray
    circulating_mvarh: FloatArray
    off_line_s: FloatArray
    collapsed_s: FloatArray
    collapse_time_s: FloatArray
    # (days, substations, windows)
    _means_mva: FloatArray
    # (days, 4): the run that sets each of `TRAIN_EXTREMES`, and its chainage then.
    _extreme_run: NDArray[np.int64]
    _extreme_km: FloatArray
    # The first of `Line._areas` to collapse, or −1.
    _collapse_area: NDArray[np.int64]


def measure_day(
    setup: Setup,
    timetable: Timetable,
    windows_s: Sequence[float],
    threads: int,
    workspace: Workspace,
) -> dict[str, Any]:
    """Solve one day, and return its row of `Figures`."""
    solution, tally = solve_day(setup, timetable, threads, workspace)
    grid = timetable.grid
    return (
        _of_substations(setup, grid, solution, windows_s)
        | _of_areas(grid, solution)
        | _of_trains(tally)
    )


def _of_substations(
    setup: Setup, grid: Grid, solution: Solution, windows_s: Sequence[float]
) -> dict[str, Any]:
    totals, means_mva = [], []
    for number, bus in enumerate(setup.inputs.buses):
        mva = solution.fed_mva[:, number]
        energy = operate(bus, mva.real, None, grid).energy
        if (collapsed := solution.collapsed[:, number]).any():
            mva[collapsed] = math.nan
        own, own_means_mva = measure_substation(setup.line, grid, number, mva, energy, windows_s)
        totals.append(own)
        means_mva.append(own_means_mva)
    loading = ("peak_mva", "peak_time_s", "over_rating_s")
    return {
        "_means_mva": means_mva,
        **{name: [getattr(each, name) for each in totals] for name in loading},
        **{n: math.fsum(getattr(each.energy, n) for each in totals) for n in _BUS_ENERGIES},
    }


def _of_areas(grid: Grid, solution: Solution) -> dict[str, Any]:
    def energy(power: FloatArray) -> float:
        return math.fsum(total_mwh(column, grid.length_s) for column in power.T)

    collapsed_s, time_s, area = 0.0, math.nan, -1
    if (collapsed := solution.status == Status.COLLAPSE.value).any():
        anywhere = np.asarray(collapsed.any(axis=1))
        first = anywhere.argmax()
        collapsed_s = total_s(anywhere, grid.length_s)
        time_s, area = grid.time_s[first], int(collapsed[first].argmax())
    return {
        "loss_mwh": energy(solution.loss_mw),
        "circulating_mwh": energy(solution.active_circulation_mw),
        "circulating_mvarh": energy(solution.reactive_circulation_mvar),
        "collapsed_s": collapsed_s,
        "collapse_time_s": time_s,
        "_collapse_area": area,
    }


def _of_trains(tally: TrainTally) -> dict[str, Any]:
    columns = tally.columns()
    row: dict[str, Any] = {
        "train_useful_kv": columns["mean_traction_kv"],
        "zone_useful_kv": tally.zone_kv(),
        "_extreme_run": [],
        "_extreme_km": [],
        **{n: math.fsum(columns[n]) for n in ("traction_mwh", "braking_mwh", "off_line_s")},
    }
    for name, (places, high_is_bad) in TRAIN_EXTREMES.items():
        run = int(np.fmax(columns[name] if high_is_bad else -columns[name], -math.inf).argmax())
        row[name] = columns[name][run]
        row["_extreme_run"].append(run)
        row["_extreme_km"].append(columns[places][run])
    return row
