"""The train and track columns of a run file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from railphase._readers.cells import Column, Indices, distinct, tidy
from railphase._readers.table import Table
from railphase._readers.units import words_of

_DIRECTIONS = {"up": 0, "down": 1}
_WHOLE_NUMBER = re.compile(r"(\d{1,18})(?:[.,]0+)?")


def _name(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    # A table library turns 101 into 101.0 where the column has a gap.
    return text[:-2] if re.fullmatch(r"\d+\.0", text) else text


def _labels(column: Column) -> tuple[list[str], Indices]:
    cells, codes = distinct(column.cells)
    spellings = [_name(cell) for cell in cells]
    _, merged = distinct([name.casefold() for name in spellings])
    return [spellings[first] for first in np.unique(merged, return_index=True)[1]], merged[codes]


def read_trains(table: Table, default_name: str) -> tuple[list[str], Indices]:
    """The trains' names in order of appearance, and each row's train."""
    one_train = [default_name], np.zeros(len(table.columns["time"].cells), dtype=np.intp)
    column = table.columns.get("train")
    if column is None:
        return one_train
    names, codes = _labels(column)
    vague = not column.named_by_user and words_of(str(column.key)) in (("id",), ("name",))
    if vague and ("" in names or np.bincount(codes).min() < 2):
        return one_train
    for code, name in enumerate(names):
        if doubt := table.grid.doubt(name):
            raise column.fault((codes == code).argmax(), doubt)
    if "" not in names:
        return names, codes
    # Merged cells leave the name on the first row of each block alone.
    blank = codes == names.index("")
    if blank[0] or np.bincount(codes[~blank]).max() > 1:
        raise column.fault(blank.argmax(), "names no train. Fill it in")
    return [name for name in names if name], np.cumsum(~blank) - 1


def read_track(column: Column | None, rows: Indices, tracks: Mapping[str, int]) -> int:
    """The track of the train in `rows`. `tracks` has its labels in lower case."""
    if column is None:
        return 0
    found: dict[int, int] = {}
    cells = [column.cells[row] for row in rows]
    for cell in dict.fromkeys(cells):
        label, row = track_label(cell), rows[cells.index(cell)]
        if not label:
            continue
        track = tracks.get(label) if tracks else _DIRECTIONS.get(label)
        if not tracks and _WHOLE_NUMBER.fullmatch(label):
            track = int(label)
        if track is None:
            raise column.fault(
                row,
                f"is no track number. Give each label one, as tracks={{{tidy(cell)!r}: 0, ...}}, "
                "or leave the column out with columns={'track': False}",
            )
        found.setdefault(track, row)
        if len(found) > 1:
            raise column.fault(
                row,
                "is another track than this train had before. A run keeps to one track: give each "
                "part its own train name, or leave the column out with columns={'track': False}",
            )
    if not found:
        raise column.fault(rows[0], "names no track. Fill it in")
    return next(iter(found))


def track_label(label: object) -> str:
    """A track's label in the form in which labels are compared."""
    text = tidy(str(label)).casefold()
    return match[1] if (match := _WHOLE_NUMBER.fullmatch(text)) else text
