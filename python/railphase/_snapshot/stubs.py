"""A dispatch whose converters also feed stubs, which count against their ratings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _core
from railphase._snapshot.checks import Model
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode, Settings
from railphase._snapshot.results import Dispatch
from railphase._snapshot.setup import dispatch_request
from railphase._snapshot.solving import solve
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray


class StubPower(NamedTuple):
    """What a stub takes in each row, as a polynomial in the adjustable substation's voltage.

    Its variable is (voltage - middle) / reach, cut off at ±1.

    Attributes:
        terms_mva: `(terms, rows)`, by rising order. There are at most `_core.STUB_TERMS`.
    """

    terms_mva: NDArray[np.complex128]
    middle_kv: float | FloatArray = 0.0
    reach_kv: float | FloatArray = 1.0

    def at(self, voltage_kv: FloatArray) -> NDArray[np.complex128]:
        x = np.clip((voltage_kv - self.middle_kv) / self.reach_kv, -1, 1)
        return np.asarray(np.polynomial.polynomial.polyval(x, self.terms_mva, tensor=False))


def dispatch_with_stubs(
    cluster: Cluster,
    trains: Trains,
    rows: NDArray[np.intp],
    mode: Mode,
    limits: Limits,
    model: Model,
    threads: int | None,
    own_kv: float,
    stubs: Sequence[tuple[int, float, StubPower]],
) -> Dispatch:
    """`dispatch` for some rows of a batch. The status of a fixed angle does not count the stubs.

    Args:
        own_kv: The adjustable substation's own voltage.
        stubs: For each, its converter (0 is the adjustable one, and then each zone's neutral
            one), the rating of that converter's whole output, and its power in those rows.
    """
    # Each stub's columns, as cpp/src/job.hpp describes them.
    table = np.zeros((rows.size, len(stubs), 2 + 2 * _core.STUB_TERMS))
    for number, (_, _, (terms_mva, middle_kv, reach_kv)) in enumerate(stubs):
        columns = table[:, number]
        columns[:, 0], columns[:, 1] = middle_kv / own_kv - 1, reach_kv / own_kv
        columns[:, 2:].view(complex)[:, : len(terms_mva)] = terms_mva.T
    function, settings, choices = dispatch_request(cluster, mode, limits, model)
    picked = {name: np.take(x, rows) if np.ndim(x) else x for name, x in settings.by_name.items()}
    choices += (tuple(stub[:2] for stub in stubs), table.reshape(rows.size, -1))
    return solve((function, Settings(picked), choices), cluster, trains[rows], threads, None)
