"""Lays runs out on the steps of a study, and gathers them into each cluster's `Trains`."""

from __future__ import annotations

import math
import reprlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.trains import Trains
from railphase._timetable.clock import clock, duration
from railphase._timetable.run import Run
from railphase._validate import FloatArray, finite_number, positive_number
from railphase.study._line import Line

# Each costs about 100 bytes. This is six weeks at 1 s steps with 13 substations.
MAX_STEPS_TIMES_SUBSTATIONS = 50_000_000
# A run's end that falls on a step, but for rounding, still counts to it.
_STEP_SLACK = 1e-6


class Placement(NamedTuple):
    """One cluster's trains over some steps, and the sample that each filled slot holds."""

    trains: Trains
    step: NDArray[np.intp]
    slot: NDArray[np.intp]
    sample: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Timetable:
    """Runs on a grid of steps. A sample is one run at one step; samples are numbered run by run.

    Attributes:
        starts: Each run's first step, `(runs,)`.
        stops: The step after each run's last, `(runs,)`.
        offsets: Each run's first sample, and then the number of samples, `(runs + 1,)`.
    """

    runs: tuple[Run, ...]
    names: tuple[str, ...]
    time_s: FloatArray
    step_s: float
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]
    offsets: NDArray[np.intp]

    def steps_of(self, run: int) -> slice:
        """The steps that fall within a run's time."""
        return slice(self.starts[run], self.stops[run])

    def samples_of(self, run: int) -> slice:
        """The samples of one run."""
        return slice(self.offsets[run], self.offsets[run + 1])

    def state_of(self, run: int, steps: slice) -> tuple[FloatArray, FloatArray, FloatArray]:
        """A run's position, P and Q at steps that fall within its time."""
        own = self.runs[run]
        return own.at(np.clip(self.time_s[steps], own.start_s, own.end_s))

    def place(self, line: Line, start: int, stop: int) -> Iterator[Placement]:
        """Each cluster's trains for the steps from `start` up to `stop`."""
        filled = np.zeros((len(line.adjustable), stop - start), np.intp)
        no_index, no_value = np.empty(0, np.intp), np.empty(0)
        pieces = [(no_index,) * 5 + (no_value,) * 3]
        starts, stops = np.maximum(self.starts, start), np.minimum(self.stops, stop)
        for run in np.flatnonzero(starts < stops).tolist():
            position_km, p_mw, q_mvar = self.state_of(run, slice(starts[run], stops[run]))
            on_line = np.flatnonzero(line._beyond_km(position_km) == 0)
            position_km = position_km[on_line]
            step = on_line + (starts[run] - start)
            cluster = line._cluster_at(position_km)
            # A run is at each step once, so its slot is the count of the runs before it.
            slot = filled[cluster, step]
            filled[cluster, step] = slot + 1
            sample = step + (start - self.starts[run] + self.offsets[run])
            track = np.full(step.size, self.runs[run].track, np.intp)
            pieces.append(
                (cluster, step, slot, sample, track, position_km, p_mw[on_line], q_mvar[on_line])
            )

        cluster, *columns = map(np.concatenate, zip(*pieces, strict=True))
        for number, area in enumerate(line._areas):
            own = np.flatnonzero(cluster == number)
            step, slot, sample, track, position_km, p_mw, q_mvar = (c[own] for c in columns)
            shape = (stop - start, max(int(filled[number].max()), 1))
            fields = [np.full(shape, empty) for empty in (np.nan, 0.0, 0.0, 0)]
            values = (area.local_km(position_km), p_mw, q_mvar, track)
            for field, value in zip(fields, values, strict=True):
                field[step, slot] = value
            yield Placement(Trains(*fields), step, slot, sample)


def lay_out(
    line: Line, runs: Run | Iterable[Run], step_s: float, start_s: float | None, end_s: float | None
) -> Timetable:
    """Check the runs against the line, and find the steps of each."""
    listed = check_runs(runs)
    names = unique_names(listed)
    for run, name in zip(listed, names, strict=True):
        if run.track >= line.tracks:
            raise ValueError(
                f"run {name!r} is on track {run.track}, but the line's tracks are numbered "
                f"0 to {line.tracks - 1}"
            )
    step_s = positive_number("step_s", step_s)
    first_s = np.array([run.start_s for run in listed])
    last_s = np.array([run.end_s for run in listed])
    start_s = float(first_s.min()) if start_s is None else finite_number("start_s", start_s)
    end_s = float(last_s.max()) if end_s is None else finite_number("end_s", end_s)
    steps = _count_steps(line, start_s, end_s, step_s)
    starts = np.ceil((first_s - start_s) / step_s - _STEP_SLACK).clip(0, steps).astype(np.intp)
    stops = np.floor((last_s - start_s) / step_s + _STEP_SLACK + 1).clip(0, steps).astype(np.intp)
    offsets = np.concatenate([[0], np.cumsum(stops - starts)])
    time_s = start_s + step_s * np.arange(steps)
    return Timetable(listed, names, time_s, step_s, starts, stops, offsets)


def check_runs(runs: Run | Iterable[Run]) -> tuple[Run, ...]:
    """One or more runs, as a tuple."""
    listed = tuple(runs) if isinstance(runs, Iterable) and not isinstance(runs, str) else (runs,)
    if not listed:
        raise ValueError("runs is empty: a study needs at least one run")
    checked = []
    for number, run in enumerate(listed):
        if not isinstance(run, Run):
            slip = " (join lists of runs with +)" if isinstance(run, list) else ""
            raise TypeError(f"runs[{number}] is {reprlib.repr(run)}: it must be a Run{slip}")
        checked.append(run)
    return tuple(checked)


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


def _count_steps(line: Line, start_s: float, end_s: float, step_s: float) -> int:
    span = f"from {clock(start_s)} to {clock(end_s)}"
    if end_s < start_s:
        raise ValueError(f"the study would run {span}: it ends before it starts")
    steps = (end_s - start_s) / step_s + _STEP_SLACK + 1
    most = MAX_STEPS_TIMES_SUBSTATIONS // len(line.substations_km)
    if steps > most:
        raise ValueError(
            f"the study would run {span} ({duration(end_s - start_s)}) in {steps:,.0f} steps, and "
            f"this line's limit is {most:,}: are all runs on the same clock? If so, raise step_s"
        )
    return math.floor(steps)
