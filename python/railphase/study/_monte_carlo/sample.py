"""Samples the clusters of a line, one after the other."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from railphase._sampling.driver import monte_carlo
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
    if checkpoint is not None:
        Path(checkpoint).mkdir(parents=True, exist_ok=True)
    clusters = []
    for number, (area, traffic, mode, limits) in enumerate(plans):
        file = None if checkpoint is None else Path(checkpoint, f"checkpoint-{summary_file(area)}")
        own_progress = _over_all_clusters(progress, number, len(plans))
        summary = monte_carlo(
            area.cluster, traffic, mode, limits, progress=own_progress, checkpoint=file, **options
        )
        clusters.append(Sampled(area, summary))
    return tuple(clusters)


def _over_all_clusters(progress: Progress, finished: int, clusters: int) -> Progress:
    """A user's function sees one count that rises through the whole study."""
    if not callable(progress):
        return progress
    return lambda done, samples: progress(finished * samples + done, clusters * samples)
