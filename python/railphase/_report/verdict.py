"""The verdict of a simulation or a Monte Carlo study, from its extremes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railphase._display.content import Conclusion
from railphase._line.line import Line
from railphase._report.terms import joined
from railphase._simulation.totals import VoltageLimits

PEAKS_JUDGED = "A rating is held against the peak, with no allowance for short overloads."


class Peak(NamedTuple):
    """A converter's highest power. `over` says how long or often it is over its rating."""

    name: str
    peak_mva: float
    rating_mva: float
    over: str


class Measure(NamedTuple):
    """A figure, with its name as it stands within a sentence."""

    name: str
    unit: str
    decimals: int
    value: float
    higher_is_better: bool = False


class Findings(NamedTuple):
    """What a verdict rests on.

    Attributes:
        scope: Where it was looked for, such as "in any sample".
        collapse: How long or how often the line collapses; empty if it never does.
        range_kv: The lowest and the highest voltage of any train; NaN if there is none.
        collapsed: The size of the collapses, and `totals` the energies, to compare with no control.
    """

    scope: str
    peaks: Sequence[Peak]
    collapse: str
    range_kv: tuple[float, float]
    collapsed: Measure
    totals: Sequence[Measure]


def judge(line: Line, limits: VoltageLimits, found: Findings, *more: str) -> Conclusion:
    """`more` are further reasons. An empty one is left out."""
    (lowest_kv, highest_kv), own_kv = found.range_kv, line.voltages_kv
    faults = [f"the line collapses {found.collapse}"] * bool(found.collapse)
    if over := [peak.name for peak in _tightest_first(found.peaks) if peak.over]:
        ending = "is over its rating" if len(over) == 1 else "are over their ratings"
        faults.append(f"{joined(over)} {ending}")
    doubts = []
    if min(own_kv) < limits.lowest_kv or max(own_kv) > limits.highest_kv:
        doubts.append("the voltage limits do not suit this line")
    elif math.isnan(lowest_kv):
        doubts.append("no train was on the line")
    else:
        if lowest_kv < limits.lowest_kv:
            faults.append(f"a train falls below {limits.lowest_kv:g} kV")
        elif lowest_kv < limits.lowest_permanent_kv:
            kv = limits.lowest_permanent_kv
            doubts.append(f"a train falls below {kv:g} kV, which is allowed only for short spells")
        if highest_kv > limits.highest_kv:
            faults.append(f"a train rises above {limits.highest_kv:g} kV")
    if unrated := [peak.name for peak in found.peaks if math.isnan(peak.rating_mva)]:
        doubts.append(f"{joined(unrated)} {'has' if len(unrated) == 1 else 'have'} no rating")

    reasons = [*_reasons(limits, found), *filter(None, more)]
    if faults:
        return Conclusion("fails", f"The design does not hold: {'; '.join(faults)}.", reasons)
    if doubts:
        return Conclusion("open", f"No verdict: {'; '.join(doubts)}.", reasons)
    sentence = f"The design holds: no rating or outer voltage limit is passed {found.scope}."
    return Conclusion("holds", sentence, reasons)


def _tightest_first(peaks: Sequence[Peak]) -> list[Peak]:
    rated = (peak for peak in peaks if not math.isnan(peak.peak_mva / peak.rating_mva))
    return sorted(rated, key=lambda peak: -peak.peak_mva / peak.rating_mva)


def _reasons(limits: VoltageLimits, found: Findings) -> Iterator[str]:
    dagger = " †" * bool(found.collapse)
    solved = [peak for peak in found.peaks if not math.isnan(peak.peak_mva)]
    if rated := _tightest_first(solved):
        name, peak_mva, rating_mva, over = rated[0]
        yield (
            f"The tightest converter is {name}: it reaches {peak_mva:.2f} MVA{dagger}, "
            f"{peak_mva / rating_mva:.0%} of its {rating_mva:g} MVA"
            + (f", and is over that {over}." if over else ".")
        )
    elif solved:
        name, peak_mva, *_ = max(solved, key=lambda peak: peak.peak_mva)
        yield f"The most loaded converter is {name}: it reaches {peak_mva:.2f} MVA{dagger}."
    if not math.isnan(lowest_kv := found.range_kv[0]):
        yield (
            f"The lowest train voltage is {lowest_kv:.2f} kV{dagger}, against a permanent limit of "
            f"{limits.lowest_permanent_kv:g} kV."
        )
