"""Solves states of a whole line: every cluster, every zone without control and every stub."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._line.solver import LineStates, Placement, place_trains
from railphase._simulation.control import Period
from railphase._simulation.delay import Seen, held_setting, status_under_delay
from railphase._simulation.ratings import LIMIT_SLACK_MVA
from railphase._snapshot.checks import Model
from railphase._snapshot.functions import dispatch, power_flow
from railphase._snapshot.modes import FixedAngle
from railphase._snapshot.results import Dispatch, Flow, Status
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray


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
    # (rows, areas), in the order of `Line._areas`, in which the clusters come first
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

    @classmethod
    def blank(cls, line: Line, rows: int, *, detailed: bool = True) -> Solution:
        """One for a `LineSolver` to fill. Only a detailed one has angles and `side_mw`."""
        clusters, areas, substations = len(line.adjustable), len(line._areas), len(line.names)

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
        parts = np.split(
            (np.zeros if detailed else np.empty)(sum(sizes), np.uint8), np.cumsum(sizes[:-1])
        )
        arrays: dict[str, NDArray[Any]] = {
            name: part.view(kind).reshape((rows, *shape), order="F")
            for part, (name, (kind, shape)) in zip(parts, layout.items(), strict=True)
        }
        if not detailed:  # The others are written before they are read.
            arrays["fed_mva"].T.view(np.uint8).fill(0)
            arrays["collapsed"].fill(False)
        return cls(**arrays)

    @property
    def is_detailed(self) -> bool:
        """As `blank` was told."""
        return bool(self.side_mw.shape[2])


def solve_line(
    line: Line,
    states: LineStates,
    plans: Sequence[Sequence[Period]],
    model: Model = "exact",
    threads: int | None = None,
    *,
    keep_ratings: bool = False,
) -> tuple[Solution, FloatArray]:
    """The solution of some states, and each sample's kV: NaN off the line and in a collapse."""
    solution = Solution.blank(line, states.rows)
    placed, place = place_trains(line, states)
    solver = LineSolver(line, solution, model, threads, keep_ratings=keep_ratings)
    slots_kv = [area_kv.ravel() for area_kv in solver.solve(0, placed, plans)]
    return solution, np.concatenate([*slots_kv, [np.nan]]).take(place, mode="clip")


class LineSolver:
    """Solves each state of a line on its own, into a blank solution. Nothing here knows of time.

    `keep_ratings` marks an overload beside a zone without control. The clusters' ratings are in the
    limits of their plans.
    """

    def __init__(
        self,
        line: Line,
        solution: Solution,
        model: Model,
        threads: int | None,
        *,
        keep_ratings: bool,
    ) -> None:
        self._line, self._solution, self._keep_ratings = line, solution, keep_ratings
        self._areas = [_AreaSolver(solution, area, model, threads) for area in line._areas]
        self._zones = [solver for solver in self._areas if solver.area.kind == "zone"]
        self._stubs = [solver for solver in self._areas if solver.area.kind == "stub"]

    def solve(
        self,
        first: int,
        placed: Placement,
        plans: Sequence[Sequence[Period]],
        seen: Seen | None = None,
    ) -> list[FloatArray]:
        """Fill the rows from `first` on, and return the voltage in each area's slots, in kV.

        Args:
            first: The row of the solution from which the other arguments count theirs.
            placed: The trains.
            plans: For each cluster, periods that together cover the rows.
            seen: Under a control delay, what the controllers act on in each row.
        """
        line, solution = self._line, self._solution
        rows = slice(first, first + placed.loaded.shape[1])
        solution.loaded[rows] = placed.loaded.T
        for solver, trains in zip(self._areas, placed.trains, strict=True):
            solver.begin(first, trains)
        for number, (solver, periods) in enumerate(zip(self._areas, plans, strict=False)):
            if seen is None:
                solver.steer(periods)
            else:
                solver.steer_late(periods, seen.trains[number], seen.plans[number])
        for solver in self._zones:
            solver.let_flow()
        # Before the stubs are added: a rating limit counts only what is fed into zones.
        for solver in self._zones if self._keep_ratings else ():
            solver.mark_overload(rows, line.rating_mva)
        for solver in self._stubs:
            solver.let_flow(_moved_voltage_kv(line, solution, rows, solver.area.adjustable))
        return [solver.slots_kv() for solver in self._areas]


def _part(trains: Trains, period: Period) -> Trains:
    return trains if period.stop - period.start == trains.shape[0] else trains[period.rows]


def _moved_voltage_kv(
    line: Line, solution: Solution, rows: slice, substation: int
) -> FloatArray | None:
    """An adjustable substation feeds its stub at the voltage that it holds for its cluster."""
    if substation not in line.adjustable:
        return None
    held_kv = solution.voltage_kv[rows, line.adjustable.index(substation)]
    return np.where(np.isnan(held_kv), line._voltages_kv[substation], held_kv)


class _AreaSolver:
    """Solves one area's trains, and writes its part of a solution."""

    def __init__(
        self, solution: Solution, area: SupplyArea, model: Model, threads: int | None
    ) -> None:
        self.solution, self.area, self._options = solution, area, (model, threads)
        self._sums = (
            [solution.fed_mva[:, each] for each in (area.adjustable, *area.neutrals)],
            solution.active_circulation_mw[:, area.number],
            solution.reactive_circulation_mvar[:, area.number],
            solution.loss_mw[:, area.number],
        )

    def begin(self, first: int, trains: Trains) -> None:
        self._first, self._trains = first, trains
        self._parts_kv: list[FloatArray] = []

    def slots_kv(self) -> FloatArray:
        parts_kv = self._parts_kv
        return parts_kv[0] if len(parts_kv) == 1 else np.concatenate(parts_kv)

    def steer(self, periods: Sequence[Period]) -> None:
        for period in periods:
            result = self._dispatch(self._trains, period)
            self._keep_flow(period.start, result.flow, result.status)

    def steer_late(
        self, periods: Sequence[Period], seen: Trains, seen_periods: Sequence[Period]
    ) -> None:
        solution, cluster = self.solution, self.area.cluster
        own = slice(self._first, None), self.area.number
        angle_deg, voltage_kv = solution.angle_deg[own], solution.voltage_kv[own]
        status = solution.status[own]
        for period in seen_periods:
            result = self._dispatch(seen, period)
            angle_deg[period.rows], voltage_kv[period.rows] = held_setting(cluster, period, result)
            status[period.rows] = result.status
        for period in periods:
            rows, trains = period.rows, _part(self._trains, period)
            held_deg, held_kv = angle_deg[rows], voltage_kv[rows]
            flow = power_flow(cluster, trains, held_deg, *self._options, voltage_kv=held_kv)
            now = status_under_delay(status[rows], held_deg, flow, period.limits)
            self._keep_flow(period.start, flow, now)

    def let_flow(self, voltage_kv: FloatArray | None = None) -> None:
        cluster = self.area.cluster
        flow = power_flow(cluster, self._trains, 0.0, *self._options, voltage_kv=voltage_kv)
        self._keep_flow(0, flow, flow.status)

    def mark_overload(self, rows: slice, ratings_mva: Sequence[float | None]) -> None:
        status = self.solution.status[rows, self.area.number]
        for end in self.area.substations:
            if rating_mva := ratings_mva[end]:
                over = np.abs(self.solution.fed_mva[rows, end]) > rating_mva + LIMIT_SLACK_MVA
                status[over & (status == Status.OK.value)] = Status.OVERLOAD

    def _dispatch(self, trains: Trains, period: Period) -> Dispatch:
        solution, own = self.solution, _part(trains, period)
        result = dispatch(self.area.cluster, own, period.mode, period.limits, *self._options)
        at = slice(self._first + period.start, self._first + period.stop), self.area.number
        solution.voltage_kv[at] = result.voltage_kv
        if not solution.is_detailed:
            return result
        solution.angle_deg[at] = result.angle_deg
        solution.pinned[at] = result.domain.pinned
        solution.controlled[at] = not isinstance(period.mode, FixedAngle)
        for end, end_deg in enumerate(result.domain.angle_deg.T):
            solution.domain_deg[(*at, end)] = end_deg
        return result

    def _keep_flow(self, start: int, flow: Flow, status: NDArray[np.uint8]) -> None:
        solution, area, first = self.solution, self.area, self._first + start
        rows = slice(first, first + status.size)
        self._parts_kv.append(flow.train_voltage_kv)
        solution.status[rows, area.number] = status
        powers = flow.neutral_mva, flow.adjustable_mva
        circulation = flow.active_circulation_mw, flow.reactive_circulation_mvar
        arguments = (*powers, *circulation, flow.loss_mw, first, *self._sums)
        if _native.add_flow(*arguments):
            collapsed = status == Status.COLLAPSE.value
            for power in powers:
                power[collapsed] = 0
            for substation in area.substations:
                solution.collapsed[rows, substation] |= collapsed
        if solution.is_detailed:
            self._keep_sides(solution.side_mw[rows], flow)

    def _keep_sides(self, side_mw: FloatArray, flow: Flow) -> None:
        area, own_mw = self.area, flow.adjustable_mva.real
        if area.kind == "stub":
            side_mw[:, area.adjustable, int(area.is_reversed)] = own_mw[:, 0]
        for zone, neutral in enumerate(area.neutrals):
            side_mw[:, neutral, int(neutral < area.adjustable)] = flow.neutral_mva[:, zone].real
            side_mw[:, area.adjustable, int(area.adjustable < neutral)] = own_mw[:, zone]
