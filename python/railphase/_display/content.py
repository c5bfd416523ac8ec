"""What a report, a terminal and a notebook all show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple


class Cell(NamedTuple):
    """A table's entry; `alert` marks a broken limit."""

    text: str
    alert: bool = False


class Table(NamedTuple):
    """Rows whose first cell names them. A table of circulation says in its caption which it is."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""

    def texts(self) -> Iterator[str]:
        """All that it shows, but for the rows' names, which are the user's."""
        yield from (self.caption, *self.headers)
        yield from (cell.text for row in self.rows for cell in row[1:])


class Picture(NamedTuple):
    """An SVG image in base64, and what it shows."""

    svg_base64: str
    description: str


class Verdict(NamedTuple):
    """What a report opens with: one sentence, then its reasons, the tightest converter first.

    The outcome is "open" where the study cannot tell, as without ratings or with too few samples.
    """

    outcome: Literal["holds", "fails", "open"]
    sentence: str
    reasons: Sequence[str] = ()


def printable(text: str) -> str:
    """A user's text with a space for each control character, which XML and terminals act on."""
    return "".join(char if char.isprintable() else " " for char in text)
