"""Small pieces of text that messages, tables and reports share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

_NAMES_SHOWN = 4


def per_cent(share: float, digits: int = 3) -> str:
    """A share with this many digits, and more where those would round a rare exception away."""
    if math.isnan(share):
        return "–"
    nines = math.ceil(-math.log10(1 - share)) if 0.99 < share < 1 else 0
    return f"{100 * share:.{max(digits, nines + digits - 2)}g}%"


def counted(count: int, noun: str) -> str:
    """As in "1 day" and "1,000 days"."""
    return f"{count:,} {noun}{'s' * (count > 1)}"


def listed(items: Sequence[str]) -> str:
    """The first few items, and how many more there are."""
    rest = len(items) - _NAMES_SHOWN
    return ", ".join(items[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")


def joined(words: Sequence[str]) -> str:
    """As a sentence lists them: "Ash, Brook and Cross"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def letters(word: str) -> str:
    """A word without what people vary in it: letter case, spaces, hyphens and underscores."""
    import unicodedata  # Late, like difflib, to keep `import railphase` quick.

    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", word).casefold())


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was probably meant."""
    import difflib

    by_letters = {letters(each): each for each in known}
    typed = letters(word)
    # A key without its unit is far from it by spelling, but plainly meant.
    started = [each for each in by_letters if len(typed) > 2 and each.startswith(typed)]
    matches = started or difflib.get_close_matches(typed, by_letters, n=1, cutoff=0.65)
    return by_letters[min(matches, key=len)] if matches else None


def suggestion(word: str, known: Iterable[str], most: int = 12) -> str:
    """The closest of the known words, or else a list of them."""
    choices = list(known)
    if meant := closest(word, choices):
        return f'did you mean "{meant}"?'
    shown = ", ".join(f'"{each}"' for each in choices[:most])
    return f"choose from {shown}{', ...' if len(choices) > most else ''}"
