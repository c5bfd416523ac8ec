"""The work of one task: draw some blocks of samples, dispatch them and tally the results."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from railphase._sampling.settings import BLOCK_SAMPLES, Blocks, Settings
from railphase._sampling.statistics.tally import Tally, TallyBuilder
from railphase._sampling.traffic.base import LongLine, Sampler, Traffic, studied_cluster
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.functions import dispatch
from railphase._snapshot.trains import Trains

if TYPE_CHECKING:
    from pathlib import Path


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
        return _call(sampler, self.seed, self.block, self.size, self.cluster)

    def __reduce__(self) -> tuple[Any, ...]:
        return SamplerError, (self.reason, self.seed, self.block, self.size, self.cluster)


def _call(
    sampler: Sampler, seed: int, block: int, size: int, cluster: Cluster | LongLine
) -> Trains:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[block]))
    token = studied_cluster.set(cluster)
    try:
        return sampler(rng, size)
    finally:
        studied_cluster.reset(token)


def draw_block(sampler: Sampler, settings: Blocks, block: int, on: Cluster | LongLine) -> Trains:
    """The trains of one block, `(samples, slots)`."""
    size = settings.block_size(block)
    try:
        trains = _call(sampler, settings.seed, block, size, on)
    except Exception as error:
        what = f"raised {type(error).__name__}: {error}"
        raise sampler_error(what, settings, block, on) from error
    if not isinstance(trains, Trains):
        what = f"returned {reprlib.repr(trains)}, not a railphase.Trains"
    elif trains.shape[:-1] != (size,):
        what = f"returned Trains of shape {trains.shape}, not (size={size}, trains)"
    else:
        return trains
    raise sampler_error(what, settings, block, on)


def sampler_error(what: str, settings: Blocks, block: int, on: Cluster | LongLine) -> SamplerError:
    """The error that says what the sampler did in a block."""
    return SamplerError(f"the sampler {what}", settings.seed, block, settings.block_size(block), on)


class AnyJob(Protocol):
    """What the driver and a checkpoint need of a study, of a cluster or of a whole line."""

    @property
    def settings(self) -> Any:
        """A dataclass that derives from `Blocks`."""

    def draw(self, block: int) -> Trains: ...

    def tally(self, first: int, stop: int) -> Tally: ...

    def arguments_digest(self) -> str | None:
        """What a checkpoint knows a built-in sampler's arguments by; None for any other."""

    def save(self, path: Path, tally: Tally, sampler_digests: dict[str, str]) -> None:
        """Write a checkpoint."""


@dataclass(frozen=True)
class Job:
    """All that a worker needs to do any block of a cluster's study."""

    settings: Settings
    sampler: Sampler
    dispatch_threads: int = 1

    def draw(self, block: int) -> Trains:
        return draw_block(self.sampler, self.settings, block, self.settings.cluster)

    def arguments_digest(self) -> str | None:
        if isinstance(self.sampler, Traffic):
            return self.sampler._checkpoint_digest(self.settings.cluster)
        return None

    def save(self, path: Path, tally: Tally, sampler_digests: dict[str, str]) -> None:
        from railphase._sampling.storage.file import Stored, write  # Late, as it is slow to load.

        write(path, Stored(self.settings, tally, sampler_digests))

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
                what = f"returned a bad state: {error}"
                raise sampler_error(what, settings, block, settings.cluster) from error
            builder.add(block * BLOCK_SAMPLES, trains, result)
            del trains  # Before the next block is drawn, so that only one is held.
        return builder.finish()
