"""Works out what to sample in each cluster of a line."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railphase._snapshot.checks import check_limits, check_mode
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._timetable.clock import clock
from railphase._timetable.run import Run
from railphase._wording import listed
from railphase.monte_carlo import RandomTraffic, TimetableTraffic
from railphase.study._areas import SupplyArea
from railphase.study._blame import blame
from railphase.study._line import Line
from railphase.study._simulation.control import Varying
from railphase.study._simulation.inputs import Inputs
from railphase.study._simulation.notes import on_files
from railphase.study._simulation.outages import for_zones_left, notes_on_outages
from railphase.study._simulation.timetable import unique_names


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


def plan_sampling(
    sampling: Sampling, line: Line, inputs: Inputs
) -> tuple[list[ClusterPlan], list[str]]:
    """What to sample in each cluster, and notes on it. All is checked before any is sampled."""
    runs = inputs.runs
    if not line.adjustable:
        raise ValueError(
            "the line has no adjustable substation, and so no cluster to sample: "
            "`railphase run` simulates it"
        )
    if sampling.random and not runs:
        start_s, end_s = inputs.start_s or 0.0, math.inf if inputs.end_s is None else inputs.end_s
    elif runs:
        start_s, end_s = inputs.span_s()
    else:
        raise ValueError("there is no traffic: add [[run]] tables, or [monte_carlo.random]")
    notes = list(notes_on_outages(line))
    if not sampling.random:
        _check_span(runs, start_s, end_s)
        notes += _off_line_note(line, runs)

    plans = []
    for area, modes, limits in zip(line._controlled, inputs.modes, inputs.limits, strict=True):
        traffic = _traffic(sampling, line, runs, area, (start_s, end_s))
        if traffic is None:
            notes.append(f"No run reaches the cluster {area.name}, so it is left out.")
            continue
        mode = for_zones_left(line, area, sampling.mode) or modes.at(start_s)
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
            check_mode(area.cluster, mode)
        with blame(f"limits, for the cluster {area.name}"):
            plans.append(
                ClusterPlan(area, traffic, mode, check_limits(area.cluster, limits.at(start_s)))
            )
    if not plans:
        missed = "a cluster" if line._uncontrolled else "the line"
        raise ValueError(f"no run reaches {missed}: check the runs' positions")
    if not sampling.random:
        # No series plays a part here, so only the runs' files matter.
        notes += inputs.notes + on_files(runs, buses=(), modes=())
    return plans, notes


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


def _off_line_note(line: Line, runs: tuple[Run, ...]) -> Iterator[str]:
    beyond_km = (line._beyond_km(run.position_km).max() for run in runs)
    pairs = zip(unique_names(runs), beyond_km, strict=True)
    if names := [f"{name} (by up to {km:.3g} km)" for name, km in pairs if km]:
        yield f"Past an end of the line for a time, and then no load: {listed(names)}."
