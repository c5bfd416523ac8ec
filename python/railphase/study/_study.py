"""A study as its file describes it."""

from __future__ import annotations

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railphase._blame import blame
from railphase._design.check import CheckPlan, Outages, conclude, plan_check
from railphase._design.criteria import Criteria
from railphase._line.line import Line
from railphase._running.job import checkpoint_path, files_in, run_jobs
from railphase._sampling.days.job import MAX_DAYS, plan_days
from railphase._sampling.driver import _MAX_SAMPLES
from railphase._sampling.line.line_summary import LINE_FILE, MonteCarloRecord, summary_file
from railphase._sampling.line.plan import Plan, Sampling, plan_sampling
from railphase._sampling.line.sample import Progress, sample_line
from railphase._simulation.control import Schedule, Varying
from railphase._simulation.dc_bus import DcBus
from railphase._simulation.scenario import check_line_model, gather_inputs
from railphase._simulation.totals import VoltageLimits
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._traffic.run import Run
from railphase._validate import as_integer, as_number
from railphase.study._check import DesignCheck
from railphase.study._line_summary import LineSummary
from railphase.study._simulate import Simulation, simulate
from railphase.study._simulate_days import Days, replay_day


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
        simulation = simulate(
            self.line,
            self.runs,
            self.mode,
            self.limits,
            self.step_s,
            dc_buses=self.dc_buses,
            voltage_limits=self.voltage_limits,
            start_s=self.start_s,
            end_s=self.end_s,
            model=self.model,
            threads=threads,
            keep_ratings=self.keep_ratings,
            control_delay_s=self.control_delay_s,
        )
        return dataclasses.replace(simulation, _inputs=self._inputs)

    def monte_carlo(
        self,
        *,
        samples: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: Progress = None,
        checkpoint: str | os.PathLike[str] | None = None,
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
                samples = as_integer("samples", self._sampling.samples, 1, _MAX_SAMPLES)
        results = sample_line(
            plan,
            progress,
            checkpoint,
            keep_ratings=self.keep_ratings,
            samples=samples,
            seed=self._sampling.seed if seed is None else seed,
            model=self.model,
            threads=threads,
            executor=executor,
        )
        record = MonteCarloRecord(plan, results, self.voltage_limits)
        return LineSummary(record, self.title, self._inputs)

    def simulate_days(
        self,
        *,
        days: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: Progress = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> Days:
        """Simulate the file's random days, as `railphase.simulate_days` does."""
        options, file = self._day_options(days, seed), checkpoint_path(checkpoint)
        with blame(self._name):
            job = plan_days(self.line, self.runs, self.mode, self.limits, **options)
        (record,) = run_jobs([job], [file], threads=threads, executor=executor, progress=progress)
        return Days(**vars(record), _inputs=self._inputs)

    def check(
        self,
        *,
        days: float | None = None,
        seed: int | None = None,
        outages: Outages | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: Progress = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> DesignCheck:
        """Hold the study against its criteria, as `check_design` does. None takes the file's."""
        plan = self._plan_check(days, seed, outages=self._outages if outages is None else outages)
        files = files_in(checkpoint, plan.file_names())
        records = run_jobs(plan.jobs, files, threads=threads, executor=executor, progress=progress)
        return DesignCheck(**vars(conclude(plan, records)), title=self.title, _inputs=self._inputs)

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
            line = self.line if without is None else self.line.without(without)
            job = plan_days(line, self.runs, self.mode, self.limits, **self._day_options(1, seed))
            return replay_day(job.setup_of(day), threads, self._inputs)

    def _plan_check(self, days: float | None, seed: int | None, *, outages: Outages) -> CheckPlan:
        options = self._day_options(days, seed)
        options.update(criteria=self.criteria, outages=outages)
        with blame(self._name):
            return plan_check(self.line, self.runs, self.mode, self.limits, **options)

    def _day_options(self, days: float | None, seed: int | None) -> dict[str, Any]:
        own = ("step_s", "dc_buses", "voltage_limits", "start_s", "end_s", "model")
        options = {name: getattr(self, name) for name in (*own, "keep_ratings", "control_delay_s")}
        given = {name: x for name, x in (("days", days), ("seed", seed)) if x is not None}
        return options | self._days | given | {"windows_s": [*filter(None, self.criteria.ratings)]}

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
        from railphase._report import results
        from railphase._report.design.tables import CHECK_TABLES, COMPARISON_TABLES
        from railphase._report.files.spreadsheets import table_names
        from railphase._report.monte_carlo.tables import MONTE_CARLO_TABLES

        if monte_carlo:
            summaries = [LINE_FILE, *(summary_file(c.area) for c in self._plan_sampling().clusters)]
            names = results.result_names(MONTE_CARLO_TABLES, xlsx=xlsx, others=summaries)
        elif check or compare:
            names = results.result_names(COMPARISON_TABLES if compare else CHECK_TABLES, xlsx=xlsx)
        else:
            names = results.result_names(table_names(self.line, train_steps=train_steps), xlsx=xlsx)
        staying = results.check_folder(
            Path(folder), names, overwrite=overwrite, inputs=self._inputs
        )
        return [Path(folder, name) for name in sorted(staying)]

    def _plan_sampling(self) -> Plan:
        with blame(self._name):
            inputs = gather_inputs(
                self.line,
                self.runs,
                self.mode,
                self.limits,
                self.dc_buses,
                self.start_s,
                self.end_s,
                keep_ratings=self.keep_ratings,
            )
            check_line_model(self.line, inputs.limits, self.model)
            plan = plan_sampling(self._sampling, self.line, inputs)
            if self.control_delay_s:
                plan.notes.append("The control delay is left out: a sample is one instant.")
            if not self._sampling.random and (unused := self._keys_of_days_alone()):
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
