"""What makes an angle feasible."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from railphase import _core
from railphase._snapshot.records import Record
from railphase._snapshot.trains import MAX_POWER_MW
from railphase._validate import as_number, finite_range, number_within, positive_number, refuse


@dataclass(frozen=True, repr=False)
class Limits(Record):
    """The limits that a feasible angle keeps.

    Attributes:
        active_mw: The most active circulation allowed in a zone; `inf` turns it off.
        reactive_mvar: The most reactive circulation allowed in a zone; `inf` turns it off.
        angle_deg: The allowed range, lower end first. It must stay 15° below the line's
            impedance angle, atan(X/R).
        margin: From 0 to 1. A domain that holds 0 is multiplied by it; 1 is no margin.
        adjustable_mva: The adjustable converter's rating, for all that it feeds into the zones.
            Ratings outrank circulation. `inf` or None is no rating.
        neutral_mva: The rating for what a neutral converter feeds into its zone: one number, or
            one for each zone.
        voltage_kv: The range (lower, upper) within which the adjustable substation may move its
            voltage to keep the reactive limit. It must hold that substation's own voltage.
    """

    active_mw: float = 0.0
    reactive_mvar: float = 0.0
    angle_deg: Sequence[float] = (-20.0, 20.0)
    margin: float = 0.95
    adjustable_mva: float = math.inf
    neutral_mva: float | Sequence[float] = math.inf
    voltage_kv: Sequence[float] | None = None

    _ALWAYS_SHOWN = 4

    def __post_init__(self) -> None:
        vars(self).update(
            active_mw=_check_circulation("active_mw", self.active_mw, "watts"),
            reactive_mvar=_check_circulation("reactive_mvar", self.reactive_mvar, "var"),
            angle_deg=finite_range("angle_deg", self.angle_deg),
            margin=number_within("margin", self.margin, 0, 1, "per cent"),
            adjustable_mva=_check_rating("adjustable_mva", self.adjustable_mva),
            neutral_mva=_check_neutral_ratings(self.neutral_mva),
            voltage_kv=None if self.voltage_kv is None else _check_voltage_range(self.voltage_kv),
        )

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_before": vars(self).get("_before")}

    def _lowered(self, adjustable_mva: float, neutral_mva: Sequence[float]) -> Limits:
        """The same with no rating above these. Its `_given` still tells the ratings of before."""
        lowered = replace(
            self,
            adjustable_mva=min(self.adjustable_mva, adjustable_mva),
            neutral_mva=tuple(map(min, self._neutral_mva, neutral_mva)),
        )
        vars(lowered)["_before"] = self._given
        return lowered

    @property
    def _given(self) -> Limits:
        """The limits as the user gave them."""
        return vars(self).get("_before") or self

    @cached_property
    def _neutral_mva(self) -> tuple[float, float]:
        """The rating for each zone. A cluster of one zone reads only the first."""
        given = self.neutral_mva
        return (given[0], given[-1]) if isinstance(given, Sequence) else (given, given)

    @cached_property
    def _beyond_the_paper(self) -> tuple[str, ...]:
        """In words, the limits that only the exact model can keep."""
        present = {
            "ratings": min(self.adjustable_mva, *self._neutral_mva) < math.inf,
            "a voltage range": self.voltage_kv is not None,
        }
        return tuple(name for name, is_there in present.items() if is_there)

    @cached_property
    def _packed(self) -> tuple[float, ...]:
        """The fields in the order in which the bindings read them."""
        circulation = (self.active_mw, self.reactive_mvar, *self.angle_deg, self.margin)
        return (
            *circulation,
            self.adjustable_mva,
            *self._neutral_mva,
            *(self.voltage_kv or (0.0, 0.0)),
        )


def _check_circulation(field: str, value: object, slip: str) -> float:
    limit = as_number(field, value)
    if not limit >= 0:
        refuse(field, limit, "it must be 0 or more (inf turns it off)")
    if 10 * MAX_POWER_MW <= limit < math.inf:
        refuse(field, limit, "(inf turns the limit off)", slip)
    return limit


def _check_rating(field: str, value: object) -> float:
    rating_mva = math.inf if value is None else as_number(field, value)
    if not rating_mva > 0:
        refuse(field, rating_mva, "a rating must be above 0 (inf is no rating)")
    return rating_mva


def _check_neutral_ratings(value: Any) -> float | tuple[float, ...]:
    if type(value) is float or not (isinstance(value, list | tuple) or np.ndim(value)):
        return _check_rating("neutral_mva", value)
    if len(value) not in (1, 2):
        raise ValueError(f"neutral_mva has {len(value)} entries: give one number, or one a zone")
    return tuple(_check_rating("neutral_mva", each) for each in value)


def _check_voltage_range(value: object) -> tuple[float, ...]:
    ends_kv = finite_range("voltage_kv", value)
    return tuple(positive_number("voltage_kv", kv, _core.MAX_VOLTAGE_KV, "volts") for kv in ends_kv)


DEFAULT_LIMITS = Limits()
