"""Runs several studies on the same random days."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from railphase._blame import blame
from railphase._design.check import CheckPlan, solve_days
from railphase._design.comparison import Comparison
from railphase._running.job import Checkpoint, Runner
from railphase._running.progress import Progress
from railphase._validate import check_type
from railphase.study._study import Study


def compare(
    studies: Iterable[Study] | Mapping[str, Study],
    *,
    days: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    checkpoint: Checkpoint = None,
) -> Comparison:
    """Run two studies or more on the same random days, and hold each later one against the first.

    Runs of the same name get the same random numbers in every study, from which each study draws
    its delays and loads in its own way. The other arguments are as `Study.check`'s.

    Args:
        studies: A list, or a dict by name. A list's are named by their titles, or else their files.
        days: By default the first study's, as is `seed`.
    """
    if not isinstance(studies, Iterable) or isinstance(studies, str):
        raise TypeError(f"studies is {studies!r}: it must be a list of studies, or a dict of them")
    given = list(studies.values() if isinstance(studies, Mapping) else studies)
    for number, study in enumerate(given):
        check_type(f"studies[{number}]", study, Study)
    if len(given) < 2:
        raise ValueError(f"a comparison needs two studies or more, not {len(given)}")
    names = tuple(map(str, studies)) if isinstance(studies, Mapping) else _names_of(given)
    plans: list[CheckPlan] = []
    for name, study in zip(names, given, strict=True):
        with blame(name):
            plans.append(study._plan_check(days, seed, outages=False))
        days, seed = plans[0].job.size, plans[0].job.draws.seed
    plans = [
        plan._replace(job=plan.job.at_instants_of(each.job for each in plans)) for plan in plans
    ]
    jobs = {
        f"study-{number}-{file}": job
        for number, plan in enumerate(plans, 1)
        for file, job in plan.jobs().items()
    }
    solved = solve_days(jobs, Runner(threads, executor, progress, checkpoint))
    checks = (plan.conclude(solved, name) for plan, name in zip(plans, names, strict=True))
    return Comparison(names=names, checks=tuple(checks))


def _names_of(studies: Sequence[Study]) -> tuple[str, ...]:
    """The first kind of name that tells them apart."""
    paths = [study._inputs[0] for study in studies]
    for names in (
        [study.title for study in studies],
        [path.stem for path in paths],
        [path.parent.name for path in paths],
    ):
        if len(set(names)) == len(names):
            return tuple(names)
    return tuple(f"{study.title} ({number})" for number, study in enumerate(studies, 1))
