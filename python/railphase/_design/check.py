"""A design's cases: planned, run on the same random days, and judged."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railphase._blame import blame
from railphase._design.differences import Difference, differences
from railphase._design.findings import Case, Finding, Verdict, judge
from railphase._design.rules import on_the_step, window_words
from railphase._design.sizing import Sizing, size_converters
from railphase._display.reported import Reported
from railphase._line.control import out_of_service
from railphase._line.line import Line
from railphase._running.job import Runner
from railphase._sampling.days.days import Days
from railphase._sampling.days.job import DaysJob
from railphase._simulation.criteria import Criteria, strictest_useful_kv
from railphase._simulation.grid import TIME_SLACK_S
from railphase._simulation.scenario import Scenario
from railphase._simulation.simulation import Simulation
from railphase._traffic.clock import duration
from railphase._wording import listed, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes

FIRST_CHECKPOINT = "as-given.npz"
NO_CONTROL = "No control"
Outages = bool | str | Iterable[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DesignCheck(Reported):
    """What `check_design` found.

    Its tables are "cases", "findings", "ratings", "control_gain", "days" and "notes".

    Attributes:
        cases: The line as it was given, then each outage.
        ratings: What each converter needs.
        no_control: The first case under `FixedAngle(0)`; None on a line without a cluster. It is
            no part of the verdict.
        control_gain: The first case against that.
    """

    criteria: Criteria
    cases: tuple[Case, ...]
    ratings: tuple[Sizing, ...]
    no_control: Case | None
    control_gain: tuple[Difference, ...]
    title: str = "Design check"
    _plan: CheckPlan

    @property
    def verdict(self) -> Verdict:
        """The worst of the cases' verdicts."""
        return max((case.verdict for case in self.cases), key=list(Verdict).index)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each criterion in each case."""
        return tuple(finding for case in self.cases for finding in case.findings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits or qualifies the verdict, in words."""
        scenario, common = self._plan.job.scenario, self.cases[0].days.notes
        notes = on_the_step(scenario)
        if unrated := [each.substation for each in self.ratings if math.isnan(each.rating_mva)]:
            notes.append(f"Sized but not judged, as they have no rating: {listed(unrated)}.")
        if scenario.keep_ratings:
            notes.append(
                "The control steers by the given ratings, so the loads change with them: check "
                "again with the ratings that you choose."
            )
        own_kv, high_kv = (
            max(scenario.line.voltages_kv),
            scenario.voltage_limits.highest_permanent_kv,
        )
        longest_s = max(case.days.longest_high_spell_s.max() for case in self.cases)
        if own_kv >= high_kv and longest_s > self.criteria.high_spell_s:
            notes.append(
                f"With substations at {own_kv:g} kV, a train is above {high_kv:g} kV for as long "
                "as it brakes alone. A lower substation voltage would shorten those spells."
            )
        if len(self.cases) == 1:
            notes.append("No outage was checked.")
        for case in self.cases[1:]:
            # The case's name says what is out.
            known = *common, *out_of_service(scenario.line.without(str(case.without)))
            notes += [f"{case.name}: {note}" for note in case.days.notes if note not in known]
        return (*common, *notes)

    def days(self, without: str | None = None) -> Days:
        """The days of the first case, or of that in which this substation is out."""
        for case in self.cases:
            if case.without == without:
                return case.days
        checked = [case.without for case in self.cases if case.without]
        advice = suggestion(str(without), checked) if checked else "none was"
        raise ValueError(f"the outage of {without!r} was not checked: {advice}")

    def replay(self, day: int, without: str | None = None) -> Simulation:
        """One day of that case, step by step."""
        return self.days(without).replay(day)

    def plot(
        self, kind: str = "verdict", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """The "verdict", "ratings", "voltage" or "gain", as `Simulation.plot` draws."""
        return self._report().plot(kind, figure, ax)

    def __repr__(self) -> str:
        lines = [f"Design check: {self.verdict}; {self.cases[0].days.scope}"]
        for case in self.cases:
            lines.append(f"{case.name}: {case.verdict}, {case.failing.sum():,} failing day(s)")
        needs = (
            each.substation + (" undetermined" if each.lacking else f" {each.needed_mva.value:.2f}")
            for each in self.ratings
        )
        return "\n  ".join([*lines, f"ratings needed {', '.join(needs)} MVA", *self.notes])


class CheckPlan(NamedTuple):
    """The days of the line as it is given, and the outages."""

    job: DaysJob
    outages: tuple[str, ...]

    def jobs(self) -> dict[str, DaysJob]:
        """By the name of each one's checkpoint, for which a substation's own may not do."""
        line, jobs = self.job.scenario.line, {FIRST_CHECKPOINT: self.job}
        for name in self.outages:
            with blame(f"with {name} out"):
                jobs[f"without-{line.number_of(name) + 1}.npz"] = self.job.without(name)
        return jobs | ({"no-control.npz": self.job.without_control()} if line.adjustable else {})

    def conclude(self, days: Iterator[Days], title: str) -> DesignCheck:
        """Judge the days of its jobs, which it takes from the iterator."""
        scenario, criteria = self.job.scenario, self.job.scenario.criteria

        def case(name: str, without: str | None = None) -> Case:
            return judge(name, without, next(days), scenario)

        first = case("As given" if scenario.line.failed else "Whole line")
        cases = first, *(case(f"{name} out", name) for name in self.outages)
        idle = case(NO_CONTROL) if scenario.line.adjustable else None
        return DesignCheck(
            criteria=criteria,
            cases=cases,
            ratings=size_converters(cases, criteria),
            no_control=idle,
            control_gain=differences("With control", first, idle, criteria.confidence)
            if idle
            else (),
            title=title or DesignCheck.title,
            _plan=self,
        )


def plan_check(scenario: Scenario, outages: Outages, options: Mapping[str, Any]) -> CheckPlan:
    """Check all that the cases share. `options` are as for `DaysJob.of`."""
    job = replace(DaysJob.of(scenario, options), is_judged=True)
    _check_fit(job)
    return CheckPlan(job, _outage_names(scenario.line, outages))


def solve_days(jobs: Mapping[str, DaysJob], runner: Runner) -> Iterator[Days]:
    """The days of each job."""
    return map(DaysJob.result, jobs.values(), runner.run_all(jobs))


def _outage_names(line: Line, outages: Outages) -> tuple[str, ...]:
    if isinstance(outages, bool):
        return line.names if outages and len(line.names) > 1 else ()
    if not isinstance(outages, Iterable):
        raise TypeError(f"outages is {outages!r}: it must be True, False or substations' names")
    with blame("outages"):
        given = [outages] if isinstance(outages, str) else outages
        return tuple(line.names[number] for number in sorted(set(map(line.number_of, given))))


def _check_fit(job: DaysJob) -> None:
    """Refuse criteria that no traffic could meet, or that these days cannot show."""
    scenario = job.scenario
    limits, criteria = scenario.voltage_limits, scenario.criteria
    least_kv = max(limits.lowest_permanent_kv, strictest_useful_kv(criteria))
    if (own_kv := max(scenario.line.voltages_kv)) < least_kv:
        raise ValueError(
            f"the substations hold {own_kv:g} kV, but the criteria ask for {least_kv:g} kV at the "
            'trains: set limits for this system, with system = "15 kV" in a study file, or with '
            "VoltageLimits.of_system and Criteria.of_system"
        )
    timetable = scenario.as_planned()
    first_s, last_s = job.spans_s()
    first_s, last_s = (
        own_s if given_s is None else np.full_like(own_s, given_s)
        for own_s, given_s in ((first_s, scenario.start_s), (last_s, scenario.end_s))
    )
    if (window_s := max(criteria.ratings)) > (spans_s := last_s - first_s).min() + TIME_SLACK_S:
        day = f"with its delays, day {spans_s.argmin()}" if np.ptp(spans_s) else "the day"
        raise ValueError(
            f"{day} lasts {duration(spans_s.min())}, which is too short for the rating "
            f"{window_words(window_s)}: lengthen the timetable, or set the study's start and end, "
            "between which the time without trains counts as idle"
        )
    on_line = (scenario.line.beyond_km(run.position_km).min() == 0 for run in timetable.runs)
    crossing = (
        run.position_km.min() < scenario.line.ends_km[0] < run.position_km.max()
        for run in timetable.runs
    )
    if not (timetable.offsets[-1] and (any(on_line) or any(crossing))):
        raise ValueError("no train is on the line within the study, so there is nothing to check")
