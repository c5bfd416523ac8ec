"""Random instants of a timetable whose trains are randomly late and randomly loaded."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railphase._sampling.traffic.base import Traffic, check_measured, check_range, digest
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._traffic.dates import earliest, seconds_from
from railphase._traffic.run import Run, on_one_clock
from railphase._validate import (
    FloatArray,
    as_float_array,
    check_type,
    finite_number,
    number_within,
    show,
)

_MAX_DELAY_S = 86_400.0
# An exponential delay is longer than this many times its mean only once in 2e17 draws.
_LONGEST_DELAY_IN_MEANS = 40
# Simulated trains stop a few metres past their terminus.
_OVERSHOOT_KM = 0.05
# A train this near to a substation is at it: moving or reversing a run rounds its positions.
_ROUNDING_KM = 1e-9


@dataclass(frozen=True, init=False, eq=False, repr=False)
class TimetableTraffic(Traffic):
    """A sampler of the trains on the line at a random instant of a timetable.

    Each sample is another day: every run gets its own delay, which shifts it as a whole, and its
    own load factor. Trains do not hold each other up. A run is on the line from its first time up
    to, but not at, its last.

    Args:
        runs: The timetable.
        mean_delay_s: The mean of an exponentially distributed delay.
        measured_delay_s: Delays to draw from with equal chance, in place of `mean_delay_s`;
            shape (values,). Negative ones are early.
        load_factor: The range (lower, upper) of a uniform factor on a run's P and Q, or one number.
        window_s: The span (start, end) in which the instant is uniform. The default runs from the
            timetable's first time to its last. It may have dates if the runs do.
        origin_km: The chainage of the cluster's first neutral substation, where the cluster is
            part of a longer line: trains beyond its ends are then left to its neighbours. Without
            it, a train up to 50 m past an end is placed at that end, and a run that goes
            further is refused.
        cluster: The line. Leave it out to take that of the study which calls the sampler; outside
            a study that is `Cluster()`.
        feeds_ends: Whether this cluster feeds a train that is exactly at its first end, and at its
            last. With `origin_km`, the default gives a train at a shared substation to the cluster
            at the lower chainage, as `simulate` does; chainage 0 is taken as the start of the line
            if no run goes below it. A warning says when that leaves out a standing train which
            may have no other cluster. Without `origin_km` the default is (True, True).
    """

    runs: tuple[Run, ...]
    mean_delay_s: float
    measured_delay_s: FloatArray | None
    load_factor: tuple[float, float]
    window_s: tuple[float, float]
    origin_km: float | None
    cluster: Cluster | None
    feeds_ends: tuple[bool, bool] | None

    def __init__(
        self,
        runs: Run | Iterable[Run],
        *,
        mean_delay_s: float = 0.0,
        measured_delay_s: ArrayLike | None = None,
        load_factor: float | Sequence[float] = 1.0,
        window_s: Sequence[float] | None = None,
        origin_km: float | None = None,
        cluster: Cluster | None = None,
        feeds_ends: Sequence[bool] | None = None,
    ) -> None:
        runs = tuple(runs) if isinstance(runs, Iterable) else (runs,)
        if not runs:
            raise ValueError("runs is empty: a timetable needs at least one Run")
        for index, run in enumerate(runs):
            check_type(f"runs[{index}]", run, Run)
        runs = on_one_clock(runs)
        mean_delay_s = number_within("mean_delay_s", mean_delay_s, 0, _MAX_DELAY_S)
        if measured_delay_s is not None:
            if mean_delay_s:
                raise ValueError("mean_delay_s and measured_delay_s are both given: choose one")
            measured_delay_s = check_measured(
                "measured_delay_s", measured_delay_s, _MAX_DELAY_S, "milliseconds"
            )
        self._store(
            cluster,
            runs=runs,
            mean_delay_s=mean_delay_s,
            measured_delay_s=measured_delay_s,
            load_factor=check_range("load_factor", load_factor, 10, "per cent"),
            window_s=_check_window(window_s, runs),
            origin_km=None if origin_km is None else finite_number("origin_km", origin_km),
            feeds_ends=None if feeds_ends is None else _check_ends(feeds_ends),
        )

    @property
    def _slack_km(self) -> float:
        """How far past an end a train still counts as at that end."""
        # Within a longer line, a train that is really past the end is the neighbour's.
        return _OVERSHOOT_KM if self.origin_km is None else _ROUNDING_KM

    @cached_property
    def _extents_km(self) -> list[tuple[float, float]]:
        return [(float(run.position_km.min()), float(run.position_km.max())) for run in self.runs]

    @cached_property
    def _stops_km(self) -> FloatArray:
        """The chainages at which a draw has a chance to find a train exactly."""
        one_instant = self.window_s[0] == self.window_s[1]
        stops_km = []
        for run in self.runs:
            standing = (np.abs(np.diff(run.position_km)) <= _ROUNDING_KM) & (
                np.diff(run.time_s) > 0
            )
            stops_km.append(run.position_km[:-1][standing])
            if one_instant:  # Then a moving train, too, is at the same few places in every draw.
                delays_s = 0.0 if self.measured_delay_s is None else self.measured_delay_s
                stops_km.append(np.ravel(run.at(self.window_s[0] - delays_s)[0]))
        return np.unique(np.concatenate(stops_km))

    @cached_property
    def _delay_range_s(self) -> tuple[float, float]:
        if self.measured_delay_s is None:
            return 0.0, _LONGEST_DELAY_IN_MEANS * self.mean_delay_s
        return float(self.measured_delay_s.min()), float(self.measured_delay_s.max())

    def _ends_km(self, cluster: Cluster) -> tuple[float, float]:
        start_km = self.origin_km or 0.0
        return start_km, start_km + cluster.length_km

    def _has_runs_below(self, chainage_km: float) -> bool:
        """The only sign that a sampler has of the line going on below a chainage."""
        return any(least_km < chainage_km - _OVERSHOOT_KM for least_km, _ in self._extents_km)

    def _fed_ends(self, cluster: Cluster) -> tuple[bool, bool]:
        """`feeds_ends` or its default, by which two neighbours never both feed their border."""
        if self.feeds_ends is not None or self.origin_km is None:
            return self.feeds_ends or (True, True)
        first_starts_line, last_starts_line = (
            abs(end_km) <= _ROUNDING_KM and not self._has_runs_below(0.0)
            for end_km in self._ends_km(cluster)
        )
        return first_starts_line, not last_starts_line

    def _unfed_stops_km(self, cluster: Cluster) -> list[float]:
        """The ends at which a train stands that this cluster does not feed."""
        return [
            end_km
            for end_km, fed in zip(self._ends_km(cluster), self._fed_ends(cluster), strict=True)
            if not fed and (np.abs(self._stops_km - end_km) <= self._slack_km).any()
        ]

    def _checkpoint_digest(self, cluster: Cluster) -> str:
        # `feeds_ends` counts only where it changes the traffic, so that older checkpoints resume.
        arguments, unfed_km = self._digest("feeds_ends"), self._unfed_stops_km(cluster)
        return digest(arguments, *unfed_km) if unfed_km else arguments

    def _check_fit(self, cluster: Cluster) -> None:
        start_km, end_km = self._ends_km(cluster)
        span = f"the cluster, which runs from {show(start_km)} to {show(end_km)} km"
        slack_km = self._slack_km
        reached = False
        for index, (least_km, most_km) in enumerate(self._extents_km):
            run = self.runs[index]
            if self.origin_km is None and max(-least_km, most_km - end_km) > slack_km:
                raise ValueError(
                    f"run {run.name or index!r} goes from {least_km:g} to {most_km:g} km, beyond "
                    f"{span}. If it is part of a longer line, give origin_km, where it starts"
                )
            if least_km <= end_km + slack_km and most_km >= start_km - slack_km:
                reached = True
                if run.track >= cluster.tracks:
                    raise ValueError(
                        f"run {run.name or index!r} is on track {run.track}, but the cluster's "
                        f"tracks are numbered 0 to {cluster.tracks - 1}"
                    )
        if not reached:
            raise ValueError(f"no run reaches {span}: check origin_km")
        if self.feeds_ends is None:
            self._warn_of_doubtful_ends(cluster)

    def _warn_of_doubtful_ends(self, cluster: Cluster) -> None:
        for end_km in self._unfed_stops_km(cluster):
            if not self._has_runs_below(end_km):
                warnings.warn(
                    f"a train stands at {show(end_km)} km, an end of the cluster, and is left to "
                    "the neighbouring cluster. If the line ends there, give "
                    "feeds_ends=(True, True); otherwise say with feeds_ends which ends to feed",
                    stacklevel=1,
                )

    def _draw_delays_s(self, rng: np.random.Generator, size: int) -> FloatArray | float:
        if self.measured_delay_s is not None:
            return rng.choice(self.measured_delay_s, size)
        return rng.exponential(self.mean_delay_s, size) if self.mean_delay_s else 0.0

    def _draw(self, cluster: Cluster, rng: np.random.Generator, size: int) -> Trains:
        span_km = 0.0, cluster.length_km
        return self._draw_within(span_km, self._slack_km, self._fed_ends(cluster), rng, size)

    def _draw_within(
        self,
        span_km: tuple[float, float],
        slack_km: float,
        feeds_ends: tuple[bool, bool],
        rng: np.random.Generator,
        size: int,
    ) -> Trains:
        """The trains within a span, which like their positions counts from `origin_km`."""
        instants_s = rng.uniform(*self.window_s, size)
        # In sorted order the instants that a run can meet are one slice, so that the cost follows
        # the trains on the line and not the length of the timetable.
        by_time = np.argsort(instants_s, kind="stable")
        instants_s = instants_s[by_time]
        earliest_s, latest_s = self._delay_range_s
        (first_km, last_km), (feeds_first, feeds_last) = span_km, feeds_ends
        filled = np.zeros(size, np.intp)
        placed = []
        for run in self.runs:
            first = np.searchsorted(instants_s, run.start_s + earliest_s, "left")
            stop = np.searchsorted(instants_s, run.end_s + latest_s, "right")
            time_s = instants_s[first:stop] - self._draw_delays_s(rng, int(stop - first))
            running = np.flatnonzero((time_s >= run.start_s) & (time_s <= run.end_s))
            position_km, p_mw, q_mvar = run.at(time_s[running])
            position_km -= self.origin_km or 0.0
            beyond_km = np.maximum(first_km - position_km, position_km - last_km)
            inside = np.flatnonzero(beyond_km <= slack_km)
            # Drawn before any train at an end is left out, so that the others' loads stay the same.
            load = rng.uniform(*self.load_factor, inside.size)
            fed = time_s[running[inside]] < run.end_s
            if not feeds_first:
                fed &= position_km[inside] - first_km > _ROUNDING_KM
            if not feeds_last:
                fed &= position_km[inside] - last_km < -_ROUNDING_KM
            inside, load = inside[fed], load[fed]
            rows = by_time[first + running[inside]]
            values = position_km[inside], load * p_mw[inside], load * q_mvar[inside], run.track
            placed.append(((rows, filled[rows]), values))
            filled[rows] += 1

        shape = size, int(filled.max(initial=1))
        fields = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int64)
        for slots, values in placed:
            for field, value in zip(fields, values, strict=True):
                field[slots] = value
        np.clip(fields[0], first_km, last_km, out=fields[0])
        return Trains(*fields)


def _check_ends(feeds_ends: Sequence[object]) -> tuple[bool, bool]:
    ends = tuple(feeds_ends) if np.iterable(feeds_ends) else ()
    if len(ends) != 2 or not all(isinstance(end, bool | np.bool_) for end in ends):
        raise TypeError(
            f"feeds_ends is {reprlib.repr(feeds_ends)}: give a pair such as (False, True), for the "
            "cluster's first end and its last"
        )
    return bool(ends[0]), bool(ends[1])


def _check_window(window_s: object, runs: tuple[Run, ...]) -> tuple[float, float]:
    first_s, last_s = min(run.start_s for run in runs), max(run.end_s for run in runs)
    if window_s is None:
        return first_s, last_s
    origin = earliest("runs", (run.origin for run in runs))
    ends_s = as_float_array("window_s", seconds_from(origin, "window_s", window_s))
    if ends_s.shape != (2,) or not np.isfinite(ends_s).all() or ends_s[0] > ends_s[1]:
        raise ValueError(f"window_s is {ends_s.tolist()}: give a pair (start, end) in seconds")
    start_s, end_s = ends_s.tolist()
    if end_s < first_s or start_s > last_s:
        raise ValueError(
            f"window_s is ({show(start_s)}, {show(end_s)}), outside the timetable, which runs from "
            f"{show(first_s)} to {show(last_s)} s"
        )
    return start_s, end_s
