"""Each train's totals, gathered batch by batch, so that only its voltages need be kept."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from railphase._validate import FloatArray
from railphase.study._line import Line
from railphase.study._simulation.states import LineStates
from railphase.study._simulation.timetable import Timetable
from railphase.study._simulation.totals import TrainTotals, VoltageLimits

# An idle train has the substations' own voltage, which may be a limit: rounding must not pass it.
_VOLTAGE_SLACK_KV = 1e-6
_EXTREMES = ("lowest_kv", "highest_kv", "lowest_traction_kv", "highest_traction_kv")
_TIMES = (
    "below_lowest_s",
    "below_lowest_permanent_s",
    "above_highest_permanent_s",
    "above_highest_s",
    "off_line_s",
    "collapsed_s",
)


class TrainTally:
    """Running sums and extremes for each run of a timetable."""

    def __init__(self, line: Line, timetable: Timetable, limits: VoltageLimits) -> None:
        self._line, self._timetable, self._limits = line, timetable, limits
        count = len(timetable.runs)
        self._sums: dict[str, FloatArray] = defaultdict(lambda: np.zeros(count))
        self._extremes: dict[str, FloatArray] = defaultdict(lambda: np.full(count, np.nan))

    def add(
        self, runs: NDArray[np.intp], states: LineStates, length_s: FloatArray, kv: FloatArray
    ) -> None:
        """Count the samples of `states`, whose groups are these runs. Each lasts `length_s`."""
        if not runs.size:
            return
        firsts, limits = np.asarray(states.bounds[:-1]), self._limits

        def add_up(name: str, values: FloatArray, where: NDArray[np.bool_] | None = None) -> None:
            if where is None or where.any():
                counted = values if where is None else values * where
                self._sums[name][runs] += np.add.reduceat(counted, firsts)

        def widen(name: str, extreme: np.ufunc, values: FloatArray) -> None:
            so_far = self._extremes[name]
            so_far[runs] = extreme(so_far[runs], extreme.reduceat(values, firsts))

        mws, unserved = states.p_mw * length_s, np.isnan(kv)
        if unserved.any():
            beyond_km = np.zeros_like(kv)
            beyond_km[unserved] = self._line._beyond_km(states.position_km[unserved])
            widen("off_line_km", np.fmax, beyond_km)
            off_line = beyond_km > 0
            for cause, where in ("off_line", off_line), ("collapsed", unserved & ~off_line):
                add_up(f"{cause}_s", length_s, where)
                add_up(f"{cause}_mws", mws, where)
            mws[unserved] = 0
        # NumPy's extremes are several times as fast against an array as against a number.
        zero = np.zeros_like(mws)
        add_up("traction_mws", np.maximum(mws, zero))
        add_up("braking_mws", np.minimum(mws, zero))
        drawing = (states.p_mw > 0) & ~unserved
        traction_kv = np.where(drawing, kv, np.nan)
        for name, values in ("kv", kv), ("traction_kv", traction_kv):
            widen(f"lowest_{name}", np.fmin, values)
            widen(f"highest_{name}", np.fmax, values)
        add_up("traction_s", length_s, drawing)
        add_up("traction_kvs", np.fmax(traction_kv, zero) * length_s)
        for limit in ("lowest", "lowest_permanent"):
            lowest_kv = getattr(limits, f"{limit}_kv") - _VOLTAGE_SLACK_KV
            add_up(f"below_{limit}_s", length_s, kv < lowest_kv)
        for limit in ("highest", "highest_permanent"):
            highest_kv = getattr(limits, f"{limit}_kv") + _VOLTAGE_SLACK_KV
            add_up(f"above_{limit}_s", length_s, kv > highest_kv)

    def totals(self) -> tuple[TrainTotals, ...]:
        """Each run's, once all batches were added."""
        sums, extremes, timetable = self._sums, self._extremes, self._timetable
        # A study of one instant has no time to take a mean over, and one voltage.
        mean_kv, traction_s = extremes["lowest_traction_kv"].copy(), sums["traction_s"]
        np.divide(sums["traction_kvs"], traction_s, out=mean_kv, where=traction_s > 0)
        columns = {
            "traction_mwh": sums["traction_mws"] / 3600,
            "braking_mwh": np.abs(sums["braking_mws"]) / 3600,
            "mean_traction_kv": mean_kv,
            "off_line_km": np.fmax(extremes["off_line_km"], 0),
            "off_line_mwh": sums["off_line_mws"] / 3600,
            "unserved_mwh": sums["collapsed_mws"] / 3600,
            **{name: extremes[name] for name in _EXTREMES},
            **{name: sums[name].round(9) for name in _TIMES},
        }
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return tuple(
            TrainTotals(
                name, run.track, run.start_s, run.end_s, **dict(zip(columns, row, strict=True))
            )
            for name, run, row in zip(timetable.names, timetable.runs, rows, strict=True)
        )
