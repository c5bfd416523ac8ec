"""Fills in what version 1 of the file lacks: the status OVERLOAD and the quantity `voltage_kv`.

It had neither ratings nor a voltage range. So no sample was overloaded, and each one that did not
collapse held the cluster's own voltage. The result is the tally that the same samples give today.
"""

from __future__ import annotations

import numpy as np

from railphase._sampling.statistics.kept import Kept
from railphase._sampling.statistics.moments import Moments
from railphase._sampling.statistics.tally import Tally
from railphase._snapshot.results import Status

STATUS_COUNT = 4
_SOLVED = [Status.OK, Status.CLAMPED, Status.CIRCULATING]


def upgrade(old: Tally, voltage_kv: float) -> Tally:
    solved = sum(old.counts[status] for status in _SOLVED)
    bins = np.array([[voltage_kv, voltage_kv, solved]]) if solved else np.empty((0, 3))
    return Tally(
        (*old.counts, 0),
        old.moments | {"voltage_kv": Moments().plus_block(solved, voltage_kv, 0.0, 0.0)},
        old.bins | {"voltage_kv": bins},
        _upgrade_kept(old.kept, voltage_kv),
    )


def _upgrade_kept(old: Kept, voltage_kv: float) -> Kept:
    # Of equal values the earliest are kept. Those are among the first of each status.
    scores, samples, trains = (np.concatenate(field[_SOLVED]) for field in old)
    earliest = np.lexsort((samples, -scores))[: old.scores.shape[1]]  # Free places come last.
    highest, lowest = (
        (scores[earliest] + score, samples[earliest], trains[earliest])  # A status scores 0.
        for score in (voltage_kv, -voltage_kv)
    )
    overload = old.emptied()
    return Kept(
        *(
            np.stack([*field[:STATUS_COUNT], free[0], *field[STATUS_COUNT:], high, low])
            for field, free, high, low in zip(old, overload, highest, lowest, strict=True)
        )
    )
