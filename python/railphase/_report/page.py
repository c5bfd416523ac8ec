"""What a report is made of, and its rendering as one HTML file that loads nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2

from railphase import _core
from railphase._display.content import Cell, Picture, Table, Verdict, printable
from railphase._report.terms import Glossary

__all__ = [
    "Cell",
    "Page",
    "Part",
    "Picture",
    "Table",
    "Verdict",
    "figure_cell",
    "printable",
    "write_html",
]


class Part(NamedTuple):
    """One heading of a report, and what stands under it. `facts` are labelled sentences."""

    heading: str
    text: str
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    facts: Sequence[tuple[str, str]] = ()
    tables_first: bool = False

    def texts(self) -> Iterator[str]:
        """All of it in which a status may stand."""
        yield self.text
        yield from (text for table in self.tables for text in table.texts())


class Page(NamedTuple):
    """A whole report. `headlines` are pairs of a label and a figure."""

    title: str
    subtitle: str
    headlines: Sequence[tuple[str, Cell]]
    notes: Sequence[str]
    parts: Sequence[Part]
    verdict: Verdict | None = None

    def opening_texts(self) -> Iterator[str]:
        """What stands above the first part."""
        if self.verdict:
            yield from (self.verdict.sentence, *self.verdict.reasons)
        yield from (text for label, cell in self.headlines for text in (label, cell.text))
        yield from self.notes


def figure_cell(value: float, spec: str, *, alert: bool = False, lacking: bool = False) -> Cell:
    """A number, or a dash for NaN. `lacking` adds the dagger of a total that a collapse touches."""
    text = "–" if math.isnan(value) else format(value, spec)
    if text.startswith("-") and not text.strip("-0.%"):
        text = text[1:]
    return Cell(f"{text} †" if lacking else text, bool(alert))


def write_html(page: Page, files: Sequence[str], path: Path) -> None:
    """Write the page, naming the files that go with it. A status is explained where it first is."""
    source = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    html = environment.from_string(source).render(
        page=page, files=files, glossary=Glossary(), version=_core.VERSION
    )
    path.write_text(html, "utf-8", newline="\n")
