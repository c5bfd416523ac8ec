"""The verdict on one case: a line, whole or with a substation out, over its random days."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from railphase._design.rules import Rule, rating_rules, voltage_rules
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate, quantile_of, share_of
from railphase._sampling.statistics.intervals import tail_of
from railphase._simulation.criteria import Criteria
from railphase._simulation.totals import VoltageLimits


class Verdict(str, Enum):
    """Where the interval on the share of failing days lies against the share that is allowed."""

    PASSES = "passes"
    """All of it is at or below."""
    UNDECIDED = "too few days to tell"
    FAILS = "fails"
    """All of it is above."""

    def __str__(self) -> str:
        return self.value

    def __bool__(self) -> bool:
        return self is Verdict.PASSES


@dataclass(frozen=True)
class Finding:
    """One criterion in one case. A collapsed day fails it.

    Attributes:
        unit: Of `limit`, `margin` and `worst`.
        failing_days: How many; `failing_share` is their share, with its interval.
        margin: How far within the limit the worst day is, once the share of days that may fail is
            set aside. It is negative beyond the limit, and −inf if that day collapsed.
        worst: The figure of `worst_day`, which is the worst that did not collapse. It is NaN, and
            the day None, if there is no such day.
        place: The converter, the train or the zone that set `worst`.
    """

    case: str
    criterion: str
    verdict: Verdict
    unit: str
    limit: float
    margin: float
    failing_days: int
    failing_share: Estimate
    worst: float
    worst_day: int | None
    place: str


@dataclass(frozen=True, eq=False)
class Case:
    """A line, whole or with one substation out. A day fails if it breaks any criterion.

    Attributes:
        without: The substation that is out, or None.
        allowed_share: The share of days that may fail.
        failing: Whether each day failed, `(days,)`.
        collapsed_days: Their numbers, from 0.
    """

    name: str
    without: str | None
    verdict: Verdict
    allowed_share: float
    failing_share: Estimate
    failing: NDArray[np.bool_] = field(repr=False)
    collapsed_days: tuple[int, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    _days: Days = field(repr=False)
    # The days that no rating would mend.
    _failing_anyway: NDArray[np.bool_] = field(repr=False)

    @property
    def days(self) -> Days:
        """The days that were judged."""
        return self._days


def judge(
    name: str, without: str | None, days: Days, criteria: Criteria, limits: VoltageLimits
) -> Case:
    """Hold a case's days against each criterion, and against all together."""
    allowed = criteria.allowed_share(outage=without is not None)
    tail, collapsed = tail_of(criteria.confidence, days.are_random), days.collapsed

    def share(failing: NDArray[np.bool_]) -> Estimate:
        return share_of(int(failing.sum()), len(days), tail, int(collapsed.sum()))

    def finding(rule: Rule) -> Finding:
        failing = rule.broken | collapsed
        excess = quantile_of(np.where(collapsed, math.inf, rule.excess), 1 - allowed, 0).value
        solved = np.where(collapsed, -math.inf, rule.excess)
        day = int(solved.argmax()) if solved.max() > -math.inf else None
        failing_share = share(failing)
        return Finding(
            case=name,
            criterion=rule.name,
            verdict=verdict_on(failing_share, allowed),
            unit=rule.unit,
            limit=rule.limit,
            margin=0.0 if 0 <= excess <= rule.slack else -excess,
            failing_days=int(failing.sum()),
            failing_share=failing_share,
            worst=math.nan if day is None else float(rule.values[day]),
            worst_day=day,
            place="" if day is None else rule.place(day),
        )

    ratings, voltages = [*rating_rules(days, criteria)], [*voltage_rules(days, criteria, limits)]
    anyway = np.logical_or.reduce([collapsed, *(rule.broken for rule in voltages)])
    failing = np.logical_or.reduce([anyway, *(rule.broken for rule in ratings)])
    failing_share = share(failing)
    return Case(
        name=name,
        without=without,
        verdict=verdict_on(failing_share, allowed),
        allowed_share=allowed,
        failing_share=failing_share,
        failing=failing,
        collapsed_days=days.collapsed_days,
        findings=tuple(map(finding, ratings + voltages)),
        _days=days,
        _failing_anyway=anyway,
    )


def verdict_on(share: Estimate, allowed: float) -> Verdict:
    """By the interval alone."""
    if share.upper <= allowed:
        return Verdict.PASSES
    return Verdict.FAILS if share.lower > allowed else Verdict.UNDECIDED
