"""Where the table is in a grid: its header, its units and its data rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from railphase._readers.cells import is_comment, is_missing, is_value, plain_cells, shown
from railphase._readers.grid import Grid, Row, leading
from railphase._readers.header import Choice, Choices, Header, columns_called
from railphase._readers.roles import Role
from railphase._readers.units import Heading, is_unit, parse_heading

MOST_COLUMNS = 16_384
# TrainRuns.jl writes these headings, in SI units that it does not state.
_TRAIN_RUNS_UNITS = {"s": "m", "v": "m/s", "t": "s", "F_T": "N"}


def find_header(grid: Grid, roles: Sequence[Role], choices: Choices) -> Header:
    """Find the header among titles, export details and units, and the row where data start."""
    head = leading(grid.rows(None))
    for number in (number for number, cells in head if len(cells) > MOST_COLUMNS):
        raise grid.fault(f"the row is longer than the limit of {MOST_COLUMNS:,} columns", number)
    counts = [_count_values(cells) for _, cells in head]
    widths = Counter(len(head[i][1]) for i in reversed(range(len(head))) if counts[i] >= 2)
    widths = widths or Counter(len(head[i][1]) for i in range(len(head)) if counts[i])
    if not widths:
        seen = f"it starts with {shown(' '.join(head[0][1]))}" if head else "it is empty"
        raise grid.fault(f"no rows of numbers were found; {seen}")
    width = max(widths, key=widths.__getitem__)
    last = max(index for index, count in enumerate(counts) if count)
    time_first = not choices.get("time", Choice(0)).column
    first = start = _first_data_row(head, counts, width, time_first)

    names = {choice.column for choice in choices.values()}
    scores, unpadded = {}, width - (not head[last][1][-1].strip())  # Rows may end in a separator.
    for index, (_, cells) in enumerate(head[:last]):
        filled = sum(bool(cell.strip()) for cell in cells)
        # A heading may be a number, such as an inverter's, if the user names it.
        values = counts[index] - sum(cell.strip() in names and is_value(cell) for cell in cells)
        if filled < min(2, len(cells) - 1) or 2 * values >= filled or not plain_cells(cells):
            continue
        points = _roles_named(_headings(head[index : index + 4], width), roles, choices)
        # Split on spaces, any title of the right length would pass for a header.
        fits = len(cells) in (width, unpadded) and not counts[index] and grid.separator != " "
        if len(cells) > 1 and (points >= 2 or (index < start and (points or fits))):
            scores[index] = (points, filled, -index)

    headings = [parse_heading("")] * width
    if scores:
        header = max(scores, key=scores.__getitem__)
        first = header + 1
        start = next((index for index in range(first, last) if counts[index]), last)
        headings = _headings(head[header:start], width)
        if header and counts[header - 1] >= 2 and _shape(head[header - 1]) == _shape(head[start]):
            raise grid.fault("there are data above this header. Put it first", head[header][0])
    sample = [head[index][1] for index in range(start, last + 1) if counts[index]]
    preamble = [cells for _, cells in head[:start]]
    if not scores and any(counts[:start]):
        grid.note(f"there is no header, and the data were taken to start in row {head[start][0]}")
    return Header(grid, headings, sample, preamble, head[first][0], width)


def _count_values(cells: list[str]) -> int:
    """How many cells hold values; none in a comment, or in a row of units with a "1" among them."""
    count = 0 if is_comment(cells) else sum(map(is_value, cells))
    return 0 if count == 1 and sum(map(is_unit, cells)) > 1 else count


def _shape(row: Row) -> list[bool]:
    return list(map(is_value, row[1]))


def _first_data_row(head: list[Row], counts: list[int], width: int, time_first: bool) -> int:
    """Without a header: the first row with numbers that is not plainly a title or a detail."""
    rows = [cells for (_, cells), count in zip(head, counts, strict=True) if count]
    numeric_first = 2 * sum(is_value(cells[0]) for cells in rows) >= len(rows)
    usual = max(counts[-20:])
    for index, ((_, cells), count) in enumerate(zip(head, counts, strict=True)):
        labelled = not any(map(str.isdigit, cells[0])) and not is_missing(cells[0])
        labelled &= time_first or _shape(head[index])[1:] != _shape(head[-1])[1:]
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
        row[1:] if len(row) == width + 1 and row[0].strip() in ("#", "//", "%", "!") else row
        for _, row in rows
    )
    units = [""] * len(cells)
    for row in takewhile(lambda row: not _count_values(row), below):
        shorter, longer = sorted((row, cells), key=len)
        if not "".join(longer[len(shorter) :]).strip():  # A row of another length is a remark.
            for index, cell in enumerate([row[0].lstrip("#%/! "), *row[1 : len(cells)]]):
                bare = is_unit(cell) or cell.strip().startswith(("[", "("))
                if not units[index] and (bare or parse_heading(cell).quantity):
                    units[index] = cell if bare else str(parse_heading(cell).unit)
    if _TRAIN_RUNS_UNITS.keys() <= set(cells) and not any(units):
        units = [_TRAIN_RUNS_UNITS.get(cell, "") for cell in cells]
    return [parse_heading(cell, unit) for cell, unit in zip(cells, units, strict=True)]


def _roles_named(headings: list[Heading], roles: Sequence[Role], choices: Choices) -> int:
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
