"""Samples the clusters of a line, one after the other."""

from __future__ import annotations

import contextlib
import os
import reprlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from railphase.monte_carlo import monte_carlo
from railphase.study._monte_carlo.plan import ClusterPlan
from railphase.study._monte_carlo.record import Sampled, summary_file

Progress = bool | Callable[[int, int], object] | None


def sample_clusters(
    plans: Sequence[ClusterPlan],
    progress: Progress,
    checkpoint: str | os.PathLike[str] | None,
    **options: Any,
) -> tuple[Sampled, ...]:
    """`checkpoint` is a folder. `options` are those of `monte_carlo` that all clusters share."""
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint is {reprlib.repr(checkpoint)}: it must be a folder's path")
    files: list[Path | None] = [None] * len(plans)
    if checkpoint is not None:
        Path(checkpoint).mkdir(parents=True, exist_ok=True)
        files = [Path(checkpoint, f"checkpoint-{summary_file(plan.area)}") for plan in plans]
    # The first cluster's checkpoint is checked when its sampling starts.
    for plan, file in zip(plans[1:], files[1:], strict=True):
        if file is not None and file.exists() and file.stat().st_size:
            _check_checkpoint(plan, file, options)
    clusters = []
    for number, ((area, traffic, mode, limits), file) in enumerate(zip(plans, files, strict=True)):
        own_progress = _over_all_clusters(progress, number, len(plans))
        summary = monte_carlo(
            area.cluster, traffic, mode, limits, progress=own_progress, checkpoint=file, **options
        )
        clusters.append(Sampled(area, summary))
    return tuple(clusters)


class _Accepted(Exception):
    """Stops a run that has accepted its checkpoint."""


def _check_checkpoint(plan: ClusterPlan, file: Path, options: dict[str, Any]) -> None:
    """Resume, and stop at the first report of progress, which comes before any sampling."""

    def stop(_done: int, _samples: int) -> None:
        raise _Accepted

    area, traffic, mode, limits = plan
    here: dict[str, Any] = options | {"executor": None, "threads": 1}
    with contextlib.suppress(_Accepted):
        monte_carlo(area.cluster, traffic, mode, limits, progress=stop, checkpoint=file, **here)


def _over_all_clusters(progress: Progress, finished: int, clusters: int) -> Progress:
    """A user's function sees one count that rises through the whole study."""
    if not callable(progress):
        return progress
    return lambda done, samples: progress(finished * samples + done, clusters * samples)
