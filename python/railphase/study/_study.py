"""A study as its file describes it."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railphase._blame import blame
from railphase._design.check import CheckPlan, DesignCheck, Outages, plan_check, solve_days
from railphase._line.line import Line
from railphase._running.job import Checkpoint, Runner
from railphase._running.progress import Progress
from railphase._sampling.days.days import Days
from railphase._sampling.days.job import MAX_DAYS, DaysJob
from railphase._sampling.line.line_summary import LineSummary, sample_line, summary_file
from railphase._sampling.line.plan import Plan, Sampling, plan_sampling
from railphase._sampling.settings import check_samples, check_seed
from railphase._simulation.control import Schedule, Varying
from railphase._simulation.criteria import Criteria, VoltageLimits
from railphase._simulation.dc_bus import DcBus
from railphase._simulation.scenario import Scenario
from railphase._simulation.simulation import Simulation, simulate_day
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._traffic.run import Run
from railphase._validate import as_integer, as_number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """A title, and the arguments of `simulate` under their own names.

    `load_study` makes one; `dataclasses.replace` makes a variant of it, such as
    `replace(study, line=study.line.without(name))`.
    """

    title: str
    line: Line
    runs: tuple[Run, ...]
    mode: tuple[Schedule[Mode | Varying], ...]
    limits: tuple[Schedule[Limits], ...]
    dc_buses: dict[str, DcBus]
    voltage_limits: VoltageLimits
    step_s: float
    start_s: float | None
    end_s: float | None
    model: Model
    keep_ratings: bool = False
    control_delay_s: float = 0.0
    criteria: Criteria = dataclasses.field(default_factory=Criteria)
    _sampling: Sampling
    # The arguments of `simulate_days` that the file gives, and the outages that it checks.
    _days: dict[str, Any] = dataclasses.field(default_factory=dict)
    _outages: Outages = True
    # The study file as messages call it; and its full path, with those of its data files.
    _name: str
    _inputs: tuple[Path, ...]

    def simulate(self, *, threads: int | None = None) -> Simulation:
        """Dispatch the timetable, step by step."""
        return simulate_day(self._scenario(), threads)

    def monte_carlo(
        self,
        *,
        samples: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Progress | None = None,
        checkpoint: Checkpoint = None,
    ) -> LineSummary:
        """Dispatch random traffic on the line, as the file's [monte_carlo] table describes.

        Args:
            samples: In place of the file's.
            seed: In place of the file's.
            threads: As `railphase.monte_carlo`'s.
            executor: Likewise: a `concurrent.futures.Executor` or a Dask `Client`.
            progress: Likewise. One count rises through the whole line and each cluster alone.
            checkpoint: A folder in which progress is saved, and from which it is resumed.
        """
        plan = self._plan_sampling()
        if samples is None:
            with blame(f"{self._name}: [monte_carlo]"):
                samples = check_samples(self._sampling.samples)
        seed = check_seed(self._sampling.seed if seed is None else seed)
        runner = Runner(threads, executor, progress, checkpoint)
        return sample_line(plan, check_samples(samples), seed, runner)

    def simulate_days(
        self,
        *,
        days: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Progress | None = None,
        checkpoint: Checkpoint = None,
    ) -> Days:
        """Simulate the file's random days, as `railphase.simulate_days` does."""
        with blame(self._name):
            job = DaysJob.of(self._scenario(), self._day_options(days, seed))
        return job.result(Runner(threads, executor, progress, checkpoint).run(job))

    def check(
        self,
        *,
        days: float | None = None,
        seed: int | None = None,
        outages: Outages | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Progress | None = None,
        checkpoint: Checkpoint = None,
    ) -> DesignCheck:
        """Hold the study against its criteria, as `check_design` does. None takes the file's."""
        plan = self._plan_check(days, seed, outages=self._outages if outages is None else outages)
        runner = Runner(threads, executor, progress, checkpoint)
        return plan.conclude(solve_days(plan.jobs(), runner), self.title)

    def replay(
        self,
        day: int,
        without: str | None = None,
        *,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Simulation:
        """One random day alone, step by step, with this substation out if one is named."""
        day = as_integer("day", day, 0, MAX_DAYS - 1)
        with blame(self._name):
            scenario = self._scenario() if without is None else self._without(without)
            job = DaysJob.of(scenario, self._day_options(1, seed))
            return simulate_day(job.scenario_of(day), threads)

    def check_folder(
        self,
        folder: str | os.PathLike[str],
        *,
        monte_carlo: bool = False,
        xlsx: bool = False,
        train_steps: bool = False,
        overwrite: bool = False,
        check: bool = False,
        compare: bool = False,
    ) -> list[Path]:
        """Refuse now, before long work, a folder that the result's `write` would refuse.

        The result is that of `simulate` or, with `monte_carlo`, `check` or `compare`, of that.
        The other arguments are as `Simulation.write`'s. Nothing is written.

        Returns:
            The results of earlier studies in the folder that would stay beside the new ones.
        """
        # Late, as these need the extra.
        from railphase._report.design.tables import CHECK_TABLES, COMPARISON_TABLES
        from railphase._report.files.folder import check_writable, locked
        from railphase._report.files.ownership import check_folder
        from railphase._report.monte_carlo.tables import MONTE_CARLO_TABLES
        from railphase._report.report import file_names
        from railphase._report.simulation.tables import table_names

        if monte_carlo:
            summaries = map(summary_file, (None, *self._plan_sampling().clusters))
            names = file_names(MONTE_CARLO_TABLES, summaries, xlsx=xlsx)
        elif check or compare:
            names = file_names(COMPARISON_TABLES if compare else CHECK_TABLES, (), xlsx=xlsx)
        else:
            names = file_names(table_names(self.line, train_steps=train_steps), (), xlsx=xlsx)
        check_writable(target := Path(folder))
        with locked(target) if target.exists() else contextlib.nullcontext():
            staying = check_folder(target, names, overwrite=overwrite, inputs=self._inputs)
        return [Path(folder, name) for name in sorted(staying)]

    def _scenario(self) -> Scenario:
        return Scenario.of(vars(self), files=self._inputs)

    def _without(self, substation: str) -> Scenario:
        try:
            return self._scenario().without(substation)
        except ValueError:  # Its lists may be written for the line after that outage.
            return Scenario.of(vars(self), files=self._inputs, line=self.line.without(substation))

    def _day_options(self, days: float | None, seed: int | None) -> dict[str, Any]:
        given = {name: x for name, x in (("days", days), ("seed", seed)) if x is not None}
        return self._days | given

    def _plan_check(self, days: float | None, seed: int | None, *, outages: Outages) -> CheckPlan:
        with blame(self._name):
            return plan_check(self._scenario(), outages, self._day_options(days, seed))

    def _plan_sampling(self) -> Plan:
        with blame(self._name):
            plan = plan_sampling(self._sampling, self._scenario())
            if not self._sampling.random and (unused := self._keys_of_days_alone()):
                plan.left_out.append("the draws of [days]")
                plan.notes.append(
                    f"[days] does not act here: to sample with its {' and '.join(unused)}, "
                    "give the same in [monte_carlo]."
                )
            return plan

    def _keys_of_days_alone(self) -> list[str]:
        """The delays and loads that vary on random days, but not in a Monte Carlo study."""
        return [
            key
            for keys in (("mean_delay_s", "measured_delay_s"), ("load_factor",))
            if self._sampling.traffic.keys().isdisjoint(keys)
            for key in keys
            if key in self._days
        ]

    def __repr__(self) -> str:
        return (
            f"Study({self.title!r}, substations at {list(self.line.substations_km)} km, "
            f"{len(self.runs)} run(s), steps of {as_number('step_s', self.step_s):g} s)"
        )


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and the data files that it names. Needs the extra `study`.

    Raises:
        ValueError: For a mistake in any of them, naming the file and the key.
    """
    from railphase.study._file.build import build  # Late, as it needs the extra.

    return Study(**build(Path(path)))
