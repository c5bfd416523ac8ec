"""How two studies differ on the same random days."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from railphase._design.findings import Case
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate, mean_of, share_of
from railphase._sampling.statistics.intervals import tail_of
from railphase._validate import FloatArray

# The words, the unit, the quantity, and whether more of it is better. Neither the import nor the
# export is better or worse by itself.
_OF_THE_LINE = (
    ("Net energy", "MWh", "net_mwh", False),
    ("Grid import", "MWh", "grid_import_mwh", None),
    ("Grid export", "MWh", "grid_export_mwh", None),
    ("Line losses", "MWh", "loss_mwh", False),
    ("Circulating energy", "MWh", "circulating_mwh", False),
    ("Circulating reactive energy", "MVArh", "circulating_mvarh", False),
    ("Lowest voltage", "kV", "lowest_kv", True),
)
_CURTAILED = ("Renewable energy curtailed", "MWh", "renewable_curtailed_mwh", False)
_OF_A_CONVERTER = (("Peak", "peak_mva"), ("Highest 30 min mean", "mean_30min_mva"))
# A steady change is significant however small it is. One volt, kVA or kWh a day decides nothing.
_NEGLIGIBLE = 1e-3
NOT_JUDGED, NOT_COMPARABLE = "not judged", "not comparable"


@dataclass(frozen=True)
class Difference:
    """One daily figure of a study against that of a base, as means over the same days.

    A day that collapsed in either is left out, but for the share of failing days.

    Attributes:
        difference: The study less the base, with its interval and the days left out.
        effect: "better" or "worse" if the interval lies to one side of 0, by more than 0.001 of
            the unit; else "no clear change". It is "not judged" for the grid import and export,
            which count through the net energy, and "not comparable" between unlike studies.
    """

    study: str
    quantity: str
    unit: str
    base: float
    value: float
    difference: Estimate
    effect: str


def differences(name: str, case: Case, base: Case, confidence: float) -> tuple[Difference, ...]:
    """The share of failing days, and then the `mean_differences`."""
    ours, theirs = case.days, base.days
    before, after = (100 * each.failing_share.value for each in (base, case))
    change = _change_of_share(case, base, _tail(ours, theirs, confidence))
    failing = Difference(name, "Failing days", "%", before, after, change, _effect(change, False))
    return failing, *mean_differences(name, ours, theirs, confidence)


def mean_differences(
    name: str, ours: Days, theirs: Days, confidence: float
) -> Iterator[Difference]:
    """Converters are matched by name. A figure that some day lacks is left out."""
    tail, solved = _tail(ours, theirs, confidence), ~(ours.collapsed | theirs.collapsed)
    for words, unit, higher, values, base_values in _pairs(ours, theirs):
        change = mean_of((values - base_values)[solved], tail, int((~solved).sum()))
        if not math.isnan(change.value):
            before, after = float(base_values[solved].mean()), float(values[solved].mean())
            yield Difference(name, words, unit, before, after, change, _effect(change, higher))


def _tail(ours: Days, theirs: Days, confidence: float) -> float:
    return tail_of(confidence, ours.are_random or theirs.are_random)


def _effect(change: Estimate, higher_is_better: bool | None) -> str:
    if higher_is_better is None:
        return NOT_JUDGED
    if not (sign := (change.lower > _NEGLIGIBLE) - (change.upper < -_NEGLIGIBLE)):
        return "no clear change"
    return "better" if (sign > 0) == higher_is_better else "worse"


def _pairs(
    ours: Days, theirs: Days
) -> Iterator[tuple[str, str, bool | None, FloatArray, FloatArray]]:
    renewable = bool(ours.renewable_mwh.any() or theirs.renewable_mwh.any())
    for words, unit, quantity, higher in (*_OF_THE_LINE, *[_CURTAILED] * renewable):
        yield words, unit, higher, ours.daily(quantity), theirs.daily(quantity)
    for words, quantity in _OF_A_CONVERTER:
        for name in (each for each in theirs.substations if each in ours.substations):
            pair = ours.daily(quantity, name), theirs.daily(quantity, name)
            yield f"{words} of {name}", "MVA", False, *pair


def _change_of_share(case: Case, base: Case, tail: float) -> Estimate:
    """In per cent. Only days that fail in just one count, and each kind gets half of the risk."""
    more, fewer = (
        share_of(int((one.failing & ~other.failing).sum()), len(one.failing), tail / 2)
        for one, other in ((case, base), (base, case))
    )
    ends = more.value - fewer.value, more.lower - fewer.upper, more.upper - fewer.lower
    value, lower, upper = (100 * end for end in ends)
    return Estimate(value, lower, upper)
