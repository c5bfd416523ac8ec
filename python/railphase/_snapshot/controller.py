"""One dispatch after another, for a control loop or an optimiser."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase import _core
from railphase._snapshot import checks
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.codes import Status
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import MaxConsumption, Mode
from railphase._snapshot.setup import dispatch_request
from railphase._snapshot.trains import Trains


class Controller:
    """Dispatches one new state a call, with the checks and the numbers of `dispatch`.

    It is quicker because it checks its own arguments once, and leaves out the domain and the flow.
    It remembers no state: each step's answer depends on that step's trains alone.

    Args:
        cluster: The line.
        mode: What the angle is chosen for, with one set point.
        limits: By default `Limits()`, which lets nothing circulate.
        model: "exact" for the AC equations, "equivalent" for the paper's model.
    """

    __slots__ = ("_arguments", "_set_point", "_stepper")

    def __init__(
        self,
        cluster: Cluster,
        mode: Mode,
        limits: Limits | None = None,
        model: checks.Model = "exact",
    ) -> None:
        _, settings, choices = dispatch_request(cluster, mode, limits, model)
        [(name, set_point)] = settings.by_name.items()
        self._arguments = (cluster, mode, limits, model)
        self._set_point = _one_set_point(name, set_point)
        self._stepper = _core.make_stepper(choices)

    def step(
        self,
        position_km: ArrayLike,
        p_mw: ArrayLike,
        q_mvar: ArrayLike = 0.0,
        track: ArrayLike = 0,
        *,
        set_point: float | None = None,
    ) -> tuple[float, float, Status]:
        """What the adjustable substation should hold for these trains.

        The first four arguments are the fields of `Trains`, for one state. Lists of numbers and
        arrays of float64 (int64 for the tracks) are the quickest.

        Args:
            set_point: The ratio, power or angle for this step, in place of the mode's own.

        Returns:
            `angle_deg`, `voltage_kv` and `status`. The numbers are NaN if it is `COLLAPSE`.
        """
        value = self._set_point if set_point is None else self._checked(set_point)
        setting = _core.step(self._stepper, position_km, p_mw, q_mvar, track, value)
        return setting or self._step_converted(Trains(position_km, p_mw, q_mvar, track), value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Controller, self._arguments

    def __repr__(self) -> str:
        return f"Controller({', '.join(map(repr, self._arguments))})"

    def _checked(self, set_point: float) -> float:
        mode = self._arguments[1]
        if isinstance(mode, MaxConsumption):
            raise ValueError(f"set_point is {set_point!r}, but MaxConsumption() has none")
        return _one_set_point("set_point", mode._checked(set_point))

    def _step_converted(self, trains: Trains, set_point: float) -> tuple[float, float, Status]:
        """For trains that the core did not take: they are in another form, or they are bad."""
        if len(trains.shape) > 1:
            raise ValueError(
                f"the trains have the shape {trains.shape}: a step is one state. "
                "dispatch takes many"
            )
        checks.check_slots(self._arguments[0], trains)
        checks.check_trains(self._arguments[0], trains)
        position_km, p_mw, q_mvar, track = (field.tolist() for field in trains._packed)
        setting = _core.step(self._stepper, position_km, p_mw, q_mvar, track, set_point)
        if setting is None:
            raise ValueError("the trains were changed during the call")
        return setting


def _one_set_point(field: str, value: Any) -> float:
    if not isinstance(value, float):
        raise ValueError(f"{field} has the shape {np.shape(value)}: a controller takes one number")
    return value
