"""What a line's Monte Carlo study found, as the reports read it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._sampling.line.plan import Plan
from railphase._sampling.line.summary import WholeLineSummary
from railphase._simulation.notes import PINNED_SHARE
from railphase._simulation.ratings import LIMIT_SLACK_MVA
from railphase._simulation.totals import VoltageLimits
from railphase._snapshot.results import Status
from railphase._wording import listed, per_cent
from railphase.monte_carlo import RandomTraffic, Summary

LINE_FILE = "line.npz"


class Sampled(NamedTuple):
    """A cluster of the line, and its summary."""

    area: SupplyArea
    summary: Summary


class Feed(NamedTuple):
    """What one substation feeds into one cluster.

    Attributes:
        quantity: The name of its apparent power in the cluster's `Summary`.
        rating_mva: NaN if there is none.
        shared: Whether the substation also feeds another cluster, a zone or a stub.
    """

    substation: str
    quantity: str
    rating_mva: float
    shared: bool

    def caption(self, area: SupplyArea) -> str:
        """The substation's name, and which part of its output this is."""
        if not self.shared:
            return self.substation
        part = "without its stub" if self.substation == area.name else f"towards {area.name}"
        return f"{self.substation}, {part}"

    def over_rating(self, summary: Summary) -> float:
        """The share of samples above the rating. NaN if shared: one side's power cannot tell."""
        if self.shared or math.isnan(self.rating_mva):
            return math.nan
        return float(summary.exceedance(self.quantity, self.rating_mva + LIMIT_SLACK_MVA))


def feeds_of(line: Line, area: SupplyArea) -> list[Feed]:
    """What each substation feeds into a cluster, by rising chainage."""
    quantities = {number: f"neutral{zone}_mva" for zone, number in enumerate(area.neutrals)}
    return [
        Feed(
            line.names[number],
            quantity,
            line.rating_mva[number] or math.nan,
            sum(number in each.substations for each in line._areas) > 1,
        )
        for number, quantity in sorted((quantities | {area.adjustable: "adjustable_mva"}).items())
    ]


class Results(NamedTuple):
    """`no_control` has the same draws as `whole`; it is None if that has no control either."""

    clusters: tuple[Sampled, ...]
    whole: WholeLineSummary
    no_control: WholeLineSummary | None


@dataclass(frozen=True)
class MonteCarloRecord:
    """What was sampled, what was found, and what that is held against."""

    plan: Plan
    results: Results
    voltage_limits: VoltageLimits

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user must know before using these results."""
        return (*_notes_on(self.results), *self.results.whole.notes, *self.plan.notes)

    @property
    def scope(self) -> str:
        """What was sampled, in one line."""
        whole, random = self.results.whole, isinstance(self.plan.traffic, RandomTraffic)
        traffic = "states of random traffic" if random else "random instants of the timetable"
        return f"Monte Carlo: {whole.samples:,} {traffic}, seed {whole.seed}, {whole.model} model"


def summary_file(area: SupplyArea) -> str:
    """The name under which a cluster's summary is saved. Clusters are counted from 1."""
    return f"cluster-{area.number + 1}.npz"


def _notes_on(results: Results) -> Iterator[str]:
    whole = results.whole
    if collapsed := [
        f"{count:,} in the {title}"
        for title, counts in whole.areas.items()
        if (count := counts[Status.COLLAPSE])
    ]:
        yield f"† marks a figure that lacks the samples that COLLAPSED: {listed(collapsed)}."
    elif any(summary.counts[Status.COLLAPSE] for _, summary in results.clusters):
        yield "† marks a figure that lacks samples that COLLAPSED in a cluster sampled on its own."
    if overloaded := [
        f"{title} in {per_cent(count / whole.samples)}"
        for title, counts in whole.areas.items()
        if (count := counts[Status.OVERLOAD])
    ]:
        yield (
            "OVERLOAD, as a rating or a zone's share of one was not kept: "
            f"{listed(overloaded)} of samples."
        )
    if pinned := [
        f"{area.name} in {per_cent(summary.pinned / summary.samples)}"
        for area, summary in results.clusters
        if summary.pinned > PINNED_SHARE * summary.samples
    ]:
        yield (
            f"The control had a single angle to choose from: {listed(pinned)} of samples. The "
            "usual cause is a zone without load under a circulation limit of 0."
        )
