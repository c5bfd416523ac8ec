"""A spreadsheet's sheets as grids of cells."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from railphase._extras import require
from railphase._readers.grid import Bulk, Grid, Row, StoredNumber

MOST_UNPACKED_BYTES = 512 * 2**20
MOST_CELLS = 30_000_000
UNCALCULATED = 1.23456789e-300
"""The number that stands in for the result of a formula that was never calculated."""

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # Of an xlsx and an xls.
_FILLED_CELL_PAST_Z = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_FILLED_CELL_ROW = re.compile(rb' r="[A-Z]+(\d+)"[^>]*(?<!/)>')
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v>([^<]*))?.*?</c>')
# Calamine fails on a date or a duration far outside the calendar. Unstyled, it is a number.
_STYLE_OF_HUGE_NUMBER = re.compile(rb' s="\d+"(?=[^>]*><v>(?:-\d{6}|\d{7}|[-\d.]+[eE]\+?\d))')
# A clock time past 24:00 is stored as a moment in the first weeks of a workbook's calendar.
_DAY_ZERO = {1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}


def sheet_grids(data: bytes, source: str, sheet: str | int | None) -> list[Grid]:
    """The sheet asked for, or else every visible sheet that has cells."""
    calamine = require("python_calamine", extra="study")
    with _named_errors(source):
        data = _checked(data, source) if data.startswith(b"PK") else data
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        wanted = calamine.SheetVisibleEnum.Visible, calamine.SheetTypeEnum.WorkSheet
        names = [each.name for each in book.sheets_metadata if (each.visible, each.typ) == wanted]
        if sheet is not None:
            names = [_sheet_name(book.sheet_names, sheet, source)]
        sheets = [each for each in map(book.get_sheet_by_name, names) if each.start is not None]
    if not sheets:
        raise ValueError(f"{source}: no rows of numbers were found; it is empty")
    return [Grid(f"{source}, sheet {x.name!r}", partial(_rows, x, source), None) for x in sheets]


@contextmanager
def _named_errors(source: str) -> Iterator[None]:
    """The libraries fail in many ways, and a panic in calamine's Rust is not even an Exception."""
    try:
        yield
    except BaseException as error:
        failed = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not failed or str(error).startswith(source):
            raise
        raise ValueError(
            f"{source}: not a workbook that can be read ({error}). If it is an archive, unpack "
            "it; if it has a password, damage or an impossible date, save the table as CSV"
        ) from None


def _sheet_name(names: list[str], sheet: str | int, source: str) -> str:
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    for name in names:
        if str(sheet).strip().casefold() == name.strip().casefold():
            return name
    raise ValueError(f"{source}: there is no sheet {sheet!r}. The sheets, from index 0: {names}")


def _checked(data: bytes, source: str) -> bytes:
    """An xlsx within the limits, without the cells that would mislead or break calamine."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            limit = f"{MOST_UNPACKED_BYTES >> 20} MiB"
            raise ValueError(f"{source}: it unpacks to more than the limit of {limit}. Use CSV")
        parts = {x.filename: archive.open(x).read(x.file_size) for x in archive.infolist()}
    # A program that writes formulas without calculating them sets this flag, and 0 for each result.
    stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', parts.get("xl/workbook.xml", b""))
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, xml in parts.items():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_extent(xml, source)
                xml = _STYLE_OF_HUGE_NUMBER.sub(b"", _marked(xml) if stale else xml)
            archive.writestr(name, xml)
    return copy.getvalue()


def _marked(xml: bytes) -> bytes:
    """Put `UNCALCULATED` in place of the formulas of each column in which none has a result."""
    calculated = {cell[1] for cell in _FORMULA.finditer(xml) if cell[3] not in (None, b"", b"0")}
    mark = rb'<c r="\1\2"><v>%r</v></c>' % UNCALCULATED
    return _FORMULA.sub(lambda cell: cell[0] if cell[1] in calculated else cell.expand(mark), xml)


def _check_extent(sheet_xml: bytes, source: str) -> None:
    """Calamine allocates the whole rectangle, so one stray far cell could take all memory."""
    if wide := set(_FILLED_CELL_PAST_Z.findall(sheet_xml)):
        letters = max(wide, key=lambda name: (len(name), name))
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
        rows = max(map(int, _FILLED_CELL_ROW.findall(sheet_xml)))
        if rows * columns > MOST_CELLS:
            raise ValueError(
                f"{source}: a sheet reaches column {letters.decode()} and row {rows}, past the "
                f"limit of {MOST_CELLS:,} cells. Delete stray cells, or save the table as CSV"
            )


def _rows(sheet: Any, source: str, _: Bulk | None) -> Iterator[Row]:
    # Calamine leaves out empty columns on the left, but index 0 must stay column A.
    margin = [""] * sheet.start[1]
    with _named_errors(source):
        for number, values in enumerate(sheet.iter_rows(), 1):
            yield number, [*margin, *map(_text, values)]


def _text(value: object) -> str:
    if isinstance(value, float):
        return StoredNumber(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    if isinstance(value, dt.date):
        moment = value if isinstance(value, dt.datetime) else dt.datetime(*value.timetuple()[:3])
        since = moment - _DAY_ZERO[1904 if moment.year == 1904 else 1900]
        value = since if since.days < 59 else value
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
