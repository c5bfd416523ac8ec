"""Power flow, feasible domain and dispatch, on the compiled core."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from numpy.typing import ArrayLike

from railphase import _core
from railphase._snapshot import checks
from railphase._snapshot.batches import explain_bad_train, solve_any_shape
from railphase._snapshot.checks import Constraint, Model
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import DEFAULT_LIMITS, Limits
from railphase._snapshot.modes import Mode, check_angle
from railphase._snapshot.results import Dispatch, Domain, Flow, Status
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray, check_threads, check_type

_IS_EXACT = {"exact": True, "equivalent": False}
_RESULT_TYPES = (
    *(
        (kind, tuple(getattr(kind, field.name) for field in fields(kind)))
        for kind in (Flow, Domain, Dispatch)
    ),
    tuple(Status),
)


def power_flow(
    cluster: Cluster,
    trains: Trains,
    angle_deg: ArrayLike = 0.0,
    model: Model = "exact",
    threads: int | None = None,
    *,
    out: Flow | None = None,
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

    Raises:
        ValueError, TypeError: For bad input. A load that the line cannot carry is no error: that
            scenario gets the status `COLLAPSE`.
    """
    set_point = ("angle_deg", check_angle(angle_deg))
    flow: Flow = _solve(_core.power_flow, cluster, trains, set_point, model, threads, out)
    return flow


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

    `zone` and `constraint` show what binds. The other arguments are as for `power_flow`.

    Args:
        limits: By default `Limits()`, which lets nothing circulate.
        zone: 0 or 1 to keep only that zone's limits; the ratio and the output are then its own.
        constraint: "active" or "reactive" to keep only that kind of limit.
    """
    check_type("cluster", cluster, Cluster)
    checks.check_constraint(constraint)
    active_mw, reactive_mvar, *others = checks.check_limits(cluster, limits)._packed
    active_mw = math.inf if constraint == "reactive" else active_mw
    reactive_mvar = math.inf if constraint == "active" else reactive_mvar
    rules = ((active_mw, reactive_mvar, *others), checks.check_zone(cluster, zone))
    solve = _core.feasible_domain
    domain: Domain = _solve(solve, cluster, trains, ("", 0.0), model, threads, out, *rules)
    return domain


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
    The other arguments are as for `power_flow`.

    Args:
        mode: `PowerDistribution`, `ConstantPower`, `MaxConsumption` or `FixedAngle`. Its set
            point broadcasts over the scenarios.
        limits: By default `Limits()`, which lets nothing circulate.
    """
    if limits is None:
        limits = DEFAULT_LIMITS
    if threads is None or (type(threads) is int and 0 < threads <= _core.MAX_THREADS):
        # Python's checks would double a single call's time, and the core has its own.
        try:
            (_, value), zone, code = mode._packed
            result: Dispatch = _core.dispatch(
                trains._packed, value, out, _RESULT_TYPES, cluster._packed, _IS_EXACT[model],
                threads or 0, limits._packed, zone, code,
            )  # fmt: skip
            return result
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            explain_bad_train(error, cluster, trains)
    # What follows puts any other refusal in words, or reshapes the input.
    check_type("cluster", cluster, Cluster)
    checks.check_mode(cluster, mode)
    set_point, zone, code = mode._packed
    rules = (checks.check_limits(cluster, limits)._packed, zone, code)
    checked: Dispatch = _solve(
        _core.dispatch, cluster, trains, set_point, model, threads, out, *rules
    )
    return checked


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


def _solve(
    function: Callable[..., Any],
    cluster: Cluster,
    trains: Trains,
    set_point: tuple[str, float | FloatArray],
    model: Model,
    threads: int | None,
    out: object,
    *rules: object,
) -> Any:
    check_type("cluster", cluster, Cluster)
    check_type("trains", trains, Trains)
    checks.check_model(model)
    count = check_threads(threads) or 0
    settings = (_RESULT_TYPES, cluster._packed, _IS_EXACT[model], count, *rules)
    value = set_point[1]
    if len(trains.shape) == 2 or (len(trains.shape) == 1 and isinstance(value, float)):
        try:
            return function(trains._packed, value, out, *settings)
        except (TypeError, ValueError) as error:
            explain_bad_train(error, cluster, trains)
    return solve_any_shape(
        lambda *data: function(*data, *settings), cluster, trains, set_point, out
    )
