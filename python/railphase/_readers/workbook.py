"""A spreadsheet's sheets as grids of cells."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from railphase._extras import require
from railphase._readers.cells import HEAD_ROWS, Grid, Row, StoredNumber

MOST_UNPACKED_BYTES = 512 * 2**20
MOST_CELLS = 30_000_000

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL_PAST_Z = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_FILLED_CELL_ROW = re.compile(rb' r="[A-Z]+(\d+)"[^>]*(?<!/)>')
# A clock time past 24:00 is stored as a moment in the first days of the calendar.
_DAY_ZERO = dt.datetime(1899, 12, 31)
_LAST_CLOCK_DAY = dt.datetime(1900, 2, 28)


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a workbook, whatever the file is called."""
    return data.startswith((_ZIP, _XLS))


def sheet_grids(data: bytes, source: str, sheet: str | int | None) -> list[Grid]:
    """The sheet asked for, or else every visible sheet that has cells."""
    calamine = require("python_calamine", extra="study")
    try:
        if data.startswith(_ZIP):
            _check_size(data, source)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            names = [
                entry.name
                for entry in book.sheets_metadata
                if entry.visible == calamine.SheetVisibleEnum.Visible
                and entry.typ == calamine.SheetTypeEnum.WorkSheet
            ]
        else:
            names = [_sheet_name(book.sheet_names, sheet, source)]
        sheets = [book.get_sheet_by_name(name) for name in names]
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
    ) as error:
        raise ValueError(
            f"{source}: not a workbook that can be read ({error}). If it is an archive, unpack "
            "it; if it is damaged or has a password, save it again as a plain xlsx"
        ) from None
    return [_grid(each, source) for each in sheets if each.start is not None]


def _sheet_name(names: list[str], sheet: str | int, source: str) -> str:
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    for name in names:
        if str(sheet).strip().casefold() == name.strip().casefold():
            return name
    raise ValueError(f"{source}: there is no sheet {sheet!r}. The sheets, from index 0: {names}")


def _check_size(data: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError(
                f"{source}: the workbook unpacks to more than the limit of "
                f"{MOST_UNPACKED_BYTES // 2**20} MiB. Save the sheet as CSV, or split it"
            )
        for entry in archive.infolist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry.filename):
                with archive.open(entry) as part:
                    _check_extent(part.read(entry.file_size), source)


def _check_extent(sheet_xml: bytes, source: str) -> None:
    """The reader allocates the whole rectangle, so one stray far cell could take all memory."""
    wide = {match[1] for match in _FILLED_CELL_PAST_Z.finditer(sheet_xml)}
    if not wide:
        return
    letters = max(wide, key=lambda name: (len(name), name))
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    rows = max(int(match[1]) for match in _FILLED_CELL_ROW.finditer(sheet_xml))
    if rows * columns > MOST_CELLS:
        raise ValueError(
            f"{source}: a sheet reaches column {letters.decode()} and row {rows}, past the limit "
            f"of {MOST_CELLS:,} cells. Delete stray cells, or save the table as CSV"
        )


def _grid(sheet: Any, source: str) -> Grid:
    rows = partial(_rows, sheet)
    head = list(islice((row for row in rows() if "".join(row[1]).strip()), HEAD_ROWS))
    return Grid(f"{source}, sheet {sheet.name!r}", head, rows, None)


def _rows(sheet: Any) -> Iterator[Row]:
    # The reader leaves out empty columns on the left, but index 0 must stay column A.
    margin = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows(), 1):
        yield number, [*margin, *map(_text, values)]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return StoredNumber(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    if isinstance(value, dt.date):
        moment = value if isinstance(value, dt.datetime) else dt.datetime(*value.timetuple()[:3])
        if moment > _LAST_CLOCK_DAY:
            return str(value)
        value = moment - _DAY_ZERO
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
