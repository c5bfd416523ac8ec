"""Checks shared by everything that holds values sampled over time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from railphase._traffic.dates import Origin, check_origin, first_midnight, seconds_from
from railphase._validate import FloatArray, as_float_array, check_labels, labels_of


def sample_times(field: str, time_s: object, origin: object) -> tuple[FloatArray, Origin]:
    """Return a read-only copy of one or more times that never step back, and their origin."""
    zero = check_origin("origin", origin) or first_midnight(field, time_s)
    times = _finite_copy(field, seconds_from(zero, field, time_s))
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"{field} must be a list of one or more times, not of shape {times.shape}")
    steps_back = np.flatnonzero(np.diff(times) < 0)
    if steps_back.size:
        row = steps_back[0] + 1
        raise ValueError(
            f"{field} steps back at row {row}, from {times[row - 1]:g} to {times[row]:g} s: "
            "sort the samples by time"
        )
    return times, zero


def sample_values(field: str, values: ArrayLike, count: int) -> FloatArray:
    """Return `count` read-only values; a single number stands for them all."""
    array = _finite_copy(field, values)
    if array.shape not in {(), (count,)}:
        raise ValueError(
            f"{field} has shape {array.shape}: give one number, or one for each of {count} times"
        )
    return np.broadcast_to(array, (count,))


def check_sample_labels(owner: str, time_s: object, **values: object) -> None:
    """Refuse samples that their labels would pair otherwise. A pandas Index labels itself."""
    labels = {f"{owner}time_s": labels_of(time_s) or (time_s,) * hasattr(time_s, "get_indexer")}
    check_labels(labels | {name: labels_of(each) for name, each in values.items()})


def sample_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """Return the notes as a tuple. One text is one note."""
    lines = (notes,) if isinstance(notes, str) or not isinstance(notes, Iterable) else tuple(notes)
    if not all(isinstance(line, str) for line in lines):
        raise TypeError(f"notes must be lines of text, not {notes!r}")
    return lines


def _finite_copy(field: str, values: ArrayLike) -> FloatArray:
    array = as_float_array(field, values).copy()
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise ValueError(f"{field} is {array.flat[bad[0]]} at row {bad[0]}: it must be finite")
    array.flags.writeable = False
    return array
