"""A result as HTML in a notebook's cell. It takes its fonts and colours from the notebook."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from railphase._display.content import Cell, Conclusion, Table, printable

# These read on a light page and on a dark one.
_OUTCOME_COLOURS = {"holds": "#009e73", "fails": "#d55e00", "open": "#e69f00"}
# Not every viewer pads a cell, and neighbouring numbers would then read as one.
_NUMBER = "text-align:right;padding-left:1em;"
_ALERT = f"color:{_OUTCOME_COLOURS['fails']};font-weight:bold"


def fragment(
    heading: str,
    tables: Sequence[Table],
    notes: Sequence[str] = (),
    *,
    conclusion: Conclusion | None = None,
    pictures: Sequence[tuple[str, str]] = (),
) -> str:
    """The heading, the conclusion, the pictures, the tables and the notes. All text is escaped.

    A picture is an SVG image in base64, and what it shows.
    """
    parts = [f"<p><strong>{_text(heading)}</strong></p>"]
    if conclusion:
        lines = [f"<strong>{_text(conclusion.sentence)}</strong>", *map(_text, conclusion.reasons)]
        style = f"border-left:5px solid {_OUTCOME_COLOURS[conclusion.outcome]};padding-left:10px"
        parts.append(f'<p style="{style}">{"<br>".join(lines)}</p>')
    for svg, description in pictures:
        source = f"data:image/svg+xml;base64,{svg}"
        parts.append(f'<img alt="{escape(description)}" style="max-width:100%" src="{source}">')
    parts += [_table(table) for table in tables if table.rows]
    if notes:
        parts.append(f"<ul>{''.join(f'<li>{_text(note)}</li>' for note in notes)}</ul>")
    # The classes keep MathJax, in its versions 2 and 3, from reading a name as a formula.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def plain_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """A table in which nothing is marked."""
    return Table(headers, [[Cell(text) for text in row] for row in rows])


def _table(table: Table) -> str:
    caption = f"<caption>{_text(table.caption)}</caption>" if table.caption else ""
    head = f"<thead>{_row([*map(Cell, table.headers)], 'th')}</thead>" if table.headers else ""
    body = "\n".join(_row(row, "td") for row in table.rows)
    return f'<table style="margin:0 0 1em">{caption}{head}<tbody>\n{body}\n</tbody></table>'


def _row(cells: Sequence[Cell], tag: str) -> str:
    name, *others = cells
    entries = (
        f'<{tag} style="{_NUMBER}{_ALERT * cell.alert}">{_text(cell.text)}</{tag}>'
        for cell in others
    )
    return f'<tr><th style="text-align:left">{_text(name.text)}</th>{"".join(entries)}</tr>'


def _text(text: str) -> str:
    return escape(printable(text))
