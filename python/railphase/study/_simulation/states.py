"""States of a whole line, and their division into the `Trains` of each supply area."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
        place: Each sample's index in the flat array. Those off the line come after every area.
        offsets: Where each area starts in it, then where those off the line start, then its size.
    """

    trains: list[Trains]
    loaded: NDArray[np.bool_]
    place: NDArray[np.intp]
    offsets: list[int]


def place_trains(line: Line, states: LineStates) -> Placement:
    """Give each train the first slot that earlier groups have left free in its area and state."""
    areas, rows = line._areas, states.rows
    cell = _area_at(line, states.position_km) * rows
    cell += states.row
    filled = np.zeros((len(areas) + 1) * rows, np.intp)
    slot = np.empty_like(cell)
    for first, stop in pairwise(states.bounds):
        own = cell[first:stop]
        slot[first:stop] = taken = filled[own]
        filled[own] = taken + 1

    counts = filled.reshape(-1, rows)
    widths = counts.max(axis=1, initial=1).tolist()
    offsets = [0, *(rows * np.cumsum(widths)).tolist()]
    first_slots = [np.arange(*ends, n) for ends, n in zip(pairwise(offsets), widths, strict=True)]
    place = np.concatenate(first_slots)[cell]
    place += slot
    size = offsets[-1]
    fields = np.full(size, np.nan), np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
    values = states.position_km, states.p_mw, states.q_mvar, states.track
    for field, value in zip(fields, values, strict=True):
        field[place] = value

    trains = []
    for area, (first, stop) in zip(areas, pairwise(offsets), strict=False):
        km, *others = (field[first:stop].reshape(rows, -1) for field in fields)
        km -= area.origin_km
        np.abs(km, out=km)
        km[km > area.cluster.length_km] = area.cluster.length_km
        trains.append(Trains(km, *others))
    return Placement(trains, (counts[:-1] > 0).T, place, offsets)


def _area_at(line: Line, chainage_km: FloatArray) -> NDArray[np.intp]:
    """Each chainage's number in `Line._areas`; off the line, the number of areas.

    A train exactly at a substation counts to the lower chainage, but never to a stub.
    """
    areas = line._areas
    along = sorted(range(len(areas)), key=lambda number: areas[number].span_km)
    borders_km = [areas[number].span_km[1] for number in along[:-1]]
    if borders_km and areas[along[0]].kind == "stub":
        borders_km[0] = math.nextafter(borders_km[0], -math.inf)
    first_km, last_km = line.ends_km
    # With so few borders, counting those passed is several times as fast as a binary search.
    passed = np.zeros(chainage_km.shape, np.int16)
    for border_km in (first_km - SLACK_KM, *borders_km, last_km + SLACK_KM):
        passed += chainage_km > border_km
    return np.array([len(areas), *along, len(areas)], np.intp)[passed.astype(np.intp)]
