"""`railphase monte-carlo`: one Monte Carlo study for each cluster of a line."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from railphase._extras import require
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._timetable.clock import clock
from railphase._wording import listed
from railphase.cli._terminal import print_summary
from railphase.monte_carlo import RandomTraffic, TimetableTraffic, monte_carlo
from railphase.study import Study, Varying, load_study
from railphase.study._file.parse import blame
from railphase.study._line import Section
from railphase.study._report.monte_carlo_report import (
    Sampled,
    loading_table,
    monte_carlo_report,
    monte_carlo_tables,
    status_table,
)
from railphase.study._report.results import REPORT, check_folder, write_results
from railphase.study._simulation.timetable import unique_names

_CONNECT_TIMEOUT_S = 10


class _Plan(NamedTuple):
    section: Section
    traffic: RandomTraffic | TimetableTraffic
    mode: Mode
    limits: Limits


def run_monte_carlo_study(
    path: Path,
    folder: Path,
    *,
    xlsx: bool,
    overwrite: bool,
    threads: int | None,
    samples: float | None,
    seed: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
) -> None:
    """Carry out the Monte Carlo study in a file, write its results and print their summary."""
    study = load_study(path)
    with blame(path):
        plans, notes = _plan(study)
    # All of this is checked first, as the study may take hours.
    saved = [f"cluster-{plan.section.adjustable // 2 + 1}.npz" for plan in plans]
    names = [REPORT, *saved, "statuses.csv", "quantities.csv", "substations.csv", "notes.csv"]
    check_folder(folder, names + ["tables.xlsx"] * xlsx, overwrite=overwrite, inputs=study._inputs)
    if checkpoint is not None:
        checkpoint.mkdir(parents=True, exist_ok=True)

    results = []
    with _connect(scheduler) as client:
        for plan, name in zip(plans, saved, strict=True):
            summary = monte_carlo(
                plan.section.cluster,
                plan.traffic,
                plan.mode,
                plan.limits,
                samples=study._sampling.samples if samples is None else samples,
                seed=study._sampling.seed if seed is None else seed,
                model=study.model,
                threads=threads,
                executor=client,
                checkpoint=None if checkpoint is None else checkpoint / f"checkpoint-{name}",
            )
            results.append(Sampled(plan.section, summary))

    page = monte_carlo_report(study, results, notes)
    written = write_results(
        folder,
        page,
        monte_carlo_tables(study, results, page.notes),
        xlsx=xlsx,
        overwrite=overwrite,
        others={name: each.summary.save for name, each in zip(saved, results, strict=True)},
        inputs=study._inputs,
    )
    print_summary(page, [status_table(results), loading_table(study, results)], written)


def _plan(study: Study) -> tuple[list[_Plan], list[str]]:
    """What to sample in each cluster, and notes on all of the study file that this leaves out."""
    sampling = study._sampling
    if not (study.runs or sampling.random):
        raise ValueError("there is no traffic: add [[run]] tables, or [monte_carlo.random]")
    start_s = min((run.start_s for run in study.runs), default=0.0)
    end_s = max((run.end_s for run in study.runs), default=float("inf"))
    start_s = start_s if study.start_s is None else study.start_s
    end_s = end_s if study.end_s is None else study.end_s

    plans, notes = [], [] if sampling.random else list(_off_line_note(study))
    for section, modes, limits in zip(study.line._sections, study.mode, study.limits, strict=True):
        traffic = _traffic(study, section, (start_s, end_s))
        if traffic is None:
            notes.append(f"No run reaches the cluster {section.name}, so it is left out.")
            continue
        mode = sampling.mode or modes.at(start_s)
        if isinstance(mode, Varying):
            raise ValueError(
                f"the set point of the cluster {section.name} is a time series, and a Monte Carlo "
                'study needs one number: give [monte_carlo] a "mode" and a set point of its own'
            )
        changes = limits.changes + (() if sampling.mode else modes.changes)
        if any(start_s < at_s <= end_s for at_s, _ in changes):
            notes.append(
                f"The cluster {section.name} keeps the mode and limits of {clock(start_s)} in "
                "every sample: its later changes are left out."
            )
        plans.append(_Plan(section, traffic, mode, limits.at(start_s)))
    if not plans:
        raise ValueError("no run reaches the line: check the runs' positions")
    return plans, notes


def _traffic(
    study: Study, section: Section, window_s: tuple[float, float]
) -> RandomTraffic | TimetableTraffic | None:
    arguments = {**study._sampling.traffic, "cluster": section.cluster}
    if study._sampling.random:
        with blame(f"[monte_carlo.random], for the cluster {section.name}"):
            return RandomTraffic(**arguments)
    runs, origin_km = list(study.runs), section.origin_km
    if section.neutrals[0] > section.adjustable:
        runs, origin_km = [run.reversed(origin_km) for run in runs], 0.0
    end_km = origin_km + section.cluster.length_km
    if not any(r.position_km.min() <= end_km and r.position_km.max() >= origin_km for r in runs):
        return None
    with blame("[monte_carlo]"):
        return TimetableTraffic(runs, window_s=window_s, origin_km=origin_km, **arguments)


def _off_line_note(study: Study) -> Iterator[str]:
    beyond_km = (study.line._beyond_km(run.position_km).max() for run in study.runs)
    pairs = zip(unique_names(study.runs), beyond_km, strict=True)
    if names := [f"{name} (by up to {km:.3g} km)" for name, km in pairs if km]:
        yield f"Past an end of the line for a time, and then no load: {listed(names)}."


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
