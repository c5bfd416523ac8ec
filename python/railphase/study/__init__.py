"""Study a whole line over time. `simulate` needs NumPy alone; files and reports need `study`."""

from railphase._readers import read_runs, read_series
from railphase._timetable.run import Run
from railphase._timetable.series import TimeSeries
from railphase.study._line import Line
from railphase.study._simulation.control import Schedule, Varying
from railphase.study._simulation.dc_bus import BusEnergy, DcBus, Store
from railphase.study._simulation.simulate import simulate
from railphase.study._simulation.simulation import Simulation, TrainSteps
from railphase.study._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    VoltageLimits,
)
from railphase.study._study import Study, load_study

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
