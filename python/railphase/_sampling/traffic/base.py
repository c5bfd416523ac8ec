"""What the built-in samplers share: their cluster, their identity and checks of arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import fields
from functools import partial
from typing import Any, Protocol

import numpy as np

from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._traffic.run import Run
from railphase._validate import (
    FloatArray,
    as_float_array,
    as_integer,
    check_type,
    finite_range,
    number_within,
)
from railphase._wording import counted

Sampler = Callable[["np.random.Generator", int], Trains]


class LongLine(Protocol):
    """A line of more than one cluster, which knows how to fill itself with built-in traffic."""

    def draw(self, traffic: Traffic, rng: np.random.Generator, size: int) -> Trains: ...


# Set while a study calls its sampler, so that a built-in sampler fills the right line even from
# inside a function of the user's.
studied_cluster: ContextVar[Cluster | LongLine | None] = ContextVar("studied_cluster", default=None)


class Traffic:
    """The base of the built-in samplers, which are frozen dataclasses."""

    cluster: Cluster | None

    def __call__(self, rng: np.random.Generator, size: int) -> Trains:
        """`size` random states, as `Trains` of shape `(size, slots)`."""
        if not isinstance(rng, np.random.Generator):
            raise TypeError(f"rng is {rng!r}: make one with numpy.random.default_rng(seed)")
        cluster = self.cluster or studied_cluster.get() or Cluster()
        size = as_integer("size", size, 0, 2**40)
        if not isinstance(cluster, Cluster):
            return cluster.draw(self, rng, size)
        self._check_fit(cluster)
        return self._draw(cluster, rng, size)

    def _draw(self, cluster: Cluster, rng: np.random.Generator, size: int) -> Trains:
        raise NotImplementedError

    def _check_fit(self, cluster: Cluster) -> None:
        """Refuse a cluster that cannot hold this traffic."""
        raise NotImplementedError

    def _check_study(self, cluster: Cluster) -> None:
        """Refuse a study of another cluster than this sampler was made for, or can fill."""
        own = self.cluster or cluster
        if (own.zones_km, own.tracks) != (cluster.zones_km, cluster.tracks):
            raise ValueError(
                f"the sampler was made for zones_km={own.zones_km}, tracks={own.tracks}, but the "
                f"study has zones_km={cluster.zones_km}, tracks={cluster.tracks}: leave out the "
                "sampler's cluster, and it takes the study's"
            )
        self._check_fit(cluster)

    def _store(self, cluster: Cluster | None, **checked: object) -> None:
        """Set the frozen fields, as the last step of `__init__`."""
        if cluster is not None:
            check_type("cluster", cluster, Cluster)
        vars(self).update(checked, cluster=cluster)
        if cluster is not None:
            self._check_fit(cluster)

    def _arguments(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _digest(self, *left_out: str) -> str:
        """A hash of the class and of the arguments, but for `cluster` and those named."""
        arguments = self._arguments()
        for name in ("cluster", *left_out):
            del arguments[name]
        return digest(type(self).__name__, *arguments.values())

    def _checkpoint_digest(self, cluster: Cluster) -> str:
        """What a checkpoint knows these arguments by. It must stay the same in later releases."""
        return self._digest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Traffic):
            return NotImplemented
        return self.cluster == other.cluster and self._digest() == other._digest()

    def __hash__(self) -> int:
        return hash(self._digest())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments()), ()

    def __repr__(self) -> str:
        given = {name: value for name, value in self._arguments().items() if value is not None}
        texts = (f"{name}={_brief(value)}" for name, value in given.items())
        return f"{type(self).__name__}({', '.join(texts)})"


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<{value.size:,} values from {value.min():g} to {value.max():g}>"
    if isinstance(value, tuple) and isinstance(value[0], Run):
        return f"<{counted(len(value), 'run')}>"
    return repr(value)


def digest(*values: object) -> str:
    """A hash of numbers, arrays, runs and tuples of them, the same in every process."""
    import hashlib

    hashed = hashlib.sha256()
    for value in values:
        if isinstance(value, Run):
            value = (value.time_s, value.position_km, value.p_mw, value.q_mvar, value.track)
        if isinstance(value, np.ndarray):
            # A NaN's sign and payload differ between processors.
            hashed.update(np.nan_to_num(value, nan=math.inf).astype("<f8").tobytes())
        else:
            hashed.update((digest(*value) if isinstance(value, tuple) else repr(value)).encode())
        hashed.update(b";")
    return hashed.hexdigest()


def check_range(field: str, value: object, highest: float, slip: str) -> tuple[float, float]:
    """A pair (lower, upper) that is not negative; one number stands for both."""
    ends = as_float_array(field, value)
    if ends.shape not in {(), (2,)}:
        raise ValueError(f"{field} has the shape {ends.shape}: give a pair (lower, upper)")
    checked = [number_within(field, end, 0, highest, slip) for end in np.broadcast_to(ends, 2)]
    return finite_range(field, checked)


def check_measured(field: str, values: object, highest: float, slip: str) -> FloatArray:
    """A read-only copy of one or more values within ±`highest`."""
    measured = as_float_array(field, values).copy()
    if measured.ndim != 1 or measured.size == 0:
        raise ValueError(f"{field} has the shape {measured.shape}: give a list of values")
    row = int(np.argmax(~(np.abs(measured) <= highest)))
    number_within(f"{field} in row {row}", measured[row], -highest, highest, slip)
    measured.flags.writeable = False
    return measured
