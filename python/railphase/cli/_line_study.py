"""`railphase run`."""

from __future__ import annotations

from pathlib import Path

from railphase.cli._terminal import print_summary
from railphase.study import load_study
from railphase.study._file.parse import blame
from railphase.study._report.line_report import cluster_table, line_report, substation_table
from railphase.study._report.results import REPORT, check_folder, write_results
from railphase.study._report.tables import TABLES


def run_line_study(
    path: Path, folder: Path, *, xlsx: bool, overwrite: bool, threads: int | None, train_steps: bool
) -> None:
    """Carry out the study in a file, write its results and print their summary."""
    study = load_study(path)
    # Checked first, so that a long study is not carried out in vain.
    check_folder(
        folder,
        [REPORT, *(f"{name}.csv" for name in TABLES)],
        overwrite=overwrite,
        inputs=study._inputs,
    )
    with blame(path):
        if not study.runs:
            raise ValueError('"run" is missing: add a [[run]] table for each train')
        sim = study.simulate(threads=threads)
    page, tables = line_report(sim, study.title), sim.to_dataframes(train_steps=train_steps)
    written = write_results(
        folder, page, tables, xlsx=xlsx, overwrite=overwrite, inputs=study._inputs
    )
    print_summary(page, [substation_table(sim), cluster_table(sim, energies=False)], written)
