"""Modes and limits that differ from cluster to cluster and change over time."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import math
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._simulation.grid import TIME_SLACK_S, Grid
from railphase._snapshot.checks import check_limits, check_mode
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import ConstantPower, FixedAngle, Mode, PowerDistribution
from railphase._traffic.clock import clock
from railphase._traffic.dates import Origin, first_midnight, seconds_from
from railphase._traffic.series import TimeSeries
from railphase._validate import FloatArray, as_number, check_type, finite_number, refuse

Setting_co = TypeVar("Setting_co", covariant=True)

SET_POINT_FIELD: dict[type, str] = {
    PowerDistribution: "ratio",
    ConstantPower: "p_mw",
    FixedAngle: "angle_deg",
}


@dataclass(frozen=True)
class Varying:
    """A mode whose set point follows a time series, as in `Varying(ConstantPower, series)`.

    Attributes:
        mode: The class `PowerDistribution`, `ConstantPower` or `FixedAngle`.
        set_point: In that mode's unit. It must cover the time in which the mode holds.
        zone: As `PowerDistribution`'s.
    """

    mode: type[PowerDistribution | ConstantPower | FixedAngle]
    set_point: TimeSeries
    zone: int | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.mode, type) and self.mode in SET_POINT_FIELD):
            raise TypeError(
                f"mode is {self.mode!r}: it must be one of the classes PowerDistribution, "
                "ConstantPower and FixedAngle"
            )
        check_type("set_point", self.set_point, TimeSeries)
        if self.zone is not None and self.mode is not PowerDistribution:
            raise ValueError("zone goes with PowerDistribution alone")
        self._with(self.set_point.values)

    def _with(self, values: FloatArray) -> Mode:
        return self.mode(values) if self.zone is None else PowerDistribution(values, self.zone)

    def _at(self, grid: Grid, intervals: slice) -> Mode:
        time_s = grid.time_s[intervals]
        # The series need not reach the parts of a step that lie outside the mode's own steps.
        steps_s = grid.steps_s[grid.steps_in(intervals)]
        from_s, to_s = (steps_s if steps_s.size else time_s)[[0, -1]]
        first_s, last_s = self.set_point.time_s[[0, -1]]
        if from_s < first_s - TIME_SLACK_S or to_s > last_s + TIME_SLACK_S:
            raise ValueError(
                f"the set point's series runs from {clock(first_s)} to {clock(last_s)}, but its "
                f"mode holds from {clock(from_s)} to {clock(to_s)}: extend the series, "
                "or schedule another mode for the rest"
            )
        return self._held_at(time_s)

    def _held_at(self, time_s: FloatArray) -> Mode:
        return self._with(self.set_point.at(np.clip(time_s, *self.set_point.time_s[[0, -1]])))


@dataclass(frozen=True, init=False)
class Schedule(Generic[Setting_co]):
    """A mode, or limits, that changes at given times: `Schedule(first, {3600: second})`.

    Attributes:
        initial: What holds until the first change.
        changes: Pairs of a time in seconds and what holds from then on, by rising time.
            Times that were given with dates count from the first one's midnight.
    """

    initial: Setting_co
    changes: tuple[tuple[float, Setting_co], ...]
    _origin: Origin = dataclasses.field(default=None, repr=False)

    def __init__(self, initial: Setting_co, changes: Mapping[float, Setting_co]) -> None:
        if not isinstance(changes, Mapping):
            raise TypeError(
                f"changes is {reprlib.repr(changes)}: it must be a dict from a time in seconds "
                "to what holds from then on"
            )
        field = "a change's time_s"
        origin = first_midnight(field, list(changes))
        times_s = [finite_number(field, at) for at in seconds_from(origin, field, list(changes))]
        pairs = sorted(zip(times_s, changes.values(), strict=True), key=lambda pair: pair[0])
        for (at_s, _), (next_s, _) in itertools.pairwise(pairs):
            if at_s == next_s:
                raise ValueError(f"changes has the time {clock(at_s)} twice: keep one")
        vars(self).update(initial=initial, changes=tuple(pairs), _origin=origin)

    def at(self, time_s: float) -> Setting_co:
        """What holds at a time."""
        time_s = as_number("time_s", seconds_from(self._origin, "time_s", time_s))
        if math.isnan(time_s):
            refuse("time_s", time_s, "it must be a time")
        return next((new for at, new in reversed(self.changes) if at <= time_s), self.initial)

    def _map(self, change: Callable[[Any], Any]) -> Schedule[Any]:
        """The same times, with each setting changed."""
        mapped = copy.copy(self)
        changes = tuple((at_s, change(new)) for at_s, new in self.changes)
        vars(mapped).update(initial=change(self.initial), changes=changes)
        return mapped

    def _settings(self) -> list[Setting_co]:
        return [self.initial, *(new for _, new in self.changes)]


ClusterMode = Mode | Varying | Schedule[Mode | Varying]
ClusterLimits = Limits | Schedule[Limits] | None


class Period(NamedTuple):
    """The intervals from `start` up to `stop`, in which one mode and one set of limits hold."""

    start: int
    stop: int
    mode: Mode
    limits: Limits
    # The mode as it was given, if its set point follows a series.
    varying: Varying | None = None

    @property
    def rows(self) -> slice:
        """Its intervals."""
        return slice(self.start, self.stop)


def plans_within(plans: Sequence[Sequence[Period]], intervals: slice) -> list[list[Period]]:
    """The parts of each cluster's periods within some intervals, counted from the first."""
    first, end = intervals.start, intervals.stop

    def part(period: Period) -> Period:
        start, stop = max(first, period.start), min(end, period.stop)
        mode = _cut(period.mode, slice(start - period.start, stop - period.start))
        return Period(start - first, stop - first, mode, period.limits)

    return [[part(p) for p in plan if p.start < end and first < p.stop] for plan in plans]


def delay_plans(plans: Sequence[Sequence[Period]], grid: Grid, seen: Grid) -> list[list[Period]]:
    """The control that held at the times of `seen`, which is `grid` delayed."""
    earlier = grid.holding(seen.time_s)

    def delayed(period: Period) -> Period:
        start, stop = np.searchsorted(earlier, [period.start, period.stop]).tolist()
        if period.varying is not None and start < stop:
            mode = period.varying._held_at(seen.time_s[start:stop])
        else:
            mode = _cut(period.mode, earlier[start:stop] - period.start)
        return Period(start, stop, mode, period.limits)

    return [[p for p in map(delayed, plan) if p.start < p.stop] for plan in plans]


def plan_control(
    line: Line, modes: Sequence[Schedule[Any]], limits: Sequence[Schedule[Any]], grid: Grid
) -> list[list[Period]]:
    """Each cluster's periods, which together cover every interval."""
    plans = []
    for area, own_modes, own_limits in zip(line._controlled, modes, limits, strict=True):
        try:
            plans.append(list(_periods(area, own_modes, own_limits, grid)))
        except (TypeError, ValueError) as error:
            raise type(error)(f"cluster {area.name!r}: {error}") from None
    return plans


def _periods(
    area: SupplyArea, modes: Schedule[Any], all_limits: Schedule[Any], grid: Grid
) -> Iterator[Period]:
    new_modes, new_limits = _by_first_interval(modes, grid), _by_first_interval(all_limits, grid)
    mode, limits = modes.initial, all_limits.initial
    for start, stop in itertools.pairwise(sorted({0, *new_modes, *new_limits, grid.time_s.size})):
        mode, limits = new_modes.get(start, mode), new_limits.get(start, limits)
        if isinstance(mode, Varying):
            in_force = mode._at(grid, slice(start, stop))
            check_mode(area.cluster, in_force)
        else:
            check_mode(area.cluster, mode)
            _check_one_a_step(mode, grid)
            in_force = mode
            if np.ndim(_set_point(mode)):
                steps = np.searchsorted(grid.step_starts, np.arange(start, stop), "right") - 1
                in_force = _cut(mode, steps)
        varying = mode if isinstance(mode, Varying) else None
        yield Period(start, stop, in_force, check_limits(area.cluster, limits), varying)


def _by_first_interval(schedule: Schedule[Any], grid: Grid) -> dict[int, Any]:
    """Of the changes before the study's start, the last one holds."""
    intervals = grid.first_from([at_s for at_s, _ in schedule.changes]).tolist()
    return dict(zip(intervals, (new for _, new in schedule.changes), strict=True))


def _set_point(mode: Mode) -> Any:
    return getattr(mode, SET_POINT_FIELD[type(mode)]) if type(mode) in SET_POINT_FIELD else 0.0


def has_value_a_step(mode: Mode) -> bool:
    """Whether its set point is an array."""
    return bool(np.ndim(_set_point(mode)))


def _check_one_a_step(mode: Mode, grid: Grid) -> None:
    shape, steps = np.shape(_set_point(mode)), grid.steps_s.size
    # Where the last step is whole, there may be one more value, for the instant of the end.
    last_is_whole = grid.start_s + steps * grid.step_s <= grid.end_s + TIME_SLACK_S
    if shape not in {(), (steps,), (steps + last_is_whole,)}:
        raise ValueError(
            f"the set point has the shape {shape}: give one number, one for each of the "
            f"{steps} steps, or a time series through Varying"
        )


def _cut(mode: Mode, rows: slice | NDArray[np.intp]) -> Mode:
    set_point = _set_point(mode)
    if isinstance(set_point, float) or not np.ndim(set_point):
        return mode
    return dataclasses.replace(mode, **{SET_POINT_FIELD[type(mode)]: set_point[rows]})
