"""Study a whole line over time. `simulate` needs NumPy alone; files and reports need `study`."""

from railphase._design.check import DesignCheck
from railphase._design.comparison import Comparison
from railphase._design.differences import Difference
from railphase._design.findings import Case, Finding, Verdict
from railphase._design.sizing import Sizing
from railphase._line.line import Line
from railphase._readers import read_runs, read_series
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate
from railphase._sampling.line.line_summary import LineSummary
from railphase._sampling.line.summary import ConverterLoading, WholeLineSummary
from railphase._simulation.control import Schedule, Varying
from railphase._simulation.criteria import Criteria, VoltageLimits
from railphase._simulation.dc_bus import BusEnergy, DcBus, Store
from railphase._simulation.simulation import Simulation, TrainSteps
from railphase._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    UncontrolledTotals,
)
from railphase._traffic.run import Run
from railphase._traffic.series import TimeSeries
from railphase.study._compare import compare
from railphase.study._functions import check_design, monte_carlo_line, simulate, simulate_days
from railphase.study._study import Study, load_study

__all__ = [
    "BusEnergy",
    "Case",
    "ClusterTotals",
    "Comparison",
    "ConverterLoading",
    "Criteria",
    "Days",
    "DcBus",
    "DesignCheck",
    "Difference",
    "EnergyBalance",
    "Estimate",
    "Finding",
    "Line",
    "LineSummary",
    "Run",
    "Schedule",
    "Simulation",
    "Sizing",
    "Store",
    "Study",
    "SubstationTotals",
    "TimeSeries",
    "TrainSteps",
    "TrainTotals",
    "UncontrolledTotals",
    "Varying",
    "Verdict",
    "VoltageLimits",
    "WholeLineSummary",
    "check_design",
    "compare",
    "load_study",
    "monte_carlo_line",
    "read_runs",
    "read_series",
    "simulate",
    "simulate_days",
]
