"""The verdict on one case: a line, whole or with a substation out, over its random days."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from railphase._design.rules import Rule, collapse_rule, rating_rules, voltage_rules
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate, quantile_of, share_of
from railphase._sampling.statistics.intervals import tail_of
from railphase._simulation.scenario import Scenario


class Verdict(str, Enum):
    """Where the interval on the share of failing days lies against the share that is allowed."""

    PASSES = "passes"
    """All of it is at or below."""
    UNDECIDED = "too few days to tell"
    FAILS = "fails"
    """All of it is above."""
    UNDETERMINED = "undetermined"
    """Of one criterion: it would pass, but for days on which a collapse hides its figure."""

    def __str__(self) -> str:
        return self.value

    def __bool__(self) -> bool:
        return self is Verdict.PASSES


@dataclass(frozen=True)
class Finding:
    """One criterion in one case. A collapse is a criterion of its own, the last.

    The others are judged on the time that was solved, and a collapsed day widens their interval.

    Attributes:
        unit: Of `limit`, `margin` and `worst`.
        failing_days: How many; `failing_share` is their share, with its interval.
        margin: How far within the limit the worst day is, once the share of days that may fail is
            set aside. It is negative beyond the limit.
        worst: The figure of `worst_day`. It is NaN, and the day None, if no day has one.
        place: The converter, the train or the zone that set `worst`.
        fault: What a failing day does, in words.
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
    fault: str = field(default="", repr=False)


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
    name: str, without: str | None, days: Days, scenario: Scenario, *, with_voltages: bool = True
) -> Case:
    """Hold a case's days against each of the scenario's criteria, and against all together."""
    criteria, collapsed = scenario.criteria, days.collapsed
    allowed = criteria.allowed_share(outage=without is not None)
    tail = tail_of(criteria.confidence, days.are_random)

    def judged(failing: NDArray[np.bool_], unknown: NDArray[np.bool_]) -> tuple[Estimate, Verdict]:
        sure, at_most = (
            share_of(int(each.sum()), len(days), tail, int(collapsed.sum()))
            for each in (failing, failing | unknown)
        )
        share = sure._replace(upper=at_most.upper)
        hidden = verdict_on(sure, allowed) is Verdict.PASSES and not verdict_on(share, allowed)
        return share, Verdict.UNDETERMINED if hidden else verdict_on(share, allowed)

    def finding(rule: Rule) -> Finding:
        share, verdict = judged(rule.broken, rule.unknown | collapsed)
        excess = quantile_of(rule.excess, 1 - allowed, 0).value
        day = int(rule.excess.argmax()) if rule.excess.max() > -math.inf else None
        return Finding(
            case=name,
            criterion=rule.name,
            verdict=verdict,
            unit=rule.unit,
            limit=rule.limit,
            margin=0.0 if 0 <= excess <= rule.slack else -excess,
            failing_days=int(rule.broken.sum()),
            failing_share=share,
            worst=math.nan if day is None else float(rule.values[day]),
            worst_day=day,
            place="" if day is None else rule.place(day),
            fault=rule.fault if (rule.broken | rule.unknown).any() else "",
        )

    voltages = voltage_rules(days, criteria, scenario.voltage_limits) if with_voltages else ()
    others = [*voltages, collapse_rule(days)]
    rules = [*rating_rules(days, criteria), *others]
    failing = np.logical_or.reduce([rule.broken for rule in rules])
    failing_share, verdict = judged(failing, np.logical_or.reduce([r.unknown for r in rules]))
    return Case(
        name=name,
        without=without,
        verdict=verdict,
        allowed_share=allowed,
        failing_share=failing_share,
        failing=failing,
        collapsed_days=days.collapsed_days,
        findings=tuple(map(finding, rules)),
        _days=days,
        _failing_anyway=np.logical_or.reduce([rule.broken for rule in others]),
    )


def verdict_on(share: Estimate, allowed: float) -> Verdict:
    """By the interval alone."""
    if share.upper <= allowed:
        return Verdict.PASSES
    return Verdict.FAILS if share.lower > allowed else Verdict.UNDECIDED
