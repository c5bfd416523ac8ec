"""The function that samples a whole line."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from railphase._line.control import notes_on_outages
from railphase._line.line import Line
from railphase._running.progress import Progress
from railphase._sampling.driver import begin, check_single_mode, run_job, sampler_name
from railphase._sampling.line.job import LineJob
from railphase._sampling.line.settings import LineSettings
from railphase._sampling.line.summary import WholeLineSummary
from railphase._sampling.line.traffic import LineFiller
from railphase._sampling.traffic.base import Sampler, Traffic
from railphase._simulation.control import Varying
from railphase._simulation.scenario import check_line_model, gather_inputs
from railphase._snapshot.checks import Model, check_limits
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._validate import check_threads, check_type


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
    from railphase._sampling.line.storage import read  # Late, as it is slow to load.

    check_type("line", line, Line)
    modes, all_limits = _check_control(line, mode, limits, model, keep_ratings)
    threads = check_threads(threads)
    stored, samples, seed = begin(checkpoint, read, samples, seed)
    name, filler = sampler_name(sampler), LineFiller(line)
    if isinstance(sampler, Traffic):
        filler.check(sampler)
    notes = (*notes_on_outages(line), *filler.notes(sampler))
    settings = LineSettings(
        line, modes, all_limits, bool(keep_ratings), model, samples, seed, name, notes
    )
    job = LineJob(settings, sampler, 1 if executor is None else threads or 1)
    return WholeLineSummary(settings, run_job(job, stored, checkpoint, threads, executor, progress))


def _check_control(
    line: Line, mode: object, limits: object, model: Model, keep_ratings: bool
) -> tuple[tuple[Mode, ...], tuple[Limits, ...]]:
    """Each cluster's one mode, and its limits."""
    inputs = gather_inputs(line, (), mode, limits, None, None, None, keep_ratings=keep_ratings)
    check_line_model(line, inputs.limits, model)
    checked = []
    for area, modes, own in zip(line._controlled, inputs.modes, inputs.limits, strict=True):
        try:
            if modes.changes or own.changes or isinstance(modes.initial, Varying):
                raise ValueError(
                    "its mode or limits change over time, but a sample has no time: give one mode "
                    "with one set point, and one set of limits"
                )
            check_single_mode(area.cluster, modes.initial)
            checked.append(check_limits(area.cluster, own.initial))
        except (TypeError, ValueError) as error:
            raise type(error)(f"cluster {area.name!r}: {error}") from None
    return tuple(modes.initial for modes in inputs.modes), tuple(checked)
