"""What a simulation is judged on, and the low tail of its voltage."""

from __future__ import annotations

import math
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from railphase._design.findings import Case, judge
from railphase._design.rules import limits_suit
from railphase._display.content import Cell, Table, figure_cell
from railphase._display.tails import Tail, low_voltage
from railphase._report.page import Part
from railphase._report.verdict import Extremes, Measure, Peak
from railphase._running.job import Runner
from railphase._sampling.days.job import DaysJob
from railphase._simulation.scenario import Scenario
from railphase._simulation.simulation import Simulation
from railphase._traffic.clock import duration
from railphase._wording import per_cent

_LOW_LEVELS = (0.001, 0.01, 0.1, 0.5)
_CASES: WeakKeyDictionary[Simulation, Case] = WeakKeyDictionary()


def case_of(sim: Simulation, scenario: Scenario) -> Case:
    """The day as a design check would judge it, for which it is solved again, once."""
    if sim not in _CASES:
        job = DaysJob.of(scenario, {"days": 1})
        _CASES[sim] = judge(
            "This day",
            None,
            job.result(Runner(1, progress=False).run(job)),
            scenario,
            with_voltages=limits_suit(scenario),
        )
    return _CASES[sim]


def extremes_of(sim: Simulation) -> Extremes:
    def how_long(span_s: float) -> str:
        return f"for {duration(span_s)}" if span_s > 0 else ""

    def summed(total: str) -> float:
        return math.fsum(getattr(area, total) for area in (*sim.clusters, *sim.uncontrolled))

    energy = sim.energy
    totals = [
        Measure("net energy", "MWh", 3, energy.net_mwh),
        Measure("grid import", "MWh", 3, energy.grid_import_mwh, None),
        Measure("grid export", "MWh", 3, energy.grid_export_mwh, None),
        Measure("line losses", "MWh", 3, energy.loss_mwh),
        Measure("active circulation", "MWh", 3, summed("circulating_mwh")),
        Measure("reactive circulation", "MVArh", 3, summed("circulating_mvarh")),
        Measure("curtailed energy", "MWh", 3, energy.renewable_curtailed_mwh),
    ]
    return Extremes(
        [
            Peak(s.name, s.peak_mva, s.rating_mva, how_long(s.over_rating_s))
            for s in sim.substations
        ],
        (_lowest_kv(sim), float(np.fmax.reduce([train.highest_kv for train in sim.trains]))),
        Measure("the time in collapse", "s", 0, energy.collapsed_s),
        totals if energy.renewable_mwh else totals[:-1],
    )


def _lowest_kv(sim: Simulation) -> float:
    """Of any train at any time."""
    return float(np.fmin.reduce([train.lowest_kv for train in sim.trains]))


def low_tail_part(sim: Simulation) -> Part:
    """How often the lowest train is below each voltage."""
    idle = sim.no_control
    days = {"as studied": sim} if idle is sim else {"with control": sim, "no control": idle}
    tails, rows = [], []
    for name, day in days.items():
        tails.append(Tail.of(each_kv := day.lowest_kv, below=True))
        solved_kv = each_kv[~np.isnan(each_kv)]
        levels_kv = np.quantile(solved_kv if solved_kv.size else [math.nan], _LOW_LEVELS)
        cell = partial(figure_cell, spec=".2f", lacking=day.energy.collapsed_s > 0)
        limit_kv = day.voltage_limits.lowest_permanent_kv
        rows.append(
            [Cell(name), *(cell(kv, alert=kv < limit_kv) for kv in (_lowest_kv(day), *levels_kv))]
        )
    return Part(
        "Lowest voltage",
        "The voltage of the lowest train at each step that has a train. The table has the level "
        "that 0.1%, 1%, 10% and 50% of those steps fall below.",
        [low_voltage(tails, sim.time_s.size, sim.voltage_limits, "the steps")],
        [Table(["kV", "Lowest", *map(per_cent, _LOW_LEVELS)], rows)],
    )
