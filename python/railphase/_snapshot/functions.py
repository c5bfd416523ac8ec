"""Power flow, feasible domain and dispatch, on the compiled core."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import ArrayLike

from railphase import _core
from railphase._snapshot import checks
from railphase._snapshot.checks import Constraint, Model
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode, Settings
from railphase._snapshot.results import Dispatch, Domain, Flow
from railphase._snapshot.setup import dispatch_request, flow_request, limited_setup
from railphase._snapshot.solving import solve
from railphase._snapshot.trains import Trains

_NO_SETTINGS = Settings({})


def power_flow(
    cluster: Cluster,
    trains: Trains,
    angle_deg: ArrayLike = 0.0,
    model: Model = "exact",
    threads: int | None = None,
    *,
    out: Flow | None = None,
    voltage_kv: ArrayLike | None = None,
) -> Flow:
    """The power flow with the adjustable substation at a given angle.

    Args:
        cluster: The line.
        trains: One state, or scenarios of the shape `(…, trains)`.
        angle_deg: One angle, or an array that broadcasts over the scenarios.
        model: "exact" for the AC equations, "equivalent" for the paper's model.
        threads: The most threads to use; by default the CPUs that this process may use.
        out: An earlier batch's result of the same shape, to overwrite and return. If the call
            raises, it is left partly overwritten.
        voltage_kv: The adjustable substation's voltage, which broadcasts as the angle does; by
            default its own.

    Raises:
        ValueError, TypeError: For bad input. A load that the line cannot carry is no error: that
            scenario gets the status `COLLAPSE`.
    """
    return solve(flow_request(cluster, angle_deg, model, voltage_kv), cluster, trains, threads, out)


def feasible_domain(
    cluster: Cluster,
    trains: Trains,
    limits: Limits | None = None,
    model: Model = "exact",
    threads: int | None = None,
    *,
    zone: int | None = None,
    constraint: Constraint | None = None,
    out: Domain | None = None,
) -> Domain:
    """The interval of feasible angles nearest to 0, less the margin, and what it can dispatch.

    `zone` and `constraint` show what each limit on circulation would allow by itself; the ratings
    and the allowed range always hold. The other arguments are as for `power_flow`.

    Args:
        limits: By default `Limits()`, which lets nothing circulate.
        zone: 0 or 1 to keep only that zone's limits; the ratio and the output are then its own.
        constraint: "active" or "reactive" to keep only that kind of limit.
    """
    setup = limited_setup(cluster, limits, model)
    if constraint is not None:
        checks.check_constraint(constraint)
        active_mw, reactive_mvar, *others = setup.limits
        kept = (active_mw, math.inf) if constraint == "active" else (math.inf, reactive_mvar)
        setup = setup._replace(limits=(*kept, *others))
    choices = (setup, checks.check_zone(cluster, zone))
    return solve((_core.feasible_domain, _NO_SETTINGS, choices), cluster, trains, threads, out)


def dispatch(
    cluster: Cluster,
    trains: Trains,
    mode: Mode,
    limits: Limits | None = None,
    model: Model = "exact",
    threads: int | None = None,
    *,
    out: Dispatch | None = None,
) -> Dispatch:
    """The angle that meets a mode within the limits, with its domain and its power flow.

    Where no angle is feasible, the status is `CIRCULATING` and the angle the least harmful one.
    Where none keeps the ratings, it is `OVERLOAD`.
    The other arguments are as for `power_flow`.

    Args:
        mode: `PowerDistribution`, `ConstantPower`, `MaxConsumption` or `FixedAngle`. Its set
            point broadcasts over the scenarios.
        limits: By default `Limits()`, which lets nothing circulate.
    """
    return solve(dispatch_request(cluster, mode, limits, model), cluster, trains, threads, out)


def build_info() -> dict[str, Any]:
    """How the core was built, and what it runs on.

    Returns:
        "kernel", the vector kernel in use; "kernels", those this processor can run, any of which
        the variable RAILPHASE_KERNEL may name before the import; "version" and "compiler".
    """
    return {
        "kernel": _core.KERNEL,
        "kernels": list(_core.KERNELS),
        "version": _core.VERSION,
        "compiler": _core.COMPILER,
    }
