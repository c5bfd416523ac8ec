"""`check_design`, and its result, which joins the record of a check with its reports."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railphase._design.check import CheckRecord, Outages, conclude, plan_check
from railphase._design.criteria import Criteria
from railphase._line.line import Line
from railphase._running.job import Checkpoint, files_in, read_if_begun, run_jobs
from railphase._running.progress import Progress
from railphase._simulation.control import ClusterLimits, ClusterMode
from railphase._traffic.run import Run
from railphase._wording import suggestion
from railphase.study._simulate import Simulation
from railphase.study._simulate_days import Days

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from rich.console import RenderableType

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DesignCheck(CheckRecord):
    """What `check_design` found.

    Attributes:
        cases: The line as it was given, then each outage.
        ratings: What each converter needs.
        no_control: The first case under `FixedAngle(0)`; None on a line without a cluster. It is
            no part of the verdict.
        control_gain: The first case against that.
    """

    title: str = "Design check"
    # The files that the study was read from, which `write` never replaces.
    _inputs: tuple[Path, ...] = ()

    def days(self, without: str | None = None) -> Days:
        """The days of the first case, or of that in which this substation is out."""
        for case in self.cases:
            if case.without == without:
                return Days(**vars(case._days), _inputs=self._inputs)
        checked = [case.without for case in self.cases if case.without]
        advice = suggestion(str(without), checked) if checked else "none was"
        raise ValueError(f"the outage of {without!r} was not checked: {advice}")

    def replay(self, day: int, without: str | None = None) -> Simulation:
        """One day of that case, step by step."""
        return self.days(without).replay(day)

    def to_dataframes(self) -> dict[str, pd.DataFrame]:
        """The tables "cases", "findings", "ratings", "control_gain", "days" and "notes"."""
        from railphase._report.design.tables import check_tables

        return check_tables(self)

    def write(
        self, folder: str | os.PathLike[str], *, xlsx: bool = False, overwrite: bool = False
    ) -> list[Path]:
        """Write report.html and the tables, as `Simulation.write` does. Needs the extra `study`."""
        from railphase._report.design.check_report import check_report
        from railphase._report.files.results import write_results

        page, tables = check_report(self, self.title, self._inputs), self.to_dataframes()
        return write_results(
            Path(folder), page, tables, xlsx=xlsx, overwrite=overwrite, inputs=self._inputs
        )

    def plot(
        self, kind: str = "verdict", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """The "verdict", "ratings", "voltage" or "gain", as `Simulation.plot` draws."""
        from railphase._report.plotting import plot_check

        return plot_check(self, kind, figure, ax)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase._report.design.check_report import check_brief

            return check_brief(self).html()
        return None

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        from railphase._report.design.check_report import check_brief

        return check_brief(self)


def check_design(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits] = None,
    step_s: float = 1.0,
    *,
    criteria: Criteria | None = None,
    outages: Outages = True,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    checkpoint: Checkpoint = None,
    **options: Any,
) -> DesignCheck:
    """Hold a line, whole and with each substation out, against criteria on the same random days.

    The arguments not listed here, `options` among them, are those of `simulate_days`.

    Args:
        criteria: By default `Criteria()`.
        outages: True for each substation in turn, False for none, or their names.
        progress: A function is called with the days of all cases together.
        checkpoint: A folder, which gets a file for each case.
    """
    if options.get("seed", 1) is None and (
        stored := read_if_begun(*files_in(checkpoint, ["as-given"]))
    ):
        options["seed"] = stored.seed
    plan = plan_check(
        line, runs, mode, limits, step_s, criteria=criteria, outages=outages, **options
    )
    files = files_in(checkpoint, plan.file_names())
    records = run_jobs(plan.jobs, files, threads=threads, executor=executor, progress=progress)
    return DesignCheck(**vars(conclude(plan, records)))
