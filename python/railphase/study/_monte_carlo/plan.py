"""Works out what to sample in each cluster of a line."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._timetable.clock import clock
from railphase._timetable.run import Run
from railphase._wording import listed
from railphase.study._blame import blame
from railphase.study._line import Line, SupplyArea
from railphase.study._simulation.control import Schedule, Varying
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
    sampling: Sampling,
    line: Line,
    runs: tuple[Run, ...],
    all_modes: Sequence[Schedule[Mode | Varying]],
    all_limits: Sequence[Schedule[Limits]],
    start_s: float | None,
    end_s: float | None,
) -> tuple[list[ClusterPlan], list[str]]:
    """What to sample in each cluster, and notes on all of the study that this leaves out."""
    if not (runs or sampling.random):
        raise ValueError("there is no traffic: add [[run]] tables, or [monte_carlo.random]")
    if start_s is None:
        start_s = min((run.start_s for run in runs), default=0.0)
    if end_s is None:
        end_s = max((run.end_s for run in runs), default=math.inf)

    plans = []
    notes = [] if sampling.random else list(_off_line_note(line, runs))
    for area, modes, limits in zip(line._areas, all_modes, all_limits, strict=True):
        traffic = _traffic(sampling, runs, area, (start_s, end_s))
        if traffic is None:
            notes.append(f"No run reaches the cluster {area.name}, so it is left out.")
            continue
        mode = sampling.mode or modes.at(start_s)
        if isinstance(mode, Varying):
            raise ValueError(
                f"the set point of the cluster {area.name} is a time series, and a Monte Carlo "
                'study needs one number: give [monte_carlo] a "mode" and a set point of its own'
            )
        changes = limits.changes + (() if sampling.mode else modes.changes)
        if any(start_s < at_s <= end_s for at_s, _ in changes):
            notes.append(
                f"The cluster {area.name} keeps the mode and limits of {clock(start_s)} in "
                "every sample: its later changes are left out."
            )
        plans.append(ClusterPlan(area, traffic, mode, limits.at(start_s)))
    if not plans:
        raise ValueError("no run reaches the line: check the runs' positions")
    return plans, notes


def _traffic(
    sampling: Sampling, runs: Sequence[Run], area: SupplyArea, window_s: tuple[float, float]
) -> RandomTraffic | TimetableTraffic | None:
    arguments = {**sampling.traffic, "cluster": area.cluster}
    if sampling.random:
        with blame(f"[monte_carlo.random], for the cluster {area.name}"):
            return RandomTraffic(**arguments)
    origin_km = area.origin_km
    if area.neutrals[0] > area.adjustable:
        # A cluster counts from its neutral substation, which is here at the higher chainage.
        runs, origin_km = [run.reversed(origin_km) for run in runs], 0.0
    end_km = origin_km + area.cluster.length_km
    if not any(r.position_km.min() <= end_km and r.position_km.max() >= origin_km for r in runs):
        return None
    with blame("[monte_carlo]"):
        return TimetableTraffic(runs, window_s=window_s, origin_km=origin_km, **arguments)


def _off_line_note(line: Line, runs: tuple[Run, ...]) -> Iterator[str]:
    beyond_km = (line._beyond_km(run.position_km).max() for run in runs)
    pairs = zip(unique_names(runs), beyond_km, strict=True)
    if names := [f"{name} (by up to {km:.3g} km)" for name, km in pairs if km]:
        yield f"Past an end of the line for a time, and then no load: {listed(names)}."
