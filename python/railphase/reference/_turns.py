"""The turning points of curves that may have corners, found by a scan that zooms in on each."""

from __future__ import annotations

import numpy as np

from railphase.reference._arrays import Index, Real
from railphase.reference._search import Curves, Intervals, Pieces

_STEPS = 40
# Finest at the ends, where a collapse bends curves. A point just inside each end shows the slope
# there, and so a turn within the first or the last step.
_SHARES = np.sort(np.append((1 - np.cos(np.linspace(0, np.pi, _STEPS + 1))) / 2, [1e-6, 1 - 1e-6]))
# Each zoom keeps two of eight steps, so that these narrow a few degrees to 1e-7°.
_ZOOM_SHARES = np.linspace(0, 1, 9)
_ZOOMS = 12


def cut_at_turns(curves: Curves, span: Intervals, level: float | None) -> Pieces:
    """`span` in pieces on which each of the curves, `(curves, n)`, is monotonic.

    Given a level, a turn that stays on one side of it is passed over.
    """
    angle = _spread(span.lower, span.upper, _SHARES)
    values = _scan(curves, span.state, angle)
    step, rise = np.diff(angle), np.diff(values)
    turns = rise[..., :-1] * rise[..., 1:] < 0
    if level is not None:
        slope = np.abs(rise / step)
        steepest = np.maximum(slope[..., :-1], slope[..., 1:])
        turns &= np.abs(values[..., 1:-1] - level) <= 2 * steepest * (step[:, :-1] + step[:, 1:])
    curve, row, before = np.nonzero(turns)
    around = Intervals(span.state[row], angle[row, before], angle[row, before + 2])
    turn_deg = _zoom(curves, around, curve, np.sign(rise[curve, row, before]))

    # An unloaded zone keeps a limit of 0 at exactly 0°, which no scan may step over.
    rows = np.arange(span.state.size)
    added_row = np.append(row, rows)
    added_deg = np.append(turn_deg, np.clip(0.0, span.lower, span.upper))
    owner = np.append(np.repeat(rows, _SHARES.size), added_row)
    cuts = np.append(angle, added_deg)
    at_cuts = np.hstack([values.reshape(len(values), -1), curves(span.state[added_row], added_deg)])
    order = np.lexsort((cuts, owner))
    inside = owner[order[:-1]] == owner[order[1:]]
    lower, upper = order[:-1][inside], order[1:][inside]
    pieces = Intervals(span.state[owner[lower]], cuts[lower], cuts[upper])
    return Pieces(pieces, at_cuts[:, lower], at_cuts[:, upper])


def _zoom(curves: Curves, around: Intervals, curve: Index, sign: Real) -> Real:
    """In each interval, the angle at which `sign` times one of the curves is greatest."""
    lower, upper = around.lower, around.upper
    rows = np.arange(curve.size)
    best_deg = lower
    for _ in range(_ZOOMS if rows.size else 0):
        angle = _spread(lower, upper, _ZOOM_SHARES)
        height = sign[:, None] * _scan(curves, around.state, angle[:, 1:-1])[curve, rows]
        best = 1 + height.argmax(axis=1)
        lower, best_deg, upper = (angle[rows, best + shift] for shift in (-1, 0, 1))
    return best_deg


def _spread(lower: Real, upper: Real, shares: Real) -> Real:
    angle = lower[:, None] + (upper - lower)[:, None] * shares
    angle[:, -1] = upper
    return angle


def _scan(curves: Curves, state: Index, angle_deg: Real) -> Real:
    """The curves at several angles of each state, `(curves, states, angles)`."""
    values = curves(np.repeat(state, angle_deg.shape[1]), angle_deg.ravel())
    return values.reshape(len(values), *angle_deg.shape)
