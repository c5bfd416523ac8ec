"""A study as its file describes it."""

from __future__ import annotations

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railphase._sampling.driver import _MAX_SAMPLES
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._timetable.run import Run
from railphase._validate import as_integer, as_number
from railphase.study._blame import blame
from railphase.study._line import Line
from railphase.study._line_summary import LineSummary
from railphase.study._monte_carlo.plan import Plan, Sampling, plan_sampling
from railphase.study._monte_carlo.record import LINE_FILE, MonteCarloRecord, summary_file
from railphase.study._monte_carlo.sample import Progress, sample_line
from railphase.study._simulate import Simulation, simulate
from railphase.study._simulation.control import Schedule, Varying
from railphase.study._simulation.dc_bus import DcBus
from railphase.study._simulation.inputs import check_line_model, gather_inputs
from railphase.study._simulation.totals import VoltageLimits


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
    _sampling: Sampling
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

    def check_folder(
        self,
        folder: str | os.PathLike[str],
        *,
        monte_carlo: bool = False,
        xlsx: bool = False,
        train_steps: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Refuse now, before long work, a folder that the result's `write` would refuse.

        The result is that of `simulate` or, with `monte_carlo`, of that method. The other
        arguments are as `Simulation.write`'s. Nothing is written.

        Returns:
            The results of earlier studies in the folder that would stay beside the new ones.
        """
        from railphase.study._report import results
        from railphase.study._report.monte_carlo_tables import MONTE_CARLO_TABLES
        from railphase.study._report.tables import table_names

        if monte_carlo:
            summaries = [LINE_FILE, *(summary_file(c.area) for c in self._plan_sampling().clusters)]
            names = results.result_names(MONTE_CARLO_TABLES, xlsx=xlsx, others=summaries)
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
            return plan

    def __repr__(self) -> str:
        return (
            f"Study({self.title!r}, substations at {list(self.line.substations_km)} km, "
            f"{len(self.runs)} run(s), steps of {as_number('step_s', self.step_s):g} s)"
        )
