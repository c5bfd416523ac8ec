"""The job of a Monte Carlo study: blocks of samples, and the checkpoint of their tally."""

from __future__ import annotations

import dataclasses
from abc import abstractmethod
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from railphase._running.job import Job, is_begun, refusal
from railphase._running.pools import Work
from railphase._sampling.sampler import Block
from railphase._sampling.settings import BLOCK_SAMPLES, Settings
from railphase._sampling.statistics.kept import pack, tidy
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.storage.file import Stored, SummaryFile
from railphase._sampling.traffic.base import LongLine, Sampler, digest
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.results import Status

# Redrawing blocks to recognise a sampler must cost far less than the work that was saved.
_SAVED_BLOCKS_PER_REDRAW = 8


class SamplingJob(Job[Tally]):
    """Of a cluster or of a whole line. A checkpoint holds the tally of its first blocks.

    A callable has no identity that lasts from one process to the next, so a sampler is known by
    what it draws: the first block, and the blocks of the most extreme samples so far, which is
    where a change to a rare event shows. A built-in sampler is known by its arguments as well.
    """

    units, block_size = "samples", BLOCK_SAMPLES
    file: SummaryFile
    # Of the ratings that count a stub, if there are any. The settings do not show them whole.
    stubs_digest: str | None = None

    def __init__(self, settings: Settings, sampler: Sampler, filled: Cluster | LongLine) -> None:
        self.size, self.sampler = settings.samples, sampler
        self._settings, self._filled = settings, filled

    @abstractmethod
    def tally(self, first: int, stop: int, threads: int) -> Tally:
        """The tally of blocks `first` to `stop` − 1."""

    @abstractmethod
    def arguments_digest(self) -> str | None:
        """What a checkpoint knows a built-in sampler's arguments by; None for any other."""

    def is_stale(self, tally: Tally) -> bool:
        """Whether samples whose kept ratings counted no stub must be solved anew."""
        return False

    def block(self, number: int) -> Block:
        size = min(BLOCK_SAMPLES, self.size - number * BLOCK_SAMPLES)
        return Block(self._settings.seed, number, size, self._filled)

    def work(self, threads: int) -> Work[Tally]:
        return partial(self.tally, threads=threads)

    def save(self, path: Path, outcome: Tally) -> None:
        self.file.write(path, Stored(self._settings, outcome, self._sampler_digests))

    def resume(self, path: Path) -> Tally | None:
        if not is_begun(path):
            if self._sampler_digests["first_block"] != self._digest_first_block():
                raise ValueError(
                    "the sampler drew different trains from the same seed, so a checkpoint could "
                    "never be resumed: it must take all its randomness from the rng that it "
                    "is given"
                )
            return None
        stored = self.file.read(path)
        if (theirs := stored.sampler_digests) is None:
            raise ValueError(f"{path} is a saved summary, not a checkpoint")
        for field in dataclasses.fields(self._settings):
            there, here = getattr(stored.settings, field.name), getattr(self._settings, field.name)
            if field.compare and there != here and not _mean_the_same(there, here):
                raise refusal(path, f": its {field.name} is {there!r}, not {here!r}")
        if theirs.get("stubs", self.stubs_digest) != self.stubs_digest:
            raise refusal(path, ": its limits hold other ratings")
        same = all(theirs.get(name, ours) == ours for name, ours in self._sampler_digests.items())
        if not (same and self._draws_the_extremes_of(stored.tally)):
            name = stored.settings.sampler_name
            raise refusal(path, f": its sampler, {name}, drew other traffic than this one")
        return None if "stubs" not in theirs and self.is_stale(stored.tally) else stored.tally

    @cached_property
    def _sampler_digests(self) -> dict[str, str]:
        digests = {"first_block": self._digest_first_block(), "arguments": self.arguments_digest()}
        digests["stubs"] = self.stubs_digest
        return {name: each for name, each in digests.items() if each}

    def _digest_first_block(self) -> str:
        return digest(pack(self.block(0).draw(self.sampler)))

    def _draws_the_extremes_of(self, tally: Tally) -> bool:
        kept = tally.kept
        rankings = [Status.COLLAPSE, *range(len(Status), len(kept.scores))]
        extremes = {int(kept.samples[each, 0]): kept.trains[each, 0] for each in rankings}
        extremes.pop(-1, None)  # The mark of a ranking with no scenario.
        blocks = -(-tally.size // BLOCK_SAMPLES)
        for sample in list(extremes)[: blocks // _SAVED_BLOCKS_PER_REDRAW]:
            block, row = divmod(sample, BLOCK_SAMPLES)
            drawn = pack(self.block(block).draw(self.sampler)[row])
            if not np.array_equal(drawn, tidy(extremes[sample]), equal_nan=True):
                return False
        return True


def _mean_the_same(ours: object, theirs: object) -> bool:
    from railphase._simulation import digest  # Late, so that a cluster's study loads no line.

    return digest.digest(ours) == digest.digest(theirs)
