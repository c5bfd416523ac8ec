"""Confidence intervals from the binomial distribution, for any number of trials."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from railphase._validate import number_within


def tail_of(confidence: object, is_random: bool = True) -> float:
    """The chance that a two-sided interval may miss on each side. It is 0 if nothing is random."""
    return (1 - number_within("confidence", confidence, 0, 1 - 1e-9, "per cent")) / 2 * is_random


def share_bounds(least: int, most: int, trials: int, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's interval for a count known to lie from `least` to `most`."""
    lower = _beta_quantile(tail, least, trials - least + 1) if least > 0 else 0.0
    upper = _beta_quantile(1 - tail, most + 1, trials - most) if most < trials else 1.0
    return lower, upper


def student_t(tail: float, freedom: int) -> float:
    """The t that Student's distribution exceeds with the chance `tail`."""
    # Then freedom / (freedom + t²) follows Beta(freedom / 2, 1 / 2), and has these odds.
    return math.sqrt(freedom / _beta_odds(2 * tail, freedom / 2, 0.5)) if tail < 0.5 else 0.0


def _beta_quantile(chance: float, a: int, b: int) -> float:
    if a > b:
        return 1 - _beta_quantile(1 - chance, b, a)
    odds = _beta_odds(chance, a, b)
    return odds / (1 + odds)


@lru_cache(maxsize=256)
def _beta_odds(chance: float, a: float, b: float) -> float:
    """x / (1 − x) at a quantile x of the distribution Beta(a, b), without SciPy.

    The density is integrated over the log-odds, where it is one smooth peak for all a and b.
    """
    if a > b:
        return 1 / _beta_odds(1 - chance, b, a)
    reach = 40 * math.sqrt(1 / a + 1 / b)
    edges = np.linspace(-reach, reach, 2**16 + 1)
    offsets = (edges[1:] + edges[:-1]) / 2  # From the peak, which is at the odds a / b.
    with np.errstate(under="ignore"):
        density = np.exp(a * offsets - (a + b) * np.log1p(a / (a + b) * np.expm1(offsets)))
    mass = np.cumsum(density)
    return a / b * math.exp(np.interp(chance * mass[-1], mass, edges[1:]))


def quantile_ranks(trials: int, level: float, tail: float) -> tuple[int, int]:
    """The ranks, from 0, of the sorted values between which the true quantile lies.

    The number of values below it is binomial. A rank of −1 or `trials` means that there are too
    few values to bound that side.
    """
    if level in (0, 1):
        return int(level) * trials - 1, int(level) * trials
    mean = trials * level
    reach = 8 * math.sqrt(mean * (1 - level)) + 20
    below = np.arange(max(int(mean - reach), 0), min(int(mean + reach), trials) + 1)
    ratios = (trials - below[:-1]) / below[1:] * (level / (1 - level))
    logarithms = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    with np.errstate(under="ignore"):
        mass = np.cumsum(np.exp(logarithms - logarithms.max()))
    lower, upper = below[np.searchsorted(mass, [tail * mass[-1], (1 - tail) * mass[-1]])]
    return int(lower) - 1, int(upper)
