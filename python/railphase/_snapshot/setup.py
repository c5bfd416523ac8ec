"""What the core needs to know of a cluster, its limits and the model, checked and packed once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from railphase import _core
from railphase._snapshot import checks
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode, Settings, check_angle
from railphase._validate import check_type, labels_of


class Setup(NamedTuple):
    """The bindings read these in their order."""

    network: object
    exact: bool
    limits: tuple[float, ...]


# All of a call but its trains: the core's function; its settings; and the `Setup` with, where the
# function takes them, the zone, the mode and any stubs. A named tuple would be slower to unpack.
Request = tuple[Callable[..., Any], Settings, tuple[object, ...]]


def flow_request(
    cluster: Cluster, angle_deg: ArrayLike, model: checks.Model, voltage_kv: ArrayLike | None
) -> Request:
    """A power flow has no limits."""
    check_type("cluster", cluster, Cluster)
    checks.check_model(model, cluster)
    setup = Setup(cluster._network, model == "exact", ())
    settings = {"angle_deg": check_angle(angle_deg)}
    if voltage_kv is not None:
        settings["voltage_kv"] = checks.check_source_voltage(cluster, voltage_kv, model)
    packed = Settings(settings)
    if not packed.are_numbers:
        packed.labels = {"angle_deg": labels_of(angle_deg), "voltage_kv": labels_of(voltage_kv)}
    return _core.power_flow, packed, (setup,)


def limited_setup(cluster: Cluster, limits: Limits | None, model: checks.Model) -> Setup:
    """A loop passes the same frozen objects again and again, so the cluster remembers the last."""
    try:
        last_limits, last_model, setup = cluster._last_setup
        if last_limits is limits and last_model is model:
            return setup
    except AttributeError:  # It is new, or it is no cluster.
        pass
    check_type("cluster", cluster, Cluster)
    kept = checks.check_limits(cluster, limits)
    checks.check_model(model, cluster, kept)
    setup = Setup(cluster._network, model == "exact", kept._packed)
    vars(cluster)["_last_setup"] = (limits, model, setup)
    return setup


def dispatch_request(
    cluster: Cluster, mode: Mode, limits: Limits | None, model: checks.Model
) -> Request:
    """The cluster remembers the last of these too, unless that would keep an array alive."""
    try:
        last_mode, last_limits, last_model, request = cluster._last_request
        if last_mode is mode and last_limits is limits and last_model is model:
            return request
    except AttributeError:
        pass
    setup = limited_setup(cluster, limits, model)
    checks.check_mode(cluster, mode)
    settings, zone, code = mode._packed
    request = (_core.dispatch, settings, (setup, zone, code))
    if settings.are_numbers:
        vars(cluster)["_last_request"] = (mode, limits, model, request)
    return request
