"""Clock times, which carry no date."""

import re

import numpy as np

from railphase._readers.cells import tidy
from railphase._readers.grid import Indices, grouped
from railphase._validate import FloatArray

DAY_S = 86400.0
HOUR_S = 3600.0

_CLOCK = re.compile(
    r"(?:(\d{1,5})(?: days?,? |\.(?=\d\d:\d\d:)))?(-?)(\d{1,7}):([0-5]?\d)(?::([0-5]?\d|60))?"
    r"(?:[.,](\d{1,12}))?(?: ?([ap])\.?m\.?| uhr| ?h)?",
    re.IGNORECASE,
)
_DOTTED = re.compile(r"(\d\d?)(?:\.(\d\d))?(?:\.(\d\d))?( ?[ap]\.?m\.?)", re.IGNORECASE)
# A timetable's day runs on past midnight, until about this time.
_SERVICE_DAY_ENDS_S = 4 * HOUR_S


def parse_time_s(text: str) -> float:
    """Seconds since 00:00 of a clock time such as "06:30", "25:10:05.5" or "6:30 pm"."""
    if (seconds := clock_s(text)) is None:
        raise ValueError(f"{text!r} is not a clock time such as 06:30 or 25:10:05")
    return seconds


def clock_s(text: str, minutes_first: bool = False) -> float | None:
    """Seconds since 00:00, or None. With `minutes_first`, a time of two parts is mm:ss."""
    if dotted := _DOTTED.fullmatch(text := tidy(text)):
        text = "{}:{}:{}{}".format(*dotted.groups("00"))
    if not (match := _CLOCK.fullmatch(text)):
        return None
    days, sign, hours, minutes, seconds, fraction, half = match.groups()
    if seconds is None and minutes_first and not half:
        hours, minutes, seconds = "0", hours, minutes
    if (seconds is None and fraction) or (half and int(hours) > 12):
        return None
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    whole = int(days or 0) * 86400 + hour * 3600 + int(minutes) * 60
    return (whole + float(f"{seconds or 0}.{fraction or 0}")) * (-1 if sign else 1)


def wraps(time_s: FloatArray, trains: Indices | None, period_s: float, dated: bool) -> FloatArray:
    """How often the clock has started again before each row. A series has no `trains`.

    With `dated`, the rows share a date, and only a train of the small hours starts on the next.
    """
    passed = _in_order(time_s, period_s)
    if trains is None or time_s.max() > period_s:
        return np.zeros(time_s.size) if passed is None else passed
    groups = grouped(trains)
    # Trains listed one after another only look like several days. From one that ends after
    # midnight to the next that starts before it, the time seems to leap a day ahead.
    leaps = (np.diff(trains) != 0) & (np.diff(time_s) > 0.75 * period_s)
    if passed is None or leaps.any() or not any(np.ptp(passed[rows]) for rows in groups):
        passed = np.zeros(time_s.size)
        for rows in groups if np.ptp(time_s) > period_s / 2 else ():
            own = _in_order(time_s[rows], period_s)
            passed[rows] = _after_gap(time_s[rows], period_s) if own is None else own
        if len(groups) > 1 and passed.any():
            passed = np.maximum(passed, _after_gap(time_s, period_s))
    for rows in groups if dated and passed.any() else ():
        passed[rows] -= passed[rows].min() * (time_s[rows].max() > _SERVICE_DAY_ENDS_S)
    return passed


def _in_order(time_s: FloatArray, period_s: float) -> FloatArray | None:
    """None unless the rows run forwards or backwards, crossing midnight in steps of up to 6 h."""
    for direction in (1, -1) if time_s.max() <= period_s else ():
        steps = direction * np.diff(time_s)
        back = steps < 0
        if (steps[back] + period_s <= period_s / 4).all():
            passed = direction * np.concatenate([[0.0], np.cumsum(back)])
            return np.asarray(passed - passed.min()) if back.any() else None
    return None


def _after_gap(time_s: FloatArray, period_s: float) -> FloatArray:
    """1 for the times after midnight, in rows of any order that meet there and span under 12 h."""
    ordered = np.sort(time_s)
    gaps = np.diff(ordered)
    if gaps.size > 1 and gaps.max() > period_s / 2 and np.ptp(ordered) >= period_s * 23 / 24:
        return np.asarray(time_s <= ordered[gaps.argmax()], float)
    return np.zeros(time_s.size)
