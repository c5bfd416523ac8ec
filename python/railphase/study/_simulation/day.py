"""Carries out a study of a line over time."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from railphase._snapshot.checks import Model, check_model
from railphase._snapshot.results import Status
from railphase._timetable.clock import clock
from railphase._timetable.run import Run
from railphase._validate import FloatArray, check_type
from railphase.study._line import Line
from railphase.study._simulation import notes as _notes
from railphase.study._simulation.control import ClusterLimits, ClusterMode, plan_control
from railphase.study._simulation.dc_bus import DcBus, operate
from railphase.study._simulation.measure import (
    measure_balance,
    measure_cluster,
    measure_substation,
    measure_train,
)
from railphase.study._simulation.record import SimulationRecord
from railphase.study._simulation.solve import solve
from railphase.study._simulation.timetable import lay_out
from railphase.study._simulation.totals import VoltageLimits

DcBuses = Mapping[int, DcBus] | Mapping[str, DcBus] | Mapping[int | str, DcBus]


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
    timetable = lay_out(line, runs, step_s, start_s, end_s)
    time_s, step_s = timetable.time_s, timetable.step_s
    buses = _bus_of_each_substation(line, {} if dc_buses is None else dc_buses, time_s)
    solution = solve(line, timetable, plan_control(line, mode, limits, time_s), model, threads)

    renewable_mw, grid_mw, stored_mwh = np.empty((3, len(buses), time_s.size))
    substations = []
    substation_mva = solution.fed_mva
    for number, bus in enumerate(buses):
        mva, braking_in_mw = substation_mva[:, number], solution.braking_in_mw[:, number]
        history = operate(bus, mva.real.copy(), braking_in_mw, time_s, step_s)
        renewable_mw[number], grid_mw[number], stored_mwh[number], energy = history
        collapsed = solution.collapsed[:, number]
        mva[collapsed], grid_mw[number, collapsed] = complex(np.nan, np.nan), np.nan
        substations.append(measure_substation(line, timetable, number, mva, energy))
    trains = tuple(
        measure_train(line, timetable, solution, number, voltage_limits)
        for number in range(len(timetable.runs))
    )

    notes = [
        *_notes.on_clusters(line, timetable, solution),
        *_notes.on_runs(timetable, trains),
        *_notes.on_ratings(substations),
        *_notes.on_voltages(line, trains, voltage_limits),
    ]
    for name, bus in zip(line.names, buses, strict=True):
        notes += _notes.on_renewable(name, bus, time_s, step_s)
    notes += _notes.on_files(timetable.runs, buses, mode)

    def unless_collapsed(by_cluster: FloatArray) -> FloatArray:
        return np.where(solution.status == Status.COLLAPSE, np.nan, by_cluster)

    return SimulationRecord(
        line=line,
        voltage_limits=voltage_limits,
        model=model,
        angle_deg=solution.angle_deg,
        status=solution.status,
        domain_deg=solution.domain_deg,
        pinned=solution.pinned,
        loss_mw=unless_collapsed(solution.loss_mw),
        active_circulation_mw=unless_collapsed(solution.active_circulation_mw),
        reactive_circulation_mvar=unless_collapsed(solution.reactive_circulation_mvar),
        substation_mva=substation_mva,
        renewable_mw=renewable_mw.T,
        grid_mw=grid_mw.T,
        stored_mwh=stored_mwh.T,
        substations=tuple(substations),
        clusters=tuple(
            measure_cluster(line, solution, number, step_s) for number in range(len(line.clusters))
        ),
        trains=trains,
        energy=measure_balance(solution, [each.energy for each in substations], trains, step_s),
        notes=tuple(notes),
        _timetable=timetable,
        _voltage_kv=solution.voltage_kv,
    )


def _bus_of_each_substation(line: Line, dc_buses: DcBuses, time_s: FloatArray) -> list[DcBus]:
    if not isinstance(dc_buses, Mapping):
        raise TypeError(
            f"dc_buses is {reprlib.repr(dc_buses)}: it must be a dict from a substation's name or "
            "number to its DcBus"
        )
    given: dict[int, DcBus] = {}
    for substation, bus in dc_buses.items():
        number = line._number_of(substation)
        name = line.names[number]
        if number in given:
            raise ValueError(f"dc_buses holds {name!r} twice, by name and by number")
        if not isinstance(bus, DcBus):
            raise TypeError(f"dc_buses[{substation!r}] is {reprlib.repr(bus)}: it must be a DcBus")
        if bus.renewable is not None and np.isnan(bus.renewable.at(time_s)).all():
            first_s, last_s = bus.renewable.time_s[[0, -1]]
            raise ValueError(
                f"the renewable series at {name!r} runs from {clock(first_s)} to {clock(last_s)}, "
                f"which misses the study, {clock(time_s[0])} to {clock(time_s[-1])}: "
                "shift the runs or the series"
            )
        given[number] = bus
    return [given.get(number, DcBus()) for number in range(len(line.names))]
