"""A time column, with or without a date column, as seconds."""

import datetime as dt
import re
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from railphase._readers import dates
from railphase._readers.cells import YEARLESS, is_missing, shown, tidy
from railphase._readers.dates import DAY_S, HOUR_S, clock_s, wraps
from railphase._readers.grid import Column, Indices, as_written, grouped, measure
from railphase._readers.roles import DATE, END, TIME_PARTS
from railphase._readers.table import Table
from railphase._readers.units import EPOCH_UNITS, find_unit
from railphase._readers.words import START_WORDS
from railphase._validate import FloatArray

_DATE = (
    YEARLESS + r"|\d{1,4}[-/.年] ?\d\d?[-/.月] ?\d{1,4}[.日]?|\d{8}|\d\d \d\d \d{4}"
    r"|\d\d?\.?[- /]?[^\W\d]{3,9}\.?[- /,]*\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
# Both have a date, a clock time and a zone, of which a bare clock time leaves the first empty.
_STAMP = re.compile(
    rf"((?:{_DATE})|[^\W\d]{{2,9}}\.?,? (?:{_DATE}))"
    r"(?:(?:[Tt_:]|,? +(?:klo? |kl\. )?)(\d[\d:.,]*(?: ?[AaPp]\.?[Mm]\.?| Uhr)?))?(.*)"
)
_ZONED_CLOCK = re.compile(r"()(\d+:[\d:.,]*(?: ?[AaPp]\.?[Mm]\.?)?)(.*)")
_ZONE_LABEL = re.compile(r" ?\[.*?\]| ?\((?:UTC|[CEW]ES?T(?:/[CEW]EST)?)\)")
_EXCEL_DAYS_BEFORE_1970 = 25569
_MOST_OFFSETS = 3
_NO_TIME = "holds no time. Fill it in or delete the row"


class _Stamp(NamedTuple):
    day: str
    clock_s: float | None
    zone: str
    end: str  # What follows the dash of an interval.


def _split(cell: str, minutes_first: bool = False) -> _Stamp:
    start, _, end = _ZONE_LABEL.sub("", tidy(cell)).partition(" - ")
    seconds = clock_s(start, minutes_first)
    match = _STAMP.fullmatch(start) or _ZONED_CLOCK.fullmatch(start)
    # Eight digits without a clock time are a number.
    if seconds is not None or match is None or (not match[2] and re.match(r"\d{8}", start)):
        return _Stamp("", seconds, "", end)
    day, clock, zone = match.groups("00:00")
    compact = re.fullmatch(r"(\d\d|\d(?=\.))[.]?(\d\d)(?:[.]?(\d\d(?:[.,]\d+)?))?", clock)
    seconds = clock_s(":".join(filter(None, compact.groups())) if compact else clock, minutes_first)
    return _Stamp(day, None if day and (seconds or 0) >= 2 * DAY_S else seconds, zone, end)


class Times:
    """Reads numbers, clock times or timestamps, as the first cell shows them to be."""

    seconds: FloatArray  # NaN in the hour that the clocks skip.
    lengths_s: FloatArray | None = None  # Of each row's interval, where the file gives both ends.
    origin: dt.datetime | None = None  # The moment of t = 0, in a file with dates.
    origin_doubt: str | None = None  # Why that moment cannot be trusted.
    _has_year = True
    may_be_minutes = False  # Whether times of two parts were taken as hh:mm for want of a unit.

    def __init__(self, table: Table, trains: Indices | None) -> None:
        """`trains` holds each row's train, and is None for a series."""
        self.table, self.trains, self._time = table, trains, (time := table.columns["time"])
        date, first = self.table.columns.get("date"), tidy(time.texts[0])
        if ":" in first or _split(first)[:2] != ("", None):
            self._read_stamps(date if date and (date.named_by_user or _has_dates(date)) else None)
        elif time.heading.text.casefold() in ("hour", "stunde"):
            self._read_parts(date)
        elif time.unit in EPOCH_UNITS:
            self._read_epoch_times()
        else:
            self.seconds = measure(time, "time", "time")
            time.refuse(~np.isfinite(self.seconds), _NO_TIME)
            if date and date.named_by_user:
                self._add_days(self._take_dates(), None)
        if self.origin is None and table.file_zone and table.zone:
            time.refuse([0], "has no date, so it cannot change zones. Leave file_timezone out")
        if not self._has_year:
            self.origin = self.origin_doubt = None
        for role in (DATE, END, *TIME_PARTS):  # Those that were read have left the table.
            if (column := table.columns.get(role.name)) and len(column.texts) > 1:
                time.grid.note(f"{column} was not read as the {role.name}, though it may be that")

    def kept_origin(self) -> dt.date | None:
        """The `origin` of what is read. Without one, a study lays files of any days together."""
        if not self.table.keep_dates:
            return None
        origin = FileContents(None, self.origin, self.origin_doubt).origin or self.table.origin
        self._time.refuse([] if origin else [0], "has no date for keep_dates. Give it as origin")
        return origin

    def _read_stamps(self, date: Column | None) -> None:
        time, unit = self._time, (self._time.unit or "").casefold()
        dated, first = bool(_split(time.texts[0]).day), tidy(time.texts[0])
        minutes_first = not dated and bool(re.search(r"(?<![:\w])(?:mm?|min):s", unit))
        fine = re.search(r"[.,]\d", first) or ((own := find_unit(unit)) and own.factor < HOUR_S)
        if first.count(":") == 1 and fine and not (dated or minutes_first):
            self.refuse_two_parts()
        stamps = [_split(text, minutes_first) for text in time.texts]
        for code in (i for i, x in enumerate(stamps) if x.clock_s is None or bool(x.day) != dated):
            problem = f"is not a {'timestamp' if dated else 'time'} like the others. Correct it"
            time.refuse(time.codes == code, _NO_TIME if is_missing(time.texts[code]) else problem)
        self.seconds = np.array([stamp.clock_s for stamp in stamps])[time.codes] + time.numbers
        # "06:00-06:15" above "06:15-06:30" is an interval, though it looks like a UTC offset.
        ends = [clock_s(one.zone[1:]) == after.clock_s for one, after in pairwise(stamps[:4])]
        if len({stamp.zone for stamp in stamps[:2]}) == 2 and all(ends):
            stamps = [stamp._replace(zone="", end=stamp.zone[1:]) for stamp in stamps]
        days = self._days(time, [stamp.day for stamp in stamps], time.codes) if dated else None
        days = self._take_dates() if date and not dated else days
        offsets_s = self._read_offsets([stamp.zone for stamp in stamps], days)
        self._read_ends([stamp.end for stamp in stamps], days)
        if not dated:
            self._pass_midnight(days, HOUR_S if minutes_first else DAY_S)
        if days is not None:
            self._add_days(days, offsets_s)
        elif offsets_s is not None:
            self.seconds += offsets_s[0] - offsets_s
        elif all(re.fullmatch(r"\d+:\d+", tidy(x)) for x in time.texts) and not {*"hm"} & {*unit}:
            self.may_be_minutes = True
            time.grid.note(f"times such as {shown(first)} were read as hours and minutes")

    def refuse_two_parts(self) -> None:
        """Ask whether the times are hh:mm or mm:ss."""
        fix = f"Say which, as {self._time.choice('time', 'mm:ss')} or with 'hh:mm'"
        self._time.refuse([-1], f"may be hours and minutes, or minutes and seconds. {fix}")

    def _read_offsets(self, texts: list[str], days: FloatArray | None) -> FloatArray | None:
        if not any(texts):
            return None
        own = dates.labels_used((self.table.zone, self.table.file_zone), days)
        meant = {x: own.get(x.strip().upper(), dates.utc_offset_s(x)) for x in dict.fromkeys(texts)}
        for label, ahead_s in meant.items():
            if ahead_s and label.strip().isalpha():
                self._time.grid.note(f"{label.strip()} was taken as UTC{ahead_s / HOUR_S:+g}")
        known = np.array([meant[text] for text in texts], float)
        offsets_s: FloatArray = known[self._time.codes]
        problem = "needs a UTC offset such as +01:00 or Z on every row, or on none"
        self._time.refuse(np.isnan(offsets_s), problem)
        if np.unique(known).size > _MOST_OFFSETS:
            problem = "has one of many UTC offsets. Write intervals as 06:00 - 06:15"
            self._time.refuse(offsets_s != offsets_s[0], problem)
        return offsets_s

    def _read_ends(self, texts: list[str], days: FloatArray | None) -> None:
        """The lengths of intervals, whose ends follow a dash or have a column of their own."""
        column, end = self._time, self.table.columns.get("end")
        if end and (end.named_by_user or START_WORDS.intersection(column.heading.words)):
            column, texts = self.table.columns.pop("end"), end.texts
        if not any(texts):
            return
        ends = [_split(text) for text in texts]
        ends_s = np.array([end.clock_s for end in ends], float)[column.codes]
        column.refuse(np.isnan(ends_s), "gives its interval no end. Correct it")
        self.lengths_s = ends_s - self.seconds
        if days is not None and ends[0].day:
            end_days = self._days(column, [end.day for end in ends], column.codes)
            self.lengths_s += DAY_S * (end_days - days)
        # An end that is not after its start lies past midnight, or the clocks went back.
        self.lengths_s[self.lengths_s <= 0] += HOUR_S if ends[0].day else DAY_S
        column.refuse(self.lengths_s <= 0, "ends before its interval starts. Correct it")

    def _pass_midnight(self, days: FloatArray | None, period_s: float) -> None:
        """Let a clock that starts again run on, unless the dates show that they change with it."""
        trains, size = self.trains, self.seconds.size
        if days is not None and np.ptp(days):
            order = np.arange(size) if trains is None else np.argsort(trains, kind="stable")
            same = np.ones(size - 1, bool) if trains is None else np.diff(trains[order]) == 0
            steps_s = np.diff((DAY_S * days + self.seconds)[order])[same]
            across_s = np.abs(steps_s[np.diff(days[order])[same] != 0])
            in_order = (steps_s >= 0).all() or (steps_s <= 0).all()
            if across_s.size and (in_order or across_s.min() <= DAY_S / 4):
                return
        passed = np.zeros(size)
        for rows in [slice(None)] if days is None else grouped(days.astype(np.intp)):
            own = None if trains is None else trains[rows]
            passed[rows] = wraps(self.seconds[rows], own, period_s, days is not None)
        self.seconds += period_s * passed
        self._time.note(passed > 0, "the clock starts again, so times were carried on past it")

    def _read_parts(self, date: Column | None) -> None:
        """A time spread over an hour column and others, from the year down to the second."""
        columns, self.seconds = self.table.columns, np.zeros(self._time.codes.size)
        for role, unit_s in (("time", HOUR_S), ("minute", 60.0), ("second", 1.0)):
            if column := self._time if role == "time" else columns.pop(role, None):
                self.seconds += unit_s * as_written(column)[0]
                column.refuse(np.isnan(self.seconds), _NO_TIME)
        if date and _has_dates(date):
            self._add_days(self._take_dates(), None)
        elif date and "month" in columns:
            parts = [columns.pop(role) for role in ("year", "month", "date") if role in columns]
            texts = np.sum([part.each(lambda text: f"-{tidy(text)}", object) for part in parts], 0)
            different, codes = np.unique(texts, return_inverse=True)
            self._add_days(self._days(date, [x[1:] for x in different], codes, "ymd"), None)

    def _read_epoch_times(self) -> None:
        time, excel = self._time, self._time.unit == "excel"
        values, _ = as_written(time)
        time.refuse(np.isnan(values), _NO_TIME)
        per_day = {"unix": DAY_S, "unix_ms": 1000 * DAY_S, "excel": 1.0}[str(time.unit)]
        days, rest = np.divmod(values, per_day)
        days -= _EXCEL_DAYS_BEFORE_1970 * excel
        time.refuse((days < 0) | (days > 100_000), f"is no date in {time.unit!r}. Check the unit")
        self.seconds = np.round(rest * (DAY_S / per_day), 3 if excel else 6)
        self._add_days(days, None if excel else 0 * days)

    def _take_dates(self) -> FloatArray:
        """The date column's days. A sheet may give one on its first row only, or as a number."""
        date, texts = self.table.columns.pop("date"), []
        for text in map(tidy, date.texts):
            if serial := re.fullmatch(r"(\d{5})(?:[.,]0*)?", text):
                text = str(dates.EPOCH + dt.timedelta(int(serial[1]) - _EXCEL_DAYS_BEFORE_1970))
            texts.append(match[1] if (match := _STAMP.fullmatch(text)) else text)
        blank = np.array([not text for text in texts])[date.codes]
        date.refuse([0] if blank[0] else [], "has no date. Fill it in")
        date.note(blank, "rows without a date took the one above them")
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
        return self._days(date, [text or texts[0] for text in texts], date.codes[above])

    def _days(self, date: Column, texts: list[str], codes: Indices, order: str = "") -> FloatArray:
        """Each row's date, in days since 1970. `codes` index `texts`."""
        table, different = self.table, list(dict.fromkeys(texts))
        codes = np.array(list(map({x: i for i, x in enumerate(different)}.get, texts)))[codes]
        orders = dates.likely_orders(f"{date.heading.text} {date.unit}", texts[0])
        orders = (given,) if (given := order or table.date_order) else orders
        year = None
        if len(dates.parts_of(texts[0])) == 2:  # A typical year has no number: take the origin's.
            leap = re.search(r"(?im)^29\W*(?:0?2|feb)|^(?:0?2|feb\w*)\W+29", "\n".join(different))
            year = table.origin.year if table.origin else 2000 if leap else 2001
        readings = [[dates.read_date(text, order, year) for text in different] for order in orders]
        valid = list(dict.fromkeys(tuple(days) for days in readings if None not in days))
        if not valid:
            bad = max(days.index(None) for days in readings)
            date.refuse(codes == bad, "has no valid date. Correct it, or give date_order")
        if len(valid) > 1:
            index = next(i for i, day in enumerate(valid[0]) if day != valid[1][i])
            doubt = f"may be on {valid[0][index]} or on {valid[1][index]}. Give date_order"
            # Within one day, the times since midnight are the same whichever day it is.
            if len(different) > 1 or table.origin or table.zone:
                date.refuse(codes == index, doubt)
            self.origin_doubt = f"{date.grid.source}: {shown(texts[0])} {doubt}"
        elif not given and not texts[0].startswith(str(valid[0][0])[:4]):
            date.grid.note(f"the date {shown(texts[0])} was read as {valid[0][0]}")
        days = np.array([(day - dates.EPOCH.date()).days for day in valid[0] if day], float)[codes]
        date.refuse(np.abs(days) > 100_000, "is centuries away. Correct it")
        if year:
            date.grid.note(f"the dates have no year, so {year} stands in for one")
            self._has_year = bool(table.origin)
            if np.diff(np.unique(days)).max(initial=0) > 182:  # Else it is a whole typical year.
                date.refuse(np.diff(days, prepend=0) < -182, "passes New Year. Write the years")
        return np.asarray(days)

    def _add_days(self, days: FloatArray, offsets_s: FloatArray | None) -> None:
        """Count from the origin: by default, local midnight before the earliest row."""
        time, table, wall_s = self._time, self.table, days * DAY_S + self.seconds
        stated = dates.zone_stated(time.heading.text, time.texts[0])
        own = (table.file_zone or stated or table.zone) if offsets_s is None else None
        trains = np.zeros(days.size, np.int8) if self.trains is None else self.trains
        if not own and offsets_s is None:
            dates.check_clock_changes(time, days, self.seconds, trains)
        if own:
            offsets_s = dates.offsets_in(own, time, wall_s, trains)
            hint = "; if they are in the UTC that the file speaks of, give file_timezone='UTC'"
            if not table.file_zone:
                hint *= not stated and bool(re.search(r"\butc\b", table.grid.remarks))
                time.grid.note(f"the times were taken as those of {own}{hint}")
        zone, ahead_s = table.zone or own, 0 * wall_s if offsets_s is None else offsets_s
        first = np.nan_to_num(wall_s - ahead_s, nan=np.inf).argmin()
        day = table.origin or (dates.EPOCH + dt.timedelta(days=days[first])).date()
        if table.zone and not table.origin and not np.isnan(ahead_s[first]):
            # Not `fromtimestamp`, which on Windows refuses a time before 1970.
            utc = dates.EPOCH + dt.timedelta(seconds=wall_s[first] - ahead_s[first])
            day = utc.replace(tzinfo=dt.timezone.utc).astimezone(zone).date()
        start = day if isinstance(day, dt.datetime) else dt.datetime.combine(day, dt.time())
        start_s = (start.replace(tzinfo=None) - dates.EPOCH).total_seconds()
        if offsets_s is not None:
            nearest_s = ahead_s[np.abs(wall_s - ahead_s + ahead_s[first] - start_s).argmin()]
            zone = start.tzinfo or zone or dt.timezone(dt.timedelta(seconds=nearest_s))
            start = start.replace(tzinfo=zone)
            start_s -= dates.offset_s(start)
        # The days are taken off first, so that fractions of a second keep their digits.
        self.seconds, self.origin = (days * DAY_S - start_s - ahead_s) + self.seconds, start
        if not (table.origin or self.origin_doubt):
            time.grid.note(f"times count from {start:%Y-%m-%d %H:%M %Z}".strip())


def _has_dates(column: Column) -> bool:
    serial = re.fullmatch(r"[3-6]\d{4}(?:[.,]0*)?", tidy(column.texts[0]))
    return bool(serial) or any(_STAMP.fullmatch(tidy(cell)) for cell in column.texts[:100])


class FileContents(NamedTuple):
    """What a file holds, and where its time axis starts."""

    data: Any
    start: dt.datetime | None
    doubt: str | None

    @property
    def origin(self) -> dt.datetime | None:
        """The moment of t = 0, or None without dates. ValueError if the date is ambiguous."""
        if self.doubt:
            raise ValueError(self.doubt)
        return self.start
