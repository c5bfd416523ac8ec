"""States of a whole line, and their division into the `Trains` of each supply area."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._line.areas import SLACK_KM
from railphase._line.line import Line
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray


class LineStates(NamedTuple):
    """Many states of a line, as a flat list of samples. A sample is one train in one state.

    Attributes:
        rows: The number of states.
        row: The state of each sample, `(samples,)` like the next four.
        position_km: The chainage. A train off the line is no load.
    """

    rows: int
    row: NDArray[np.intp]
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray
    track: NDArray[np.int64]


class Placement(NamedTuple):
    """Line states as the solver takes them.

    Attributes:
        trains: `(rows, slots)` for each of `Line._areas`.
        loaded: Where an area has a train, `(areas, rows)`.
    """

    trains: list[Trains]
    loaded: NDArray[np.bool_]


class Slots(Trains):
    """Trains from arrays that we made ourselves, and that therefore need no conversion."""

    def __init__(self, *fields: NDArray[Any]) -> None:
        self._hold(fields)


def area_borders(line: Line) -> tuple[list[float], list[int], list[float], list[float]]:
    """The members of `Areas` in cpp/src/simulation/placing.hpp."""
    areas = line._areas
    along = sorted(range(len(areas)), key=lambda number: areas[number].span_km)
    # A train exactly at a substation counts to the lower chainage, but never to a stub.
    borders_km = [areas[number].span_km[1] for number in along[:-1]]
    if borders_km and areas[along[0]].kind == "stub":
        borders_km[0] = math.nextafter(borders_km[0], -math.inf)
    first_km, last_km = line.ends_km
    return (
        [first_km - SLACK_KM, *borders_km, last_km + SLACK_KM],
        along,
        [area.origin_km for area in areas],
        [area.cluster.length_km for area in areas],
    )


def place_trains(line: Line, states: LineStates) -> tuple[Placement, NDArray[np.intp]]:
    """Give each train the first slot that earlier samples have left free in its area and state.

    Returns:
        The placement, and each sample's index among all areas' slots. Those off the line get the
        index after the last.
    """
    values, track, place, loaded, offsets = _native.place_trains(*states, area_borders(line))
    trains: list[Trains] = [
        Slots(*(field[first:stop].reshape(states.rows, -1) for field in (*values, track)))
        for first, stop in pairwise(offsets)
    ]
    return Placement(trains, loaded), place
