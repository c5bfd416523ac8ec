"""The tally of a block of any quantities. A cluster's own have a faster way, `TallyBuilder`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from railphase import _native
from railphase._sampling.statistics.kept import Kept, pack, tidy
from railphase._sampling.statistics.moments import Moments
from railphase._sampling.statistics.tally import Tally
from railphase._snapshot.results import Status
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray

_PLACES = 10
_NO_BINS = np.empty((0, 3))


def tally_columns(
    first_sample: int,
    trains: Trains,
    status: NDArray[np.uint8],
    columns: Mapping[str, FloatArray],
    counters: dict[str, tuple[int, ...]],
) -> Tally:
    """A column has one value for each sample, and NaN where a sample lacks the quantity."""
    moments, bins = {}, {}
    firsts = (np.flatnonzero(status == each.value)[:_PLACES] for each in Status)
    rankings = [(rows, np.zeros(rows.size)) for rows in firsts]
    for name, column in columns.items():
        # Adding zero turns -0 into 0, which the bins demand. NaN is sorted to the end.
        rising = np.sort(column + 0.0)
        rising = rising[: np.searchsorted(rising, np.nan)]
        moments[name], bins[name] = _moments(rising), _bins(rising)
        rankings += [_best(column, rising[::-1]), _best(-column, -rising[:_PLACES])]

    rows, scores = np.full((len(rankings), _PLACES), -1), np.full((len(rankings), _PLACES), -np.inf)
    for number, (own_rows, own_scores) in enumerate(rankings):
        rows[number, : own_rows.size], scores[number, : own_rows.size] = own_rows, own_scores
    free = rows < 0
    kept_trains = pack(trains[rows.ravel()]).reshape(*rows.shape, -1, 4)
    kept_trains[free] = np.nan
    kept = Kept(scores, np.where(free, -1, first_sample + rows), tidy(kept_trains))
    counts = tuple(np.bincount(status, minlength=len(Status)).tolist())
    return Tally(counts, moments, bins, kept, counters)


def _moments(values: FloatArray) -> Moments:
    if not values.size:
        return Moments()
    origin = float(values[values.size // 2])
    offsets = values - origin
    return Moments().plus_block(values.size, origin, offsets.sum(), np.square(offsets).sum())


def _bins(rising: FloatArray) -> FloatArray:
    """Each distinct value is a bin of its own, and merging gathers them on the usual grid."""
    starts = np.flatnonzero(np.diff(rising, prepend=-np.inf))
    distinct = rising[starts]
    counts = np.diff(starts, append=rising.size)
    return _native.merge_bins(np.column_stack([distinct, distinct, counts]), _NO_BINS)


def _best(scores: FloatArray, falling: FloatArray) -> tuple[NDArray[np.intp], FloatArray]:
    """The rows with the highest scores, of equals the earliest, and those scores."""
    least = falling[:_PLACES].min(initial=np.inf)
    rows = np.concatenate([np.flatnonzero(scores > least), np.flatnonzero(scores == least)])
    rows = rows[:_PLACES]
    rows = rows[np.argsort(-scores[rows], kind="stable")]
    return rows, scores[rows]
