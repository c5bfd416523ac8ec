"""The short form of a report, for a terminal."""

from __future__ import annotations

from collections.abc import Sequence

import rich.box
import rich.table
from rich.console import Group, RenderableType
from rich.text import Text

from railphase.study._report.page import Cell, Table, printable


def brief(
    subtitle: str,
    headlines: Sequence[tuple[str, Cell]],
    tables: Sequence[Table],
    notes: Sequence[str],
) -> RenderableType:
    """The headlines, then the tables, then the notes."""
    figures = rich.table.Table.grid(padding=(0, 2))
    figures.add_column()
    figures.add_column(justify="right")
    for label, cell in headlines:
        figures.add_row(_text(label), _cell(cell))
    parts: list[RenderableType] = [_text(subtitle), "", figures, ""]
    for table in tables:
        parts += [_table(table), ""]
    return Group(*parts, *(_text("Note: ", "yellow") + _text(note) for note in notes))


def _table(table: Table) -> rich.table.Table:
    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for number, header in enumerate(table.headers):
        shown.add_column(_text(header), justify="right" if number else "left", overflow="fold")
    for row in table.rows:
        shown.add_row(*map(_cell, row))
    return shown


def _cell(cell: Cell) -> Text:
    return _text(cell.text, "bold red" if cell.alert else "")


def _text(text: str, style: str = "") -> Text:
    """As `Text`, brackets in a name are not read as markup."""
    return Text(printable(text), style)
