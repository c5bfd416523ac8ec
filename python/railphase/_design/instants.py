"""What random instants can tell of the criteria, which are set for days."""

from __future__ import annotations

import math
from collections.abc import Iterator

from railphase._design.findings import Verdict
from railphase._design.rules import limits_suit, over_rating_words
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._sampling.line.settings import apparent
from railphase._sampling.line.summary import WholeLineSummary
from railphase._sampling.statistics.intervals import share_bounds, tail_of
from railphase._simulation.criteria import strictest_useful_kv
from railphase._simulation.scenario import Scenario
from railphase._simulation.trains import VOLTAGE_SLACK_KV
from railphase._snapshot.results import Status
from railphase._wording import per_cent

_LOWEST, _HIGHEST = "min_train_voltage_kv", "max_train_voltage_kv"


def judge_instants(whole: WholeLineSummary, scenario: Scenario) -> Iterator[tuple[Verdict, str]]:
    """Each criterion that some sample may break, with its words.

    No fewer days fail than instants do, so a criterion fails where the instants alone pass
    the share allowed. A mean or a spell takes time, so instants can only rule out that it breaks.
    """
    criteria, limits = scenario.criteria, scenario.voltage_limits

    def by_share(least: float, words: str) -> tuple[Verdict, str]:
        if least > criteria.failing_share:
            return Verdict.FAILS, words
        return Verdict.UNDECIDED, f"{words}, too rarely to show that more days fail than may"

    def least_share(quantity: str, limit: float, *, below: bool = False) -> float:
        options = {"below": below, "count_collapsed": False}
        share = whole.exceedance_interval(quantity, limit, criteria.confidence, **options)[0]
        return share * whole.count(quantity) / whole.samples

    is_random = any(whole.std(apparent(name)) for name in whole.converters)
    if is_random and share_bounds(0, 0, whole.samples, tail_of(criteria.confidence))[1] > (
        criteria.failing_share or 1
    ):
        yield Verdict.UNDECIDED, f"{whole.samples:,} samples are too few"
    if share := whole.share(Status.COLLAPSE):
        least = whole.share_interval(Status.COLLAPSE, criteria.confidence)[0]
        yield by_share(least, f"the line collapses in {per_cent(share)} of samples")
    rated = (each for each in whole.converters.values() if each.highest_mva / each.rating_mva > 0)
    converters = sorted(rated, key=lambda each: -each.highest_mva / each.rating_mva)
    for window_s, factor in criteria.ratings.items():
        most_mva = {c.name: factor * c.rating_mva + LIMIT_SLACK_MVA for c in converters}
        if not (over := [c.name for c in converters if c.highest_mva > most_mva[c.name]]):
            continue
        words = over_rating_words(over, window_s, factor)
        if not window_s:
            yield by_share(max(least_share(apparent(n), most_mva[n]) for n in over), words)
        elif always := [n for n in over if whole.mean_interval(apparent(n))[0] > most_mva[n]]:
            yield Verdict.FAILS, over_rating_words(always, window_s, factor)
        else:
            yield Verdict.UNDECIDED, f"instants cannot tell whether {words}"

    if not limits_suit(scenario):
        return
    lowest_kv, highest_kv = (
        whole.min(_LOWEST) + VOLTAGE_SLACK_KV,
        whole.max(_HIGHEST) - VOLTAGE_SLACK_KV,
    )
    useful_kv = strictest_useful_kv(criteria)
    spell = "kV, which is allowed only for short spells"
    if lowest_kv < (kv := limits.lowest_kv):
        yield by_share(least_share(_LOWEST, kv, below=True), f"a train falls below {kv:g} kV")
    elif lowest_kv < limits.lowest_permanent_kv and criteria.low_spell_s < math.inf:
        yield Verdict.UNDECIDED, f"a train falls below {limits.lowest_permanent_kv:g} {spell}"
    elif lowest_kv < useful_kv:
        yield Verdict.UNDECIDED, f"a train falls below {useful_kv:g} kV, the limit on its mean"
    if highest_kv > (kv := limits.highest_kv):
        yield by_share(least_share(_HIGHEST, kv), f"a train rises above {kv:g} kV")
    elif highest_kv > limits.highest_permanent_kv and criteria.high_spell_s < math.inf:
        yield Verdict.UNDECIDED, f"a train rises above {limits.highest_permanent_kv:g} {spell}"
