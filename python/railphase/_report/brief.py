"""The short form of a report, for a terminal or a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import rich.box
import rich.table
from rich.console import Group, RenderableType
from rich.text import Text

from railphase._display.html import fragment
from railphase._report.page import Cell, Page, Table, Verdict, printable
from railphase._report.terms import Glossary

_VERDICT_STYLES = {"holds": "bold green", "fails": "bold red", "open": "bold yellow"}


@dataclass(frozen=True)
class Brief:
    """What to read first of a report."""

    subtitle: str
    headlines: Sequence[tuple[str, Cell]]
    tables: Sequence[Table]
    notes: Sequence[str]
    verdict: Verdict | None = None

    def __rich__(self) -> RenderableType:
        return _for_terminal(**vars(self))

    def html(self) -> str:
        """For a notebook. The statuses that it uses are explained after the notes."""
        opening = Page("", self.subtitle, self.headlines, self.notes, (), self.verdict)
        texts = [*opening.opening_texts(), *(t for table in self.tables for t in table.texts())]
        terms = [f"{term}: {meaning}" for term, meaning in Glossary().new_in(texts)]
        figures = Table((), [(Cell(label), cell) for label, cell in self.headlines])
        tables, notes = [figures, *self.tables], [*self.notes, *terms]
        return fragment(self.subtitle, tables, notes, verdict=self.verdict)


def _for_terminal(
    subtitle: str,
    headlines: Sequence[tuple[str, Cell]],
    tables: Sequence[Table],
    notes: Sequence[str],
    verdict: Verdict | None = None,
) -> RenderableType:
    """The verdict, the headlines, the tables and the notes, each with the statuses new in it."""
    glossary = Glossary()

    def explained(texts: Iterable[str]) -> list[Text]:
        return [_text(f"{term}: {meaning}", "dim") for term, meaning in glossary.new_in(texts)]

    figures = rich.table.Table.grid(padding=(0, 2))
    figures.add_column()
    figures.add_column(justify="right")
    for label, cell in headlines:
        figures.add_row(_text(label), _cell(cell))
    parts: list[RenderableType] = [_text(subtitle), ""]
    if verdict:
        parts += [_text(verdict.sentence, _VERDICT_STYLES[verdict.outcome])]
        parts += [*map(_text, verdict.reasons), ""]
    opening = Page("", subtitle, headlines, (), (), verdict).opening_texts()
    parts += [figures] * bool(headlines) + [*explained(opening), ""]
    for table in tables:
        parts += [_text(table.caption)] * bool(table.caption)
        parts += [_table(table), *explained(table.texts()), ""]
    parts += [_text("Note: ", "yellow") + _text(note) for note in notes]
    return Group(*parts, *explained(notes))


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
