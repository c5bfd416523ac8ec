"""Where the table is in a grid: its header, its units and its data rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railphase._readers.cells import Grid, Row, is_missing, is_value, shown
from railphase._readers.columns import Choice, columns_called
from railphase._readers.roles import Role
from railphase._readers.row_kinds import (
    COMMENT_MARKS,
    is_comment,
    is_rule,
    is_total,
    plain_cells,
)
from railphase._readers.units import Heading, is_unit, parse_heading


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
    counts = [_count_values(cells) for _, cells in head]
    widths = Counter(len(head[i][1]) for i in reversed(range(len(head))) if counts[i] >= 2)
    widths = widths or Counter(len(head[i][1]) for i in range(len(head)) if counts[i])
    if not widths:
        seen = f"it starts with {shown(' '.join(head[0][1]))}" if head else "it is empty"
        raise ValueError(f"{grid.source}: no rows of numbers were found; {seen}")
    width = max(widths, key=widths.__getitem__)
    last = max(index for index, count in enumerate(counts) if count)
    start = _first_data_row(head, counts, width)

    names = {choice.column for choice in choices.values()}
    scores = {}
    for index, (_, cells) in enumerate(head[:last]):
        filled = sum(bool(cell.strip()) for cell in cells)
        # A heading may be a number, such as an inverter's, if the user names it.
        values = counts[index] - sum(cell.strip() in names and is_value(cell) for cell in cells)
        if filled < min(2, len(cells) - 1) or 2 * values >= filled or is_rule(cells):
            continue
        points = _roles_named(_headings(head[index : index + 4], width), roles, choices)
        # Split on spaces, any title of the right length would pass for a header.
        fits = len(cells) == width and not counts[index] and grid.separator != " "
        if len(cells) > 1 and (points >= 2 or (index < start and (points or fits))):
            scores[index] = (points, filled, -index)

    headings = [parse_heading("")] * width
    if scores:
        header = max(scores, key=scores.__getitem__)
        after = (i for i in range(header + 1, last) if counts[i] and not is_total(head[i][1]))
        start = next(after, last)
        headings = _headings(head[header:start], width)
        if header and counts[header - 1] >= 2 and _same_shape(head[header - 1], head[start]):
            raise ValueError(
                f"{grid.source}, row {head[header][0]}: there are data above this header. Move "
                "the header to the top, or delete the rows above it"
            )
    sample = [head[index][1] for index in range(start, last + 1) if counts[index]]
    preamble = [plain_cells(cells) for _, cells in head[:start]]
    return Layout(headings, head[start][0], sample, preamble, width)


def _count_values(cells: list[str]) -> int:
    """How many cells hold values; none in a comment, or in a row of units with a "1" among them."""
    count = 0 if is_comment(cells) else sum(map(is_value, cells))
    return 0 if count == 1 and sum(map(is_unit, cells)) > 1 else count


def _same_shape(row: Row, other: Row) -> bool:
    return list(map(is_value, row[1])) == list(map(is_value, other[1]))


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


def _headings(rows: Sequence[Row], width: int) -> list[Heading]:
    """The first row's cells as headings, with any units from the rows below it."""
    # A comment mark and a tab in front of the header do not make a column.
    cells, *below = (
        row[1:] if len(row) == width + 1 and row[0].strip() in COMMENT_MARKS else row
        for _, row in rows
    )
    units = [""] * len(cells)
    for row in below:
        if _count_values(row):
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
    """Points for the roles that a row would name as a header, most for the user's own names."""
    points = 0
    for role in roles:
        column = choices.get(role.name, Choice(None)).column
        if isinstance(column, str) and columns_called(column, headings):
            points += 4
        elif role.required:
            candidates = headings[column : column + 1] if isinstance(column, int) else headings
            points += min(max(map(role.rank, candidates), default=0), 3)
    return points
