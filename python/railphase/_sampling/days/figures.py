"""What is kept of each day."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._simulation.day import Day
from railphase._simulation.grid import total_mwh
from railphase._simulation.trains import TrainTally
from railphase._snapshot.results import Status
from railphase._validate import FloatArray

# Of the file of days. Each day keeps that of the release which solved it.
VERSION = 2
# The arrays of `Days` by their names, for some days.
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


def figures_of(day: Day, windows_s: Sequence[float]) -> dict[str, Any]:
    """The day's row of each array of `Days`."""
    return _of_substations(day, windows_s) | _of_areas(day) | _of_trains(day.tally)


def _of_substations(day: Day, windows_s: Sequence[float]) -> dict[str, Any]:
    totals, means_mva = zip(*(each[:2] for each in day.loadings(windows_s)), strict=True)
    loading = ("peak_mva", "peak_time_s", "over_rating_s")
    return {
        "_means_mva": means_mva,
        **{name: [getattr(each, name) for each in totals] for name in loading},
        **{n: math.fsum(getattr(each.energy, n) for each in totals) for n in _BUS_ENERGIES},
    }


def _of_areas(day: Day) -> dict[str, Any]:
    grid, solution = day.grid, day.solution

    def energy(power: FloatArray) -> float:
        return math.fsum(total_mwh(column, grid.length_s) for column in power.T)

    collapsed_s, time_s, area = 0.0, math.nan, -1
    if (collapsed := solution.status == Status.COLLAPSE.value).any():
        anywhere = np.asarray(collapsed.any(axis=1))
        first = anywhere.argmax()
        collapsed_s = day.time_in(anywhere)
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
        "train_useful_kv": columns["useful_kv"],
        "_version": VERSION,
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
