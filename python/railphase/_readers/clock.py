"""Clock times, which carry no date."""

from __future__ import annotations

import re

import numpy as np

from railphase._readers.cells import tidy
from railphase._validate import FloatArray

DAY_S = 86400.0
HOUR_S = 3600.0

_CLOCK = re.compile(
    r"(?:(\d{1,5})(?: days?,? |\.(?=\d\d:\d\d:)))?(-?)(\d{1,7}):([0-5]?\d)(?::([0-5]?\d|60))?"
    r"(?:[.,](\d{1,12}))?(?: ?([ap])\.?m\.?| uhr| ?h)?",
    re.IGNORECASE,
)
_PLAIN_CLOCK = re.compile(r"\d{1,7}:[0-5]\d:[0-5]\d(?:\.\d{1,12})?")


def parse_time_s(text: str) -> float:
    """Seconds since 00:00 of a clock time such as "06:30", "25:10:05.5" or "6:30 pm"."""
    seconds = clock_s(text)
    if seconds is None:
        raise ValueError(f"{text!r} is not a clock time such as 06:30 or 25:10:05")
    return seconds


def clock_s(text: str, minutes_first: bool = False) -> float | None:
    """Seconds since 00:00, or None. With `minutes_first`, a time of two parts is mm:ss."""
    match = _CLOCK.fullmatch(tidy(text))
    if match is None:
        return None
    days, sign, hours, minutes, seconds, fraction, half = match.groups()
    if seconds is None and minutes_first and not half:
        hours, minutes, seconds = "0", hours, minutes
    elif seconds is None and fraction:
        return None
    hour = int(hours)
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (half in "pP")
    whole = int(days or 0) * 86400 + hour * 3600 + int(minutes) * 60
    return (whole + float(f"{seconds or 0}.{fraction or 0}")) * (-1 if sign else 1)


def plain_clocks_s(texts: list[str]) -> FloatArray | None:
    """What `clock_s` gives, but quickly; None unless every text is plain h:mm:ss."""
    if not all(map(_PLAIN_CLOCK.fullmatch, texts)):
        return None
    hours, minutes, seconds = (
        np.array(":".join(texts).split(":"), dtype=np.float64).reshape(-1, 3).T
    )
    return np.asarray(hours * HOUR_S + minutes * 60 + seconds)


def midnights_passed(time_s: FloatArray, period_s: float = DAY_S) -> FloatArray | None:
    """How often the clock has started again before each row; None unless that explains the order.

    Rows may run forwards or backwards. A step across midnight takes at most a quarter of a day.
    """
    if time_s.size < 2 or time_s.max() > period_s:
        return None
    for direction in (1, -1):
        steps = direction * np.diff(time_s)
        back = steps < 0
        if (steps[back] + period_s <= period_s / 4).all():
            passed = direction * np.concatenate([[0.0], np.cumsum(back)])
            return np.asarray(passed - passed.min()) if back.any() else None
    return None


def joined_over_midnight(time_s: FloatArray, period_s: float = DAY_S) -> FloatArray:
    """A journey's clock times, in any order, with those after midnight moved to the next day."""
    passed = midnights_passed(time_s, period_s)
    if passed is not None:
        return time_s + period_s * passed
    ordered = np.sort(time_s)
    if time_s.size < 3 or ordered[-1] > period_s:
        return time_s
    gaps = np.diff(ordered)
    if gaps.max() > period_s / 2 and ordered[0] + period_s - ordered[-1] <= period_s / 24:
        return np.where(time_s <= ordered[gaps.argmax()], time_s + period_s, time_s)
    return time_s
