"""What makes an angle feasible."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railphase._convert import as_float_array, as_number, show
from railphase._trains import MAX_POWER_MW


@dataclass(frozen=True)
class Limits:
    """The limits that a feasible angle keeps.

    Attributes:
        active_mw: The most active circulation allowed in a zone; `inf` turns it off.
        reactive_mvar: The most reactive circulation allowed in a zone; `inf` turns it off.
        angle_deg: The allowed range, lower end first. It must stay 15° below the line's
            impedance angle, atan(X/R).
        margin: From 0 to 1. A domain that holds 0 is multiplied by it; 1 is no margin.
    """

    active_mw: float = 0.0
    reactive_mvar: float = 0.0
    angle_deg: Sequence[float] = (-20.0, 20.0)
    margin: float = 0.95

    def __post_init__(self) -> None:
        checked = {
            "active_mw": _check_circulation("active_mw", self.active_mw, "watts"),
            "reactive_mvar": _check_circulation("reactive_mvar", self.reactive_mvar, "var"),
            "angle_deg": _check_range(self.angle_deg),
            "margin": _check_margin(self.margin),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @cached_property
    def _packed(self) -> tuple[float, ...]:
        """The fields in the order in which the bindings read them."""
        return (self.active_mw, self.reactive_mvar, *self.angle_deg, self.margin)


def _check_circulation(field: str, value: object, slip: str) -> float:
    limit = as_number(field, value)
    if not limit >= 0:
        raise ValueError(f"{field} is {show(limit)}: it must be 0 or more (inf turns it off)")
    if 10 * MAX_POWER_MW <= limit < math.inf:
        raise ValueError(f"{field} is {show(limit)}: {slip}? (inf turns the limit off)")
    return limit


def _check_range(value: object) -> tuple[float, float]:
    ends_deg = as_float_array("angle_deg", value)
    if ends_deg.shape != (2,):
        raise ValueError(f"angle_deg is {ends_deg.tolist()}: it must be a pair (lower, upper)")
    lower, upper = ends_deg.tolist()
    shown = f"angle_deg is ({show(lower)}, {show(upper)})"
    if not (math.isfinite(lower) and math.isfinite(upper)):
        raise ValueError(f"{shown}: both ends must be finite")
    if lower > upper:
        raise ValueError(f"{shown}: upside down? The lower end comes first")
    return lower, upper


def _check_margin(value: object) -> float:
    margin = as_number("margin", value)
    if not 0 <= margin <= 1:
        slip = "per cent? It" if 1 < margin <= 100 else "it"
        raise ValueError(f"margin is {show(margin)}: {slip} must be from 0 to 1")
    return margin


DEFAULT_LIMITS = Limits()
