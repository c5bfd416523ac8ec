"""The report of a comparison of designs."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from railphase._design.check import DesignCheck
from railphase._design.comparison import Comparison
from railphase._design.findings import Verdict
from railphase._design.rules import on_the_step
from railphase._display.canvas import Drawing
from railphase._display.content import Cell, Conclusion, Table
from railphase._report.brief import Brief
from railphase._report.design import plots
from railphase._report.design.check_report import (
    FINDINGS,
    cases_table,
    findings_table,
    gain_part,
    rule_words,
    side_by_side,
    tightest_words,
)
from railphase._report.design.parts import (
    differences_table,
    given_part,
    low_tail_part,
    number,
)
from railphase._report.design.tables import comparison_tables
from railphase._report.page import Part
from railphase._report.report import Report
from railphase._wording import listed, per_cent


class ComparisonReport(Report):
    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self.title = comparison, "Comparison of designs"
        self.checks = dict(zip(comparison.names, comparison.checks, strict=True))
        self.cases = {name: check.cases[0] for name, check in self.checks.items()}
        self.jobs = {name: check._plan.job for name, check in self.checks.items()}
        self.inputs = [path for job in self.jobs.values() for path in job.scenario.files]
        # Voltage limits are drawn only if all have the same.
        limits = {job.scenario.voltage_limits for job in self.jobs.values()}
        self.limits = limits.pop() if len(limits) == 1 else None

    def brief(self) -> Brief:
        comparison = self.comparison
        tables = [cases_table("Study", self.cases), *_differences(comparison), self._ratings()]
        subtitle = (
            f"{len(self.checks)} studies, each on the same {comparison.checks[0].days().scope}"
        )
        steps = (note for job in self.jobs.values() for note in on_the_step(job.scenario))
        return Brief(
            subtitle, [], tables, comparison.notes, _verdict(self.checks, [*dict.fromkeys(steps)])
        )

    def tables(self, **options: bool) -> dict[str, pd.DataFrame]:
        return comparison_tables(self.comparison)

    def drawings(self) -> dict[str, Drawing | str]:
        changes = plots.changes, self.comparison.differences, self.comparison.names[0]
        others = side_by_side(self.cases, self._needs(), self.limits)
        return {"differences": Drawing("Each study less the first", *changes), **others}

    def parts(self) -> Iterator[Part]:
        comparison, cases, base = self.comparison, self.cases, self.comparison.checks[0]
        yield Part("Verdicts", rule_words(base), tables=[cases_table("Study", cases)])
        yield Part(
            "Differences",
            f"Each study less {comparison.names[0]}, day by day, with "
            f"{per_cent(base.criteria.confidence)} intervals. A change is better or worse only "
            "where its interval lies to one side of 0. Circulation is the sum over the zones.",
            tables=_differences(comparison),
        )
        yield Part(
            "Ratings needed",
            "The least rating that keeps every load criterion on all days but the share that may "
            "fail, and the rating given. An outage may need more.",
            tables=[self._ratings()],
        )
        yield Part("Criteria", FINDINGS, tables=[findings_table(c, n) for n, c in cases.items()])
        days = {name: case.days for name, case in cases.items()}
        yield low_tail_part(days, self.limits, base.criteria.confidence)
        if controlled := {name: check for name, check in self.checks.items() if check.control_gain}:
            yield gain_part(controlled)
        for name in self.checks:
            given = given_part(self.jobs[name], days[name])
            yield given._replace(heading=f"Inputs of {name}")

    def _needs(self) -> dict[str, dict[str, tuple[float, float]]]:
        """For each converter and study, the MVA that it needs and its rating."""
        needs: dict[str, dict[str, tuple[float, float]]] = {}
        for name, check in self.checks.items():
            for each in check.ratings:
                (mva,) = each.by_case.values()
                needs.setdefault(each.substation, {})[name] = mva, each.rating_mva
        return needs

    def _ratings(self) -> Table:
        def cell(mva: float = math.nan, rating_mva: float = math.nan) -> Cell:
            rated = "" if math.isnan(rating_mva) else f" of {rating_mva:g}"
            return Cell(
                ("undetermined" if mva == math.inf else number(mva)) + rated, mva > rating_mva
            )

        rows = [
            [Cell(converter), *(cell(*own.get(name, ())) for name in self.checks)]
            for converter, own in self._needs().items()
        ]
        return Table(["Rating needed, MVA", *self.checks], rows)


def _verdict(checks: dict[str, DesignCheck], warnings: list[str]) -> Conclusion:
    reasons = [f"{name}: {c.verdict}. {tightest_words(c)}" for name, c in checks.items()] + warnings
    if passing := [name for name, check in checks.items() if check.verdict is Verdict.PASSES]:
        count = f"{len(passing)} of {len(checks)} designs pass{'es' * (len(passing) == 1)}"
        return Conclusion("holds", f"Before outages, {count}: {listed(passing)}.", reasons)
    if all(check.verdict is Verdict.FAILS for check in checks.values()):
        return Conclusion("fails", "Every design fails, even before outages.", reasons)
    return Conclusion("open", "No design is shown to pass on these days.", reasons)


def _differences(comparison: Comparison) -> list[Table]:
    base, *others = comparison.names
    return [
        differences_table([each for each in comparison.differences if each.study == n], base, n)
        for n in others
    ]
