"""Text to a grid of cells: finding the separator and splitting on it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice

from railphase._readers.cells import HEAD_ROWS, Grid, Row, is_value
from railphase._readers.text import Decoded, encoding_hint
from railphase._readers.units import is_unit

_SEPARATORS = "\t;|,"
_LONGEST_LINE = 2**17
MOST_ROWS = 10_000_000
_COMMENT_MARK = re.compile(r"^\s*(?:#+|//+|%+|!+|;+)\s*")
_WORD = r"""("[^"]*")|\S+(?: [AaPp][Mm]\b)?"""
_STAMP = r"\d+[-/.]\w+[-/.]\d+ +\d+:\d\S*(?: [AaPp][Mm]\b)?"
# A quick sign of a data row.
_TWO_NUMBERS = re.compile(r"\d\s+-?\d")
_BRACKETED = r"(?:\[[^\]]*\]|\([^)]*\))"

Splitter = Callable[[str], list[str]]


def text_grid(decoded: Decoded, data: bytes, source: str) -> Grid:
    """The cells of a delimited or whitespace-separated text."""
    text = decoded.text
    if re.match(r"\s*(?:<\?xml|<!doctype|<html|<table|\{\s*\"|\[\s*[{\[])", text, re.IGNORECASE):
        raise ValueError(f"{source}: this is XML, HTML or JSON. Export a table as CSV or xlsx")
    if text.count("\n") > MOST_ROWS:
        raise ValueError(
            f"{source}: the file has more rows than the limit of {MOST_ROWS:,}. Split it"
        )
    lines = list(
        islice((pair for pair in enumerate(_lines(text), 1) if pair[1].strip()), HEAD_ROWS)
    )
    for number, line in lines:
        if len(line) > _LONGEST_LINE:
            raise ValueError(
                f"{source}, row {number}: the row is longer than the limit of {_LONGEST_LINE} "
                "characters. A table needs one sample a row"
            )
    sample = [line.rstrip("\n") for _, line in lines]
    separator = _find_separator(sample)

    rows: Callable[[], Iterator[Row]]
    if separator == " " or (separator == "\t" and _has_spaced_header(sample)):
        separator = " "
        split, width = _find_splitter(sample)
        rows = partial(_split_rows, text, split, width)
    elif separator == "\t" and _is_aligned_with_tabs(sample):
        rows = partial(_split_rows, text, _split_on_tab_runs, 0)
    else:
        rows = partial(_csv_rows, text, separator, source)

    def doubt(cell: str) -> str | None:
        if not decoded.in_doubt(cell):
            return None
        return (
            f"is in an unknown encoding{encoding_hint(data)}. Save the file as UTF-8, or give "
            "its encoding, such as encoding='cp1252'"
        )

    head = list(islice((row for row in rows() if "".join(row[1]).strip()), HEAD_ROWS))
    return Grid(source, head, rows, separator, doubt)


def _pieces(text: str) -> Iterator[io.StringIO]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield io.StringIO(text[start:end])
        start = end


def _lines(text: str) -> Iterator[str]:
    # Piece by piece, so that looking at the head of a large file costs nothing.
    return chain.from_iterable(_pieces(text))


def _csv_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f'{source}, row {number}: a quotation mark (") is not closed, or a cell is far too '
            "long. Close or remove it"
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds data rows, as after a stray quotation mark."""
    inner_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sum(map(is_value, line.split(separator))) >= 2 for line in inner_lines)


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
    if best == ",":  # No one groups thousands with spaces here: "1 250,5" is two cells.
        whole -= sum(any(re.fullmatch(r"\s*-?\d+ \d{3}", cell) for cell in row) for row in rows)
    if best in ";|":
        whole = sum(map(_holds_data, rows))
    return best if 2 * whole > sum(map(_holds_data, spaced)) or _beats(rows, spaced) else " "


def _beats(rows: list[list[str]], spaced: list[list[str]]) -> bool:
    """Whether most rows have a timestamp, which spaces would cut up, beside an empty cell."""
    stamped = sum(any(is_value(cell) and ":" in cell for cell in row) for row in rows)
    return 2 * stamped > sum(map(_holds_data, spaced))


def _holds_data(cells: list[str]) -> bool:
    return sum(map(is_value, cells)) >= 2


def _is_several_values(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_value, words)) and not is_value(cell)


def _split_on_tab_runs(line: str) -> list[str]:
    return [cell.strip(' "') for cell in line.split("\t") if cell.strip()]


def _is_aligned_with_tabs(lines: list[str]) -> bool:
    """Whether tabs are repeated to line columns up, rather than around empty cells."""
    data = [index for index, line in enumerate(lines) if _holds_data(line.split("\t"))]
    if not data:
        return False
    table = [lines[index] for index in data]
    table += [line for line in lines[: data[0]][-1:] if len(_split_on_tab_runs(line)) > 1]
    return (
        len({len(_split_on_tab_runs(line)) for line in table}) == 1
        and len({line.rstrip().count("\t") for line in table}) > 1
    )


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
    data = [i for i, x in enumerate(lines) if _holds_data(x.split()) and not _may_be_header(x)]
    data = data[-100:]
    plain = not any(re.search(r'"| [AaPp][Mm]\b', lines[index]) for index in data)
    words: Splitter = str.split if plain else _split_words
    stamps = partial(_split_words, pattern=re.compile(f"{_STAMP}|{_WORD}"))
    headers = [line for line in lines if _may_be_header(line)]

    def width(split: Splitter) -> int:
        return _usual_width([split(lines[index]) for index in reversed(data)])

    def cuts_cleanly(split: Splitter) -> bool:
        return not any(_is_several_values(cell) for index in data for cell in split(lines[index]))

    gapped = {len(_split_on_gaps(_COMMENT_MARK.sub("", line))) for line in headers}
    if width(_split_on_gaps) in gapped - {1} and cuts_cleanly(_split_on_gaps):
        return _split_on_gaps, width(_split_on_gaps)
    for split in (words, stamps, _split_on_gaps):
        count = width(split)
        if count > 1 and any(_fit_header(line, count) for line in headers) and cuts_cleanly(split):
            return split, count
    return words, width(words)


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


def _split_rows(text: str, split: Splitter, width: int) -> Iterator[Row]:
    for number, line in enumerate(_lines(text), 1):
        if width and not _TWO_NUMBERS.search(line) and _may_be_header(line):
            yield number, _fit_header(line, width) or [line.strip()]
        else:
            yield number, split(line)


def _may_be_header(line: str) -> bool:
    words = line.split()
    if not words or len(line) > _LONGEST_LINE or is_value(words[0]):
        return False
    values = sum(map(is_value, words))
    # Numbers may be part of headings, as in "Motor 1 [kW]".
    return values == 0 or (3 * values <= len(words) and len(re.findall(_BRACKETED, line)) > 1)
