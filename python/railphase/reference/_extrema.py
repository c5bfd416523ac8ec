"""The extrema of curves that may have kinks, found by a scan that zooms in on each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from railphase.reference._arrays import Index, Mask, Real
from railphase.reference._search import Curves, Intervals, Pieces, chebyshev_shares, spread

_STEPS = 20
# A point just inside each end shows the slope there, and so an extremum in the first or last step.
_SHARES = np.sort(np.append(chebyshev_shares(_STEPS), [1e-6, 1 - 1e-6]))
# Every step is halved once. One that may hide a crossing of the level is halved up to this often.
_MOST_HALVINGS = 12
# A step counts as straight if its middle is off the chord by this share of its rise, or by noise.
_STRAIGHT_SHARE = 0.01
_NOISE = 1e-8
# In a wider step, three samples may lie on a line by chance.
_WIDEST_STRAIGHT_DEG = 0.25
# Each zoom keeps two of eight steps, so twelve zooms narrow a few degrees to 1e-7°.
_ZOOM_SHARES = np.linspace(0, 1, 9)
_ZOOMS = 12


@dataclass
class _Samples:
    """The curves, `(curves, n)`, at angles that are sorted within each interval of a span."""

    interval: Index
    angle_deg: Real
    values: Real

    def merged(self, interval: Index, angle_deg: Real, values: Real) -> _Samples:
        interval, angle_deg = (
            np.append(self.interval, interval),
            np.append(self.angle_deg, angle_deg),
        )
        order = np.lexsort((angle_deg, interval))
        return _Samples(
            interval[order], angle_deg[order], np.hstack([self.values, values])[:, order]
        )

    def steps(self) -> Pieces:
        """The pieces between neighbours. Each one's `state` is the number of its interval."""
        lower = np.flatnonzero(self.interval[:-1] == self.interval[1:])
        span = Intervals(self.interval[lower], self.angle_deg[lower], self.angle_deg[lower + 1])
        return Pieces(span, self.values[:, lower], self.values[:, lower + 1])


def cut_at_extrema(curves: Curves, span: Intervals, level: float | None) -> Pieces:
    """`span` in pieces on which each of the curves, `(curves, n)`, is monotonic.

    Given a level, an extremum that stays on one side of it is passed over.
    """
    # An unloaded zone keeps a limit of 0 at exactly 0°, which no scan may step over.
    zero_deg = np.clip(0.0, span.lower, span.upper)
    angle_deg = np.sort(np.column_stack([spread(span.lower, span.upper, _SHARES), zero_deg]))
    interval = np.repeat(np.arange(span.state.size), angle_deg.shape[1])
    samples = _Samples(interval, angle_deg.ravel(), curves(span.state[interval], angle_deg.ravel()))
    samples = _with_extrema(curves, span, _refined(curves, span, samples, level), level)
    pieces = samples.steps()
    pieces.span.state = span.state[pieces.span.state]
    return pieces


def _refined(curves: Curves, span: Intervals, samples: _Samples, level: float | None) -> _Samples:
    """With more samples wherever the curves bend by enough to pass the level unseen.

    Without a level, the least value that the highest curve has shown takes its place.
    """
    levels = np.full(span.state.size, np.inf if level is None else level)
    if level is None:
        np.fmin.at(levels, samples.interval, samples.values.max(axis=0))
    steps = samples.steps()
    step, start, end = steps.span, steps.at_lower, steps.at_upper
    for _ in range(_MOST_HALVINGS):
        middle_deg = (step.lower + step.upper) / 2
        middle = curves(span.state[step.state], middle_deg)
        samples = samples.merged(step.state, middle_deg, middle)
        excess = np.array([start, middle, end]) - levels[step.state]
        split = _is_doubtful(excess, step.upper - step.lower)
        if not split.any():
            break
        lower_half = Intervals(step.state, step.lower, middle_deg)[split]
        step = lower_half + Intervals(step.state, middle_deg, step.upper)[split]
        start, end = (
            np.hstack([a[:, split], b[:, split]]) for a, b in ((start, middle), (middle, end))
        )
    return samples


def _is_doubtful(excess: Real, width_deg: Real) -> Mask:
    """Whether each step may hide a crossing of the level, and so must be halved.

    `excess` is the curves less the level, at each step's start, middle and end.
    """
    start, middle, end = excess
    bend, rise = np.abs(middle - (start + end) / 2), np.abs(end - start)
    # How far a kink may take a curve from the three samples.
    stray = 4 * bend + rise / 4
    straight = (bend <= _STRAIGHT_SHARE * rise + _NOISE) & (width_deg <= _WIDEST_STRAIGHT_DEG)
    may_cross = (excess.max(axis=0) > -stray) & ~straight
    stays_above = excess.min(axis=0) > stray
    return np.asarray(may_cross.any(axis=0) & ~stays_above.any(axis=0))


def _with_extrema(
    curves: Curves, span: Intervals, samples: _Samples, level: float | None
) -> _Samples:
    """With one more sample at each extremum."""
    # A repeated angle would hide an extremum at it.
    new = np.append(True, (np.diff(samples.angle_deg) != 0) | (np.diff(samples.interval) != 0))
    interval, angle_deg, values = (
        samples.interval[new],
        samples.angle_deg[new],
        samples.values[:, new],
    )
    step, rise = np.diff(angle_deg), np.diff(values)
    reverses = (rise[:, :-1] * rise[:, 1:] < 0) & (interval[:-2] == interval[2:])
    if level is not None:
        slope = np.abs(rise / step)
        steepest = np.maximum(slope[:, :-1], slope[:, 1:])
        reverses &= np.abs(values[:, 1:-1] - level) <= 2 * steepest * (step[:-1] + step[1:])
    curve, before = np.nonzero(reverses)
    if not curve.size:
        return samples
    around = Intervals(span.state[interval[before]], angle_deg[before], angle_deg[before + 2])
    extremum_deg = _zoom(curves, around, curve, np.sign(rise[curve, before]))
    return samples.merged(interval[before], extremum_deg, curves(around.state, extremum_deg))


def _zoom(curves: Curves, around: Intervals, curve: Index, sign: Real) -> Real:
    """In each interval, the angle at which `sign` times one of the curves is greatest."""
    lower, upper = around.lower, around.upper
    rows = np.arange(curve.size)
    best_deg = lower
    for _ in range(_ZOOMS):
        angle = spread(lower, upper, _ZOOM_SHARES)
        height = sign[:, None] * _scan(curves, around.state, angle[:, 1:-1])[curve, rows]
        best = 1 + height.argmax(axis=1)
        lower, best_deg, upper = (angle[rows, best + shift] for shift in (-1, 0, 1))
    return best_deg


def _scan(curves: Curves, state: Index, angle_deg: Real) -> Real:
    """The curves at several angles of each state, `(curves, states, angles)`."""
    values = curves(np.repeat(state, angle_deg.shape[1]), angle_deg.ravel())
    return values.reshape(len(values), *angle_deg.shape)
