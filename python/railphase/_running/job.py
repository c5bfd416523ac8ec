"""Runs jobs under one count of progress, and keeps each one's checkpoint."""

from __future__ import annotations

import math
import os
import reprlib
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from railphase import _core
from railphase._running.archive import remove_leftovers
from railphase._running.choose import open_pool
from railphase._running.pools import PoolError, Work
from railphase._running.progress import Progress, open_progress
from railphase._running.schedule import outcomes_in_order
from railphase._validate import check_threads

Checkpoint = str | os.PathLike[str] | None

_LEAST_SAVE_INTERVAL_S = 2.0
# On a slow disk the interval grows, so that saving takes at most this share of the time.
_SAVING_SHARE = 0.02


class _Mergeable(Protocol):
    @property
    def size(self) -> int:
        """How many samples or days it holds."""

    def followed_by(self, later: Any) -> Any:
        """A new outcome with both, the same however the blocks were grouped."""


Outcome = TypeVar("Outcome", bound=_Mergeable)


class Job(ABC, Generic[Outcome]):
    """Numbered blocks of work. It is pickled to go to other processes.

    Attributes:
        size: How many `units` it has, such as samples; `block_size` of them make a block.
        weight: What one of those counts in the progress of several jobs.
    """

    size: int
    units: str
    block_size = 1
    weight = 1

    def most_at_once(self) -> int:
        """How many blocks our own threads may hold in memory at the same time."""
        return sys.maxsize

    @abstractmethod
    def work(self, threads: int) -> Work[Outcome]:
        """What does any span of blocks, with this many threads for each dispatch."""

    @abstractmethod
    def resume(self, path: Path) -> Outcome | None:
        """The first blocks, if the checkpoint holds any. It refuses another study's."""

    @abstractmethod
    def save(self, path: Path, outcome: Outcome) -> None:
        """Replace the checkpoint, whole or not at all."""


def is_begun(path: Path) -> bool:
    """False for a file that is absent or empty. Any other file must be a checkpoint."""
    return path.exists() and not (path.is_file() and path.stat().st_size == 0)


def refusal(path: Path, difference: str) -> ValueError:
    """The error for another study's checkpoint."""
    return ValueError(
        f"the checkpoint {path} belongs to another study{difference}. Name another, or delete this "
        "one to start again"
    )


class Runner:
    """How to run: the arguments that every long study has under these names."""

    def __init__(
        self,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Progress | None = None,
        checkpoint: Checkpoint = None,
    ) -> None:
        if not isinstance(checkpoint, str | os.PathLike | None):
            raise TypeError(
                f"checkpoint is {reprlib.repr(checkpoint)}: it must be a file's or a folder's path"
            )
        self._path = None if checkpoint is None else Path(checkpoint).absolute()
        self._threads, self._executor, self._progress = check_threads(threads), executor, progress

    def seed(self, given: Any, stored_seed: Callable[[Path], int], name: str = "") -> Any:
        """The given seed or, for None, that of the checkpoint, or of this file in its folder."""
        begun = given is None and self._path and is_begun(self._path / name)
        return stored_seed(self._path / name) if begun and self._path else given

    def run(self, job: Job[Outcome]) -> Outcome:
        """One job, whose checkpoint is a file."""
        return self._run([(job, self._path)])[0]

    def run_all(self, jobs: Mapping[str, Job[Outcome]]) -> list[Outcome]:
        """Several, whose checkpoints have these names in a folder."""
        if folder := self._path:
            folder.mkdir(parents=True, exist_ok=True)
        return self._run([(job, folder and folder / name) for name, job in jobs.items()])

    def _run(self, jobs: list[tuple[Job[Outcome], Path | None]]) -> list[Outcome]:
        # Every checkpoint is accepted before any work is done.
        resumed = [job.resume(path) if path else None for job, path in jobs]
        for _, path in jobs:
            if path:
                remove_leftovers(path)
        pairs = [*zip(jobs, resumed, strict=True)]
        total = sum(job.weight * job.size for job, _ in jobs)
        done = sum(job.weight * outcome.size for (job, _), outcome in pairs if outcome)
        outcomes: list[Outcome] = []
        with open_progress(self._progress, done) as report:
            for (job, path), outcome in pairs:
                if (done and not outcomes) or (outcome and outcome.size == job.size):
                    report(done, total)
                others = done - (job.weight * outcome.size if outcome else 0)
                with closing(self._grow(job, path, outcome)) as growing:
                    for outcome in growing:
                        report(done := others + job.weight * outcome.size, total)
                assert outcome is not None
                outcomes.append(outcome)
        return outcomes

    def _grow(
        self, job: Job[Outcome], path: Path | None, outcome: Outcome | None
    ) -> Generator[Outcome, None, None]:
        """Do the blocks that the outcome lacks, and yield it each time that it has grown."""
        saved = outcome.size if outcome else 0
        first, stop = (-(-size // job.block_size) for size in (saved, job.size))
        threads = self._threads or (_core.usable_cpus() if self._executor is None else 1)
        at_once = min(threads, job.most_at_once()) if self._executor is None else 1
        # Threads that get no block of their own share the dispatch of the others.
        work = job.work(threads // at_once)
        # The first save is due at once, so that a path that cannot be written is found early.
        due_s = -math.inf
        try:
            with (
                open_pool(work, max(stop - first, 1), self._executor, at_once) as pool,
                closing(outcomes_in_order(pool, first, stop)) as parts,
            ):
                for part in parts:
                    outcome = grown = outcome.followed_by(part) if outcome else part
                    if path and (started_s := time.monotonic()) >= due_s:
                        job.save(path, grown)
                        saved, saving_s = grown.size, time.monotonic() - started_s
                        due_s = started_s + max(_LEAST_SAVE_INTERVAL_S, saving_s / _SAVING_SHARE)
                    yield grown
        except PoolError as error:
            if not (path and outcome):
                raise
            raise PoolError(
                f"{error}. The checkpoint holds {outcome.size:,} of {job.size:,} {job.units}, and "
                "the study resumes from it when it is run again"
            ) from error
        finally:
            if path and outcome and outcome.size > saved:
                job.save(path, outcome)
