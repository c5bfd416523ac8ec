"""Modes and limits that differ from cluster to cluster and change over time."""

from __future__ import annotations

import dataclasses
import itertools
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from railphase._snapshot.checks import check_limits, check_mode
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import ConstantPower, FixedAngle, Mode, PowerDistribution
from railphase._timetable.clock import clock
from railphase._timetable.series import TimeSeries
from railphase._validate import FloatArray, check_type, finite_number
from railphase.study._line import Line, SupplyArea

Setting_co = TypeVar("Setting_co", covariant=True)

SET_POINT_FIELD: dict[type, str] = {
    PowerDistribution: "ratio",
    ConstantPower: "p_mw",
    FixedAngle: "angle_deg",
}
# A step's time is a sum of floats, and may round to just before a change that was meant for it.
_TIME_SLACK_S = 1e-6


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

    def _at(self, time_s: FloatArray) -> Mode:
        first_s, last_s = self.set_point.time_s[[0, -1]]
        if time_s[0] < first_s - _TIME_SLACK_S or time_s[-1] > last_s + _TIME_SLACK_S:
            raise ValueError(
                f"the set point's series runs from {clock(first_s)} to {clock(last_s)}, but its "
                f"mode holds from {clock(time_s[0])} to {clock(time_s[-1])}: extend the series, "
                "or schedule another mode for the rest"
            )
        return self._with(self.set_point.at(np.clip(time_s, first_s, last_s)))


@dataclass(frozen=True, init=False)
class Schedule(Generic[Setting_co]):
    """A mode, or limits, that changes at given times: `Schedule(first, {3600: second})`.

    Attributes:
        initial: What holds until the first change.
        changes: Pairs of a time in seconds and what holds from then on, by rising time.
    """

    initial: Setting_co
    changes: tuple[tuple[float, Setting_co], ...]

    def __init__(self, initial: Setting_co, changes: Mapping[float, Setting_co]) -> None:
        if not isinstance(changes, Mapping):
            raise TypeError(
                f"changes is {reprlib.repr(changes)}: it must be a dict from a time in seconds "
                "to what holds from then on"
            )
        pairs = [(finite_number("a change's time", at), new) for at, new in changes.items()]
        vars(self).update(initial=initial, changes=tuple(sorted(pairs, key=lambda pair: pair[0])))

    def at(self, time_s: float) -> Setting_co:
        """What holds at a time."""
        return next((new for at, new in reversed(self.changes) if at <= time_s), self.initial)


ClusterMode = Mode | Varying | Schedule[Mode | Varying]
ClusterLimits = Limits | Schedule[Limits] | None


class Period(NamedTuple):
    """The steps from `start` up to `stop`, in which one mode and one set of limits hold."""

    start: int
    stop: int
    mode: Mode
    limits: Limits

    def within(self, start: int, stop: int) -> Period:
        """The part of this period between two steps that overlap it."""
        start, stop = max(start, self.start), min(stop, self.stop)
        mode = _cut(self.mode, slice(start - self.start, stop - self.start))
        return Period(start, stop, mode, self.limits)


def plan_control(
    line: Line,
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits],
    time_s: FloatArray,
) -> list[list[Period]]:
    """Each cluster's periods, which together cover every step."""
    plans = []
    settings = _for_each_cluster(line, "mode", mode), _for_each_cluster(line, "limits", limits)
    for area, own_mode, own_limits in zip(line._areas, *settings, strict=True):
        try:
            plans.append(list(_periods(area, own_mode, own_limits, time_s)))
        except (TypeError, ValueError) as error:
            raise type(error)(f"cluster {area.name!r}: {error}") from None
    return plans


def _for_each_cluster(line: Line, field: str, setting: object) -> Sequence[Any]:
    count = len(line.adjustable)
    if not isinstance(setting, list | tuple):
        return [setting] * count
    if len(setting) != count:
        raise ValueError(
            f"{field} has {len(setting)} entries, but the line has {count} cluster(s): "
            "give one for each adjustable substation, or one for all"
        )
    return setting


def _periods(area: SupplyArea, mode: Any, limits: Any, time_s: FloatArray) -> Iterator[Period]:
    modes, all_limits = _by_first_step(mode, time_s), _by_first_step(limits, time_s)
    for start, stop in itertools.pairwise(sorted({*modes, *all_limits, time_s.size})):
        mode, limits = modes.get(start, mode), all_limits.get(start, limits)
        if isinstance(mode, Varying):
            in_force = mode._at(time_s[start:stop])
            check_mode(area.cluster, in_force)
        else:
            check_mode(area.cluster, mode)
            _check_one_a_step(mode, time_s.size)
            in_force = _cut(mode, slice(start, stop))
        yield Period(start, stop, in_force, check_limits(area.cluster, limits))


def _by_first_step(setting: object, time_s: FloatArray) -> dict[int, Any]:
    """A later change that falls on the same step replaces the earlier."""
    if not isinstance(setting, Schedule):
        return {0: setting}
    steps = np.searchsorted(time_s, [at - _TIME_SLACK_S for at, _ in setting.changes]).tolist()
    return {0: setting.initial} | dict(zip(steps, (new for _, new in setting.changes), strict=True))


def _set_point(mode: Mode) -> Any:
    return getattr(mode, SET_POINT_FIELD[type(mode)]) if type(mode) in SET_POINT_FIELD else 0.0


def _check_one_a_step(mode: Mode, steps: int) -> None:
    shape = np.shape(_set_point(mode))
    if shape not in {(), (steps,)}:
        raise ValueError(
            f"the set point has the shape {shape}: give one number, one for each of the "
            f"{steps} steps, or a time series through Varying"
        )


def _cut(mode: Mode, steps: slice) -> Mode:
    set_point = _set_point(mode)
    if not np.ndim(set_point):
        return mode
    return dataclasses.replace(mode, **{SET_POINT_FIELD[type(mode)]: set_point[steps]})
