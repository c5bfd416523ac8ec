"""Where the table is in a grid, and which column plays which role."""

import numbers
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from railphase._readers.cells import is_comment, is_missing, is_value, plain_cells, shown
from railphase._readers.grid import Grid, Row, leading
from railphase._readers.roles import DATE, POSITION, SOURCE_POWER, TIME, TIME_PARTS, Role
from railphase._readers.units import EXAMPLES, Heading, find_unit, is_unit, parse_heading
from railphase._readers.words import AT_THE_WHEEL, SOLAR_WORDS, START_WORDS
from railphase._wording import closest

Columns = Mapping[str, str | int | Sequence[str | int] | None]

_ROLE_ALIASES = {"reactive": "reactive_power", "q": "reactive_power"}
_PLAIN = r" *-?(\d{1,20}(?:\.\d*)?(?:[eE][-+]?\d\d?)?) *"  # A number, without its sign.
_SOURCE_ENERGY = (SOURCE_POWER, "energy")
MOST_COLUMNS = 16_384
# TrainRuns.jl writes these headings, in SI units that it does not state.
_TRAIN_RUNS_UNITS = {"s": "m", "v": "m/s", "t": "s", "F_T": "N"}


class Choice(NamedTuple):
    """A column as the user named it. Without a `column`, the role is to stay unused."""

    column: str | int | None
    unit: str | None = None


Choices = Mapping[str, Choice]


def parse_choices(columns: Columns | None, roles: Sequence[Role]) -> dict[str, Choice]:
    """Check the `columns` argument."""
    if not isinstance(columns, Mapping | None):
        raise TypeError(f"columns must map roles to columns, as {{'time': 't [s]'}}: {columns!r}")
    known = {role.name: role for role in roles if role not in TIME_PARTS}
    choices = {}
    for key, spec in (columns or {}).items():
        name = str(key).strip().casefold().replace(" ", "_")
        name = _ROLE_ALIASES.get(name, name)
        if name not in known:
            advice = f"{_suggestion(name, list(known))} The roles are {', '.join(known)}"
            raise ValueError(f"columns has the unknown role {key!r}.{advice}")
        choices[name] = _parse_choice(spec, known[name])
    return choices


def _parse_choice(spec: object, role: Role) -> Choice:
    if (spec is None or spec is False) and not role.required:
        return Choice(None)
    column, unit = spec if isinstance(spec, tuple | list) and len(spec) == 2 else (spec, None)
    if isinstance(column, numbers.Integral) and not isinstance(column, bool) and int(column) >= 0:
        column = int(column)
    elif not isinstance(column, str):
        forms = "a heading, an index counted from 0, or one of these and a unit, as (3, 'kW')"
        raise ValueError(f"columns[{role.name!r}] is {spec!r}. Give {forms}")
    if unit is not None and role.quantity is None:
        raise ValueError(f"columns[{role.name!r}] is {spec!r}, but this role takes no unit")
    quantity = Heading("", (), str(unit), True).quantity
    if unit is not None and quantity != role.quantity and (role, quantity) != _SOURCE_ENERGY:
        units = ", ".join(EXAMPLES[str(role.quantity)])
        raise ValueError(f"columns[{role.name!r}] has the unit {unit!r}. Use one of {units}")
    return Choice(column, unit)


def _suggestion(text: str, options: list[str]) -> str:
    return f" Did you mean {meant!r}?" if (meant := closest(text, options)) else ""


def columns_called(name: str, headings: Sequence[Heading]) -> list[int]:
    """The columns that `name` fits best: exactly, apart from case and punctuation, or unit."""
    wanted = parse_heading(name)

    def same_name(heading: Heading) -> bool:
        same_unit = wanted.unit is None or find_unit(wanted.unit) == find_unit(heading.unit)
        return bool(wanted.words) and "".join(heading.words) == "".join(wanted.words) and same_unit

    return (
        [index for index, each in enumerate(headings) if each.text == wanted.text]
        or [index for index, each in enumerate(headings) if each.letters == wanted.letters != ""]
        or [index for index, each in enumerate(headings) if same_name(each)]
    )


@dataclass(frozen=True)
class Header:
    """A table's headings (empty ones where it has none), with its first data rows in `sample`."""

    grid: Grid
    headings: Sequence[Heading]
    sample: Sequence[list[str]]
    preamble: list[list[str]]  # The rows above the data.
    first_row: int
    usual_width: int

    def assign(self, roles: Sequence[Role], choices: Choices) -> dict[Role, int]:
        """The index of each role's column."""
        found: dict[str, int] = {}
        for name, choice in choices.items():
            if choice.column is not None:
                index = self._chosen(name, choice.column)
                for other in (other for other in found if found[other] == index):
                    raise self.grid.fault(f"columns gives one column for both {other} and {name}")
                found[name] = index
        for role in (role for role in roles if role.name not in choices):
            best = self._best(role, set(found.values()))
            if not best and role is SOURCE_POWER:
                best = self._best(role, set(found.values()), "energy")
            if len(best) == 1:
                found[role.name] = best[0]
            elif best and (role.quantity or role.name in ("train", "track")):
                raise self._several(role, best)
            elif role.required:
                raise self._not_found(role, roles)
        return {role: found[role.name] for role in roles if role.name in found}

    def _best(self, role: Role, taken: set[int], instead: str | None = None) -> list[int]:
        ranks = {i: float(role.rank(x, instead)) for i, x in enumerate(self.headings)}
        names = {heading.words for heading in self.headings}
        for index in ranks:
            words = self.headings[index].words
            rows = self.sample[:20] if role is TIME else []
            cells = [row[index] for row in rows if index < len(row) and is_value(row[index])]
            clock = any(":" in cell or cell.upper().endswith((" AM", " PM")) for cell in cells)
            if clock:
                # Of the two ends of an interval, the start is the time.
                ranks[index] = max(ranks[index], 2.0) + 0.5 * bool(START_WORDS & set(words))
            elif cells and DATE.rank(self.headings[index]):
                ranks[index] = 0.5
            elif role.name == "train" and ranks[index]:
                # Beside a train's number, its name is often that of its type.
                ranks[index] += 0.5 * bool({"id", "no", "nr", "number"} & set(words[1:]))
            elif words == ("x",) and ("y",) in names:  # A map coordinate, not a chainage.
                ranks[index] = 0
        ranks = {index: rank for index, rank in ranks.items() if rank and index not in taken}
        top = max(ranks.values(), default=0)
        best = [index for index, rank in ranks.items() if rank == top]
        # Simulators write each step's "Time" and "Distance" beside their running totals.
        rivals = ranks.keys() - best if len(best) == 1 and role in (TIME, POSITION) else ()
        return sorted(index for index in rivals if self._sums_up(index, best[0]))[:1] or best

    def _sums_up(self, total: int, step: int) -> bool:
        """Whether a column mostly changes by the values of another, in that row or the last."""
        units = [find_unit(self.headings[index].unit) for index in (total, step)]
        scale = units[1].factor / units[0].factor if units[0] and units[1] else 1
        pairs = (f"{x[total]}|{x[step]}" for x in self.sample if len(x) > max(total, step))
        found = re.findall(rf"(?m)^{_PLAIN}\|{_PLAIN}$", "\n".join(pairs).replace(",", "."))
        totals, steps = np.array(found, float).reshape(-1, 2).T * [[1], [scale]]
        rises = np.abs(np.diff(totals))
        fits = max(np.isclose(rises, x, rtol=0.1)[rises > 0].sum() for x in (steps[1:], steps[:-1]))
        return bool(fits > max(1, 0.7 * (rises > 0).sum())) and not np.allclose(totals, steps)

    def _chosen(self, role: str, column: str | int) -> int:
        count, texts = len(self.headings), [heading.text for heading in self.headings]
        if isinstance(column, int):
            matches = [column] * (column < count)
            problem = f"the table has {count} columns, counted from 0."
        else:
            matches = columns_called(column, self.headings)
            problem = f"no column is called so.{'' if matches else _suggestion(column, texts)}"
        if len(matches) == 1:
            return matches[0]
        problem = f"columns {matches} all fit that name: give an index." if matches else problem
        raise self._fault(f"the {role} is given as {column!r}, but {problem}")

    def _several(self, role: Role, best: list[int]) -> ValueError:
        solar = set(SOLAR_WORDS.split())
        best = sorted(best, key=lambda index: solar.isdisjoint(self.headings[index].words))
        texts = [self.headings[index].text for index in best]
        first = texts[0] if len(columns_called(texts[0], self.headings)) == 1 else best[0]
        if len(set(texts)) < len(texts):  # Then other rows of the head may tell them apart.
            rows = [[row[i] for i in best] for row in self.preamble if len(row) > max(best)]
            texts = [*map(" ".join, zip(*(x for x in rows if len(set(x)) > 1), strict=True))]
        names = [*map(shown, texts)] or [f"at index {index}" for index in best]
        listed = " or ".join(names[:100]) + " or others" * (len(best) > 100)
        fix = f"Choose one; for the first, give columns={ {role.name: first} }"
        return self.grid.fault(f"the {role.name} could be column {listed}. {fix}")

    def _not_found(self, role: Role, roles: Sequence[Role]) -> ValueError:
        fix = f"Name it, as columns={{{role.name!r}: (heading or index, unit)}}"
        quantities = {heading.quantity for heading in self.headings}
        if not any(heading.text for heading in self.headings):
            wanted = enumerate(each for each in roles if each.required)
            example = {each.name: (i, EXAMPLES[str(each.quantity)][0]) for i, each in wanted}
            fix = f"Give this file's own indices and units, in the form columns={example}"
        elif role.name == "power" and "force" in quantities:
            fix = "To work it out from force and speed, give efficiency, from pantograph to wheel"
        elif role.name == "power" and any(AT_THE_WHEEL & set(x.words) for x in self.headings):
            fix += ". A power at the wheel also needs efficiency, from pantograph to wheel"
        elif role.name == "power" and "energy" in quantities:
            fix = f"An energy is not a power. {fix}"
        elif role.name == "force" and "power" in quantities:
            fix = "Leave efficiency out, or name a power at the wheel as columns={'power': ...}"
        return self._fault(f"nothing is recognised as the {role.name}.", f". {fix}")

    def _fault(self, problem: str, fix: str = "") -> ValueError:
        """An error that lists the columns."""
        named = any(heading.text for heading in self.headings)
        texts = [heading.text for heading in self.headings] if named else self.sample[0]
        listed = ", ".join(f"{index}: {shown(text)}" for index, text in enumerate(texts[:30]))
        opening = "The columns are" if named else "No header fits the rows, which start"
        return self.grid.fault(f"{problem} {opening} {listed}{fix}")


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
