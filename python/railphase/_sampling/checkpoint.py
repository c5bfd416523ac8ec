"""Saving a run as it goes, and making sure that a saved run is the same study."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np

from railphase._running.pacing import SavePacer
from railphase._sampling.job import AnyJob
from railphase._sampling.settings import BLOCK_SAMPLES, Blocks, count_blocks
from railphase._sampling.statistics.kept import pack, tidy
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.traffic.base import digest
from railphase._snapshot.results import Status

# Redrawing blocks to recognise a sampler must cost far less than the work that was saved.
_SAVED_BLOCKS_PER_REDRAW = 8


class Saved(Protocol):
    """The contents of a summary's or a checkpoint's file."""

    @property
    def settings(self) -> Blocks: ...
    @property
    def tally(self) -> Tally: ...
    @property
    def sampler_digests(self) -> dict[str, str] | None: ...


def read_if_begun(
    path: str | os.PathLike[str], read: Callable[[str | os.PathLike[str]], Saved]
) -> Saved | None:
    """None for a file that is absent or empty. Any other file must be a checkpoint."""
    if not Path(path).exists() or (Path(path).is_file() and Path(path).stat().st_size == 0):
        return None
    stored = read(path)
    if stored.sampler_digests is None:
        raise ValueError(f"{os.fspath(path)} is a saved summary, not a checkpoint")
    return stored


class Checkpoint:
    """The file holds the tally of the study's first blocks, with none left out.

    A callable has no identity that lasts from one process to the next, so a sampler is known by
    what it draws: the first block, and the blocks of the most extreme scenarios so far, which is
    where a change to a rare event shows. A built-in sampler is known by its arguments as well.
    """

    def __init__(self, path: str | os.PathLike[str], job: AnyJob, stored: Saved | None) -> None:
        self._path = Path(path).absolute()
        self._job = job
        self._saved_samples = stored.tally.samples if stored else 0
        self._pacer = SavePacer()
        if stored:
            self._check_settings(stored.settings)
        self._digests = {"first_block": digest(pack(job.draw(0)))}
        if arguments := job.arguments_digest():
            self._digests["arguments"] = arguments
        if stored:
            self._check_sampler(stored)
        elif digest(pack(job.draw(0))) != self._digests["first_block"]:
            raise ValueError(
                "the sampler drew different trains from the same seed, so a checkpoint could "
                "never be resumed: it must take all its randomness from the rng that it is given"
            )

    def save_if_due(self, tally: Tally) -> None:
        if self._pacer.is_due():
            self.save(tally)

    def save(self, tally: Tally) -> None:
        if tally.samples == self._saved_samples:
            return
        with self._pacer.saving():
            self._job.save(self._path, tally, self._digests)
        self._saved_samples = tally.samples

    def _check_settings(self, theirs: Blocks) -> None:
        for field in dataclasses.fields(self._job.settings):
            there, here = getattr(theirs, field.name), getattr(self._job.settings, field.name)
            if field.compare and there != here:
                raise self._refusal(f"its {field.name} is {there!r}, not {here!r}")

    def _check_sampler(self, stored: Saved) -> None:
        theirs = stored.sampler_digests or {}
        same = all(theirs.get(name, ours) == ours for name, ours in self._digests.items())
        if not (same and self._draws_the_extremes_of(stored.tally)):
            raise self._refusal(
                f"its sampler, {stored.settings.sampler_name}, drew other traffic than this one"
            )

    def _draws_the_extremes_of(self, tally: Tally) -> bool:
        kept = tally.kept
        rankings = [Status.COLLAPSE, *range(len(Status), len(kept.scores))]
        extremes = {int(kept.samples[each, 0]): kept.trains[each, 0] for each in rankings}
        extremes.pop(-1, None)  # The mark of a ranking with no scenario.
        for sample in list(extremes)[: count_blocks(tally.samples) // _SAVED_BLOCKS_PER_REDRAW]:
            block, row = divmod(sample, BLOCK_SAMPLES)
            drawn = pack(self._job.draw(block)[row])
            if not np.array_equal(drawn, tidy(extremes[sample]), equal_nan=True):
                return False
        return True

    def _refusal(self, difference: str) -> ValueError:
        return ValueError(
            f"the checkpoint {self._path} belongs to another study: {difference}. "
            "Name another file, or delete this one to start again"
        )
