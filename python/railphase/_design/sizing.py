"""The rating that each converter needs."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railphase._design.findings import Case
from railphase._sampling.days.estimates import Estimate, quantile_of, share_of
from railphase._sampling.statistics.intervals import tail_of
from railphase._simulation.criteria import Criteria
from railphase._validate import FloatArray


@dataclass(frozen=True)
class Sizing:
    """What one converter needs, across all cases. A day needs the least rating that it keeps.

    Attributes:
        rating_mva: As it was given; NaN without one.
        needed_mva: What all days need but the share that may fail, in the case that needs most,
            with an interval over all cases. If any case is `lacking`, it is undetermined: the value
            is NaN, and the interval runs from what the other cases need to infinity.
        passing_mva: With all converters at this, the rating criteria pass on these days in every
            case. It is higher, as the interval must pass and as converters fail on different
            days. It is NaN where the days are too few for any to pass, or a case is `lacking`.
        case: The case that sets `needed_mva` or leaves it undetermined, and `worst_day` the day
            that needs most in it.
        by_case: `needed_mva` in each case in which the converter works.
        lacking: The cases in which more days collapse than may fail, so that its load is not known.
    """

    substation: str
    rating_mva: float
    needed_mva: Estimate
    passing_mva: float
    case: str
    worst_day: int | None
    by_case: dict[str, float]
    lacking: tuple[str, ...]


def size_converters(cases: Sequence[Case], criteria: Criteria) -> tuple[Sizing, ...]:
    """The first case has every converter."""
    needs_mva = [_daily_need_mva(case, criteria) for case in cases]
    passing_mva = [_passing_mva(*pair, criteria) for pair in zip(cases, needs_mva, strict=True)]

    def size(name: str, rating_mva: float) -> Sizing:
        by_case, sized = {}, []
        for case, need_mva, passing in zip(cases, needs_mva, passing_mva, strict=True):
            if name == case.without:
                continue
            column = case.days.substations.index(name)
            tail = tail_of(criteria.confidence, case.days.are_random)
            own_mva = need_mva[:, column]
            needed = quantile_of(own_mva, 1 - case.allowed_share, tail, len(case.collapsed_days))
            by_case[case.name] = needed.value
            if needed.value < math.inf:
                day = int(np.where(case.days.collapsed, -1, own_mva).argmax())
                sized.append((needed, float(passing[column]), case.name, day))
        unknown = Estimate(math.nan, math.nan, math.nan), math.nan, "", None
        needed, _, setting, worst_day = max(sized, key=lambda each: each[0].value, default=unknown)
        if sized:  # Another case may need more, for all that its days can tell.
            _, lowers, uppers, collapses = zip(*(each[0] for each in sized), strict=True)
            needed = Estimate(needed.value, max(lowers), max(uppers), max(collapses))
        to_pass_mva = float(np.max([each[1] for each in sized] or [math.nan]))
        if lacking := [case for case in cases if by_case.get(case.name) == math.inf]:
            setting, collapsed = lacking[0].name, lacking[0].collapsed_days
            needed = Estimate(math.nan, needed.lower if sized else 0.0, math.inf, len(collapsed))
            to_pass_mva, worst_day = math.nan, collapsed[0]
        return Sizing(
            substation=name,
            rating_mva=rating_mva,
            needed_mva=needed,
            passing_mva=to_pass_mva,
            case=setting,
            worst_day=worst_day,
            by_case=by_case,
            lacking=tuple(case.name for case in lacking),
        )

    return tuple(map(size, cases[0].days.substations, cases[0].days.rating_mva.tolist()))


def _daily_need_mva(case: Case, criteria: Criteria) -> FloatArray:
    """`(days, substations)`; no rating mends a collapse."""
    days = case.days
    each_mva = [days.mean_mva(window_s) / factor for window_s, factor in criteria.ratings.items()]
    return np.where(days.collapsed[:, None], math.inf, np.max(each_mva, axis=0))


def _passing_mva(case: Case, need_mva: FloatArray, criteria: Criteria) -> FloatArray:
    """Each converter may fail the same number of days: the most that still lets the case pass."""
    count, tail = len(need_mva), tail_of(criteria.confidence, case.days.are_random)
    too_many = bisect.bisect(
        range(count + 1), case.allowed_share, key=lambda days: share_of(days, count, tail).upper
    )
    # Days that fail on voltage use up the allowance too, unless they fail the case by themselves.
    lost = case._failing_anyway if case._failing_anyway.sum() < too_many else case.days.collapsed
    if lost.sum() >= too_many:
        return np.full(need_mva.shape[1], math.nan)
    left_mva = need_mva[~lost]
    falling_mva = np.sort(left_mva, axis=0)[::-1]

    def failing_days(rank: int) -> int:
        return int(lost.sum() + (left_mva > falling_mva[rank]).any(axis=1).sum())

    rank = bisect.bisect_left(range(len(left_mva)), too_many, key=failing_days) - 1
    return np.asarray(falling_mva[rank])
