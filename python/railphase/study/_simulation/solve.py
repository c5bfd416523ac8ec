"""Dispatches every cluster in every interval, a batch of intervals at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.checks import Model
from railphase._snapshot.functions import dispatch
from railphase._snapshot.modes import FixedAngle
from railphase._snapshot.results import Dispatch, Status
from railphase._validate import FloatArray
from railphase.study._line import Line, SupplyArea
from railphase.study._simulation.control import Period
from railphase.study._simulation.timetable import Placement, Timetable

# Enough to make the overhead of a call negligible, and few enough to keep its arrays small.
_BATCH_INTERVALS = 4096


@dataclass(frozen=True, eq=False)
class Solution:
    """What the dispatch gave in each interval, with the sums that the totals need.

    A collapsed cluster counts as switched off in the sums, which therefore hold no NaN.
    """

    # (intervals, clusters)
    angle_deg: FloatArray
    status: NDArray[np.uint8]
    pinned: NDArray[np.bool_]
    loaded: NDArray[np.bool_]  # it has a train
    controlled: NDArray[np.bool_]  # its mode is not a fixed angle
    loss_mw: FloatArray
    active_circulation_mw: FloatArray
    reactive_circulation_mvar: FloatArray
    # (intervals, clusters, 2)
    domain_deg: FloatArray
    # (intervals, substations)
    fed_mva: NDArray[np.complex128]
    collapsed: NDArray[np.bool_]
    # (intervals, zones, 2): fed into each zone of the line, at its lower and its higher chainage
    zone_mw: FloatArray
    # (samples,), NaN off the line and in a collapse
    voltage_kv: FloatArray


def solve(
    line: Line, timetable: Timetable, plans: list[list[Period]], model: Model, threads: int | None
) -> Solution:
    """Dispatch the whole study."""
    intervals = timetable.grid.time_s.size
    solution = _allocate(line, intervals, int(timetable.offsets[-1]))
    for start in range(0, intervals, _BATCH_INTERVALS):
        stop = min(start + _BATCH_INTERVALS, intervals)
        placements = timetable.place(line, start, stop)
        for number, (area, placed) in enumerate(zip(line._areas, placements, strict=True)):
            periods = [
                p.within(start, stop) for p in plans[number] if p.start < stop and start < p.stop
            ]
            voltage_kv = np.empty(placed.trains.shape)
            for period in periods:
                rows = slice(period.start - start, period.stop - start)
                trains = placed.trains[rows]
                result = dispatch(area.cluster, trains, period.mode, period.limits, model, threads)
                voltage_kv[rows] = result.flow.train_voltage_kv
                _keep_cluster(solution, number, period, result)
                _keep_substations(solution, area, period, result)
            _keep_trains(solution, number, start, placed, voltage_kv)
    return solution


def _allocate(line: Line, intervals: int, samples: int) -> Solution:
    by_cluster, by_substation = (
        (intervals, len(line.adjustable)),
        (intervals, len(line.substations_km)),
    )
    return Solution(
        angle_deg=np.empty(by_cluster),
        status=np.empty(by_cluster, np.uint8),
        pinned=np.empty(by_cluster, bool),
        loaded=np.zeros(by_cluster, bool),
        controlled=np.empty(by_cluster, bool),
        loss_mw=np.empty(by_cluster),
        active_circulation_mw=np.empty(by_cluster),
        reactive_circulation_mvar=np.empty(by_cluster),
        domain_deg=np.empty((*by_cluster, 2)),
        fed_mva=np.zeros(by_substation, complex),
        zone_mw=np.zeros((intervals, len(line.substations_km) - 1, 2), order="F"),  # read by zone
        collapsed=np.zeros(by_substation, bool),
        voltage_kv=np.full(samples, np.nan),
    )


def _keep_cluster(solution: Solution, number: int, period: Period, result: Dispatch) -> None:
    at, flow = (slice(period.start, period.stop), number), result.flow
    solution.angle_deg[at] = result.angle_deg
    solution.status[at] = result.status
    solution.pinned[at] = result.domain.pinned
    solution.controlled[at] = not isinstance(period.mode, FixedAngle)
    solution.domain_deg[at] = result.domain.angle_deg
    solution.loss_mw[at] = np.nan_to_num(flow.loss_mw)
    solution.active_circulation_mw[at] = np.nansum(flow.active_circulation_mw, axis=1)
    solution.reactive_circulation_mvar[at] = np.nansum(flow.reactive_circulation_mvar, axis=1)


def _keep_substations(
    solution: Solution, area: SupplyArea, period: Period, result: Dispatch
) -> None:
    rows, flow = slice(period.start, period.stop), result.flow
    collapsed = result.status == Status.COLLAPSE
    for zone, neutral in enumerate(area.neutrals):
        along_line = min(neutral, area.adjustable)
        for substation, mva in (neutral, flow.neutral_mva), (area.adjustable, flow.adjustable_mva):
            fed_mva = np.where(collapsed, 0.0, mva[:, zone])
            solution.fed_mva[rows, substation] += fed_mva
            solution.zone_mw[rows, along_line, substation - along_line] = fed_mva.real
            solution.collapsed[rows, substation] |= collapsed


def _keep_trains(
    solution: Solution, number: int, start: int, placed: Placement, voltage_kv: FloatArray
) -> None:
    solution.voltage_kv[placed.sample] = voltage_kv[placed.row, placed.slot]
    solution.loaded[start + placed.row, number] = True
