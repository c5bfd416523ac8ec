"""Phase-angle power dispatch for AC railways fed by converter substations.

One state or millions: `power_flow`, `feasible_domain`, `dispatch`. Random traffic: `monte_carlo`.
A whole line: `line_flow`, `line_dispatch`. A line over time: `simulate`, with more in
`railphase.study`. `railphase.reference` has the first three and `line_flow` in plain NumPy.
"""

import importlib as _importlib
import typing as _typing

from railphase import _core
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.codes import Bound
from railphase._snapshot.controller import Controller
from railphase._snapshot.dogleg import DoglegResult, dogleg
from railphase._snapshot.equivalent import EquivalentModel, ExponentialPolynomial, equivalent_model
from railphase._snapshot.functions import build_info, dispatch, feasible_domain, power_flow
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import (
    ConstantPower,
    FixedAngle,
    MaxConsumption,
    Mode,
    PowerDistribution,
)
from railphase._snapshot.results import Dispatch, Domain, Flow, Status
from railphase._snapshot.trains import Trains
from railphase._snapshot.wiring import Loops, Section

__version__ = _core.VERSION

__all__ = [
    "Angles",
    "Bound",
    "Cluster",
    "ConstantPower",
    "Controller",
    "Converter",
    "CurrentLimit",
    "Dispatch",
    "DoglegResult",
    "Domain",
    "Droop",
    "EquivalentModel",
    "ExponentialPolynomial",
    "FixedAngle",
    "Flow",
    "FrequencyDroop",
    "Limits",
    "Line",
    "LineDispatch",
    "LineFlow",
    "Loops",
    "MaxConsumption",
    "Mode",
    "PowerDistribution",
    "RandomTraffic",
    "Run",
    "SamplerError",
    "Section",
    "Simulation",
    "Status",
    "Summary",
    "TimeSeries",
    "TimetableTraffic",
    "Trains",
    "WholeLineSummary",
    "build_info",
    "dispatch",
    "dogleg",
    "equivalent_model",
    "feasible_domain",
    "line_dispatch",
    "line_flow",
    "monte_carlo",
    "monte_carlo_line",
    "power_flow",
    "read_runs",
    "read_series",
    "reference",
    "simulate",
    "simulate_days",
    "study",
    "to_opendss",
    "to_pandapower",
]

if _typing.TYPE_CHECKING:
    from railphase import reference, study
    from railphase._export import to_opendss, to_pandapower
    from railphase._line.converter import Converter
    from railphase._line.converter_controls import Angles, Droop, FrequencyDroop
    from railphase._line.current_limit import CurrentLimit
    from railphase._line.dispatch import line_dispatch
    from railphase._line.flow import line_flow
    from railphase._line.line import Line
    from railphase._line.results import LineDispatch, LineFlow
    from railphase._traffic.run import Run
    from railphase.monte_carlo import (
        RandomTraffic,
        SamplerError,
        Summary,
        TimetableTraffic,
        monte_carlo,
    )
    from railphase.study import (
        Simulation,
        TimeSeries,
        WholeLineSummary,
        monte_carlo_line,
        read_runs,
        read_series,
        simulate,
        simulate_days,
    )
else:
    # The first import of the module `monte_carlo` binds its name here. So it is imported now, and
    # the name is freed for the function.
    _monte_carlo = _importlib.import_module("railphase.monte_carlo")
    del globals()["monte_carlo"]

    _IN_LINE = {
        "Converter": "converter",
        "Angles": "converter_controls",
        "Droop": "converter_controls",
        "FrequencyDroop": "converter_controls",
        "CurrentLimit": "current_limit",
        "line_dispatch": "dispatch",
        "line_flow": "flow",
        "Line": "line",
        "LineDispatch": "results",
        "LineFlow": "results",
    }

    def __getattr__(name: str) -> _typing.Any:
        """Loads the rest of `__all__` on first use, to keep the import quick."""
        if name in ("reference", "study"):
            return _importlib.import_module(f"railphase.{name}")
        if name in _IN_LINE:
            return getattr(_importlib.import_module(f"railphase._line.{_IN_LINE[name]}"), name)
        if name == "Run":
            return _importlib.import_module("railphase._traffic.run").Run
        if name in _monte_carlo.__all__:
            return getattr(_monte_carlo, name)
        if name in ("to_opendss", "to_pandapower"):
            return getattr(_importlib.import_module("railphase._export"), name)
        if name in __all__:
            return getattr(_importlib.import_module("railphase.study"), name)
        raise AttributeError(f"module 'railphase' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
