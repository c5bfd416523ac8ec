"""What the control gains, or loses, against the same traffic without control."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railphase._display.content import Cell, Table, figure_cell
from railphase._line.line import Line
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._report.page import Part
from railphase._report.terms import SUM_OF_ZONES, joined


class Compared(NamedTuple):
    """One figure with the control, and without it.

    Attributes:
        name: As it stands within a sentence.
        lacking: Whether a collapse took samples or steps from either, so that they do not compare.
    """

    name: str
    unit: str
    decimals: int
    controlled: float
    uncontrolled: float
    lacking: bool = False
    higher_is_better: bool = False

    @property
    def change(self) -> float:
        """The difference of the two as they are shown; NaN where they do not compare."""
        shown = round(self.controlled, self.decimals), round(self.uncontrolled, self.decimals)
        return math.nan if self.lacking else shown[0] - shown[1]

    @property
    def outcome(self) -> str:
        """What the control makes of it."""
        if math.isnan(self.change):
            return "–"
        if not self.change:
            return "the same"
        return "better" if (self.change > 0) == self.higher_is_better else "worse"


def gain_part(figures: Sequence[Compared], peaks: Sequence[Compared]) -> Part:
    """The line's figures, then each converter's."""
    return Part(
        "What the control gains",
        "The same trains with the control, and without it: with every angle at 0° and every "
        "substation at its own voltage.",
        tables=[gain_table([*figures, *peaks])],
    )


def gain_table(figures: Sequence[Compared]) -> Table:
    """One row a figure."""
    rows = []
    for each in figures:
        spec, worse = f".{each.decimals}f", each.outcome == "worse"
        both = (
            figure_cell(x, spec, lacking=each.lacking) for x in (each.controlled, each.uncontrolled)
        )
        change = figure_cell(each.change, f"+{spec}" if each.change else spec)
        name = Cell(f"{each.name[0].upper()}{each.name[1:]}, {each.unit}".removesuffix(", "))
        rows.append([name, *both, change, Cell(each.outcome, worse)])
    headers = ["Figure", "With control", "No control", "Change", "Control is"]
    return Table(headers, rows, SUM_OF_ZONES)


def gain_sentence(figures: Sequence[Compared]) -> str:
    """The gains and the losses, for the verdict."""

    def names(outcome: str) -> str:
        return joined([each.name for each in figures if each.outcome == outcome]) or "nothing"

    if not figures:
        return ""
    return (
        f"Against no control, the control gains on {names('better')}; it loses on {names('worse')}."
    )


def of_converters(
    line: Line, *peaks_mva: Sequence[float], lacking: bool
) -> tuple[list[Compared], list[Compared]]:
    """From the peaks with the control and without: the figures against ratings, and each peak."""
    peaks = [
        Compared(f"peak of {name}", "MVA", 2, ours, theirs, lacking)
        for name, ours, theirs in zip(line.names, *peaks_mva, strict=True)
    ]
    if not any(line.rating_mva):
        return [], peaks
    ratings_mva = np.array(line.rating_mva, float)
    tightest = 100 * np.fmax.reduce(peaks_mva / ratings_mva, axis=1)
    over = (peaks_mva > ratings_mva + LIMIT_SLACK_MVA).sum(axis=1)
    return [
        Compared("the tightest converter", "% of rating", 0, tightest[0], tightest[1], lacking),
        Compared("the number of converters over rating", "", 0, over[0], over[1], lacking),
    ], peaks
