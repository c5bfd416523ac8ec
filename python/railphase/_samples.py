"""Checks shared by everything that holds values sampled over time."""

from __future__ import annotations

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def finite_number(field: str, value: object) -> float:
    """Return `value` as a float, or say why it is not a finite number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{field} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{field} must be finite, not {value}")
    return float(value)


def positive_number(field: str, value: object) -> float:
    """Return `value` as a float, or say why it is not a finite number above 0."""
    number = finite_number(field, value)
    if number <= 0:
        raise ValueError(f"{field} must be above 0, not {number:g}")
    return number


def whole_number(field: str, value: object, least: int) -> int:
    """Return `value` as an int, or say why it is not a whole number from `least` up."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{field} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{field} must be at least {least}, not {value}")
    return int(value)


def sample_times(field: str, time_s: ArrayLike) -> Floats:
    """Return a read-only copy of one or more times that never step back."""
    times = _finite_copy(field, time_s)
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"{field} must be a list of one or more times, not of shape {times.shape}")
    steps_back = np.flatnonzero(np.diff(times) < 0)
    if steps_back.size:
        row = steps_back[0] + 1
        raise ValueError(
            f"{field} steps back at row {row}, from {times[row - 1]:g} to {times[row]:g} s: "
            "sort the samples by time"
        )
    return times


def sample_values(field: str, values: ArrayLike, count: int) -> Floats:
    """Return `count` read-only values; a single number stands for them all."""
    array = _finite_copy(field, values)
    if array.shape not in {(), (count,)}:
        raise ValueError(
            f"{field} has shape {array.shape}: give one number, or one for each of {count} times"
        )
    return np.broadcast_to(array, (count,))


def _finite_copy(field: str, values: ArrayLike) -> Floats:
    given = np.asarray(values)
    if given.dtype.kind not in "iuf":
        raise TypeError(f"{field} must hold real numbers, not {given.dtype}")
    if np.ma.is_masked(values):
        raise ValueError(f"{field} has masked values: drop or fill them")
    array = given.astype(np.float64)
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise ValueError(f"{field} is {array.flat[bad[0]]} at row {bad[0]}: it must be finite")
    array.flags.writeable = False
    return array
