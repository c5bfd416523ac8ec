"""The commands that run a study: from their options to the calls of a `Study`."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from railphase._extras import require
from railphase.cli._terminal import print_result
from railphase.study import Study, Verdict, compare, load_study

_CONNECT_TIMEOUT_S = 10
_EXIT_STATUS = {Verdict.PASSES: 0, Verdict.FAILS: 3, Verdict.UNDECIDED: 4}


def run_simulation(path: Path, folder: Path, *, threads: int | None, **output: bool) -> None:
    """Simulate the study in a file, write its results and print their summary."""
    study = _load_with_runs(path)
    left_over = study.check_folder(folder, **output)
    try:
        simulation = study.simulate(threads=threads)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    written = simulation.write(folder, title=study.title, **output)
    print_result(study.title, simulation, written, left_over)


def run_monte_carlo(
    path: Path, folder: Path, *, xlsx: bool, overwrite: bool, scheduler: str | None, **options: Any
) -> None:
    """Sample the study in a file, write its results and print their summary."""
    study = load_study(path)
    left_over = study.check_folder(folder, monte_carlo=True, xlsx=xlsx, overwrite=overwrite)
    with _connect(scheduler) as client:
        summary = study.monte_carlo(executor=client, **options)
    written = summary.write(folder, xlsx=xlsx, overwrite=overwrite)
    print_result(study.title, summary, written, left_over)


def run_check(
    path: Path,
    folder: Path,
    *,
    xlsx: bool,
    overwrite: bool,
    scheduler: str | None,
    no_outages: bool,
    **options: Any,
) -> int:
    """Check the study in a file, write and print the results, and return the exit status."""
    study = _load_with_runs(path)
    left_over = study.check_folder(folder, check=True, xlsx=xlsx, overwrite=overwrite)
    with _connect(scheduler) as client:
        check = study.check(executor=client, outages=False if no_outages else None, **options)
    written = check.write(folder, xlsx=xlsx, overwrite=overwrite)
    print_result(study.title, check, written, left_over)
    return _EXIT_STATUS[check.verdict]


def run_replay(
    path: Path,
    folder: Path,
    *,
    day: int,
    without: str | None,
    seed: int | None,
    threads: int | None,
    **output: bool,
) -> None:
    """Simulate one random day of the study in a file, as `run_simulation` does the timetable."""
    study = _load_with_runs(path)
    simulation = study.replay(day, without, seed=seed, threads=threads)
    left_over = dataclasses.replace(study, line=simulation.line).check_folder(folder, **output)
    title = f"{study.title}, day {day}" + (f" with {without} out" if without else "")
    print_result(title, simulation, simulation.write(folder, title=title, **output), left_over)


def run_comparison(
    paths: Sequence[Path],
    folder: Path,
    *,
    xlsx: bool,
    overwrite: bool,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Compare the studies in some files, write the results and print their summary."""
    studies = [*map(_load_with_runs, paths)]
    for study in studies:  # Each guards its own files.
        left_over = study.check_folder(folder, compare=True, xlsx=xlsx, overwrite=overwrite)
    with _connect(scheduler) as client:
        comparison = compare(studies, executor=client, **options)
    written = comparison.write(folder, xlsx=xlsx, overwrite=overwrite)
    print_result("Comparison of designs", comparison, written, left_over)


def _load_with_runs(path: Path) -> Study:
    study = load_study(path)
    if not study.runs:
        raise ValueError(f'{path}: "run" is missing: add a [[run]] table for each train')
    return study


@contextlib.contextmanager
def _connect(scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield None
        return
    if not scheduler.strip():
        raise ValueError("--scheduler is empty: give its address, such as tcp://127.0.0.1:8786")
    distributed = require("distributed", extra="dask")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        yield client
