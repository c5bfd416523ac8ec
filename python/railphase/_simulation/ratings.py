"""Turns the substations' own ratings into limits of each cluster's dispatch."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._snapshot.checks import check_limits
from railphase._snapshot.limits import Limits

# A dispatch that sits on a limit passes it by the tolerance of its power flow, which is no breach.
LIMIT_SLACK_MVA = 1e-5


def with_ratings(line: Line, area: SupplyArea, limits: Limits | None) -> Limits:
    """A cluster's limits with its substations' ratings. Where both give one, the lower holds.

    A neutral substation between two zones gives each half of its rating. Clusters are dispatched
    apart, and |a + b| <= |a| + |b|, so the converter keeps its rating if both keep their halves.
    """

    def share_mva(neutral: int) -> float:
        zones = 2 if 0 < neutral < len(line.names) - 1 else 1
        return (line.rating_mva[neutral] or math.inf) / zones

    limits = check_limits(area.cluster, limits)
    return dataclasses.replace(
        limits,
        adjustable_mva=min(limits.adjustable_mva, line.rating_mva[area.adjustable] or math.inf),
        neutral_mva=tuple(map(min, limits._neutral_mva, map(share_mva, area.neutrals))),
    )


def check_keep_ratings(line: Line, keep_ratings: object) -> bool:
    """Refuse what is no flag, and a line without a rating to keep."""
    if not isinstance(keep_ratings, bool | np.bool_):
        raise TypeError(f"keep_ratings is {keep_ratings!r}: it must be True or False")
    if keep_ratings and not any(line._history[-1].rating_mva + line.rating_mva):
        raise ValueError("keep_ratings is set, but no substation has a rating_mva to keep")
    return bool(keep_ratings)
