"""Checks the arguments of a study of many days, and does any of its days."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase._blame import blame
from railphase._sampling.days.draws import Draws
from railphase._sampling.days.figures import Rows, measure_day
from railphase._sampling.driver import _check_seed
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._simulation.control import Varying, has_value_a_step, plan_control
from railphase._simulation.day import Setup, Workspace, check_setup
from railphase._simulation.digest import digests
from railphase._simulation.measure import USUAL_WINDOWS_S
from railphase._simulation.timetable import lay_out, run_ends_s, unique_names
from railphase._traffic.run import Run
from railphase._validate import FloatArray, as_integer, positive_number

MAX_DAYS = 10_000_000
_DAYS_DRAWN_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class DaysJob:
    """All that a worker needs to do any day."""

    setup: Setup
    draws: Draws
    days: int
    windows_s: tuple[float, ...]
    dispatch_threads: int = 1

    @cached_property
    def names(self) -> tuple[str, ...]:
        return unique_names(self.setup.inputs.runs)

    @cached_property
    def digests(self) -> dict[str, str]:
        return digests(self.setup, self.draws, self.windows_s)

    @cached_property
    def _idle_workspaces(self) -> list[Workspace]:
        return []

    def rows(self, first: int, stop: int) -> Rows:
        """The figures of days `first` to `stop` − 1."""
        rows: list[dict[str, Any]] = []
        drawn = self.draws.of_days(self.names, first, stop)
        try:
            workspace = self._idle_workspaces.pop()
        except IndexError:
            workspace = Workspace()
        for day, (delay_s, load) in enumerate(zip(*drawn, strict=True), first):
            with blame(f"day {day}"):
                rows.append(self._row(delay_s, load, workspace) if self._differs(rows) else rows[0])
        self._idle_workspaces.append(workspace)
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def runs_of(self, day: int) -> tuple[Run, ...]:
        """That day's runs, late and loaded."""
        (delays_s,), (loads,) = self.draws.of_days(self.names, day, day + 1)
        return tuple(
            run._with(time_s=run.time_s + delay_s, p_mw=run.p_mw * load, q_mvar=run.q_mvar * load)
            for run, delay_s, load in zip(self.setup.inputs.runs, delays_s, loads, strict=True)
        )

    def setup_of(self, day: int) -> Setup:
        """That day as a study of its own."""
        return self.setup._replace(inputs=self.setup.inputs._replace(runs=self.runs_of(day)))

    def _differs(self, earlier: Sequence[object]) -> bool:
        return not earlier or self.draws.are_random

    def _row(self, delay_s: FloatArray, load: FloatArray, workspace: Workspace) -> dict[str, Any]:
        runs = self.setup.inputs.runs
        timetable = lay_out(runs, self.setup.grid(run_ends_s(runs, delay_s)), delay_s, load)
        return measure_day(self.setup, timetable, self.windows_s, self.dispatch_threads, workspace)


def plan_days(
    *arguments: Any,
    days: float = 1000,
    seed: int | None = 1,
    mean_delay_s: float = 0.0,
    measured_delay_s: ArrayLike | None = None,
    load_factor: float | Sequence[float] = 1.0,
    windows_s: Iterable[float] = (),
    **options: Any,
) -> DaysJob:
    """Check the arguments of `simulate_days`. Those not named here are `check_setup`'s."""
    setup = check_setup(*arguments, **options)
    traffic = TimetableTraffic(
        setup.inputs.runs,
        mean_delay_s=mean_delay_s,
        measured_delay_s=measured_delay_s,
        load_factor=load_factor,
    )
    if isinstance(windows_s, str) or not isinstance(windows_s, Iterable):
        raise TypeError(f"windows_s is {reprlib.repr(windows_s)}: it must be a list of seconds")
    more_s = {positive_number("windows_s", each) for each in windows_s} - set(USUAL_WINDOWS_S)
    ways = traffic.mean_delay_s, traffic.measured_delay_s, traffic.load_factor
    job = DaysJob(
        setup,
        Draws(_check_seed(seed), *ways),
        as_integer("days", days, 1, MAX_DAYS),
        (*USUAL_WINDOWS_S, *sorted(more_s)),
    )
    _check_control(job)
    return job


def _check_control(job: DaysJob) -> None:
    """Refuse now what would else end the study on its first long day."""
    setup, inputs = job.setup, job.setup.inputs
    grid = setup.as_planned().grid
    plan_control(setup.line, inputs.modes, inputs.limits, grid)
    if None not in (inputs.start_s, inputs.end_s):
        return
    modes = [mode for schedule in inputs.modes for mode in schedule._settings()]
    if job.draws.delays_vary and any(map(has_value_a_step, modes)):
        raise ValueError(
            "a set point has one value a step, but delays make the days differ in length: give "
            "start_s and end_s, or a time series through Varying"
        )
    if not any(isinstance(mode, Varying) for mode in modes):
        return
    planned_s, first_s, last_s = run_ends_s(inputs.runs), math.inf, -math.inf
    for first in range(0, job.days, _DAYS_DRAWN_AT_ONCE):
        delay_s, _ = job.draws.of_days(job.names, first, min(first + _DAYS_DRAWN_AT_ONCE, job.days))
        first_s = min(first_s, (planned_s[0] + delay_s).min())
        last_s = max(last_s, (planned_s[1] + delay_s).max())
    with blame("with the delays of these days"):
        widest = setup.grid(np.array([[first_s], [last_s]]))
        plan_control(setup.line, inputs.modes, inputs.limits, widest)
