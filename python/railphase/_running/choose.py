"""Picks the pool that the arguments `executor` and `threads` ask for."""

from __future__ import annotations

import pickle
import reprlib
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from railphase import _core
from railphase._running.pools import ExecutorPool, Outcome, OwnThreadsPool, Pool, Work


@contextmanager
def open_pool(
    work: Work[Outcome], blocks: int, executor: Any, threads: int | None
) -> Iterator[Pool[Outcome]]:
    """A user's executor is left running; threads that are started here end here."""
    if _is_dask(executor, "distributed", "Client"):
        yield _dask_pool(work, executor, {})
    elif _is_dask(executor, "distributed.cfexecutor", "ClientExecutor"):
        # What `client.get_executor(**options)` returns has no public way back to either.
        yield _dask_pool(work, executor._client, executor._kwargs)
    elif isinstance(executor, Executor):
        if isinstance(executor, ProcessPoolExecutor):
            _check_picklable(work)
        yield ExecutorPool(work, executor)
    elif executor is not None:
        raise TypeError(
            f"executor is {reprlib.repr(executor)}: it must be a concurrent.futures.Executor or "
            "a dask.distributed.Client (from the extra 'dask')"
        )
    elif (threads := min(threads or _core.usable_cpus(), blocks)) == 1:
        yield Pool(work)
    else:
        with ThreadPoolExecutor(threads, thread_name_prefix="railphase") as own:
            yield OwnThreadsPool(work, own)


def _is_dask(executor: object, module: str, name: str) -> bool:
    # Whoever holds such an object has imported its module, so we need not.
    return isinstance(executor, getattr(sys.modules.get(module), name, ()))


def _dask_pool(work: Work[Outcome], client: Any, options: dict[str, Any]) -> Pool[Outcome]:
    from railphase._running.dask_pool import DaskPool  # It needs the extra `dask`.

    return DaskPool(work, client, options)


def _check_picklable(work: object) -> None:
    try:
        pickle.dumps(work)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"the study cannot be pickled, so it cannot go to other processes ({error}): "
            "define its functions and classes at the top level of a module"
        ) from error
