"""Works out what to sample on a whole line, and in each of its clusters."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railphase._blame import blame
from railphase._line.areas import SupplyArea
from railphase._line.control import for_zones_left
from railphase._line.line import Line
from railphase._sampling.driver import check_single_mode
from railphase._sampling.line.traffic import LineFiller
from railphase._simulation.control import Varying
from railphase._simulation.notes import on_files
from railphase._simulation.scenario import Inputs
from railphase._snapshot.checks import check_limits
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode, PowerDistribution
from railphase._traffic.clock import clock
from railphase._traffic.run import Run
from railphase.monte_carlo import RandomTraffic, TimetableTraffic


class Sampling(NamedTuple):
    """A study file's [monte_carlo] table.

    Attributes:
        mode: The mode of every cluster; None leaves each its own.
        random: Whether `RandomTraffic` takes the place of the runs.
        traffic: The sampler's arguments.
    """

    samples: int
    seed: int
    mode: Mode | Varying | None
    random: bool
    traffic: dict[str, Any]


class ClusterPlan(NamedTuple):
    """The arguments of one cluster's `monte_carlo`."""

    area: SupplyArea
    traffic: RandomTraffic | TimetableTraffic
    mode: Mode
    limits: Limits


class Plan(NamedTuple):
    """The arguments of `monte_carlo_line`, the clusters that have traffic, and notes on it all."""

    line: Line
    traffic: RandomTraffic | TimetableTraffic
    modes: list[Mode]
    limits: list[Limits]
    clusters: list[ClusterPlan]
    notes: list[str]


def plan_sampling(sampling: Sampling, line: Line, inputs: Inputs) -> Plan:
    """What to sample. All is checked before anything is sampled."""
    runs = inputs.runs
    if sampling.random and not runs:
        start_s, end_s = inputs.start_s or 0.0, math.inf if inputs.end_s is None else inputs.end_s
    elif runs:
        start_s, end_s = inputs.span_s()
    else:
        raise ValueError("there is no traffic: add [[run]] tables, or [monte_carlo.random]")
    if not sampling.random:
        _check_span(runs, start_s, end_s)

    notes, clusters, all_modes, all_limits = [], [], [], []
    for area, modes, limits in zip(line._controlled, inputs.modes, inputs.limits, strict=True):
        traffic = _traffic(sampling, line, runs, area, (start_s, end_s))
        mode = for_zones_left(line, area, sampling.mode) or modes.at(start_s)
        if traffic is None:
            notes.append(f"No run reaches the cluster {area.name}, so it has no part of its own.")
            mode = _without_trains(mode, area, start_s)
        if isinstance(mode, Varying):
            raise ValueError(
                f"the set point of the cluster {area.name} is a time series, and a Monte Carlo "
                'study needs one number: give [monte_carlo] a "mode" and a set point of its own'
            )
        changes = limits.changes + (() if sampling.mode else modes.changes)
        if any(start_s < at_s < end_s for at_s, _ in changes):
            notes.append(
                f"The cluster {area.name} keeps the mode and limits of {clock(start_s)} in "
                "every sample: its later changes are left out."
            )
        with blame(f"{'[monte_carlo]' if sampling.mode else 'mode'}, for the cluster {area.name}"):
            check_single_mode(area.cluster, mode)
        all_modes.append(mode)
        with blame(f"limits, for the cluster {area.name}"):
            all_limits.append(check_limits(area.cluster, limits.at(start_s)))
        if traffic is not None:
            clusters.append(ClusterPlan(area, traffic, mode, all_limits[-1]))
    if not sampling.random:
        # No series plays a part here, so only the runs' files matter.
        notes += inputs.notes + on_files(runs, buses=(), modes=())
    whole = _line_traffic(sampling, line, runs, (start_s, end_s))
    return Plan(line, whole, all_modes, all_limits, clusters, notes)


def _without_trains(mode: Mode | Varying, area: SupplyArea, start_s: float) -> Mode:
    """A cluster that no run reaches still acts on its neighbours, but must not stop a study."""
    steady = mode._held_at(np.array(start_s)) if isinstance(mode, Varying) else mode
    if isinstance(steady, PowerDistribution) and len(area.neutrals) == 1:
        return dataclasses.replace(steady, zone=None)
    return steady


def _line_traffic(
    sampling: Sampling, line: Line, runs: Sequence[Run], window_s: tuple[float, float]
) -> RandomTraffic | TimetableTraffic:
    with blame("[monte_carlo.random]" if sampling.random else "[monte_carlo]"):
        traffic = (
            RandomTraffic(**sampling.traffic)
            if sampling.random
            else TimetableTraffic(runs, window_s=window_s, **sampling.traffic)
        )
        LineFiller(line).check(traffic)
    return traffic


def _check_span(runs: Sequence[Run], start_s: float, end_s: float) -> None:
    first_s, last_s = min(run.start_s for run in runs), max(run.end_s for run in runs)
    if start_s > last_s:
        raise ValueError(f"start: {clock(start_s)} is after the last run's end, {clock(last_s)}")
    if end_s < first_s:
        raise ValueError(f"end: {clock(end_s)} is before the first run's start, {clock(first_s)}")
    if end_s < start_s:
        raise ValueError(f"end: {clock(end_s)} is before the start, {clock(start_s)}")


def _traffic(
    sampling: Sampling,
    line: Line,
    runs: Sequence[Run],
    area: SupplyArea,
    window_s: tuple[float, float],
) -> RandomTraffic | TimetableTraffic | None:
    arguments = {**sampling.traffic, "cluster": area.cluster}
    if sampling.random:
        with blame(f"[monte_carlo.random], for the cluster {area.name}"):
            return RandomTraffic(**arguments)
    origin_km = area.origin_km
    if area.is_reversed:
        # A cluster counts from its neutral substation, which is here at the higher chainage.
        runs, origin_km = [run.reversed(origin_km) for run in runs], 0.0
    end_km = origin_km + area.cluster.length_km
    if not any(r.position_km.min() <= end_km and r.position_km.max() >= origin_km for r in runs):
        return None
    # As in `simulate`, a train at a shared substation is fed by the zone at the lower chainage.
    arguments["feeds_ends"] = area.substations[0] == 0, True
    with blame("[monte_carlo]"):
        return TimetableTraffic(runs, window_s=window_s, origin_km=origin_km, **arguments)
