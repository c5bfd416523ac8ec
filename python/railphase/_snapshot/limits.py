"""What makes an angle feasible."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railphase._snapshot.trains import MAX_POWER_MW
from railphase._validate import as_number, finite_range, number_within, show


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
            "angle_deg": finite_range("angle_deg", self.angle_deg),
            "margin": number_within("margin", self.margin, 0, 1, "per cent"),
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


DEFAULT_LIMITS = Limits()
