"""What the reports of days, checks and comparisons share."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from railphase._design.differences import Difference
from railphase._display.content import Cell, Table, figure_cell
from railphase._report.design.plots import low_tail
from railphase._report.given import inputs_part
from railphase._report.page import Part
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate
from railphase._sampling.days.job import DaysJob
from railphase._simulation.criteria import VoltageLimits
from railphase._traffic.clock import clock
from railphase._wording import per_cent

_LOW_LEVELS = (0.01, 0.05, 0.5)


def number(value: float, spec: str = ".2f") -> str:
    """Infinity stands for a day that collapsed."""
    return "COLLAPSE" if math.isinf(value) else figure_cell(value, spec).text


def interval(estimate: Estimate, spec: str = ".2f") -> str:
    """Its two ends, of which too few days may leave either open."""
    if math.isnan(estimate.value) or math.isinf(estimate.value):
        return "–"
    lower, upper = (number(end, spec) for end in (estimate.lower, estimate.upper))
    if math.isinf(estimate.lower):
        return "open" if math.isinf(estimate.upper) else f"up to {upper}"
    return f"{lower} or more" if math.isinf(estimate.upper) else f"{lower} to {upper}"


def with_interval(estimate: Estimate) -> Cell:
    """A figure, and its interval in brackets."""
    ends = f" ({interval(estimate)})" if math.isfinite(estimate.value) else ""
    return Cell(number(estimate.value) + ends, math.isinf(estimate.value))


def share_interval(share: Estimate) -> str:
    """In per cent."""
    return f"{per_cent(share.lower)} to {per_cent(share.upper)}"


def differences_table(
    differences: Sequence[Difference], base: str, study: str, caption: str = ""
) -> Table:
    """Daily means side by side."""
    rows = []
    for each in differences:
        # A change that is called better or worse must not be shown as 0.
        size = abs(each.difference.value) if each.effect in ("better", "worse") else 1
        spec = f".{max(2, 1 - math.floor(math.log10(size)))}f"
        rows.append(
            [
                Cell(f"{each.quantity}, {each.unit}"),
                Cell(each.effect, each.effect == "worse"),
                *(Cell(number(value, spec)) for value in (each.base, each.value)),
                Cell(number(each.difference.value, f"+{spec}")),
                Cell(interval(each.difference, f"+{spec}")),
            ]
        )
    if left_out := max(each.difference.collapsed for each in differences):
        caption += f" The means leave out {left_out:,} day(s) on which either COLLAPSED."
    return Table(["Mean of a day", "Effect", base, study, "Difference", "Interval"], rows, caption)


def low_tail_part(
    named: Mapping[str, Days], limits: VoltageLimits | None, confidence: float = 0.95
) -> Part:
    """How low the lowest voltage of a day gets, and how often."""
    rows = []
    for name, days in named.items():
        worst = days.quantile("lowest_kv", 0).value
        low = limits is not None and worst < limits.lowest_kv
        tail = (days.quantile("lowest_kv", each, confidence=confidence) for each in _LOW_LEVELS)
        rows.append([Cell(name), Cell(number(worst), low), *map(with_interval, tail)])
    headers = ["kV", "Worst day", *(f"{per_cent(each)} of days" for each in _LOW_LEVELS)]
    return Part(
        "Lowest voltage",
        "The lowest voltage that any train meets in a day, and the share of days that reach it or "
        f"go below. The {per_cent(confidence)} intervals are in brackets.",
        [low_tail(named, limits)],
        [Table(headers, rows)],
    )


def given_part(job: DaysJob, days: Days) -> Part:
    """The study's inputs, with its days."""
    scenario = job.scenario
    start = "its first train" if scenario.start_s is None else clock(scenario.start_s)
    end = "its last train" if scenario.end_s is None else clock(scenario.end_s)
    return inputs_part(
        scenario,
        ("Random days", f"{days.scope}; {job.draws.describe()}"),
        ("A day", f"from {start} to {end}, in steps of {scenario.step_s:g} s"),
    )
