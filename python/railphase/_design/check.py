"""A design's cases: planned, run on the same random days, and judged."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from railphase._blame import blame
from railphase._design.criteria import Criteria
from railphase._design.differences import Difference, differences
from railphase._design.findings import Case, Finding, Verdict, judge
from railphase._design.no_control import without_control
from railphase._design.rules import window_words
from railphase._design.sizing import Sizing, size_converters
from railphase._line.line import Line
from railphase._sampling.days.days import DaysRecord
from railphase._sampling.days.job import DaysJob, plan_days
from railphase._sampling.statistics.intervals import tail_of
from railphase._traffic.clock import duration
from railphase._validate import check_type
from railphase._wording import listed

NO_CONTROL = "No control"
Outages = bool | str | Iterable[str]


class CheckPlan(NamedTuple):
    """The jobs of a check: the line as given, each outage, and then the line without control."""

    criteria: Criteria
    outages: tuple[str, ...]
    jobs: tuple[DaysJob, ...]

    def file_names(self) -> list[str]:
        """For each job's checkpoint. A substation's own name may be no file's."""
        line = self.jobs[0].setup.line
        outages = (f"without-{line.names.index(name) + 1}" for name in self.outages)
        return ["as-given", *outages, *["no-control"] * bool(line.adjustable)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CheckRecord:
    """What a check found. Its public subclass, `DesignCheck`, describes the fields."""

    criteria: Criteria
    cases: tuple[Case, ...]
    ratings: tuple[Sizing, ...]
    no_control: Case | None
    control_gain: tuple[Difference, ...]
    _job: DaysJob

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
        setup, common = self._job.setup, self.cases[0]._days.notes
        notes = []
        if unrated := [each.substation for each in self.ratings if math.isnan(each.rating_mva)]:
            notes.append(f"Sized but not judged, as they have no rating: {listed(unrated)}.")
        if setup.keep_ratings:
            notes.append(
                "The control steers by the given ratings, so the loads change with them: check "
                "again with the ratings that you choose."
            )
        own_kv, high_kv = max(setup.line._voltages_kv), setup.voltage_limits.highest_permanent_kv
        longest_s = max(case._days.longest_high_spell_s.max() for case in self.cases)
        if own_kv >= high_kv and longest_s > self.criteria.high_spell_s:
            notes.append(
                f"With substations at {own_kv:g} kV, a train is above {high_kv:g} kV for as long "
                "as it brakes alone. A lower substation voltage would shorten those spells."
            )
        if len(self.cases) == 1:
            notes.append("No outage was checked.")
        for case in self.cases[1:]:
            own = (note for note in case._days.notes if not note.startswith("Out of service"))
            notes += [f"{case.name}: {note}" for note in own if note not in common]
        return (*common, *notes)

    def _days_to_pass(self) -> float:
        """How many days it takes to pass, even if none of them fails."""
        allowed = min(case.allowed_share for case in self.cases)
        if not allowed:
            return math.inf
        return math.ceil(math.log(tail_of(self.criteria.confidence)) / math.log1p(-allowed))

    def __repr__(self) -> str:
        lines = [f"Design check: {self.verdict}; {self.cases[0]._days._scope()}"]
        for case in self.cases:
            lines.append(f"{case.name}: {case.verdict}, {case.failing.sum():,} failing day(s)")
        needs = (f"{each.substation} {each.needed_mva.value:.2f}" for each in self.ratings)
        return "\n  ".join([*lines, f"ratings needed {', '.join(needs)} MVA", *self.notes])


def plan_check(
    line: Line, *arguments: Any, criteria: Criteria | None, outages: Outages, **options: Any
) -> CheckPlan:
    """Check the arguments of every case. Those not named here are `plan_days`'s."""
    criteria = Criteria() if criteria is None else criteria
    check_type("criteria", criteria, Criteria)
    options["windows_s"] = [*options.get("windows_s", ()), *filter(None, criteria.ratings)]
    first = plan_days(line, *arguments, **options)
    _check_fit(first, criteria)
    options["seed"] = first.draws.seed
    if isinstance(buses := options.get("dc_buses"), Mapping):
        # An outage renumbers the substations.
        options["dc_buses"] = {
            each if isinstance(each, str) else line.names[each]: bus for each, bus in buses.items()
        }
    jobs, names = [first], _outage_names(line, outages)
    for name in names:
        with blame(f"with {name} out"):
            jobs.append(
                plan_days(line.without(name), first.setup.inputs.runs, *arguments[1:], **options)
            )
    return CheckPlan(
        criteria, names, (*jobs, *([without_control(first)] if line.adjustable else []))
    )


def conclude(plan: CheckPlan, records: Sequence[DaysRecord]) -> CheckRecord:
    """Judge the days of the plan's jobs."""
    criteria, setup = plan.criteria, plan.jobs[0].setup
    names = ["As given" if setup.line.failed else "Whole line"]
    names += [f"{name} out" for name in plan.outages]
    cases = tuple(
        judge(name, without, days, criteria, setup.voltage_limits)
        for name, without, days in zip(names, (None, *plan.outages), records, strict=False)
    )
    no_control, gain = None, tuple[Difference, ...]()
    if setup.line.adjustable:
        no_control = judge(NO_CONTROL, None, records[-1], criteria, setup.voltage_limits)
        gain = differences("With control", cases[0], no_control, criteria.confidence)
    return CheckRecord(
        criteria=criteria,
        cases=cases,
        ratings=size_converters(cases, criteria),
        no_control=no_control,
        control_gain=gain,
        _job=plan.jobs[0],
    )


def _outage_names(line: Line, outages: Outages) -> tuple[str, ...]:
    if isinstance(outages, bool):
        return line.names if outages and len(line.names) > 1 else ()
    if not isinstance(outages, Iterable):
        raise TypeError(f"outages is {outages!r}: it must be True, False or substations' names")
    with blame("outages"):
        given = [outages] if isinstance(outages, str) else outages
        return tuple(line.names[number] for number in sorted(set(map(line._number_of, given))))


def _check_fit(job: DaysJob, criteria: Criteria) -> None:
    """Refuse criteria that no traffic could meet, or that these days cannot show."""
    setup, limits = job.setup, job.setup.voltage_limits
    least_kv = max(limits.lowest_permanent_kv, criteria.train_useful_kv, criteria.zone_useful_kv)
    if (own_kv := max(setup.line._voltages_kv)) < least_kv:
        raise ValueError(
            f"the substations hold {own_kv:g} kV, but the criteria ask for {least_kv:g} kV at the "
            "trains: set the voltage limits, train_useful_kv and zone_useful_kv for this system"
        )
    timetable = setup.as_planned()
    span_s, window_s = timetable.grid.end_s - timetable.grid.start_s, max(criteria.ratings)
    if window_s > span_s:
        raise ValueError(
            f"the day lasts {duration(span_s)}, which is too short for the rating "
            f"{window_words(window_s)}: lengthen the timetable, or set the study's end"
        )
    on_line = (setup.line._beyond_km(run.position_km).min() == 0 for run in timetable.runs)
    crossing = (
        run.position_km.min() < setup.line.ends_km[0] < run.position_km.max()
        for run in timetable.runs
    )
    if not (timetable.offsets[-1] and (any(on_line) or any(crossing))):
        raise ValueError("no train is on the line within the study, so there is nothing to check")
