"""The controls that act on every converter of a line. Under them, kinds mean nothing."""

from __future__ import annotations

import dataclasses
import math
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase._line.line import Line
from railphase._snapshot.modes import MODE_CLASSES, check_angle, check_voltage
from railphase._snapshot.records import ArrayRecord, read_only_copy
from railphase._validate import (
    FloatArray,
    Labels,
    as_float_array,
    check_labels,
    labels_of,
    refuse,
    show,
)


class _Control(ArrayRecord):
    """Settings that may be arrays, and the labels that those came with."""

    _labels: dict[str, Labels]

    def _keep(self, name: str, checked: float | FloatArray | None, given: object) -> None:
        vars(self)[name] = read_only_copy(checked) if isinstance(checked, np.ndarray) else checked
        vars(self).setdefault("_labels", {})[name] = labels_of(given)

    def _settings(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __hash__(self) -> int:
        return hash((type(self), *(tuple(np.ravel(x).tolist()) for x in self._values())))

    def __reduce__(self) -> tuple[Any, ...]:
        return *super().__reduce__(), {"_labels": self._labels}


@dataclass(frozen=True, init=False, eq=False)
class Angles(_Control):
    """Tell each converter an angle and a voltage. Both broadcast over `(…, substations)`.

    Attributes:
        angle_deg: A substation that leads its neighbours feeds more.
        voltage_kv: None for each substation's own.
    """

    angle_deg: float | FloatArray
    voltage_kv: float | FloatArray | None

    def __init__(self, angle_deg: ArrayLike = 0.0, voltage_kv: ArrayLike | None = None) -> None:
        self._keep("angle_deg", check_angle(angle_deg), angle_deg)
        checked_kv = None if voltage_kv is None else check_voltage(voltage_kv)
        self._keep("voltage_kv", checked_kv, voltage_kv)


@dataclass(frozen=True, init=False, eq=False)
class Droop(_Control):
    """Each converter gives way to its own load. A setting is one number, or one a substation.

    Attributes:
        deg_per_mw: How far its angle falls with the active power that it feeds.
        kv_per_mvar: How far its voltage falls with the reactive power that it feeds.
    """

    deg_per_mw: float | FloatArray
    kv_per_mvar: float | FloatArray

    def __init__(self, deg_per_mw: ArrayLike = 0.0, kv_per_mvar: ArrayLike = 0.0) -> None:
        self._keep("deg_per_mw", _check_droop("deg_per_mw", deg_per_mw), deg_per_mw)
        self._keep("kv_per_mvar", _check_droop("kv_per_mvar", kv_per_mvar), kv_per_mvar)


@dataclass(frozen=True, init=False, eq=False)
class FrequencyDroop(_Control):
    """Substations that are joined share the active power in fixed proportions, wherever it is used.

    Errors of angle do nothing. A setting is one number, or one a substation.

    Attributes:
        shares: Above 0. Only their ratios count.
        kv_per_mvar: As `Droop`'s.
    """

    shares: float | FloatArray
    kv_per_mvar: float | FloatArray

    def __init__(self, shares: ArrayLike = 1.0, kv_per_mvar: ArrayLike = 0.0) -> None:
        checked = _one_or_each("shares", shares)
        for share in np.ravel(checked):
            if not 0 < share < math.inf:
                refuse("shares", share, "each must be finite and above 0")
        self._keep("shares", checked, shares)
        self._keep("kv_per_mvar", _check_droop("kv_per_mvar", kv_per_mvar), kv_per_mvar)


Control = Angles | Droop | FrequencyDroop
# In the order of the core's `LineControl`.
CONTROL_CLASSES = (Angles, Droop, FrequencyDroop)


def settings_on(line: Line, control: Control) -> dict[str, FloatArray]:
    """A control's two settings by name, each of the shape `(…, substations)`."""
    if not isinstance(control, CONTROL_CLASSES):
        is_mode = isinstance(control, MODE_CLASSES)
        raise TypeError(
            f"control is {reprlib.repr(control)}: it must be Angles, Droop or FrequencyDroop"
            + ". A mode goes to line_dispatch" * is_mode
        )
    check_labels({"the line's substations": (line.names,), **control._labels})
    settings = {
        name: _for_each_substation(line, name, line.voltages_kv if value is None else value)
        for name, value in control._settings().items()
    }
    if isinstance(control, Angles) and line.converters:
        told_kv = settings["voltage_kv"]
        if (dead := told_kv + [each.voltage_error_kv for each in line.converters] <= 0).any():
            raise ValueError(
                f"voltage_kv is {show(told_kv[dead][0])}: with its converter's voltage_error_kv, "
                "that leaves no voltage"
            )
    return settings


def _for_each_substation(line: Line, field: str, value: ArrayLike) -> FloatArray:
    array, count = np.atleast_1d(np.asarray(value, float)), len(line.names)
    if array.shape[-1] in (1, count):
        return np.broadcast_to(array, (*array.shape[:-1], count))
    # Each outage takes one substation, so the length tells which line a list is for.
    for outage in line._outages:
        before = outage.before.names
        if array.shape[-1] == len(before) and set(line.names) <= set(before):
            return np.ascontiguousarray(array[..., [before.index(name) for name in line.names]])
    raise ValueError(
        f"{field} has {array.shape[-1]} entries on its last axis for {count} substations: give "
        "one number, or one for each"
    )


def _one_or_each(field: str, value: ArrayLike) -> float | FloatArray:
    array = as_float_array(field, value)
    if array.ndim > 1:
        raise ValueError(
            f"{field} has the shape {array.shape}: give one number, or one for each substation"
        )
    return array if array.ndim else float(array)


def _check_droop(field: str, value: ArrayLike) -> float | FloatArray:
    checked = _one_or_each(field, value)
    for droop in np.ravel(checked):
        if not 0 <= droop < math.inf:
            refuse(
                field, droop, "a droop is a fall with the load, and must be finite and 0 or more"
            )
    return checked
