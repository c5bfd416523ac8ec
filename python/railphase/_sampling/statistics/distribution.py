"""Ranks and values of one quantity, read from its bins."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from railphase._validate import FloatArray


class Distribution:
    """Within a bin the values are taken as evenly spaced from its least to its greatest."""

    def __init__(self, bins: FloatArray) -> None:
        self._bins = bins
        self.lowest, self.highest, self.counts = bins.T
        self._ends = np.cumsum(self.counts)
        self._starts = self._ends - self.counts
        self.size = int(self.counts.sum())

    def mirrored(self) -> Distribution:
        """The distribution of the negated values."""
        return Distribution(self._bins[::-1, [1, 0, 2]] * [-1, -1, 1])

    def value_at(self, rank: ArrayLike) -> FloatArray:
        """The estimated value at a rank from 0 to size − 1, interpolated between whole ranks."""
        if not self.size:
            return np.full(np.shape(rank), np.nan)
        ranks = np.column_stack([self._starts, self._ends - 1]).ravel()
        return np.asarray(np.interp(np.asarray(rank, float), ranks, self._bins[:, :2].ravel()))

    def bounds_at(self, rank: int) -> tuple[float, float]:
        """The least and the greatest that the value at a rank can be; infinite past the ends."""
        if not 0 <= rank < self.size:
            return -math.inf, math.inf
        index = np.searchsorted(self._ends, rank, "right")
        return float(self.lowest[index]), float(self.highest[index])

    def count_below(self, threshold: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """How many values are below each threshold: at least, by estimate, and at most."""
        if not self.size:
            return (np.zeros_like(threshold),) * 3
        # The last bin that starts below the threshold is the only one that may be cut by it.
        index = np.maximum(np.searchsorted(self.lowest, threshold, "left") - 1, 0)
        lowest, highest, count = (column[index] for column in self._bins.T)
        cut = (lowest < threshold) & (threshold <= highest)
        whole = self._starts[index] + np.where(highest < threshold, count, 0)
        share = (np.clip(threshold, lowest, highest) - lowest) / np.where(cut, highest - lowest, 1)
        inner = count - 2  # Those between the bin's least value and its greatest.
        return whole + cut, whole + cut * (1 + np.round(share * inner)), whole + cut * (1 + inner)
