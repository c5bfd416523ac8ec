"""Works out what to sample on a whole line, and in each of its clusters."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railphase._blame import blame
from railphase._line.areas import SupplyArea, feeds_ends
from railphase._line.control import for_zones_left
from railphase._sampling.line.traffic import LineFiller
from railphase._sampling.settings import check_single_mode
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._simulation.control import Varying
from railphase._simulation.notes import on_inputs
from railphase._simulation.scenario import Scenario
from railphase._simulation.timetable import run_ends_s
from railphase._snapshot.checks import check_limits
from railphase._snapshot.modes import Mode, PowerDistribution
from railphase._traffic.clock import clock
from railphase._traffic.run import Run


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

    def sampler(
        self, runs: Sequence[Run], window_s: tuple[float, float], **more: Any
    ) -> RandomTraffic | TimetableTraffic:
        if self.random:
            return RandomTraffic(**self.traffic, **more)
        return TimetableTraffic(runs, window_s=window_s, **self.traffic, **more)


class Plan(NamedTuple):
    """What to sample, all of it checked.

    Attributes:
        scenario: With the control that holds in every sample, and without what needs time.
        traffic: That of the whole line.
        clusters: The traffic of each cluster that a run reaches.
        left_out: What the study's days have and its samples lack, in words.
    """

    scenario: Scenario
    traffic: RandomTraffic | TimetableTraffic
    clusters: dict[SupplyArea, RandomTraffic | TimetableTraffic]
    notes: list[str]
    left_out: list[str]


def plan_sampling(sampling: Sampling, scenario: Scenario) -> Plan:
    line, runs = scenario.line, scenario.runs
    if not (runs or sampling.random):
        raise ValueError("there is no traffic: add [[run]] tables, or [monte_carlo.random]")
    window_s = start_s, end_s = scenario.span_s(run_ends_s(runs) if runs else np.array([0, np.inf]))
    if not sampling.random:
        _check_span(runs, start_s, end_s)

    notes, clusters, all_modes, all_limits = [], {}, [], []
    left_out = ["the control delay"] * bool(scenario.control_delay_s and scenario.has_control)
    left_out += ["the study's own modes"] * bool(sampling.mode)
    schedules = scenario.mode, scenario.limits
    for area, modes, limits in zip(scenario.solver.clusters, *schedules, strict=True):
        mode = for_zones_left(line, area, sampling.mode) or modes.at(start_s)
        if traffic := _cluster_traffic(sampling, scenario, area, window_s):
            clusters[area] = traffic
        else:
            notes.append(f"No run reaches the cluster {area.name}, so it has no part of its own.")
            mode = _without_trains(mode, area, start_s)
        if isinstance(mode, Varying):
            raise ValueError(
                f"the set point of the cluster {area.name} is a time series, and a Monte Carlo "
                'study needs one number: give [monte_carlo] a "mode" and a set point of its own'
            )
        changes = limits.changes + (() if sampling.mode else modes.changes)
        if any(start_s < at_s < end_s for at_s, _ in changes):
            left_out.append(f"the later control of {area.name}")
            notes.append(
                f"The cluster {area.name} keeps the mode and limits of {clock(start_s)} in "
                "every sample: its later changes are left out."
            )
        with blame(f"{'[monte_carlo]' if sampling.mode else 'mode'}, for the cluster {area.name}"):
            check_single_mode(area.cluster, mode)
        all_modes.append(mode)
        with blame(f"limits, for the cluster {area.name}"):
            all_limits.append(check_limits(area.cluster, limits.at(start_s)))
    if not sampling.random:
        notes += on_inputs(scenario, over_time=False)
    with blame("[monte_carlo.random]" if sampling.random else "[monte_carlo]"):
        whole = sampling.sampler(runs, window_s)
        LineFiller(line).check(whole)
    if scenario.control_delay_s:
        notes.append("The control delay is left out: a sample is one instant.")
    steady: dict[str, Any] = {
        "mode": all_modes,
        "limits": all_limits,
        "dc_buses": {},
        "control_delay_s": 0,
    }
    steady |= {"runs": ()} if sampling.random else {}
    return Plan(Scenario.of(vars(scenario) | steady), whole, clusters, notes, left_out)


def _without_trains(mode: Mode | Varying, area: SupplyArea, start_s: float) -> Mode:
    """A cluster that no run reaches still acts on its neighbours, but must not stop a study."""
    steady = mode.at(start_s) if isinstance(mode, Varying) else mode
    if isinstance(steady, PowerDistribution) and len(area.neutrals) == 1:
        return dataclasses.replace(steady, zone=None)
    return steady


def _check_span(runs: Sequence[Run], start_s: float, end_s: float) -> None:
    first_s, last_s = min(run.start_s for run in runs), max(run.end_s for run in runs)
    if start_s > last_s:
        raise ValueError(f"start: {clock(start_s)} is after the last run's end, {clock(last_s)}")
    if end_s < first_s:
        raise ValueError(f"end: {clock(end_s)} is before the first run's start, {clock(first_s)}")
    if end_s < start_s:
        raise ValueError(f"end: {clock(end_s)} is before the start, {clock(start_s)}")


def _cluster_traffic(
    sampling: Sampling, scenario: Scenario, area: SupplyArea, window_s: tuple[float, float]
) -> RandomTraffic | TimetableTraffic | None:
    if sampling.random:
        with blame(f"[monte_carlo.random], for the cluster {area.name}"):
            return sampling.sampler((), window_s, cluster=area.cluster)
    runs, origin_km = list(scenario.runs), area.origin_km
    if area.is_reversed:
        # A cluster counts from its neutral substation, which is here at the higher chainage.
        runs, origin_km = [run.reversed(origin_km) for run in runs], 0.0
    end_km = origin_km + area.cluster.length_km
    if not any(r.position_km.min() <= end_km and r.position_km.max() >= origin_km for r in runs):
        return None
    place = {"origin_km": origin_km, "feeds_ends": feeds_ends(scenario.line, area)}
    with blame("[monte_carlo]"):
        return sampling.sampler(runs, window_s, cluster=area.cluster, **place)
