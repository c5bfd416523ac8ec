"""`railphase run` and `railphase monte-carlo`: from their options to the calls of a `Study`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railphase._extras import require
from railphase.cli._terminal import print_result
from railphase.study import load_study

_CONNECT_TIMEOUT_S = 10


def run_simulation(path: Path, folder: Path, *, threads: int | None, **output: bool) -> None:
    """Simulate the study in a file, write its results and print their summary."""
    study = load_study(path)
    left_over = study.check_folder(folder, **output)
    if not study.runs:
        raise ValueError(f'{path}: "run" is missing: add a [[run]] table for each train')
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
