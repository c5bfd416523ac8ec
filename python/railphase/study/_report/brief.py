"""Prints the short form of a report."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from railphase.cli._text import printable
from railphase.study._report.page import Cell, Page, Table
from railphase.study._report.results import left_over

# In a file or a pipe, nothing is gained by breaking lines.
_PIPE_WIDTH = 1000


def print_summary(page: Page, tables: Sequence[Table], written: Sequence[Path]) -> None:
    """The page's headlines and notes around some tables, then where the files are."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    console.print(_text(page.title, "bold"), _text(page.subtitle), "", sep="\n")
    headlines = rich.table.Table.grid(padding=(0, 2))
    headlines.add_column()
    headlines.add_column(justify="right")
    for label, cell in page.headlines:
        headlines.add_row(_text(label), _cell(cell))
    console.print(headlines, "")
    for table in tables:
        console.print(_table(table), "")
    for note in page.notes:
        console.print(_text("Note: ", "yellow") + _text(note), soft_wrap=True)
    report, *others = written
    console.print(_text(f"\nReport: {report}", "bold"), soft_wrap=True)
    console.print(_text(f"Beside it: {', '.join(path.name for path in others)}"), soft_wrap=True)
    if stale := left_over(written):
        warning = f"From an earlier study, and not replaced: {', '.join(stale)}"
        console.print(_text(warning, "yellow"), soft_wrap=True)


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
