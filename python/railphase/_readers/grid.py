"""A file's rows and a column's cells, their numbers, and errors and notes that point at them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from railphase._readers.cells import is_missing, shown, tidy
from railphase._readers.units import EXAMPLES, Heading, find_unit
from railphase._validate import FloatArray

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Cells = TypeVar("Cells", bound=Sequence[str])
Row = tuple[int, list[str]]
"""A row's number in its file, counted from 1, and its cells."""
Bulk = Callable[[int, str], int]
"""Is offered a piece of text after its row number. Returns its lines if it takes it, else 0."""

# Adding -0.0 changes no number, whereas adding 0.0 would change the sign of -0.0.
ZERO_TEXT, ZERO = "-0", -0.0
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"  # noqa: RUF001
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '’"),  # noqa: RUF001
    ",": str.maketrans(",dD", ".ee", ". '’"),  # noqa: RUF001
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.*\d\)?) ?([^\W\d]+)")
_CHAINAGE = re.compile(r"(?:[A-Za-z]{1,2} ?)?(\d+)\+(\d{3}(?:[.,]\d+)?)")


class StoredNumber(str):
    """A number that a workbook holds as a number, so that its decimal mark is beyond doubt."""


@dataclass
class Grid:
    """The rows of a text file or a sheet, and what was found out in reading them."""

    source: str  # The file and sheet, as messages name them.
    rows: Callable[[Bulk | None], Iterator[Row]]  # Every row that the argument does not take.
    separator: str | None  # None in a workbook, and a space for any whitespace.
    is_garbled: Callable[[str], bool] = lambda _: False  # By an encoding that is not known.
    decimal: str | None = None  # The decimal mark, once it is settled for the whole table.
    marks_shown: set[str] = field(default_factory=set)  # Those that the first rows prove.
    remarks: str = ""  # The rows that are not data, in lower case.
    notes: dict[str, None] = field(default_factory=dict)

    def fault(self, problem: str, row: int | None = None) -> ValueError:
        """An error that names the file, and the row if there is one."""
        return ValueError(f"{self.source}{f', row {row}' * bool(row)}: {problem}")

    def note(self, text: str) -> None:
        """Record an inference, once. Notes go into reports, so they leave the folder out."""
        self.notes[f"{Path(self.source).name}: {text}."] = None


@dataclass(frozen=True)
class Column:
    """A cell is the sum of a text and a number, so that a large file has few different texts.

    A cell that is known to be 1.5 is `ZERO_TEXT` plus 1.5. "2024-03-01 06:30" may be kept as
    "2024-03-01 00:00" plus 23400. Any other cell is its own text plus `ZERO`.
    """

    grid: Grid
    index: int
    heading: Heading
    texts: list[str]  # The different ones, in order of appearance.
    codes: Indices  # Each row's index in `texts`.
    numbers: NDArray[np.float64]
    row_numbers: Indices
    unit: str | None = None
    named_by_user: bool = False

    def __str__(self) -> str:
        return f"column {shown(text) if (text := self.heading.text) else f'at index {self.index}'}"

    def choice(self, role: str, unit: str) -> str:
        """The argument that gives this column a role and a unit."""
        return f"columns={ {role: (self.heading.text or self.index, unit)} }"

    def each(self, read: Callable[[str], Any], dtype: type = float) -> NDArray[Any]:
        """What `read` makes of each row's text. None becomes NaN."""
        return np.array([read(text) for text in self.texts], dtype)[self.codes]

    def only(self, rows: Mask) -> Column:
        """The column without its other rows."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        kept: Any = {"numbers": self.numbers[rows], "row_numbers": self.row_numbers[rows]}
        return replace(self, texts=[self.texts[code] for code in used], codes=codes, **kept)

    def refuse(self, rows: Mask | Indices | list[int], problem: str) -> None:
        """If there are any `rows`, raise `problem` after the first one's file, place and cell."""
        for number in self.row_numbers[rows][:1]:
            cells = next(cells for own, cells in self.grid.rows(None) if own == number)
            cell = "".join(cells[self.index : self.index + 1])
            value = shown(cell) if cell.strip() else "the cell"
            raise ValueError(f"{self.grid.source}, row {number}, {self}: {value} {problem}")

    def note(self, rows: Mask | Indices, text: str) -> None:
        """Record one inference about all of `rows`, if there are any."""
        if (numbers := self.row_numbers[rows]).size:
            more = f" and {numbers.size - 1:,} more" * (numbers.size > 1)
            self.grid.note(f"{text} (row {numbers.min()}{more})")


def leading(rows: Iterable[tuple[int, Cells]]) -> list[tuple[int, Cells]]:
    """The first 400 rows or lines that are not blank; fewer if they are very long."""
    head, size = [], 0
    for row in (row for row in rows if "".join(row[1]).strip()):
        head.append(row)
        if ((size := size + len(row[1])) > 2**18 and len(head) >= 10) or len(head) == 400:
            break
    return head


def as_slice(rows: Indices) -> Indices | slice:
    """The same rows, as a slice if they follow each other, since that copies nothing."""
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


def grouped(codes: Indices) -> list[Indices]:
    """The rows of each code that occurs, in the file's order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _mark_shown_by(cell: str) -> str | None:
    """The decimal mark, if the cell is a number under only one of the two."""
    point, comma = (_NUMBER[mark].fullmatch(cell) is not None for mark in ".,")
    return None if point == comma else "." if point else ","


def marks_shown_by(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    texts = (tidy(cell) for cell in cells if not isinstance(cell, StoredNumber))
    return {mark for text in texts if len(text) < 80 and (mark := _mark_shown_by(text))}


def measure(column: Column, role: str, quantity: str) -> FloatArray:
    """A column in our own unit of `quantity`, with NaN where a cell says "no data"."""
    values, factors = as_written(column, quantity)
    unit, units = find_unit(column.unit), EXAMPLES.get(quantity, ())
    if unit and unit.quantity == quantity:
        factors[np.isnan(factors)] = unit.factor
    elif (bare := np.isnan(factors)[column.codes] & ~np.isnan(values)).any():
        if unit and len(str(column.unit)) > 1 and column.heading.has_sure_unit:
            column.refuse(bare, f"is in {column.unit}, not a {quantity}. Name another column")
        problem = f"no known unit ({column.unit!r} is not one)" if column.unit else "no unit"
        fix = f"Say which it is of {str(units)[1:-1]}. If {units[0]}, give"
        column.refuse(bare, f"has {problem}. {fix} {column.choice(role, units[0])}")
    # Dividing keeps 1300 m at exactly 1.3 km, which multiplying by 0.001 does not.
    inverse, rows = np.round(1 / factors), 0 if np.ptp(factors) == 0 else column.codes
    exact = np.isclose(inverse * factors, 1, rtol=1e-12, atol=0)
    with np.errstate(over="ignore"):
        values /= np.where(exact, inverse, 1)[rows]
        values *= np.where(exact, 1, factors)[rows]
    return values


def as_written(column: Column, quantity: str | None = None) -> tuple[FloatArray, FloatArray]:
    """Each row's number, and for each text the factor of a unit in it, or NaN."""
    texts, factors = zip(*(_take_apart(text, quantity) for text in column.texts), strict=True)
    mark, numbers = column.grid.decimal or _find_mark(column, texts), np.full(len(texts), np.nan)
    for code, text in enumerate(texts):
        if _NUMBER[mark].fullmatch(text):
            numbers[code] = float(text.translate(_TO_PYTHON[mark]))
        elif not is_missing(column.texts[code]):
            how = f" with the decimal mark {mark!r}" * bool(_mark_shown_by(text))
            column.refuse(column.codes == code, f"is not a number{how}. Correct it")
    values = numbers[column.codes] + column.numbers
    column.refuse(np.isinf(values), "is too large. Correct it")
    return values, np.array(factors)


def _find_mark(column: Column, numbers: tuple[str, ...]) -> str:
    """The decimal mark that the column proves, or else the table."""
    proofs = [(mark, text) for text in numbers if (mark := _mark_shown_by(text))]
    for text in (text for mark, text in proofs if mark != proofs[0][0]):
        problem = f"has another decimal mark than {shown(proofs[0][1])}. Use one mark"
        column.refuse(column.codes == numbers.index(text), problem)
    doubtful = [number for number in numbers if _EITHER_WAY.fullmatch(number)]
    if proofs or not doubtful:
        return proofs[0][0] if proofs else "."
    number, marks = max(doubtful, key=lambda number: "," in number), column.grid.marks_shown
    # A 950 beside 1.200 suggests that the point groups thousands: a column with three decimals
    # would have 950.000.
    grouped = any(re.fullmatch(r"[-+]?\d{3}", number) for number in numbers)
    separator, mark = column.grid.separator, min(marks) if len(marks) == 1 else "."
    if len(marks) != 1 and ("," in number or separator == ";" or (separator != "," and grouped)):
        either = f"may be {number.replace(',', '.')} or {re.sub('[.,]', '', number)}"
        fix = "Give the decimal mark, as decimal='.' or decimal=','"
        column.refuse(column.codes == numbers.index(number), f"{either}. {fix}")
    if grouped or mark not in number or not (marks or separator == ","):
        column.grid.note(f"{number} in {column} was read as {number.translate(_TO_PYTHON[mark])}")
    return mark


def _take_apart(cell: str, quantity: str | None) -> tuple[str, float]:
    """A cell's number with its sign in front, and the factor of the unit beside it, or NaN."""
    text, factor = tidy(cell[:200]), np.nan
    if quantity == "length" and "+" in text and (chainage := _CHAINAGE.fullmatch(text)):
        return chainage[1] + chainage[2], 1e-3
    if text[-1:].isalpha() and (match := _WITH_UNIT.fullmatch(text)):
        unit = find_unit(match[2])
        if unit and unit.quantity == quantity:
            text, factor = match[1], unit.factor
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}", factor
    return (f"-{text[:-1]}" if text.endswith("-") else text), factor
