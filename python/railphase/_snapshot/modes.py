"""The dispatch modes: what the angle is chosen for."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from railphase import _core
from railphase._snapshot.records import ArrayRecord, read_only_copy
from railphase._snapshot.trains import MAX_POWER_MW
from railphase._validate import (
    FloatArray,
    Labels,
    as_float_array,
    as_integer,
    first_true,
    labels_of,
    locate,
    show,
)

MAX_ANGLE_DEG = _core.MAX_ANGLE_DEG
_MAX_OUTPUT_MW = 10 * MAX_POWER_MW
_OUTPUT_RULE = f"watts? It must be within ±{show(_MAX_OUTPUT_MW)} MW"
_ANGLE_RULE = f"it must be within ±{show(MAX_ANGLE_DEG)}°"


class Settings:
    """What a call sets for each scenario, such as its set point."""

    __slots__ = ("are_numbers", "by_name", "labels", "values")

    labels: dict[str, Labels]  # Those that the values came with. Unset if `are_numbers`.

    def __init__(self, by_name: dict[str, float | FloatArray]) -> None:
        self.by_name = by_name
        self.values = values = (*by_name.values(),)
        self.are_numbers = np.ndarray not in map(type, values)


class _Mode(ArrayRecord):
    """A set point, which may be an array, and what the core takes of it."""

    _CODE: ClassVar[int]
    _labels: Labels = ()

    def _keep(self: Any, name: str, given: ArrayLike) -> None:
        set_point = self._checked(given)
        if not isinstance(set_point, float):
            set_point = read_only_copy(set_point)
            if labels := labels_of(given):
                object.__setattr__(self, "_labels", labels)
        object.__setattr__(self, name, set_point)

    @cached_property
    def _packed(self: Any) -> tuple[Settings, int | None, int]:
        """The set point, which is the first field; the zone; the code."""
        name = next((field.name for field in fields(self)), "")
        settings = Settings({name: getattr(self, name, 0.0)})
        if not settings.are_numbers:
            settings.labels = {name: self._labels}
        return settings, getattr(self, "zone", None), self._CODE


@dataclass(frozen=True, init=False, eq=False)
class PowerDistribution(_Mode):
    """Make the adjustable substation's active power `ratio` times that of the neutral ones.

    Attributes:
        ratio: 0 or more; one number, or an array that broadcasts over the scenarios.
        zone: 0 or 1 to meet the ratio in that zone alone; None for the whole cluster.
    """

    _CODE = _core.MODES["power_distribution"]

    ratio: float | FloatArray
    zone: int | None = None

    @staticmethod
    def _checked(ratio: ArrayLike) -> float | FloatArray:
        rule = "it must be finite and not negative"
        return _check_set_point("ratio", ratio, 0.0, sys.float_info.max, rule)

    def __init__(self, ratio: ArrayLike, zone: int | None = None) -> None:
        self._keep("ratio", ratio)
        object.__setattr__(self, "zone", None if zone is None else as_integer("zone", zone, 0, 1))


@dataclass(frozen=True, init=False, eq=False)
class ConstantPower(_Mode):
    """Hold the adjustable substation's active power.

    Attributes:
        p_mw: Positive into the line; one number, or an array that broadcasts over the scenarios.
    """

    _CODE = _core.MODES["constant_power"]

    p_mw: float | FloatArray

    @staticmethod
    def _checked(p_mw: ArrayLike) -> float | FloatArray:
        return _check_set_point("p_mw", p_mw, -_MAX_OUTPUT_MW, _MAX_OUTPUT_MW, _OUTPUT_RULE)

    def __init__(self, p_mw: ArrayLike) -> None:
        self._keep("p_mw", p_mw)


@dataclass(frozen=True, eq=False)
class MaxConsumption(_Mode):
    """Draw the most from the adjustable substation: the domain's upper end."""

    _CODE = _core.MODES["max_consumption"]


@dataclass(frozen=True, init=False, eq=False)
class FixedAngle(_Mode):
    """Hold an angle, feasible or not: the uncontrolled case that a study compares with.

    The status is `CIRCULATING` where the angle breaks a limit, the allowed range among them.

    Attributes:
        angle_deg: One number, or an array that broadcasts over the scenarios.
    """

    _CODE = _core.MODES["fixed_angle"]

    angle_deg: float | FloatArray

    @staticmethod
    def _checked(angle_deg: ArrayLike) -> float | FloatArray:
        return check_angle(angle_deg)

    def __init__(self, angle_deg: ArrayLike) -> None:
        self._keep("angle_deg", angle_deg)


Mode = PowerDistribution | ConstantPower | MaxConsumption | FixedAngle
# For `isinstance`, which is slow on a union.
MODE_CLASSES = (PowerDistribution, ConstantPower, MaxConsumption, FixedAngle)


def check_angle(angle_deg: ArrayLike) -> float | FloatArray:
    """The angle or angles at which a flow is asked for."""
    return _check_set_point("angle_deg", angle_deg, -MAX_ANGLE_DEG, MAX_ANGLE_DEG, _ANGLE_RULE)


def check_voltage(voltage_kv: ArrayLike) -> float | FloatArray:
    """The adjustable substation's voltage or voltages at which a flow is asked for."""
    highest_kv = _core.MAX_VOLTAGE_KV
    rule = f"it must be in kilovolts, not volts: above 0 and below {show(highest_kv)}"
    return _check_set_point("voltage_kv", voltage_kv, 1e-6, math.nextafter(highest_kv, 0), rule)


def _check_set_point(
    field: str, value: ArrayLike, lowest: float, highest: float, rule: str
) -> float | FloatArray:
    if type(value) is float and lowest <= value <= highest:
        return value
    array = as_float_array(field, value)
    # min and max pass NaN on, and need no temporary of the batch's size.
    if array.size and not (lowest <= array.min() and array.max() <= highest):
        index = first_true(~((array >= lowest) & (array <= highest)))
        cause = rule if np.isfinite(array[index]) else "it must be a finite number"
        raise ValueError(f"{field} is {show(array[index])}{locate(index)}: {cause}")
    return array if array.ndim else float(array)
