"""The function that samples one cluster."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from typing import Any

from railphase._running.job import Runner
from railphase._running.progress import Progress
from railphase._sampling.cluster_job import ClusterJob
from railphase._sampling.settings import check_samples, check_seed, check_single_mode
from railphase._sampling.summary import Summary
from railphase._sampling.traffic.base import Sampler
from railphase._snapshot.checks import Model, check_limits, check_model
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._validate import check_type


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
    if hasattr(cluster, "substations_km"):
        raise TypeError("cluster is a Line: railphase.monte_carlo_line samples a whole line")
    check_type("cluster", cluster, Cluster)
    check_single_mode(cluster, mode)
    limits = check_limits(cluster, limits)
    check_model(model, cluster, limits)
    runner, samples = Runner(threads, executor, progress, checkpoint), check_samples(samples)
    seed = check_seed(runner.seed(seed, lambda path: Summary.load(path).seed))
    job = ClusterJob(
        cluster, sampler, mode=mode, limits=limits, model=model, samples=samples, seed=seed
    )
    return Summary(job.settings, runner.run(job))
