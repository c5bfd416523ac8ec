"""Follows braking power along the line, to the substations that take it out."""

from __future__ import annotations

import numpy as np

from railphase._validate import FloatArray


def braking_returned_mw(zone_mw: FloatArray) -> FloatArray:
    """The braking power that each substation takes out of the line, `(intervals, substations)`.

    A zone's trains and losses use braking power before any other, and so does a substation that
    takes power out. What a substation passes on to its other zone is still braking power there.

    Args:
        zone_mw: What is fed into each zone at its lower and its higher chainage,
            `(intervals, zones, 2)`.
    """
    towards_higher_mw = _returned_one_way_mw(zone_mw)
    towards_lower_mw = _returned_one_way_mw(zone_mw[:, ::-1, ::-1])[:, ::-1]
    return towards_higher_mw + towards_lower_mw


def _returned_one_way_mw(zone_mw: FloatArray) -> FloatArray:
    """The same, for the power that flows from each zone's first end to its second."""
    intervals, zones, _ = zone_mw.shape
    returned_mw = np.zeros((intervals, zones + 1), order="F")
    passed_on_mw = np.zeros(intervals)
    for zone in range(zones):
        entering_mw, leaving_mw = zone_mw[:, zone, 0].clip(0), (-zone_mw[:, zone, 1]).clip(0)
        # All that leaves is from braking, but for what the substation before added of its own.
        arriving_mw = (leaving_mw - (entering_mw - passed_on_mw)).clip(0)
        onward_mw = zone_mw[:, zone + 1, 0].clip(0) if zone + 1 < zones else 0.0
        returned_mw[:, zone + 1] = np.minimum(arriving_mw, (leaving_mw - onward_mw).clip(0))
        passed_on_mw = arriving_mw - returned_mw[:, zone + 1]
    return returned_mw
