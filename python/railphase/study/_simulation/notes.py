"""Says in words what a user must know before trusting or using a simulation's figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from railphase._snapshot.results import Status
from railphase._timetable.clock import clock, duration
from railphase._timetable.run import Run
from railphase._validate import FloatArray
from railphase._wording import listed
from railphase.study._line import Line
from railphase.study._simulation.control import Schedule, Varying
from railphase.study._simulation.dc_bus import DcBus
from railphase.study._simulation.solve import Solution
from railphase.study._simulation.timetable import Timetable
from railphase.study._simulation.totals import SubstationTotals, TrainTotals, VoltageLimits

# The margin also shrinks the odd narrow domain to a point, which is not worth a note.
PINNED_SHARE = 0.01
PINNED_CAUSE = (
    "The usual cause is a zone without load under a circulation limit of 0; "
    "it opens up once active_mw and reactive_mvar are both above 0."
)
# A gap in a series is worth a word once it is this many of the series' usual steps.
_GAP_STEPS = 10


def on_clusters(line: Line, timetable: Timetable, solution: Solution) -> Iterator[str]:
    """Collapses first, then domains that left a mode no choice."""
    step_s = timetable.step_s
    for number, area in enumerate(line._areas):
        collapsed = np.flatnonzero(solution.status[:, number] == Status.COLLAPSE)
        if collapsed.size:
            yield (
                f"Cluster {area.name} COLLAPSED for {duration(collapsed.size * step_s)}, "
                f"first at {clock(timetable.time_s[collapsed[0]])}: the line cannot carry that "
                "load. Every total that it touches lacks those steps."
            )
    steered = solution.loaded & solution.controlled
    pinned_steps = np.count_nonzero(steered & solution.pinned, axis=0)
    shares = [
        f"{area.name} for {duration(steps * step_s)} ({steps / total:.0%} of its time under "
        "control with trains)"
        for area, steps, total in zip(line._areas, pinned_steps, steered.sum(0), strict=True)
        if steps > PINNED_SHARE * total
    ]
    if shares:
        yield (
            "The feasible domain was a single angle, so the mode had no choice: "
            f"{listed(shares)}. {PINNED_CAUSE}"
        )


def on_ratings(substations: Sequence[SubstationTotals]) -> Iterator[str]:
    """Substations above their rating."""
    over = [
        f"{each.name} for {duration(each.over_rating_s)} (peak {each.peak_mva:.1f} of "
        f"{each.rating_mva:g} MVA)"
        for each in substations
        if each.over_rating_s > 0
    ]
    if over:
        yield f"Above the rating: {listed(over)}."


def on_voltages(line: Line, trains: Sequence[TrainTotals], limits: VoltageLimits) -> Iterator[str]:
    """Trains outside each voltage limit."""
    expected = line.voltage_kv >= limits.highest_permanent_kv
    remark = f" With substations at {line.voltage_kv:g} kV, braking does this." if expected else ""
    for field, words, tail in (
        ("below_lowest_s", f"Below {limits.lowest_kv:g}", ""),
        ("below_lowest_permanent_s", f"Below {limits.lowest_permanent_kv:g}", ""),
        ("above_highest_s", f"Above {limits.highest_kv:g}", ""),
        ("above_highest_permanent_s", f"Above {limits.highest_permanent_kv:g}", remark),
    ):
        worst_first = sorted(trains, key=lambda train: -getattr(train, field))
        found = [f"{t.name} for {duration(s)}" for t in worst_first if (s := getattr(t, field))]
        if found:
            yield f"{words} kV: {listed(found)}.{tail}"
    if not limits.lowest_kv <= line.voltage_kv <= limits.highest_kv:
        yield f"The voltage limits do not suit a line at {line.voltage_kv:g} kV: set your own."


def on_runs(timetable: Timetable, trains: Sequence[TrainTotals]) -> Iterator[str]:
    """Every part of a run that is in no total."""
    off_line = [
        f"{t.name} for {duration(t.off_line_s)} (by up to {_distance(t.off_line_km)}, "
        f"{t.off_line_mwh:.2g} MWh)"
        for t in sorted(trains, key=lambda train: -train.off_line_s)
        if t.off_line_s
    ]
    if off_line:
        yield f"Past an end of the line, and so no load: {listed(off_line)}."
    first_s, last_s = timetable.time_s[[0, -1]]
    left_out, cut = [], []
    for train, steps in zip(trains, timetable.stops - timetable.starts, strict=True):
        if not steps:
            left_out.append(train.name)
        elif max(first_s - train.start_s, train.end_s - last_s) >= timetable.step_s:
            cut.append(train.name)
    if left_out:
        yield f"Left out, as no step falls within their time: {listed(left_out)}."
    if cut:
        yield f"Cut short by the study's start or end: {listed(cut)}."


def on_renewable(name: str, bus: DcBus, time_s: FloatArray, step_s: float) -> Iterator[str]:
    """Where a renewable series was not taken as it stands."""
    if bus.renewable is None:
        return
    subject = f"The renewable series at {name}"
    samples_s, available_mw = bus.renewable.time_s, bus.renewable.at(time_s)
    if missing := np.count_nonzero(np.isnan(available_mw)):
        yield (
            f"{subject} runs from {clock(samples_s[0])} to {clock(samples_s[-1])}: it counts as 0 "
            f"for the other {duration(missing * step_s)} of the study."
        )
    if negative := np.count_nonzero(available_mw < 0):
        yield (
            f"{subject} is negative for {duration(negative * step_s)} (down to "
            f"{np.nanmin(available_mw):.2g} MW), which counts as 0."
        )
    spans_s = np.diff(samples_s)
    in_study_s = spans_s * ((samples_s[1:] > time_s[0]) & (samples_s[:-1] < time_s[-1]))
    if in_study_s.any() and in_study_s.max() > _GAP_STEPS * np.median(spans_s[spans_s > 0]):
        yield (
            f"{subject} has a gap of {duration(in_study_s.max())} from "
            f"{clock(samples_s[in_study_s.argmax()])}, bridged by a straight line."
        )


def on_files(runs: Sequence[Run], buses: Sequence[DcBus], mode: object) -> list[str]:
    """What the readers inferred about the files behind the runs and series, each line once."""
    lines = [line for run in runs for line in run.notes]
    lines += [line for bus in buses if bus.renewable is not None for line in bus.renewable.notes]
    return list(dict.fromkeys([*lines, *_set_point_notes(mode)]))


def _set_point_notes(mode: object) -> Iterator[str]:
    if isinstance(mode, Varying):
        yield from mode.set_point.notes
    elif isinstance(mode, Schedule):
        yield from _set_point_notes([mode.initial, *(new for _, new in mode.changes)])
    elif isinstance(mode, list | tuple):
        for each in mode:
            yield from _set_point_notes(each)


def _distance(km: float) -> str:
    return f"{km * 1000:.3g} m" if km < 0.9995 else f"{km:.1f} km"
