"""The few scenarios that a study keeps whole."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray

_EMPTY_SLOT = np.array([np.nan, 0.0, 0.0, 0.0])


class Kept(NamedTuple):
    """Rankings of scenarios, the highest score first.

    There is one for each status, then two for each quantity: its highest values and its lowest.

    Attributes:
        scores: `(rankings, places)`. A score is 0 for a status, the value for the highest, the
            negated value for the lowest, and −inf where a place is free.
        samples: Each scenario's number in the study, `(rankings, places)`; −1 where free.
        trains: Position, P, Q and track, `(rankings, places, slots, 4)`.
    """

    scores: FloatArray
    samples: NDArray[np.int64]
    trains: FloatArray

    def followed_by(self, later: Kept) -> Kept:
        """The best of both. Of equal scores the earlier sample wins."""
        rankings, places = self.scores.shape
        slots = max(self.trains.shape[2], later.trains.shape[2])
        trains = np.full((rankings, 2 * places, slots, 4), _EMPTY_SLOT)
        trains[:, :places, : self.trains.shape[2]] = self.trains
        trains[:, places:, : later.trains.shape[2]] = later.trains
        scores = np.hstack([self.scores, later.scores])
        samples = np.hstack([self.samples, later.samples])
        best = np.arange(rankings)[:, None], np.argsort(-scores, kind="stable")[:, :places]
        return Kept(scores[best], samples[best], tidy(trains[best]))

    def emptied(self) -> Kept:
        """Rankings of the same shape with every place free."""
        return Kept(
            np.full_like(self.scores, -np.inf),
            np.full_like(self.samples, -1),
            np.full_like(self.trains, _EMPTY_SLOT),
        )

    def as_trains(self, ranking: int) -> Trains:
        trains = tidy(self.trains[ranking, self.scores[ranking] > -np.inf])
        return Trains(*np.moveaxis(trains, -1, 0).copy())


def tidy(trains: FloatArray) -> FloatArray:
    """`(…, slots, 4)` with all empty slots alike, and with no slot at the end that all leave empty.

    Kept scenarios then do not depend on the other samples of their blocks.
    """
    empty = np.isnan(trains[..., :1])
    used = np.flatnonzero(~empty.all(axis=(*range(trains.ndim - 2), -1)))
    return np.where(empty, _EMPTY_SLOT, trains)[..., : used.max(initial=0) + 1, :]


def pack(trains: Trains) -> FloatArray:
    """`(…, slots, 4)` in the form of `tidy`."""
    return tidy(np.stack([trains.position_km, trains.p_mw, trains.q_mvar, trains.track], axis=-1))
