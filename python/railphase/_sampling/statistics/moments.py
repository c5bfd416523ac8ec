"""Sums for a mean and a variance that do not depend on the order in which blocks are added."""

from __future__ import annotations

import math
from typing import NamedTuple

# Sums are integers in units of 2**-_BITS, and so are added with no rounding. Stored summaries
# depend on this number.
_BITS = 256
_SCALE = 2.0**_BITS


class Moments(NamedTuple):
    """The number of values, 2²⁵⁶·Σx and 2⁵¹²·Σx²."""

    size: int = 0
    total: int = 0
    squares: int = 0

    def plus(self, other: Moments) -> Moments:
        return Moments(
            self.size + other.size, self.total + other.total, self.squares + other.squares
        )

    def plus_block(
        self, count: int, origin: float, offset_sum: float, square_sum: float
    ) -> Moments:
        """Add a block, given by its count, one origin, Σ(x − origin) and Σ(x − origin)²."""
        fixed_origin, offsets = int(origin * _SCALE), int(offset_sum * _SCALE)
        total = count * fixed_origin + offsets
        squares = fixed_origin * (total + offsets) + int(square_sum * _SCALE * _SCALE)
        return Moments(self.size + count, self.total + total, self.squares + squares)

    def mean(self) -> float:
        return self.total / (self.size << _BITS) if self.size else math.nan

    def std(self) -> float:
        if not self.size:
            return math.nan
        spread = max(self.size * self.squares - self.total**2, 0)
        return math.sqrt(spread / (self.size << _BITS) ** 2)
