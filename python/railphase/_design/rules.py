"""Turns each criterion into one figure a day, with the place that sets it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._sampling.days.days import Days
from railphase._sampling.days.figures import TRAIN_EXTREMES
from railphase._simulation.criteria import Criteria
from railphase._simulation.grid import TIME_SLACK_S
from railphase._simulation.totals import VoltageLimits
from railphase._simulation.trains import VOLTAGE_SLACK_KV
from railphase._traffic.clock import clock
from railphase._validate import FloatArray


class Rule(NamedTuple):
    """One criterion over some days.

    Attributes:
        sign: 1 if the limit is the most that is allowed, and −1 if it is the least.
        values: Each day's worst; NaN on a day with nothing to judge, such as no train.
        slack: What rounding may add, which is no breach.
        place: Where a day's worst was, in words.
    """

    name: str
    unit: str
    limit: float
    sign: int
    values: FloatArray
    slack: float
    place: Callable[[int], str]

    @property
    def excess(self) -> FloatArray:
        """By how much each day passes the limit."""
        return np.fmax(self.sign * (self.values - self.limit), -math.inf)

    @property
    def broken(self) -> NDArray[np.bool_]:
        return self.excess > self.slack


def window_words(window_s: float) -> str:
    """As in "over 5 min"."""
    if not window_s:
        return "at any instant"
    return f"over {window_s:g} s" if window_s % 60 else f"over {window_s / 60:g} min"


def rating_rules(days: Days, criteria: Criteria) -> Iterator[Rule]:
    """One for each window, over the converters that have a rating."""
    ratings_mva = days.rating_mva
    for window_s, factor in criteria.ratings.items():
        means_mva = days.mean_mva(window_s)
        if np.isnan(means_mva[~days.collapsed]).any():
            raise ValueError(f"a day is too short for the rating {window_words(window_s)}")
        if not np.isnan(ratings_mva).all():
            values, place = _worst_of(100 * means_mva / ratings_mva, 1, days.substations)
            if not window_s:
                place = _with_peak_time(days, place)
            slack = 100 * LIMIT_SLACK_MVA / float(np.nanmin(ratings_mva))
            name = f"Converter load {window_words(window_s)}"
            yield Rule(name, "% of rating", 100 * factor, 1, values, slack, place)


def voltage_rules(days: Days, criteria: Criteria, limits: VoltageLimits) -> Iterator[Rule]:
    """The extremes, the spells and the mean useful voltages, but for those turned off."""
    low, high = f"{limits.lowest_permanent_kv:g} kV", f"{limits.highest_permanent_kv:g} kV"
    for name, quantity, unit, limit, sign in (
        ("Lowest voltage", "lowest_kv", "kV", limits.lowest_kv, -1),
        (f"Longest spell below {low}", "longest_low_spell_s", "s", criteria.low_spell_s, 1),
        (f"Longest spell above {high}", "longest_high_spell_s", "s", criteria.high_spell_s, 1),
        ("Highest voltage", "highest_kv", "kV", limits.highest_kv, 1),
    ):
        if limit < math.inf:
            slack = VOLTAGE_SLACK_KV if unit == "kV" else TIME_SLACK_S
            place = _train_place(days, quantity)
            yield Rule(name, unit, limit, sign, getattr(days, quantity), slack, place)
    for kind, limit, useful_kv, names in (
        ("train", criteria.train_useful_kv, days.train_useful_kv, days.trains),
        ("zone", criteria.zone_useful_kv, days.zone_useful_kv, days.zones),
    ):
        if limit:
            values, place = _worst_of(useful_kv, -1, names)
            name = f"Mean useful voltage of a {kind}"
            yield Rule(name, "kV", limit, -1, values, VOLTAGE_SLACK_KV, place)


def _worst_of(
    values: FloatArray, sign: int, names: Sequence[str]
) -> tuple[FloatArray, Callable[[int], str]]:
    column = np.fmax(sign * values, -math.inf).argmax(axis=1)
    return values[np.arange(len(values)), column], lambda day: names[column[day]]


def _with_peak_time(days: Days, place: Callable[[int], str]) -> Callable[[int], str]:
    def timed(day: int) -> str:
        return f"{place(day)} at {clock(days.peak_time_s[day, days.substations.index(place(day))])}"

    return timed


def _train_place(days: Days, quantity: str) -> Callable[[int], str]:
    column = list(TRAIN_EXTREMES).index(quantity)

    def place(day: int) -> str:
        if not getattr(days, quantity)[day]:  # There was no spell.
            return ""
        word = "up to" if quantity.endswith("_s") else "at"
        train, km = days.trains[days._extreme_run[day, column]], days._extreme_km[day, column]
        return f"{train} {word} km {km:.1f}"

    return place
