"""Which angles are feasible, and which is the least harmful where none is.

A zone's circulation has two ways: min(neutral, −adjustable) and min(−neutral, adjustable). It
keeps a limit where both do. Neither is monotonic, so the range is first cut into pieces on which
every way of every zone is. On such a piece the rising ways bound the angle from above and the
falling ones from below, and the worst way is least where those two groups meet.

Nothing here asks whether the curves are P or Q, or which model they come from.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter

import numpy as np

from railphase._snapshot.limits import Limits
from railphase.reference._arrays import Complex, Index, Mask, Real
from railphase.reference._models import Network
from railphase.reference._search import (
    ROOT_TOLERANCE,
    Intervals,
    Pieces,
    find_root,
    least_of_each,
)

# Limits are widened by this much (MW or MVAr), so that rounding cannot lose a one-point domain.
_SLACK = 4 * ROOT_TOLERANCE
_POINT_DEG = 1e-7
_TIE_DEG = 1e-6
# In MVA a radian. Where the slope is this small, a curve is within _SLACK of its turning value.
_FLAT_SLOPE = 1e-5
# Below this strain the through current shapes every curve, which then turns once at most.
_MILD_STRAIN = 0.2
_CERTAIN_STRAIN = 0.25
_STRAINED_PIECES = 16
_SOLVABILITY_PIECES = 64
_EDGE_HALVINGS = 24


class Circulation:
    """The active or the reactive circulation of some zones, as a function of the angle."""

    def __init__(
        self, network: Network, part: Callable[[Complex], Real], zones: slice, strained: Mask
    ) -> None:
        self._network, self._part, self._zones, self._strained = network, part, zones, strained

    def within(self, span: Intervals, limit: float) -> Intervals:
        """The parts of `span` in which no zone's circulation passes `limit`."""
        if limit == np.inf:
            return span
        pieces = self._monotonic_pieces(span)
        level = limit + _SLACK
        start, end = _ways(pieces.at_lower) - level, _ways(pieces.at_upper) - level
        possible = np.flatnonzero((np.minimum(start, end) <= 0).all(axis=0))
        span, start, end = pieces.span[possible], start[:, possible], end[:, possible]

        def last_inside(bound: Real, breaks: Mask) -> Real:
            """`bound`, moved to where the first of the ways that break the limit reaches it."""
            cut = np.flatnonzero(breaks.any(axis=0))
            state, breaks = span.state[cut], breaks[:, cut]
            bound = bound.copy()
            bound[cut] = find_root(
                lambda i, angle: _worst(_ways(self._curves(state[i], angle)), breaks[:, i]) - level,
                span[cut],
                _worst(start[:, cut], breaks),
                _worst(end[:, cut], breaks),
            )
            return bound

        lower, upper = last_inside(span.lower, start > 0), last_inside(span.upper, end > 0)
        return Intervals(span.state, lower, upper)[lower <= upper].merged()

    def least(self, span: Intervals) -> tuple[Index, Real]:
        """The states of `span`, and for each the angle at which its worst zone circulates least."""
        pieces = self._monotonic_pieces(span)
        span, start, end = pieces.span, _ways(pieces.at_lower), _ways(pieces.at_upper)
        rising = end > start

        def lead(ways: Real, rising: Mask) -> Real:
            return _worst(ways, rising) - _worst(ways, ~rising)

        lead_start, lead_end = lead(start, rising), lead(end, rising)
        angle = np.where(lead_start >= 0, span.lower, span.upper)
        harm = np.where(lead_start >= 0, start, end).max(axis=0)
        meet = np.flatnonzero((lead_start < 0) & (lead_end > 0))
        state, rising = span.state[meet], rising[:, meet]
        angle[meet] = find_root(
            lambda i, angle: lead(_ways(self._curves(state[i], angle)), rising[:, i]),
            span[meet],
            lead_start[meet],
            lead_end[meet],
        )
        harm[meet] = _ways(self._curves(state, angle[meet])).max(axis=0)
        best = least_of_each(span.state, harm)
        return span.state[best], angle[best]

    def _curves(self, state: Index, angle_deg: Real) -> Real:
        return self._part(self._network.power(state, angle_deg)[:, self._zones])

    def _curves_and_slopes(self, state: Index, angle_deg: Real) -> Real:
        return self._part(self._network.power_and_slope(state, angle_deg)[:, :, self._zones])

    def _monotonic_pieces(self, span: Intervals) -> Pieces:
        pieces = Pieces.sample(self._curves_and_slopes, finely_if(self._strained, span))
        zones = range(pieces.at_lower.shape[2])
        for zone in zones:
            for end in (0, 1):
                slope = itemgetter((1, end, zone))
                pieces = pieces.split(self._curves_and_slopes, slope, tolerance=_FLAT_SLOPE)
        pieces = Pieces(pieces.span, pieces.at_lower[0], pieces.at_upper[0])
        # Where both ends' powers move the same way, a way peaks as it passes from one to the other.
        for zone in zones:
            neutral, adjustable = (pieces.at_upper - pieces.at_lower)[:, zone]
            pieces = pieces.split(self._curves, _sum_of_ends(zone), neutral * adjustable > 0)
        return pieces


class Feasibility:
    """The angles of each state that are solvable, that also keep the active limit, and both."""

    def __init__(self, network: Network, limits: Limits, zones: slice) -> None:
        self._states, self._margin = network.states, limits.margin
        strain = network.strain(max(map(abs, limits.angle_deg)))
        self.strained = strain > _MILD_STRAIN
        self._active = Circulation(network, np.real, zones, self.strained)
        self._reactive = Circulation(network, np.imag, zones, self.strained)
        self.solvable = _solvable(network, limits, doubtful=strain >= _CERTAIN_STRAIN)
        self._keeps_active = self._active.within(self.solvable, limits.active_mw)
        self._feasible = self._reactive.within(self._keeps_active, limits.reactive_mvar)

    def domain(self) -> Intervals:
        """The feasible interval nearest to 0, less the margin, of each state that has one."""
        span = self._feasible
        nearest = np.clip(0.0, span.lower, span.upper)
        # An unloaded zone's intervals mirror each other about 0. Of two as near, the lower wins.
        best = least_of_each(span.state, np.abs(nearest + _TIE_DEG))
        span, nearest = span[best], nearest[best]
        width = span.upper - span.lower
        inward = np.minimum(1 - self._margin, width / (np.abs(span.lower) + np.abs(span.upper)))
        lower = span.lower + inward * np.abs(span.lower)
        upper = span.upper - inward * np.abs(span.upper)
        point = np.where(width < _POINT_DEG, nearest, lower)
        pinned = (width < _POINT_DEG) | (upper - lower < _POINT_DEG)
        return Intervals(span.state, np.where(pinned, point, lower), np.where(pinned, point, upper))

    def least_harmful(self) -> Real:
        """The angle of each state that has a power flow but no domain; NaN in the others."""
        angle_deg = np.full(self._states, np.nan)
        for circulation, span, better in (
            (self._reactive, self._keeps_active, self._feasible),
            (self._active, self.solvable, self._keeps_active),
        ):
            span = span[~np.isin(span.state, better.state)]
            if span.state.size:
                state, least_deg = circulation.least(span)
                angle_deg[state] = least_deg
        return angle_deg


def finely_if(strained: Mask, span: Intervals) -> Intervals:
    """With the intervals of strained states cut so that a curve turns once at most in each."""
    return span.divided(strained[span.state], _STRAINED_PIECES)


def _solvable(network: Network, limits: Limits, doubtful: Mask) -> Intervals:
    """The parts of the allowed range in which the power flow has a solution."""
    lower, upper = limits.angle_deg
    count = network.states
    allowed = Intervals(np.arange(count), np.full(count, lower), np.full(count, upper))
    if not doubtful.any():
        return allowed

    def solves(state: Index, angle_deg: Real) -> Mask:
        return np.asarray(np.isfinite(network.power(state, angle_deg)).all(axis=(0, 1)))

    # The last angles to survive a rising load are usually those around 0.
    grid = np.linspace(lower, upper, _SOLVABILITY_PIECES + 1)
    grid = np.sort(np.append(grid, np.clip(0.0, lower, upper)))
    states = np.flatnonzero(doubtful)
    solved = solves(np.repeat(states, grid.size), np.tile(grid, states.size))
    solved = solved.reshape(states.size, grid.size)
    row, cell = np.nonzero(solved[:, :-1] | solved[:, 1:])
    corner = np.stack([cell, cell + 1])
    ends, fails = grid[corner], ~solved[row, corner]
    state = states[row[np.nonzero(fails)[1]]]
    inside, outside = ends[::-1][fails], ends[fails]
    for _ in range(_EDGE_HALVINGS if state.size else 0):
        middle = (inside + outside) / 2
        good = solves(state, middle)
        inside, outside = np.where(good, middle, inside), np.where(good, outside, middle)
    ends[fails] = inside
    span = Intervals(states[row], ends[0], ends[1])
    return allowed[~doubtful] + span.merged()


def _ways(curves: Real) -> Real:
    """Both ways of circulation in each zone, `(2·zones, n)`; negative where there is none."""
    neutral, adjustable = curves
    return np.concatenate([np.minimum(neutral, -adjustable), np.minimum(-neutral, adjustable)])


def _worst(ways: Real, among: Mask) -> Real:
    return np.asarray(np.where(among, ways, -np.inf).max(axis=0))


def _sum_of_ends(zone: int) -> Callable[[Real], Real]:
    return lambda curves: curves[0, zone] + curves[1, zone]
