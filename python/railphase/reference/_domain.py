"""Which angles are feasible, what ends them, and which is the least harmful where none is.

The limits have ranks: the ratings, then active circulation, then reactive circulation. Each narrows
the angles that those before it left. The first that leaves none chooses the least harmful angle.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from railphase._snapshot.codes import Bound, Status
from railphase._snapshot.limits import Limits
from railphase.reference._arrays import Codes, Index, Mask, Real
from railphase.reference._limits import Circulation, Limit, Ratings
from railphase.reference._models import Network
from railphase.reference._search import Intervals, least_of_each
from railphase.reference._voltage import Control

_POINT_DEG = 1e-7
_TIE_DEG = 1e-6
# Below this `Network.strain`, P and Q are near sinusoids of the angle, with one extremum at most.
_MILD_STRAIN = 0.2
# Below this strain, every angle has a power flow.
_CERTAIN_STRAIN = 0.25
_SOLVABILITY_PIECES = 64
# How often the step between a flow and a collapse is halved to find the edge.
_EDGE_HALVINGS = 24


class Feasibility:
    """The angles of each state that are solvable, and those of them that each limit leaves."""

    def __init__(self, network: Network, limits: Limits, zones: slice) -> None:
        self._states, self._limits = network.states, limits
        self.control = Control(network, limits.voltage_kv, limits.reactive_mvar, zones)
        strain = network.strain(max(map(abs, limits.angle_deg)))
        self.strained = strain > _MILD_STRAIN
        # The voltage holds the reactive circulation exactly at its limit over whole intervals, and
        # a root search cannot find where such a flat stretch ends. So this limit is tested at the
        # voltage with the least circulation, which breaks it at the same angles and is not flat.
        least_circulating = replace(self.control, limit_mvar=-np.inf)
        self._ranked: list[Limit] = [
            Ratings(self.control, limits),
            Circulation(self.control, limits.active_mw, self.strained, reactive=False),
            Circulation(least_circulating, limits.reactive_mvar, self.strained, reactive=True),
        ]
        self._left = [_solvable(network, limits, doubtful=strain >= _CERTAIN_STRAIN)]
        for limit in self._ranked:
            self._left.append(limit.within(self._left[-1]))

        span = self._left[-1]
        # An unloaded zone's intervals mirror each other about 0. Of two as near, the lower wins.
        distance = np.abs(np.clip(0.0, span.lower, span.upper) + _TIE_DEG)
        self._nearest = span[least_of_each(span.state, distance)]

    def status(self) -> Codes:
        """The status of each state's domain."""
        solvable, rated, _, feasible = self._left
        status = np.full(self._states, Status.COLLAPSE, np.uint8)
        status[solvable.state] = Status.OVERLOAD
        status[rated.state] = Status.CIRCULATING
        status[feasible.state] = Status.OK
        return status

    def domain(self) -> Intervals:
        """The feasible interval nearest to 0, less the margin, of each state that has one."""
        span, margin = self._nearest, self._limits.margin
        nearest = np.clip(0.0, span.lower, span.upper)
        width = span.upper - span.lower
        inward = np.minimum(1 - margin, width / (np.abs(span.lower) + np.abs(span.upper)))
        lower = span.lower + inward * np.abs(span.lower)
        upper = span.upper - inward * np.abs(span.upper)
        point = np.where(width < _POINT_DEG, nearest, lower)
        pinned = (width < _POINT_DEG) | (upper - lower < _POINT_DEG)
        return Intervals(span.state, np.where(pinned, point, lower), np.where(pinned, point, upper))

    def limited_by(self) -> Codes:
        """The `Bound` at each end of the domain, `(states, 2)`; in a tie the higher rank."""
        bounds = np.full((self._states, 2), Bound.NONE, np.uint8)
        for side, outward in enumerate((-_POINT_DEG, _POINT_DEG)):
            end_of = np.full(self._states, np.nan)
            end_of[self._nearest.state] = self._nearest.end(side)
            bounds[end_of == self._limits.angle_deg[side], side] = Bound.RANGE
            for limit, span in zip([None, *self._ranked], self._left, strict=True):
                unnamed = bounds[span.state, side] == Bound.NONE
                state = span.state[unnamed & (span.end(side) == end_of[span.state])]
                if limit is None:
                    bounds[state, side] = Bound.COLLAPSE
                elif state.size:
                    bounds[state, side] = limit.worst_bound(state, end_of[state] + outward)
        return bounds

    def least_harmful(self) -> Real:
        """The angle of each state that has a power flow but no domain; NaN in the others."""
        angle_deg = np.full(self._states, np.nan)
        for limit, span, left in zip(self._ranked, self._left, self._left[1:], strict=False):
            span = span[~np.isin(span.state, left.state)]
            if span.state.size:
                state, least_deg = limit.least(span)
                angle_deg[state] = least_deg
        return angle_deg


def _solvable(network: Network, limits: Limits, doubtful: Mask) -> Intervals:
    """The parts of the allowed range in which the power flow has a solution."""
    lower, upper = limits.angle_deg
    count = network.states
    allowed = Intervals(np.arange(count), np.full(count, lower), np.full(count, upper))
    if not doubtful.any():
        return allowed

    def solves(state: Index, angle_deg: Real) -> Mask:
        return np.asarray(np.isfinite(network.power(state, angle_deg)).all(axis=(0, 1)))

    # The grid includes 0, since a load near the limit is usually carried only around there.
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
