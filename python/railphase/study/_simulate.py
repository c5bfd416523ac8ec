"""`simulate`, and its result, which joins the record of a simulation with its reports."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from railphase._snapshot.checks import Model
from railphase._timetable.run import Run
from railphase.study._line import Line
from railphase.study._simulation.control import ClusterLimits, ClusterMode
from railphase.study._simulation.day import simulate_day
from railphase.study._simulation.inputs import DcBuses
from railphase.study._simulation.record import SimulationRecord
from railphase.study._simulation.totals import VoltageLimits

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import RenderableType


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(SimulationRecord):
    """What `simulate` found. An array is NaN where a collapse leaves it without a number.

    The arrays hold the state at each step's start. The totals also count what starts or ends
    within a step, for just the time that it lasts.

    Attributes:
        angle_deg: Each adjustable substation's angle, `(steps, clusters)`.
        status: `Status` as uint8, `(steps, clusters)`.
        domain_deg: The feasible domain's ends, `(steps, clusters, 2)`; NaN where it is empty.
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
    """

    # The files that the study was read from, which `write` never replaces.
    _inputs: tuple[Path, ...] = ()

    def to_dataframes(self, *, train_steps: bool = False) -> dict[str, pd.DataFrame]:
        """The tables "substations", "clusters", "trains", "energy", "steps" and "notes".

        With `train_steps`, also every train at every step. Needs the extra `study`.
        """
        from railphase.study._report.tables import simulation_tables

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
        from railphase.study._report.line_report import line_report
        from railphase.study._report.results import write_results

        tables = self.to_dataframes(train_steps=train_steps)
        page = line_report(self, title)
        return write_results(
            Path(folder), page, tables, xlsx=xlsx, overwrite=overwrite, inputs=self._inputs
        )

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        from railphase.study._report.line_report import line_brief

        return line_brief(self)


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
) -> Simulation:
    """Dispatch every cluster of a line at every step of a timetable.

    Args:
        line: The line.
        runs: The trains' runs, with positions as the line's chainage.
        mode: A mode, a `Varying` or a `Schedule` of them; or a list with one for each cluster.
            A mode's set point may also be an array with one value a step.
        limits: `Limits` or a `Schedule` of them; or a list with one for each cluster.
        step_s: The time between steps. A step's powers hold until the next, or until a run or a
            renewable series starts or ends, or a `Schedule` changes.
        dc_buses: Renewable sources and stores, by their substation's name or number from 0.
        voltage_limits: What the trains' voltages are held against; EN 50163 for 25 kV by default.
        start_s: When the study and its first step start; by default the earliest time of any run.
        end_s: When the study ends; by default the latest time of any run. Totals stop there.
        model: "exact" or "equivalent".
        threads: As `dispatch`'s.
    """
    record = simulate_day(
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
        threads=threads,
    )
    return Simulation(**vars(record))
