"""Where the table is in a grid: its header, its units and its data rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from railphase.study._files.cells import Grid, Indices, Row, is_missing, is_value, shown, tidy
from railphase.study._files.columns import Choice, columns_called
from railphase.study._files.roles import Role
from railphase.study._files.units import Heading, is_unit, parse_heading, word_set

_COMMENT_MARKS = ("#", "//", "%", "!", "```")
_TOTALS = word_set(
    "total totals sum subtotal average avg mean summe gesamt mittelwert totaal totale "
    "итого 合计 总计 合計"
)
_RULE = re.compile(r"[-=_*+:|~` ]*")


@dataclass(frozen=True)
class Layout:
    """A table's headings (empty ones where it has none) and its first data rows."""

    headings: list[Heading]
    first_row: int
    sample: list[list[str]]
    preamble: list[list[str]]
    usual_width: int


def find_layout(grid: Grid, roles: Sequence[Role], choices: Mapping[str, Choice]) -> Layout:
    """Find the header among titles, export details and units, and the row where data start."""
    head = grid.head
    counts = [0 if _is_comment(cells) else sum(map(is_value, cells)) for _, cells in head]
    widths = Counter(len(head[i][1]) for i in reversed(range(len(head))) if counts[i] >= 2)
    widths = widths or Counter(len(head[i][1]) for i in range(len(head)) if counts[i])
    if not widths:
        seen = f"it starts with {shown(' '.join(head[0][1]))}" if head else "it is empty"
        raise ValueError(f"{grid.source}: no rows of numbers were found; {seen}")
    width = max(widths, key=widths.__getitem__)
    last = max(index for index, count in enumerate(counts) if count)

    def score(index: int) -> tuple[int, int, int]:
        cells = head[index][1]
        filled = sum(bool(cell.strip()) for cell in cells)
        if filled < 2 or 2 * counts[index] >= filled or _is_rule(cells):
            return 0, 0, 0
        below = head[index + 1 : index + 4]
        return _roles_named(_headings(cells, below), roles, choices), filled, -index

    start = _first_data_row(head, counts, width)
    header = max(range(last), key=score, default=0)
    if last == 0 or score(header)[0] < (1 if header < start else 2):
        full = [i for i in range(start) if len(head[i][1]) == width and not counts[i]]
        header = max((i for i in full if score(i)[1]), key=lambda i: score(i)[1:], default=-1)
    if header < 0:
        headings = [parse_heading("")] * width
    else:
        start = next(
            (
                index
                for index in range(header + 1, last)
                if counts[index] and not _is_total(head[index][1])
            ),
            last,
        )
        headings = _headings(head[header][1], head[header + 1 : start])
    sample = [head[index][1] for index in range(start, last + 1) if counts[index]]
    preamble = [_plain(cells) for _, cells in head[:start]]
    return Layout(headings, head[start][0], sample, preamble, width)


def _first_data_row(head: list[Row], counts: list[int], width: int) -> int:
    """Without a header: the first row with numbers that is not plainly a title or a detail."""
    rows = [cells for (_, cells), count in zip(head, counts, strict=True) if count]
    numeric_first = 2 * sum(is_value(cells[0]) for cells in rows) >= len(rows)
    usual = max(counts[-20:])
    for index, ((_, cells), count) in enumerate(zip(head, counts, strict=True)):
        labelled = not any(map(str.isdigit, cells[0])) and not is_missing(cells[0])
        if count == 0 or (labelled and (numeric_first or 2 * count < usual)):
            continue
        filled = sum(bool(cell.strip()) for cell in cells)
        if (count >= 2 and 2 * count >= filled) or (len(cells) == width and filled > 1):
            return index
    return next(index for index, count in enumerate(counts) if count)


def _headings(cells: list[str], below: Sequence[Row]) -> list[Heading]:
    units = [""] * len(cells)
    for _, row in below:
        if any(map(is_value, row)) and not _is_comment(row):
            break
        row = [row[0].lstrip("#%/! "), *row[1:]]
        if not _pads(row, cells):
            continue
        for index, cell in enumerate(row[: len(cells)]):
            if not units[index] and (is_unit(cell) or cell.strip().startswith(("[", "("))):
                units[index] = cell
            elif not units[index] and cell.strip() and (lower := parse_heading(cell)).quantity:
                units[index] = str(lower.unit)
    return [parse_heading(cell, unit) for cell, unit in zip(cells, units, strict=True)]


def _pads(row: list[str], other: list[str]) -> bool:
    """Whether two rows differ in length by empty cells alone."""
    shorter, longer = sorted((row, other), key=len)
    return not "".join(longer[len(shorter) :]).strip()


def _roles_named(
    headings: list[Heading], roles: Sequence[Role], choices: Mapping[str, Choice]
) -> int:
    """Three points a role that the row names, and one for a role that it only hints at."""
    points = 0
    for role in roles:
        column = choices.get(role.name, Choice(None)).column
        if isinstance(column, str) and columns_called(column, headings):
            points += 4
        elif role.required:
            best = max(role.rank(each) for each in headings if each.text or each.unit)
            points += min(best, 3)
    return points


def _plain(cells: list[str]) -> list[str]:
    return [text for cell in cells if (text := tidy(cell).casefold())]


def _is_comment(cells: list[str]) -> bool:
    # "#12" may be a train and "#N/A" a failed formula.
    first = cells[0].strip()
    if not first.startswith(_COMMENT_MARKS):
        return False
    return not (
        first[1:2].isalnum() and sum(map(is_value, cells[1:])) >= min(2, len(cells) - 1) > 0
    )


def _is_rule(cells: list[str]) -> bool:
    return _RULE.fullmatch("".join(cells)) is not None


def _is_total(cells: list[str]) -> bool:
    label = next((cell for cell in cells if cell.strip()), "")
    return label.strip(" :").casefold().removeprefix("grand ") in _TOTALS


def collect_cells(
    grid: Grid, layout: Layout, indices: Sequence[int]
) -> tuple[list[list[str]], Indices]:
    """The data cells of the columns at `indices`, the time's first, and their row numbers."""
    pick, time_index = itemgetter(*indices), indices[0]
    rules = _RowRules(grid, layout, indices)
    width = len(layout.headings)
    picked: list[str] = []
    numbers: list[int] = []
    footer: Row | None = None
    for number, cells in grid.rows():
        if number < layout.first_row:
            continue
        usual = len(cells) == width and cells[time_index][:1].isdigit()
        if not (usual and (time_index == 0 or rules.is_plain_start(cells))):
            if rules.is_ignored(cells):
                continue
            if rules.is_footer(cells):
                footer = footer or (number, cells)
                continue
            cells = rules.padded(number, cells)
        if footer:
            raise ValueError(
                f"{grid.source}, row {footer[0]}: {shown(' '.join(footer[1]))} stands among the "
                "data but has no time. Delete the row or start it with #. Several trains in one "
                "file need a train column"
            )
        picked.extend(pick(cells))
        numbers.append(number)
    if not numbers:
        raise ValueError(
            f"{grid.source}, row {layout.first_row}: no row has a time in the column at index "
            f"{time_index}. Give the right one in columns"
        )
    step = len(indices)
    return [picked[offset::step] for offset in range(step)], np.array(numbers, dtype=np.intp)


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
        self._first_cells: set[str] = set()

    def is_plain_start(self, cells: list[str]) -> bool:
        """Whether the first cell makes the row neither a comment nor a total."""
        first = cells[0]
        if first in self._first_cells or first[:1].isdigit():
            return True
        if _is_comment(cells) or _is_total(cells):
            return False
        self._first_cells.add(first)
        return True

    def _has_time(self, cells: list[str]) -> bool:
        return self._indices[0] < len(cells) and is_value(cells[self._indices[0]])

    def is_ignored(self, cells: list[str]) -> bool:
        """Blank rows, comments, rules, notes beside the table, and the header over again."""
        if _is_rule(cells) or _is_comment(cells):
            return True
        if self._has_time(cells):
            return False
        read = "".join(cells[index] for index in self._indices if index < len(cells))
        beside = len(cells) > max(self._indices) and not read.strip()
        first = cells[0].strip()
        commented_out = first.startswith(_COMMENT_MARKS) and is_value(first.lstrip("#/%!"))
        return beside or commented_out or _plain(cells) in self._layout.preamble

    def is_footer(self, cells: list[str]) -> bool:
        """Totals and remarks, which may follow the data but not interrupt it."""
        if _is_total(cells):
            return True
        values = sum(map(is_value, cells))
        label = next(cell for cell in cells if cell.strip())
        if is_value(label) or is_missing(label) or label in self._first_cells:
            return False
        if len(cells) != self._layout.usual_width and 2 * values < len(cells):
            return True
        return not self._has_time(cells) and (values < 2 or not any(map(str.isdigit, label)))

    def is_whole(self, cells: list[str]) -> bool:
        """Whether each cell is surely under its heading."""
        if len(cells) <= self._width:
            ends_in_text = self._grid.separator == " " and not is_value(cells[-1])
            return len(cells) == self._width or (len(cells) >= self._least and not ends_in_text)
        if self._grid.separator == " ":
            return self._least > max(self._indices) and not is_value(cells[self._least])
        if "".join(cells[self._width :]).strip():
            return False
        return len(cells) == self._layout.usual_width or self._least == self._width

    def padded(self, number: int, cells: list[str]) -> list[str]:
        """The row at full width, or an error if its cells may have slipped."""
        if self.is_whole(cells):
            return cells + [""] * (self._width - len(cells))
        if len(cells) < self._width:
            fix = "Fill in the missing cell, or delete the row if it was cut off"
        elif self._grid.separator == " ":
            fix = "Put names that hold spaces in quotes, or separate the cells with tabs"
        else:
            fix = (
                "Give each column a heading, and quote any number or name that holds the separator"
            )
        raise ValueError(
            f"{self._grid.source}, row {number}: {shown((self._grid.separator or ' ').join(cells))} "
            f"has {len(cells)} cells, but the table has {self._width} columns. {fix}"
        )
