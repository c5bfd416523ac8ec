"""Study a whole line over time. `simulate` needs NumPy alone; files and reports need `study`."""

from railphase._run import Run
from railphase.study._control import Schedule, Varying
from railphase.study._dc_bus import BusEnergy, DcBus, Store
from railphase.study._files import read_runs, read_series
from railphase.study._line import Line
from railphase.study._series import TimeSeries
from railphase.study._simulate import simulate
from railphase.study._simulation import Simulation, TrainSteps
from railphase.study._study import Study, load_study
from railphase.study._totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    VoltageLimits,
)

__all__ = [
    "BusEnergy",
    "ClusterTotals",
    "DcBus",
    "EnergyBalance",
    "Line",
    "Run",
    "Schedule",
    "Simulation",
    "Store",
    "Study",
    "SubstationTotals",
    "TimeSeries",
    "TrainSteps",
    "TrainTotals",
    "Varying",
    "VoltageLimits",
    "load_study",
    "read_runs",
    "read_series",
    "simulate",
]
