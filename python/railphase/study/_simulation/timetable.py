"""Lays runs out on the intervals of a study, and gathers them into each cluster's `Trains`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.trains import Trains
from railphase._timetable.run import Run
from railphase._validate import FloatArray
from railphase.study._line import Line
from railphase.study._simulation.grid import Grid


class Placement(NamedTuple):
    """One cluster's trains over some intervals, one row an interval.

    `row`, `slot` and `sample` have an entry for each filled slot: where it is, and what it holds.
    """

    trains: Trains
    row: NDArray[np.intp]
    slot: NDArray[np.intp]
    sample: NDArray[np.intp]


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
        return own.at(np.clip(self.grid.time_s[intervals], own.start_s, own.end_s))

    def place(self, line: Line, start: int, stop: int) -> Iterator[Placement]:
        """Each cluster's trains for the intervals from `start` up to `stop`."""
        filled = np.zeros((len(line.adjustable), stop - start), np.intp)
        no_index, no_value = np.empty(0, np.intp), np.empty(0)
        pieces = [(no_index,) * 5 + (no_value,) * 3]
        starts, stops = np.maximum(self.starts, start), np.minimum(self.stops, stop)
        for run in np.flatnonzero(starts < stops).tolist():
            position_km, p_mw, q_mvar = self.state_of(run, slice(starts[run], stops[run]))
            on_line = np.flatnonzero(line._beyond_km(position_km) == 0)
            position_km = position_km[on_line]
            row = on_line + (starts[run] - start)
            cluster = line._cluster_at(position_km)
            # A run takes the first slot of its row that earlier runs have left free.
            slot = filled[cluster, row]
            filled[cluster, row] = slot + 1
            sample = row + (start - self.starts[run] + self.offsets[run])
            track = np.full(row.size, self.runs[run].track, np.intp)
            pieces.append(
                (cluster, row, slot, sample, track, position_km, p_mw[on_line], q_mvar[on_line])
            )

        cluster, *columns = map(np.concatenate, zip(*pieces, strict=True))
        for number, area in enumerate(line._areas):
            own = np.flatnonzero(cluster == number)
            row, slot, sample, track, position_km, p_mw, q_mvar = (c[own] for c in columns)
            shape = (stop - start, max(int(filled[number].max()), 1))
            fields = [np.full(shape, empty) for empty in (np.nan, 0.0, 0.0, 0)]
            values = (area.local_km(position_km), p_mw, q_mvar, track)
            for field, value in zip(fields, values, strict=True):
                field[row, slot] = value
            yield Placement(Trains(*fields), row, slot, sample)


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
