"""What a line's Monte Carlo study found, as the reports read it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railphase._snapshot.results import Status
from railphase._wording import listed, per_cent
from railphase.monte_carlo import Summary
from railphase.study._areas import SupplyArea
from railphase.study._line import Line
from railphase.study._simulation.notes import PINNED_CAUSE, PINNED_SHARE
from railphase.study._simulation.ratings import LIMIT_SLACK_MVA
from railphase.study._simulation.totals import VoltageLimits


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

    def caption(self, area: SupplyArea, shorten: Callable[[str], str] = str) -> str:
        """The substation's name, and which part of its output this is."""
        if not self.shared:
            return shorten(self.substation)
        part = (
            "without its stub" if self.substation == area.name else f"towards {shorten(area.name)}"
        )
        return f"{shorten(self.substation)}, {part}"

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


@dataclass(frozen=True)
class MonteCarloRecord:
    """Each cluster's summary, and what it is held against."""

    line: Line
    voltage_limits: VoltageLimits
    random_traffic: bool
    clusters: tuple[Sampled, ...]
    notes: tuple[str, ...]

    @property
    def scope(self) -> str:
        """What was sampled, in one line."""
        first = self.clusters[0].summary
        traffic = "random traffic" if self.random_traffic else "random instants of the timetable"
        return (
            f"Monte Carlo: {first.samples:,} samples a cluster, {traffic}, seed {first.seed}, "
            f"{first.model} model"
        )


def summary_file(area: SupplyArea) -> str:
    """The name under which a cluster's summary is saved. Clusters are counted from 1."""
    return f"cluster-{area.number + 1}.npz"


def has_collapsed(summary: Summary) -> bool:
    """Whether any sample collapsed."""
    return summary.counts[Status.COLLAPSE] > 0


def notes_on(line: Line, clusters: Sequence[Sampled]) -> Iterator[str]:
    """What a user must know before using these summaries."""
    collapsed = [
        f"{summary.counts[Status.COLLAPSE]:,} in {area.name}"
        for area, summary in clusters
        if has_collapsed(summary)
    ]
    if collapsed:
        yield f"† marks a figure that lacks the samples that COLLAPSED: {listed(collapsed)}."
    if overloaded := [
        f"{area.name} in {per_cent(summary.share(Status.OVERLOAD))}"
        for area, summary in clusters
        if summary.counts[Status.OVERLOAD]
    ]:
        yield (
            "OVERLOAD, as a rating or a zone's share of one was not kept: "
            f"{listed(overloaded)} of samples."
        )
    if left_out := [f"the {area.title}" for area in line._uncontrolled]:
        yield (
            f"Only clusters are sampled, so no figure counts {', '.join(left_out)}: neither the "
            "load there, nor its voltages, nor a collapse. `railphase run` counts them."
        )
    pinned = [
        f"{area.name} in {per_cent(summary.pinned / summary.samples)}"
        for area, summary in clusters
        if summary.pinned > PINNED_SHARE * summary.samples
    ]
    if pinned:
        yield f"The feasible domain was a single angle: {listed(pinned)} of samples. {PINNED_CAUSE}"
    feeds = [feed for each in clusters for feed in feeds_of(line, each.area)]
    if shared := list(dict.fromkeys(feed.substation for feed in feeds if feed.shared)):
        yield (
            f"Each cluster is sampled on its own, so the figures for {listed(shared)} are of one "
            "side at a time. The converter carries the sum, which `railphase run` holds against "
            "its rating."
        )
