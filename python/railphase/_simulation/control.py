"""Modes and limits that differ from cluster to cluster and change over time."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import math
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railphase._line.areas import SupplyArea
from railphase._line.solver import Period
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

    def at(self, time_s: ArrayLike) -> Mode:
        """The mode with its set point at these times. Beyond the series, its nearer end holds."""
        ends_s = self.set_point.time_s[[0, -1]]
        return self._with(self.set_point.at(np.clip(time_s, *ends_s)))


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

    def map(self, change: Callable[[Any], Any]) -> Schedule[Any]:
        """The same times, with `change(setting)` in place of each setting."""
        mapped = copy.copy(self)
        changes = tuple((at_s, change(new)) for at_s, new in self.changes)
        vars(mapped).update(initial=change(self.initial), changes=changes)
        return mapped

    @property
    def settings(self) -> list[Setting_co]:
        """The initial setting, and then each later one."""
        return [self.initial, *(new for _, new in self.changes)]

    def _counted_from(self, origin: Origin, field: str) -> Schedule[Any]:
        """The same instants, and those of any series, as seconds from another origin."""

        def moved(setting: object) -> object:
            if not isinstance(setting, Varying):
                return setting
            return dataclasses.replace(setting, set_point=setting.set_point._counted_from(origin))

        later_s = seconds_from(origin, f"the Schedule of {field}", self._origin or 0.0)
        changes = {at_s + later_s: moved(new) for at_s, new in self.changes}
        return Schedule(moved(self.initial), changes)


ClusterMode = Mode | Varying | Schedule[Mode | Varying]
ClusterLimits = Limits | Schedule[Limits] | None


def plan_control(
    clusters: Sequence[SupplyArea],
    modes: Sequence[Schedule[Any]],
    limits: Sequence[Schedule[Any]],
    grid: Grid,
    earlier: Grid | None = None,
) -> list[list[Period]]:
    """Each cluster's periods, which together cover every interval.

    With `earlier`, which is `grid` delayed, they hold the control of those earlier times.
    """
    plans = []
    for area, own_modes, own_limits in zip(clusters, modes, limits, strict=True):
        with blame_cluster(area):
            plans.append(list(_periods(area, own_modes, own_limits, grid, earlier)))
    return plans


@contextmanager
def blame_cluster(area: SupplyArea) -> Iterator[None]:
    """Put its name in front of any complaint about its mode or limits."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"cluster {area.name!r}: {error}") from None


def plans_within(plans: Sequence[Sequence[Period]], intervals: slice) -> list[list[Period]]:
    """The parts of each cluster's periods within some intervals, counted from the first."""
    first, end = intervals.start, intervals.stop

    def part(rows: slice, mode: Mode, limits: Limits) -> Period:
        start, stop = max(first, rows.start), min(end, rows.stop)
        mode = _cut(mode, slice(start - rows.start, stop - rows.start))
        return Period(slice(start - first, stop - first), mode, limits)

    return [
        [part(*p) for p in plan if p.rows.start < end and first < p.rows.stop] for plan in plans
    ]


def _periods(
    area: SupplyArea,
    modes: Schedule[Any],
    all_limits: Schedule[Any],
    grid: Grid,
    earlier: Grid | None,
) -> Iterator[Period]:
    new_modes, new_limits = _by_first_interval(modes, grid), _by_first_interval(all_limits, grid)
    mode, limits = modes.initial, all_limits.initial
    # The interval whose control acts in each interval.
    acting = None if earlier is None else grid.holding(earlier.time_s)
    for edges in itertools.pairwise(sorted({0, *new_modes, *new_limits, grid.time_s.size})):
        mode, limits = new_modes.get(edges[0], mode), new_limits.get(edges[0], limits)
        rows = slice(*(edges if acting is None else np.searchsorted(acting, edges).tolist()))
        if rows.start == rows.stop:
            continue
        in_force = mode
        if isinstance(mode, Varying):
            _check_covered(mode.set_point, grid, slice(*edges))
            in_force = mode.at((earlier or grid).time_s[rows])
        check_mode(area.cluster, in_force)
        if has_value_a_step(mode):
            _check_one_a_step(mode, grid)
            intervals = np.arange(*edges) if acting is None else acting[rows]
            in_force = _cut(mode, np.searchsorted(grid.step_starts, intervals, "right") - 1)
        yield Period(rows, in_force, check_limits(area.cluster, limits))


def _check_covered(set_point: TimeSeries, grid: Grid, intervals: slice) -> None:
    # The series need not reach the parts of a step that lie outside the mode's own steps.
    steps_s = grid.steps_s[grid.steps_in(intervals)]
    from_s, to_s = (steps_s if steps_s.size else grid.time_s[intervals])[[0, -1]]
    first_s, last_s = set_point.time_s[[0, -1]]
    if from_s < first_s - TIME_SLACK_S or to_s > last_s + TIME_SLACK_S:
        raise ValueError(
            f"the set point's series runs from {clock(first_s)} to {clock(last_s)}, but its "
            f"mode holds from {clock(from_s)} to {clock(to_s)}: extend the series, "
            "or schedule another mode for the rest"
        )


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
