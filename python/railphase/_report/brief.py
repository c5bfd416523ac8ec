"""The short form of a report, for a terminal or a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import rich.box
import rich.table
from rich.console import Group, RenderableType
from rich.text import Text

from railphase._display.content import Cell, Conclusion, Table, printable
from railphase._display.html import fragment
from railphase._report.terms import Glossary

_OUTCOME_STYLES = {"holds": "bold green", "fails": "bold red", "open": "bold yellow"}


@dataclass(frozen=True)
class Brief:
    """What to read first of a report."""

    subtitle: str
    headlines: Sequence[tuple[str, Cell]]
    tables: Sequence[Table]
    notes: Sequence[str]
    conclusion: Conclusion

    def opening_texts(self) -> list[str]:
        """All that stands above the tables and the notes."""
        headlines = (text for label, cell in self.headlines for text in (label, cell.text))
        return [self.conclusion.sentence, *self.conclusion.reasons, *headlines]

    def html(self) -> str:
        """For a notebook. The statuses that it uses are explained after the notes."""
        texts = [*self.opening_texts(), *self.notes, *(t for x in self.tables for t in x.texts())]
        terms = [f"{term}: {meaning}" for term, meaning in Glossary().new_in(texts)]
        figures = Table((), [(Cell(label), cell) for label, cell in self.headlines])
        tables, notes = [figures, *self.tables], [*self.notes, *terms]
        return fragment(self.subtitle, tables, notes, conclusion=self.conclusion)

    def __rich__(self) -> RenderableType:
        """For a terminal. Each status is explained after the first part that uses it."""
        glossary, (outcome, sentence, reasons) = Glossary(), self.conclusion

        def explained(texts: Iterable[str]) -> list[Text]:
            return [_text(f"{term}: {meaning}", "dim") for term, meaning in glossary.new_in(texts)]

        figures = rich.table.Table.grid(padding=(0, 2))
        figures.add_column()
        figures.add_column(justify="right")
        for label, cell in self.headlines:
            figures.add_row(_text(label), _cell(cell))
        parts: list[RenderableType] = [_text(self.subtitle), ""]
        parts += [_text(sentence, _OUTCOME_STYLES[outcome]), *map(_text, reasons), ""]
        parts += [figures] * bool(self.headlines) + [*explained(self.opening_texts()), ""]
        for table in self.tables:
            parts += [_text(table.caption)] * bool(table.caption)
            parts += [_table(table), *explained(table.texts()), ""]
        parts += [_text("Note: ", "yellow") + _text(note) for note in self.notes]
        return Group(*parts, *explained(self.notes))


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
