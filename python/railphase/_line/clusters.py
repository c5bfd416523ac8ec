"""The solver for ideal converters, between which a line falls into independent areas."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._line.areas import SupplyArea
from railphase._line.delay import held_setting, status_under_delay
from railphase._line.solver import LIMIT_SLACK_MVA, LineSolver, Period, Solution, States
from railphase._line.stubs import RatedStubs
from railphase._snapshot.functions import dispatch, power_flow
from railphase._snapshot.modes import FixedAngle
from railphase._snapshot.results import Dispatch, Flow, Status
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray


class IndependentClusters(LineSolver):
    """Dispatches each cluster on its own, and lets power flow in the other areas."""

    def solve(
        self,
        solution: Solution,
        first: int,
        states: States,
        threads: int | None,
        earlier: States | None = None,
    ) -> list[FloatArray]:
        rows = slice(first, first + states.loaded.shape[1])
        solution.loaded[rows] = states.loaded.T
        solvers = [
            _AreaSolver(self, area, solution, rows, trains, threads)
            for area, trains in zip(self.areas, states.trains, strict=True)
        ]
        for number, periods in enumerate(states.plans):
            stubs = RatedStubs(self, self.areas[number], states, threads)
            if earlier is None:
                solvers[number].control(periods, stubs)
            else:
                earlier_stubs = RatedStubs(self, self.areas[number], earlier, threads)
                solvers[number].control_late(periods, stubs, earlier, earlier_stubs)
        uncontrolled = solvers[len(states.plans) :]
        for solver in uncontrolled:
            solver.let_flow(self._held_kv(solution, rows, solver.area.adjustable))
        for solver in uncontrolled if self.keep_ratings else ():
            solver.mark_overload()
        return [solver.slots_kv() for solver in solvers]

    def _held_kv(self, solution: Solution, rows: slice, substation: int) -> FloatArray | None:
        """An adjustable substation feeds its stub at the voltage that it holds for its cluster."""
        if substation not in self.line.adjustable:
            return None
        held_kv = solution.voltage_kv[rows, self.line.adjustable.index(substation)]
        return np.where(np.isnan(held_kv), self.line.voltages_kv[substation], held_kv)


class _AreaSolver:
    """Solves one area's trains, and writes its part of some rows of a solution."""

    def __init__(
        self,
        solver: LineSolver,
        area: SupplyArea,
        solution: Solution,
        rows: slice,
        trains: Trains,
        threads: int | None,
    ) -> None:
        self.area, self._line, self._options = area, solver.line, (solver.model, threads)
        self._solution, self._rows, self._trains = solution, rows, trains
        self._parts_kv: list[FloatArray] = []

    def slots_kv(self) -> FloatArray:
        parts_kv = self._parts_kv
        return parts_kv[0] if len(parts_kv) == 1 else np.concatenate(parts_kv)

    def control(self, periods: Sequence[Period], stubs: RatedStubs) -> None:
        for period in periods:
            result = self._dispatch(self._trains, period, stubs)
            self._keep_flow(period.rows.start, result.flow, result.status)

    def control_late(
        self,
        periods: Sequence[Period],
        stubs: RatedStubs,
        earlier: States,
        earlier_stubs: RatedStubs,
    ) -> None:
        solution, own = self._solution, (self._rows, self.area.number)
        angle_deg, voltage_kv = solution.angle_deg[own], solution.voltage_kv[own]
        status, own_kv = solution.status[own], self._line.voltages_kv[self.area.adjustable]
        for period in earlier.plans[self.area.number]:
            result = self._dispatch(earlier.trains[self.area.number], period, earlier_stubs)
            angle_deg[period.rows], voltage_kv[period.rows] = held_setting(own_kv, period, result)
            status[period.rows] = result.status
        for rows, _, limits in periods:
            flow = self._flow(_part(self._trains, rows), angle_deg[rows], voltage_kv[rows])
            overloaded = stubs.overloaded(rows, flow, voltage_kv[rows], limits)
            now = status_under_delay(status[rows], angle_deg[rows], flow, limits, overloaded)
            self._keep_flow(rows.start, flow, now)

    def let_flow(self, voltage_kv: FloatArray | None = None) -> None:
        flow = self._flow(self._trains, 0.0, voltage_kv)
        self._keep_flow(0, flow, flow.status)

    def mark_overload(self) -> None:
        """Where a converter's whole output passes its rating. An empty stub has no part in that."""
        own = self._rows, self.area.number
        status, counts = self._solution.status[own], self._solution.loaded[own]
        if self.area.kind == "stub" and not counts.any():
            return
        counts = (counts | (self.area.kind == "zone")) & (status == Status.OK.value)
        for end in self.area.substations:
            if rating_mva := self._line.rating_mva[end]:
                fed_mva = np.abs(self._solution.fed_mva[self._rows, end])
                status[counts & (fed_mva > rating_mva + LIMIT_SLACK_MVA)] = Status.OVERLOAD

    def _flow(self, trains: Trains, angle_deg: float | FloatArray, kv: FloatArray | None) -> Flow:
        return power_flow(self.area.cluster, trains, angle_deg, *self._options, voltage_kv=kv)

    def _dispatch(self, trains: Trains, period: Period, stubs: RatedStubs) -> Dispatch:
        solution, first, (rows, mode, limits) = self._solution, self._rows.start, period
        trains = _part(trains, rows)
        result = dispatch(self.area.cluster, trains, mode, limits, *self._options)
        stubs.dispatch_again(result, trains, period)
        at = slice(first + rows.start, first + rows.stop), self.area.number
        solution.voltage_kv[at] = result.voltage_kv
        if not solution.is_detailed:
            return result
        solution.angle_deg[at] = result.angle_deg
        solution.pinned[at] = result.domain.pinned
        solution.controlled[at] = not isinstance(mode, FixedAngle)
        for end, end_deg in enumerate(result.domain.angle_deg.T):
            solution.domain_deg[(*at, end)] = end_deg
        return result

    def _keep_flow(self, start: int, flow: Flow, status: NDArray[np.uint8]) -> None:
        solution, area, first = self._solution, self.area, self._rows.start + start
        rows = slice(first, first + status.size)
        self._parts_kv.append(flow.train_voltage_kv)
        solution.status[rows, area.number] = status
        powers = flow.neutral_mva, flow.adjustable_mva
        circulation = flow.active_circulation_mw, flow.reactive_circulation_mvar
        fed_mva = [solution.fed_mva[:, each] for each in (area.adjustable, *area.neutrals)]
        totals = (
            solution.active_circulation_mw,
            solution.reactive_circulation_mvar,
            solution.loss_mw,
        )
        sums = (total[:, area.number] for total in totals)
        if _native.add_flow(*powers, *circulation, flow.loss_mw, first, fed_mva, *sums):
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


def _part(trains: Trains, rows: slice) -> Trains:
    return trains if rows.stop - rows.start == trains.shape[0] else trains[rows]
