"""Shares, quantiles and means over independent days, each with its confidence interval."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railphase._sampling.statistics.intervals import quantile_ranks, share_bounds, student_t
from railphase._validate import FloatArray


class Estimate(NamedTuple):
    """A figure and its confidence interval. An end that too few days leave open is infinite.

    Attributes:
        collapsed: How many of the days collapsed. Whatever gave the figure says how they count.
    """

    value: float
    lower: float
    upper: float
    collapsed: int = 0


def share_of(count: int, days: int, tail: float, collapsed: int = 0) -> Estimate:
    """By Clopper and Pearson. Here and below, a `tail` of 0 says that nothing is random."""
    share = count / days
    bounds = share_bounds(count, count, days, tail) if tail else (share, share)
    return Estimate(share, *bounds, collapsed)


def quantile_of(values: FloatArray, level: float, tail: float, collapsed: int = 0) -> Estimate:
    """The least value that this share of the values does not exceed; NaN if any is."""
    if np.isnan(values).any():
        return Estimate(math.nan, math.nan, math.nan, collapsed)
    ordered = np.concatenate([[-math.inf], np.sort(values), [math.inf]])
    value = float(ordered[max(math.ceil(round(level * values.size, 9)), 1)])
    if not tail:
        return Estimate(value, value, value, collapsed)
    lower, upper = quantile_ranks(values.size, level, tail)
    return Estimate(value, float(ordered[lower + 1]), float(ordered[upper + 1]), collapsed)


def mean_of(values: FloatArray, tail: float, collapsed: int = 0) -> Estimate:
    """With Student's interval; NaN without a value."""
    if not values.size:
        return Estimate(math.nan, math.nan, math.nan, collapsed)
    mean, reach = float(values.mean()), math.inf if tail else 0.0
    if tail and values.size > 1:
        reach = (
            student_t(tail, values.size - 1) * float(values.std(ddof=1)) / math.sqrt(values.size)
        )
    return Estimate(mean, mean - reach, mean + reach, collapsed)
