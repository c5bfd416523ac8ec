"""Where tasks run: in the calling thread or on an executor. A task is a span of blocks."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, Generic, TypeVar

from railphase import _core

Outcome = TypeVar("Outcome")
# Does the blocks from `first` up to, but not including, `stop`.
Work = Callable[[int, int], Outcome]


class PoolError(OSError):
    """The machines that should do the work cannot. The work itself is not at fault."""


def timed(work: Work[Outcome], first: int, stop: int) -> tuple[Outcome, float]:
    """A task's outcome, and the seconds that it took."""
    started_s = time.perf_counter()
    return work(first, stop), time.perf_counter() - started_s


class Pool(Generic[Outcome]):
    """Runs each task in the calling thread when its result is asked for."""

    def __init__(self, work: Work[Outcome]) -> None:
        self._work = work

    def workers(self) -> int:
        """How many tasks can run at once."""
        return 1

    def submit(self, first: int, stop: int) -> Any:
        """A task, to be handed to `result` or `abandon`."""
        return partial(timed, self._work, first, stop)

    def result(self, task: Any) -> tuple[Outcome, float]:
        """Wait for a task, and return what `timed` does."""
        outcome: tuple[Outcome, float] = task()
        return outcome

    def abandon(self, task: Any) -> None:
        """Keep a task from starting, if it has not."""


class ExecutorPool(Pool[Outcome]):
    """Runs tasks on a `concurrent.futures.Executor`."""

    def __init__(self, work: Work[Outcome], executor: Executor) -> None:
        super().__init__(work)
        self._executor = executor

    def workers(self) -> int:
        # Executors have no public size. The standard library's and most others keep it here.
        size = getattr(self._executor, "_max_workers", None)
        return size if isinstance(size, int) and size > 0 else _core.usable_cpus()

    def submit(self, first: int, stop: int) -> Any:
        return self._executor.submit(timed, self._work, first, stop)

    def result(self, task: Any) -> tuple[Outcome, float]:
        return super().result(task.result)

    def abandon(self, task: Any) -> None:
        task.cancel()


class OwnThreadsPool(ExecutorPool[Outcome]):
    """Runs tasks on threads that we started, and in the calling thread where Python refuses them.

    It does so once the main thread has ended, though a study in another thread may still be going.
    """

    def submit(self, first: int, stop: int) -> Any:
        try:
            return super().submit(first, stop)
        except RuntimeError:
            return _Deferred(Pool.submit(self, first, stop))


class _Deferred:
    """Stands in for a future, and runs when its result is asked for."""

    def __init__(self, run: Callable[[], object]) -> None:
        self.result = run

    def cancel(self) -> None:
        """Nothing has started."""
