"""Turns instants with a date into seconds from an origin, the instant that is the time 0.

Plain numbers, durations and times of day pass through unchanged, for `_validate` to convert.
"""

from __future__ import annotations

import datetime
import reprlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Origin = datetime.datetime | None

_SECOND = np.timedelta64(1, "s")
_NO_TIME = np.datetime64("NaT", "us")


class _Instants(NamedTuple):
    """`values` are in UTC if there is a `zone`, so that a clock change alters no duration."""

    values: NDArray[np.datetime64]
    zone: datetime.tzinfo | None


def first_midnight(field: str, times: object) -> Origin:
    """The midnight, in their own zone, before the earliest of some instants. None without dates."""
    instants = _instants(field, times)
    if instants is None:
        return None
    first = _as_datetime(field, instants.values.min(), instants.zone)
    midnight = datetime.datetime.combine(first.date(), datetime.time())
    if instants.zone is None:
        return midnight
    # A zone of pytz, which older pandas uses, finds its offset only through `localize`.
    localize = getattr(instants.zone, "localize", None)
    return _with_fixed_offset(
        localize(midnight) if localize else midnight.replace(tzinfo=instants.zone)
    )


def seconds_from(origin: Origin, field: str, times: Any) -> Any:
    """Instants as seconds from the origin. Times without a date are returned as they are."""
    instants = _instants(field, times)
    if instants is None:
        return times
    if origin is None:
        raise TypeError(
            f"{field} has a date, but the times that it goes with have none: give it in seconds "
            "or as a time of day, or give the runs and series their origin"
        )
    _check_zones(field, instants.zone, origin)
    return (instants.values - _as_datetime64(origin)) / _SECOND


def check_origin(field: str, origin: object) -> Origin:
    """One instant, or a date for its midnight, or None."""
    if origin is None:
        return None
    instants = _instants(field, origin)
    if instants is None or instants.values.ndim:
        raise TypeError(f"{field} is {reprlib.repr(origin)}: it must be one date or datetime")
    return _with_fixed_offset(_as_datetime(field, instants.values[()], instants.zone))


def earliest(field: str, origins: Iterable[Origin]) -> Origin:
    """The earliest of the origins that are known."""
    known = [origin for origin in origins if origin is not None]
    for origin in known:
        _check_zones(field, origin.tzinfo, known[0])
    return min(known, default=None)


def show_origin(origin: datetime.datetime) -> str:
    """As "2024-05-02 00:00+02:00"."""
    return origin.isoformat(" ", "auto" if origin.second or origin.microsecond else "minutes")


def _check_zones(field: str, zone: datetime.tzinfo | None, other: datetime.datetime) -> None:
    if (zone is None) != (other.tzinfo is None):
        raise ValueError(
            f"{field}: dates with a time zone meet dates without one, and their distance is "
            "unknown. Give all of them a zone, or none"
        )


def _instants(field: str, times: Any) -> _Instants | None:
    instants = _from_array(times) if _kind(times) == "M" else _from_objects(field, times)
    if instants is None or not instants.values.size:
        return None
    if (missing := np.flatnonzero(np.isnat(instants.values))).size:
        raise ValueError(f"{field} has no time at row {missing[0]}: leave that sample out")
    return instants


def _kind(values: object) -> str | None:
    return getattr(getattr(values, "dtype", None), "kind", None)


def _from_array(times: Any) -> _Instants:
    """From NumPy, or from pandas, which keeps the zone in the dtype and hands over UTC."""
    zone = getattr(times.dtype, "tz", None)
    if getattr(getattr(times.dtype, "pyarrow_dtype", None), "tz", None):
        zone = next((time.tzinfo for time in times if _is_dated(time)), None)
    values = np.asarray(times, "datetime64[us]")
    if isinstance(times, np.ndarray) and hasattr(times, "mask"):
        values = np.where(times.mask, _NO_TIME, values)
    return _Instants(values, zone)


def _from_objects(field: str, times: Any) -> _Instants | None:
    if isinstance(times, datetime.date):
        return _Instants(np.asarray(_as_datetime64(times)), getattr(times, "tzinfo", None))
    is_list = isinstance(times, list | tuple) or (_kind(times) == "O" and times.ndim == 1)
    # Dates after a first entry without one are refused by `_validate`.
    if not (is_list and _is_dated(next(iter(times), None))):
        return None
    if not all(map(_is_dated, times)):
        raise TypeError(f"{field} mixes dates with other values: give every time a date, or none")
    # Only a missing time differs from itself.
    zones = [getattr(time, "tzinfo", None) for time in times if time == time] or [None]
    if len({zone is None for zone in zones}) > 1:
        raise ValueError(f"{field} has dates with and without a time zone: give all of them one")
    return _Instants(np.array(list(map(_as_datetime64, times)), "datetime64[us]"), zones[0])


def _is_dated(time: object) -> bool:
    return isinstance(time, datetime.date | np.datetime64)


def _as_datetime64(time: Any) -> np.datetime64:
    if time != time:
        return _NO_TIME
    if getattr(time, "tzinfo", None) is not None:
        time = time.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    instant: np.datetime64 = np.datetime64(time, "us")
    return instant


def _as_datetime(field: str, value: Any, zone: datetime.tzinfo | None) -> datetime.datetime:
    instant = value.item()
    if not isinstance(instant, datetime.datetime):
        raise ValueError(f"{field} is {value}: the year must be from 1 to 9999")
    if zone is None:
        return instant
    return instant.replace(tzinfo=datetime.timezone.utc).astimezone(zone)


def _with_fixed_offset(instant: datetime.datetime) -> datetime.datetime:
    """Within one zone, Python subtracts the readings of the clock and ignores a change of it."""
    offset = instant.utcoffset()
    return instant if offset is None else instant.replace(tzinfo=datetime.timezone(offset))
