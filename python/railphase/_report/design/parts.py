"""What the reports of days, checks and comparisons share."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from railphase._design.differences import Difference
from railphase._design.rules import window_words
from railphase._display.content import Cell, Table, figure_cell
from railphase._report.design.plots import low_tail
from railphase._report.given import Fact, inputs_part
from railphase._report.page import Part
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate
from railphase._sampling.days.job import DaysJob
from railphase._simulation.criteria import Criteria
from railphase._simulation.totals import VoltageLimits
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
        size = 1 if each.effect == "no clear change" else abs(each.difference.value)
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


def given_part(job: DaysJob, days: Days, criteria: Criteria | None = None) -> Part:
    """The study's inputs, with its days and its criteria."""
    scenario = job.scenario
    start = "its first train" if scenario.start_s is None else clock(scenario.start_s)
    end = "its last train" if scenario.end_s is None else clock(scenario.end_s)
    return inputs_part(
        scenario,
        ("Random days", f"{days.scope}; {job.draws.describe()}"),
        ("A day", f"from {start} to {end}, in steps of {scenario.step_s:g} s"),
        *(_criteria_facts(criteria) if criteria else ()),
    )


def _criteria_facts(criteria: Criteria) -> list[Fact]:
    loads = (f"{100 * f:g}% of the rating {window_words(s)}" for s, f in criteria.ratings.items())
    low, high = (
        f"{s:g} s" if s < math.inf else "any time"
        for s in (criteria.low_spell_s, criteria.high_spell_s)
    )
    train, zone = (
        f"at least {kv:g} kV" if kv else "any"
        for kv in (criteria.train_useful_kv, criteria.zone_useful_kv)
    )
    whole, outage = (per_cent(criteria.allowed_share(outage=out)) for out in (False, True))
    return [
        ("Converter load allowed", ", ".join(loads)),
        ("Spells allowed", f"{low} below and {high} above the permanent voltages"),
        (
            "Mean useful voltage",
            f"{train} for a train while it draws power, {zone} for all trains in a zone",
        ),
        ("Days that may fail", whole + f", and {outage} with a substation out" * (whole != outage)),
        ("Standards", "these criteria are the study's own, and show no conformance with any"),
    ]
