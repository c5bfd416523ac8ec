"""The work of one task: draw some blocks of samples, dispatch them and tally the results."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railphase._sampling.settings import BLOCK_SAMPLES, Settings
from railphase._sampling.statistics.tally import Tally, TallyBuilder
from railphase._sampling.traffic.base import Sampler, studied_cluster
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.functions import dispatch
from railphase._snapshot.trains import Trains


class SamplerError(ValueError):
    """A sampler raised an error or returned a bad state, which ended the run.

    Attributes:
        reason: What went wrong.
        seed: The study's seed.
        block: The number of the sampler's call that failed, from 0.
        size: How many states that call was asked for.
        cluster: The study's cluster.
    """

    def __init__(self, reason: str, seed: int, block: int, size: int, cluster: Cluster) -> None:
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
        return _call(sampler, self.seed, self.block, self.size, self.cluster)

    def __reduce__(self) -> tuple[Any, ...]:
        return SamplerError, (self.reason, self.seed, self.block, self.size, self.cluster)


def _call(sampler: Sampler, seed: int, block: int, size: int, cluster: Cluster) -> Trains:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[block]))
    token = studied_cluster.set(cluster)
    try:
        return sampler(rng, size)
    finally:
        studied_cluster.reset(token)


@dataclass(frozen=True)
class Job:
    """All that a worker needs to do any block of a study."""

    settings: Settings
    sampler: Sampler
    dispatch_threads: int = 1

    def draw(self, block: int) -> Trains:
        """The trains of one block, `(samples, slots)`."""
        settings = self.settings
        size = settings.block_size(block)
        try:
            trains = _call(self.sampler, settings.seed, block, size, settings.cluster)
        except Exception as error:
            raise self._error(block, f"raised {type(error).__name__}: {error}") from error
        if not isinstance(trains, Trains):
            raise self._error(block, f"returned {reprlib.repr(trains)}, not a railphase.Trains")
        if trains.shape[:-1] != (size,):
            raise self._error(
                block, f"returned Trains of shape {trains.shape}, not (size={size}, trains)"
            )
        return trains

    def tally(self, first: int, stop: int) -> Tally:
        """The tally of blocks `first` to `stop` − 1."""
        job, settings = self, self.settings
        # Only where no code of the user's could hold on to a block's trains.
        if type(self.sampler) is RandomTraffic:
            job = replace(self, sampler=self.sampler._reusing_memory(settings.cluster))
        builder = TallyBuilder(len(settings.cluster.zones_km))
        result = None
        for block in range(first, stop):
            trains = job.draw(block)
            if result is not None and result.flow.train_voltage_kv.shape != trains.shape:
                result = None
            try:
                result = dispatch(
                    settings.cluster,
                    trains,
                    settings.mode,
                    settings.limits,
                    settings.model,
                    self.dispatch_threads,
                    out=result,
                )
            except ValueError as error:  # All the other arguments were checked before the run.
                raise self._error(block, f"returned a bad state: {error}") from error
            builder.add(block * BLOCK_SAMPLES, trains, result)
            del trains  # Before the next block is drawn, so that only one is held.
        return builder.finish()

    def _error(self, block: int, what: str) -> SamplerError:
        settings = self.settings
        size = settings.block_size(block)
        return SamplerError(f"the sampler {what}", settings.seed, block, size, settings.cluster)
