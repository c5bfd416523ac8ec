"""Many plain lines at once, through NumPy's parser. Other lines are left to be read singly."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._readers.grid import ZERO, ZERO_TEXT, Grid

Kinds = Mapping[int, str]
"""What the column at each index holds: a key of `_DTYPES`."""
Piece = tuple[list[str], Any, NDArray[np.float64]]
"""Part of a `Column`: texts, the number of rows for which each holds, and each row's number."""

_DTYPES = {"number": "f8", "clock": "S40", "text": "O", "empty": "S1", None: "U1"}
_SWAP_MARKS = str.maketrans(",.", ".,")
# A time of day alone or after a date, with no AM or PM that would change what its hours mean.
_CLOCK = re.compile(
    r" ?(?:[-/.,\d]{8,10}[T ]|(?=\d\d:\d\d:))(\d\d:\d\d(?::\d\d(?:[.,]\d{1,9})?)?)"
    r"(?:Z| UTC|[-+]\d\d:?\d\d)?"
)


def parse_lines(text: str, grid: Grid, width: int, kinds: Kinds) -> tuple[Any, dict[int, Piece]]:
    """Which lines are filled, and the columns. ValueError unless each is a row of those kinds."""
    swap = _SWAP_MARKS if grid.marks_shown == {","} else {}
    # NumPy knows only the decimal point. Texts are swapped back below.
    lines = (text.translate(swap) if swap else text).split("\n")

    def load(dtypes: Mapping[Any, str]) -> NDArray[Any]:
        fields = [(str(index), dtypes[kinds.get(index)]) for index in range(width)]
        separator = str(grid.separator).translate(swap).strip(" ") or None
        return np.loadtxt(lines, fields, None, separator, quotechar='"', ndmin=1)

    try:
        table = load(_DTYPES)
    except ValueError:  # An empty cell, perhaps, which NumPy does not take for a number.
        table = load(_DTYPES | {"number": "O"})
    filled = np.ones(table.size, bool) if table.size == len(lines) else np.array(lines, "O") != ""
    if table.size != filled.sum():
        raise ValueError("a cell has several lines")
    pieces = {index: _piece(table[str(index)], kind) for index, kind in kinds.items()}
    for texts, _, _ in pieces.values() if swap else ():
        texts[:] = [text.translate(swap) for text in texts]
    return filled, pieces


def _piece(cells: NDArray[Any], kind: str) -> Piece:
    if kind in ("clock", "text"):
        cells = cells.copy()
        numbers = _take_clocks(cells) if kind == "clock" else np.broadcast_to(ZERO, cells.size)
        changes = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        texts = cells[changes].astype(str).tolist() if kind == "clock" else cells[changes].tolist()
        forms = map(_CLOCK.fullmatch, set(texts)) if kind == "clock" else ()
        if len({form and form.span(1) for form in forms}) > 1:
            raise ValueError("the times are not all written alike")
        return texts, np.diff(changes, append=cells.size), numbers
    if cells.dtype == object and "_" not in "".join(cells):
        cells = np.where(cells == "", "nan", cells).astype(float)
    if (cells != b"").any() if kind == "empty" else cells.dtype == object or np.isinf(cells).any():
        raise ValueError("a cell is of another kind")
    return [ZERO_TEXT], cells.size, cells.copy()


def _take_clocks(cells: NDArray[np.bytes_]) -> NDArray[np.float64]:
    """Each cell's time of day in seconds. The cells are left with 00:00 in its place."""
    if not (match := _CLOCK.fullmatch(cells[0].decode())):
        raise ValueError("the time is not plain")
    letters = cells.view(np.uint8).reshape(cells.size, -1)
    places = [match.start(1) + place for place, letter in enumerate(match[1]) if letter.isdigit()]
    digits = letters[:, places] - np.uint8(ord("0"))
    letters[:, places] = ord("0")
    if digits.max() > 9 or digits[:, 2:5:2].max() > 5:
        raise ValueError("a time has other letters than digits, or passes 59")
    # Dividing a whole number by a power of ten rounds as reading the text would.
    powers = 10.0 ** np.arange(len(places) - 4)[::-1]
    seconds = (digits[:, 4:] * powers).sum(axis=1) / 10.0 ** max(len(places) - 6, 0)
    return np.asarray((digits[:, :4] * [36000.0, 3600.0, 600.0, 60.0]).sum(axis=1) + seconds)
