"""A whole report, as one HTML file that loads nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2

from railphase import _core
from railphase._display.canvas import Drawing
from railphase._display.content import Table
from railphase._display.drawing import picture
from railphase._report.brief import Brief
from railphase._report.terms import Glossary


class Part(NamedTuple):
    """One heading of a report, and what stands under it. `facts` are labelled sentences."""

    heading: str
    text: str
    drawings: Sequence[Drawing] = ()
    tables: Sequence[Table] = ()
    facts: Sequence[tuple[str, str]] = ()
    tables_first: bool = False

    def texts(self) -> Iterator[str]:
        """All of it in which a status may stand."""
        yield self.text
        yield from (text for table in self.tables for text in table.texts())


def write_html(
    title: str,
    brief: Brief,
    parts: Sequence[Part],
    files: Sequence[str],
    path: Path,
    earlier: Sequence[str] = (),
) -> None:
    """It opens with the brief, but for that one's tables, and names the files that go with it.

    `earlier` are the files of an earlier study that stay beside it.
    """
    source = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    helpers = {"glossary": Glossary(), "picture": picture, "version": _core.VERSION}
    html = environment.from_string(source).render(
        title=title, brief=brief, parts=parts, files=files, earlier=earlier, **helpers
    )
    path.write_text(html, "utf-8", newline="\n")
