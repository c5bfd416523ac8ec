"""Intervals of angles, many to a batch, and the search for a root in each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railphase.reference._arrays import Index, Mask, Real

Curves = Callable[[Index, Real], Real]
"""(states, angles in degrees) -> values, `(…, n)`."""

ROOT_TOLERANCE = 5e-11
_STRAINED_PIECES = 16
_NARROWEST_DEG = 1e-13
_SECANT_STEPS = 10
_MAX_STEPS = 120


@dataclass
class Intervals:
    """A flat list of closed intervals. A state may own any number of them, or none."""

    state: Index
    lower: Real
    upper: Real

    def __getitem__(self, which: Index | Mask) -> Intervals:
        return Intervals(self.state[which], self.lower[which], self.upper[which])

    def __add__(self, other: Intervals) -> Intervals:
        return Intervals(
            np.concatenate([self.state, other.state]),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]),
        )

    def end(self, side: int) -> Real:
        """The lower ends for 0, the upper ones for 1."""
        return self.upper if side else self.lower

    def divided(self, which: Mask, count: int) -> Intervals:
        """With some cut into `count` parts."""
        whole = self[which]
        cuts = spread(whole.lower, whole.upper, chebyshev_shares(count))
        parts = Intervals(np.repeat(whole.state, count), cuts[:, :-1].ravel(), cuts[:, 1:].ravel())
        return self[~which] + parts

    def merged(self) -> Intervals:
        """With those that touch joined into one."""
        parts = self[np.lexsort((self.upper, self.lower, self.state))]
        first = np.ones(parts.state.size, bool)
        first[1:] = (parts.state[1:] != parts.state[:-1]) | (parts.lower[1:] > parts.upper[:-1])
        return Intervals(parts.state[first], parts.lower[first], parts.upper[np.roll(first, -1)])


@dataclass
class Pieces:
    """Intervals, with the values that some curves take at their ends."""

    span: Intervals
    at_lower: Real
    at_upper: Real

    @classmethod
    def sample(cls, curves: Curves, span: Intervals) -> Pieces:
        return cls(span, curves(span.state, span.lower), curves(span.state, span.upper))

    def split(
        self,
        curves: Curves,
        function: Callable[[Real], Real],
        where: Mask | bool = True,
        tolerance: float = ROOT_TOLERANCE,
    ) -> Pieces:
        """With each piece of `where` cut in two, if a function of the curves changes sign in it."""
        start, end = function(self.at_lower), function(self.at_upper)
        cut = np.flatnonzero(where & (start * end < 0))
        if not cut.size:
            return self
        state = self.span.state[cut]
        root = find_root(
            lambda i, angle: function(curves(state[i], angle)),
            self.span[cut],
            start[cut],
            end[cut],
            tolerance,
        )
        at_root = curves(state, root)
        span = self.span + Intervals(state, root, self.span.upper[cut])
        at_lower = np.concatenate([self.at_lower, at_root], axis=-1)
        at_upper = np.concatenate([self.at_upper, self.at_upper[..., cut]], axis=-1)
        span.upper[cut], at_upper[..., cut] = root, at_root
        return Pieces(span, at_lower, at_upper)


def find_root(
    function: Callable[[Index, Real], Real],
    span: Intervals,
    at_lower: Real,
    at_upper: Real,
    tolerance: float = ROOT_TOLERANCE,
) -> Real:
    """A root of `function(i, angle)` in each interval i, at whose ends its signs differ.

    This is the Anderson–Björck method: secant steps that keep the root bracketed. Where it is
    slow, every second step halves the bracket instead, so that the search always ends.
    """
    root = span.lower.copy()
    left: Index = np.arange(root.size)
    old, new, at_old, at_new = span.lower, span.upper, at_lower, at_upper
    for step in range(_MAX_STEPS):
        if not left.size:
            break
        halve = step >= _SECANT_STEPS and step % 2 == 0
        angle = new + (old - new) * (0.5 if halve else at_new / (at_new - at_old))
        angle = np.clip(angle, np.minimum(old, new), np.maximum(old, new))
        value = function(left, angle)
        root[left] = angle
        crossed = value * at_new < 0
        damping = 1 - value / at_new
        at_old = np.where(crossed, at_new, at_old * np.where(damping > 0, damping, 0.5))
        old = np.where(crossed, new, old)
        going = (np.abs(value) > tolerance) & (np.abs(angle - old) > _NARROWEST_DEG)
        left = left[going]
        old, new, at_old, at_new = old[going], angle[going], at_old[going], value[going]
    return root


def chebyshev_shares(steps: int) -> Real:
    """From 0 to 1, in steps that are shortest at the ends, where a collapse may be near."""
    return np.asarray((1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2)


def spread(lower: Real, upper: Real, shares: Real) -> Real:
    """The angles at these shares of each interval, `(n, shares)`. The last is exactly its end."""
    angle = lower[:, None] + (upper - lower)[:, None] * shares
    angle[:, -1] = upper
    return angle


def finely_if(strained: Mask, span: Intervals) -> Intervals:
    """With strained states' intervals cut so that a curve has one extremum at most in each."""
    return span.divided(strained[span.state], _STRAINED_PIECES)


def least_of_each(state: Index, cost: Real) -> Index:
    """For each state that occurs, the index of its entry with the least cost."""
    order = np.lexsort((cost, state))
    return order[np.unique(state[order], return_index=True)[1]]
