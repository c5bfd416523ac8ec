"""`compare`, and its result, which joins the record of a comparison with its reports."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railphase._blame import blame
from railphase._design.check import conclude
from railphase._design.comparison import ComparisonRecord
from railphase._running.job import Checkpoint, files_in, run_jobs
from railphase._running.progress import Progress
from railphase._validate import check_type
from railphase.study._check import DesignCheck
from railphase.study._study import Study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from rich.console import RenderableType

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(ComparisonRecord):
    """What `compare` found.

    Attributes:
        names: Of the studies. The first is the base of the differences.
        checks: Each study against its own criteria, without outages.
    """

    checks: tuple[DesignCheck, ...]

    def to_dataframes(self) -> dict[str, pd.DataFrame]:
        """The table "differences", and those of `DesignCheck` with a column for the study."""
        from railphase._report.design.tables import comparison_tables

        return comparison_tables(self)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str = "Comparison of designs",
        xlsx: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html and the tables, as `Simulation.write` does. Needs the extra `study`."""
        from railphase._report.design.comparison_report import comparison_report
        from railphase._report.files.results import write_results

        files = [check._inputs for check in self.checks]
        page, tables = comparison_report(self, title, files), self.to_dataframes()
        inputs = [*itertools.chain(*files)]
        return write_results(
            Path(folder), page, tables, xlsx=xlsx, overwrite=overwrite, inputs=inputs
        )

    def plot(
        self,
        kind: str = "differences",
        *,
        figure: AnyFigure | None = None,
        ax: GivenAxes | None = None,
    ) -> Figure:
        """The "differences", "verdict", "ratings" or "voltage", as `Simulation.plot` draws."""
        from railphase._report.plotting import plot_comparison

        return plot_comparison(self, kind, figure, ax)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase._report.design.comparison_report import comparison_brief

            return comparison_brief(self).html()
        return None

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        from railphase._report.design.comparison_report import comparison_brief

        return comparison_brief(self)


def compare(
    studies: Iterable[Study] | Mapping[str, Study],
    *,
    days: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    checkpoint: Checkpoint = None,
) -> Comparison:
    """Run two studies or more on the same random days, and hold each later one against the first.

    Runs of the same name get the same random numbers in every study, from which each study draws
    its delays and loads in its own way. The other arguments are as `Study.check`'s.

    Args:
        studies: A list, or a dict by name. A list's are named by their titles, or else their files.
        days: By default the first study's, as is `seed`.
    """
    if not isinstance(studies, Iterable) or isinstance(studies, str):
        raise TypeError(f"studies is {studies!r}: it must be a list of studies, or a dict of them")
    given = list(studies.values() if isinstance(studies, Mapping) else studies)
    for number, study in enumerate(given):
        check_type(f"studies[{number}]", study, Study)
    if len(given) < 2:
        raise ValueError(f"a comparison needs two studies or more, not {len(given)}")
    names = tuple(map(str, studies)) if isinstance(studies, Mapping) else _names_of(given)
    plans, file_names = [], []
    for number, (name, study) in enumerate(zip(names, given, strict=True), 1):
        with blame(name):
            plans.append(study._plan_check(days, seed, outages=False))
        days, seed = plans[0].jobs[0].days, plans[0].jobs[0].draws.seed
        file_names += [f"study-{number}-{each}" for each in plans[-1].file_names()]
    jobs, files = [job for plan in plans for job in plan.jobs], files_in(checkpoint, file_names)
    records = iter(run_jobs(jobs, files, threads=threads, executor=executor, progress=progress))
    checks = []
    for name, study, plan in zip(names, given, plans, strict=True):
        record = conclude(plan, [*itertools.islice(records, len(plan.jobs))])
        checks.append(DesignCheck(**vars(record), title=name, _inputs=study._inputs))
    return Comparison(names=names, checks=tuple(checks))


def _names_of(studies: Sequence[Study]) -> tuple[str, ...]:
    """The first kind of name that tells them apart."""
    paths = [study._inputs[0] for study in studies]
    for names in (
        [study.title for study in studies],
        [path.stem for path in paths],
        [path.parent.name for path in paths],
    ):
        if len(set(names)) == len(names):
            return tuple(names)
    return tuple(f"{study.title} ({number})" for number, study in enumerate(studies, 1))
