"""What a report is made of, and its rendering as one HTML file that loads nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2


class Cell(NamedTuple):
    """A table's entry; `alert` marks a broken limit."""

    text: str
    alert: bool = False


class Table(NamedTuple):
    """Rows whose first cell names them."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Picture(NamedTuple):
    """An SVG image in base64, and what it shows."""

    svg_base64: str
    description: str


class Part(NamedTuple):
    """One heading of a report, and what stands under it."""

    heading: str
    text: str
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()


class Page(NamedTuple):
    """A whole report. `headlines` are pairs of a label and a figure."""

    title: str
    subtitle: str
    headlines: Sequence[tuple[str, Cell]]
    notes: Sequence[str]
    parts: Sequence[Part]


def figure_cell(value: float, spec: str, *, alert: bool = False, lacking: bool = False) -> Cell:
    """A number, or a dash for NaN. `lacking` adds the dagger of a total that a collapse touches."""
    text = "–" if math.isnan(value) else format(value, spec)
    if text.startswith("-") and not text.strip("-0.%"):
        text = text[1:]
    return Cell(f"{text} †" if lacking else text, bool(alert))


def printable(text: str) -> str:
    """A user's text with a space for each control character, which XML and terminals act on."""
    return "".join(char if char.isprintable() else " " for char in text)


def write_html(page: Page, files: Sequence[str], path: Path) -> None:
    """Write the page, naming the files that go with it."""
    source = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    path.write_text(environment.from_string(source).render(page=page, files=files), "utf-8")
