"""A control delay: the angle and the voltage of an earlier dispatch, under the trains of now."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railphase._line.solver import LIMIT_SLACK_MVA, Period
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import FixedAngle
from railphase._snapshot.results import Dispatch, Flow, Status
from railphase._validate import FloatArray


def held_setting(own_kv: float, period: Period, result: Dispatch) -> tuple[FloatArray, FloatArray]:
    """The angle and the voltage that a dispatch leaves for later.

    One that collapsed chose neither. It leaves the substation's own voltage, and the fixed angle
    or else the allowed angle nearest to 0.
    """
    mode, collapsed = period.mode, result.status == Status.COLLAPSE.value
    lower_deg, upper_deg = period.limits.angle_deg
    rest_deg = mode.angle_deg if isinstance(mode, FixedAngle) else min(max(0, lower_deg), upper_deg)
    return (
        np.where(collapsed, rest_deg, result.angle_deg),
        np.where(collapsed, own_kv, result.voltage_kv),
    )


def status_under_delay(
    earlier: NDArray[np.uint8],
    angle_deg: FloatArray,
    flow: Flow,
    limits: Limits,
    overloaded: NDArray[np.bool_],
) -> NDArray[np.uint8]:
    """What the flow of now makes of the earlier dispatch's status, under the limits of now."""
    lower_deg, upper_deg = limits.angle_deg
    circulating = (angle_deg < lower_deg) | (angle_deg > upper_deg)
    for active_mw, reactive_mvar in zip(
        flow.active_circulation_mw.T, flow.reactive_circulation_mvar.T, strict=True
    ):
        circulating |= active_mw > limits.active_mw + LIMIT_SLACK_MVA
        circulating |= reactive_mvar > limits.reactive_mvar + LIMIT_SLACK_MVA
    status = np.full_like(earlier, Status.CLAMPED)
    status[earlier == Status.OK.value] = Status.OK
    status[circulating] = Status.CIRCULATING
    status[overloaded] = Status.OVERLOAD
    status[flow.status == Status.COLLAPSE.value] = Status.COLLAPSE
    return status
