"""Lays runs out on the intervals of a study, and gathers them into states of the line."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._line.areas import SLACK_KM
from railphase._line.line import Line
from railphase._simulation.grid import Grid
from railphase._traffic.clock import clock
from railphase._traffic.run import Run
from railphase._validate import FloatArray

# Enough to make the overhead of a call negligible, and few enough for the processor's cache.
_BATCH_SAMPLES = 1 << 15
_BATCH_INTERVALS = (1024, 8192)
# Of a run's peak. Heating and cooling take up to about this much of a short train's.
_AUXILIARY_SHARE = 0.2
# A measured position jitters while the train stands.
_STANDING_KMH = 1.0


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
    grid: Grid
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]
    offsets: NDArray[np.intp]
    delay_s: FloatArray
    load_factor: FloatArray

    @cached_property
    def names(self) -> tuple[str, ...]:
        """As `unique_names` gives them."""
        return unique_names(self.runs)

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
        changes = self.delay_s[run], self.load_factor[run]
        time_s = self.grid.time_s[intervals]
        position_km, p_mw, q_mvar = _native.sample_run(_columns(self.runs[run]), *changes, time_s)
        return position_km, p_mw, q_mvar

    def batches(self) -> Iterator[slice]:
        """All intervals, in parts of a size that is quick to solve."""
        intervals, (fewest, most) = self.grid.time_s.size, _BATCH_INTERVALS
        size = min(max(_BATCH_SAMPLES * intervals // max(int(self.offsets[-1]), 1), fewest), most)
        return (slice(start, min(start + size, intervals)) for start in range(0, intervals, size))

    def load_into(self, sweep: _native.Sweep) -> None:
        """Start a sweep, which places the runs batch by batch and counts their voltages."""
        runs, tracks = [_columns(run) for run in self.runs], [run.track for run in self.runs]
        day = self.delay_s, self.load_factor, self.starts, self.stops, self.grid.time_s
        sweep.begin(runs, tracks, *day)


def _columns(run: Run) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    return run.time_s, run.position_km, run.p_mw, run.q_mvar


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
    return Timetable(runs, grid, starts, stops, offsets, delay_s, load_factor)


def run_ends_s(runs: tuple[Run, ...], delay_s: FloatArray | float = 0.0) -> FloatArray:
    """When each run starts and ends, `(2, runs)`."""
    planned_s: FloatArray = np.array([[run.time_s[end] for run in runs] for end in (0, -1)])
    return planned_s + delay_s


def check_runs(line: Line, runs: Run | Iterable[Run]) -> tuple[Run, ...]:
    """One run or several, each on a track that the line has."""
    given: tuple[Any, ...] = (
        tuple(runs) if isinstance(runs, Iterable) and not isinstance(runs, str) else (runs,)
    )
    for number, run in enumerate(given):
        if not isinstance(run, Run):
            slip = " (join lists of runs with +)" if isinstance(run, list) else ""
            raise TypeError(f"runs[{number}] is {reprlib.repr(run)}: it must be a Run{slip}")
        if run.track >= line.tracks:
            raise ValueError(
                f"run {unique_names(given[: number + 1])[-1]!r} is on track {run.track}, but the "
                f"line's tracks are numbered 0 to {line.tracks - 1}"
            )
    return given


def check_crowding(ends_s: FloatArray, most: int, span_s: tuple[float, float]) -> None:
    """Refuse more runs at one time than the line can hold, before any memory is spent on them."""
    if ends_s.shape[1] <= most:
        return
    starts_s, stops_s = np.sort(ends_s.clip(*span_s))
    running = np.searchsorted(starts_s, starts_s, "right") - np.searchsorted(
        stops_s, starts_s, "right"
    )
    if running.max() > most:
        raise ValueError(
            f"{running.max():,} runs are under way at {clock(starts_s[running.argmax()])}, and "
            f"this line's limit is {most:,}: are their times and headways in seconds?"
        )


def auxiliary_mw(run: Run) -> float:
    """What it draws while it stands, if that is small beside its peak; or its stated load."""
    if run.auxiliary_mw == 0:
        return 0.0
    span_s = np.diff(run.time_s)
    stands = (np.abs(np.diff(run.position_km)) <= _STANDING_KMH * span_s / 3600) & (span_s > 0)
    standing_mw = np.maximum(run.p_mw[:-1], run.p_mw[1:])[stands]
    # A run that never moves has no stop to measure at, so less of its load passes for auxiliary.
    share = _AUXILIARY_SHARE if np.ptp(run.position_km) > SLACK_KM else _AUXILIARY_SHARE / 2
    small_mw = standing_mw[standing_mw <= share * run.p_mw.max()]
    return float(small_mw.max(initial=run.auxiliary_mw or 0))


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
