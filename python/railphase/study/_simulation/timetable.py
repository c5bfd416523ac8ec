"""Lays runs out on the intervals of a study, and gathers them into states of the line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railphase._sampling import _native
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
        delay_s: How much later each run is on this day, `(runs,)`.
        load_factor: On each run's P and Q, `(runs,)`.
    """

    runs: tuple[Run, ...]
    names: tuple[str, ...]
    grid: Grid
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]
    offsets: NDArray[np.intp]
    delay_s: FloatArray
    load_factor: FloatArray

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
        """A run's position, P and Q in rising intervals that fall within its time."""
        time_s = self.grid.time_s[intervals]
        values, _ = self._sample(np.array([run]), np.array([0]), np.array([time_s.size]), time_s)
        position_km, p_mw, q_mvar = values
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
        starts, stops = starts[runs] - intervals.start, stops[runs] - intervals.start
        bounds = [0, *np.cumsum(stops - starts).tolist()]
        time_s = self.grid.time_s[intervals]
        (km, p_mw, q_mvar), (row, track) = self._sample(runs, starts, stops, time_s)
        return runs, LineStates(time_s.size, row, km, p_mw, q_mvar, track, bounds)

    def _sample(
        self,
        runs: NDArray[np.intp],
        starts: NDArray[np.intp],
        stops: NDArray[np.intp],
        time_s: FloatArray,
    ) -> tuple[FloatArray, NDArray[np.int64]]:
        own = (self.runs[number] for number in runs.tolist())
        columns = [(run.time_s, run.position_km, run.p_mw, run.q_mvar, run.track) for run in own]
        changes = self.delay_s[runs], self.load_factor[runs]
        return _native.sample_runs(columns, *changes, starts, stops, time_s)

    def samples_in(self, runs: NDArray[np.intp], intervals: slice) -> Iterator[slice]:
        """The samples of each of these runs within some intervals."""
        shifts = self.offsets[runs] - self.starts[runs]
        firsts = np.maximum(self.starts[runs], intervals.start) + shifts
        stops = np.minimum(self.stops[runs], intervals.stop) + shifts
        return map(slice, firsts.tolist(), stops.tolist())


def lay_out(
    runs: tuple[Run, ...],
    grid: Grid,
    delay_s: FloatArray | None = None,
    load_factor: FloatArray | None = None,
) -> Timetable:
    """Find the intervals of each run. By default the runs are on time, with their own load."""
    delay_s = np.zeros(len(runs)) if delay_s is None else delay_s
    load_factor = np.ones(len(runs)) if load_factor is None else load_factor
    starts, stops = grid.spans(*run_ends_s(runs, delay_s))
    offsets = np.concatenate([[0], np.cumsum(stops - starts)])
    return Timetable(runs, unique_names(runs), grid, starts, stops, offsets, delay_s, load_factor)


def run_ends_s(runs: tuple[Run, ...], delay_s: FloatArray | float = 0.0) -> FloatArray:
    """When each run starts and ends, `(2, runs)`."""
    planned_s: FloatArray = np.array([[run.start_s for run in runs], [run.end_s for run in runs]])
    return planned_s + delay_s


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
