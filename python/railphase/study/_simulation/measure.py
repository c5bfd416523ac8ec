"""Works the totals out from the intervals of a solution."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.results import Status
from railphase._validate import FloatArray
from railphase.study._line import Line
from railphase.study._simulation.dc_bus import BusEnergy
from railphase.study._simulation.grid import TIME_SLACK_S, Grid, total_mwh, total_s
from railphase.study._simulation.solve import Solution
from railphase.study._simulation.timetable import Timetable
from railphase.study._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    VoltageLimits,
    sum_buses,
)

# An idle train has the substations' own voltage, which may be a limit: rounding must not pass it.
_VOLTAGE_SLACK_KV = 1e-6


def highest_means(values: FloatArray, grid: Grid, windows_s: Sequence[float]) -> list[float]:
    """For each length of window, the highest mean over any that lies in the study without a NaN."""
    edges_s = np.append(grid.time_s, grid.end_s)
    integral = np.append(0.0, np.cumsum(np.nan_to_num(values) * grid.length_s))
    missing_s = np.append(0.0, np.cumsum(np.isnan(values) * grid.length_s))

    def sums_from_edges(reach_s: float) -> FloatArray:
        """The integral over each window that reaches this far, forward or back, from an edge."""
        far_s = edges_s + reach_s
        usable = (far_s >= grid.start_s - TIME_SLACK_S) & (far_s <= grid.end_s + TIME_SLACK_S)
        if missing_s[-1]:
            usable &= np.abs(np.interp(far_s, edges_s, missing_s) - missing_s) < TIME_SLACK_S
        sums: FloatArray = (np.interp(far_s, edges_s, integral) - integral)[usable]
        return sums if reach_s > 0 else -sums

    means = []
    for window_s in windows_s:
        # The values are constant between edges, so the best window starts or ends at one.
        sums = np.append(sums_from_edges(window_s), sums_from_edges(-window_s))
        means.append(float(sums.max()) / window_s if sums.size else math.nan)
    return means


def measure_substation(
    line: Line, grid: Grid, number: int, mva: NDArray[np.complex128], energy: BusEnergy
) -> SubstationTotals:
    """`mva` is the substation's output in each interval, NaN in a collapse."""
    length_s, rating_mva, apparent_mva = grid.length_s, line.rating_mva[number], np.abs(mva)
    mean_1min, mean_5min, mean_30min = highest_means(apparent_mva, grid, (60, 300, 1800))
    collapsed = np.isnan(apparent_mva)
    peak = int(np.where(collapsed, -1.0, apparent_mva).argmax())
    return SubstationTotals(
        name=line.names[number],
        position_km=line.substations_km[number],
        kind="adjustable" if number in line.adjustable else "neutral",
        rating_mva=rating_mva or math.nan,
        peak_mva=float(apparent_mva[peak]),
        peak_time_s=math.nan if collapsed[peak] else float(grid.time_s[peak]),
        mean_1min_mva=mean_1min,
        mean_5min_mva=mean_5min,
        mean_30min_mva=mean_30min,
        over_rating_s=total_s(apparent_mva > rating_mva, length_s) if rating_mva else math.nan,
        collapsed_s=total_s(collapsed, length_s),
        energy=energy,
    )


def measure_cluster(line: Line, grid: Grid, solution: Solution, number: int) -> ClusterTotals:
    """The totals of one cluster."""
    length_s = grid.length_s
    status, loaded = solution.status[:, number], solution.loaded[:, number]
    return ClusterTotals(
        name=line._areas[number].name,
        ok_s=total_s(status == Status.OK, length_s),
        clamped_s=total_s(status == Status.CLAMPED, length_s),
        circulating_s=total_s(status == Status.CIRCULATING, length_s),
        collapsed_s=total_s(status == Status.COLLAPSE, length_s),
        loaded_s=total_s(loaded, length_s),
        pinned_s=total_s(loaded & solution.pinned[:, number], length_s),
        loss_mwh=total_mwh(solution.loss_mw[:, number], length_s),
        circulating_mwh=total_mwh(solution.active_circulation_mw[:, number], length_s),
        circulating_mvarh=total_mwh(solution.reactive_circulation_mvar[:, number], length_s),
    )


def measure_train(
    line: Line, timetable: Timetable, solution: Solution, number: int, limits: VoltageLimits
) -> TrainTotals:
    """The totals of one run."""
    run, intervals = timetable.runs[number], timetable.intervals_of(number)
    length_s = timetable.grid.length_s[intervals]
    position_km, p_mw, _ = timetable.state_of(number, intervals)
    beyond_km = line._beyond_km(position_km)
    all_kv = solution.voltage_kv[timetable.samples_of(number)]
    off_line, served = beyond_km > 0, ~np.isnan(all_kv)
    collapsed = ~served & ~off_line
    served_mw, served_s, kv = p_mw[served], length_s[served], all_kv[served]
    lowest_kv, _, highest_kv = _spread(kv, served_s)
    drawing = served_mw > 0
    lowest_traction_kv, mean_traction_kv, highest_traction_kv = _spread(
        kv[drawing], served_s[drawing]
    )
    raised_kv, lowered_kv = kv + _VOLTAGE_SLACK_KV, kv - _VOLTAGE_SLACK_KV
    return TrainTotals(
        name=timetable.names[number],
        track=run.track,
        start_s=run.start_s,
        end_s=run.end_s,
        traction_mwh=total_mwh(served_mw.clip(0), served_s),
        braking_mwh=total_mwh((-served_mw).clip(0), served_s),
        lowest_kv=lowest_kv,
        highest_kv=highest_kv,
        lowest_traction_kv=lowest_traction_kv,
        mean_traction_kv=mean_traction_kv,
        highest_traction_kv=highest_traction_kv,
        below_lowest_s=total_s(raised_kv < limits.lowest_kv, served_s),
        below_lowest_permanent_s=total_s(raised_kv < limits.lowest_permanent_kv, served_s),
        above_highest_permanent_s=total_s(lowered_kv > limits.highest_permanent_kv, served_s),
        above_highest_s=total_s(lowered_kv > limits.highest_kv, served_s),
        off_line_s=total_s(off_line, length_s),
        off_line_km=float(beyond_km.max(initial=0.0)),
        off_line_mwh=total_mwh(p_mw[off_line], length_s[off_line]),
        collapsed_s=total_s(collapsed, length_s),
        unserved_mwh=total_mwh(p_mw[collapsed], length_s[collapsed]),
    )


def measure_balance(
    grid: Grid, solution: Solution, buses: list[BusEnergy], trains: tuple[TrainTotals, ...]
) -> EnergyBalance:
    """The trains' energy comes from the runs and the buses' from the flows: they must agree."""
    return EnergyBalance(
        **sum_buses(buses),
        traction_mwh=math.fsum(train.traction_mwh for train in trains),
        braking_mwh=math.fsum(train.braking_mwh for train in trains),
        loss_mwh=total_mwh(solution.loss_mw.sum(axis=1), grid.length_s),
        collapsed_s=total_s(np.asarray(solution.collapsed.any(axis=1)), grid.length_s),
        unserved_mwh=math.fsum(train.unserved_mwh for train in trains),
    )


def _spread(values: FloatArray, length_s: FloatArray) -> tuple[float, float, float]:
    """The lowest value, the mean over time, and the highest."""
    if not values.size:
        return math.nan, math.nan, math.nan
    mean = np.average(values, weights=length_s if length_s.any() else None)
    return float(values.min()), float(mean), float(values.max())
