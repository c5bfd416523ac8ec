"""The report of a design's check."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railphase._design.check import NO_CONTROL, DesignCheck
from railphase._design.findings import Case, Finding, Verdict
from railphase._design.rules import COLLAPSE, on_the_step
from railphase._design.sizing import Sizing
from railphase._display.canvas import Drawing
from railphase._display.content import Cell, Conclusion, Table
from railphase._report.brief import Brief
from railphase._report.design import plots
from railphase._report.design.parts import (
    differences_table,
    given_part,
    interval,
    low_tail_part,
    number,
    share_interval,
)
from railphase._report.design.tables import check_tables
from railphase._report.page import Part
from railphase._report.report import Report
from railphase._report.terms import NO_CLUSTER
from railphase._sampling.statistics.intervals import tail_of
from railphase._simulation.criteria import VoltageLimits
from railphase._system import command_line
from railphase._wording import listed, per_cent

_DAYS_NAMED = 30


class CheckReport(Report):
    def __init__(self, check: DesignCheck) -> None:
        self.check, self.job = check, check._plan.job
        self.title, self.inputs = check.title, self.job.scenario.files
        self.cases = {case.name: case for case in check.cases}
        self.days = {case.name: case.days for case in check.cases}
        self.limits = self.job.scenario.voltage_limits

    def brief(self) -> Brief:
        """Of the findings, it has those that do not pass."""
        check = self.check
        tables = [cases_table("Case", self.cases), _ratings(check)]
        rows = [
            [Cell(each.case), Cell(each.criterion), verdict_cell(each.verdict), *_brief_cells(each)]
            for each in check.findings
            if each.failing_days
        ]
        if rows:
            headers = ["Case", "Criterion broken", "Verdict", "Margin", "Place", "Worst day"]
            tables.append(Table(headers, rows))
        cases = f"{len(check.cases)} cases, each" if len(check.cases) > 1 else "one case,"
        subtitle = f"Design check of {cases} on {check.days().scope}"
        return Brief(
            subtitle,
            _headlines(check, self.limits),
            tables,
            check.notes,
            _verdict(check, on_the_step(self.job.scenario)),
        )

    def tables(self, **options: bool) -> dict[str, pd.DataFrame]:
        return check_tables(self.check)

    def drawings(self) -> dict[str, Drawing | str]:
        gain = self.check.control_gain
        needs = {
            each.substation: {case: (mva, each.rating_mva) for case, mva in each.by_case.items()}
            for each in self.check.ratings
        }
        changes = Drawing("What the control gains", plots.changes, gain, NO_CONTROL.lower())
        return side_by_side(self.cases, needs, self.limits) | {
            "gain": changes if gain else NO_CLUSTER
        }

    def parts(self) -> Iterator[Part]:
        check = self.check
        yield Part("Cases", rule_words(check), tables=[cases_table("Case", self.cases)])
        yield Part("Ratings needed", _SIZING, tables=[_ratings(check), *_ratings_by_case(check)])
        yield Part("Criteria", FINDINGS, tables=[findings_table(case) for case in check.cases])
        yield low_tail_part(self.days, self.limits, check.criteria.confidence)
        if check.control_gain:
            yield gain_part({"": check})
        yield _replay_part(check, self.inputs)
        yield given_part(self.job, check.days())


def side_by_side(
    cases: dict[str, Case], needs: dict[str, Any], limits: VoltageLimits | None
) -> dict[str, Drawing | str]:
    """The plots of several cases, or of several studies."""
    return {
        "verdict": Drawing("The share of failing days", plots.verdicts, cases),
        "ratings": Drawing("The rating that each converter needs", plots.ratings, cases, needs),
        "voltage": plots.low_tail({name: case.days for name, case in cases.items()}, limits),
    }


def verdict_cell(verdict: Verdict) -> Cell:
    """Marked if it fails."""
    return Cell(str(verdict), verdict is Verdict.FAILS)


def rule_words(check: DesignCheck) -> str:
    """How a verdict is reached."""
    failing = "A day fails if it breaks any criterion, or if the line cannot carry its load."
    if not check.days().are_random:
        return f"{failing} Nothing is random here, so one day gives the verdict."
    return (
        f"{failing} The true share of failing days lies in the interval with "
        f"{per_cent(check.criteria.confidence)} confidence (Clopper and Pearson). The verdict is "
        "“passes” if all of the interval is within the share allowed, “fails” if all of it is "
        "above, and else “too few days to tell”."
    )


def cases_table(heading: str, cases: dict[str, Case]) -> Table:
    """Each one's verdict, and the share of days behind it."""
    rows = [
        [
            Cell(name),
            verdict_cell(case.verdict),
            Cell(f"{case.failing.sum():,}"),
            Cell(share_interval(case.failing_share)),
            Cell(per_cent(case.allowed_share)),
            Cell(f"{len(case.collapsed_days):,}", bool(case.collapsed_days)),
        ]
        for name, case in cases.items()
    ]
    headers = [heading, "Verdict", "Failing days", "Their share", "Allowed", "Days of COLLAPSE"]
    return Table(headers, rows)


FINDINGS = (
    "The margin is how far within its limit the worst day lies, once the days that may fail are "
    "set aside; below 0 it is beyond the limit. A COLLAPSE is a criterion of its own. † marks "
    "a figure that lacks the time of a collapse, and so could be worse."
)
_SIZING = (
    "In MVA. “Needed” is the least rating that keeps every load criterion on all days but the "
    "share that may fail, in the case that needs most. “To pass” is what to choose for a verdict: "
    "with all converters at that rating, the load criteria pass on these days in every case. "
    "It is higher, since the whole interval must pass and converters fail on different days. "
    "A dash there says that no rating passes on these days: they are too few, or some collapse. "
    "It is undetermined where more days of a case collapse than may fail, as nothing is known of "
    "the load at those times."
)


def findings_table(case: Case, name: str = "") -> Table:
    """Each criterion of one case."""
    rows = [[Cell(f"{f.criterion}, {f.unit}"), *_finding_cells(f)] for f in case.findings]
    headers = ["Verdict", "Failing days", "Limit", "Margin", "Worst", "Place", "Day"]
    return Table([name or case.name, *headers], rows)


def _finding_cells(finding: Finding) -> list[Cell]:
    spec = ".2f" if finding.unit == "kV" else ".1f"
    margin = "–" if finding.margin == math.inf else number(finding.margin, f"+{spec}")
    dagger = " †" * bool(finding.failing_share.collapsed and finding.criterion != COLLAPSE)
    return [
        verdict_cell(finding.verdict),
        Cell(f"{finding.failing_days:,}"),
        Cell(f"{finding.limit:g}"),
        Cell(margin + dagger, finding.margin < 0),
        Cell(number(finding.worst, spec) + dagger),
        Cell(finding.place or "–"),
        Cell(str(finding.worst_day) if finding.place else "–"),
    ]


def _brief_cells(finding: Finding) -> list[Cell]:
    *_, margin, _, place, day = _finding_cells(finding)
    unit = f" {finding.unit.split()[0]}" * math.isfinite(finding.margin)
    return [margin._replace(text=margin.text + unit), place, day]


def gain_part(checks: dict[str, DesignCheck]) -> Part:
    """Each control against none, by its study's name."""
    tables = [
        differences_table(check.control_gain, NO_CONTROL, "With control", name and f"{name}.")
        for name, check in checks.items()
    ]
    text = (
        "The same days, with the control and with every substation at the angle 0 and its own "
        "voltage. No substation is taken out for this. Circulation is the sum over the zones."
    )
    return Part("What the control gains", text, tables=tables)


def tightest(check: DesignCheck) -> Sizing | None:
    """The converter that needs the highest share of its rating, if that is known."""
    if any(each.lacking for each in check.ratings):
        return None
    sized = [each for each in check.ratings if each.needed_mva.value / each.rating_mva >= 0]
    return max(sized, key=lambda each: each.needed_mva.value / each.rating_mva, default=None)


def tightest_words(check: DesignCheck) -> str:
    """One sentence."""
    if lacking := [*dict.fromkeys(case for each in check.ratings for case in each.lacking)]:
        return f"The ratings needed are undetermined, as the line COLLAPSED in: {listed(lacking)}."
    if (sizing := tightest(check)) is None:
        return "No converter has a rating, so only the voltages are judged."
    return (
        f"The tightest converter is {sizing.substation}: it needs {sizing.needed_mva.value:.2f} "
        f"MVA ({sizing.case}) and is rated {sizing.rating_mva:g} MVA."
    )


def _verdict(check: DesignCheck, warnings: list[str]) -> Conclusion:
    reasons = [tightest_words(check), *warnings]
    names = [case.name for case in check.cases if case.verdict is check.verdict]
    where = f"{len(names)} of {len(check.cases)} cases: {listed(names)}"
    if len(names) == len(check.cases):
        where = "every case" if len(names) > 1 else "the one case checked"
    # Converters share a load, so one of them nearly always gets more: that is no news.
    of_line = (each for each in check.control_gain if each.unit != "MVA")
    if worse := [each.quantity.lower() for each in of_line if each.effect == "worse"]:
        reasons.append(f"The control does worse than none in: {', '.join(worse)}.")
    if check.verdict is Verdict.PASSES:
        return Conclusion("holds", f"The design passes in {where}.", reasons)
    if check.verdict is Verdict.FAILS:
        broken = dict.fromkeys(
            each.criterion[0].lower() + each.criterion[1:]
            for each in check.findings
            if each.failing_days and not each.verdict
        )
        reasons.insert(1, f"Days fail on: {', '.join(broken) or 'several criteria together'}.")
        return Conclusion("fails", f"The design fails in {where}.", reasons)
    advice = "The share of failing days is near the share allowed: run more days."
    if (least := _days_to_pass(check)) == math.inf:
        advice = "No number of random days can show that none ever fails: allow a share above 0."
    elif least > len(check.days()):
        advice = f"Even if no day fails, it takes {least:,} days to pass."
    return Conclusion("open", f"Too few days to tell in {where}.", [*reasons, advice])


def _days_to_pass(check: DesignCheck) -> float:
    """How many days it takes to pass, even if none of them fails."""
    if not (allowed := min(case.allowed_share for case in check.cases)):
        return math.inf
    return math.ceil(math.log(tail_of(check.criteria.confidence)) / math.log1p(-allowed))


def _headlines(check: DesignCheck, limits: VoltageLimits) -> list[tuple[str, Cell]]:
    passing = sum(case.verdict is Verdict.PASSES for case in check.cases)
    headlines = [("Cases that pass", Cell(f"{passing} of {len(check.cases)}"))]
    if sizing := tightest(check):
        share = sizing.needed_mva.value / sizing.rating_mva
        headlines.append(
            (f"{sizing.substation} needs, of its rating", Cell(f"{share:.0%}", share > 1))
        )
    lowest_kv = min(case.days.quantile("lowest_kv", 0).value for case in check.cases)
    low = lowest_kv < limits.lowest_kv
    return [*headlines, ("Lowest voltage of any day, kV", Cell(number(lowest_kv), low))]


def _ratings(check: DesignCheck) -> Table:
    def sizes(each: Sizing) -> list[Cell]:
        if each.lacking:
            return [Cell("undetermined", True), Cell("–"), Cell("undetermined", True)]
        return [
            Cell(number(each.needed_mva.value), each.needed_mva.value > each.rating_mva),
            Cell(interval(each.needed_mva)),
            # Rounded up, so that the rating as printed does pass.
            Cell(number(float(np.ceil(100 * each.passing_mva)) / 100)),
        ]

    rows = [
        [
            Cell(each.substation),
            Cell(number(each.rating_mva, "g")),
            *sizes(each),
            Cell(each.case),
            Cell(str(each.worst_day)),
        ]
        for each in check.ratings
    ]
    return Table(
        ["Converter, MVA", "Rated", "Needed", "Interval", "To pass", "Set by", "Worst day"], rows
    )


def _ratings_by_case(check: DesignCheck) -> list[Table]:
    def cell(sizing: Sizing, case: Case) -> Cell:
        mva = sizing.by_case.get(case.name)
        return Cell("out") if mva is None else Cell(number(mva), mva > sizing.rating_mva)

    rows = [[Cell(case.name), *(cell(s, case) for s in check.ratings)] for case in check.cases]
    headers = ["Needed in each case, MVA", *(each.substation for each in check.ratings)]
    return [Table(headers, rows)] if len(rows) > 1 else []


def day_to_replay(case: Case) -> int | None:
    """The first that collapsed, or else the worst in the criterion that is nearest to failing."""
    if case.collapsed_days:
        return case.collapsed_days[0]

    def nearness(finding: Finding) -> tuple[int, float]:
        return finding.failing_days, -finding.margin / (finding.limit or 1)

    return max(case.findings[:-1], key=nearness).worst_day


def _replay_part(check: DesignCheck, files: Sequence[Path]) -> Part:
    facts = []
    for case in check.cases:
        if (day := day_to_replay(case)) is None:
            continue
        text = f"day {day}"
        if files:
            words = [
                "railphase",
                "replay",
                files[0].name,
                f"--day={day}",
                f"--seed={case.days.seed}",
            ]
            text = command_line(words + [f"--without={case.without}"] * bool(case.without))
        facts.append((case.name, text))
        if days := case.collapsed_days:
            more = f" and {len(days) - _DAYS_NAMED:,} more" * (len(days) > _DAYS_NAMED)
            named = ", ".join(map(str, days[:_DAYS_NAMED])) + more
            facts.append((f"{case.name}, COLLAPSE", f"on day {named}"))
    text = "Days count from 0, and each can be replayed step by step. Start with these."
    return Part("Days to replay", text, facts=facts)
