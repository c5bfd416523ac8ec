"""A simulation's verdict, the low tail of its voltage, and its comparison with no control."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from railphase._display.content import Cell, Conclusion, Table, figure_cell
from railphase._display.tails import Tail, low_voltage
from railphase._report.gain import Compared, gain_sentence, of_converters
from railphase._report.page import Part
from railphase._report.verdict import Findings, Peak, judge
from railphase._simulation.simulation import Simulation
from railphase._traffic.clock import duration
from railphase._validate import FloatArray
from railphase._wording import per_cent

_LOW_LEVELS = (0.001, 0.01, 0.1, 0.5)


def verdict(sim: Simulation) -> Conclusion:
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
    return judge(sim.line, sim.voltage_limits, found, gain_sentence(gains(sim)[0]))


def lowest_kv(sim: Simulation) -> float:
    """Of any train at any time."""
    return float(np.fmin.reduce([train.lowest_kv for train in sim.trains]))


def gains(sim: Simulation) -> tuple[list[Compared], list[Compared]]:
    """The line's figures, and each converter's peak."""
    if (idle := sim.no_control) is sim:
        return [], []
    lacking = bool(sim.energy.collapsed_s or idle.energy.collapsed_s)
    peaks_mva = ([each.peak_mva for each in day.substations] for day in (sim, idle))
    rated, peaks = of_converters(sim.line, *peaks_mva, lacking=lacking)

    def compare(name: str, unit: str, decimals: int, of: Callable[..., float]) -> Compared:
        return Compared(name, unit, decimals, of(sim), of(idle), lacking)

    def summed(total: str, day: Simulation) -> float:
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


def low_tail_part(sim: Simulation) -> Part:
    """How often the lowest train is below each voltage."""
    idle = sim.no_control
    days = {"as studied": sim} if idle is sim else {"with control": sim, "no control": idle}
    tails, rows = [], []
    for name, day in days.items():
        # Of the steps that have a train; one NaN if none has.
        rising_kv = np.sort(day.lowest_kv)
        rising_kv = rising_kv[: max(np.count_nonzero(~np.isnan(rising_kv)), 1)]
        levels_kv = np.quantile(rising_kv, _LOW_LEVELS)
        cell = partial(figure_cell, spec=".2f", lacking=day.energy.collapsed_s > 0)
        limit_kv = day.voltage_limits.lowest_permanent_kv
        rows.append(
            [Cell(name), *(cell(kv, alert=kv < limit_kv) for kv in (lowest_kv(day), *levels_kv))]
        )
        tails.append(Tail(rising_kv[0], rising_kv[-1], partial(_share_below, rising_kv)))
    return Part(
        "Lowest voltage",
        "The voltage of the lowest train at each step that has a train. The table has the level "
        "that 0.1%, 1%, 10% and 50% of those steps fall below.",
        [low_voltage(tails, sim.time_s.size, sim.voltage_limits, "the steps")],
        [Table(["kV", "Lowest", *map(per_cent, _LOW_LEVELS)], rows)],
    )


def _share_below(rising_kv: FloatArray, levels_kv: FloatArray) -> FloatArray:
    return np.searchsorted(rising_kv, levels_kv) / rising_kv.size
