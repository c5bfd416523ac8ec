"""From a file to its columns by role."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from railphase._readers.body import collect_cells
from railphase._readers.cells import Column, Grid, shown
from railphase._readers.columns import Choice, Columns, assign_roles, column_unit, parse_choices
from railphase._readers.delimited import text_grid
from railphase._readers.layout import Layout, find_layout
from railphase._readers.numeric import NumberReader, marks_shown_by
from railphase._readers.options import Options
from railphase._readers.roles import Role
from railphase._readers.text import FilePath, decode, read_bytes
from railphase._readers.units import UNIT_WORDS, Heading
from railphase._readers.workbook import is_workbook, sheet_grids
from railphase._validate import FloatArray

Data = TypeVar("Data")


@dataclass(frozen=True)
class FileContents(Generic[Data]):
    """What a file holds, and where its time axis starts."""

    data: Data
    _origin: dt.datetime | None
    _origin_doubt: str | None

    @property
    def origin(self) -> dt.datetime | None:
        """The moment of t = 0, or None without dates. ValueError if the date is ambiguous."""
        if self._origin_doubt:
            raise ValueError(self._origin_doubt)
        return self._origin


@dataclass(frozen=True)
class Table:
    """The columns that have a role, still as text."""

    grid: Grid
    headings: list[Heading]
    columns: dict[str, Column]
    numbers: NumberReader


def read_table(
    path: FilePath, columns: Columns | None, roles: Sequence[Role], options: Options
) -> Table:
    """Open a text file or a workbook and cut out the column of each role."""
    source = os.fspath(path)
    try:
        choices = parse_choices(columns, roles)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    grid, layout, found = _find_table(_grids(path, roles, choices, options), roles, choices)
    used = [role for role in roles if role.name in found]
    cells, row_numbers = collect_cells(grid, layout, [found[role.name] for role in used])
    by_role = {}
    for role, own_cells in zip(used, cells, strict=True):
        index = found[role.name]
        heading, choice = layout.headings[index], choices.get(role.name)
        label = f"column {shown(heading.text)}" if heading.text else f"column at index {index}"
        unit = column_unit(f"{grid.source}, {label}", role, heading, choice)
        if role.required or choice or any(map(str.strip, own_cells)):
            by_role[role.name] = Column(
                grid.source,
                label,
                heading.text or index,
                unit,
                bool(choice),
                own_cells,
                row_numbers,
            )
    # Names and dates such as 1.2 say nothing about the decimal mark.
    labels = {found[role.name] for role in used if role.quantity is None}
    marks = marks_shown_by(
        cell for row in layout.sample for index, cell in enumerate(row) if index not in labels
    )
    return Table(
        grid, layout.headings, by_role, NumberReader(options.decimal, grid.separator, marks)
    )


def _grids(
    path: FilePath, roles: Sequence[Role], choices: Mapping[str, Choice], options: Options
) -> list[Grid]:
    source, data = os.fspath(path), read_bytes(path)
    if is_workbook(data):
        if grids := sheet_grids(data, source, options.sheet):
            return grids
        raise ValueError(f"{source}: no rows of numbers were found; it is empty")
    if options.sheet is not None:
        raise ValueError(f"{source}: sheet is {options.sheet!r}, but a text file has no sheets")
    words = [word for role in roles for word in f"{role.names} {role.lesser_names}".split()]
    words += [str(choice.column).casefold() for choice in choices.values()]
    return [text_grid(decode(data, source, options.encoding, [*words, *UNIT_WORDS]), data, source)]


def _find_table(
    grids: list[Grid], roles: Sequence[Role], choices: Mapping[str, Choice]
) -> tuple[Grid, Layout, dict[str, int]]:
    """The one grid that has the columns, so that a cover sheet or notes need no option."""
    tables, errors = [], []
    for grid in grids:
        try:
            layout = find_layout(grid, roles, choices)
            found = assign_roles(grid.source, layout.headings, layout.sample, roles, choices)
            tables.append((grid, layout, found))
        except ValueError as error:
            errors.append(str(error))
    if not tables:
        raise ValueError("\n".join(errors[:10]))
    if len(tables) > 1:
        listed = "; ".join(grid.source for grid, _, _ in tables[:10])
        raise ValueError(f"several sheets have these columns ({listed}). Choose one with sheet=")
    return tables[0]


def rows_kept(table: Table, values: dict[str, FloatArray], missing: str) -> NDArray[np.bool_]:
    """Apply the rule for cells without a value: fill `values` in place, or leave rows out."""
    keep = np.ones(len(table.columns["time"].cells), dtype=bool)
    for role, numbers in values.items():
        absent = np.isnan(numbers)
        if missing == "zero" and role != "position":
            numbers[absent] = 0.0
        elif missing == "skip" and not absent.all():
            keep &= ~absent
        elif absent.any():
            cause = " (or an error, or an uncalculated formula)" * (table.grid.separator is None)
            zero = ", or missing='zero' to take 0" * (role != "position")
            raise table.columns[role].fault(
                absent.argmax(),
                f"holds no value{cause}, in {absent.sum()} of {absent.size} rows. Fill it in, or "
                f"give missing='skip' to interpolate across such rows{zero}",
            )
    return keep
