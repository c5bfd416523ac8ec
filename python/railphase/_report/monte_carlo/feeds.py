"""Which part of each substation's output a cluster's own summary holds."""

from __future__ import annotations

import math
from typing import NamedTuple

from railphase._line.areas import SupplyArea
from railphase._line.solver import LIMIT_SLACK_MVA, LineSolver
from railphase._sampling.summary import Summary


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
        """The share above the rating, or collapsed. NaN if shared: one side cannot tell."""
        if self.shared or math.isnan(self.rating_mva):
            return math.nan
        return float(
            summary.exceedance(
                self.quantity, self.rating_mva + LIMIT_SLACK_MVA, count_collapsed=True
            )
        )


def feeds_of(solver: LineSolver, area: SupplyArea) -> list[Feed]:
    """What each substation feeds into a cluster, by rising chainage."""
    quantities = {number: f"neutral{zone}_mva" for zone, number in enumerate(area.neutrals)}
    return [
        Feed(
            solver.line.names[number],
            quantity,
            solver.line.rating_mva[number] or math.nan,
            sum(number in each.substations for each in solver.areas) > 1,
        )
        for number, quantity in sorted((quantities | {area.adjustable: "adjustable_mva"}).items())
    ]
