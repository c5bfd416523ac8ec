"""Calls a user's sampler or a built-in one, and says where it failed."""

from __future__ import annotations

import reprlib
from typing import Any, NamedTuple

import numpy as np

from railphase._sampling.traffic.base import LongLine, Sampler, Traffic, studied_cluster
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains


class SamplerError(ValueError):
    """A sampler raised an error or returned a bad state, which ended the run.

    Attributes:
        reason: What went wrong.
        seed: The study's seed.
        block: The number of the sampler's call that failed, from 0.
        size: How many states that call was asked for.
        cluster: The study's cluster, or what stands for its whole line.
    """

    def __init__(
        self, reason: str, seed: int, block: int, size: int, cluster: Cluster | LongLine
    ) -> None:
        super().__init__(
            f"{reason}\nThis was block {block} of seed {seed}. To replay it, call this error's "
            "replay(sampler), or\n"
            f"sampler(np.random.default_rng(np.random.SeedSequence({seed}, spawn_key=[{block}])), "
            f"{size})"
        )
        self.reason = reason
        self.seed = seed
        self.block = block
        self.size = size
        self.cluster = cluster

    def replay(self, sampler: Sampler) -> Trains:
        """Call `sampler` here as the run did. It raises again, or returns the bad states."""
        return Block(self.seed, self.block, self.size, self.cluster).call(sampler)

    def __reduce__(self) -> tuple[Any, ...]:
        return SamplerError, (self.reason, self.seed, self.block, self.size, self.cluster)


class Block(NamedTuple):
    """One call of a sampler, as the attributes of `SamplerError` describe it."""

    seed: int
    number: int
    size: int
    cluster: Cluster | LongLine

    def call(self, sampler: Sampler) -> Trains:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=[self.number]))
        token = studied_cluster.set(self.cluster)
        try:
            return sampler(rng, self.size)
        finally:
            studied_cluster.reset(token)

    def draw(self, sampler: Sampler) -> Trains:
        """Its trains, `(size, slots)`."""
        try:
            trains = self.call(sampler)
        except Exception as error:
            raise self.error(f"raised {type(error).__name__}: {error}") from error
        if not isinstance(trains, Trains):
            raise self.error(f"returned {reprlib.repr(trains)}, not a railphase.Trains")
        if trains.shape[:-1] != (size := self.size,):
            raise self.error(f"returned Trains of shape {trains.shape}, not ({size=}, trains)")
        return trains

    def error(self, what: str) -> SamplerError:
        return SamplerError(f"the sampler {what}", *self)


def sampler_name(sampler: object) -> str:
    """Refuse what cannot be the sampler, and return the name under which the summary records it."""
    if isinstance(sampler, Traffic):
        return repr(sampler)
    if isinstance(sampler, type) or not callable(sampler):
        raise TypeError(
            f"sampler is {reprlib.repr(sampler)}: it must be RandomTraffic(...), "
            "TimetableTraffic(...) or a callable (rng, size) that returns Trains"
        )
    return str(getattr(sampler, "__qualname__", type(sampler).__qualname__))
