"""Cells as text, and where each came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Row = tuple[int, list[str]]
"""A row's number in its file, counted from 1, and its cells."""

HEAD_ROWS = 400
"""The header is looked for among this many rows."""

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[ ,.'’]\d{3})+(?:[.,]\d*)?)"  # noqa: RUF001
_VALUE = re.compile(
    rf"""\(?[-+]?{_DIGITS}(?:[ed][-+]?\d+)?(?:-|\)|\ ?(?:[kmg]?(?:w|var)|k?m|m?s|min|h))?
    | k?\d+\+\d{{3}}(?:[.,]\d+)?
    | (?:\d+\ days?,?\ )?-?\d+:\d\d?(?::\d\d?)?(?:[.,]\d+)?(?:\ ?[ap]\.?m\.?|z|[-+]\d\d:?\d\d)?
    | (?:[a-z]{{2,9}}\.?,?\ )?
      (?:\d{{1,4}}[-/.年]\d\d?[-/.月]\d{{1,4}}[.日]?|\d{{8}}(?=[t:_ ])|\d\d\ \d\d\ \d{{4}}(?=\ )
        |\d\d?\.?[- /]?{_MONTH}[- /,]*\d{{2,4}}|{_MONTH}\ \d\d?,?\ \d{{4}})
      (?:(?:[t:_]|,?\ +)\d\d?:?\d\d(?::?\d\d(?:[.,]\d+)?)?
        (?:\ ?[ap]\.?m\.?)?(?:\ ?[a-z]{{1,4}})?(?:\ ?[-+][\d:]+)?
        (?:\ -\ [\d.:/ -]+|\[[\w/]+\])?)?""",
    re.VERBOSE | re.IGNORECASE,
)
_MISSING = re.compile(
    r"|-*|n/?a|n\.a\.?|n/e|-?nan|nat|null|none|nil|\?|#[a-z/0]+[!?]?|#+|no data", re.IGNORECASE
)
_DASHES = str.maketrans("−–—‑", "----", "\u200b\u200e\u200f")  # noqa: RUF001


class StoredNumber(str):
    """A number that a workbook holds as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def tidy(cell: str) -> str:
    """The cell without typography, padding, or the ="..." that exports use to guard text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
    cell = cell.strip()
    if cell.startswith(('="', "'")):
        cell = cell.strip("=\"'")
    return cell


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number, a time or a date."""
    return len(cell) < 80 and _VALUE.fullmatch(tidy(cell)) is not None


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or holds a usual mark for no data."""
    return _MISSING.fullmatch(tidy(cell)) is not None


def shown(text: str) -> str:
    """Text quoted for a message, and cut if it is long."""
    text = text.strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def distinct(cells: Sequence[str]) -> tuple[list[str], Indices]:
    """The different cells in order of first appearance, and which of them each cell is."""
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    return list(codes), np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet."""

    source: str
    """The file and sheet, as messages name them."""
    head: list[Row]
    """The first rows that are not blank."""
    rows: Callable[[], Iterator[Row]]
    separator: str | None
    """None in a workbook, and a space for any whitespace."""
    doubt: Callable[[str], str | None] = lambda _: None
    """Why a cell's letters cannot be trusted, if they cannot."""


@dataclass(frozen=True)
class Column:
    """One column's data cells."""

    source: str
    label: str
    key: str | int
    """How the `columns` argument would name it."""
    unit: str | None
    named_by_user: bool
    cells: list[str]
    row_numbers: Indices

    def fault(self, index: int | np.integer, problem: str) -> ValueError:
        """An error that names the file, row, column and value, then `problem`."""
        cell = self.cells[index]
        value = shown(cell) if cell.strip() else "the cell"
        return ValueError(
            f"{self.source}, row {self.row_numbers[index]}, {self.label}: {value} {problem}"
        )
