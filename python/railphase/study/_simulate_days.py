"""`simulate_days`, and its result, which joins the record of many days with its reports."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from railphase._line.line import Line
from railphase._running.job import Checkpoint, checkpoint_path, read_if_begun, run_jobs
from railphase._running.progress import Progress
from railphase._sampling.days import store
from railphase._sampling.days.days import DaysRecord
from railphase._sampling.days.job import DaysJob, plan_days
from railphase._simulation.control import ClusterLimits, ClusterMode
from railphase._simulation.day import Setup, simulate_day
from railphase._simulation.scenario import DcBuses
from railphase._simulation.totals import VoltageLimits
from railphase._snapshot.checks import Model
from railphase._traffic.run import Run
from railphase._validate import as_integer
from railphase.study._simulate import Simulation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from rich.console import RenderableType

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Days(DaysRecord):
    """What `simulate_days` found: one row a day, numbered from 0. An array is `(days,)` as a rule.

    The row of a collapsed day is taken over the time that was solved, as a `Simulation`'s totals
    are. `quantile` and `share_beyond` count such a day as the worst.

    Attributes:
        peak_mva: The highest apparent power, `(days, substations)` like the next two.
        peak_time_s: When that was.
        over_rating_s: Time above the rating; NaN without one.
        lowest_kv: Of any train at any time, as is `highest_kv`.
        longest_low_spell_s: Any train's longest unbroken time below the lowest permanent voltage.
        longest_high_spell_s: Likewise above the highest permanent voltage.
        train_useful_kv: The mean voltage while it draws power, `(days, trains)`; NaN if never.
        zone_useful_kv: The mean over all its trains and times, `(days, zones)`; NaN without one.
        grid_import_mwh: As `EnergyBalance`'s, like the energies that follow it.
        circulating_mwh: Active circulation, summed over all zones; `circulating_mvarh` is alike.
        off_line_s: The time that trains spent past an end of the line, summed over them.
        collapsed_s: Time in which any part of the line had collapsed.
        collapse_time_s: When the first collapse began; NaN without one.
    """

    # The files that the study was read from, which `write` never replaces.
    _inputs: tuple[Path, ...] = ()

    def runs(self, day: int) -> tuple[Run, ...]:
        """The timetable of one day, with its delays and loads."""
        return self._source().runs_of(as_integer("day", day, 0, len(self) - 1))

    def replay(self, day: int, *, threads: int | None = None) -> Simulation:
        """One day, step by step: `simulate` on `runs(day)`."""
        setup = self._source().setup_of(as_integer("day", day, 0, len(self) - 1))
        return replay_day(setup, threads, self._inputs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the days to one file, which also serves as a `checkpoint`."""
        store.write(path, self)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Days:
        """Read saved days or a checkpoint. They have every figure, but cannot be replayed."""
        return cls(**vars(store.read(path)))

    def to_dataframes(self) -> dict[str, pd.DataFrame]:
        """The tables "days", "quantiles" and "notes". Needs the extra `study`."""
        from railphase._report.design.tables import days_tables

        return days_tables(self)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str = "Random days",
        xlsx: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html and the tables, as `Simulation.write` does."""
        from railphase._report.design.days_report import days_report
        from railphase._report.files.results import write_results

        page, tables = days_report(self, title, self._inputs), self.to_dataframes()
        return write_results(
            Path(folder), page, tables, xlsx=xlsx, overwrite=overwrite, inputs=self._inputs
        )

    def plot(
        self, kind: str = "loading", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """The days' "loading" or lowest "voltage". The rest is as `Simulation.plot`'s."""
        from railphase._report.plotting import plot_days

        return plot_days(self, kind, figure, ax)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase._report.design.days_report import days_brief

            return days_brief(self).html()
        return None

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        from railphase._report.design.days_report import days_brief

        return days_brief(self)

    def _source(self) -> DaysJob:
        if self._job is None:
            raise ValueError(
                "a file of days holds their figures, but not the line and the runs: call "
                "simulate_days as before with checkpoint= that file, which solves no day again"
            )
        return self._job


def replay_day(setup: Setup, threads: int | None, files: tuple[Path, ...]) -> Simulation:
    """`simulate` on a day's own setup."""
    return Simulation(**vars(simulate_day(setup, threads)), _inputs=files, _setup=setup)


def simulate_days(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits] = None,
    step_s: float = 1.0,
    *,
    days: float = 1000,
    seed: int | None = 1,
    mean_delay_s: float = 0.0,
    measured_delay_s: ArrayLike | None = None,
    load_factor: float | Sequence[float] = 1.0,
    windows_s: Iterable[float] = (),
    dc_buses: DcBuses | None = None,
    voltage_limits: VoltageLimits | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    model: Model = "exact",
    keep_ratings: bool = False,
    control_delay_s: float = 0,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    checkpoint: Checkpoint = None,
) -> Days:
    """Simulate many days of a timetable, on each of which every run has its own delay and load.

    A run's delay and load follow from the seed, the day's number and the run's name alone. Without
    `start_s` and `end_s`, each day lasts from its own first train to its own last. Each starts
    with the stores as they were given. The arguments not listed here are `simulate`'s.

    Args:
        days: How many.
        seed: A whole number from 0 up. None takes the checkpoint's, or else draws a new one.
        mean_delay_s: As `TimetableTraffic`'s, like `measured_delay_s` and `load_factor`.
        windows_s: More lengths of window for `Days.mean_mva`, beside 1, 5 and 30 minutes.
        threads: As `monte_carlo`'s, like `executor`.
        progress: Likewise. A function is called with (days done, days).
        checkpoint: A file that is written every few seconds and when the run ends in any way. The
            days in it are not solved again, even if `days` has changed; another study's is refused.
    """
    path = checkpoint_path(checkpoint)
    if seed is None and (stored := read_if_begun(path)):
        seed = stored.seed
    job = plan_days(
        line,
        runs,
        mode,
        limits,
        step_s,
        days=days,
        seed=seed,
        mean_delay_s=mean_delay_s,
        measured_delay_s=measured_delay_s,
        load_factor=load_factor,
        windows_s=windows_s,
        dc_buses=dc_buses,
        voltage_limits=voltage_limits,
        start_s=start_s,
        end_s=end_s,
        model=model,
        keep_ratings=keep_ratings,
        control_delay_s=control_delay_s,
    )
    (record,) = run_jobs([job], [path], threads=threads, executor=executor, progress=progress)
    return Days(**vars(record))
