"""Works the totals out from the intervals of a solution."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._line.clusters import Solution
from railphase._line.line import Line
from railphase._simulation.dc_bus import BusEnergy
from railphase._simulation.grid import TIME_SLACK_S, Grid, total_mwh, total_s
from railphase._simulation.ratings import LIMIT_SLACK_MVA
from railphase._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    UncontrolledTotals,
    sum_buses,
)
from railphase._snapshot.results import Status
from railphase._validate import FloatArray

USUAL_WINDOWS_S = (60.0, 300.0, 1800.0)


def highest_means(values: FloatArray, grid: Grid, windows_s: Sequence[float]) -> list[float]:
    """For each length of window, the highest mean over any that lies in the study without a NaN."""
    return _native.highest_means(grid.edges_s, values, windows_s, TIME_SLACK_S)


def measure_substation(
    line: Line,
    grid: Grid,
    number: int,
    mva: NDArray[np.complex128],
    energy: BusEnergy,
    windows_s: Sequence[float] = USUAL_WINDOWS_S,
) -> tuple[SubstationTotals, list[float]]:
    """Its totals, and its highest mean over each window, of which the usual ones come first.

    `mva` is the substation's output in each interval, NaN in a collapse.
    """
    length_s, rating_mva, apparent_mva = grid.length_s, line.rating_mva[number], np.abs(mva)
    means_mva = highest_means(apparent_mva, grid, windows_s)
    mean_1min, mean_5min, mean_30min, *_ = means_mva
    peak, collapsed_s = int(apparent_mva.argmax()), 0.0
    if math.isnan(apparent_mva[peak]):  # NumPy takes a NaN for the highest.
        peak = int(np.nan_to_num(apparent_mva, nan=-1).argmax())
        collapsed_s = total_s(np.isnan(apparent_mva), length_s)
    totals = SubstationTotals(
        name=line.names[number],
        position_km=line.substations_km[number],
        kind=line.kinds[number],
        rating_mva=rating_mva or math.nan,
        peak_mva=float(apparent_mva[peak]),
        peak_time_s=math.nan if math.isnan(apparent_mva[peak]) else float(grid.time_s[peak]),
        mean_1min_mva=mean_1min,
        mean_5min_mva=mean_5min,
        mean_30min_mva=mean_30min,
        over_rating_s=total_s(apparent_mva > rating_mva + LIMIT_SLACK_MVA, length_s)
        if rating_mva
        else math.nan,
        collapsed_s=collapsed_s,
        energy=energy,
    )
    return totals, means_mva


def measure_cluster(line: Line, grid: Grid, solution: Solution, number: int) -> ClusterTotals:
    """The totals of one cluster."""
    length_s = grid.length_s
    status, loaded = solution.status[:, number], solution.loaded[:, number]
    return ClusterTotals(
        name=line._areas[number].name,
        clamped_s=total_s(status == Status.CLAMPED.value, length_s),
        circulating_s=total_s(status == Status.CIRCULATING.value, length_s),
        pinned_s=total_s(loaded & solution.pinned[:, number], length_s),
        **_area_totals(grid, solution, number),
    )


def measure_uncontrolled(
    line: Line, grid: Grid, solution: Solution, number: int
) -> UncontrolledTotals:
    """The totals of a stub or of a zone without control, by its number among all areas."""
    area = line._areas[number]
    totals = _area_totals(grid, solution, number)
    return UncontrolledTotals(area.name, area.kind, *area.span_km, **totals)


def _area_totals(grid: Grid, solution: Solution, number: int) -> dict[str, float]:
    length_s, status = grid.length_s, solution.status[:, number]
    return {
        "ok_s": total_s(status == Status.OK.value, length_s),
        "overload_s": total_s(status == Status.OVERLOAD.value, length_s),
        "collapsed_s": total_s(status == Status.COLLAPSE.value, length_s),
        "loaded_s": total_s(solution.loaded[:, number], length_s),
        "loss_mwh": total_mwh(solution.loss_mw[:, number], length_s),
        "circulating_mwh": total_mwh(solution.active_circulation_mw[:, number], length_s),
        "circulating_mvarh": total_mwh(solution.reactive_circulation_mvar[:, number], length_s),
    }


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
