"""Phase-angle power dispatch for AC railways fed by converter substations."""

import importlib
from typing import Any

from railphase._cluster import Cluster
from railphase._limits import Limits
from railphase._modes import ConstantPower, FixedAngle, MaxConsumption, Mode, PowerDistribution
from railphase._results import Dispatch, Domain, Flow, Status
from railphase._trains import Trains

_LAZY = {
    "_snapshot": ("power_flow", "feasible_domain", "dispatch", "build_info"),
    "_dogleg": ("dogleg", "DoglegResult"),
    "_equivalent": ("equivalent_model", "EquivalentModel", "ExponentialPolynomial"),
    "_run": ("Run",),
    "_pandapower": ("to_pandapower",),
    "monte_carlo": ("monte_carlo", "RandomTraffic", "TimetableTraffic", "Summary", "SamplerError"),
    "study": ("Line", "simulate", "Simulation", "read_runs", "read_series", "TimeSeries"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            loaded = importlib.import_module(f"railphase.{module}")
            globals().update({n: getattr(loaded, n) for n in names if hasattr(loaded, n)})
            return getattr(loaded, name)
    raise AttributeError(f"module 'railphase' has no attribute {name!r}")


__all__ = [
    "Cluster",
    "ConstantPower",
    "Dispatch",
    "Domain",
    "FixedAngle",
    "Flow",
    "Limits",
    "MaxConsumption",
    "Mode",
    "PowerDistribution",
    "Status",
    "Trains",
]
