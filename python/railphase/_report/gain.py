"""What the control gains, or loses, against the same traffic without control."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railphase._design.differences import NOT_JUDGED
from railphase._display.content import Cell, Table, figure_cell
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._report.page import Part
from railphase._report.terms import SUM_OF_ZONES
from railphase._report.verdict import Extremes, Measure
from railphase._wording import joined


class Compared(NamedTuple):
    """One figure with the control, and its value without.

    Attributes:
        lacking: Whether a collapse took samples or steps from either, so that they do not compare.
    """

    measure: Measure
    uncontrolled: float
    lacking: bool = False

    @property
    def change(self) -> float:
        """The difference of the two as they are shown; NaN where they do not compare."""
        shown = [round(x, self.measure.decimals) for x in (self.measure.value, self.uncontrolled)]
        return math.nan if self.lacking else shown[0] - shown[1]

    @property
    def outcome(self) -> str:
        """What the control makes of it."""
        if math.isnan(self.change):
            return "–"
        if self.measure.higher_is_better is None:
            return NOT_JUDGED
        if not self.change:
            return "the same"
        return "better" if (self.change > 0) == self.measure.higher_is_better else "worse"


def gain_part(ours: Extremes, idle: Extremes) -> Part:
    """The line's figures, then each converter's."""
    rows = []
    for each in *_of_line(ours, idle), *_paired(_peaks, ours, idle):
        name, unit, decimals, value, _ = each.measure
        spec, worse = f".{decimals}f", each.outcome == "worse"
        both = (figure_cell(x, spec, lacking=each.lacking) for x in (value, each.uncontrolled))
        change = figure_cell(each.change, f"+{spec}" if each.change else spec)
        label = Cell(f"{name[0].upper()}{name[1:]}, {unit}".removesuffix(", "))
        rows.append([label, *both, change, Cell(each.outcome, worse)])
    headers = ["Figure", "With control", "No control", "Change", "Control is"]
    return Part(
        "What the control gains",
        "The same trains with the control, and without it: with every angle at 0° and every "
        "substation at its own voltage.",
        tables=[Table(headers, rows, SUM_OF_ZONES)],
    )


def gain_sentence(ours: Extremes, idle: Extremes) -> str:
    """The gains and the losses, for the verdict."""

    def names(outcome: str) -> str:
        figures = (each for each in _of_line(ours, idle) if each.outcome == outcome)
        return joined([each.measure.name for each in figures]) or "nothing"

    return (
        f"Against no control, the control gains on {names('better')}; it loses on {names('worse')}."
    )


def _of_line(ours: Extremes, idle: Extremes) -> list[Compared]:
    figures = _paired(_measures, ours, idle)
    return [Compared(ours.collapsed, idle.collapsed.value)] * figures[0].lacking + figures


def _paired(
    of: Callable[[Extremes], list[Measure]], ours: Extremes, idle: Extremes
) -> list[Compared]:
    lacking = bool(ours.collapsed.value or idle.collapsed.value)
    return [Compared(each, x.value, lacking) for each, x in zip(of(ours), of(idle), strict=True)]


def _peaks(found: Extremes) -> list[Measure]:
    return [Measure(f"peak of {peak.name}", "MVA", 2, peak.peak_mva) for peak in found.peaks]


def _measures(found: Extremes) -> list[Measure]:
    shares = [peak.peak_mva / peak.rating_mva for peak in found.peaks]
    over = sum(peak.peak_mva > peak.rating_mva + LIMIT_SLACK_MVA for peak in found.peaks)
    rated = [
        Measure("the tightest converter", "% of rating", 0, 100 * np.fmax.reduce(shares)),
        Measure("the number of converters over rating", "", 0, over),
    ] * any(peak.rating_mva > 0 for peak in found.peaks)
    return [*rated, Measure("the lowest voltage", "kV", 2, found.range_kv[0], True), *found.totals]
