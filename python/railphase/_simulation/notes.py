"""Says in words what a user must know before trusting or using a simulation's figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from railphase._line.control import notes_on_outages
from railphase._line.line import Line
from railphase._simulation.criteria import VoltageLimits
from railphase._simulation.day import Day
from railphase._simulation.dc_bus import DcBus, series_on
from railphase._simulation.grid import TIME_SLACK_S, Grid, total_s
from railphase._simulation.scenario import Scenario
from railphase._simulation.slips import notes_on_auxiliaries, notes_on_slips
from railphase._simulation.timetable import Timetable
from railphase._simulation.totals import SubstationTotals, TrainTotals
from railphase._snapshot.results import Status
from railphase._traffic.clock import clock, duration
from railphase._wording import listed

# A single angle gets a note above this share of the time. Below it, the cause is usually harmless:
# the margin shrinks a narrow domain to a point.
PINNED_SHARE = 0.01
PINNED_CAUSE = (
    "The usual cause is a zone without load under a circulation limit of 0; "
    "it opens up once the limits on active and on reactive circulation are both above 0."
)
# A gap in a series is worth a word once it is this many of the series' usual steps.
_GAP_STEPS = 10


def on_day(
    day: Day, substations: Sequence[SubstationTotals], trains: Sequence[TrainTotals]
) -> Iterator[str]:
    """All notes of a simulation, the gravest first."""
    scenario = day.scenario
    yield from _on_areas(day)
    yield from on_outages(scenario)
    yield from _on_runs(day.timetable, trains)
    yield from _on_ratings(substations)
    yield from _on_voltages(scenario.line, trains, scenario.voltage_limits)
    for name, bus in zip(scenario.line.names, scenario.buses, strict=True):
        yield from _on_renewable(name, bus, day.grid)
    yield from on_inputs(scenario)


def on_outages(scenario: Scenario) -> list[str]:
    """What failed, and what went with it."""
    with_bus = (name for name in scenario.line.failed if name in scenario.dc_buses)
    buses = (f"The DC bus of {name} is out with its substation." for name in with_bus)
    return [*notes_on_outages(scenario.line), *buses]


def on_inputs(scenario: Scenario, *, over_time: bool = True) -> list[str]:
    """Likely slips, what was done about dates, and what the readers inferred, each line once."""
    sources = *scenario.runs, *(scenario.series if over_time else ())
    of_files = dict.fromkeys(note for source in sources for note in source.notes)
    slips = notes_on_slips(scenario.line, scenario.runs)
    slips += notes_on_auxiliaries(scenario.runs, scenario.auxiliary_mw) if over_time else []
    return [*slips, *filter(None, [scenario.date_note]), *of_files]


def _on_areas(day: Day) -> Iterator[str]:
    """Collapses first, then overloads, then domains that left a mode no choice."""
    solver, solution, overloaded, shares = day.scenario.solver, day.solution, [], []
    for number, area in enumerate(solver.areas):
        collapsed = solution.status[:, number] == Status.COLLAPSE.value
        if collapsed.any():
            yield (
                f"{area.kind.capitalize()} {area.name} COLLAPSED for "
                f"{duration(day.time_in(collapsed))}, first at "
                f"{clock(day.grid.time_s[collapsed.argmax()])}: the line cannot carry that load. "
                "Every total that it touches lacks those steps."
            )
        if (over := solution.status[:, number] == Status.OVERLOAD.value).any():
            overloaded.append(f"{area.title} for {duration(day.time_in(over))}")
    if overloaded:
        yield f"OVERLOAD, as a rating or a zone's share of one was not kept: {listed(overloaded)}."
    for number, area in enumerate(solver.clusters):
        steered = solution.loaded[:, number] & solution.controlled[:, number]
        steered_s = day.time_in(steered)
        pinned_s = day.time_in(steered & solution.pinned[:, number])
        if pinned_s > PINNED_SHARE * steered_s:
            shares.append(
                f"{area.name} for {duration(pinned_s)} ({pinned_s / steered_s:.0%} of its time "
                "under control with trains)"
            )
    if shares:
        yield (
            "The feasible domain was a single angle, so the mode had no choice: "
            f"{listed(shares)}. {PINNED_CAUSE}"
        )


def _on_ratings(substations: Sequence[SubstationTotals]) -> Iterator[str]:
    """Substations above their rating."""
    over = [
        f"{each.name} for {duration(each.over_rating_s)} (peak {each.peak_mva:.1f} of "
        f"{each.rating_mva:g} MVA)"
        for each in substations
        if each.over_rating_s > 0
    ]
    if over:
        yield f"Above the rating: {listed(over)}."


def _on_voltages(line: Line, trains: Sequence[TrainTotals], limits: VoltageLimits) -> Iterator[str]:
    """Trains outside each voltage limit."""
    lowest_kv, highest_kv = min(line.voltages_kv), max(line.voltages_kv)
    expected = highest_kv >= limits.highest_permanent_kv
    remark = f" With substations at {highest_kv:g} kV, braking does this." if expected else ""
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
    if lowest_kv < limits.lowest_kv or highest_kv > limits.highest_kv:
        own_kv = lowest_kv if lowest_kv < limits.lowest_kv else highest_kv
        yield f"The voltage limits do not suit a line at {own_kv:g} kV: set your own."


def _on_runs(timetable: Timetable, trains: Sequence[TrainTotals]) -> Iterator[str]:
    """Every part of a run that is in no total."""
    off_line = [
        f"{t.name} for {duration(t.off_line_s)} (by up to {_distance(t.off_line_km)}, "
        f"{t.off_line_mwh:.2g} MWh)"
        for t in sorted(trains, key=lambda train: -train.off_line_s)
        if t.off_line_s
    ]
    if off_line:
        yield f"Past an end of the line, and so no load: {listed(off_line)}."
    grid = timetable.grid
    left_out, cut = [], []
    for train, intervals in zip(trains, timetable.stops - timetable.starts, strict=True):
        if not intervals:
            left_out.append(train.name)
        elif max(grid.start_s - train.start_s, train.end_s - grid.end_s) > TIME_SLACK_S:
            cut.append(train.name)
    if left_out:
        yield f"Left out, as they spend no time within the study: {listed(left_out)}."
    if cut:
        yield f"Cut short by the study's start or end: {listed(cut)}."


def _on_renewable(name: str, bus: DcBus, grid: Grid) -> Iterator[str]:
    """Where a renewable series was not taken as it stands."""
    if bus.renewable is None:
        return
    subject = f"The renewable series at {name}"
    samples_s, available_mw = bus.renewable.time_s, series_on(grid, bus.renewable)
    if missing_s := total_s(np.isnan(available_mw), grid.length_s):
        yield (
            f"{subject} runs from {clock(samples_s[0])} to {clock(samples_s[-1])}: it counts as 0 "
            f"for the other {duration(missing_s)} of the study."
        )
    if negative_s := total_s(available_mw < 0, grid.length_s):
        yield (
            f"{subject} is negative for {duration(negative_s)} (down to "
            f"{np.nanmin(available_mw):.2g} MW), which counts as 0."
        )
    spans_s = np.diff(samples_s)
    in_study_s = spans_s * ((samples_s[1:] > grid.start_s) & (samples_s[:-1] < grid.end_s))
    if in_study_s.any() and in_study_s.max() > _GAP_STEPS * np.median(spans_s[spans_s > 0]):
        yield (
            f"{subject} has a gap of {duration(in_study_s.max())} from "
            f"{clock(samples_s[in_study_s.argmax()])}, bridged by a straight line."
        )


def _distance(km: float) -> str:
    return f"{km * 1000:.3g} m" if km < 0.9995 else f"{km:.1f} km"
