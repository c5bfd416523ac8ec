"""Fits scenarios of any shape to the core, which takes one axis of rows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._checks import check_trains, scenario_shape
from railphase._cluster import Cluster
from railphase._convert import FloatArray
from railphase._trains import Trains

Arrays = tuple[NDArray[Any], ...]
# Takes the trains' fields, the set point and the arrays to fill; returns the result's fields.
Solver = Callable[[Arrays, float | FloatArray, Arrays | None], tuple[Any, ...]]

# Scenario axes that cannot be viewed as one are copied this many slots at a time.
_SLOTS_PER_COPY = 1 << 17


def solve_batch(
    solve: Solver,
    cluster: Cluster,
    trains: Trains,
    set_point: tuple[str, float | FloatArray],
    out: object,
) -> tuple[Any, ...]:
    """The result's arrays, in the order of its fields. `set_point` is a name and a value."""
    name, value = set_point
    shape = scenario_shape(trains, name, value)
    rows, slots = math.prod(shape), trains.shape[-1]
    tables = [np.broadcast_to(field, (*shape, slots)) for field in trains._fields()]
    values = np.broadcast_to(value, shape)

    def solve_rows(first: int, last: int, targets: Arrays | None) -> tuple[Any, ...]:
        *own_tables, own_values = (_rows(a, shape, first, last) for a in (*tables, values))
        try:
            return solve(tuple(own_tables), own_values, targets)
        except ValueError as error:
            row = getattr(error, "row", None)
            if row is None:
                raise
        # The core only finds the bad row. The words come from the check the reference shares.
        place = np.unravel_index(first + row, shape)[len(shape) - len(trains.shape) + 1 :]
        index = tuple(int(i) % size for i, size in zip(place, trains.shape[:-1], strict=True))
        check_trains(cluster, trains[index] if index else trains, index)
        raise ValueError("the trains were changed during the call")

    # A call without rows tells each field's dtype and last axis.
    layout = [((*shape, *a.shape[1:]), a.dtype) for a in solve_rows(0, 0, None)]
    arrays = _allocate(layout) if out is None else _reuse(out, layout)
    flat = [array.reshape(rows, *array.shape[len(shape) :]) for array in arrays]
    viewable = all(_is_one_axis(array, shape) for array in (*tables, values))
    step = max(rows if viewable else _SLOTS_PER_COPY // (slots + 1), 1)
    for first in range(0, rows, step):
        solve_rows(first, min(first + step, rows), tuple(a[first : first + step] for a in flat))
    return arrays


def _is_one_axis(array: NDArray[Any], shape: tuple[int, ...]) -> bool:
    """Whether the scenario axes can be merged without a copy."""
    axes = [(n, stride) for n, stride in zip(shape, array.strides, strict=False) if n > 1]
    return all(outer == n * inner for (_, outer), (n, inner) in pairwise(axes))


def _rows(array: NDArray[Any], shape: tuple[int, ...], first: int, last: int) -> NDArray[Any]:
    if array.size == 0 or _is_one_axis(array, shape):
        return array.reshape(math.prod(shape), *array.shape[len(shape) :])[first:last]
    return array[np.unravel_index(np.arange(first, last), shape)]


def _allocate(layout: list[tuple[tuple[int, ...], np.dtype[Any]]]) -> Arrays:
    return tuple(np.empty(shape, dtype) for shape, dtype in layout)


def _reuse(out: object, layout: list[tuple[tuple[int, ...], np.dtype[Any]]]) -> Arrays:
    named = _named_arrays("out", out)
    for (name, array), (shape, dtype) in zip(named, layout, strict=True):
        if not isinstance(array, np.ndarray):
            raise TypeError(f"{name} is no array: out takes the result of a batch")
        if array.shape != shape:
            raise ValueError(f"{name} has the shape {array.shape}, and this call needs {shape}")
        if array.dtype != dtype or not array.flags.carray:
            raise ValueError(f"{name} must be a writable, contiguous array of {dtype}")
    return tuple(array for _, array in named)


def _named_arrays(name: str, result: object) -> list[tuple[str, Any]]:
    if not is_dataclass(result):
        return [(name, result)]
    members = ((f"{name}.{field.name}", getattr(result, field.name)) for field in fields(result))
    return [pair for member in members for pair in _named_arrays(*member)]
