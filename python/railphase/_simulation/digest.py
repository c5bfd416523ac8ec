"""Hashes by which a checkpoint knows its study."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from railphase._sampling.days.draws import Draws
from railphase._simulation.day import Setup
from railphase._simulation.timetable import unique_names
from railphase._traffic.run import Run
from railphase._traffic.series import TimeSeries


def digests(setup: Setup, draws: Draws, windows_s: Sequence[float]) -> dict[str, str]:
    """A hash of each argument that changes a day, under the words by which a refusal names it."""
    inputs = setup.inputs
    arguments = {
        "seed": draws.seed,
        "line": setup.line,
        "timetable": (inputs.runs, unique_names(inputs.runs)),
        "delays": (draws.mean_delay_s, draws.measured_delay_s),
        "load factor": draws.load_factor,
        "mode": inputs.modes,
        "limits": (inputs.limits, setup.keep_ratings),
        "control delay": setup.control_delay_s,
        "DC buses": inputs.buses,
        "voltage limits": setup.voltage_limits,
        "step, start or end": (setup.step_s, inputs.start_s, inputs.end_s),
        "model": setup.model,
        "windows": windows_s,
    }
    return {name: _digest(value).hex() for name, value in arguments.items()}


def _digest(value: Any) -> bytes:
    """The same in every process, and blind to where a run or a series came from."""
    if isinstance(value, Run):
        value = value.time_s, value.position_km, value.p_mw, value.q_mvar, value.track
    elif isinstance(value, TimeSeries):
        value = value.time_s, value.values
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (field.name for field in dataclasses.fields(value) if field.compare)
        value = type(value).__name__, *(getattr(value, name) for name in fields)
    if isinstance(value, list | tuple):
        data = b"".join(map(_digest, value))
    elif isinstance(value, np.ndarray):
        data = value.astype("<f8").tobytes()
    else:
        data = repr(value.__name__ if isinstance(value, type) else value).encode()
    return hashlib.sha256(data).digest()
