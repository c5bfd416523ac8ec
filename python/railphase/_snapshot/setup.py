"""What the core needs to know of a cluster, its limits and the model, checked and packed once."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, NamedTuple

from railphase._snapshot import checks
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.results import Dispatch, Domain, Flow, Status
from railphase._validate import check_type

_RESULT_TYPES = (
    *(
        (kind, tuple(getattr(kind, field.name) for field in fields(kind)))
        for kind in (Flow, Domain, Dispatch)
    ),
    tuple(Status),
)


class Setup(NamedTuple):
    """The bindings read these in their order."""

    result_types: tuple[Any, ...]
    network: object
    exact: bool
    limits: tuple[float, ...]


def flow_setup(cluster: Cluster, model: checks.Model) -> Setup:
    """A power flow has no limits."""
    check_type("cluster", cluster, Cluster)
    checks.check_model(model, cluster)
    return Setup(_RESULT_TYPES, cluster._network, model == "exact", ())


def limited_setup(cluster: Cluster, limits: Limits | None, model: checks.Model) -> Setup:
    """A loop passes the same frozen objects again and again, so the cluster remembers the last."""
    last: tuple[object, object, Setup] | None = getattr(cluster, "_last_setup", None)
    if last is not None and last[0] is limits and last[1] is model:
        return last[2]
    check_type("cluster", cluster, Cluster)
    kept = checks.check_limits(cluster, limits)
    checks.check_model(model, cluster, kept)
    setup = Setup(_RESULT_TYPES, cluster._network, model == "exact", kept._packed)
    vars(cluster)["_last_setup"] = (limits, model, setup)
    return setup
