"""The one way into the core for the three functions, and the wording of what it refuses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from railphase import _core
from railphase._snapshot import checks
from railphase._snapshot.batches import solve_any_shape
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.modes import Settings
from railphase._snapshot.results import Dispatch, Domain, Flow
from railphase._snapshot.setup import Request
from railphase._snapshot.trains import Trains
from railphase._validate import check_labels, check_threads, check_type

Result = TypeVar("Result", bound=Flow | Domain | Dispatch)

_RESULT_CLASSES: dict[Callable[..., Any], type] = {
    _core.power_flow: Flow,
    _core.feasible_domain: Domain,
    _core.dispatch: Dispatch,
}


def solve(
    request: Request, cluster: Cluster, trains: Trains, threads: int | None, out: Result | None
) -> Result:
    """Call the core, which checks the trains itself, since it has to read them anyway."""
    function, settings, choices = request
    if not isinstance(trains, Trains):
        check_type("trains", trains, Trains)
    count = 0 if threads is None else check_threads(threads)
    flat = trains._flat
    result: Result
    try:
        if flat is not None and out is None and settings.are_numbers:
            result = function(flat, settings.values, None, count, choices)
        else:
            if not settings.are_numbers:
                check_labels(trains._scenario_labels() | settings.labels)
            kind = _RESULT_CLASSES[function]
            result = solve_any_shape(
                function, kind, cluster, trains, settings.by_name, out, (count, choices)
            )
    except ValueError as error:
        _raise_in_words(error, cluster, trains, settings)
        raise
    return result


def _raise_in_words(error: Exception, cluster: Cluster, trains: Trains, settings: Settings) -> None:
    """If the trains are the cause, say so in the words that the reference uses too."""
    try:
        checks.check_slots(cluster, trains)
        if hasattr(error, "row"):
            own_shape = trains.shape[:-1]
            shape = checks.scenario_shape(trains, settings.by_name)
            place = np.unravel_index(error.row, shape or 1)
            own_place = place[len(place) - len(own_shape) :]
            index = tuple(int(i) % size for i, size in zip(own_place, own_shape, strict=True))
            checks.check_trains(cluster, trains[index] if index else trains, index)
    except ValueError as explained:
        raise explained from None
