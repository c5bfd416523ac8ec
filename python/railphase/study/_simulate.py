"""`simulate`, and its result, which joins the record of a simulation with its reports."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from railphase._line.line import Line
from railphase._simulation.control import ClusterLimits, ClusterMode
from railphase._simulation.day import Setup, check_setup, simulate_day
from railphase._simulation.scenario import DcBuses
from railphase._simulation.simulation import SimulationRecord
from railphase._simulation.totals import VoltageLimits
from railphase._snapshot.checks import Model
from railphase._traffic.run import Run

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from rich.console import RenderableType

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(SimulationRecord):
    """What `simulate` found. An array is NaN where a collapse leaves it without a number.

    The arrays hold the state at each step's start. The totals also count what starts or ends
    within a step, for just the time that it lasts.

    Attributes:
        angle_deg: Each adjustable substation's angle, `(steps, clusters)`.
        status: `Status` as uint8, `(steps, clusters)`.
        domain_deg: The feasible domain's ends, `(steps, clusters, 2)`; NaN where it is empty.
            Under a control delay it is that of the earlier dispatch, as `pinned` is.
        pinned: True where the domain is a single angle, `(steps, clusters)`.
        loss_mw: `(steps, clusters)`.
        active_circulation_mw: The sum over a cluster's zones, `(steps, clusters)`.
        reactive_circulation_mvar: Likewise.
        substation_mva: P + jQ into the line, `(steps, substations)`.
        renewable_mw: Renewable power available, `(steps, substations)`.
        grid_mw: Import from the grid, negative for export, `(steps, substations)`.
        stored_mwh: What each store holds after the step, `(steps, substations)`.
        substations: The totals of each substation.
        clusters: The totals of each cluster.
        trains: The totals of each run, in the order given.
        energy: The whole line's energy balance.
        notes: What limits or qualifies these results, in words.
        voltage_kv: Each adjustable substation's voltage, `(steps, clusters)`.
        uncontrolled: The totals of each zone between two neutral substations, then of each stub.
        uncontrolled_status: `OK`, `COLLAPSE` or `OVERLOAD` as uint8, `(steps, uncontrolled)`.
        uncontrolled_loss_mw: `(steps, uncontrolled)`.
        keep_ratings: As it was given to `simulate`, like `control_delay_s`.
    """

    # The files that the study was read from, which `write` never replaces.
    _inputs: tuple[Path, ...] = ()
    # What it was given, which the report states and simulates again without control.
    _setup: Setup | None = None

    def to_dataframes(self, *, train_steps: bool = False) -> dict[str, pd.DataFrame]:
        """The tables "substations", "clusters", "trains", "energy", "steps" and "notes".

        On a line with a stub or a zone without control, also "uncontrolled". With `train_steps`,
        also every train at every step. Needs the extra `study`.
        """
        from railphase._report.files.spreadsheets import simulation_tables

        return simulation_tables(self, train_steps=train_steps)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str = "Line study",
        xlsx: bool = False,
        train_steps: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html and the tables as CSV: all of them or, on a failure, none.

        Earlier results are replaced, unless they were edited. Needs the extra `study`.

        Args:
            folder: Made if it does not exist.
            title: The report's heading.
            xlsx: Also write the tables as one workbook.
            train_steps: Also write every train at every step.
            overwrite: Replace files of the same names even if railphase did not write them.

        Returns:
            The files written, the report first.
        """
        from railphase._report.files.results import write_results
        from railphase._report.simulation.report import line_report

        tables = self.to_dataframes(train_steps=train_steps)
        page = line_report(self, title, self._setup, self._inputs)
        return write_results(
            Path(folder), page, tables, xlsx=xlsx, overwrite=overwrite, inputs=self._inputs
        )

    def plot(
        self, kind: str = "power", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """One of the report's plots, in your matplotlib style. Needs the extra `study`.

        Args:
            kind: "power", "voltage", "angle", "source_voltage", "trains", "pq", "energy", "dc_bus".
            figure: A figure or subfigure to draw in; by default a new one, unknown to pyplot.
            ax: The axes to draw on instead: one for each of the plot's panels.
        """
        from railphase._report.plotting import plot_simulation

        return plot_simulation(self, kind, figure, ax)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase._report.simulation.report import line_brief

            return line_brief(self).html()
        return None

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        from railphase._report.simulation.report import line_brief

        return line_brief(self, self._setup)


def simulate(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits] = None,
    step_s: float = 1.0,
    *,
    dc_buses: DcBuses | None = None,
    voltage_limits: VoltageLimits | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    model: Model = "exact",
    threads: int | None = None,
    keep_ratings: bool = False,
    control_delay_s: float = 0,
) -> Simulation:
    """Dispatch every cluster of a line at every step of a timetable.

    Args:
        line: The line.
        runs: The trains' runs, with positions as the line's chainage.
        mode: A mode, a `Varying` or a `Schedule` of them; or a list with one for each cluster.
            A mode's set point may also be an array with one value a step. After an outage, a list
            may still have an entry for each cluster of the whole line.
        limits: `Limits` or a `Schedule` of them; or a list with one for each cluster.
        step_s: The time between steps. A step's powers hold until the next, or until a run or a
            renewable series starts or ends, or a `Schedule` changes.
        dc_buses: Renewable sources and stores, by their substation's name or number from 0.
            That of a failed substation, given by its name, is left out.
        voltage_limits: What the trains' voltages are held against; EN 50163 for 25 kV by default.
        start_s: When the study and its first step start; by default the earliest time of any run.
        end_s: When the study ends; by default the latest time of any run. Totals stop there.
        model: "exact" or "equivalent".
        threads: As `dispatch`'s.
        keep_ratings: Dispatch within the line's `rating_mva`, which else only judges the result.
            A neutral substation between two zones gives each half of its rating. What a stub
            draws is not counted.
        control_delay_s: The angle and the voltage held at a time are those dispatched for the
            trains, the mode and the limits of this much earlier, or of the start.
    """
    setup = check_setup(
        line,
        runs,
        mode,
        limits,
        step_s,
        dc_buses=dc_buses,
        voltage_limits=voltage_limits,
        start_s=start_s,
        end_s=end_s,
        model=model,
        keep_ratings=keep_ratings,
        control_delay_s=control_delay_s,
    )
    return Simulation(**vars(simulate_day(setup, threads)), _setup=setup)
