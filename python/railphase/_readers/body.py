"""The data rows of a table: which count, which are passed over and which are broken."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, dropwhile, islice
from operator import itemgetter

import numpy as np

from railphase._readers.cells import Grid, Indices, Row, is_missing, is_value, shown
from railphase._readers.layout import Layout
from railphase._readers.row_kinds import (
    COMMENT_MARKS,
    is_comment,
    is_rule,
    is_total,
    plain_cells,
)

_BLOCK_ROWS = 200
_NO_DIGIT_FIRST = re.compile(r"\0(?!-?\d)")


def collect_cells(
    grid: Grid, layout: Layout, indices: Sequence[int]
) -> tuple[list[list[str]], Indices]:
    """The data cells of the columns at `indices`, the time's first, and their row numbers."""
    rules = _RowRules(grid, layout, indices)
    # Blocks are kept as tuples, which the garbage collector would not walk over and over.
    pieces: list[list[tuple[str, ...]]] = [[] for _ in indices]
    numbers: list[tuple[int, ...]] = []
    rows = dropwhile(lambda row: row[0] < layout.first_row, grid.rows())
    while block := list(islice(rows, _BLOCK_ROWS)):
        if not rules.are_plain([cells for _, cells in block]):
            block = [row for row in map(rules.data_row, block) if row]
        if block:
            own_numbers, own_cells = zip(*block, strict=True)
            numbers.append(own_numbers)
            for column, index in zip(pieces, indices, strict=True):
                column.append(tuple(map(itemgetter(index), own_cells)))
    if not numbers:
        raise ValueError(
            f"{grid.source}, row {layout.first_row}: no row has a time in the column at index "
            f"{indices[0]}. Give the right one in columns"
        )
    columns = [list(chain.from_iterable(column)) for column in pieces]
    return columns, np.fromiter(chain.from_iterable(numbers), np.intp)


class _RowRules:
    """What to do with a row that is not plainly data."""

    def __init__(self, grid: Grid, layout: Layout, indices: Sequence[int]) -> None:
        self._grid, self._layout, self._indices = grid, layout, indices
        self._width = len(layout.headings)
        values = Counter(i for row in layout.sample for i, x in enumerate(row) if is_value(x))
        numeric = [index for index, count in values.items() if 2 * count > len(layout.sample)]
        # A row that ends before its last usual number has lost a cell, maybe from the middle.
        self._least = 1 + max([*numeric, indices[0]])
        if grid.separator == " ":
            # Here an empty cell leaves no trace, so only a last column of remarks may be absent.
            remarks = self._least < self._width and self._width - 1 not in indices
            self._least = self._width - remarks
        self._labels: set[str] = set()
        self._footer: Row | None = None

    def are_plain(self, rows: list[list[str]]) -> bool:
        """Whether these rows are all data, judged quickly and together."""
        length = len(rows[0])
        if self._footer or length <= max(self._indices) or set(map(len, rows)) != {length}:
            return False
        if length != self._width and not all(map(self._is_whole, rows)):
            return False
        time_index = self._indices[0]
        if _NO_DIGIT_FIRST.search("\0" + "\0".join([cells[time_index] for cells in rows])):
            return False
        if time_index > 0:
            fresh = {cells[0]: cells for cells in rows if not cells[0][:1].isdigit()}
            if any(is_comment(fresh[x]) or is_total(fresh[x]) for x in fresh.keys() - self._labels):
                return False
            self._labels.update(fresh)
        return True

    def data_row(self, row: Row) -> Row | None:
        """The row at full width if it is data, None if it is not, and an error if it is broken."""
        number, cells = row
        if self.are_plain([cells]):
            return row
        if self._is_ignored(cells):
            return None
        if self._is_footer(cells):
            self._footer = self._footer or row
            return None
        if self._footer:
            raise ValueError(
                f"{self._grid.source}, row {self._footer[0]}: {shown(' '.join(self._footer[1]))} "
                "stands among the data but has no time. Delete the row or start it with #. "
                "Several trains in one file need a train column"
            )
        return number, self._padded(number, cells)

    def _has_time(self, cells: list[str]) -> bool:
        return self._indices[0] < len(cells) and is_value(cells[self._indices[0]])

    def _is_ignored(self, cells: list[str]) -> bool:
        """Blank rows, comments, totals, notes beside the table, and the header over again."""
        if is_rule(cells) or is_comment(cells) or is_total(cells):
            return True
        if self._has_time(cells):
            return False
        read = "".join(cells[index] for index in self._indices if index < len(cells))
        beside = len(cells) > max(self._indices) and not read.strip()
        first = cells[0].strip()
        commented_out = first.startswith(COMMENT_MARKS) and is_value(first.lstrip("#/%!"))
        return beside or commented_out or plain_cells(cells) in self._layout.preamble

    def _is_footer(self, cells: list[str]) -> bool:
        """Remarks and figures with a label, which may follow the data but not interrupt it."""
        values = sum(map(is_value, cells))
        label = next(cell for cell in cells if cell.strip())
        if is_value(label) or is_missing(label) or label in self._labels:
            return False
        named = 0 in self._indices[1:] and len(cells) == self._width
        if named and any(cells[index].strip() for index in self._indices if index):
            return False
        if len(cells) != self._layout.usual_width and 2 * values < len(cells):
            return True
        return not self._has_time(cells) and (values < 2 or not any(map(str.isdigit, label)))

    def _is_whole(self, cells: list[str]) -> bool:
        """Whether each cell is surely under its heading."""
        if len(cells) <= self._width:
            ends_in_text = self._grid.separator == " " and not is_value(cells[-1])
            return len(cells) == self._width or (len(cells) >= self._least and not ends_in_text)
        if self._grid.separator == " ":
            return self._least > max(self._indices) and not is_value(cells[self._least])
        if "".join(cells[self._width :]).strip():
            return False
        return len(cells) == self._layout.usual_width or self._least == self._width

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """The row at full width, or an error if its cells may have slipped."""
        if self._is_whole(cells):
            return cells + [""] * (self._width - len(cells))
        if len(cells) < self._width:
            fix = "Fill in the missing cell, or delete the row if it was cut off"
        elif self._grid.separator == " ":
            fix = "Put names that hold spaces in quotes, or separate the cells with tabs"
        else:
            fix = (
                "Give each column a heading, and quote any number or name that holds the separator"
            )
        text = shown((self._grid.separator or " ").join(cells))
        raise ValueError(
            f"{self._grid.source}, row {number}: {text} has {len(cells)} cells, "
            f"but the table has {self._width} columns. {fix}"
        )
