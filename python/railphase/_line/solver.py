"""What every solver of a line takes and gives: states in, flows out. None knows of time."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _core, _native
from railphase._line.areas import SLACK_KM, SupplyArea, border_km
from railphase._line.line import Line
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._snapshot.trains import Trains, describe_slot
from railphase._validate import FloatArray, first_true, show

# A dispatch that sits on a limit passes it by the tolerance of its power flow, which is no breach.
LIMIT_SLACK_MVA = 1e-5


class Period(NamedTuple):
    """Consecutive states in which one mode and one set of limits hold in a cluster."""

    rows: slice
    mode: Mode
    limits: Limits


class States(NamedTuple):
    """States of a line, as a solver takes them.

    Attributes:
        trains: `(rows, slots)` for each of the solver's areas.
        loaded: Where an area has a train, `(areas, rows)`.
        plans: For each cluster, periods that together cover the rows.
    """

    trains: Sequence[Trains]
    loaded: NDArray[np.bool_]
    plans: Sequence[Sequence[Period]]

    @classmethod
    def of(cls, placed: _native._Placed, plans: Sequence[Sequence[Period]]) -> States:
        return cls([_Slots(*fields) for fields in placed[0]], placed[1], plans)


class _Slots(Trains):
    """Trains from arrays that we made ourselves, and that therefore need no conversion."""

    def __init__(self, *fields: NDArray[Any]) -> None:
        self._hold(fields)


@dataclass(frozen=True, eq=False)
class Solution:
    """What a line does in each of many states, one row a state. Columns are contiguous.

    A collapsed area counts as switched off in the powers, which therefore hold no NaN.
    """

    # (rows, clusters)
    angle_deg: FloatArray
    voltage_kv: FloatArray
    pinned: NDArray[np.bool_]
    controlled: NDArray[np.bool_]  # its mode is not a fixed angle
    # (rows, clusters, 2)
    domain_deg: FloatArray
    # (rows, areas), in the order of `LineSolver.areas`, in which the clusters come first
    status: NDArray[np.uint8]
    loaded: NDArray[np.bool_]  # it has a train
    loss_mw: FloatArray
    active_circulation_mw: FloatArray
    reactive_circulation_mvar: FloatArray
    # (rows, substations)
    fed_mva: NDArray[np.complex128]  # into zones and stubs
    collapsed: NDArray[np.bool_]  # an area that it feeds has collapsed
    # (rows, substations, 2): fed towards the lower and towards the higher chainage
    side_mw: FloatArray

    @property
    def is_detailed(self) -> bool:
        """As `LineSolver.blank` was told."""
        return bool(self.side_mw.shape[2])


@dataclass(frozen=True, eq=False)
class LineSolver(ABC):
    """Solves each state of a line on its own.

    Attributes:
        areas: What it reports on: the clusters, then the zones without control, then the stubs.
        keep_ratings: Counts stubs against their converters' ratings, and marks an overload in
            areas without control. The clusters' plans must hold the limits of `with_ratings`.
    """

    line: Line
    areas: tuple[SupplyArea, ...]
    model: Model
    keep_ratings: bool

    @property
    def clusters(self) -> tuple[SupplyArea, ...]:
        """The areas that have a mode and limits."""
        return tuple(area for area in self.areas if area.kind == "cluster")

    @property
    def most_trains(self) -> int:
        """How many trains a state can hold at best, when they fill every area."""
        wired = (bool(area.cluster._wiring) for area in self.areas)
        return sum(_core.MAX_WIRED_TRAINS if each else _core.MAX_TRAINS for each in wired)

    @cached_property
    def layout(self) -> _native._Areas:
        """What the core needs to place trains in the areas."""
        along = sorted(self.areas, key=lambda area: area.span_km)
        borders_km = [border_km(self.line, area.span_km[1]) for area in along[:-1]]
        first_km, last_km = self.line.ends_km
        return (
            [first_km - SLACK_KM, *borders_km, last_km + SLACK_KM],
            [area.number for area in along],
            [area.origin_km for area in self.areas],
            [area.cluster.length_km for area in self.areas],
        )

    def place(self, trains: Trains, plans: Sequence[Sequence[Period]]) -> States:
        """From `(rows, slots)`, whose positions are chainages. A train off the line is no load."""
        fields = trains.position_km.T, trains.p_mw.T, trains.q_mvar.T, trains.track.T
        return States.of(_native.place_trains(self.layout, *fields), plans)

    def blank(self, rows: int, *, detailed: bool = True) -> Solution:
        """A solution for `solve` to fill. Only a detailed one has angles and `side_mw`."""
        clusters, areas, substations = len(self.clusters), len(self.areas), len(self.line.names)
        by_cluster, by_area = (float, (clusters,)), (float, (areas,))
        layout: dict[str, tuple[type, tuple[int, ...]]] = {
            "fed_mva": (complex, (substations,)),
            "side_mw": (float, (substations, 2 * detailed)),
            "domain_deg": (float, (clusters, 2 * detailed)),
            **dict.fromkeys(("angle_deg", "voltage_kv"), by_cluster),
            **dict.fromkeys(("loss_mw", "active_circulation_mw"), by_area),
            "reactive_circulation_mvar": by_area,
            "status": (np.uint8, (areas,)),
            "loaded": (bool, (areas,)),
            "collapsed": (bool, (substations,)),
            **dict.fromkeys(("pinned", "controlled"), (bool, (clusters,))),
        }
        # One block, since the system maps a large one in far fewer page faults than its parts.
        sizes = [rows * np.dtype(kind).itemsize * math.prod(n) for kind, n in layout.values()]
        block = (np.zeros if detailed else np.empty)(sum(sizes), np.uint8)
        starts = accumulate(sizes, initial=0)
        arrays: dict[str, NDArray[Any]] = {
            name: np.ndarray((rows, *shape), kind, block, start, order="F")
            for start, (name, (kind, shape)) in zip(starts, layout.items(), strict=False)
        }
        if not detailed:  # The others are written before they are read.
            arrays["fed_mva"].T.view(np.uint8).fill(0)
            arrays["collapsed"].fill(False)
        return Solution(**arrays)

    @abstractmethod
    def solve(
        self,
        solution: Solution,
        first: int,
        states: States,
        threads: int | None,
        earlier: States | None = None,
    ) -> list[FloatArray]:
        """Fill the solution's rows from `first` on, and return the kV in each area's slots.

        Under a control delay, `earlier` holds what the controllers act on in each row.
        """


def check_on_line(line: Line, trains: Trains) -> None:
    """Refuse a train whose chainage is past an end of the line."""
    if (off_line := line.beyond_km(trains.position_km) > 0).any():
        index = first_true(off_line)
        raise ValueError(
            f"{describe_slot('position_km', index, trains.position_km[index])}: it is off the "
            f"line, which runs from {show(line.ends_km[0])} to {show(line.ends_km[1])} km"
        )
