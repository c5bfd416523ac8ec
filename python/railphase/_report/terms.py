"""The words that a report must explain: the statuses, and the two measures of circulation."""

from __future__ import annotations

import re
from collections.abc import Iterable

# For the caption of a table that shows circulation.
SUM_OF_ZONES = "Circulation is the sum over the zones."
WORSE_ZONE = "Circulation is that of the cluster's worse zone."
NO_CLUSTER = "the line has no adjustable substation"

_MEANINGS = {
    "OK": "every limit of the control is kept, and its set point, if it has one, is met.",
    "CLAMPED": "the limits are kept, but the set point is out of reach within them.",
    "CIRCULATING": "more power flows from one substation into the next than the limits allow.",
    "OVERLOAD": "a rating that the control was told to keep is passed.",
    "COLLAPSE": "the line cannot carry the load, so there are no powers or voltages to give.",
    "Single angle": "only one angle keeps the limits, so the control has no choice.",
}


class Glossary:
    """Explains each term once, where a report first uses it."""

    def __init__(self) -> None:
        self._unexplained = dict(_MEANINGS)

    def new_in(self, texts: Iterable[str]) -> list[tuple[str, str]]:
        """The terms in these texts that no earlier call met, each with its meaning."""
        text = " ".join(texts)
        found = [term for term in self._unexplained if re.search(rf"\b{term}D?\b", text)]
        return [(term, self._unexplained.pop(term)) for term in found]
