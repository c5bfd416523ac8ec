"""Study a whole line over time. `simulate` needs NumPy alone; files and reports need `study`.

Each of its parts imports only those after it: `_load`, `_file`, `_compare`, `_study`, the results
(`_check`, `_simulate_days`, `_simulate` and `_line_summary`), `_report`, `_design`, `_days`,
`_monte_carlo`, `_simulation`, `_line` with `_line_checks`, `_feeding`, and `_areas` with `_blame`.
"""

from railphase._design.criteria import Criteria
from railphase._design.differences import Difference
from railphase._design.findings import Case, Finding, Verdict
from railphase._design.sizing import Sizing
from railphase._line.line import Line
from railphase._readers import read_runs, read_series
from railphase._sampling.days.estimates import Estimate
from railphase._sampling.line.summary import ConverterLoading, WholeLineSummary
from railphase._sampling.line.whole_line import monte_carlo_line
from railphase._simulation.control import Schedule, Varying
from railphase._simulation.dc_bus import BusEnergy, DcBus, Store
from railphase._simulation.simulation import TrainSteps
from railphase._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    UncontrolledTotals,
    VoltageLimits,
)
from railphase._traffic.run import Run
from railphase._traffic.series import TimeSeries
from railphase.study._check import DesignCheck, check_design
from railphase.study._compare import Comparison, compare
from railphase.study._line_summary import LineSummary
from railphase.study._load import load_study
from railphase.study._simulate import Simulation, simulate
from railphase.study._simulate_days import Days, simulate_days
from railphase.study._study import Study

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
