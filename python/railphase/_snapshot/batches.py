"""Fits scenarios of any shape to the core, which takes one axis of rows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.checks import check_trains, scenario_shape
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray

# Takes the trains' fields, the set point and `out`, for one state or one axis of rows.
Solver = Callable[[tuple[NDArray[Any], ...], float | FloatArray, Any], Any]

# Scenario axes that cannot be viewed as one are copied this many slots at a time.
_SLOTS_PER_COPY = 1 << 17


def solve_any_shape(
    solve: Solver,
    cluster: Cluster,
    trains: Trains,
    set_point: tuple[str, float | FloatArray],
    out: Any,
) -> Any:
    """The result of a batch, with bad trains put in words. `set_point` is a name and a value."""
    shape = scenario_shape(trains, *set_point)
    rows, slots = math.prod(shape), trains.shape[-1]
    inputs = [np.broadcast_to(field, (*shape, slots)) for field in trains._packed]
    inputs.append(np.broadcast_to(set_point[1], shape))

    def solve_rows(first: int, last: int, target: Any) -> Any:
        *tables, values = (_rows(array, shape, first, last) for array in inputs)
        try:
            return solve(tuple(tables), values, target)
        except ValueError as error:
            explain_bad_train(error, cluster, trains, shape, first)
            raise

    if len(shape) == 1 and out is None:
        return solve_rows(0, rows, None)
    # A call without rows tells each field's dtype and last axis.
    pattern = solve_rows(0, 0, None)
    if out is None:
        out = _map_arrays(lambda a: np.empty((*shape, *a.shape[1:]), a.dtype), pattern)
    _check_out("out", out, pattern, shape)
    viewable = all(_is_one_axis(array, shape) for array in inputs)
    step = max(rows if viewable else _SLOTS_PER_COPY // (slots + 1), 1)
    for first in range(0, rows, step):
        last = min(first + step, rows)
        target = _map_arrays(partial(_rows, shape=shape, first=first, last=last), out)
        solve_rows(first, last, target)
    return out


def explain_bad_train(
    error: Exception,
    cluster: Cluster,
    trains: Trains,
    shape: tuple[int, ...] | None = None,
    first_row: int = 0,
) -> None:
    """If the core's error is about a row, raise it in the words that the reference uses too."""
    if not hasattr(error, "row"):
        return
    own_shape = trains.shape[:-1]
    place = np.unravel_index(first_row + error.row, shape or own_shape or 1)
    own_place = place[len(place) - len(own_shape) :]
    index = tuple(int(i) % size for i, size in zip(own_place, own_shape, strict=True))
    try:
        check_trains(cluster, trains[index] if index else trains, index)
    except ValueError as explained:
        raise explained from None


def _is_one_axis(array: NDArray[Any], shape: tuple[int, ...]) -> bool:
    """Whether the scenario axes can be merged without a copy."""
    axes = [(n, stride) for n, stride in zip(shape, array.strides, strict=False) if n > 1]
    return all(outer == n * inner for (_, outer), (n, inner) in pairwise(axes))


def _rows(array: NDArray[Any], shape: tuple[int, ...], first: int, last: int) -> NDArray[Any]:
    if array.size == 0 or _is_one_axis(array, shape):
        return array.reshape(math.prod(shape), *array.shape[len(shape) :])[first:last]
    return array[np.unravel_index(np.arange(first, last), shape)]


def _map_arrays(change: Callable[[NDArray[Any]], NDArray[Any]], result: Any) -> Any:
    if isinstance(result, np.ndarray):
        return change(result)
    return type(result)(*(_map_arrays(change, getattr(result, f.name)) for f in fields(result)))


def _check_out(name: str, given: Any, pattern: Any, shape: tuple[int, ...]) -> None:
    if not isinstance(given, type(pattern)):
        raise TypeError(f"{name} is no {type(pattern).__name__}: out takes the result of a batch")
    if not isinstance(pattern, np.ndarray):
        for member in (field.name for field in fields(pattern)):
            _check_out(f"{name}.{member}", getattr(given, member), getattr(pattern, member), shape)
    elif given.shape != (needed := (*shape, *pattern.shape[1:])):
        raise ValueError(f"{name} has the shape {given.shape}, and this call needs {needed}")
    elif given.dtype != pattern.dtype or not given.flags.carray:
        raise ValueError(f"{name} must be a writable, contiguous array of {pattern.dtype}")
