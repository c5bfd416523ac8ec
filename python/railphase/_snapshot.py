"""Power flow, feasible domain and dispatch, on the compiled core."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from railphase import _checks, _core
from railphase._batches import solve_batch
from railphase._checks import Constraint, Model
from railphase._cluster import Cluster
from railphase._convert import FloatArray, as_integer
from railphase._limits import Limits
from railphase._modes import Mode, _Mode, check_angle
from railphase._results import Dispatch, Domain, Flow, Status
from railphase._trains import Trains

_MAX_THREADS = 4096
_DEFAULT_LIMITS = Limits()
_STATUSES = tuple(Status)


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
    if out is not None:
        _checks.check_type("out", out, Flow)
    set_point = ("angle_deg", check_angle(angle_deg))
    fields = _solve(_core.power_flow, cluster, trains, set_point, model, threads, out, None, ())
    return out or _flow(*fields)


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
    _checks.check_type("cluster", cluster, Cluster)
    _checks.check_constraint(constraint)
    if out is not None:
        _checks.check_type("out", out, Domain)
    limits = _checks.check_limits(cluster, limits)
    if constraint == "active":
        limits = dataclasses.replace(limits, reactive_mvar=math.inf)
    elif constraint == "reactive":
        limits = dataclasses.replace(limits, active_mw=math.inf)
    rules = (limits._packed, _checks.check_zone(cluster, zone))
    solve = _core.feasible_domain
    fields = _solve(solve, cluster, trains, ("", 0.0), model, threads, out, limits, rules)
    return out or _domain(*fields)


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
        limits = _DEFAULT_LIMITS
    if not (
        isinstance(cluster, Cluster) and isinstance(limits, Limits) and isinstance(mode, _Mode)
    ):
        _checks.check_type("cluster", cluster, Cluster)
        _checks.check_mode(cluster, mode)
        _checks.check_type("limits", limits, Limits)
    if out is not None:
        _checks.check_type("out", out, Dispatch)
    set_point, zone, code = mode._packed
    if zone is not None:
        _checks.check_zone(cluster, zone)
    rules = (limits._packed, zone, code)
    fields = _solve(_core.dispatch, cluster, trains, set_point, model, threads, out, limits, rules)
    return out or Dispatch(fields[0], _status(fields[1]), _domain(*fields[2:6]), _flow(*fields[6:]))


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
    solve: Callable[..., tuple[Any, ...]],
    cluster: Cluster,
    trains: Trains,
    set_point: tuple[str, float | FloatArray],
    model: Model,
    threads: int | None,
    out: Flow | Domain | Dispatch | None,
    limits: Limits | None,
    rules: tuple[object, ...],
) -> tuple[Any, ...]:
    """The core checks all values. Python's slower checks run only to put a refusal in words."""
    if not (isinstance(cluster, Cluster) and isinstance(trains, Trains)):
        _checks.check_type("cluster", cluster, Cluster)
        _checks.check_type("trains", trains, Trains)
    exact = type(model) is str and model == "exact"
    if not exact:
        _checks.check_model(model)
        exact = bool(model == "exact")
    count = 0 if threads is None else as_integer("threads", threads, 1, _MAX_THREADS)
    value, fields = set_point[1], trains._fields()
    if fields[0].ndim == 2 or (type(value) is float and out is None):
        try:
            arrays = None if out is None else out._arrays()
            return solve(fields, value, arrays, cluster._packed, exact, count, *rules)
        except (ValueError, TypeError):
            pass  # The core takes only a plain table. The general path reshapes, or explains.
    if limits is not None:
        _checks.check_limits(cluster, limits)
    settings = (cluster._packed, exact, count, *rules)
    return solve_batch(lambda *arrays: solve(*arrays, *settings), cluster, trains, set_point, out)


def _status(status: Any) -> Any:
    return _STATUSES[status] if type(status) is int else status


def _domain(angle_deg: Any, ratio: Any, adjustable_mw: Any, status: Any) -> Domain:
    return Domain(angle_deg, ratio, adjustable_mw, _status(status))


def _flow(
    neutral: Any, adjustable: Any, voltage: Any, active: Any, reactive: Any, loss: Any, status: Any
) -> Flow:
    return Flow(neutral, adjustable, voltage, active, reactive, loss, _status(status))
