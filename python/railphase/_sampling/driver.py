"""The function that runs a study."""

from __future__ import annotations

import dataclasses
import numbers
import os
import reprlib
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from railphase._running.progress import Progress, open_progress
from railphase._sampling.job import AnyJob, Job
from railphase._sampling.settings import Blocks, Settings, count_blocks
from railphase._sampling.summary import Summary
from railphase._sampling.traffic.base import Sampler, Traffic
from railphase._snapshot.checks import Model, check_limits, check_mode, check_model
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._validate import as_integer, check_threads, check_type

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from railphase._running.pools import Pool
    from railphase._sampling.checkpoint import Checkpoint, Saved
    from railphase._sampling.statistics.tally import Tally

# The bins hold their counts as doubles, which count exactly up to 9e15.
_MAX_SAMPLES = 10**15


def monte_carlo(
    cluster: Cluster,
    sampler: Sampler,
    mode: Mode,
    limits: Limits | None = None,
    samples: float = 1_000_000,
    seed: int | None = 1,
    model: Model = "exact",
    threads: int | None = None,
    executor: Executor | Any | None = None,
    progress: bool | Progress | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Summary:
    """Dispatch random states and summarise them, in memory that does not grow with their number.

    One seed gives the same summary whatever the threads or the executor, and the same traffic
    under every mode, limit and model.

    Args:
        cluster: The cluster, plain or wired.
        sampler: `RandomTraffic`, `TimetableTraffic`, or a callable `(rng, size)` that returns
            `Trains` of shape `(size, trains)`. It must take all its randomness from `rng`, a
            `numpy.random.Generator`. It is called from several threads at once, and must be
            picklable to run in other processes.
        mode: A mode with one set point; `FixedAngle(0)` is the line without control.
        limits: They may hold ratings and a voltage range. The default is `Limits()`.
        samples: The number of states.
        seed: A whole number from 0 up. None takes the checkpoint's, or else draws a new one,
            which the summary records.
        model: "exact" or "equivalent".
        threads: The default is every core that this process may use, within a container's CPU
            quota. With an executor it is the threads of each task's dispatch, by default 1.
        executor: A `concurrent.futures.Executor` or a Dask `Client`. It is left running.
        progress: None shows a bar if standard error is a terminal and the run lasts over a second;
            True always shows it, False never. A function is called with (samples done, samples).
        checkpoint: A file that is written every few seconds and when the run ends in any way. If
            it exists the run resumes from it; if it belongs to another study it is refused.

    Raises:
        SamplerError: The sampler raised an error or returned a bad state.
        OSError: Dask lost its scheduler, has no worker, lost too many workers to one task, or
            runs another railphase. The checkpoint is saved first.
    """
    # Imported here, as threads, archives and JSON would slow `import railphase` down.
    from railphase._sampling.outdated import set_aside_if_outdated
    from railphase._sampling.storage.file import read

    if hasattr(cluster, "substations_km"):
        raise TypeError("cluster is a Line: railphase.monte_carlo_line samples a whole line")
    check_type("cluster", cluster, Cluster)
    check_single_mode(cluster, mode)
    limits = check_limits(cluster, limits)
    check_model(model, cluster, limits)
    threads = check_threads(threads)
    stored, samples, seed = begin(checkpoint, read, samples, seed)
    name = sampler_name(sampler)
    if isinstance(sampler, Traffic):
        sampler._check_study(cluster)
    settings = Settings(cluster, mode, limits, model, samples, seed, name)
    job = Job(settings, sampler, 1 if executor is None else threads or 1)
    if checkpoint is not None and set_aside_if_outdated(checkpoint, stored, job):
        stored = None
    return Summary(settings, run_job(job, stored, checkpoint, threads, executor, progress))


def begin(
    checkpoint: object, read: Callable[[Any], Saved], samples: object, seed: object
) -> tuple[Saved | None, int, int]:
    """What the checkpoint holds so far, and the checked number of samples and seed."""
    from railphase._sampling.checkpoint import read_if_begun

    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint is {reprlib.repr(checkpoint)}: it must be a file's path")
    stored = None if checkpoint is None else read_if_begun(checkpoint, read)
    count = as_integer("samples", samples, 1, _MAX_SAMPLES)
    return stored, count, stored.settings.seed if stored and seed is None else _check_seed(seed)


def run_job(
    job: AnyJob,
    stored: Saved | None,
    checkpoint: str | os.PathLike[str] | None,
    threads: int | None,
    executor: object,
    progress: bool | Progress | None,
) -> Tally:
    """Do the blocks that `stored` lacks, and return the tally of them all."""
    from railphase._running.choose import open_pool
    from railphase._sampling.checkpoint import Checkpoint

    resumed = stored.tally if stored else None
    with (
        open_progress(progress, resumed.samples if resumed else 0) as report,
        open_pool(job.tally, job.settings.blocks, executor, threads) as pool,
    ):
        saver = None if checkpoint is None else Checkpoint(checkpoint, job, stored)
        return _run(job.settings, pool, resumed, saver, report)


def _run(
    settings: Blocks,
    pool: Pool[Tally],
    total: Tally | None,
    saver: Checkpoint | None,
    report: Progress,
) -> Tally:
    from railphase._running.pools import PoolError
    from railphase._running.schedule import outcomes_in_order

    first = count_blocks(total.samples) if total else 0
    if total:
        report(total.samples, settings.samples)
    try:
        with closing(outcomes_in_order(pool, first, settings.blocks)) as tallies:
            for tally in tallies:
                total = total.followed_by(tally) if total else tally
                if saver:
                    saver.save_if_due(total)
                report(total.samples, settings.samples)
    except PoolError as error:
        if not (saver and total):
            raise
        raise PoolError(
            f"{error}. The checkpoint holds {total.samples:,} of {settings.samples:,} samples, and "
            "the study resumes from it when it is run again"
        ) from error
    finally:
        if saver and total:
            saver.save(total)
    assert total is not None
    return total


def check_single_mode(cluster: Cluster, mode: Mode) -> None:
    """Refuse what is no mode of this cluster, or has more than one set point."""
    if getattr(mode, "zone", None) == 1 and len(cluster.zones_km) == 1:
        raise ValueError("zone is 1, but the cluster has one zone: leave zone out")
    check_mode(cluster, mode)
    for name, value in dataclasses.asdict(mode).items():
        if np.ndim(value):
            raise ValueError(
                f"the mode's {name} is an array: a study has one set point. Run one for each, "
                "with the same seed"
            )


def _check_seed(seed: object) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(8), "little")
    if isinstance(seed, bool | np.timedelta64) or not isinstance(seed, numbers.Integral):
        raise TypeError(f"seed is {reprlib.repr(seed)}: it must be a whole number, or None")
    if int(seed) < 0:
        raise ValueError(f"seed is {seed}: it must not be negative")
    return int(seed)


def sampler_name(sampler: object) -> str:
    """Refuse what cannot be the sampler, and return the name under which the summary records it."""
    if isinstance(sampler, Traffic):
        return repr(sampler)
    if isinstance(sampler, type) or not callable(sampler):
        raise TypeError(
            f"sampler is {reprlib.repr(sampler)}: it must be RandomTraffic(...), "
            "TimetableTraffic(...) or a callable (rng, size) that returns Trains"
        )
    return str(getattr(sampler, "__qualname__", type(sampler).__qualname__))
