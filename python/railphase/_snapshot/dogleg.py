"""The core's trust-region dogleg solver, for any function of one variable."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from railphase import _core
from railphase._validate import as_float_array, as_integer, as_number

Outcome = Literal["root", "minimum", "bound", "iteration_limit"]


@dataclass(frozen=True)
class DoglegResult:
    """Where the search ended.

    Attributes:
        x: The variable.
        value: The function there.
        outcome: "root"; "minimum" where |f| has a local minimum and no zero; "bound" where |f|
            still falls at a bound; or "iteration_limit".
        evaluations: How often the function was called.
    """

    x: float
    value: float
    outcome: Outcome
    evaluations: int


def dogleg(
    function: Callable[[float], float],
    derivative: Callable[[float], float],
    start: float = 0.0,
    *,
    bounds: tuple[float, float] = (-math.inf, math.inf),
    radius: float = 10.0,
    tolerance: float = 1e-10,
    max_iterations: int = 200,
) -> DoglegResult:
    """Find the zero of a function that lies downhill from `start`, or else the least of |f|.

    Args:
        function: f(x), a real number.
        derivative: f'(x).
        start: Where to begin; it is moved into the bounds.
        bounds: The lowest and the highest x to try.
        radius: The first trust radius, in the unit of x.
        tolerance: The search ends with a step shorter than this.
        max_iterations: The most steps to try.
    """
    ends = as_float_array("bounds", bounds)
    if ends.shape != (2,):
        raise ValueError(f"bounds is {ends.tolist()}: it must be a pair (lower, upper)")
    x, value, outcome, evaluations = _core.dogleg(
        lambda x: (
            as_number("function(x)", function(x)),
            as_number("derivative(x)", derivative(x)),
        ),
        as_number("start", start),
        ends[0],
        ends[1],
        as_number("radius", radius),
        as_number("tolerance", tolerance),
        as_integer("max_iterations", max_iterations, 1, 1_000_000),
    )
    return DoglegResult(x, value, get_args(Outcome)[outcome], evaluations)
