"""Samples each cluster of a line, then the whole line, then that without control."""

from __future__ import annotations

import dataclasses
import os
import reprlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from railphase._running.progress import open_progress
from railphase._sampling.line.line_summary import LINE_FILE, Results, Sampled, summary_file
from railphase._sampling.line.plan import Plan
from railphase._sampling.line.whole_line import monte_carlo_line
from railphase._snapshot.modes import FixedAngle
from railphase.monte_carlo import monte_carlo

Progress = bool | Callable[[int, int], object] | None


class _Stage(NamedTuple):
    """One run of a study. `weight` is its samples' cost, as a number of clusters."""

    run: Callable[..., Any]
    weight: int
    checkpoint: Path | None


def sample_line(
    plan: Plan,
    progress: Progress,
    checkpoint: str | os.PathLike[str] | None,
    *,
    keep_ratings: bool,
    **options: Any,
) -> Results:
    """`checkpoint` is a folder. `options` are those of `monte_carlo` that all stages share."""
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint is {reprlib.repr(checkpoint)}: it must be a folder's path")
    if checkpoint is not None:
        Path(checkpoint).mkdir(parents=True, exist_ok=True)

    def stage(name: str, weight: int, run: Callable[..., Any], *arguments: object) -> _Stage:
        file = None if checkpoint is None else Path(checkpoint, f"checkpoint-{name}")
        return _Stage(partial(run, *arguments, checkpoint=file, **options), weight, file)

    stages = [
        stage(summary_file(area), 1, monte_carlo, area.cluster, *rest)
        for area, *rest in plan.clusters
    ]
    whole = partial(monte_carlo_line, plan.line, plan.traffic, keep_ratings=keep_ratings)
    weight = max(len(plan.modes), 1)
    stages.append(stage(LINE_FILE, weight, whole, plan.modes, plan.limits))
    idle = (
        [FixedAngle(0)] * len(plan.modes),
        [dataclasses.replace(limits, voltage_kv=None) for limits in plan.limits],
    )
    if idle != (plan.modes, plan.limits):
        stages.append(stage("no-control.npz", weight, whole, *idle))

    summaries = _run_all(stages, progress)
    clusters = tuple(map(Sampled, (each.area for each in plan.clusters), summaries))
    controlled, *uncontrolled = summaries[len(clusters) :]
    return Results(clusters, controlled, next(iter(uncontrolled), None))


def _run_all(stages: list[_Stage], progress: Progress) -> list[Any]:
    """One count of progress rises through all the stages, from what their checkpoints hold."""
    done = [stage.weight * _samples_saved(stage) for stage in stages]
    weights = sum(stage.weight for stage in stages)
    with open_progress(progress, sum(done)) as report:

        def advance(number: int, samples_done: int, samples: int) -> None:
            done[number] = stages[number].weight * samples_done
            report(sum(done), weights * samples)

        return [each.run(progress=partial(advance, number)) for number, each in enumerate(stages)]


class _Accepted(Exception):
    """Stops a run that has accepted its checkpoint. Its argument is the samples in that."""


def _samples_saved(stage: _Stage) -> int:
    """Resume, and stop at the first report of progress, which comes before any sampling."""

    def stop(done: int, _samples: int) -> None:
        raise _Accepted(done)

    try:
        if stage.checkpoint and stage.checkpoint.exists() and stage.checkpoint.stat().st_size:
            stage.run(progress=stop, executor=None, threads=1)
    except _Accepted as accepted:
        return int(accepted.args[0])
    return 0
