"""One simulated day as users read it: its steps and its totals."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railphase._display.reported import Reported
from railphase._line.line import Line
from railphase._simulation import notes
from railphase._simulation.criteria import VoltageLimits
from railphase._simulation.day import Day, Workspace
from railphase._simulation.grid import total_mwh
from railphase._simulation.scenario import Scenario
from railphase._simulation.timetable import Timetable
from railphase._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    UncontrolledTotals,
    balance_of,
)
from railphase._snapshot.results import Status
from railphase._traffic.clock import clock, duration
from railphase._validate import FloatArray, as_integer
from railphase._wording import counted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True, eq=False)
class TrainSteps:
    """One train at each step of its run. Every array is `(its steps,)`.

    Attributes:
        voltage_kv: NaN where the train is off the line or that part of it has collapsed.
    """

    name: str
    time_s: FloatArray
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray
    voltage_kv: FloatArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Reported):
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

    line: Line
    voltage_limits: VoltageLimits
    model: str
    angle_deg: FloatArray
    status: NDArray[np.uint8]
    domain_deg: FloatArray
    pinned: NDArray[np.bool_]
    loss_mw: FloatArray
    active_circulation_mw: FloatArray
    reactive_circulation_mvar: FloatArray
    substation_mva: NDArray[np.complex128]
    renewable_mw: FloatArray
    grid_mw: FloatArray
    stored_mwh: FloatArray
    substations: tuple[SubstationTotals, ...]
    clusters: tuple[ClusterTotals, ...]
    trains: tuple[TrainTotals, ...]
    energy: EnergyBalance
    notes: tuple[str, ...]
    voltage_kv: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    uncontrolled: tuple[UncontrolledTotals, ...] = ()
    uncontrolled_status: NDArray[np.uint8] = field(
        default_factory=lambda: np.empty((0, 0), np.uint8)
    )
    uncontrolled_loss_mw: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    keep_ratings: bool = False
    control_delay_s: float = 0.0
    _scenario: Scenario
    _timetable: Timetable
    _train_kv: FloatArray

    @property
    def time_s(self) -> FloatArray:
        """When each step starts, `(steps,)`."""
        return self._timetable.grid.steps_s

    @property
    def end_s(self) -> float:
        """When the study ends, and with it the last step, which may be short."""
        return self._timetable.grid.end_s

    @property
    def step_s(self) -> float:
        """The time between steps."""
        return self._timetable.grid.step_s

    @property
    def train_energy_mwh(self) -> float:
        """Traction less braking. NaN if any step collapsed: `energy` then has the solved part."""
        energy = self.energy
        return math.nan if energy.collapsed_s else energy.traction_mwh - energy.braking_mwh

    @property
    def loss_mwh(self) -> float:
        """The line's losses. NaN if any step collapsed: `energy` then has the solved part."""
        return math.nan if self.energy.collapsed_s else self.energy.loss_mwh

    def train_steps(self, train: int | str) -> TrainSteps:
        """One train at each of its steps, by its name or its number from 0."""
        timetable = self._timetable
        if not isinstance(train, str):
            number = as_integer("train", train, 0, len(self.trains) - 1)
        elif train in timetable.names:
            number = timetable.names.index(train)
        else:
            raise ValueError(f"no train is named {train!r}: the first is {timetable.names[0]!r}")
        steps = timetable.steps_of(number)
        intervals = timetable.grid.step_starts[steps]
        return TrainSteps(
            timetable.names[number],
            self.time_s[steps].copy(),
            *timetable.state_of(number, intervals),
            self._steps_kv(number),
        )

    @property
    def no_control(self) -> Simulation:
        """The same day at the angle 0 and the substations' own voltages, solved when first read."""
        return self._without_control if self._scenario.has_control else self

    @cached_property
    def _without_control(self) -> Simulation:
        return simulate_day(self._scenario.without_control(), threads=1)

    @property
    def lowest_kv(self) -> FloatArray:
        """The voltage of the lowest train, `(steps,)`; NaN without one."""
        return self._train_extreme_kv(np.fmin)

    @property
    def highest_kv(self) -> FloatArray:
        """Likewise of the highest."""
        return self._train_extreme_kv(np.fmax)

    def _train_extreme_kv(self, extreme: np.ufunc) -> FloatArray:
        each_kv = np.full(self.time_s.size, np.nan)
        for number in range(len(self.trains)):
            steps = self._timetable.steps_of(number)
            each_kv[steps] = extreme(each_kv[steps], self._steps_kv(number))
        return each_kv

    def _steps_kv(self, train: int) -> FloatArray:
        timetable = self._timetable
        samples = timetable.grid.step_starts[timetable.steps_of(train)] - timetable.starts[train]
        return np.asarray(self._train_kv[timetable.samples_of(train)][samples])

    def to_dataframes(self, *, train_steps: bool = False) -> dict[str, pd.DataFrame]:
        """The tables "substations", "clusters", "trains", "energy", "steps" and "notes".

        On a line with a stub or a zone without control, also "uncontrolled". With `train_steps`,
        also every train at every step. Needs the extra `study`.
        """
        return self._report().tables(train_steps=train_steps)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str | None = "Line study",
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
        return self._report().write(
            folder, title, xlsx=xlsx, overwrite=overwrite, train_steps=train_steps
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
        return self._report().plot(kind, figure, ax)

    @property
    def scope(self) -> str:
        """What was simulated, in one line."""
        out = f" ({', '.join(self.line.failed)} out)" if self.line.failed else ""
        control = ", ratings kept" * self.keep_ratings
        control += f", control delay {self.control_delay_s:g} s" if self.control_delay_s else ""
        return (
            f"{counted(len(self.trains), 'train')}, "
            f"{counted(len(self.substations), 'substation')}{out}, "
            f"{clock(self.time_s[0])} to {clock(self.end_s)} in {self.time_s.size:,} steps of "
            f"{self.step_s:g} s, {self.model} model{control}"
        )

    def __repr__(self) -> str:
        energy = self.energy
        lacking = f" (without {duration(energy.collapsed_s)} of collapse)"
        peaks = ", ".join(f"{each.name} {each.peak_mva:.2f}" for each in self.substations)
        totals = (
            f"traction {energy.traction_mwh:.3f}, braking {energy.braking_mwh:.3f}, "
            f"losses {energy.loss_mwh:.3f}, grid import {energy.grid_import_mwh:.3f} MWh",
            f"peaks {peaks} MVA",
        )
        lines = [text + (lacking if energy.collapsed_s else "") for text in totals]
        return "\n  ".join([f"Simulation: {self.scope}", *lines, *self.notes])


def simulate_day(scenario: Scenario, threads: int | None) -> Simulation:
    """Dispatch every step of the timetable, and take the totals."""
    day = Day(scenario, scenario.as_planned(), threads, Workspace(), detailed=True)
    solution, grid, trains = day.solution, day.grid, day.tally.totals()
    renewable_mw, grid_mw, stored_mwh = histories = np.zeros((3, *solution.fed_mva.shape[::-1]))
    substations = []
    for number, loading in enumerate(day.loadings()):
        substations.append(loading.totals)
        bus = loading.bus
        for history, values in zip(
            histories, (bus.renewable_mw, bus.grid_mw, bus.stored_mwh), strict=True
        ):
            if values is not None:
                history[number] = values
    areas: Any = tuple(map(day.area_totals, scenario.solver.areas))
    loss_mwh = total_mwh(solution.loss_mw.sum(axis=1), grid.length_s)
    collapsed_s = day.time_in(np.asarray(solution.collapsed.any(axis=1)))
    remarks = tuple(notes.on_day(day, substations, trains))

    # The totals are taken, so a collapsed area need no longer count as switched off.
    powers = solution.loss_mw, solution.active_circulation_mw, solution.reactive_circulation_mvar
    if solution.collapsed.any():
        for power in powers:
            power[solution.status == Status.COLLAPSE.value] = np.nan
    loss_mw, active_mw, reactive_mvar = map(grid.at_steps, powers)
    status = grid.at_steps(solution.status)
    count = len(scenario.solver.clusters)
    return Simulation(
        line=scenario.line,
        voltage_limits=scenario.voltage_limits,
        model=scenario.model,
        angle_deg=grid.at_steps(solution.angle_deg),
        status=status[:, :count],
        domain_deg=grid.at_steps(solution.domain_deg),
        pinned=grid.at_steps(solution.pinned),
        loss_mw=loss_mw[:, :count],
        active_circulation_mw=active_mw[:, :count],
        reactive_circulation_mvar=reactive_mvar[:, :count],
        substation_mva=grid.at_steps(solution.fed_mva),
        renewable_mw=grid.at_steps(renewable_mw.T),
        grid_mw=grid.at_steps(grid_mw.T),
        stored_mwh=grid.after_steps(stored_mwh.T),
        substations=tuple(substations),
        clusters=areas[:count],
        trains=trains,
        energy=balance_of([each.energy for each in substations], trains, loss_mwh, collapsed_s),
        notes=remarks,
        voltage_kv=grid.at_steps(solution.voltage_kv),
        uncontrolled=areas[count:],
        uncontrolled_status=status[:, count:],
        uncontrolled_loss_mw=loss_mw[:, count:],
        keep_ratings=scenario.keep_ratings,
        control_delay_s=scenario.control_delay_s,
        _scenario=scenario,
        _timetable=day.timetable,
        _train_kv=day.train_kv,
    )
