"""Turns what users pass into plain numbers and float64 arrays, or says why it cannot."""

from __future__ import annotations

import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]


def as_real_array(field: str, value: object) -> NDArray[Any]:
    """An aligned array of integers or floats. Masked entries and None become NaN."""
    if value is None:
        raise TypeError(f"{field} is None: it must hold numbers")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(
            f"{field} is not a rectangular array: give every row the same length "
            "(a slot with a NaN position and zero power is empty)"
        ) from error
    if array.dtype.kind == "O":
        array = _from_objects(field, array)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{field} is {reprlib.repr(value)}: it must hold real numbers")
    # Asking for the attribute spares everyone else the import of numpy.ma.
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        return np.where(value.mask, np.nan, array)
    return array if array.flags.aligned else array.copy()


def _from_objects(field: str, array: NDArray[Any]) -> FloatArray:
    values = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        missing = item is None or type(item).__name__ == "NAType"
        values[index] = np.nan if missing else as_number(field + locate(index), item)
    return values


def as_float_array(field: str, value: object) -> FloatArray:
    """A float64 array; no copy is made of one that is already so."""
    return as_real_array(field, value).astype(np.float64, copy=False)


def as_number(field: str, value: object) -> float:
    """One real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{field} is {reprlib.repr(value)}: it must be one real number")
    return float(value)


def as_integer(field: str, value: object, lowest: int, highest: int) -> int:
    """One whole number from `lowest` to `highest`."""
    if type(value) is int and lowest <= value <= highest:
        return value
    number = as_number(field, value)
    if not (number.is_integer() and lowest <= number <= highest):
        raise ValueError(
            f"{field} is {show(number)}: it must be a whole number from {lowest} to {highest}"
        )
    return int(number)


def first_true(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    """The index of a mask's first true entry."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def locate(index: tuple[int, ...]) -> str:
    """' in row 3' for an index over scenarios, and nothing for a single state."""
    if not index:
        return ""
    return f" in row {index[0] if len(index) == 1 else index}"


def show(value: float) -> str:
    """A number as the user would have typed it."""
    return repr(float(value)).removesuffix(".0")
