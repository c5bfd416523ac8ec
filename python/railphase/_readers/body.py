"""The rows below the header: which are data, which are passed over and which are broken."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._readers.cells import is_comment, is_missing, is_total, is_value, plain_cells, shown
from railphase._readers.grid import ZERO, ZERO_TEXT, Column, Grid, Indices, Row, StoredNumber
from railphase._readers.header import Header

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


class Body:
    """Collects the columns in `kinds`, of which the first holds the time."""

    def __init__(self, header: Header, kinds: Kinds, train: int | None) -> None:
        self._grid, self._header, self._kinds, self._train = header.grid, header, kinds, train
        self._time, self._last, self._width = next(iter(kinds)), max(kinds), len(header.headings)
        values = Counter(i for row in header.sample for i, x in enumerate(row) if is_value(x))
        numeric = [index for index, rows in values.items() if 2 * rows > len(header.sample)]
        # A row that ends before its last usual number has lost a cell, maybe from the middle.
        self._least = 1 + max([*numeric, self._time])
        if header.grid.separator == " ":
            # Here an empty cell leaves no trace, so only a last column of remarks may be absent.
            remarks = self._least < self._width and self._width - 1 not in kinds
            self._least = self._width - remarks
        self._preamble = [[], *map(plain_cells, header.preamble)]
        self._texts = {index: defaultdict[str, int](count().__next__) for index in kinds}
        self._parts: dict[int, list[Any]] = {index: [] for index in kinds}
        self._row_numbers: list[Indices] = []
        self._waiting: list[Row] = []
        self._footer: Row | None = None
        self._left_out: list[Row] = []

    def columns(self) -> dict[int, Column]:
        """Go through the file once, and return the columns by index."""
        for number, cells in self._grid.rows(self._take_bulk):
            if number >= self._header.first_row and self._is_data(number, cells):
                self._waiting.append((number, self._padded(number, cells)))
            if len(self._waiting) == 500:
                self._store_waiting()
        self._store_waiting()
        if not self._row_numbers:
            raise self._grid.fault(f"no row has a time in the column at index {self._time}")
        for number, cells in self._left_out[:1]:
            more = f" and {len(self._left_out) - 1:,} more" * (len(self._left_out) > 1)
            self._grid.note(f"left out as no data: row {number}, {shown(' '.join(cells))}{more}")
        remarks = self._preamble + [cells for _, cells in self._left_out]
        self._grid.remarks = "\n".join(map(" ".join, remarks)).casefold()
        rows, columns = np.concatenate(self._row_numbers), {}
        for index, texts in self._texts.items():
            codes, numbers = map(np.concatenate, zip(*self._parts.pop(index), strict=True))
            heading = self._header.headings[index]
            columns[index] = Column(self._grid, index, heading, list(texts), codes, numbers, rows)
        return columns

    def _take_bulk(self, number: int, text: str) -> int:
        grid, width = self._grid, max(self._header.usual_width, self._width)
        # NumPy would keep a quotation mark that follows a space, and pass over an unclosed one.
        quotes = '"' in text and (' "' in text or text.count('"') % 2)
        marks = grid.marks_shown or set("." * (grid.separator == ","))
        doubt = len(marks) != 1 and any(x in text for x in ".," if x != grid.separator)
        started = self._waiting or self._row_numbers
        if not started or self._footer or quotes or doubt or not text or text.isspace():
            return 0
        kinds = dict.fromkeys(range(self._width, width), "empty") | dict(self._kinds)
        try:
            filled, pieces = parse_lines(text, grid, width, kinds)
        except ValueError:
            return 0
        self._store_waiting()
        self._store(number + np.flatnonzero(filled), pieces)
        grid.decimal = min(marks) if len(marks) == 1 else None
        return int(filled.size)

    def _store_waiting(self) -> None:
        pieces: dict[int, Piece] = {}
        for index, kind in self._kinds.items():
            cells = [cells[index] for _, cells in self._waiting]
            numbers = np.full(len(cells), ZERO)
            for row, cell in enumerate(cells if kind == "number" else ()):
                if isinstance(cell, StoredNumber):
                    cells[row], numbers[row] = ZERO_TEXT, float(cell)
            pieces[index] = cells, 1, numbers
        if self._waiting:
            self._store(np.array([number for number, _ in self._waiting]), pieces)
        self._waiting = []

    def _store(self, row_numbers: Indices, pieces: dict[int, Piece]) -> None:
        self._row_numbers.append(row_numbers.astype(np.int32))
        for index, known in self._texts.items():
            texts, repeats, numbers = pieces[index]
            codes = np.fromiter(map(known.__getitem__, texts), np.int32, len(texts))
            self._parts[index].append((np.repeat(codes, repeats), numbers))

    def _is_data(self, number: int, cells: list[str]) -> bool:
        """A row with a time and numbers is data, whatever its label."""
        if len(cells) == self._width and cells[self._time][:1].isdigit() and not self._footer:
            return True
        read = [cells[i] for i, kind in self._kinds.items() if i < len(cells) and kind != "text"]
        timed = self._time < len(cells) and is_value(cells[self._time])
        if not (timed and self._is_whole(cells) and sum(map(is_value, read)) > 1):
            if plain_cells(cells) in self._preamble:
                return False
            label = next(cell for cell in cells if cell.strip())
            commented_out = label[0] in "#/%!" and not timed and is_value(label[1:])
            beside = len(cells) > self._last and not "".join(read).strip()
            total = is_total(label) and not self._labels_data(label)
            aside = is_comment(cells) or commented_out or beside or total
            if aside or self._is_footer(cells, label, timed):
                self._footer = self._footer or (None if aside else (number, cells))
                self._left_out.append((number, cells))
                return False
        if self._footer:
            problem = "stands among the data but has no time. Give it one, or delete the row"
            text, trains = shown(" ".join(self._footer[1])), "Several trains need a train column"
            raise self._grid.fault(f"{text} {problem}. {trains}", self._footer[0])
        return True

    def _is_footer(self, cells: list[str], label: str, timed: bool) -> bool:
        """Remarks and figures with a label, which may follow the data but not interrupt it."""
        values = sum(map(is_value, cells))
        names_train = self._train == 0 and len(cells) == self._width and values
        if names_train or is_value(label) or is_missing(label) or self._labels_data(label):
            return False
        if len(cells) != self._header.usual_width and 2 * values < len(cells):
            return True
        return not timed and (values < 2 or not any(map(str.isdigit, label)))

    def _labels_data(self, label: str) -> bool:
        self._store_waiting()
        return any(label in self._texts[i] for i, kind in self._kinds.items() if kind == "text")

    def _is_whole(self, cells: list[str]) -> bool:
        """Whether each cell is surely under its heading."""
        if len(cells) <= self._width:
            ends_in_text = self._grid.separator == " " and not is_value(cells[-1])
            return len(cells) == self._width or (len(cells) >= self._least and not ends_in_text)
        if self._grid.separator == " ":
            return self._least > self._last and not is_value(cells[self._least])
        if "".join(cells[self._width :]).strip():
            return False
        return len(cells) == self._header.usual_width or self._least == self._width

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """The row at full width, or an error if its cells may have slipped."""
        if len(cells) == self._width or self._is_whole(cells):
            return cells + [""] * (self._width - len(cells))
        fix = "Give each column a heading, and quote any number or name that holds the separator"
        if len(cells) < self._width:
            fix = "Fill in the missing cell, or delete the row if it was cut off"
        text = shown((self._grid.separator or " ").join(cells))
        problem = f"has {len(cells)} cells, but the table has {self._width} columns"
        raise self._grid.fault(f"{text} {problem}. {fix}", number)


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
