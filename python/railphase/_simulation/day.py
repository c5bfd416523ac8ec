"""Solves one day of a scenario, and takes its totals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._line.areas import SupplyArea, zones_of
from railphase._line.solver import LIMIT_SLACK_MVA, Solution, States
from railphase._simulation.control import plans_within
from railphase._simulation.dc_bus import BusHistory, operate
from railphase._simulation.grid import Grid, highest_means, total_mwh, total_s
from railphase._simulation.scenario import Scenario
from railphase._simulation.timetable import Timetable, lay_out
from railphase._simulation.totals import ClusterTotals, SubstationTotals, UncontrolledTotals
from railphase._simulation.trains import TrainTally
from railphase._snapshot.results import Status
from railphase._validate import FloatArray

USUAL_WINDOWS_S = (60.0, 300.0, 1800.0)


class Workspace:
    """Memory that serves one day after another: fresh memory is far slower at its first use."""

    def __init__(self) -> None:
        self.sweep, self.earlier_sweep = _native.Sweep(), _native.Sweep()
        self._memory = np.empty(0)

    def zeros(self, shape: tuple[int, ...]) -> FloatArray:
        """An array that the next call overwrites."""
        if (size := math.prod(shape)) > self._memory.size:
            self._memory = np.empty(size + size // 16)  # The next day may be a little longer.
        self._memory[:size] = 0
        return self._memory[:size].reshape(shape)

    def __reduce__(self) -> tuple[type[Workspace], tuple[()]]:
        return Workspace, ()


class Loading(NamedTuple):
    """A substation over a day. `means_mva` are its highest means, one for each window."""

    totals: SubstationTotals
    means_mva: list[float]
    bus: BusHistory


class Day:
    """The solution of every interval of a timetable, and the tally of its trains.

    Attributes:
        train_kv: Each sample's voltage. A day that is not `detailed` keeps only what totals need.
    """

    def __init__(
        self,
        scenario: Scenario,
        timetable: Timetable,
        threads: int | None,
        workspace: Workspace,
        *,
        detailed: bool,
    ) -> None:
        solver, grid = scenario.solver, timetable.grid
        self.scenario, self.timetable, self.grid = scenario, timetable, grid
        plans, earlier_plans = scenario.plan(grid), None
        self.solution: Solution = solver.blank(grid.time_s.size, detailed=detailed)
        by_zone = len(zones_of(scenario.line)), grid.time_s.size, 2
        self.tally = TrainTally(scenario, timetable, None if detailed else workspace.zeros(by_zone))
        self.train_kv = np.empty(timetable.offsets[-1] if detailed else 0)
        timetable.load_into(workspace.sweep)
        if scenario.control_delay_s and plans:
            earlier_grid = grid.delayed(scenario.control_delay_s)
            draws = timetable.delay_s, timetable.load_factor
            lay_out(timetable.runs, earlier_grid, *draws).load_into(workspace.earlier_sweep)
            earlier_plans = scenario.plan(grid, earlier_grid)

        for batch in timetable.batches():
            where, earlier = (solver.layout, batch.start, batch.stop), None
            states = States.of(workspace.sweep.place(*where), plans_within(plans, batch))
            if earlier_plans:
                placed = workspace.earlier_sweep.place(*where)
                earlier = States.of(placed, plans_within(earlier_plans, batch))
            slots_kv = solver.solve(self.solution, batch.start, states, threads, earlier)
            self.tally.add(workspace.sweep, slots_kv, self.train_kv if detailed else None)

    def loadings(self, windows_s: Sequence[float] = USUAL_WINDOWS_S) -> Iterator[Loading]:
        """Each substation's. The windows start with the usual ones.

        It can be read once: it leaves a substation's output NaN wherever a collapse touches it.
        """
        solution, line, grid = self.solution, self.scenario.line, self.grid
        braking_mw = _native.braking_returned(solution.side_mw.T) if solution.is_detailed else None
        for number, bus in enumerate(self.scenario.buses):
            mva, collapsed = solution.fed_mva[:, number], solution.collapsed[:, number]
            history = operate(
                bus, mva.real, None if braking_mw is None else braking_mw[number], grid
            )
            if collapsed.any():
                mva[collapsed], history.grid_mw[collapsed] = complex(np.nan, np.nan), np.nan
            apparent_mva, rating_mva = np.abs(mva), line.rating_mva[number]
            means_mva = highest_means(apparent_mva, grid, windows_s)
            peak_mva, peak_time_s = _peak(apparent_mva, grid)
            totals = SubstationTotals(
                name=line.names[number],
                position_km=line.substations_km[number],
                kind=line.kinds[number],
                rating_mva=rating_mva or math.nan,
                peak_mva=peak_mva,
                peak_time_s=peak_time_s,
                mean_1min_mva=means_mva[0],
                mean_5min_mva=means_mva[1],
                mean_30min_mva=means_mva[2],
                over_rating_s=self.time_in(apparent_mva > rating_mva + LIMIT_SLACK_MVA)
                if rating_mva
                else math.nan,
                collapsed_s=self.time_in(collapsed),
                energy=history.energy,
            )
            yield Loading(totals, means_mva, history)

    def area_totals(self, area: SupplyArea) -> ClusterTotals | UncontrolledTotals:
        solution, number, length_s = self.solution, area.number, self.grid.length_s
        span_s = {each: self.time_in(solution.status[:, number] == each.value) for each in Status}
        loaded = solution.loaded[:, number]
        shared = {
            "ok_s": span_s[Status.OK],
            "overload_s": span_s[Status.OVERLOAD],
            "collapsed_s": span_s[Status.COLLAPSE],
            "loaded_s": self.time_in(loaded),
            "loss_mwh": total_mwh(solution.loss_mw[:, number], length_s),
            "circulating_mwh": total_mwh(solution.active_circulation_mw[:, number], length_s),
            "circulating_mvarh": total_mwh(solution.reactive_circulation_mvar[:, number], length_s),
        }
        if area.kind != "cluster":
            return UncontrolledTotals(area.name, area.kind, *area.span_km, **shared)
        return ClusterTotals(
            name=area.name,
            clamped_s=span_s[Status.CLAMPED],
            circulating_s=span_s[Status.CIRCULATING],
            pinned_s=self.time_in(loaded & solution.pinned[:, number]),
            **shared,
        )

    def time_in(self, intervals: NDArray[np.bool_]) -> float:
        return total_s(intervals, self.grid.length_s)


def _peak(values: FloatArray, grid: Grid) -> tuple[float, float]:
    """The highest value that is not NaN, and its time."""
    peak = int(values.argmax())
    if math.isnan(values[peak]):  # NumPy takes a NaN for the highest.
        peak = int(np.nan_to_num(values, nan=-1).argmax())
    return float(values[peak]), math.nan if math.isnan(values[peak]) else float(grid.time_s[peak])
