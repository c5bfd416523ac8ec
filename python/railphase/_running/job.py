"""Runs the days of one job or of several, under one progress bar and with checkpoints."""

from __future__ import annotations

import dataclasses
import os
import reprlib
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from railphase._running.choose import open_pool
from railphase._running.pacing import SavePacer
from railphase._running.pools import PoolError
from railphase._running.progress import Progress, open_progress
from railphase._running.schedule import outcomes_in_order
from railphase._sampling.days import store
from railphase._sampling.days.days import DaysRecord, about
from railphase._sampling.days.figures import Rows
from railphase._sampling.days.job import DaysJob
from railphase._validate import check_threads

Checkpoint = str | os.PathLike[str] | None


def checkpoint_path(checkpoint: object) -> Path | None:
    """The argument as a full path."""
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint is {reprlib.repr(checkpoint)}: it must be a path")
    return None if checkpoint is None else Path(checkpoint).absolute()


def files_in(folder: Checkpoint, names: Sequence[str]) -> list[Path | None]:
    """A checkpoint for each name, in a folder that is made if it does not exist."""
    if (path := checkpoint_path(folder)) is None:
        return [None] * len(names)
    path.mkdir(parents=True, exist_ok=True)
    return [path / f"{name}.npz" for name in names]


def read_if_begun(path: Path | None) -> DaysRecord | None:
    """None for a file that is absent or empty. Any other file must hold days."""
    if path is None or not path.exists() or (path.is_file() and not path.stat().st_size):
        return None
    return store.read(path)


def run_jobs(
    jobs: Sequence[DaysJob],
    checkpoints: Sequence[Path | None],
    *,
    threads: int | None,
    executor: Any,
    progress: bool | Progress | None,
) -> list[DaysRecord]:
    """Each job's days. Every checkpoint is checked before any work is done."""
    threads = check_threads(threads)
    all_days = [_Gathered(job, path) for job, path in zip(jobs, checkpoints, strict=True)]
    total, done = sum(job.days for job in jobs), sum(each.done for each in all_days)
    with open_progress(progress, done) as report:
        if done:
            report(done, total)
        for gathered in all_days:
            with closing(gathered.run(threads, executor)) as counts:
                for count in counts:
                    done += count
                    report(done, total)
    return [gathered.record() for gathered in all_days]


class _Gathered:
    """A job's first days, with none left out."""

    def __init__(self, job: DaysJob, path: Path | None) -> None:
        self._job, self._path = job, path
        self._about = about(job)
        self._parts: list[Rows] = []
        if stored := read_if_begun(path):
            if differing := [n for n, d in job.digests.items() if stored._digests.get(n) != d]:
                raise ValueError(
                    f"the checkpoint {path} belongs to another study, which differs in its "
                    f"{' and '.join(differing)}. Name another, or delete this one to start again"
                )
            self._parts.append({n: rows[: job.days] for n, rows in store.rows_of(stored).items()})
        self._saved = self.done

    @property
    def done(self) -> int:
        return sum(len(part["lowest_kv"]) for part in self._parts)

    def run(self, threads: int | None, executor: Any) -> Generator[int, None, None]:
        """Do the rest, and yield how many days each task brought."""
        job, first, pacer = self._job, self.done, SavePacer()
        if first == job.days:
            return
        # A copy in any case, so that the result does not keep the job's workspaces.
        job = dataclasses.replace(job, dispatch_threads=1 if executor is None else threads or 1)
        try:
            with (
                open_pool(job.rows, job.days - first, executor, threads) as pool,
                closing(outcomes_in_order(pool, first, job.days)) as parts,
            ):
                for part in parts:
                    self._parts.append(part)
                    if pacer.is_due():
                        with pacer.saving():
                            self._save()
                    yield len(part["lowest_kv"])
        except PoolError as error:
            if not (self._path and self._parts):
                raise
            raise PoolError(
                f"{error}. The checkpoint holds the days done so far, and the study resumes from "
                "it when it is run again"
            ) from error
        finally:
            self._save()

    def record(self) -> DaysRecord:
        parts = self._parts
        rows: dict[str, Any] = {
            name: np.concatenate([part[name] for part in parts]) for name in parts[0]
        }
        self._parts = [rows]
        return DaysRecord(**rows, _about=self._about, _job=self._job)

    def _save(self) -> None:
        if self._path and self.done > self._saved:
            store.write(self._path, self.record())
            self._saved = self.done
