"""States of a whole line, and their division into the `Trains` of each supply area."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._sampling import _native
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray
from railphase.study._areas import SLACK_KM
from railphase.study._line import Line


class LineStates(NamedTuple):
    """Many states of a line, as a flat list of samples. A sample is one train in one state.

    Attributes:
        rows: The number of states.
        row: The state of each sample, `(samples,)` like the next four.
        position_km: The chainage. A train off the line is no load.
        bounds: The first sample of each group, and then the number of samples. No state comes
            twice within a group, as holds for the samples of one run.
    """

    rows: int
    row: NDArray[np.intp]
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray
    track: NDArray[np.int64]
    bounds: Sequence[int]


class Placement(NamedTuple):
    """Line states as the solver takes them. All areas' slots are views of one flat array.

    Attributes:
        trains: `(rows, slots)` for each of `Line._areas`.
        loaded: Where an area has a train, `(rows, areas)`.
        place: Each sample's index in the flat array. Those off the line share its last.
        offsets: Where each area starts in it, then where those off the line start, then its size.
    """

    trains: list[Trains]
    loaded: NDArray[np.bool_]
    place: NDArray[np.intp]
    offsets: list[int]


def place_trains(line: Line, states: LineStates) -> Placement:
    """Give each train the first slot that earlier samples have left free in its area and state."""
    areas, rows = line._areas, states.rows
    along = sorted(range(len(areas)), key=lambda number: areas[number].span_km)
    # A train exactly at a substation counts to the lower chainage, but never to a stub.
    borders_km = [areas[number].span_km[1] for number in along[:-1]]
    if borders_km and areas[along[0]].kind == "stub":
        borders_km[0] = math.nextafter(borders_km[0], -math.inf)
    first_km, last_km = line.ends_km
    (km, p_mw, q_mvar), track, place, loaded, offsets = _native.place_trains(
        rows,
        states.row,
        states.position_km,
        states.p_mw,
        states.q_mvar,
        states.track,
        [first_km - SLACK_KM, *borders_km, last_km + SLACK_KM],
        along,
        [area.origin_km for area in areas],
        [area.cluster.length_km for area in areas],
    )
    trains = [
        Trains(*(field[first:stop].reshape(rows, -1) for field in (km, p_mw, q_mvar, track)))
        for first, stop in pairwise(offsets)
    ]
    return Placement(trains, loaded.T, place, [*offsets, km.size])
