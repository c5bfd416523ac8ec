"""Each train's totals and each zone's mean voltage, gathered batch by batch."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from railphase import _native
from railphase._line.areas import SLACK_KM, zones_of
from railphase._line.line import Line
from railphase._simulation.timetable import Timetable
from railphase._simulation.totals import TrainTotals, VoltageLimits
from railphase._validate import FloatArray

# An idle train has the substations' own voltage, which may be a limit: rounding must not pass it.
VOLTAGE_SLACK_KV = 1e-6
_EXTREMES = ("lowest_kv", "highest_kv", "lowest_traction_kv", "highest_traction_kv")
_TIMES = (
    *("below_lowest_s", "below_lowest_permanent_s", "above_highest_permanent_s", "above_highest_s"),
    *("off_line_s", "collapsed_s", "longest_low_spell_s", "longest_high_spell_s"),
)
# The members of `RunTally` in cpp/src/simulation/trains.hpp, in their order.
_FIELDS = (
    *_EXTREMES,
    *_TIMES,
    *("low_spell_s", "high_spell_s"),
    *("traction_mws", "braking_mws", "off_line_mws", "collapsed_mws"),
    *("traction_s", "traction_kvs", "off_line_km"),
    *("lowest_km", "highest_km", "low_spell_km", "high_spell_km"),
)


class TrainTally:
    """Running sums, extremes and spells for each run of a timetable."""

    def __init__(self, line: Line, timetable: Timetable, limits: VoltageLimits) -> None:
        self._timetable = timetable
        limits_kv = (
            limits.lowest_kv - VOLTAGE_SLACK_KV,
            limits.lowest_permanent_kv - VOLTAGE_SLACK_KV,
            limits.highest_permanent_kv + VOLTAGE_SLACK_KV,
            limits.highest_kv + VOLTAGE_SLACK_KV,
        )
        borders_km = [upper_km for _, upper_km in zones_of(line)[:-1]]
        self._rules = limits_kv, line.ends_km, SLACK_KM, borders_km
        self._runs = _native.new_tallies(len(timetable.runs))
        self._zones = np.zeros((len(borders_km) + 1, 2))

    def add(
        self, sweep: _native.Sweep, slots_kv: Sequence[FloatArray], train_kv: FloatArray | None
    ) -> None:
        """Count the sweep's last batch from each area's voltages, and keep them in `train_kv`."""
        length_s = self._timetable.grid.length_s
        sweep.tally(slots_kv, train_kv, self._runs, self._zones, length_s, *self._rules)

    def zone_kv(self) -> FloatArray:
        """The mean over all trains and times in each of `zones_of`; NaN where none has been."""
        train_s, train_kvs = self._zones.T
        mean_kv = np.full(train_s.size, np.nan)
        np.divide(train_kvs, train_s, out=mean_kv, where=train_s > 0)
        return mean_kv

    def columns(self) -> dict[str, FloatArray]:
        """The figures of `TrainTotals` and the places of their extremes, each `(runs,)`."""
        sums = dict(zip(_FIELDS, self._runs.T, strict=True))
        extremes = {name: np.where(np.isinf(sums[name]), np.nan, sums[name]) for name in _EXTREMES}
        # A study of one instant has no time to take a mean over, and one voltage.
        mean_kv, traction_s = extremes["lowest_traction_kv"].copy(), sums["traction_s"]
        np.divide(sums["traction_kvs"], traction_s, out=mean_kv, where=traction_s > 0)
        return {
            "traction_mwh": sums["traction_mws"] / 3600,
            "braking_mwh": sums["braking_mws"] / 3600,
            "mean_traction_kv": mean_kv,
            "off_line_mwh": sums["off_line_mws"] / 3600,
            "unserved_mwh": sums["collapsed_mws"] / 3600,
            **extremes,
            **{name: sums[name].round(9) for name in _TIMES},
            **{name: sums[name] for name in _FIELDS if name.endswith("_km")},
        }

    def totals(self) -> tuple[TrainTotals, ...]:
        """Each run's, once all batches were added."""
        timetable, known = self._timetable, {f.name for f in dataclasses.fields(TrainTotals)}
        columns = {name: each.tolist() for name, each in self.columns().items() if name in known}
        rows = zip(*columns.values(), strict=True)
        return tuple(
            TrainTotals(
                name, run.track, run.start_s, run.end_s, **dict(zip(columns, row, strict=True))
            )
            for name, run, row in zip(timetable.names, timetable.runs, rows, strict=True)
        )
