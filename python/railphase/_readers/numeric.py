"""Cells to numbers: decimal marks, thousands separators, signs and units."""

import re
from collections.abc import Iterable

import numpy as np

from railphase._readers.cells import is_missing, shown, tidy
from railphase._readers.grid import Column, StoredNumber
from railphase._readers.units import EXAMPLES, find_unit
from railphase._validate import FloatArray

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


def measure(column: Column, role: str, quantity: str) -> FloatArray:
    """A column in our own unit of `quantity`, with NaN where a cell says "no data"."""
    values, factors = as_written(column, quantity)
    unit, units = find_unit(column.unit), EXAMPLES.get(quantity, ())
    if unit and unit.quantity == quantity:
        factors[np.isnan(factors)] = unit.factor
    elif (bare := np.isnan(factors)[column.codes] & ~np.isnan(values)).any():
        if unit and len(str(column.unit)) > 1 and column.heading.has_sure_unit:
            column.refuse(bare, f"is in {column.unit}, not a {quantity}. Name another column")
        problem = f"no known unit ({column.unit!r} is not one)" if column.unit else "no unit"
        fix = f"Say which it is of {str(units)[1:-1]}. If {units[0]}, give"
        column.refuse(bare, f"has {problem}. {fix} {column.choice(role, units[0])}")
    # Dividing keeps 1300 m at exactly 1.3 km, which multiplying by 0.001 does not.
    inverse, rows = np.round(1 / factors), 0 if np.ptp(factors) == 0 else column.codes
    exact = np.isclose(inverse * factors, 1, rtol=1e-12, atol=0)
    with np.errstate(over="ignore"):
        values /= np.where(exact, inverse, 1)[rows]
        values *= np.where(exact, 1, factors)[rows]
    return values


def as_written(column: Column, quantity: str | None = None) -> tuple[FloatArray, FloatArray]:
    """Each row's number, and for each text the factor of a unit in it, or NaN."""
    texts, factors = zip(*(_take_apart(text, quantity) for text in column.texts), strict=True)
    mark, numbers = column.grid.decimal or _find_mark(column, texts), np.full(len(texts), np.nan)
    for code, text in enumerate(texts):
        if _NUMBER[mark].fullmatch(text):
            numbers[code] = float(text.translate(_TO_PYTHON[mark]))
        elif not is_missing(column.texts[code]):
            how = f" with the decimal mark {mark!r}" * bool(_mark_shown_by(text))
            column.refuse(column.codes == code, f"is not a number{how}. Correct it")
    values = numbers[column.codes] + column.numbers
    column.refuse(np.isinf(values), "is too large. Correct it")
    return values, np.array(factors)


def _find_mark(column: Column, numbers: tuple[str, ...]) -> str:
    """The decimal mark that the column proves, or else the table."""
    proofs = [(mark, text) for text in numbers if (mark := _mark_shown_by(text))]
    for text in (text for mark, text in proofs if mark != proofs[0][0]):
        problem = f"has another decimal mark than {shown(proofs[0][1])}. Use one mark"
        column.refuse(column.codes == numbers.index(text), problem)
    doubtful = [number for number in numbers if _EITHER_WAY.fullmatch(number)]
    if proofs or not doubtful:
        return proofs[0][0] if proofs else "."
    number, marks = max(doubtful, key=lambda number: "," in number), column.grid.marks_shown
    # A 950 beside 1.200 suggests that the point groups thousands: a column with three decimals
    # would have 950.000.
    grouped = any(re.fullmatch(r"[-+]?\d{3}", number) for number in numbers)
    separator, mark = column.grid.separator, min(marks) if len(marks) == 1 else "."
    if len(marks) != 1 and ("," in number or separator == ";" or (separator != "," and grouped)):
        either = f"may be {number.replace(',', '.')} or {re.sub('[.,]', '', number)}"
        fix = "Give the decimal mark, as decimal='.' or decimal=','"
        column.refuse(column.codes == numbers.index(number), f"{either}. {fix}")
    if grouped or mark not in number or not (marks or separator == ","):
        column.grid.note(f"{number} in {column} was read as {number.translate(_TO_PYTHON[mark])}")
    return mark


def _take_apart(cell: str, quantity: str | None) -> tuple[str, float]:
    """A cell's number with its sign in front, and the factor of the unit beside it, or NaN."""
    text, factor = tidy(cell[:200]), np.nan
    if quantity == "length" and "+" in text and (chainage := _CHAINAGE.fullmatch(text)):
        return chainage[1] + chainage[2], 1e-3
    if text[-1:].isalpha() and (match := _WITH_UNIT.fullmatch(text)):
        unit = find_unit(match[2])
        if unit and unit.quantity == quantity:
            text, factor = match[1], unit.factor
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}", factor
    return (f"-{text[:-1]}" if text.endswith("-") else text), factor
