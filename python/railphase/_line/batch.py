"""Checks a line's trains and control against each other, and lays them out one row a scenario."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._line.converter_controls import Angles, Control, settings_on
from railphase._line.line import Line
from railphase._line.solver import check_on_line
from railphase._snapshot.checks import check_trains, scenario_shape
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray, check_labels, check_type


class Batch(NamedTuple):
    """Scenarios in rows.

    Attributes:
        shape: The scenario axes that the rows came from.
        trains: The four fields of `Trains`, each `(rows, slots)`.
        settings: The control's two: `(rows, substations)` of `Angles`, else `(1, substations)`.
    """

    shape: tuple[int, ...]
    trains: list[NDArray[Any]]
    settings: list[FloatArray]

    @classmethod
    def of(cls, line: Line, trains: Trains, control: Control) -> Batch:
        """The trains' values are left for `check_line_trains`."""
        check_type("line", line, Line)
        check_type("trains", trains, Trains)
        settings = settings_on(line, control)
        if isinstance(control, Angles):
            labels = {name: own[:-1] for name, own in control._labels.items()}
            check_labels(trains._scenario_labels() | labels)
            named = {f"{name} without its last axis": x[..., 0] for name, x in settings.items()}
            shape = scenario_shape(trains, dict(named))
            tables = [as_rows(each, shape) for each in settings.values()]
        else:
            shape = trains.shape[:-1]
            tables = [np.array([each], order="C") for each in settings.values()]
        return cls(shape, [as_rows(field, shape) for field in trains._packed], tables)


def as_rows(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Broadcasts all axes but the last to `shape`, and makes them one."""
    width = array.shape[-1]
    if array.shape[:-1] != shape:
        array = np.broadcast_to(array, (*shape, width))
    return array.reshape(math.prod(shape), width)


def check_line_trains(line: Line, trains: Trains) -> None:
    """Refuse the first train that cannot be on this line."""
    check_on_line(line, trains)
    # What is left to check does not depend on where a train is.
    at_start = Trains(0 * trains.position_km, trains.p_mw, trains.q_mvar, trains.track)
    check_trains(Cluster(tracks=line.tracks), at_start)
