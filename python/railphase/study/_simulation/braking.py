"""Follows braking power along the line, to the substations that take it out."""

from __future__ import annotations

import numpy as np

from railphase._validate import FloatArray


def braking_returned_mw(side_mw: FloatArray) -> FloatArray:
    """The braking power that each substation takes out of the line, `(intervals, substations)`.

    A zone's trains and losses use braking power before any other, and so does a substation that
    takes power out. What a substation passes on to its other zone is still braking power there.

    Args:
        side_mw: What each substation feeds towards the lower and towards the higher chainage,
            `(intervals, substations, 2)`.
    """
    returned_mw = np.zeros(side_mw.shape[:2], order="F")
    _add_one_way(returned_mw, side_mw)
    _add_one_way(returned_mw[:, ::-1], side_mw[:, ::-1, ::-1])
    return returned_mw


def _add_one_way(returned_mw: FloatArray, side_mw: FloatArray) -> None:
    """Add the part that flows from each substation to the next."""
    # What the substation before put into the zone of its own. Nothing feeds a stub's open end.
    added_mw = zero_mw = np.zeros(len(side_mw))
    # NumPy's maximum is several times as fast against an array as against a number.
    for number in range(side_mw.shape[1]):
        leaving_mw, onward_mw = -side_mw[:, number, 0], np.maximum(side_mw[:, number, 1], zero_mw)
        # All else that leaves the zone is from braking.
        arriving_mw = np.maximum(leaving_mw - added_mw, zero_mw)
        taken_mw = np.minimum(arriving_mw, np.maximum(leaving_mw - onward_mw, zero_mw))
        column_mw = returned_mw[:, number]
        column_mw += taken_mw
        added_mw = onward_mw - (arriving_mw - taken_mw)
