"""Clock times, calendar dates and time zones: how files spell them, and the time they give."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Iterable
from typing import Any

import numpy as np

from railphase._readers.cells import tidy
from railphase._readers.grid import Column, Indices, grouped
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
EPOCH = dt.datetime(1970, 1, 1)
DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = "jan feb mar/mär/mrz apr may/mai jun jul aug sep oct/okt nov dec/dez"
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("/")}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ")
# What a label means unless the given zone uses it. CST and IST, for two, have no usual meaning.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "wet": 0, "west": 1, "bst": 1, "jst": 9, "edt": -4, "est": -5}
_ZONE_HOURS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
_ZONE_PAIRS = {"cet": "Europe/Brussels", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}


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


def parts_of(date: str) -> list[str]:
    """The numbers and the month's name in a date."""
    text = _WEEKDAY.sub("", date.casefold())
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    return list(compact.groups()) if compact else re.findall(r"\d+|[a-zä]{3,}", text)


def read_date(text: str, order: str, typical_year: int | None) -> dt.date | None:
    """The date, or None. `order` settles only what the spelling leaves open."""
    parts = parts_of(text)
    if typical_year:
        parts, order = [*parts, str(typical_year)], order.replace("y", "") + "y"
    if len(parts) != 3 or any(part.isdigit() and len(part) > 4 for part in parts):
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = {2: 2000, 4: 0}[len(year)]
        number = int(month) if month.isdigit() else _MONTHS[month[:3]]
        return dt.date(century + int(year), number, int(day))
    except (KeyError, ValueError):
        return None


def likely_orders(heading: str, text: str) -> tuple[str, ...]:
    """The order in a heading such as "dd/mm/yyyy", or else those of dates spelled like `text`."""
    match = re.search(r"\b([dmy])\1*[-./]([dmy])\2*[-./]([dmy])\3*\b", heading.casefold())
    if match and "".join(match.groups()) in DATE_ORDERS:
        return ("".join(match.groups()),)
    if re.search(r"\d\. ?\d+\.", text):
        return ("dmy",)
    return DATE_ORDERS if re.fullmatch(r"\d\d-\d\d-\d\d", text) else ("dmy", "mdy")


def utc_offset_s(text: str) -> float | None:
    """Seconds ahead of UTC of "Z", "+01:00", "-0700", "UTC+8" or "CEST"; None if it is none."""
    text = text.strip().casefold()
    if match := re.fullmatch(r"(?:utc|gmt)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?:?", text):
        return HOUR_S * (int(match[2]) + int(match[3] or 0) / 60) * int(f"{match[1]}1")
    return HOUR_S * _ZONE_HOURS[text] if text in _ZONE_HOURS else None


def find_zone(option: str, name: str | None) -> dt.tzinfo | None:
    """The time zone of an IANA name, or of an offset such as "UTC+1"."""
    if name is not None and name.startswith("UTC") and (offset_s := utc_offset_s(name)) is not None:
        return dt.timezone(dt.timedelta(seconds=offset_s))
    try:
        return None if name is None else zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        problem = "is unknown. Use a name like 'Europe/Berlin'"
        if "Europe/Berlin" not in zoneinfo.available_timezones():
            problem = "needs the time-zone database, which is missing: run pip install tzdata"
        raise ValueError(f"{option} {name!r} {problem}") from None


def labels_used(zones: Iterable[dt.tzinfo | None], days: FloatArray | None) -> dict[str, float]:
    """The offset of each label, such as "PST", that the zones use around these days since 1970."""
    around = () if days is None else (days[0] - 182, days[0] + 182, *np.unique(days))
    moments = (EPOCH.replace(tzinfo=x) + dt.timedelta(day) for x in zones if x for day in around)
    return {str(moment.tzname()).upper(): offset_s(moment) for moment in moments}


def zone_stated(heading: str, cell: str) -> dt.tzinfo | None:
    """The zone that a heading, or brackets after a time, name: "UTC+1", "(CET/CEST)"."""
    text = " ".join([heading, *re.findall(r"\(.*?\)", cell)]).casefold()
    if name := re.search(r"\b([cew]et)" + "/[cew]est" * ("(" not in cell), text):
        return find_zone("the file's zone", _ZONE_PAIRS[name[1]])
    utc = re.search(r"(?<![a-z])(?:utc|gmt) ?(?:[-+][\d:]+)?", text)
    ahead_s = utc_offset_s(utc[0]) if utc else None
    return None if ahead_s is None else dt.timezone(dt.timedelta(seconds=ahead_s))


def offset_s(moment: dt.datetime) -> float:
    """Seconds ahead of UTC."""
    return (moment.utcoffset() or dt.timedelta()).total_seconds()


def offsets_in(zone: dt.tzinfo, time: Column, wall_s: FloatArray, trains: Indices) -> FloatArray:
    """The UTC offset of each local time; NaN in the hour that the clocks skip."""
    # Clocks change on a quarter of an hour, so one look-up serves all the rows within it.
    quarters, codes = np.unique(wall_s // 900 * 900, return_inverse=True)
    moments = [EPOCH.replace(tzinfo=zone) + dt.timedelta(seconds=x) for x in quarters]
    first, second = (np.array([offset_s(x.replace(fold=n)) for x in moments]) for n in (0, 1))
    offsets_s = np.where(first < second, np.nan, first)[codes]
    twice = (first > second)[codes]
    groups = grouped(trains) if twice.any() else []
    newest_first = sum(np.sign(np.diff(wall_s[rows])).sum() for rows in groups) < 0
    for rows in (np.flip(rows) if newest_first else rows for rows in groups):
        for day in np.unique(wall_s[rows[twice[rows]]] // DAY_S):
            hour = rows[twice[rows] & (wall_s[rows] // DAY_S == day)]
            later = hour[_second_pass(time, hour, wall_s[hour], wall_s[rows])]
            offsets_s[later] = second[codes[later]]
    time.note(twice, "times in the hour that comes twice were placed by their order")
    return offsets_s


def check_clock_changes(time: Column, days: Any, clock_s: FloatArray, trains: Indices) -> None:
    """For times without a zone: clocks change early on a Sunday in spring and in autumn."""
    rows = np.flatnonzero((clock_s >= HOUR_S / 2) & (clock_s <= 4.5 * HOUR_S))
    months = days[rows].astype(int).astype("M8[D]").astype("M8[M]").astype(int) % 12 + 1
    rows = rows[(days[rows] % 7 == 3) & np.isin(months, (3, 4, 9, 10, 11))]  # Day 3 was a Sunday.
    rows = rows[np.argsort(trains[rows], kind="stable")]
    same = (np.diff(trains[rows]) == 0) & (np.diff(days[rows]) == 0)
    steps_s, rows = np.diff(clock_s[rows])[same], rows[1:][same]
    fix = "give timezone, such as 'Europe/Berlin', or 'UTC' if the clocks never change"
    if 2 * (back := steps_s < 0).sum() <= steps_s.size:  # Else the file is newest first.
        time.refuse(rows[back & (steps_s > -HOUR_S)], f"steps back as clocks do in autumn: {fix}")
    odd = (steps_s == 0) | (steps_s >= HOUR_S + steps_s.min(initial=np.inf))
    time.note(rows[odd], f"the clocks may have changed, which was not allowed for: {fix}")


def _second_pass(time: Column, rows: Indices, hour_s: FloatArray, all_s: FloatArray) -> slice:
    """Which of one train's rows in the hour that comes twice follow the clocks' going back."""
    back = np.flatnonzero(np.diff(hour_s) < 0) + 1
    time.refuse(rows[back[1:]], "steps back again in the hour that comes twice. Write UTC offsets")
    before = ((hour_s[0] - HOUR_S < all_s) & (all_s < hour_s[0])).any()
    after = ((hour_s[-1] < all_s) & (all_s < hour_s[-1] + HOUR_S)).any()
    # Sorted by the clock, each time of this hour comes twice, and no other time of the day does.
    day_s = all_s[np.abs(all_s - hour_s[0]) < DAY_S]
    paired = np.array_equal(hour_s[::2], hour_s[1::2]) and rows.size < day_s.size
    if paired and not back.size and 2 * (day_s.size - np.unique(day_s).size) == rows.size > 2:
        time.note(rows[::2], "the first of each pair of equal times was taken as summer time")
        return slice(1, None, 2)
    if back.size or before:
        return slice(back[0] if back.size else rows.size, None)
    # No time steps back. With hourly rows, the clocks' change shows as one time written twice.
    # With closer rows, a time written twice is only a jump in the value.
    return slice(0 if after else 1 if hour_s[0] == hour_s[-1] else rows.size, None)
