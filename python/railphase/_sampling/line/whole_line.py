"""The function that samples a whole line."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from railphase._line.line import Line
from railphase._running.job import Runner
from railphase._running.progress import Progress
from railphase._sampling.line.job import LineJob
from railphase._sampling.line.summary import WholeLineSummary
from railphase._sampling.settings import check_samples, check_seed
from railphase._sampling.traffic.base import Sampler
from railphase._simulation.scenario import Scenario
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode


def monte_carlo_line(
    line: Line,
    sampler: Sampler,
    mode: Mode | Sequence[Mode],
    limits: Limits | Sequence[Limits | None] | None = None,
    samples: float = 1_000_000,
    seed: int | None = 1,
    model: Model = "exact",
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    keep_ratings: bool = False,
) -> WholeLineSummary:
    """`monte_carlo` for a whole line: each sample is one draw of trains for all of it.

    So a converter that feeds two clusters, a stub or a zone without control gets the distribution
    of its whole output, and a verdict against its rating. The other arguments, and the errors, are
    `monte_carlo`'s.

    Args:
        line: The line, whole or after outages.
        sampler: `RandomTraffic`, `TimetableTraffic`, or a callable `(rng, size)` that returns
            `Trains` of shape `(size, trains)`, whose positions are chainages.
        mode: A mode with one set point, or a list with one for each cluster, as in `simulate`.
        limits: Likewise.
        keep_ratings: Dispatch within the line's `rating_mva`, as in `simulate`.
    """
    scenario, samples = Scenario.of(locals()), check_samples(samples)
    runner = Runner(threads, executor, progress, checkpoint)
    seed = check_seed(runner.seed(seed, lambda path: WholeLineSummary.load(path).seed))
    job = LineJob(scenario, sampler, samples, seed)
    return WholeLineSummary(job.settings, runner.run(job))
