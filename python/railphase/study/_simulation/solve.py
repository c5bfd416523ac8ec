"""Solves states of a whole line: every cluster, every zone without control and every stub."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._sampling import _native
from railphase._snapshot.checks import Model
from railphase._snapshot.functions import dispatch, power_flow
from railphase._snapshot.modes import FixedAngle
from railphase._snapshot.results import Dispatch, Flow, Status
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray
from railphase.study._areas import SupplyArea
from railphase.study._line import Line
from railphase.study._simulation.control import Period
from railphase.study._simulation.delay import Seen, held_setting, status_under_delay
from railphase.study._simulation.ratings import LIMIT_SLACK_MVA
from railphase.study._simulation.states import LineStates, place_trains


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
        """One for `solve_line` to fill. Only a detailed one holds the domain and `side_mw`."""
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
        parts = np.split(np.zeros(sum(sizes), np.uint8), np.cumsum(sizes[:-1]))
        arrays: dict[str, NDArray[Any]] = {
            name: part.view(kind).reshape((rows, *shape), order="F")
            for part, (name, (kind, shape)) in zip(parts, layout.items(), strict=True)
        }
        return cls(**arrays)

    @property
    def is_detailed(self) -> bool:
        """As `blank` was told."""
        return bool(self.side_mw.shape[2])

    def __getitem__(self, rows: slice) -> Solution:
        """A view of some rows."""
        return Solution(**{name: array[rows] for name, array in vars(self).items()})


def solve_line(
    line: Line,
    states: LineStates,
    plans: Sequence[Sequence[Period]],
    model: Model = "exact",
    threads: int | None = None,
    *,
    seen: Seen | None = None,
    keep_ratings: bool = False,
    out: Solution | None = None,
) -> tuple[Solution, FloatArray]:
    """Solve each state of a line on its own. Nothing here knows of time.

    Args:
        plans: For each cluster, periods that together cover the rows.
        seen: Under a control delay, what the controllers act on in each row.
        keep_ratings: Mark an overload beside a zone without control. The clusters' ratings are
            in the limits of their plans.
        out: Blank rows to fill.

    Returns:
        The solution, and each sample's voltage in kV: NaN off the line and in a collapse.
    """
    solution = Solution.blank(line, states.rows) if out is None else out
    placed = place_trains(line, states)
    solution.loaded[:] = placed.loaded
    slots_kv = np.empty(placed.offsets[-1])
    slots_kv[placed.offsets[-2] :] = np.nan
    solvers = [
        _AreaSolver(solution, area, trains, slots_kv[slice(*ends)], model, threads)
        for area, trains, ends in zip(
            line._areas, placed.trains, pairwise(placed.offsets), strict=False
        )
    ]
    seen_trains = [] if seen is None else place_trains(line, seen.states).trains
    for number, (solver, periods) in enumerate(zip(solvers, plans, strict=False)):
        if seen is None:
            solver.steer(periods)
        else:
            solver.steer_late(periods, seen_trains[number], seen.plans[number])
    zones = [solver for solver in solvers if solver.area.kind == "zone"]
    for solver in zones:
        solver.let_flow()
    # Before the stubs are added: a rating limit counts only what is fed into zones.
    for solver in zones if keep_ratings else ():
        solver.mark_overload(line.rating_mva)
    for solver in solvers:
        if solver.area.kind == "stub":
            solver.let_flow(_moved_voltage_kv(line, solution, solver.area.adjustable))
    return solution, slots_kv.take(placed.place, mode="clip")


def _part(trains: Trains, period: Period) -> Trains:
    return trains if period.stop - period.start == trains.shape[0] else trains[period.rows]


def _moved_voltage_kv(line: Line, solution: Solution, substation: int) -> FloatArray | None:
    """An adjustable substation feeds its stub at the voltage that it holds for its cluster."""
    if substation not in line.adjustable:
        return None
    held_kv = solution.voltage_kv[:, line.adjustable.index(substation)]
    return np.where(np.isnan(held_kv), line._voltages_kv[substation], held_kv)


@dataclass(frozen=True, eq=False)
class _AreaSolver:
    """Solves one area's trains, and writes its part of a solution."""

    solution: Solution
    area: SupplyArea
    trains: Trains
    slots_kv: FloatArray
    model: Model
    threads: int | None

    def steer(self, periods: Sequence[Period]) -> None:
        for period in periods:
            result = self._dispatch(self.trains, period)
            self._keep_flow(period.rows, result.flow, result.status)

    def steer_late(
        self, periods: Sequence[Period], seen: Trains, seen_periods: Sequence[Period]
    ) -> None:
        solution, cluster = self.solution, self.area.cluster
        number = self.area.number
        angle_deg, voltage_kv = solution.angle_deg[:, number], solution.voltage_kv[:, number]
        status = solution.status[:, number]
        for period in seen_periods:
            result = self._dispatch(seen, period)
            angle_deg[period.rows], voltage_kv[period.rows] = held_setting(cluster, period, result)
            status[period.rows] = result.status
        for period in periods:
            rows = period.rows
            held_deg, held_kv = angle_deg[rows], voltage_kv[rows]
            flow = power_flow(
                cluster,
                _part(self.trains, period),
                held_deg,
                self.model,
                self.threads,
                voltage_kv=held_kv,
            )
            now = status_under_delay(status[rows], held_deg, flow, period.limits)
            self._keep_flow(rows, flow, now)

    def let_flow(self, voltage_kv: FloatArray | None = None) -> None:
        cluster = self.area.cluster
        flow = power_flow(
            cluster, self.trains, 0.0, self.model, self.threads, voltage_kv=voltage_kv
        )
        self._keep_flow(slice(None), flow, flow.status)

    def mark_overload(self, ratings_mva: Sequence[float | None]) -> None:
        status = self.solution.status[:, self.area.number]
        for end in self.area.substations:
            if rating_mva := ratings_mva[end]:
                over = np.abs(self.solution.fed_mva[:, end]) > rating_mva + LIMIT_SLACK_MVA
                status[over & (status == Status.OK.value)] = Status.OVERLOAD

    def _dispatch(self, trains: Trains, period: Period) -> Dispatch:
        cluster, solution, at = self.area.cluster, self.solution, (period.rows, self.area.number)
        own = _part(trains, period)
        result = dispatch(cluster, own, period.mode, period.limits, self.model, self.threads)
        solution.angle_deg[at] = result.angle_deg
        solution.voltage_kv[at] = result.voltage_kv
        if not solution.is_detailed:
            return result
        solution.pinned[at] = result.domain.pinned
        solution.controlled[at] = not isinstance(period.mode, FixedAngle)
        for end, end_deg in enumerate(result.domain.angle_deg.T):
            solution.domain_deg[(*at, end)] = end_deg
        return result

    def _keep_flow(self, rows: slice, flow: Flow, status: NDArray[np.uint8]) -> None:
        solution, area, at = self.solution, self.area, (rows, self.area.number)
        self.slots_kv.reshape(self.trains.shape)[rows] = flow.train_voltage_kv
        solution.status[at] = status
        if (collapsed := status == Status.COLLAPSE.value).any():
            circulation = flow.active_circulation_mw, flow.reactive_circulation_mvar
            for power in (flow.neutral_mva, flow.adjustable_mva, flow.loss_mw, *circulation):
                power[collapsed] = 0
            for substation in area.substations:
                solution.collapsed[rows, substation] |= collapsed
        solution.loss_mw[at] = flow.loss_mw
        _native.add_flow(
            flow.neutral_mva,
            flow.adjustable_mva,
            flow.active_circulation_mw,
            flow.reactive_circulation_mvar,
            [solution.fed_mva[rows, each] for each in (area.adjustable, *area.neutrals)],
            solution.active_circulation_mw[at],
            solution.reactive_circulation_mvar[at],
        )
        if solution.is_detailed:
            self._keep_sides(solution.side_mw[rows], flow)

    def _keep_sides(self, side_mw: FloatArray, flow: Flow) -> None:
        area, own_mw = self.area, flow.adjustable_mva.real
        if area.kind == "stub":
            side_mw[:, area.adjustable, int(area.is_reversed)] = own_mw[:, 0]
        for zone, neutral in enumerate(area.neutrals):
            side_mw[:, neutral, int(neutral < area.adjustable)] = flow.neutral_mva[:, zone].real
            side_mw[:, area.adjustable, int(area.adjustable < neutral)] = own_mw[:, zone]
