"""Where tasks run: in the calling thread, on an executor or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import reprlib
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from railphase._extras import require
from railphase._sampling.running.blocks import Job, tally_blocks
from railphase._sampling.statistics.tally import Tally

_RECOUNT_INTERVAL_S = 5.0
# A larger job goes to Dask once, and not with every task. A smaller one is better sent along,
# since Dask places a task near its inputs and would start by crowding one worker.
_MAX_REPEATED_BYTES = 50_000


class Pool:
    """Runs each task in the calling thread when its result is asked for."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def workers(self) -> int:
        return 1

    def submit(self, first: int, stop: int) -> Any:
        return partial(tally_blocks, self._job, first, stop)

    def result(self, task: Any) -> tuple[Tally, float]:
        outcome: tuple[Tally, float] = task()
        return outcome

    def abandon(self, task: Any) -> None:
        """Keep a task from starting, if it has not."""


class _ExecutorPool(Pool):
    def __init__(self, job: Job, executor: Any) -> None:
        super().__init__(job)
        self._executor = executor

    def workers(self) -> int:
        # Executors have no public size. The standard library's and most others keep it here.
        size = getattr(self._executor, "_max_workers", None)
        return size if isinstance(size, int) and size > 0 else _usable_cores()

    def submit(self, first: int, stop: int) -> Any:
        return self._executor.submit(tally_blocks, self._job, first, stop)

    def result(self, task: Any) -> tuple[Tally, float]:
        return super().result(task.result)

    def abandon(self, task: Any) -> None:
        task.cancel()


class _DaskPool(_ExecutorPool):
    def __init__(self, job: Job, client: Any) -> None:
        if client.asynchronous:
            raise TypeError("executor is an asynchronous Dask Client: use an ordinary one")
        super().__init__(job, client)
        self._threads, self._recount_s = 0, 0.0
        # As bytes, so that the scheduler need not be able to import the sampler.
        self._sent_job = require("cloudpickle", extra="dask").dumps(job)
        if len(self._sent_job) > _MAX_REPEATED_BYTES:
            # As a task and not by scatter: Dask can redo a task when a worker dies with its result.
            self._sent_job = client.submit(pickle.loads, self._sent_job, pure=False)

    def workers(self) -> int:
        # Workers join and leave during a run, and an adaptive cluster starts with none.
        if not self._threads or time.monotonic() >= self._recount_s:
            self._threads = sum(self._executor.nthreads().values())
            self._recount_s = time.monotonic() + _RECOUNT_INTERVAL_S
        return max(self._threads, 1)

    def submit(self, first: int, stop: int) -> Any:
        return self._executor.submit(railphase_blocks, self._sent_job, first, stop, pure=False)

    def abandon(self, task: Any) -> None:
        task.release()


def railphase_blocks(job: Job | bytes, first: int, stop: int) -> tuple[Tally, float]:
    """Dask shows this function's name on its dashboard."""
    return tally_blocks(pickle.loads(job) if isinstance(job, bytes) else job, first, stop)


def _check_picklable(job: Job) -> None:
    try:
        pickle.dumps(job.sampler)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"the sampler cannot be pickled, so it cannot go to other processes ({error}): "
            "define it at the top level of a module"
        ) from error


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def open_pool(job: Job, executor: object, threads: int | None) -> Iterator[Pool]:
    """A user's executor is left running; threads that are started here end here."""
    # Whoever holds a Client has imported Dask already.
    dask_client = getattr(sys.modules.get("distributed"), "Client", ())
    if isinstance(executor, dask_client):
        yield _DaskPool(job, executor)
    elif isinstance(executor, Executor):
        if isinstance(executor, ProcessPoolExecutor):
            _check_picklable(job)
        yield _ExecutorPool(job, executor)
    elif executor is not None:
        raise TypeError(
            f"executor is {reprlib.repr(executor)}: it must be a concurrent.futures.Executor or "
            "a dask.distributed.Client (from the extra 'dask')"
        )
    elif (threads := min(threads or _usable_cores(), job.settings.blocks)) == 1:
        yield Pool(job)
    else:
        with ThreadPoolExecutor(threads, thread_name_prefix="railphase") as own:
            yield _ExecutorPool(job, own)
