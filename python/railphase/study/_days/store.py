"""Saved days. docs/design-check.md describes the format. A checkpoint is the days done so far."""

from __future__ import annotations

import dataclasses
import hashlib
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from railphase._sampling.running.archive import Format
from railphase._timetable.run import Run
from railphase._timetable.series import TimeSeries
from railphase.study._days.figures import Figures, Rows
from railphase.study._days.job import DaysJob
from railphase.study._days.record import About, DaysRecord

_FORMAT = Format("railphase.Days", 1, "a file of simulated days")
_ARRAYS = tuple(field.name for field in dataclasses.fields(Figures))


def rows_of(record: DaysRecord) -> Rows:
    """Its arrays by their names."""
    return {name: getattr(record, name) for name in _ARRAYS}


def write(path: str | os.PathLike[str], record: DaysRecord) -> None:
    """Replace the file, whole or not at all."""
    header = {"about": record._about._asdict(), "digests": record._digests}
    _FORMAT.write(path, header, {name.lstrip("_"): rows for name, rows in rows_of(record).items()})


def read(path: str | os.PathLike[str]) -> DaysRecord:
    """A file of any version so far."""
    return _FORMAT.read(path, _decode)


def _decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> DaysRecord:
    fields: dict[str, Any] = header["about"]
    fields |= {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
    about, rows = About(**fields), {name: arrays[name.lstrip("_")] for name in _ARRAYS}
    days = len(rows["lowest_kv"])
    shape = days, len(about.substations), len(about.windows_s)
    if not days or rows["_means_mva"].shape != shape or {*map(len, rows.values())} != {days}:
        raise ValueError("its parts do not agree")
    return DaysRecord(**rows, _about=about, _digests=header["digests"], _job=None)


def digests(job: DaysJob) -> dict[str, str]:
    """A hash of each argument that changes a day, under the words by which a refusal names it."""
    setup, inputs, draws = job.setup, job.setup.inputs, job.draws
    arguments = {
        "seed": draws.seed,
        "line": setup.line,
        "timetable": (inputs.runs, job.names),
        "delays": (draws.mean_delay_s, draws.measured_delay_s),
        "load factor": draws.load_factor,
        "mode": inputs.modes,
        "limits": (inputs.limits, setup.keep_ratings),
        "control delay": setup.control_delay_s,
        "DC buses": inputs.buses,
        "voltage limits": setup.voltage_limits,
        "step, start or end": (setup.step_s, inputs.start_s, inputs.end_s),
        "model": setup.model,
        "windows": job.windows_s,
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
