"""A file's rows and a column's cells, with the errors and notes that point at them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from railphase._readers.cells import shown
from railphase._readers.units import Heading

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Cells = TypeVar("Cells", bound=Sequence[str])
Row = tuple[int, list[str]]
"""A row's number in its file, counted from 1, and its cells."""
Bulk = Callable[[int, str], int]
"""Is offered a piece of text after its row number. Returns its lines if it takes it, else 0."""

# Adding -0.0 changes no number, whereas adding 0.0 would change the sign of -0.0.
ZERO_TEXT, ZERO = "-0", -0.0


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
