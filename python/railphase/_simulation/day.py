"""Carries out a study of a line over time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railphase import _native
from railphase._line.clusters import LineSolver, Solution
from railphase._line.control import notes_on_outages
from railphase._line.line import Line
from railphase._line.solver import Placement, Slots
from railphase._simulation import notes as _notes
from railphase._simulation.control import (
    ClusterLimits,
    ClusterMode,
    delay_plans,
    plan_control,
    plans_within,
)
from railphase._simulation.dc_bus import check_renewable, operate
from railphase._simulation.delay import Seen, check_delay
from railphase._simulation.grid import Grid, make_grid
from railphase._simulation.measure import (
    measure_balance,
    measure_cluster,
    measure_substation,
    measure_uncontrolled,
)
from railphase._simulation.scenario import DcBuses, Inputs, check_line_model, gather_inputs
from railphase._simulation.simulation import SimulationRecord
from railphase._simulation.timetable import Timetable, lay_out, run_ends_s
from railphase._simulation.totals import VoltageLimits
from railphase._simulation.trains import TrainTally
from railphase._snapshot.checks import Model, check_model
from railphase._snapshot.results import Status
from railphase._traffic.run import Run
from railphase._validate import FloatArray, check_type, positive_number


class Setup(NamedTuple):
    """A study whose arguments were checked."""

    line: Line
    inputs: Inputs
    step_s: float
    voltage_limits: VoltageLimits
    model: Model
    keep_ratings: bool
    control_delay_s: float

    def grid(self, ends_s: FloatArray) -> Grid:
        """The intervals of a day whose runs start and end at these times, `(2, runs)`."""
        inputs, delay_s = self.inputs, self.control_delay_s
        events_s = [*ends_s.ravel().tolist(), *inputs.events_s()]
        # The controllers see each event that much later.
        events_s += [at_s + delay_s for at_s in events_s] if delay_s else []
        start_s = float(ends_s.min()) if inputs.start_s is None else inputs.start_s
        end_s = float(ends_s.max()) if inputs.end_s is None else inputs.end_s
        return make_grid(start_s, end_s, self.step_s, events_s, len(self.line.names))

    def as_planned(self) -> Timetable:
        """The day on which every run is on time."""
        runs = self.inputs.runs
        grid = self.grid(run_ends_s(runs))
        for name, bus in zip(self.line.names, self.inputs.buses, strict=True):
            check_renewable(name, bus, grid)
        return lay_out(runs, grid)


class Workspace:
    """Memory that serves one day after another: fresh memory is far slower at its first use."""

    def __init__(self) -> None:
        self.sweep, self.seen_sweep = _native.Sweep(), _native.Sweep()

    def __reduce__(self) -> tuple[type[Workspace], tuple[()]]:
        return Workspace, ()


def check_setup(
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
    keep_ratings: bool = False,
    control_delay_s: float = 0.0,
) -> Setup:
    """Check the arguments of `simulate`."""
    check_type("line", line, Line)
    check_model(model)
    if not isinstance(voltage_limits, VoltageLimits | None):
        raise TypeError(f"voltage_limits is {voltage_limits!r}: it must be a VoltageLimits")
    voltage_limits = voltage_limits or VoltageLimits()
    delay_s = check_delay(control_delay_s)
    inputs = gather_inputs(
        line, runs, mode, limits, dc_buses, start_s, end_s, keep_ratings=keep_ratings
    )
    check_line_model(line, inputs.limits, model)
    if not inputs.runs:
        raise ValueError("runs is empty: a study needs at least one run")
    step_s = positive_number("step_s", step_s)
    return Setup(line, inputs, step_s, voltage_limits, model, bool(keep_ratings), delay_s)


def simulate_day(setup: Setup, threads: int | None) -> SimulationRecord:
    """Dispatch every step of the timetable, and take the totals."""
    timetable = setup.as_planned()
    train_kv = np.empty(timetable.offsets[-1])
    solution, tally = solve_day(setup, timetable, threads, Workspace(), train_kv)
    return _take_totals(setup, timetable, solution, tally, train_kv)


def solve_day(
    day: Setup,
    timetable: Timetable,
    threads: int | None,
    workspace: Workspace,
    train_kv: FloatArray | None = None,
) -> tuple[Solution, TrainTally]:
    """The solution of every interval, and the runs' totals.

    `train_kv` gets each sample's voltage. Without it, only what a day's totals need is kept.
    """
    line, grid = day.line, timetable.grid
    plans = plan_control(line, day.inputs.modes, day.inputs.limits, grid)
    earlier = None
    if day.control_delay_s and plans:
        seen_grid = grid.delayed(day.control_delay_s)
        seen_runs = lay_out(timetable.runs, seen_grid, timetable.delay_s, timetable.load_factor)
        seen_runs.load_into(workspace.seen_sweep, line)
        earlier = workspace.seen_sweep, delay_plans(plans, grid, seen_grid)
    solution = Solution.blank(line, grid.time_s.size, detailed=train_kv is not None)
    tally = TrainTally(line, timetable, day.voltage_limits)
    solver = LineSolver(line, solution, day.model, threads, keep_ratings=day.keep_ratings)
    timetable.load_into(sweep := workspace.sweep, line)
    for batch in timetable.batches():
        seen = earlier and Seen(_place(earlier[0], batch).trains, plans_within(earlier[1], batch))
        slots_kv = solver.solve(batch.start, _place(sweep, batch), plans_within(plans, batch), seen)
        tally.add(sweep, slots_kv, train_kv)
    return solution, tally


def _place(sweep: _native.Sweep, batch: slice) -> Placement:
    fields, loaded = sweep.place(batch.start, batch.stop)
    return Placement([Slots(*each) for each in fields], loaded)


def _take_totals(
    day: Setup, timetable: Timetable, solution: Solution, tally: TrainTally, train_kv: FloatArray
) -> SimulationRecord:
    line, inputs, voltage_limits, grid = day.line, day.inputs, day.voltage_limits, timetable.grid
    trains = tally.totals()
    renewable_mw, grid_mw, stored_mwh = np.zeros((3, *solution.fed_mva.shape[::-1]))
    braking_mw = _native.braking_returned(solution.side_mw.T).T
    substations = []
    for number, bus in enumerate(inputs.buses):
        mva = solution.fed_mva[:, number]
        *histories, energy = operate(bus, mva.real, braking_mw[:, number], grid)
        for column, values in zip((renewable_mw, grid_mw, stored_mwh), histories, strict=True):
            if values is not None:
                column[number] = values
        if (collapsed := solution.collapsed[:, number]).any():
            mva[collapsed], grid_mw[number, collapsed] = complex(np.nan, np.nan), np.nan
        substations.append(measure_substation(line, grid, number, mva, energy)[0])

    notes = [
        *_notes.on_areas(line, grid, solution),
        *notes_on_outages(line),
        *(f"The DC bus of {name} is out with its substation." for name in inputs.failed_buses),
        *_notes.on_runs(timetable, trains),
        *_notes.on_ratings(line, substations, kept=day.keep_ratings),
        *_notes.on_voltages(line, trains, voltage_limits),
    ]
    for name, bus in zip(line.names, inputs.buses, strict=True):
        notes += _notes.on_renewable(name, bus, grid)
    notes += inputs.notes + _notes.on_files(inputs.runs, inputs.buses, inputs.modes)

    count, areas = len(line.adjustable), range(len(line._areas))
    clusters = tuple(measure_cluster(line, grid, solution, n) for n in areas[:count])
    uncontrolled = tuple(measure_uncontrolled(line, grid, solution, n) for n in areas[count:])
    balance = measure_balance(grid, solution, [each.energy for each in substations], trains)
    # The totals are taken, so a collapsed area need no longer count as switched off.
    circulation = solution.active_circulation_mw, solution.reactive_circulation_mvar
    if (collapsed := solution.status == Status.COLLAPSE.value).any():
        for power in (solution.loss_mw, *circulation):
            power[collapsed] = np.nan
    return SimulationRecord(
        line=line,
        voltage_limits=voltage_limits,
        model=day.model,
        angle_deg=grid.at_steps(solution.angle_deg),
        status=grid.at_steps(solution.status[:, :count]),
        domain_deg=grid.at_steps(solution.domain_deg),
        pinned=grid.at_steps(solution.pinned),
        loss_mw=grid.at_steps(solution.loss_mw[:, :count]),
        active_circulation_mw=grid.at_steps(circulation[0][:, :count]),
        reactive_circulation_mvar=grid.at_steps(circulation[1][:, :count]),
        substation_mva=grid.at_steps(solution.fed_mva),
        renewable_mw=grid.at_steps(renewable_mw.T),
        grid_mw=grid.at_steps(grid_mw.T),
        stored_mwh=grid.after_steps(stored_mwh.T),
        substations=tuple(substations),
        clusters=clusters,
        trains=trains,
        energy=balance,
        notes=tuple(notes),
        voltage_kv=grid.at_steps(solution.voltage_kv),
        uncontrolled=uncontrolled,
        uncontrolled_status=grid.at_steps(solution.status[:, count:]),
        uncontrolled_loss_mw=grid.at_steps(solution.loss_mw[:, count:]),
        keep_ratings=day.keep_ratings,
        control_delay_s=day.control_delay_s,
        _timetable=timetable,
        _train_kv=train_kv,
    )
