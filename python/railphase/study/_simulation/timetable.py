"""Lays runs out on the intervals of a study, and gathers them into states of the line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railphase._timetable.run import Run
from railphase._validate import FloatArray
from railphase.study._simulation.grid import Grid
from railphase.study._simulation.states import LineStates

# Enough to make the overhead of a call negligible, and few enough for the processor's cache.
_BATCH_SAMPLES = 1 << 15
_BATCH_INTERVALS = (1024, 8192)


@dataclass(frozen=True, eq=False)
class Timetable:
    """Runs on a grid. A sample is one run in one interval; samples are numbered run by run.

    Attributes:
        starts: Each run's first interval, `(runs,)`.
        stops: The interval after each run's last, `(runs,)`.
        offsets: Each run's first sample, and then the number of samples, `(runs + 1,)`.
    """

    runs: tuple[Run, ...]
    names: tuple[str, ...]
    grid: Grid
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]
    offsets: NDArray[np.intp]

    def intervals_of(self, run: int) -> slice:
        """The intervals that fall within a run's time."""
        return slice(self.starts[run], self.stops[run])

    def steps_of(self, run: int) -> slice:
        """The steps that start within a run's time."""
        return self.grid.steps_in(self.intervals_of(run))

    def samples_of(self, run: int) -> slice:
        """The samples of one run."""
        return slice(self.offsets[run], self.offsets[run + 1])

    def state_of(
        self, run: int, intervals: slice | NDArray[np.intp]
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """A run's position, P and Q in intervals that fall within its time."""
        own = self.runs[run]
        position_km, p_mw, q_mvar = map(np.array, _values_at(own, self.grid.time_s[intervals]))
        return position_km, p_mw, q_mvar

    def batches(self) -> Iterator[slice]:
        """All intervals, in parts of a size that is quick to solve."""
        intervals, (fewest, most) = self.grid.time_s.size, _BATCH_INTERVALS
        size = min(max(_BATCH_SAMPLES * intervals // max(int(self.offsets[-1]), 1), fewest), most)
        return (slice(start, min(start + size, intervals)) for start in range(0, intervals, size))

    def states_in(self, intervals: slice) -> tuple[NDArray[np.intp], LineStates]:
        """The runs within some intervals, and a state for each interval with a group for each."""
        starts = np.maximum(self.starts, intervals.start)
        stops = np.minimum(self.stops, intervals.stop)
        runs = np.flatnonzero(starts < stops)
        starts, stops = starts[runs], stops[runs]
        bounds = [0, *np.cumsum(stops - starts).tolist()]
        rows = np.arange(intervals.stop - intervals.start)
        row, track = np.empty(bounds[-1], np.intp), np.empty(bounds[-1], np.int64)
        km, mw, mvar = np.empty((3, bounds[-1]))
        for run, start, stop, first in zip(
            runs.tolist(), starts.tolist(), stops.tolist(), bounds, strict=False
        ):
            own = slice(first, first + stop - start)
            km[own], mw[own], mvar[own] = _values_at(self.runs[run], self.grid.time_s[start:stop])
            row[own] = rows[start - intervals.start : stop - intervals.start]
            track[own] = self.runs[run].track
        return runs, LineStates(rows.size, row, km, mw, mvar, track, bounds)

    def samples_in(self, runs: NDArray[np.intp], intervals: slice) -> Iterator[slice]:
        """The samples of each of these runs within some intervals."""
        shifts = self.offsets[runs] - self.starts[runs]
        firsts = np.maximum(self.starts[runs], intervals.start) + shifts
        stops = np.minimum(self.stops[runs], intervals.stop) + shifts
        return map(slice, firsts.tolist(), stops.tolist())


def _values_at(run: Run, time_s: FloatArray) -> Iterator[FloatArray]:
    """A run's position, P and Q at rising times within it. They may be views of the run's own."""
    columns = run.position_km, run.p_mw, run.q_mvar
    if not time_s.size:
        return (column[:0] for column in columns)
    if time_s[0] < run.start_s:  # By rounding.
        time_s = np.maximum(time_s, run.start_s)
    first, last = run.time_s.searchsorted((time_s[0], time_s[-1]), "right").tolist()
    # A file's samples often fall on the steps, and then there is nothing to interpolate.
    rows = slice(first - 1, last)
    if last - first + 1 == time_s.size and (run.time_s[rows] == time_s).all():
        return (column[rows] for column in columns)
    rows = slice(first - 1, last + 1)
    return (_interpolated(time_s, run.time_s[rows], column[rows]) for column in columns)


def _interpolated(time_s: FloatArray, samples_s: FloatArray, values: FloatArray) -> FloatArray:
    # Q is often one number, which a run holds without a stride.
    if values.strides == (0,):
        return np.full(time_s.size, values[0])
    return np.interp(time_s, samples_s, values)


def lay_out(runs: tuple[Run, ...], grid: Grid) -> Timetable:
    """Find the intervals of each run."""
    spans = [grid.between(run.start_s, run.end_s) for run in runs]
    starts, stops = np.array([(span.start, span.stop) for span in spans], np.intp).T
    offsets = np.concatenate([[0], np.cumsum(stops - starts)])
    return Timetable(runs, unique_names(runs), grid, starts, stops, offsets)


def unique_names(runs: tuple[Run, ...]) -> tuple[str, ...]:
    """The runs' names, with a number where one is missing or was already taken."""
    given = [run.name or f"run {number + 1}" for number, run in enumerate(runs)]
    taken, seen, names = set(given), Counter[str](), []
    for name in given:
        seen[name] += 1
        unique = name
        if seen[name] > 1:
            while (unique := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
        names.append(unique)
    return tuple(names)
