"""Rows that are not data."""

from __future__ import annotations

import re

from railphase._readers.cells import is_value, tidy
from railphase._readers.units import word_set

COMMENT_MARKS = ("#", "//", "%", "!", "```")
_TOTALS = word_set(
    "total totals sum subtotal average avg mean summe gesamt mittelwert totaal totale "
    "итого 合计 总计 合計"
)
_RULE = re.compile(r"[-=_*+:|~` ]*")


def plain_cells(cells: list[str]) -> list[str]:
    """The filled cells, in the form in which rows are compared."""
    return [text for cell in cells if (text := tidy(cell).casefold())]


def is_comment(cells: list[str]) -> bool:
    """Whether the row starts with a comment mark."""
    # "#12" may be a train and "#N/A" a failed formula.
    first = cells[0].strip()
    if not first.startswith(COMMENT_MARKS):
        return False
    return not (
        first[1:2].isalnum() and sum(map(is_value, cells[1:])) >= min(2, len(cells) - 1) > 0
    )


def is_rule(cells: list[str]) -> bool:
    """Whether the row is blank or a drawn line."""
    return _RULE.fullmatch("".join(cells)) is not None


def is_total(cells: list[str]) -> bool:
    """Whether the row is labelled as a total or a mean."""
    label = next((cell for cell in cells if cell.strip()), "")
    return label.strip(" :").casefold().removeprefix("grand ") in _TOTALS
