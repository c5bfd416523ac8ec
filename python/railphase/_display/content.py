"""What a report, a terminal and a notebook all show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple


class Cell(NamedTuple):
    """A table's entry; `alert` marks a broken limit."""

    text: str
    alert: bool = False


def figure_cell(value: float, spec: str, *, alert: bool = False, lacking: bool = False) -> Cell:
    """A number, or a dash for NaN. `lacking` adds the dagger of a total that a collapse touches."""
    text = "–" if math.isnan(value) else format(value, spec)
    if text.startswith("-") and not text.strip("-0.%"):
        text = text[1:]
    return Cell(f"{text} †" if lacking else text, bool(alert))


class Table(NamedTuple):
    """Rows whose first cell names them. A table of circulation says in its caption which it is."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""

    def texts(self) -> Iterator[str]:
        """All that it shows, but for the rows' names, which are the user's."""
        yield from (self.caption, *self.headers)
        yield from (cell.text for row in self.rows for cell in row[1:])


class Conclusion(NamedTuple):
    """What a report opens with: one sentence, then its reasons, the tightest converter first.

    The outcome is "open" where the study cannot tell, as without ratings or with too few samples.
    """

    outcome: Literal["holds", "fails", "open"]
    sentence: str
    reasons: Sequence[str] = ()


def printable(text: str) -> str:
    """A user's text with a space for each control character, which XML and terminals act on."""
    return "".join(char if char.isprintable() else " " for char in text)
