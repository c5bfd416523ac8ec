"""Each result's `plot`: which drawing a name stands for, and what it is given."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from railphase._design.check import NO_CONTROL, CheckRecord
from railphase._design.comparison import ComparisonRecord
from railphase._display.canvas import AnyFigure, GivenAxes, plot
from railphase._report.design import plots
from railphase._report.files.spreadsheets import has_dc_activity
from railphase._report.simulation import plots as line_plots
from railphase._sampling.days.days import DaysRecord
from railphase._simulation.simulation import SimulationRecord
from railphase._validate import check_choice

_NO_CLUSTER = "the line has no adjustable substation"


def plot_simulation(
    sim: SimulationRecord, kind: str, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """The plots of the report."""
    active = [n for n in range(len(sim.substations)) if has_dc_activity(sim, n)]
    drawings = {
        "power": (line_plots.substation_powers, sim),
        "voltage": (line_plots.voltages, sim),
        "angle": (line_plots.angles, sim) if sim.clusters else _NO_CLUSTER,
        "source_voltage": (line_plots.source_voltages, sim) if sim.clusters else _NO_CLUSTER,
        "trains": (line_plots.train_diagram, sim),
        "pq": (line_plots.pq_planes, sim),
        "energy": (line_plots.energy_balance, sim),
        "dc_bus": (line_plots.dc_buses, sim, active)
        if active
        else "no renewable or store is active",
    }
    return _plot(drawings, kind, figure, ax)


def plot_days(
    days: DaysRecord, kind: str, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """Days that were loaded from a file do not know their voltage limits."""
    limits = days._job.setup.voltage_limits if days._job else None
    drawings = {
        "loading": (plots.peaks, days),
        "voltage": (plots.low_tail, {"all days": days}, limits),
    }
    return _plot(drawings, kind, figure, ax)


def plot_check(
    check: CheckRecord, kind: str, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """The cases side by side."""
    cases = {case.name: case for case in check.cases}
    needs = {
        each.substation: {case: (mva, each.rating_mva) for case, mva in each.by_case.items()}
        for each in check.ratings
    }
    days = {name: case._days for name, case in cases.items()}
    gain = check.control_gain
    drawings = {
        "verdict": (plots.verdicts, cases),
        "ratings": (plots.ratings, cases, needs),
        "voltage": (plots.low_tail, days, check._job.setup.voltage_limits),
        "gain": (plots.changes, gain, NO_CONTROL.lower()) if gain else _NO_CLUSTER,
    }
    return _plot(drawings, kind, figure, ax)


def plot_comparison(
    comparison: ComparisonRecord, kind: str, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """The studies side by side. Voltage limits are drawn only if all have the same."""
    checks = dict(zip(comparison.names, comparison.checks, strict=True))
    needs: dict[str, dict[str, tuple[float, float]]] = {}
    for name, check in checks.items():
        for each in check.ratings:
            (mva,) = each.by_case.values()
            needs.setdefault(each.substation, {})[name] = mva, each.rating_mva
    days = {name: check.cases[0]._days for name, check in checks.items()}
    limits = {check._job.setup.voltage_limits for check in checks.values()}
    drawings = {
        "differences": (plots.changes, comparison.differences, comparison.names[0]),
        "verdict": (plots.verdicts, {name: check.cases[0] for name, check in checks.items()}),
        "ratings": (plots.ratings, checks, needs),
        "voltage": (plots.low_tail, days, limits.pop() if len(limits) == 1 else None),
    }
    return _plot(drawings, kind, figure, ax)


def _plot(
    drawings: Mapping[str, Any], kind: str, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """A drawing is its function and that function's arguments, or else why there is none."""
    check_choice("kind", kind, tuple(drawings))
    if isinstance(drawing := drawings[kind], str):
        raise ValueError(f"kind is {kind!r}, but {drawing}")
    return plot(*drawing, figure=figure, ax=ax)
