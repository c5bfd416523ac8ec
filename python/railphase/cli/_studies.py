"""The commands that run a study: from their options to the calls of a `Study`."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal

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


def run_long(
    kind: Literal["monte_carlo", "check", "compare"],
    paths: Sequence[Path],
    folder: Path,
    *,
    xlsx: bool,
    overwrite: bool,
    scheduler: str | None,
    **options: Any,
) -> int:
    """Run the studies in these files, write and print the result, and return the exit status."""
    studies = [*map(load_study if kind == "monte_carlo" else _load_with_runs, paths)]
    for study in studies:  # Each guards its own files.
        left_over = study.check_folder(folder, xlsx=xlsx, overwrite=overwrite, **{kind: True})
    run: Any = partial(compare, studies) if kind == "compare" else getattr(study, kind)
    with _connect(scheduler) as client:
        result = run(executor=client, **options)
    title = "Comparison of designs" if kind == "compare" else study.title
    print_result(title, result, result.write(folder, xlsx=xlsx, overwrite=overwrite), left_over)
    return _EXIT_STATUS[result.verdict] if kind == "check" else 0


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
