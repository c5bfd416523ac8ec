"""Each train's totals and the mean useful voltages, gathered batch by batch."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from railphase import _native
from railphase._line.areas import SLACK_KM, zones_of
from railphase._simulation.scenario import Scenario
from railphase._simulation.timetable import Timetable
from railphase._simulation.totals import TrainTotals
from railphase._validate import FloatArray

# An idle train has the substations' own voltage, which may be a limit: rounding must not pass it.
VOLTAGE_SLACK_KV = 1e-6
# An auxiliary load varies a little, which must not turn it into traction.
_AUXILIARY_MARGIN = 1.1
# A window in which a zone has trains for less than this share of the time is too empty to judge.
LEAST_WINDOW_SHARE = 0.05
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
    *("off_line_km", "lowest_km", "highest_km", "low_spell_km", "high_spell_km"),
)


class TrainTally:
    """Running sums, extremes and spells for each run of a timetable."""

    def __init__(
        self, scenario: Scenario, timetable: Timetable, all_trains: FloatArray | None
    ) -> None:
        """`all_trains` is for `zone_kv`: zeros, `(zones, intervals, 2)`."""
        line, limits, self._criteria = scenario.line, scenario.voltage_limits, scenario.criteria
        self._timetable, self._all_trains = timetable, all_trains
        self._auxiliary_mw = _AUXILIARY_MARGIN * scenario.auxiliary_mw * timetable.load_factor
        limits_kv = (
            limits.lowest_kv - VOLTAGE_SLACK_KV,
            limits.lowest_permanent_kv - VOLTAGE_SLACK_KV,
            limits.highest_permanent_kv + VOLTAGE_SLACK_KV,
            limits.highest_kv + VOLTAGE_SLACK_KV,
        )
        borders_km = [upper_km for _, upper_km in zones_of(line)[:-1]]
        self._rules = limits_kv, line.ends_km, SLACK_KM, borders_km
        self._runs = _native.new_tallies(len(timetable.runs))
        self._traction = np.zeros((len(timetable.runs), len(borders_km) + 1, 2))

    def add(
        self, sweep: _native.Sweep, slots_kv: Sequence[FloatArray], train_kv: FloatArray | None
    ) -> None:
        """Count the sweep's last batch from each area's voltages, and keep them in `train_kv`."""
        length_s = self._timetable.grid.length_s
        sums = self._runs, self._traction, self._all_trains
        sweep.tally(slots_kv, train_kv, sums, self._auxiliary_mw, length_s, *self._rules)

    def zone_kv(self) -> list[float]:
        """The mean useful voltage in each of `zones_of`; NaN where no window has enough trains."""
        assert self._all_trains is not None
        grid, criteria = self._timetable.grid, self._criteria
        window_s = min(criteria.useful_window_s, grid.end_s - grid.start_s)
        least_s = max(criteria.least_useful_s, LEAST_WINDOW_SHARE * window_s) * (1 - 1e-9)
        return [
            _native.lowest_window_kv(grid.edges_s, own, window_s, least_s)
            for own in self._all_trains
        ]

    def columns(self) -> dict[str, FloatArray]:
        """The figures of `TrainTotals` and the places of their extremes, each `(runs,)`."""
        sums = dict(zip(_FIELDS, self._runs.T, strict=True))
        extremes = {name: np.where(np.isinf(sums[name]), np.nan, sums[name]) for name in _EXTREMES}
        # A study of one instant has no time to take a mean over, and one voltage.
        mean_kv, (traction_s, kvs) = extremes["lowest_traction_kv"].copy(), self._traction.T
        np.divide(kvs.sum(axis=0), all_s := traction_s.sum(axis=0), out=mean_kv, where=all_s > 0)
        counts = traction_s >= self._criteria.least_useful_s * (1 - 1e-9)
        by_zone_kv = np.divide(kvs, traction_s, out=np.full(kvs.shape, np.nan), where=counts)
        return {
            "traction_mwh": sums["traction_mws"] / 3600,
            "braking_mwh": sums["braking_mws"] / 3600,
            "mean_traction_kv": mean_kv,
            "useful_kv": np.fmin.reduce(by_zone_kv),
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
