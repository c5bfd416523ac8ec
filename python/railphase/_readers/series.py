"""A renewable source's output from a file."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

import numpy as np

from railphase._readers.clock import midnights_passed
from railphase._readers.columns import Columns
from railphase._readers.options import Options
from railphase._readers.roles import SERIES_ROLES
from railphase._readers.table import FileContents, read_table, rows_kept
from railphase._readers.text import FilePath
from railphase._readers.times import read_times
from railphase._timetable.series import TimeSeries
from railphase._validate import FloatArray

_LOGGER_GAP = re.compile(r"\s*-9999+(?:[.,][09]*)?\s*")


def read_series(
    path: FilePath,
    columns: Columns | None = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    origin: dt.date | None = None,
    missing: str = "refuse",
) -> TimeSeries:
    """Read a power over time, in MW, from a text file or a workbook.

    The roles in `columns` are "time", "power" and, where the date has a column of its own, "date".
    The arguments and errors are those of `read_runs`.
    """
    options = Options(sheet, encoding, decimal, date_order, timezone, origin, missing)
    return _read(path, columns, options).data


def read_series_file(
    path: FilePath, columns: Columns | None = None, **options: Any
) -> FileContents[TimeSeries]:
    """As `read_series`, with the file's origin."""
    return _read(path, columns, Options(**options))


def _unwrap(time_s: FloatArray, period_s: float) -> FloatArray:
    passed = midnights_passed(time_s, period_s)
    return time_s if passed is None else time_s + period_s * passed


def _read(path: FilePath, columns: Columns | None, options: Options) -> FileContents[TimeSeries]:
    table = read_table(path, columns, SERIES_ROLES, options)
    time, power = table.columns["time"], table.columns["power"]
    one_group = np.zeros(len(time.cells), dtype=np.intp)
    times = read_times(table, options, one_group, _unwrap)
    p_mw = table.numbers.measure(power, "power", "power")
    for index in np.flatnonzero(p_mw < 0):
        if _LOGGER_GAP.fullmatch(power.cells[index]):
            p_mw[index] = np.nan

    rows = np.flatnonzero(rows_kept(table, {"power": p_mw}, options.missing))
    rows = rows[np.argsort(times.seconds[rows], kind="stable")]
    repeats = np.diff(times.seconds[rows]) == 0
    clashes = repeats & (np.diff(p_mw[rows]) != 0)
    # A stepped profile holds its value up to a repeated time, and jumps there.
    held = np.append(False, (np.diff(p_mw[rows]) == 0) & ~repeats)[:-1]
    jumps = clashes & held & (np.diff(rows) == 1)
    if (clashes & ~jumps).any():
        index = (clashes & ~jumps).argmax()
        raise time.fault(
            rows[index + 1],
            f"is also the time of row {time.row_numbers[rows[index]]}, which has another power. "
            "Keep one source a file. If the clocks went back, give timezone, such as "
            "'Europe/Berlin'; if the date has a column, give it as columns={'date': ...}",
        )
    rows = rows[np.append(True, ~repeats | jumps)]
    if rows.size < 2:
        raise time.fault(rows[0], "is the only time. A series needs at least two")
    series = TimeSeries(times.seconds[rows], p_mw[rows])
    return FileContents(series, times.origin, times.origin_doubt)
