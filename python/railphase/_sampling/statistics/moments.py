"""Sums for a mean and a variance that do not depend on the order in which blocks are added."""

from __future__ import annotations

import math
from typing import NamedTuple

# Sums are integers in units of 2**-_BITS, and so are added with no rounding. Stored summaries
# depend on this number.
_BITS = 256
_SCALE = 2.0**_BITS


class Moments(NamedTuple):
    values: int = 0
    total: int = 0
    squares: int = 0

    def plus(self, other: Moments) -> Moments:
        return Moments(
            self.values + other.values, self.total + other.total, self.squares + other.squares
        )

    def plus_block(self, values: int, origin: float, first: float, second: float) -> Moments:
        """Add a block, given by its Σ(x − origin) and its Σ(x − origin)²."""
        fixed_origin, offsets = int(origin * _SCALE), int(first * _SCALE)
        total = values * fixed_origin + offsets
        squares = fixed_origin * (total + offsets) + int(second * _SCALE * _SCALE)
        return Moments(self.values + values, self.total + total, self.squares + squares)

    def mean(self) -> float:
        return self.total / (self.values << _BITS) if self.values else math.nan

    def std(self) -> float:
        if not self.values:
            return math.nan
        spread = max(self.values * self.squares - self.total**2, 0)
        return math.sqrt(spread / (self.values << _BITS) ** 2)
