"""Cells to numbers: decimal marks, thousands separators, signs and units."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railphase._readers.cells import Column, StoredNumber, distinct, is_missing, shown, tidy
from railphase._readers.units import EXAMPLES, find_unit
from railphase._validate import FloatArray

_MARK_NAMES = {".": "point", ",": "comma"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"  # noqa: RUF001
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '’"),  # noqa: RUF001
    ",": str.maketrans(",dD", ".ee", ". '’"),  # noqa: RUF001
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.*\d\)?) ?([^\W\d]+)")
_CHAINAGE = re.compile(r"(?:[A-Za-z]{1,2} ?)?(\d+)\+(\d{3}(?:[.,]\d+)?)")


def _mark_shown_by(cell: str) -> str | None:
    """The decimal mark, if the cell is a number under only one of the two."""
    point, comma = (_NUMBER[mark].fullmatch(cell) is not None for mark in ".,")
    return None if point == comma else "." if point else ","


def marks_shown_by(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    texts = (tidy(cell) for cell in cells if not isinstance(cell, StoredNumber))
    return {mark for text in texts if len(text) < 80 and (mark := _mark_shown_by(text))}


@dataclass(frozen=True)
class NumberReader:
    """Reads one table's numeric columns."""

    decimal: str | None
    """The user's decimal mark."""
    separator: str | None
    marks_in_table: set[str]

    def measure(self, column: Column, role: str, quantity: str) -> FloatArray:
        """A column in our own unit of `quantity`, with NaN where a cell says "no data"."""
        values, factors = self.plain(column, quantity)
        bare = np.isnan(factors) & ~np.isnan(values)
        if bare.any():
            unit = find_unit(column.unit)
            if unit is None or unit.quantity != quantity:
                raise _no_unit(column, role, quantity, int(bare.argmax()))
            factors = np.where(bare, unit.factor, factors)
        # Dividing keeps 1300 m at exactly 1.3 km, which multiplying by 0.001 does not.
        inverse = np.round(1 / factors)
        with np.errstate(over="ignore"):
            exact = np.isclose(inverse * factors, 1, rtol=1e-12, atol=0)
            return np.where(exact, values / np.maximum(inverse, 1), values * factors)

    def plain(self, column: Column, quantity: str | None = None) -> tuple[FloatArray, FloatArray]:
        """The numbers as written, and the factors of units beside them (NaN without one)."""
        values = self._read_quickly(column.cells)
        if values is not None:
            return values, np.array([np.nan])
        stored = np.array([isinstance(cell, StoredNumber) for cell in column.cells])
        cells = ["" if flag else cell for cell, flag in zip(column.cells, stored, strict=True)]
        texts, codes = distinct(cells)
        parts = [_take_apart(text, quantity) for text in texts]
        mark = self.decimal or self._find_mark(column, cells, texts, [part[0] for part in parts])
        numbers = []
        for text, (number, _) in zip(texts, parts, strict=True):
            if _NUMBER[mark].fullmatch(number):
                numbers.append(float(number.translate(_TO_PYTHON[mark])))
            elif is_missing(text):
                numbers.append(math.nan)
            else:
                how = f" with a decimal {_MARK_NAMES[mark]}" if _mark_shown_by(number) else ""
                raise column.fault(cells.index(text), f"is not a number{how}. Correct it")
        values = np.array(numbers)[codes]
        values[stored] = [float(column.cells[index]) for index in np.flatnonzero(stored)]
        if np.isinf(values).any():
            raise column.fault(np.isinf(values).argmax(), "is too large. Correct it")
        return values, np.array([part[1] for part in parts])[codes]

    def _read_quickly(self, cells: list[str]) -> FloatArray | None:
        """The common case: numbers and gaps, with a decimal mark that a sample makes clear."""
        joined = "\n".join(cells)
        marks = {mark for mark in ".," if mark in joined}
        if "_" in joined or joined.count("\n") >= len(cells):
            return None
        stored = self.separator is None and StoredNumber in set(map(type, cells))
        if stored and not all(type(cell) is StoredNumber or not cell for cell in cells):
            return None
        if marks and not stored:
            sample = cells[:: len(cells) // 1000 + 1]
            proven = {self.decimal} if self.decimal else marks_shown_by(sample)
            if len(proven) != 1:
                return None
            (mark,) = proven
            if marks != proven:
                if not all(map(_NUMBER[mark].fullmatch, filter(None, cells))):
                    return None
                cells = joined.translate(_TO_PYTHON[mark]).split("\n")
            elif mark == ",":
                cells = joined.replace(",", ".").split("\n")
        try:
            values = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    def _find_mark(
        self, column: Column, cells: list[str], texts: list[str], numbers: list[str]
    ) -> str:
        proof: dict[str, int] = {}
        for index, number in enumerate(numbers):
            if ("," in number or "." in number) and (mark := _mark_shown_by(number)):
                proof.setdefault(mark, index)
        if len(proof) == 2:
            first, second = sorted(proof.values())
            raise column.fault(
                cells.index(texts[second]),
                f"has another decimal mark than {shown(texts[first])} in row "
                f"{column.row_numbers[cells.index(texts[first])]}. Use one mark in the column",
            )
        if proof:
            return next(iter(proof))
        doubtful = [i for i, number in enumerate(numbers) if _EITHER_WAY.fullmatch(number)]
        with_comma = [index for index in doubtful if "," in numbers[index]]
        if not doubtful or (not with_comma and self.separator == " "):
            return "."
        if len(self.marks_in_table) == 1:
            return next(iter(self.marks_in_table))
        # Grouping shows as 950 beside 1.200, where three decimals would give 950.000.
        grouped = any(re.fullmatch(r"[-+]?\d{3}", number) for number in numbers)
        if not with_comma and self.separator != ";" and (self.separator == "," or not grouped):
            return "."
        index = (with_comma or doubtful)[0]
        raise column.fault(
            cells.index(texts[index]),
            f"may be {numbers[index].replace(',', '.')} or {re.sub('[.,]', '', numbers[index])}. "
            "Give the decimal mark, as decimal='.' or decimal=','",
        )


def _take_apart(cell: str, quantity: str | None) -> tuple[str, float]:
    """A cell's number with its sign in front, and the factor of the unit beside it, or NaN."""
    text, factor = tidy(cell[:200]), math.nan
    if quantity == "length" and "+" in text and (chainage := _CHAINAGE.fullmatch(text)):
        return chainage[1] + chainage[2], 1e-3
    if text[-1:].isalpha() and (match := _WITH_UNIT.fullmatch(text)):
        unit = find_unit(match[2])
        if unit and unit.quantity == quantity:
            text, factor = match[1], unit.factor
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}", factor
    return (f"-{text[:-1]}" if text.endswith("-") else text), factor


def _no_unit(column: Column, role: str, quantity: str, index: int) -> ValueError:
    units = EXAMPLES[quantity]
    stated = find_unit(column.unit)
    problem = "has no unit"
    if column.unit and stated:
        problem = f"is in {column.unit}, a unit of {stated.quantity}, not of {quantity}"
    elif column.unit:
        problem = f"has no known unit ({column.unit!r} is not one)"
    if quantity == "time":
        problem += " (a spreadsheet's day number is 'excel', and seconds since 1970 are 'unix')"
    return column.fault(
        index,
        f"{problem}. Put the unit in the header, or give it as "
        f"columns={{{role!r}: ({column.key!r}, {units[0]!r})}}, with one of {', '.join(units)}",
    )
