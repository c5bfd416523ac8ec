"""The same days without any control, against which its gain is shown."""

from __future__ import annotations

import dataclasses
from typing import Any

from railphase._design.differences import Difference, mean_differences
from railphase._running.job import run_jobs
from railphase._sampling.days.days import DaysRecord
from railphase._sampling.days.job import DaysJob
from railphase._sampling.days.store import rows_of
from railphase._simulation.control import Schedule
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import FixedAngle

# Differences of paired days settle quickly, and a report must not take as long as its study.
_MOST_DAYS_AGAIN = 100


def without_control(job: DaysJob) -> DaysJob:
    """Every adjustable substation holds the angle 0 and its own voltage."""

    def held(limits: Limits | None) -> Limits:
        return dataclasses.replace(limits or Limits(), voltage_kv=None)

    inputs = job.setup.inputs
    inputs = inputs._replace(
        modes=[Schedule(FixedAngle(0), {}) for _ in inputs.modes],
        limits=[schedule._map(held) for schedule in inputs.limits],
    )
    return dataclasses.replace(job, setup=job.setup._replace(inputs=inputs, control_delay_s=0.0))


def gain_on_first_days(days: DaysRecord, job: DaysJob) -> tuple[int, tuple[Difference, ...]]:
    """Solve the first days again without control. Returns how many, and the differences."""
    count = min(len(days), _MOST_DAYS_AGAIN)
    again = without_control(dataclasses.replace(job, days=count))
    (base,) = run_jobs([again], [None], threads=None, executor=None, progress=None)
    rows: dict[str, Any] = {name: each[:count] for name, each in rows_of(days).items()}
    first = DaysRecord(**rows, _about=days._about, _job=None)
    return count, tuple(mean_differences("With control", first, base, 0.95))
