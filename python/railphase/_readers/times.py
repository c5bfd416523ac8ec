"""A time column, with or without a date column, as seconds."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railphase._readers import dates, zones
from railphase._readers.cells import Column, Indices, distinct, is_missing, shown, tidy
from railphase._readers.clock import DAY_S, HOUR_S, clock_s, plain_clocks_s
from railphase._readers.numeric import NumberReader
from railphase._readers.options import Options
from railphase._readers.table import Table
from railphase._readers.units import EPOCH_UNITS, find_unit
from railphase._validate import FloatArray

_DATE = (
    r"\d{1,4}[-/.年] ?\d\d?[-/.月] ?\d{1,4}[.日]?|\d{8}|\d\d \d\d \d{4}"
    r"|\d\d?\.?[- /]?[^\W\d]{3,9}\.?[- /,]*\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
# Date, clock and zone. Of an interval, "start - end", the start counts.
_STAMP = re.compile(
    rf"((?:{_DATE})|[^\W\d]{{2,9}}\.?,? (?:{_DATE}))"
    r"(?:(?:[Tt_:]|,? +)(\d[\d:.,]*(?: ?[AaPp]\.?[Mm]\.?| Uhr)?))?(.*?)(?: - .*|\[.*\])?"
)
_PLAIN_STAMP = re.compile(r"\0(\d+[-/.]\d+[-/.]\d+)[T ]([\d:.]+)(Z|[-+][\d:]+|)")
_ZONED_CLOCK = re.compile(r"(\d+:[\d:.,]*(?: ?[AaPp]\.?[Mm]\.?)?)(.*?)(?: - .*)?")
_EXCEL_DAYS_BEFORE_1970 = 25569
_MOST_OFFSETS = 3
_NOT_A_TIME = "is not a time such as 06:30:05 or 2024-03-01 06:30:05. Correct it"

Unwrap = Callable[[FloatArray, float], FloatArray]
"""Takes the times of a clock that may start again, and its period, and makes them run on."""


@dataclass(frozen=True)
class Times:
    """Seconds for each row, and the moment at which they are 0."""

    seconds: FloatArray
    origin: dt.datetime | None = None
    origin_doubt: str | None = None
    may_be_minutes: bool = False
    """Whether the times have two parts and were taken as hh:mm for want of a unit."""


def read_times(table: Table, options: Options, groups: Indices, unwrap: Unwrap) -> Times:
    """Read seconds, clock times or timestamps, as the first cell shows them to be."""
    time, date, numbers = table.columns["time"], table.columns.get("date"), table.numbers
    first = tidy(time.cells[0])
    if _is_stamp(first):
        return _read_stamps(time, options, groups)
    if str(time.key).casefold() in ("hour", "stunde") and ":" not in first:
        return _read_parts(table, options, groups)
    if date and not date.named_by_user and (":" not in first or not _holds_dates(date)):
        date = None
    offsets_s = None
    if ":" in first:
        minutes_first = _has_minutes_first(time)
        seconds, offsets_s = _read_clocks(time, minutes_first)
        if date is None or len(set(date.cells)) == 1:
            seconds = unwrap(seconds, HOUR_S if minutes_first else DAY_S)
        if date is None and offsets_s is not None:
            return Times(seconds - offsets_s + offsets_s[0])
        if date is None:
            unstated = not re.search("h|m", (time.unit or "").casefold())
            two_parts = all(re.fullmatch(r"\d+:\d+", tidy(cell)) for cell in time.cells)
            return Times(seconds, may_be_minutes=unstated and two_parts)
    elif time.unit in EPOCH_UNITS:
        return _read_epoch_times(time, numbers, options, groups)
    else:
        seconds = numbers.measure(time, "time", "time")
        _refuse_gaps(time, seconds)
        if date is None:
            return Times(seconds)
    return _dated(date, _date_texts(date), time, seconds, offsets_s, options, groups)


def _is_stamp(cell: str) -> bool:
    match = _STAMP.fullmatch(cell)
    if match is None:
        return False
    # Eight digits without a clock time are a number.
    return bool(match[2]) or not re.match(r"\d{8}", cell)


def _holds_dates(column: Column) -> bool:
    return any(_STAMP.fullmatch(tidy(cell)) for cell in column.cells[:100]) or (
        re.fullmatch(r"[3-6]\d{4}(?:[.,]0*)?", tidy(column.cells[0])) is not None
    )


def _refuse_gaps(column: Column, values: FloatArray) -> None:
    if not np.isfinite(values).all():
        raise column.fault(
            np.isfinite(values).argmin(), "holds no time. Fill it in or delete the row"
        )


def _has_minutes_first(time: Column) -> bool:
    unit = (time.unit or "").casefold()
    if re.search(r"(?<![:\w])(?:mm?|min):s", unit):
        return True
    stated = find_unit(unit)
    first = tidy(time.cells[0])
    if first.count(":") == 1 and (
        re.search(r"[.,]\d", first) or (stated and stated.factor < HOUR_S)
    ):
        raise two_part_doubt(time)
    return False


def two_part_doubt(time: Column) -> ValueError:
    """The error for a time that may be hh:mm or mm:ss."""
    return time.fault(
        min(1, len(time.cells) - 1),
        "may be hours and minutes, or minutes and seconds. Say which, as "
        f"columns={{'time': ({time.key!r}, 'mm:ss')}} or with 'hh:mm'",
    )


def _parse_each(
    column: Column, cells: list[str], parse: Callable[[str], float | None], problem: str
) -> FloatArray:
    texts, codes = distinct(cells)
    values = np.array([parse(text) for text in texts], dtype=np.float64)[codes]
    if np.isnan(values).any():
        index = np.isnan(values).argmax()
        empty = is_missing(column.cells[index])
        raise column.fault(
            index, "holds no time. Fill it in or delete the row" if empty else problem
        )
    return values


def _read_clocks(time: Column, minutes_first: bool) -> tuple[FloatArray, FloatArray | None]:
    cells = time.cells
    offsets_s = None
    if clock_s(cells[0], minutes_first) is None:
        matches = [_ZONED_CLOCK.fullmatch(tidy(cell)) for cell in cells]
        cells = [match[1] if match else "" for match in matches]
        offsets_s = _read_offsets(time, cells, [match[2] if match else "" for match in matches])
    if (seconds := plain_clocks_s(cells)) is not None:
        return seconds, offsets_s
    return _parse_each(time, cells, lambda x: clock_s(x, minutes_first), _NOT_A_TIME), offsets_s


def _read_offsets(time: Column, clocks: list[str], texts: list[str]) -> FloatArray | None:
    """The UTC offsets in what follows each clock time, or None without any."""
    # "06:00-06:15" above "06:15-06:30" is an interval, though it looks like an offset.
    intervals = len(set(texts[:2])) == 2 and all(
        text == f"-{clock}" for text, clock in zip(texts[:3], clocks[1:4], strict=False)
    )
    if intervals or not any(texts):
        return None
    problem = "needs a UTC offset such as +01:00 or Z on every row, or on none"
    offsets_s = _parse_each(time, texts, dates.utc_offset_s, problem)
    if np.unique(offsets_s).size > _MOST_OFFSETS:
        raise time.fault(
            (offsets_s != offsets_s[0]).argmax(),
            "has one of many UTC offsets. If these are intervals, write them as 06:00 - 06:15",
        )
    return offsets_s


def _stamp_clock_s(text: str) -> float | None:
    if not text:
        return 0.0
    compact = re.fullmatch(r"(\d\d)[.]?(\d\d)(?:[.]?(\d\d(?:[.,]\d+)?))?", text)
    seconds = clock_s(":".join(filter(None, compact.groups())) if compact else text)
    return seconds if seconds is None or seconds < 2 * DAY_S else None


def _split_stamps(time: Column) -> list[str]:
    """Each cell's date, clock time and zone, one after another."""
    parts = _PLAIN_STAMP.split("\0" + "\0".join(time.cells))
    if len(parts) == 4 * len(time.cells) + 1 and not any(parts[::4]):
        del parts[::4]
        return parts
    parts = []
    for index, cell in enumerate(time.cells):
        match = _STAMP.fullmatch(tidy(cell))
        if match is None:
            raise time.fault(index, "is not a timestamp like the first row's. Correct it")
        parts += match.groups("")
    return parts


def _read_stamps(time: Column, options: Options, groups: Indices) -> Times:
    parts = _split_stamps(time)
    day_texts, clock_texts, zone_texts = parts[0::3], parts[1::3], parts[2::3]
    seconds = plain_clocks_s(clock_texts)
    if seconds is None or seconds.max() >= 2 * DAY_S:
        seconds = _parse_each(time, clock_texts, _stamp_clock_s, _NOT_A_TIME)
    offsets_s = _read_offsets(time, clock_texts, zone_texts)
    return _dated(time, day_texts, time, seconds, offsets_s, options, groups)


def _date_texts(date: Column) -> list[str]:
    """Each row's date. Spreadsheets may give it on a day's first row only, or as a number."""
    texts, codes = distinct(date.cells)
    for index, cell in enumerate(texts):
        text = tidy(cell)
        if serial := re.fullmatch(r"(\d{5})(?:[.,]0*)?", text):
            day = zones.EPOCH + dt.timedelta(days=int(serial[1]) - _EXCEL_DAYS_BEFORE_1970)
            text = day.date().isoformat()
        texts[index] = match[1] if (match := _STAMP.fullmatch(text)) else text
    filled = np.array([bool(text) for text in texts])[codes]
    above = np.maximum.accumulate(np.where(filled, np.arange(codes.size), 0))
    return [texts[code] for code in codes[above]]


def _read_parts(table: Table, options: Options, groups: Indices) -> Times:
    """A time spread over an hour column and others, from the year down to the second."""
    columns = table.columns
    hour, date = columns["time"], columns.get("date")
    seconds = np.zeros(len(hour.cells))
    for role, unit_s in (("time", HOUR_S), ("minute", 60.0), ("second", 1.0)):
        if role in columns:
            values, _ = table.numbers.plain(columns[role])
            _refuse_gaps(columns[role], values)
            seconds += unit_s * values
    if date and _holds_dates(date):
        return _dated(date, _date_texts(date), hour, seconds, None, options, groups)
    if date is None or "month" not in columns:
        return Times(seconds)
    days = [f"{tidy(m)}-{tidy(d)}" for m, d in zip(columns["month"].cells, date.cells, strict=True)]
    # A typical year has no number, so it takes the origin's.
    typical = options.origin.year if options.origin else 2000 if "2-29" in days else 2001
    years = columns["year"].cells if "year" in columns else [str(typical)] * len(days)
    texts = [f"{tidy(year)}-{day}" for year, day in zip(years, days, strict=True)]
    times = _dated(date, texts, hour, seconds, None, options, groups)
    return times if "year" in columns or options.origin else Times(times.seconds)


def _read_epoch_times(
    time: Column, numbers: NumberReader, options: Options, groups: Indices
) -> Times:
    values, _ = numbers.plain(time)
    _refuse_gaps(time, values)
    per_day = {"unix": DAY_S, "unix_ms": 1000 * DAY_S, "excel": 1.0}[str(time.unit)]
    days, rest = np.divmod(values, per_day)
    excel = time.unit == "excel"
    days -= _EXCEL_DAYS_BEFORE_1970 * excel
    if (outside := (days < 0) | (days > 100_000)).any():
        raise time.fault(outside.argmax(), f"is no date in the unit {time.unit!r}. Check the unit")
    seconds = np.round(rest * (DAY_S / per_day), 3 if excel else 6)
    return Times(*_on_axis(time, days, seconds, None if excel else 0 * days, options, groups))


def _dated(
    date: Column,
    day_texts: list[str],
    time: Column,
    seconds: FloatArray,
    offsets_s: FloatArray | None,
    options: Options,
    groups: Indices,
) -> Times:
    texts, codes = distinct(day_texts)
    stated = options.date_order or dates.order_stated(f"{date.key} {date.unit}")
    orders = (stated,) if stated else dates.likely_orders(texts[0])
    readings = [[dates.read_date(text, order) for text in texts] for order in orders]
    valid = list(dict.fromkeys(tuple(days) for days in readings if None not in days))
    if not valid:
        bad = max(days.index(None) for days in readings)
        raise date.fault(
            day_texts.index(texts[bad]), "has no valid date. Correct it, or give date_order"
        )
    doubt = None
    if len(valid) > 1:
        index = next(i for i, day in enumerate(valid[0]) if day != valid[1][i])
        error = date.fault(
            day_texts.index(texts[index]),
            f"may be on {valid[0][index]} or on {valid[1][index]}. Give date_order='dmy' or 'mdy'",
        )
        # Within one day, the times since midnight are the same whichever day it is.
        if len(texts) > 1 or options.origin or options.zone:
            raise error
        doubt = str(error)
    days = np.array([(day - zones.EPOCH.date()).days for day in valid[0] if day], dtype=np.float64)
    if (outside := np.abs(days) > 100_000).any():
        raise date.fault(day_texts.index(texts[outside.argmax()]), "is centuries away. Correct it")
    return Times(*_on_axis(time, days[codes], seconds, offsets_s, options, groups), doubt)


def _on_axis(
    time: Column,
    days: FloatArray,
    seconds: FloatArray,
    offsets_s: FloatArray | None,
    options: Options,
    groups: Indices,
) -> tuple[FloatArray, dt.datetime]:
    stated = re.search(r"(?<![a-z])(?:utc|gmt) ?(?:[-+][\d:]+)?", f"{time.key}".casefold())
    if offsets_s is None and stated and (offset_s := dates.utc_offset_s(stated[0])) is not None:
        offsets_s = np.full(days.size, offset_s)
    if offsets_s is None and options.zone:
        offsets_s = zones.local_offsets_s(days * DAY_S + seconds, options.zone, groups)
        if np.isnan(offsets_s).any():
            raise time.fault(
                np.isnan(offsets_s).argmax(),
                f"is in the hour that clocks skip in {shown(str(options.zone))}. If the file "
                "keeps standard time all year, leave timezone out",
            )
    return zones.elapsed_s(days, seconds, offsets_s, options.origin, options.zone)
