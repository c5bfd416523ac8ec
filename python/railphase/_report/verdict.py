"""Puts the verdict of `_design` in words, for a result that is no design check."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from railphase._design.findings import Case, Verdict
from railphase._design.rules import limits_suit
from railphase._display.content import Conclusion
from railphase._report.given import loads_allowed
from railphase._simulation.scenario import Scenario
from railphase._wording import joined, per_cent


class Peak(NamedTuple):
    """A converter's highest power. `over` says how long or often it is over its rating."""

    name: str
    peak_mva: float
    rating_mva: float
    over: str


class Measure(NamedTuple):
    """A figure, with its name as in a sentence. None for `higher_is_better` leaves it unjudged."""

    name: str
    unit: str
    decimals: int
    value: float
    higher_is_better: bool | None = False


class Extremes(NamedTuple):
    """The figures that go with a verdict.

    Attributes:
        range_kv: The lowest and the highest voltage of any train; NaN if there is none.
        collapsed: The size of the collapses, and `totals` the energies, to compare with no control.
    """

    peaks: Sequence[Peak]
    range_kv: tuple[float, float]
    collapsed: Measure
    totals: Sequence[Measure]


def faults_of(case: Case) -> list[tuple[Verdict, str]]:
    """What keeps a case from passing, a collapse first."""
    *others, collapse = case.findings
    faults = [each for each in (collapse, *others) if each.fault and not each.verdict]
    if case.verdict is Verdict.FAILS:
        return [(Verdict.FAILS, each.fault) for each in faults if each.failing_days]
    if case.verdict is Verdict.UNDECIDED:
        share = " to ".join(map(per_cent, case.failing_share[1:3]))
        return [(case.verdict, f"{share} of days fail, and {per_cent(case.allowed_share)} may")]
    return [(each.verdict, f"the days cannot show whether {each.fault}") for each in faults]


def conclude(
    scenario: Scenario,
    faults: Iterable[tuple[Verdict, str]],
    found: Extremes,
    scope: str,
    *more: str,
) -> Conclusion:
    """`scope` says where the criteria are kept, and `more` are further reasons, if not empty."""
    reasons, faults = [*_reasons(scenario, found), *filter(None, more)], list(faults)
    if failing := [words for verdict, words in faults if verdict is Verdict.FAILS]:
        return Conclusion("fails", f"The design does not hold: {'; '.join(failing)}.", reasons)
    doubts = [words for _, words in faults]
    if not limits_suit(scenario):
        doubts.insert(0, "the voltage limits do not suit this line")
    if math.isnan(found.range_kv[0]):
        doubts.append("no train was on the line")
    if unrated := [peak.name for peak in found.peaks if math.isnan(peak.rating_mva)]:
        doubts.append(f"{joined(unrated)} {'has' if len(unrated) == 1 else 'have'} no rating")
    if doubts:
        return Conclusion("open", f"No verdict: {'; '.join(doubts)}.", reasons)
    return Conclusion("holds", f"The design holds: every criterion is kept {scope}.", reasons)


def _tightest_first(peaks: Sequence[Peak]) -> list[Peak]:
    rated = (peak for peak in peaks if not math.isnan(peak.peak_mva / peak.rating_mva))
    return sorted(rated, key=lambda peak: -peak.peak_mva / peak.rating_mva)


def _reasons(scenario: Scenario, found: Extremes) -> Iterator[str]:
    dagger = " †" * bool(found.collapsed.value)
    solved = [peak for peak in found.peaks if not math.isnan(peak.peak_mva)]
    if rated := _tightest_first(solved):
        name, peak_mva, rating_mva, over = rated[0]
        yield (
            f"The tightest converter is {name}: it reaches {peak_mva:.2f} MVA{dagger}, "
            f"{peak_mva / rating_mva:.0%} of its {rating_mva:g} MVA"
            + (f", and is over that {over}." if over else ".")
        )
        yield f"A converter may carry {loads_allowed(scenario.criteria)}."
    elif solved:
        name, peak_mva, *_ = max(solved, key=lambda peak: peak.peak_mva)
        yield f"The most loaded converter is {name}: it reaches {peak_mva:.2f} MVA{dagger}."
    if not math.isnan(lowest_kv := found.range_kv[0]):
        yield (
            f"The lowest train voltage is {lowest_kv:.2f} kV{dagger}, against a permanent limit of "
            f"{scenario.voltage_limits.lowest_permanent_kv:g} kV."
        )
