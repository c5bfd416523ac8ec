"""Works the totals out from the steps."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.results import Status
from railphase._validate import FloatArray
from railphase.study._line import Line
from railphase.study._simulation.dc_bus import BusEnergy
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


def highest_mean(values: FloatArray, step_s: float, window_s: float) -> float:
    """The highest mean over any window without a NaN, each value holding for one step."""
    width = round(window_s / step_s, 9)
    whole, touched = math.floor(width), math.ceil(width)
    count = values.size - touched + 1
    if count < 1:
        return math.nan
    known = np.nan_to_num(values)
    total = np.concatenate([[0.0], np.cumsum(known)])
    gaps = np.concatenate([[0], np.cumsum(np.isnan(values))])
    sums = total[touched:] - total[:count]
    if touched > whole:
        # The best window starts or ends with a step, so it leaves out part of the other end's.
        sums -= (touched - width) * np.minimum(known[:count], known[touched - 1 :])
    sums = sums[gaps[touched:] == gaps[:count]]
    return float(sums.max()) / width if sums.size else math.nan


def measure_substation(
    line: Line, timetable: Timetable, number: int, mva: NDArray[np.complex128], energy: BusEnergy
) -> SubstationTotals:
    """`mva` is the substation's output at each step, NaN in a collapse."""
    step_s, rating_mva, apparent_mva = timetable.step_s, line.rating_mva[number], np.abs(mva)
    collapsed = np.isnan(apparent_mva)
    peak = int(np.where(collapsed, -1.0, apparent_mva).argmax())
    return SubstationTotals(
        name=line.names[number],
        position_km=line.substations_km[number],
        kind="adjustable" if number in line.adjustable else "neutral",
        rating_mva=rating_mva or math.nan,
        peak_mva=float(apparent_mva[peak]),
        peak_time_s=math.nan if collapsed[peak] else float(timetable.time_s[peak]),
        mean_1min_mva=highest_mean(apparent_mva, step_s, 60),
        mean_5min_mva=highest_mean(apparent_mva, step_s, 300),
        mean_30min_mva=highest_mean(apparent_mva, step_s, 1800),
        over_rating_s=_time_s(apparent_mva > rating_mva, step_s) if rating_mva else math.nan,
        collapsed_s=_time_s(collapsed, step_s),
        energy=energy,
    )


def measure_cluster(line: Line, solution: Solution, number: int, step_s: float) -> ClusterTotals:
    """The totals of one cluster."""
    status, loaded = solution.status[:, number], solution.loaded[:, number]
    return ClusterTotals(
        name=line._areas[number].name,
        ok_s=_time_s(status == Status.OK, step_s),
        clamped_s=_time_s(status == Status.CLAMPED, step_s),
        circulating_s=_time_s(status == Status.CIRCULATING, step_s),
        collapsed_s=_time_s(status == Status.COLLAPSE, step_s),
        loaded_s=_time_s(loaded, step_s),
        pinned_s=_time_s(loaded & solution.pinned[:, number], step_s),
        loss_mwh=_energy(solution.loss_mw[:, number], step_s),
        circulating_mwh=_energy(solution.active_circulation_mw[:, number], step_s),
        circulating_mvarh=_energy(solution.reactive_circulation_mvar[:, number], step_s),
    )


def measure_train(
    line: Line, timetable: Timetable, solution: Solution, number: int, limits: VoltageLimits
) -> TrainTotals:
    """The totals of one run."""
    run, step_s = timetable.runs[number], timetable.step_s
    position_km, p_mw, _ = timetable.state_of(number, timetable.steps_of(number))
    beyond_km = line._beyond_km(position_km)
    all_kv = solution.voltage_kv[timetable.samples_of(number)]
    off_line, served = beyond_km > 0, ~np.isnan(all_kv)
    collapsed = ~served & ~off_line
    served_mw, kv = p_mw[served], all_kv[served]
    lowest_kv, _, highest_kv = _spread(kv)
    lowest_traction_kv, mean_traction_kv, highest_traction_kv = _spread(kv[served_mw > 0])
    raised_kv, lowered_kv = kv + _VOLTAGE_SLACK_KV, kv - _VOLTAGE_SLACK_KV
    return TrainTotals(
        name=timetable.names[number],
        track=run.track,
        start_s=run.start_s,
        end_s=run.end_s,
        traction_mwh=_energy(served_mw.clip(0), step_s),
        braking_mwh=_energy((-served_mw).clip(0), step_s),
        lowest_kv=lowest_kv,
        highest_kv=highest_kv,
        lowest_traction_kv=lowest_traction_kv,
        mean_traction_kv=mean_traction_kv,
        highest_traction_kv=highest_traction_kv,
        below_lowest_s=_time_s(raised_kv < limits.lowest_kv, step_s),
        below_lowest_permanent_s=_time_s(raised_kv < limits.lowest_permanent_kv, step_s),
        above_highest_permanent_s=_time_s(lowered_kv > limits.highest_permanent_kv, step_s),
        above_highest_s=_time_s(lowered_kv > limits.highest_kv, step_s),
        off_line_s=_time_s(off_line, step_s),
        off_line_km=float(beyond_km.max(initial=0.0)),
        off_line_mwh=_energy(p_mw[off_line], step_s),
        collapsed_s=_time_s(collapsed, step_s),
        unserved_mwh=_energy(p_mw[collapsed], step_s),
    )


def measure_balance(
    solution: Solution, buses: list[BusEnergy], trains: tuple[TrainTotals, ...], step_s: float
) -> EnergyBalance:
    """The trains' side comes from the runs and the buses' from the flows: closing is a check."""
    return EnergyBalance(
        **sum_buses(buses),
        traction_mwh=math.fsum(train.traction_mwh for train in trains),
        braking_mwh=math.fsum(train.braking_mwh for train in trains),
        loss_mwh=_energy(solution.loss_mw, step_s),
        collapsed_s=_time_s(np.asarray(solution.collapsed.any(axis=1)), step_s),
        unserved_mwh=math.fsum(train.unserved_mwh for train in trains),
    )


def _time_s(steps: NDArray[np.bool_], step_s: float) -> float:
    return int(np.count_nonzero(steps)) * step_s


def _energy(power: FloatArray, step_s: float) -> float:
    return float(power.sum()) * step_s / 3600


def _spread(values: FloatArray) -> tuple[float, float, float]:
    if not values.size:
        return math.nan, math.nan, math.nan
    return float(values.min()), float(values.mean()), float(values.max())
