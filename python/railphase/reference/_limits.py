"""The angles that keep one kind of limit, and the angle that passes it least.

A limit bounds several measures: each zone's circulation in each direction, or each converter's
share of its rating. None is monotonic, so the range is first cut into pieces on which every measure
is. On such a piece the rising measures bound the angle from above and the falling ones from below,
and the worst measure is least where those two groups meet.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np

from railphase._snapshot.codes import Bound
from railphase._snapshot.limits import Limits
from railphase.reference._arrays import Codes, Complex, Index, Mask, Real
from railphase.reference._extrema import cut_at_extrema
from railphase.reference._search import (
    ROOT_TOLERANCE,
    Intervals,
    Pieces,
    find_root,
    finely_if,
    least_of_each,
)
from railphase.reference._voltage import Control, ways

# Limits are widened by this much, so that rounding cannot lose a one-point domain.
_SLACK = 4 * ROOT_TOLERANCE
# Two empty zones of nearly one impedance angle circulate a millivar or less around 0°, whatever the
# voltage. That is far below the accuracy of a flow, and must not end a domain.
_SLACK_WITH_VOLTAGE = 1e-9
# In MVA a radian. Where the slope is this small, a curve is within _SLACK of its extremum.
_FLAT_SLOPE = 1e-5


class Limit(ABC):
    """A level that several measures, each a function of the angle, must not pass."""

    def __init__(self, level: float, bounds: Sequence[Bound], slack: float = _SLACK) -> None:
        self._level, self._bounds = level + slack, np.array(bounds, np.uint8)

    def within(self, span: Intervals) -> Intervals:
        """The parts of `span` that keep the limit."""
        level = self._level
        if level == np.inf or not span.state.size:
            return span
        pieces = self._monotonic_pieces(span, level)
        start, end = pieces.at_lower - level, pieces.at_upper - level
        possible = np.flatnonzero((np.minimum(start, end) <= 0).all(axis=0))
        span, start, end = pieces.span[possible], start[:, possible], end[:, possible]

        def last_inside(bound: Real, breaks: Mask) -> Real:
            """`bound`, moved to where the first of the measures that break the limit reaches it."""
            cut = np.flatnonzero(breaks.any(axis=0))
            state, breaks = span.state[cut], breaks[:, cut]
            bound = bound.copy()
            bound[cut] = find_root(
                lambda i, angle: _worst(self._measures(state[i], angle), breaks[:, i]) - level,
                span[cut],
                _worst(start[:, cut], breaks),
                _worst(end[:, cut], breaks),
            )
            return bound

        lower, upper = last_inside(span.lower, start > 0), last_inside(span.upper, end > 0)
        return Intervals(span.state, lower, upper)[lower <= upper].merged()

    def least(self, span: Intervals) -> tuple[Index, Real]:
        """The states of `span`, and for each the angle at which its worst measure is least."""
        pieces = self._monotonic_pieces(span, None)
        span, start, end = pieces.span, pieces.at_lower, pieces.at_upper
        rising = end > start

        def lead(measures: Real, rising: Mask) -> Real:
            """By how much the worst rising measure is above the worst falling one."""
            return _worst(measures, rising) - _worst(measures, ~rising)

        lead_start, lead_end = lead(start, rising), lead(end, rising)
        angle = np.where(lead_start >= 0, span.lower, span.upper)
        harm = np.where(lead_start >= 0, start, end).max(axis=0)
        meet = np.flatnonzero((lead_start < 0) & (lead_end > 0))
        state, rising = span.state[meet], rising[:, meet]
        angle[meet] = find_root(
            lambda i, angle: lead(self._measures(state[i], angle), rising[:, i]),
            span[meet],
            lead_start[meet],
            lead_end[meet],
        )
        harm[meet] = self._measures(state, angle[meet]).max(axis=0)
        best = least_of_each(span.state, harm)
        return span.state[best], angle[best]

    def worst_bound(self, state: Index, angle_deg: Real) -> Codes:
        """The `Bound` of the measure that is worst at each angle."""
        return np.asarray(self._bounds[self._measures(state, angle_deg).argmax(axis=0)])

    @abstractmethod
    def _measures(self, state: Index, angle_deg: Real) -> Real:
        """`(measures, n)`."""

    def _monotonic_pieces(self, span: Intervals, level: float | None) -> Pieces:
        """Pieces with their measures. Given a level, only extrema that may cross it need a cut."""
        return cut_at_extrema(self._measures, span, level)


class Ratings(Limit):
    """The share of its rating that each rated converter carries."""

    def __init__(self, control: Control, limits: Limits) -> None:
        self._control = control
        neutral_mva = np.broadcast_to(limits.neutral_mva, control.network.zones)
        self._rating_mva = np.append(limits.adjustable_mva, neutral_mva)[:, None]
        bounds = Bound.ADJUSTABLE_RATING, Bound.ZONE0_NEUTRAL_RATING, Bound.ZONE1_NEUTRAL_RATING
        super().__init__(1.0 if np.isfinite(self._rating_mva).any() else np.inf, bounds)

    def _measures(self, state: Index, angle_deg: Real) -> Real:
        neutral, adjustable = self._control.power(state, angle_deg)
        return np.asarray(np.abs(np.vstack([adjustable.sum(axis=0), neutral])) / self._rating_mva)


class Circulation(Limit):
    """The active or the reactive circulation in both directions, in the control's zones."""

    def __init__(self, control: Control, level: float, strained: Mask, *, reactive: bool) -> None:
        self._control, self._strained = control, strained
        self._part: Callable[[Complex], Real] = np.imag if reactive else np.real
        bounds = (Bound.ZONE0_ACTIVE, Bound.ZONE1_ACTIVE)
        if reactive:
            bounds = (Bound.ZONE0_REACTIVE, Bound.ZONE1_REACTIVE)
        slack = _SLACK_WITH_VOLTAGE if reactive and control.moves else _SLACK
        super().__init__(level, 2 * bounds[: control.network.zones][control.zones], slack)

    def _measures(self, state: Index, angle_deg: Real) -> Real:
        return ways(self._curves(state, angle_deg))

    def _curves(self, state: Index, angle_deg: Real) -> Real:
        return self._part(self._control.power(state, angle_deg)[:, self._control.zones])

    def _curves_and_slopes(self, state: Index, angle_deg: Real) -> Real:
        both = self._control.network.power_and_slope(state, angle_deg)
        return self._part(both[:, :, self._control.zones])

    def _monotonic_pieces(self, span: Intervals, level: float | None) -> Pieces:
        if self._control.moves:
            return super()._monotonic_pieces(span, level)
        # At a fixed voltage the curves are smooth, and their slopes show extrema without a scan.
        pieces = Pieces.sample(self._curves_and_slopes, finely_if(self._strained, span))
        zones = range(pieces.at_lower.shape[2])
        for zone in zones:
            for end in (0, 1):
                slope = itemgetter((1, end, zone))
                pieces = pieces.split(self._curves_and_slopes, slope, tolerance=_FLAT_SLOPE)
        pieces = Pieces(pieces.span, pieces.at_lower[0], pieces.at_upper[0])
        # Circulation is the lesser of what one end feeds and the other takes. If one of those rises
        # and the other falls, it peaks where they are equal, so that the ends' powers sum to 0.
        for zone in zones:
            neutral, adjustable = (pieces.at_upper - pieces.at_lower)[:, zone]
            pieces = pieces.split(self._curves, _sum_of_ends(zone), neutral * adjustable > 0)
        return Pieces(pieces.span, ways(pieces.at_lower), ways(pieces.at_upper))


def _worst(measures: Real, among: Mask) -> Real:
    return np.asarray(np.where(among, measures, -np.inf).max(axis=0))


def _sum_of_ends(zone: int) -> Callable[[Real], Real]:
    return lambda curves: curves[0, zone] + curves[1, zone]
