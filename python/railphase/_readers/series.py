"""A renewable source's output from a file."""

import datetime as dt
import re
from typing import Any

import numpy as np

from railphase._readers.dates import DAY_S, HOUR_S
from railphase._readers.grid import Column, Indices, as_written, measure
from railphase._readers.header import Columns
from railphase._readers.roles import SERIES_ROLES
from railphase._readers.table import Table
from railphase._readers.text import Source
from railphase._readers.times import FileContents, Times
from railphase._readers.units import find_unit
from railphase._traffic.clock import duration
from railphase._traffic.series import TimeSeries
from railphase._validate import FloatArray, check_choice

# What data loggers write for "no value": -9999, -99999.9 and the like.
_NO_VALUE = [-float(f"{'9' * whole}.{'9' * part}") for whole in range(4, 12) for part in range(7)]
_COUNTER = re.compile(r"total|cumul|counter|meter|today|daily|gesamt|zähler|tages", re.IGNORECASE)


def read_series(
    path: Source,
    columns: Columns | None = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    origin: dt.date | None = None,
    missing: str = "refuse",
    file_timezone: str | None = None,
    interval_means: str | None = None,
    energy: str | None = None,
    keep_dates: bool = False,
) -> TimeSeries:
    """Read a power over time, in MW. The other arguments and the errors are `read_runs`'s.

    Args:
        columns: The roles are "time", "power" (or an energy), "date" and an interval's "end".
        interval_means: Each value is the mean of the interval at whose "start" or "end" its time
            stands, and holds over it. A file that gives both ends needs no option.
        energy: Whether an energy is "per_interval" or a "running_total".
    """
    series: TimeSeries = read_series_file(**locals()).data
    return series


def read_series_file(path: Source, columns: Columns | None = None, **options: Any) -> FileContents:
    """As `read_series`, with the file's origin."""
    stamp, energy = options.pop("interval_means", None), options.pop("energy", None)
    check_choice("interval_means", stamp, ("start", "end", None))
    check_choice("energy", energy, ("per_interval", "running_total", None))
    if energy == "running_total" and options.get("missing") == "zero":
        options["missing"] = "skip"  # A meter without a reading does not stand at 0.
    table = Table(path, columns, SERIES_ROLES, **options)
    time, power, times = table.columns["time"], table.columns["power"], Times(table, None)
    is_energy = (unit := find_unit(power.unit)) is not None and unit.quantity == "energy"
    values = measure(power, "power", quantity := "energy" if is_energy else "power")
    written = as_written(power, quantity)[0]
    # -999 is a value only among others that are well below 0.
    may_be_value = ((written < -100) & (written > -999)).any()
    values[np.isin(written, _NO_VALUE + [-999.0, -999.9] * (not may_be_value))] = np.nan
    keep = table.rows_kept(times.seconds, {"power": values})
    rows = _in_time_order(time, times.seconds, values, np.flatnonzero(keep))
    time_s, values = times.seconds[rows], values[rows]
    if rows.size < 2 and (energy or times.lengths_s is None):
        time.refuse([0], "is the only time. A series needs at least two")
    if energy and not is_energy:
        power.refuse([0], "is not in a unit of energy. Leave the option energy out")
    if is_energy and not energy and _may_be_total(power, time_s, values):
        fix = "give energy='running_total' for a meter's readings, or else energy='per_interval'"
        power.refuse(rows[-1:], f"may be a running total. An energy is not a power: {fix}")
    if is_energy or stamp or times.lengths_s is not None:
        if energy == "running_total":
            time_s = time_s if times.lengths_s is None else time_s + times.lengths_s[rows]
            spans_s, values, rows = (time_s[:-1], time_s[1:]), _rises(power, rows, values), rows[1:]
        else:
            spans_s = _intervals(time, times, rows, stamp)
        time.refuse(rows[spans_s[1] <= spans_s[0]], "comes twice, so it has no interval")
        holes = spans_s[0][1:] - spans_s[1][:-1] > 1e-6
        zero = table.missing == "zero"
        fill = "0 was taken for" if zero else "without missing='zero', a straight line bridges"
        time.note(rows[1:][holes], f"{fill} each interval that has no value")
        table.grid.note(f"each {'energy' if is_energy else 'mean'} is spread over its interval")
        values = values * (HOUR_S / (spans_s[1] - spans_s[0])) if is_energy else values
        time_s, values = np.column_stack(spans_s).ravel(), np.repeat(values, 2)
        ends: Indices = np.add.outer(2 * np.flatnonzero(holes & zero), [1, 2]).ravel()
        places = ends + ends % 2
        time_s, values = np.insert(time_s, places, time_s[ends]), np.insert(values, places, 0)
    else:
        steps_s = np.diff(time_s)
        long = steps_s > 5 * np.quantile(steps_s[steps_s > 0], 0.5, method="lower")
        longest = duration(steps_s.max())
        time.note(rows[1:][long], f"a straight line bridges each gap, of up to {longest}")
    series = TimeSeries(time_s, values, notes=table.grid.notes, origin=times.kept_origin())
    return FileContents(series, times.origin, times.origin_doubt)


def _in_time_order(time: Column, time_s: FloatArray, values: FloatArray, rows: Indices) -> Indices:
    time.note(rows[1:][np.diff(time_s[rows]) < 0], "rows out of order were sorted by time")
    rows = rows[np.argsort(time_s[rows], kind="stable")]
    repeats, level = np.diff(time_s[rows]) == 0, np.diff(values[rows]) == 0
    # A stepped profile holds its value up to a repeated time, and jumps there.
    jumps = np.append(False, level & ~repeats)[:-1] & (np.diff(rows) == 1)
    for step in np.flatnonzero(repeats & ~level & ~jumps):
        time.refuse(
            [rows[step + 1]],
            f"is also the time of row {time.row_numbers[rows[step]]}, which has another power. "
            "Keep one source a file. If the clocks went back, give timezone ('Europe/Berlin') or, "
            "failing that, UTC offsets; if the date has a column, give columns={'date': ...}",
        )
    time.note(rows[1:][repeats & level], "rows that repeat another were left out")
    return np.asarray(rows[np.append(True, ~(repeats & level))])


def _may_be_total(power: Column, time_s: FloatArray, values: FloatArray) -> bool:
    """Whether the energies hardly ever fall, except to start again or with a new day."""
    steps = np.diff(values)
    falls = (steps < 0) & (values[1:] > 0.1 * values[:-1]) & (np.diff(time_s // DAY_S) == 0)
    return bool(_COUNTER.search(power.heading.text)) or falls.sum() <= 0.05 * (steps > 0).sum()


def _rises(power: Column, rows: Indices, totals: FloatArray) -> FloatArray:
    steps = np.diff(totals)
    slips = (steps < 0) & (totals[1:] > totals[:-1] / 2)
    power.refuse(rows[1:][slips], "is below the total before it. Correct it, or delete the row")
    power.note(rows[1:][steps < 0], "where the total falls, it was taken to count from 0 again")
    return np.where(steps < 0, totals[1:], steps)


def _intervals(time: Column, times: Times, rows: Indices, stamp: str | None) -> tuple[Any, Any]:
    """The start and the end of each row's interval."""
    time_s = times.seconds[rows]
    next_s = np.append(time_s[1:], np.inf)
    if times.lengths_s is not None:
        over_s = time_s + (lengths_s := times.lengths_s[rows]) - next_s
        # An end such as 06:59 stands for 07:00, and a change of the clocks adds an hour to one.
        meets = (np.abs(over_s) <= np.minimum(60, lengths_s / 10)) | (over_s == HOUR_S)
        time.refuse(rows[(over_s > 0) & ~meets], "overlaps the next interval. Correct it")
        return time_s, np.where(meets, next_s, time_s + lengths_s)
    if stamp is None:
        time.grid.note("each time was taken as an interval's start; else give interval_means='end'")
    # Rows without a value still mark intervals. A step much longer than both its neighbours
    # lacks rows, and the interval that has a value is no longer than they are.
    marks_s = np.unique(times.seconds[~np.isnan(times.seconds)])
    padded_s = np.pad(steps_s := np.diff(marks_s), 1, "reflect")
    beside_s = np.maximum(padded_s[:-2], padded_s[2:])
    steps_s = np.pad(np.where(steps_s > 1.5 * beside_s, beside_s, steps_s), 1, "edge")
    place = np.searchsorted(marks_s, time_s)
    if stamp == "end":
        return np.maximum(time_s - steps_s[place], np.append(-np.inf, time_s[:-1])), time_s
    return time_s, np.minimum(time_s + steps_s[place + 1], next_s)
