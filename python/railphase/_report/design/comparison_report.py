"""The report of a comparison of designs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from railphase._design.comparison import ComparisonRecord
from railphase._design.findings import Verdict
from railphase._report import page
from railphase._report.brief import Brief
from railphase._report.design.check_report import (
    FINDINGS,
    cases_table,
    findings_table,
    gain_part,
    rule_words,
    tightest_words,
)
from railphase._report.design.parts import (
    differences_table,
    given_part,
    low_tail_part,
    number,
)
from railphase._report.page import Cell, Page, Part, Table
from railphase._wording import listed, per_cent


def comparison_report(
    comparison: ComparisonRecord, title: str, files: Sequence[Sequence[Path]]
) -> Page:
    """`files` are those of each study."""
    checks, base = dict(zip(comparison.names, comparison.checks, strict=True)), comparison.checks[0]
    cases = {name: check.cases[0] for name, check in checks.items()}
    controlled = {name: check for name, check in checks.items() if check.control_gain}
    limits = {check._job.setup.voltage_limits for check in checks.values()}
    parts = [
        Part("Verdicts", rule_words(base), tables=[cases_table("Study", cases)]),
        Part(
            "Differences",
            f"Each study less {comparison.names[0]}, day by day, with "
            f"{per_cent(base.criteria.confidence)} intervals. A change is better or worse only "
            "where its interval lies to one side of 0. Circulation is the sum over the zones.",
            tables=_differences(comparison),
        ),
        Part(
            "Ratings needed",
            "The least rating that keeps every load criterion on all days but the share that may "
            "fail, and the rating given. An outage may need more.",
            tables=[_ratings(comparison)],
        ),
        Part("Criteria", FINDINGS, tables=[findings_table(c, name) for name, c in cases.items()]),
        low_tail_part(
            {name: case._days for name, case in cases.items()},
            limits.pop() if len(limits) == 1 else None,
            base.criteria.confidence,
        ),
        *([gain_part(controlled)] if controlled else []),
    ]
    for (name, check), own in zip(checks.items(), files, strict=True):
        given = given_part(check._job, cases[name]._days, own, check.criteria)
        parts.append(given._replace(heading=f"Inputs of {name}"))
    return Page(title, _subtitle(comparison), [], comparison.notes, parts, _verdict(comparison))


def comparison_brief(comparison: ComparisonRecord) -> Brief:
    """For a terminal or a notebook."""
    cases = {
        n: check.cases[0] for n, check in zip(comparison.names, comparison.checks, strict=True)
    }
    tables = [cases_table("Study", cases), *_differences(comparison), _ratings(comparison)]
    return Brief(_subtitle(comparison), [], tables, comparison.notes, _verdict(comparison))


def _subtitle(comparison: ComparisonRecord) -> str:
    days = comparison.checks[0].cases[0]._days
    return f"{len(comparison.names)} studies, each on the same {days._scope()}"


def _verdict(comparison: ComparisonRecord) -> page.Verdict:
    checks = dict(zip(comparison.names, comparison.checks, strict=True))
    reasons = [f"{name}: {c.verdict}. {tightest_words(c)}" for name, c in checks.items()]
    if passing := [name for name, check in checks.items() if check.verdict is Verdict.PASSES]:
        count = f"{len(passing)} of {len(checks)} designs pass{'es' * (len(passing) == 1)}"
        return page.Verdict("holds", f"Before outages, {count}: {listed(passing)}.", reasons)
    if all(check.verdict is Verdict.FAILS for check in checks.values()):
        return page.Verdict("fails", "Every design fails, even before outages.", reasons)
    return page.Verdict("open", "No design is shown to pass on these days.", reasons)


def _differences(comparison: ComparisonRecord) -> list[Table]:
    base, *others = comparison.names
    return [
        differences_table([each for each in comparison.differences if each.study == n], base, n)
        for n in others
    ]


def _ratings(comparison: ComparisonRecord) -> Table:
    cells: dict[str, dict[str, Cell]] = {}
    for name, check in zip(comparison.names, comparison.checks, strict=True):
        for each in check.ratings:
            (mva,) = each.by_case.values()
            rated = "" if math.isnan(each.rating_mva) else f" of {each.rating_mva:g}"
            cell = Cell(number(mva) + rated, mva > each.rating_mva)
            cells.setdefault(each.substation, {})[name] = cell
    rows = [
        [Cell(converter), *(own.get(name, Cell("–")) for name in comparison.names)]
        for converter, own in cells.items()
    ]
    return Table(["Rating needed, MVA", *comparison.names], rows)
