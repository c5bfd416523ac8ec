"""All that is remembered of a span of samples.

Every part merges exactly, so the tally of a study is the same to the bit however its blocks were
shared out among tasks.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from railphase import _native
from railphase._sampling.statistics.kept import Kept, tidy
from railphase._sampling.statistics.moments import Moments
from railphase._snapshot.results import Dispatch
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray


@dataclass(frozen=True, eq=False)
class Tally:
    """Never changed in place, so that an interrupt cannot leave it half merged.

    Attributes:
        counts: The samples of each status.
        bins: For each quantity `(bins, 3)`: each bin's least value, greatest value and count.
        counters: Other counts by their name, such as a whole line's for each of its parts.
    """

    counts: tuple[int, ...]
    moments: dict[str, Moments]
    bins: dict[str, FloatArray]
    kept: Kept
    counters: dict[str, tuple[int, ...]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(self.counts)

    def followed_by(self, later: Tally) -> Tally:
        return Tally(
            _added(self.counts, later.counts),
            {name: ours.plus(later.moments[name]) for name, ours in self.moments.items()},
            {name: _native.merge_bins(ours, later.bins[name]) for name, ours in self.bins.items()},
            self.kept.followed_by(later.kept),
            {name: _added(ours, later.counters[name]) for name, ours in self.counters.items()},
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tally):
            return NotImplemented
        arrays = zip(
            [*self.bins.values(), *self.kept], [*other.bins.values(), *other.kept], strict=True
        )
        sums = self.counts, self.moments, self.counters
        return sums == (other.counts, other.moments, other.counters) and all(
            np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in arrays
        )


def _added(ours: tuple[int, ...], theirs: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(sum, zip(ours, theirs, strict=True)))


class TallyBuilder:
    """Gathers consecutive blocks on one thread."""

    def __init__(self, zones: int) -> None:
        self._accumulator = _native.Accumulator(zones)
        self._moments = [Moments() for _ in self._accumulator.bins()]

    def add(self, first_sample: int, trains: Trains, result: Dispatch) -> None:
        """Add a block, `(samples, slots)`, that follows those before it."""
        block_sums = self._accumulator.add(first_sample, trains, result)
        pairs = zip(self._moments, block_sums, strict=True)
        self._moments = [moments.plus_block(*sums) for moments, sums in pairs]

    def finish(self) -> Tally:
        bins = self._accumulator.bins()
        scores, samples, trains = self._accumulator.kept()
        return Tally(
            tuple(self._accumulator.counts()),
            dict(zip(bins, self._moments, strict=True)),
            bins,
            Kept(scores, samples, tidy(trains)),
        )
