"""A simulation's verdict, the low tail of its voltage, and its comparison with no control."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from railphase._display.drawing import picture
from railphase._display.tails import Tail, low_voltage
from railphase._report.gain import Compared, gain_sentence, of_converters
from railphase._report.page import Cell, Part, Table, Verdict, figure_cell
from railphase._report.verdict import Findings, Peak, judge
from railphase._simulation.day import Setup, simulate_day
from railphase._simulation.simulation import SimulationRecord
from railphase._snapshot.checks import check_limits
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import FixedAngle
from railphase._traffic.clock import duration
from railphase._validate import FloatArray
from railphase._wording import per_cent

_LOW_LEVELS = (0.001, 0.01, 0.1, 0.5)


def without_control(sim: SimulationRecord, setup: Setup | None) -> SimulationRecord | None:
    """The same day at the angle 0 and the substations' own voltages; None if it was that."""
    own_kv = np.take(sim.line._voltages_kv, sim.line.adjustable)
    if (
        setup is None
        or not sim.clusters
        or ((sim.angle_deg == 0) & (sim.voltage_kv == own_kv)).all()
    ):
        return None

    def fixed_voltage(cluster: Cluster, limits: Limits | None) -> Limits:
        return dataclasses.replace(check_limits(cluster, limits), voltage_kv=None)

    # The schedules keep their times, so that both days are solved at the same instants.
    inputs = setup.inputs._replace(
        modes=[schedule._map(lambda _: FixedAngle(0)) for schedule in setup.inputs.modes],
        limits=[
            schedule._map(partial(fixed_voltage, cluster))
            for cluster, schedule in zip(sim.line.clusters, setup.inputs.limits, strict=True)
        ],
    )
    return simulate_day(setup._replace(inputs=inputs), threads=1)


def verdict(sim: SimulationRecord, idle: SimulationRecord | None) -> Verdict:
    """`idle` is the day without control."""

    def how_long(span_s: float) -> str:
        return f"for {duration(span_s)}" if span_s > 0 else ""

    peaks = [
        Peak(each.name, each.peak_mva, each.rating_mva, how_long(each.over_rating_s))
        for each in sim.substations
    ]
    range_kv = lowest_kv(sim), float(np.fmax.reduce([train.highest_kv for train in sim.trains]))
    found = Findings(
        "with the trains as they run here", peaks, how_long(sim.energy.collapsed_s), range_kv
    )
    return judge(sim.line, sim.voltage_limits, found, gain_sentence(gains(sim, idle)[0]))


def lowest_kv(sim: SimulationRecord) -> float:
    """Of any train at any time."""
    return float(np.fmin.reduce([train.lowest_kv for train in sim.trains]))


def gains(
    sim: SimulationRecord, idle: SimulationRecord | None
) -> tuple[list[Compared], list[Compared]]:
    """The line's figures, and each converter's peak."""
    if idle is None:
        return [], []
    lacking = bool(sim.energy.collapsed_s or idle.energy.collapsed_s)
    peaks_mva = ([each.peak_mva for each in day.substations] for day in (sim, idle))
    rated, peaks = of_converters(sim.line, *peaks_mva, lacking=lacking)

    def compare(name: str, unit: str, decimals: int, of: Callable[..., float]) -> Compared:
        return Compared(name, unit, decimals, of(sim), of(idle), lacking)

    def summed(total: str, day: SimulationRecord) -> float:
        return math.fsum(getattr(area, total) for area in (*day.clusters, *day.uncontrolled))

    lost = compare("the time in collapse", "s", 0, lambda day: day.energy.collapsed_s)
    figures = [lost._replace(lacking=False)] * lacking
    figures += [
        *rated,
        compare("the lowest voltage", "kV", 2, lowest_kv)._replace(higher_is_better=True),
        compare("grid import", "MWh", 3, lambda day: day.energy.grid_import_mwh),
        compare("line losses", "MWh", 3, lambda day: day.energy.loss_mwh),
        compare("active circulation", "MWh", 3, partial(summed, "circulating_mwh")),
        compare("reactive circulation", "MVArh", 3, partial(summed, "circulating_mvarh")),
    ]
    if sim.energy.renewable_mwh:
        figures.append(
            compare("curtailed energy", "MWh", 3, lambda day: day.energy.renewable_curtailed_mwh)
        )
    return figures, peaks


def low_tail_part(sim: SimulationRecord, idle: SimulationRecord | None) -> Part:
    """How often the lowest train is below each voltage."""
    days = {"as studied": sim} if idle is None else {"with control": sim, "no control": idle}
    tails, rows = [], []
    for name, day in days.items():
        rising_kv = _lowest_at_steps_kv(day)
        levels_kv = np.quantile(rising_kv, _LOW_LEVELS)
        cell = partial(figure_cell, spec=".2f", lacking=day.energy.collapsed_s > 0)
        limit_kv = day.voltage_limits.lowest_permanent_kv
        rows.append(
            [Cell(name), *(cell(kv, alert=kv < limit_kv) for kv in (lowest_kv(day), *levels_kv))]
        )
        tails.append(Tail(rising_kv[0], rising_kv[-1], partial(_share_below, rising_kv)))
    drawn = tails, sim.time_s.size, sim.voltage_limits, "the steps"
    return Part(
        "Lowest voltage",
        "The voltage of the lowest train at each step that has a train. The table has the level "
        "that 0.1%, 1%, 10% and 50% of those steps fall below.",
        [picture("How often a train is below each voltage", low_voltage, *drawn)],
        [Table(["kV", "Lowest", *map(per_cent, _LOW_LEVELS)], rows)],
    )


def _lowest_at_steps_kv(sim: SimulationRecord) -> FloatArray:
    """In rising order, for the steps that have a train; one NaN if none has."""
    each_kv = np.full(sim.time_s.size, np.nan)
    for number in range(len(sim.trains)):
        when = sim._timetable.steps_of(number)
        each_kv[when] = np.fmin(each_kv[when], sim.train_steps(number).voltage_kv)
    return np.sort(each_kv)[: max(np.count_nonzero(~np.isnan(each_kv)), 1)]


def _share_below(rising_kv: FloatArray, levels_kv: FloatArray) -> FloatArray:
    return np.searchsorted(rising_kv, levels_kv) / rising_kv.size
