"""Dated times onto one axis of elapsed seconds, across changes of UTC offset."""

from __future__ import annotations

import datetime as dt
import zoneinfo
from collections.abc import Callable

import numpy as np

from railphase._readers.cells import Indices
from railphase._readers.clock import DAY_S
from railphase._validate import FloatArray

EPOCH = dt.datetime(1970, 1, 1)
# Clocks change on a quarter of an hour, so one look-up serves all the rows within it.
_QUARTER_S = 900


def find_zone(name: str) -> dt.tzinfo:
    """The time zone of an IANA name."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"timezone {name!r} is unknown. Use a name like 'Europe/Berlin'") from None


def _offset_s(moment: dt.datetime) -> float:
    return (moment.utcoffset() or dt.timedelta()).total_seconds()


def _look_up(seconds: FloatArray, aware: Callable[[dt.datetime], dt.datetime]) -> FloatArray:
    quarters, codes = np.unique(seconds // _QUARTER_S * _QUARTER_S, return_inverse=True)
    return np.array([_offset_s(aware(EPOCH + dt.timedelta(seconds=x))) for x in quarters])[codes]


def local_offsets_s(wall_s: FloatArray, zone: dt.tzinfo, groups: Indices) -> FloatArray:
    """The UTC offset of local times; NaN in the hour that the clocks skip.

    In the hour that comes twice, each group's rows are in the second once they have stepped back.
    """
    first = _look_up(wall_s, lambda moment: moment.replace(tzinfo=zone))
    second = _look_up(wall_s, lambda moment: moment.replace(tzinfo=zone, fold=1))
    offsets = np.where(first < second, np.nan, first)
    latest: dict[tuple[int, float], float] = {}
    repeated = np.flatnonzero(first > second)
    for row in repeated[:: 1 if wall_s[0] <= wall_s[-1] else -1]:
        night = (int(groups[row]), wall_s[row] // DAY_S)
        again = wall_s[row] <= latest.get(night, -np.inf)
        latest[night] = np.inf if again else wall_s[row]
        offsets[row] = second[row] if again else first[row]
    return offsets


def elapsed_s(
    days: FloatArray,
    clock_s: FloatArray,
    offsets_s: FloatArray | None,
    origin: dt.date | None,
    zone: dt.tzinfo | None,
) -> tuple[FloatArray, dt.datetime]:
    """Seconds since the origin, and the origin: by default, midnight before the earliest row.

    `days` count from 1970. They stay apart from `clock_s` so that fractions keep their digits.
    """
    wall_s = days * DAY_S + clock_s
    if origin is None:
        earliest = int((wall_s if offsets_s is None else wall_s - offsets_s).argmin())
        origin = (EPOCH + dt.timedelta(days=days[earliest])).date()
        if zone and offsets_s is not None:
            origin = dt.datetime.fromtimestamp(wall_s[earliest] - offsets_s[earliest], zone).date()
    start = origin if isinstance(origin, dt.datetime) else dt.datetime.combine(origin, dt.time())
    start_wall_s = (start.replace(tzinfo=None) - EPOCH).total_seconds()
    if offsets_s is None:
        return (days * DAY_S - start_wall_s) + clock_s, start
    if start.tzinfo is None:
        nearest_s = offsets_s[np.abs(wall_s - start_wall_s).argmin()]
        start = start.replace(tzinfo=zone or dt.timezone(dt.timedelta(seconds=nearest_s)))
    return (days * DAY_S - start_wall_s - offsets_s + _offset_s(start)) + clock_s, start
