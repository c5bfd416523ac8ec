"""The time of a study: its steps, and the intervals into which events cut them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railphase import _native
from railphase._traffic.clock import clock, duration
from railphase._validate import FloatArray

# Each costs about 100 bytes. This is six weeks at 1 s steps with 13 substations.
MAX_STEPS_TIMES_SUBSTATIONS = 50_000_000
# Times are sums of floats. Two that are closer than this were meant to be the same.
TIME_SLACK_S = 1e-6


@dataclass(frozen=True, eq=False)
class Grid:
    """The intervals of a study. The line is solved at the start of each, and stays so to its end.

    A step is one interval, unless an event within it cuts it into several: the start or end of a
    run or of a renewable series, or a scheduled change. Totals are taken over the intervals, and
    users are shown the steps.

    Attributes:
        edges_s: When each interval starts, and then the study's end, `(intervals + 1,)`.
        length_s: `(intervals,)`. It is 0 only in a study that ends when it starts.
        steps_s: When each step starts, `(steps,)`.
        cuts: The intervals that start within a step.
    """

    step_s: float
    end_s: float
    edges_s: FloatArray
    length_s: FloatArray
    steps_s: FloatArray
    cuts: NDArray[np.intp]

    @cached_property
    def time_s(self) -> FloatArray:
        """When each interval starts, `(intervals,)`."""
        return self.edges_s[:-1]

    @cached_property
    def step_starts(self) -> NDArray[np.intp]:
        """The first interval of each step, `(steps,)`."""
        return np.delete(np.arange(self.time_s.size), self.cuts)

    @property
    def start_s(self) -> float:
        """When the study starts."""
        return float(self.time_s[0])

    def first_from(self, time_s: ArrayLike) -> NDArray[np.intp]:
        """For each time, the first interval that starts then or later."""
        return np.searchsorted(self.time_s, np.subtract(time_s, _slack_s(self.step_s)))

    def between(self, first_s: float, last_s: float) -> slice:
        """The intervals from one event up to, but not at, another."""
        start, stop = self.spans(np.array(first_s), np.array(last_s))
        return slice(int(start), int(stop))

    def spans(
        self, first_s: FloatArray, last_s: FloatArray
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The starts and the stops of `between`, for many pairs of events."""
        starts, stops = self.first_from(first_s), self.first_from(last_s)
        if self.length_s[0]:
            return starts, stops
        # A study of one instant takes in what starts at that instant, however short it is.
        now = np.abs(first_s - self.end_s) <= _slack_s(self.step_s)
        return np.where(now, 0, starts), np.where(now, 1, stops)

    def steps_in(self, intervals: slice) -> slice:
        """The steps that start within these intervals."""
        return slice(*np.searchsorted(self.step_starts, [intervals.start, intervals.stop]).tolist())

    def delayed(self, by_s: float) -> Grid:
        """The same intervals, each with the time that much earlier, but not before the start."""
        return dataclasses.replace(self, edges_s=np.maximum(self.edges_s - by_s, self.start_s))

    def holding(self, time_s: FloatArray) -> NDArray[np.intp]:
        """The interval in which each time lies."""
        return np.searchsorted(self.time_s, time_s + _slack_s(self.step_s), "right") - 1

    def at_steps(self, by_interval: NDArray[Any]) -> NDArray[Any]:
        """The rows at the start of each step. The argument is overwritten."""
        uncut = self.step_starts.size == self.time_s.size
        return by_interval if uncut else _rows(by_interval, self.step_starts)

    def after_steps(self, by_interval: FloatArray) -> FloatArray:
        """The rows of each step's last interval. The argument is overwritten."""
        if self.step_starts.size == self.time_s.size:
            return by_interval
        last: NDArray[np.intp] = np.append(self.step_starts[1:], self.time_s.size) - 1
        return _rows(by_interval, last)


def make_grid(
    start_s: float, end_s: float, step_s: float, events_s: Sequence[float], substations: int
) -> Grid:
    """Steps from the start up to the end, the last of them perhaps short, cut at the events."""
    edges_s = np.arange(_count_steps(start_s, end_s, step_s, substations) + 1.0)
    edges_s *= step_s
    edges_s += start_s
    edges_s[-1], steps_s = end_s, edges_s[:-1]
    slack_s = _slack_s(step_s)
    cuts_s = np.unique(events_s)
    cuts_s = cuts_s[(start_s < cuts_s) & (cuts_s < end_s)]
    after = np.searchsorted(edges_s, cuts_s)
    cuts_s = cuts_s[np.minimum(edges_s[after] - cuts_s, cuts_s - edges_s[after - 1]) > slack_s]
    cuts_s = cuts_s[np.diff(cuts_s, prepend=-np.inf) > slack_s]
    before = np.searchsorted(steps_s, cuts_s)
    edges_s = np.insert(edges_s, before, cuts_s)
    return Grid(step_s, end_s, edges_s, np.diff(edges_s), steps_s, before + np.arange(before.size))


def total_s(where: NDArray[np.bool_], length_s: FloatArray) -> float:
    """The time in the marked intervals, without the rounding of their sum."""
    if not where.any():
        return 0.0
    return round(float(length_s[where].sum()), 9)


def total_mwh(power_mw: FloatArray, length_s: FloatArray) -> float:
    """The energy of a power that holds for each interval."""
    return float(np.einsum("i,i", power_mw, length_s)) / 3600


def highest_means(values: FloatArray, grid: Grid, windows_s: Sequence[float]) -> list[float]:
    """For each length of window, the highest mean over any that lies in the study without a NaN."""
    return _native.highest_means(grid.edges_s, values, windows_s, TIME_SLACK_S)


def _rows(array: NDArray[Any], rows: NDArray[np.intp]) -> NDArray[Any]:
    """`array[rows]` in the array's own memory, as fresh memory is far slower at its first use."""
    for column in np.ndindex(array.shape[1:]):
        values = array[(slice(None), *column)]
        values[: rows.size] = values.take(rows, mode="clip")
    return array[: rows.size]


def _slack_s(step_s: float) -> float:
    return min(TIME_SLACK_S, step_s / 1000)


def _count_steps(start_s: float, end_s: float, step_s: float, substations: int) -> int:
    span = f"from {clock(start_s)} to {clock(end_s)}"
    if end_s < start_s:
        raise ValueError(f"the study would run {span}: it ends before it starts")
    steps = (end_s - start_s - _slack_s(step_s)) / step_s
    most = MAX_STEPS_TIMES_SUBSTATIONS // substations
    if steps > most:
        raise ValueError(
            f"the study would run {span} ({duration(end_s - start_s)}) in {steps:,.0f} steps, and "
            f"this line's limit is {most:,}: are all runs on the same clock? If so, raise step_s"
        )
    return max(math.ceil(steps), 1)
