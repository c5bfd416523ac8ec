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
from railphase._simulation.criteria import Criteria, VoltageLimits, strictest_useful_kv
from railphase._simulation.grid import TIME_SLACK_S
from railphase._simulation.scenario import Scenario
from railphase._simulation.trains import VOLTAGE_SLACK_KV
from railphase._traffic.clock import clock, duration
from railphase._validate import FloatArray
from railphase._wording import joined

COLLAPSE = "Collapse"
# A peak lasts about this long.
_PEAK_S = 60


class Rule(NamedTuple):
    """One criterion over some days.

    Attributes:
        sign: 1 if the limit is the most that is allowed, and −1 if it is the least.
        values: Each day's worst; NaN on a day with nothing to judge, such as no train.
        slack: What rounding may add, which is no breach.
        place: Where a day's worst was, in words.
        fault: What a day that breaks it does, in words.
        is_bound: The days whose value is only a bound on the safe side, as they lack the figure.
    """

    name: str
    unit: str
    limit: float
    sign: int
    values: FloatArray
    slack: float
    place: Callable[[int], str]
    fault: str
    is_bound: NDArray[np.bool_] | bool = False

    @property
    def excess(self) -> FloatArray:
        """By how much each day passes the limit."""
        return np.fmax(self.sign * (self.values - self.limit), -math.inf)

    @property
    def broken(self) -> NDArray[np.bool_]:
        return np.where(self.is_bound, False, self.excess > self.slack)

    @property
    def unknown(self) -> NDArray[np.bool_]:
        """The days on which it may be broken, or not."""
        return np.where(self.is_bound, self.excess > self.slack, False)


def window_words(window_s: float) -> str:
    """As in "over 5 min"."""
    if not window_s:
        return "at any instant"
    return f"over {window_s:g} s" if window_s % 60 else f"over {window_s / 60:g} min"


def over_rating_words(names: Sequence[str], window_s: float, factor: float) -> str:
    """As in "Ash is over 150% of its rating over 1 min"."""
    verb, rating = ("is", "its rating") if len(names) == 1 else ("are", "their ratings")
    share = f"{100 * factor:g}% of " * (factor != 1)
    return f"{joined(names)} {verb} over {share}{rating}" + f" {window_words(window_s)}" * bool(
        window_s
    )


def limits_suit(scenario: Scenario) -> bool:
    """If the voltage limits are another system's, every train would break some."""
    limits, criteria, own_kv = scenario.voltage_limits, scenario.criteria, scenario.line.voltages_kv
    useful_kv = strictest_useful_kv(criteria)
    return limits.lowest_kv <= min(own_kv) and useful_kv <= max(own_kv) <= limits.highest_kv


def on_the_step(scenario: Scenario) -> list[str]:
    """The warning, unless two steps fit into each time that the criteria judge."""
    criteria, step_s = scenario.criteria, scenario.step_s
    judged = [(each or _PEAK_S, f"the rating {window_words(each)}") for each in criteria.ratings]
    judged += [
        (s, f"a spell of {s:g} s") for s in (criteria.low_spell_s, criteria.high_spell_s) if s
    ]
    shortest_s, words = min(judged)
    if 2 * step_s <= shortest_s:
        return []
    return [
        f"The step of {step_s:g} s is too long to judge {words}: it misses what happens between "
        f"steps, so a converter may need more than shown. Keep it well under {shortest_s:g} s."
    ]


def collapse_rule(days: Days) -> Rule:
    """A collapse fails a day, however short it is."""
    span_s = np.where(days.collapsed, np.maximum(days.collapsed_s, TIME_SLACK_S), 0)
    fault = f"the line collapses for {'up to ' * days.are_random}{duration(span_s.max())}"
    return Rule(COLLAPSE, "s", 0, 1, span_s, 0, days.collapse_place, fault)


def rating_rules(days: Days, criteria: Criteria) -> Iterator[Rule]:
    """One for each window, over the converters that have a rating."""
    if np.isnan(days.rating_mva).all():
        return
    slack = 100 * LIMIT_SLACK_MVA / float(np.nanmin(days.rating_mva))
    for window_s, factor in criteria.ratings.items():
        # No mean is above the peak, which stands in where a day is shorter than the window.
        too_short = np.isnan(days.mean_mva(window_s)).all(axis=1) & ~days.collapsed
        mva = np.where(too_short[:, None], days.peak_mva, days.mean_mva(window_s))
        values, place = _worst_of(loads := 100 * mva / days.rating_mva, 1, days.substations)
        highest = sorted(zip(-np.fmax.reduce(loads, initial=0), days.substations, strict=True))
        over = [name for load, name in highest if -load > 100 * factor + slack]
        yield Rule(
            f"Converter load {window_words(window_s)}",
            "% of rating",
            100 * factor,
            1,
            values,
            slack,
            place if window_s else _with_peak_time(days, place),
            over_rating_words(over, window_s, factor),
            too_short,
        )


def voltage_rules(days: Days, criteria: Criteria, limits: VoltageLimits) -> Iterator[Rule]:
    """The extremes, the spells and the mean useful voltages, but for those turned off."""
    low, high = (
        f"below {limits.lowest_permanent_kv:g} kV",
        f"above {limits.highest_permanent_kv:g} kV",
    )
    for name, quantity, limit, sign, fault in (
        ("Lowest voltage", "lowest_kv", limits.lowest_kv, -1, "falls below {:g} kV"),
        (
            f"Longest spell {low}",
            "longest_low_spell_s",
            criteria.low_spell_s,
            1,
            f"stays {low} for over {{:g}} s",
        ),
        (
            f"Longest spell {high}",
            "longest_high_spell_s",
            criteria.high_spell_s,
            1,
            f"stays {high} for over {{:g}} s",
        ),
        ("Highest voltage", "highest_kv", limits.highest_kv, 1, "rises above {:g} kV"),
    ):
        if limit < math.inf:
            unit, slack = (
                ("s", TIME_SLACK_S) if quantity.endswith("_s") else ("kV", VOLTAGE_SLACK_KV)
            )
            values, place = getattr(days, quantity), _train_place(days, quantity)
            yield Rule(
                name, unit, limit, sign, values, slack, place, f"a train {fault.format(limit)}"
            )
    for kind, limit in ("train", criteria.train_useful_kv), ("zone", criteria.zone_useful_kv):
        if limit:
            values, place = _useful_kv(days, kind)
            name, lacking = f"Mean useful voltage of a {kind}", days.lacks_useful_kv
            fault = f"the mean useful voltage of a {kind} is below {limit:g} kV"
            yield Rule(name, "kV", limit, -1, values, VOLTAGE_SLACK_KV, place, fault, lacking)


def _useful_kv(days: Days, kind: str) -> tuple[FloatArray, Callable[[int], str]]:
    """No mean is below the lowest voltage, which stands in on the days that lack the figure."""
    quantity, lacking = f"{kind}_useful_kv", days.lacks_useful_kv
    values, owner = _worst_of(getattr(days, quantity), -1, days.columns_of(quantity))

    def place(day: int) -> str:
        return _train_place(days, "lowest_kv")(day) if lacking[day] else owner(day)

    return np.where(lacking, days.lowest_kv, values), place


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
