"""Runs tasks on Dask, and words the ways in which Dask can fail."""

from __future__ import annotations

import asyncio
import math
import pickle
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from railphase._extras import require
from railphase._running.dask_check import check_same_railphase
from railphase._running.dask_remote import CALL, run_task, source_digest
from railphase._running.pools import Outcome, Pool, PoolError, Work

_POLL_INTERVAL_S = 1.0
_RECOUNT_INTERVAL_S = 5.0
# A scheduler that is silent for this long is taken as lost.
_ANSWER_TIMEOUT_S = 60.0
# How long to wait with no worker, unless Dask's own setting says.
_NO_WORKER_TIMEOUT_S = 30.0
_NO_WORKER_SETTING = "distributed.scheduler.no-workers-timeout"
# Larger work goes to Dask once, and not with every task. Smaller work is better sent along,
# since Dask places a task near its inputs and would start by crowding one worker.
_MAX_REPEATED_BYTES = 50_000


class DaskPool(Pool[Outcome]):
    """`options` are keywords of `Client.submit`, such as `workers` or `resources`."""

    def __init__(self, work: Work[Outcome], client: Any, options: dict[str, Any]) -> None:
        if client.asynchronous:
            raise TypeError("executor is an asynchronous Dask Client: use an ordinary one")
        super().__init__(work)
        self._client = client
        self._options = options
        self._address = getattr(client.scheduler, "address", None)
        self._threads, self._recount_s = 0, -math.inf
        self._no_worker_since_s: float | None = None
        self._unpickle: Any = partial(pickle.loads, require("cloudpickle", "dask").dumps(work))
        with self._plain_errors():
            check_same_railphase(client, self._threads_by_worker())
            (pickled,) = self._unpickle.args
            if len(pickled) > _MAX_REPEATED_BYTES:
                # As a task and not by scatter: Dask redoes a task whose result died with a worker.
                self._unpickle = self._submit("railphase_work", partial, pickle.loads, pickled)

    def workers(self) -> int:
        # Workers join and leave during a run, and an adaptive cluster starts with none.
        if not self._threads or time.monotonic() >= self._recount_s:
            with self._plain_errors():
                self._threads = sum(self._threads_by_worker().values())
            self._recount_s = time.monotonic() + _RECOUNT_INTERVAL_S
        return max(self._threads, 1)

    def submit(self, first: int, stop: int) -> Any:
        arguments = [source_digest(), self._unpickle, first, stop]
        names = {"function": run_task.__name__, "arguments": arguments}
        with self._plain_errors():
            return self._submit("railphase_blocks", eval, CALL, None, names)

    def result(self, task: Any) -> tuple[Outcome, float]:
        while True:
            # Dask would wait for ever, so we wait in short spells and look after it in between.
            with self._plain_errors(), suppress(asyncio.TimeoutError):
                error = task.exception(timeout=_POLL_INTERVAL_S)
                if error is not None:
                    break
                outcome: tuple[Outcome, float] = task.result(timeout=_ANSWER_TIMEOUT_S)
                self._no_worker_since_s = None
                return outcome
            self._check_for_workers()
        raise self._explained(error)

    def abandon(self, task: Any) -> None:
        with suppress(RuntimeError):  # A closed client has dropped its tasks already.
            task.release()

    def _submit(self, name: str, *call: object) -> Any:
        """Dask's dashboard shows the name."""
        return self._client.submit(*call, key=f"{name}-{uuid.uuid4().hex}", **self._options)

    def _threads_by_worker(self) -> dict[str, int]:
        """For the workers that may get our tasks, by address."""
        count = partial(self._client.nthreads, callback_timeout=_ANSWER_TIMEOUT_S)
        if self._options.get("workers") and not self._options.get("allow_other_workers"):
            with suppress(ValueError):  # `nthreads` takes no bare host, though `submit` does.
                return dict(count(self._options["workers"]))
        return dict(count())

    def _check_for_workers(self) -> None:
        self.workers()
        if self._threads:
            self._no_worker_since_s = None
            return
        if self._no_worker_since_s is None:
            self._no_worker_since_s = time.monotonic()
        chosen_s = _chosen_timeout_s()
        timeout_s = _NO_WORKER_TIMEOUT_S if chosen_s is None else chosen_s
        if time.monotonic() - self._no_worker_since_s < timeout_s:
            return
        fact = f"the Dask scheduler at {self._address} has had no worker for {timeout_s:g} s"
        if chosen_s is not None or not getattr(self._client.cluster, "requested", None):
            raise PoolError(f"{fact}: start one, or allow longer in Dask's {_NO_WORKER_SETTING}")
        # Workers that were asked for may stand in a batch queue for hours.
        self._no_worker_since_s = math.inf
        warnings.warn(f"{fact}: still waiting for those that were requested", stacklevel=1)

    def _explained(self, error: BaseException) -> BaseException:
        """The error of a task: in plain words if Dask is the cause, and else as it is."""
        module = error.name if isinstance(error, ImportError) else None
        if isinstance(error, require("distributed", "dask").KilledWorker):
            plain = (
                f"Dask gave up on a task after {error.allowed_failures + 1} worker(s) died while "
                f"they had it, the last at {error.last_worker.address}: see that worker's log for "
                "the cause, such as a lack of memory or a time limit"
            )
        elif type(error).__name__ in ("NoWorkerError", "NoValidWorkerError"):  # Newer Dask only.
            plain = (
                f"the Dask scheduler at {self._address} found no worker for a task in time: start "
                f"one, or allow longer in Dask's {_NO_WORKER_SETTING}"
            )
        elif module and module.partition(".")[0] == "railphase":
            with self._plain_errors():
                check_same_railphase(self._client, self._threads_by_worker())
            plain = f"a Dask worker that has since left could not run its task: {error}"
        else:
            return error
        explained = PoolError(plain)
        explained.__cause__ = error
        return explained

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """Around calls to the client, which reports a lost scheduler in many ways."""
        at = f" at {self._address}" if self._address else ""
        lost = f"the connection to the Dask scheduler{at} is lost"
        if self._client.status != "running":
            raise PoolError(lost)
        try:
            yield
        except PoolError:
            raise
        except Exception as error:
            if self._client.status != "running" or isinstance(
                error, OSError | asyncio.TimeoutError
            ):
                raise PoolError(lost) from error
            if isinstance(error, CancelledError):
                raise PoolError(
                    f"the Dask scheduler{at} cancelled the run's tasks: was it restarted?"
                ) from error
            raise


def _chosen_timeout_s() -> float | None:
    setting = require("dask", "dask").config.get(_NO_WORKER_SETTING, None)
    return None if setting is None else require("dask.utils", "dask").parse_timedelta(setting)
