"""A path, an open file or a DataFrame to bytes, bytes to text, and text to a grid of cells."""

import codecs
import csv
import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias

from railphase._readers.cells import is_value
from railphase._readers.grid import Bulk, Grid, Row, leading
from railphase._readers.units import is_unit

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | pd.DataFrame | pd.Series[Any]"

MOST_FILE_BYTES = 256 * 2**20

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_NOT_TEXT = re.compile(rb"PK\x03\x04|\x1f\x8b|\xfd7zXZ|7z\xbc\xaf|%PDF|PAR1|MATLAB \d\.\d MAT")
_CODE_PAGES = ("cp1252", "utf-8", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950")

# The Western and Central European code pages agree on these, and other scripts come in longer runs.
_DOUBTFUL = re.compile(r"[^\x00-\x7fäöüÄÖÜßáéíóúÁÉÍÓÚâîôçëÇ°µ§×–—„“”‘’€\xa0]|[^\x00-\x7f]{3}")  # noqa: RUF001
_SEPARATORS = "\t;|,"
MOST_ROWS = 10_000_000
_COMMENT_MARK = re.compile(r"^\s*(?:#+|//+|%+|!+|;+)\s*")
_WORD = r"""("[^"]*")|\S+(?: [AaPp][Mm]\b)?"""
_STAMP = r"\d+[-/.]\w+[-/.]\d+ +\d+:\d\S*(?: [AaPp][Mm]\b)?"
_BRACKETED = r"(?:\[[^\]]*\]|\([^)]*\))"

Splitter = Callable[[str], list[str]]


class Decoded(NamedTuple):
    """A file's text, and the encoding that was assumed where nothing told it."""

    text: str
    assumed: str | None = None

    def in_doubt(self, part: str) -> bool:
        """Whether `part` of the text might read otherwise in the file's true encoding."""
        if self.assumed == "cp1252":
            return _DOUBTFUL.search(part) is not None
        return self.assumed is not None and "\ufffd" in part


def read_bytes(source: Any) -> tuple[str, bytes]:
    """What messages call the source, and its bytes. An open file is read on and left open."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return os.fspath(source), read_bytes(file)[1]
    if hasattr(source, "to_csv"):
        return "DataFrame", _frame_text(source).encode("utf-8-sig", "replace")
    if not hasattr(source, "read"):
        raise TypeError(f"path must be a path, an open file or a DataFrame, not {type(source)}")
    name = source.name if isinstance(getattr(source, "name", None), str) else "file"
    parts, size = [], 0
    while (part := source.read(2**26)) and (size := size + len(part)) <= MOST_FILE_BYTES:
        # The byte-order mark says that text is decoded already, whatever `encoding` is.
        parts.append(part.encode("utf-8-sig", "replace") if isinstance(part, str) else part)
    if size > MOST_FILE_BYTES:
        raise ValueError(f"{name}: it passes the limit of {MOST_FILE_BYTES >> 20} MiB. Split it")
    return name, b"".join(parts)


def _frame_text(frame: Any) -> str:
    """As CSV. The index comes last, so that the columns keep their numbers."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    header = any(isinstance(name, str | tuple) for name in frame.columns)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
        frame = frame.iloc[:, [*range(len(names), frame.shape[1]), *range(len(names))]]
    return str(frame.to_csv(index=False, header=header))


def decode(data: bytes, source: str, encoding: str | None, words: Iterable[str] = ()) -> Decoded:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else by a code page.

    `words` are lower-case words that the header may hold. They can tell the code page.
    """
    not_text = f"{source}: the file is binary, or packed as by gzip. Export it as CSV"
    if _NOT_TEXT.match(data):
        raise ValueError(not_text)
    # JSON's rule knows the byte-order marks, and UTF-16 by its zero bytes.
    if data.startswith(_MARKS):
        encoding = json.detect_encoding(data)
    elif not encoding and 4 * data[:2048].count(0) > len(data[:2048]):
        encoding = json.detect_encoding(data[data.find(0) // 2 * 2 :])
    try:
        decoded = Decoded(data.decode(encoding)) if encoding else _decode_unmarked(data, words)
    except LookupError:
        raise ValueError(f"{source}: encoding {encoding!r} is unknown. Try 'cp1252'") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(str(encoding), "replace").count("\n") + 1
        problem = f"byte {data[error.start]:#04x} is not valid {encoding}. Give the right encoding"
        raise ValueError(f"{source}, line {line}: {problem}") from None
    # Files joined end to end keep their marks, and DOS ends a file with Ctrl-Z.
    text = decoded.text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise ValueError(not_text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, decoded.assumed)


def _decode_unmarked(data: bytes, words: Iterable[str]) -> Decoded:
    """UTF-8; else the code page in which known headings appear; else the Western one."""
    with suppress(UnicodeDecodeError):
        return Decoded(data.decode("utf-8"))
    telling = [word for word in words if len(word) > 1 and not word.isascii()]
    heads = {name: data[: 2**16].decode(name, "replace").casefold() for name in _CODE_PAGES}
    best = max(heads, key=lambda name: sum(word in heads[name] for word in telling))
    if best != "cp1252":
        return Decoded(data.decode(best, "replace").replace("\x85", " "), f"{best}, by its header")
    damaged = data.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", damaged)) > damaged.count("\ufffd"):
        return Decoded(damaged, "utf-8")
    return Decoded(data.decode("cp1252", "replace"), "cp1252")


def text_grid(decoded: Decoded, source: str, separator: str | None = None) -> Grid:
    """The cells of a delimited or whitespace-separated text."""
    text = decoded.text
    if re.match(r"\s*(?:<\?xml|<!doctype|<html|<table|\{\s*\"|\[\s*[{\[])", text, re.IGNORECASE):
        raise ValueError(f"{source}: this is XML, HTML or JSON. Export a table as CSV or xlsx")
    if text.count("\n") > MOST_ROWS:
        raise ValueError(f"{source}: the rows pass the limit of {MOST_ROWS:,}. Split the file")
    sample = [line for _, line in leading(_lines(text, None))]
    separator = separator or _find_separator([line[:4096] for line in sample])
    rows = partial(_csv_rows, text, separator, source)
    if separator == " " or (separator == "\t" and _has_spaced_header(sample)):
        separator = " "
        split, width = _find_splitter(sample)
        plain = split(sample[-1]) == sample[-1].split()  # Any space then parts two cells.
        rows = partial(_split_rows, text, split, width, plain)
    elif separator == "\t" and _is_aligned_with_tabs(sample):
        rows = partial(_split_rows, text, _split_on_tab_runs, 0, False)
    return Grid(source, rows, separator, decoded.in_doubt)


def _lines(text: str, bulk: Bulk | None) -> Iterator[tuple[int, str]]:
    """Numbered lines. Cutting the text piece by piece makes a look at its head cheap."""
    start, number = 0, 1
    while start < len(text):
        # Pieces grow, so that few lines share the header's piece and are read singly.
        end = text.find("\n", start + min(max(start, 2**12), 2**17)) + 1 or len(text)
        piece = text[start : end - (text[end - 1] == "\n")]
        if not (taken := bulk(number, piece) if bulk else 0):
            yield from enumerate(piece.split("\n"), number)
        start, number = end, number + (taken or piece.count("\n") + 1)


def _csv_rows(text: str, separator: str, source: str, bulk: Bulk | None) -> Iterator[Row]:
    numbers: list[int] = []  # Of the lines of one row: a quoted cell may have several.

    def lines() -> Iterator[str]:
        for number, line in _lines(text, bulk):
            numbers.append(number)
            yield line + "\n"

    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            # After a stray quotation mark, one cell swallows the data rows that follow.
            inner = (line for cell in cells for line in cell.split("\n")[1:])
            if len(numbers) > 1 and any(_holds_data(line.split(separator)) for line in inner):
                raise csv.Error
            yield numbers[0], cells
            numbers.clear()
    except csv.Error:
        problem = 'a quotation mark (") is not closed, or a cell is far too long. Correct it'
        raise ValueError(f"{source}, row {numbers[0]}: {problem}") from None


def _find_separator(lines: list[str]) -> str:
    if lines and (declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)):
        return declared[1]
    lines = [line for line in lines if not line.lstrip().startswith(("#", "//"))][-100:] or lines

    def split(separator: str) -> list[list[str]]:
        rows = (next(csv.reader([x], delimiter=separator, skipinitialspace=True)) for x in lines)
        return [row[:64] for row in rows if len(row) > 1]

    def digits_read(rows: list[list[str]]) -> int:
        return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_value(cell))

    best = max(_SEPARATORS, key=lambda separator: digits_read(split(separator)))
    rows, spaced = split(best), [line.split()[:64] for line in lines]
    if not any(map(_holds_data, spaced)):
        return best if digits_read(rows) else max(_SEPARATORS, key=lambda x: len(split(x)))
    # Spaces also occur inside names and timestamps, so they separate only if nothing else does.
    whole = sum(_holds_data(row) and not any(map(_is_several_values, row)) for row in rows)
    if best == ",":  # "60 100,5" is 60 and 100,5: a comma-separated file has no "60 100".
        whole -= sum(any(re.fullmatch(r"\s*-?\d+ \d{3}", cell) for cell in row) for row in rows)
    if best in ";|":
        whole = sum(map(_holds_data, rows))
    # A timestamp beside an empty cell is a row of data, though it has only one value.
    stamped = sum(any(is_value(cell) and ":" in cell for cell in row) for row in rows)
    return best if 2 * max(whole, stamped) > sum(map(_holds_data, spaced)) else " "


def _holds_data(cells: list[str]) -> bool:
    return sum(map(is_value, cells)) >= 2


def _is_several_values(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_value, words)) and not is_value(cell)


def _split_on_tab_runs(line: str) -> list[str]:
    return [cell.strip(' "') for cell in line.split("\t") if cell.strip()]


def _is_aligned_with_tabs(lines: list[str]) -> bool:
    """Whether tabs are repeated to line columns up, rather than around empty cells."""
    data = [line for line in lines if _holds_data(line.split("\t"))]
    above = lines[: lines.index(data[0])][-1:] if data else []
    table = data + [line for line in above if len(_split_on_tab_runs(line)) > 1]
    widths = {len(_split_on_tab_runs(line)) for line in table}
    return len(widths) == 1 and len({line.rstrip().count("\t") for line in table}) > 1


def _has_spaced_header(lines: list[str]) -> bool:
    """Whether a header typed with spaces stands above rows that a program wrote with tabs."""
    first = next((index for index, line in enumerate(lines) if "\t" in line), 0)
    cells = lines[first].split("\t") if first else []
    if not _holds_data(cells) or cells != lines[first].split():
        return False
    return _may_be_header(lines[first - 1]) and bool(_fit_header(lines[first - 1], len(cells)))


def _split_words(line: str, pattern: re.Pattern[str] = re.compile(_WORD)) -> list[str]:
    return [word[0].strip('"') for word in pattern.finditer(line)]


def _split_on_gaps(line: str) -> list[str]:
    return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]


def _find_splitter(lines: list[str]) -> tuple[Splitter, int]:
    """How to split on whitespace so that the rows match the header, and how many cells result."""
    headers = [line for line in lines if _may_be_header(line)]
    data = [line for line in lines if _holds_data(line.split()) and line not in headers][-100:]
    words = _split_words if re.search(r'"| [AaPp][Mm]\b', "".join(data)) else str.split
    stamps = partial(_split_words, pattern=re.compile(f"{_STAMP}|{_WORD}"))
    gapped = {len(_split_on_gaps(_COMMENT_MARK.sub("", line))) for line in headers}
    ways: list[Splitter] = [_split_on_gaps, words, stamps, _split_on_gaps]
    for attempt, split in enumerate(ways):
        width = _usual_width(rows := [split(line) for line in reversed(data)])
        fits = any(_fit_header(line, width) for line in headers) if attempt else width in gapped
        if width > 1 and fits and not any(_is_several_values(x) for row in rows for x in row):
            return split, width
    return words, _usual_width([words(line) for line in reversed(data)])


def _usual_width(rows: list[list[str]]) -> int:
    """Words after the last number are one column of remarks, unless each row has as many."""
    ends = [max((i for i, cell in enumerate(row, 1) if is_value(cell)), default=0) for row in rows]
    usual = max(ends, key=Counter(ends).__getitem__, default=0)
    tails = {len(row) - usual for row, end in zip(rows, ends, strict=True) if end == usual}
    return usual + (tails.pop() if len(tails) == 1 else any(tails))


def _fit_header(line: str, width: int) -> list[str] | None:
    """A line split into `width` headings, which may hold spaces, if it can be."""
    line = _COMMENT_MARK.sub("", line)
    words = re.findall(rf'"[^"]*"|(?:{_BRACKETED}|\S)+', line)
    with_units: list[str] = []
    for word in words:
        is_suffix = word[0] in "[(/" or word == "in" or (is_unit(word) and word not in ("s", "h"))
        if with_units and (is_suffix or with_units[-1].endswith((" /", " in"))):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    up_to_units = re.findall(rf"[^\s\[(][^\[(]*{_BRACKETED}?", line)
    all_units = all(word[0] in "[(-" or is_unit(word) for word in words)
    bracketed = any(word[0] in "[(" for word in words)
    ways = [words] if all_units else [with_units, up_to_units] + [words] * (not bracketed)
    for cells in (_split_on_gaps(line), *ways):
        if len(cells) == width:
            return [cell.strip('" ') for cell in cells]
    return None


def _split_rows(text: str, split: Splitter, width: int, plain: bool, bulk: Any) -> Iterator[Row]:
    for number, line in _lines(text, bulk if plain else None):
        header = width and not re.search(r"\d\s+-?\d", line) and _may_be_header(line)
        yield number, (_fit_header(line, width) or [line.strip()]) if header else split(line)


def _may_be_header(line: str) -> bool:
    words = line.split()
    if not words or is_value(words[0]):
        return False
    values = sum(map(is_value, words))
    # Numbers may be part of headings, as in "Motor 1 [kW]".
    return values == 0 or (3 * values <= len(words) and len(re.findall(_BRACKETED, line)) > 1)
