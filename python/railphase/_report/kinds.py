"""Which report each kind of result has."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from railphase._design.check import DesignCheck
from railphase._design.comparison import Comparison
from railphase._report.design.check_report import CheckReport
from railphase._report.design.comparison_report import ComparisonReport
from railphase._report.design.days_report import DaysReport
from railphase._report.monte_carlo.report import MonteCarloReport
from railphase._report.report import Report
from railphase._report.simulation.report import SimulationReport
from railphase._sampling.days.days import Days
from railphase._sampling.line.line_summary import LineSummary
from railphase._simulation.simulation import Simulation

_REPORTS: dict[type, Callable[[Any], Report]] = {
    Simulation: SimulationReport,
    LineSummary: MonteCarloReport,
    Days: DaysReport,
    DesignCheck: CheckReport,
    Comparison: ComparisonReport,
}


def report_of(result: object) -> Report:
    return next(_REPORTS[cls] for cls in type(result).__mro__ if cls in _REPORTS)(result)
