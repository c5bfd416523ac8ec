"""Carries out a study of a line over time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from railphase._snapshot.checks import Model, check_model
from railphase._snapshot.results import Status
from railphase._timetable.run import Run
from railphase._validate import FloatArray, check_type, positive_number
from railphase.study._line import Line
from railphase.study._simulation import notes as _notes
from railphase.study._simulation.braking import braking_returned_mw
from railphase.study._simulation.control import ClusterLimits, ClusterMode, plan_control
from railphase.study._simulation.dc_bus import check_renewable, operate
from railphase.study._simulation.grid import make_grid
from railphase.study._simulation.inputs import DcBuses, Inputs, gather_inputs
from railphase.study._simulation.measure import (
    measure_balance,
    measure_cluster,
    measure_substation,
    measure_train,
)
from railphase.study._simulation.record import SimulationRecord
from railphase.study._simulation.solve import Solution, solve
from railphase.study._simulation.timetable import Timetable, lay_out
from railphase.study._simulation.totals import VoltageLimits


def simulate_day(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits],
    step_s: float,
    *,
    dc_buses: DcBuses | None,
    voltage_limits: VoltageLimits | None,
    start_s: float | None,
    end_s: float | None,
    model: Model,
    threads: int | None,
) -> SimulationRecord:
    """Check the arguments of `simulate`, dispatch every step and take the totals."""
    check_type("line", line, Line)
    check_model(model)
    if not isinstance(voltage_limits, VoltageLimits | None):
        raise TypeError(f"voltage_limits is {voltage_limits!r}: it must be a VoltageLimits")
    voltage_limits = voltage_limits or VoltageLimits()
    inputs = gather_inputs(line, runs, mode, limits, dc_buses, start_s, end_s)
    if not inputs.runs:
        raise ValueError("runs is empty: a study needs at least one run")
    step_s = positive_number("step_s", step_s)
    grid = make_grid(*inputs.span_s(), step_s, inputs.events_s(), len(line.names))
    for name, bus in zip(line.names, inputs.buses, strict=True):
        check_renewable(name, bus, grid)
    timetable = lay_out(inputs.runs, grid)
    plans = plan_control(line, inputs.modes, inputs.limits, grid)
    solution = solve(line, timetable, plans, model, threads)
    return _take_totals(line, inputs, timetable, solution, voltage_limits, model)


def _take_totals(
    line: Line,
    inputs: Inputs,
    timetable: Timetable,
    solution: Solution,
    voltage_limits: VoltageLimits,
    model: Model,
) -> SimulationRecord:
    grid = timetable.grid
    renewable_mw, grid_mw, stored_mwh = np.empty((3, len(inputs.buses), grid.time_s.size))
    substation_mva = solution.fed_mva
    braking_mw = braking_returned_mw(solution.zone_mw)
    substations = []
    for number, bus in enumerate(inputs.buses):
        mva = substation_mva[:, number]
        history = operate(bus, mva.real.copy(), braking_mw[:, number], grid)
        renewable_mw[number], grid_mw[number], stored_mwh[number], energy = history
        collapsed = solution.collapsed[:, number]
        mva[collapsed], grid_mw[number, collapsed] = complex(np.nan, np.nan), np.nan
        substations.append(measure_substation(line, grid, number, mva, energy))
    trains = tuple(
        measure_train(line, timetable, solution, number, voltage_limits)
        for number in range(len(timetable.runs))
    )

    notes = [
        *_notes.on_clusters(line, grid, solution),
        *_notes.on_runs(timetable, trains),
        *_notes.on_ratings(substations),
        *_notes.on_voltages(line, trains, voltage_limits),
    ]
    for name, bus in zip(line.names, inputs.buses, strict=True):
        notes += _notes.on_renewable(name, bus, grid)
    notes += inputs.notes + _notes.on_files(inputs.runs, inputs.buses, inputs.modes)

    def unless_collapsed(by_cluster: FloatArray) -> FloatArray:
        return grid.at_steps(np.where(solution.status == Status.COLLAPSE, np.nan, by_cluster))

    return SimulationRecord(
        line=line,
        voltage_limits=voltage_limits,
        model=model,
        angle_deg=grid.at_steps(solution.angle_deg),
        status=grid.at_steps(solution.status),
        domain_deg=grid.at_steps(solution.domain_deg),
        pinned=grid.at_steps(solution.pinned),
        loss_mw=unless_collapsed(solution.loss_mw),
        active_circulation_mw=unless_collapsed(solution.active_circulation_mw),
        reactive_circulation_mvar=unless_collapsed(solution.reactive_circulation_mvar),
        substation_mva=grid.at_steps(substation_mva),
        renewable_mw=grid.at_steps(renewable_mw.T),
        grid_mw=grid.at_steps(grid_mw.T),
        stored_mwh=grid.after_steps(stored_mwh.T),
        substations=tuple(substations),
        clusters=tuple(
            measure_cluster(line, grid, solution, number) for number in range(len(line.clusters))
        ),
        trains=trains,
        energy=measure_balance(grid, solution, [each.energy for each in substations], trains),
        notes=tuple(notes),
        _timetable=timetable,
        _voltage_kv=solution.voltage_kv,
    )
