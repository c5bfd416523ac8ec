"""Puts a study's report and tables into a folder, never at the cost of a user's own file."""

from __future__ import annotations

import errno
import functools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from railphase.study._report.folder import Writer, check_writable, write_together
from railphase.study._report.page import Page, is_report, write_html
from railphase.study._report.tables import write_csv, write_xlsx

REPORT = "report.html"
WORKBOOK = "tables.xlsx"
_OPTIONAL_RESULTS = (WORKBOOK, "train_steps.csv", "cluster-*.npz")


def write_results(
    folder: Path,
    page: Page,
    tables: Mapping[str, pd.DataFrame],
    *,
    xlsx: bool,
    overwrite: bool,
    others: Mapping[str, Writer] | None = None,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write a report, its tables and any other files, and return their paths, the report first."""
    writers: dict[str, Writer] = {}
    writers |= {f"{name}.csv": functools.partial(write_csv, t) for name, t in tables.items()}
    if xlsx:
        writers[WORKBOOK] = functools.partial(write_xlsx, tables)
    writers |= others or {}
    writers = {REPORT: functools.partial(write_html, page, list(writers))} | writers
    check_folder(folder, writers, overwrite=overwrite, inputs=inputs)
    return write_together(folder, writers)


def result_names(tables: Iterable[str], *, xlsx: bool, others: Iterable[str] = ()) -> list[str]:
    """The files that `write_results` writes for the tables of these names."""
    return [REPORT, *(f"{name}.csv" for name in tables), *[WORKBOOK] * xlsx, *others]


def left_over(folder: Path, names: Sequence[str]) -> list[Path]:
    """The results that an earlier study wrote, other than those named."""
    present = (path for pattern in _OPTIONAL_RESULTS for path in folder.glob(pattern))
    return sorted(path for path in present if path.name not in names)


def check_folder(
    folder: Path, names: Iterable[str], *, overwrite: bool, inputs: Iterable[Path] = ()
) -> None:
    """Refuse a folder that cannot be written, or in which a user's own file would be lost."""
    check_writable(folder)
    read = list(inputs)
    for path in (folder / name for name in names if (folder / name).exists()):
        if path.is_dir():
            cause = "a folder stands where a result would go: choose another output folder"
        elif any(path.samefile(other) for other in read):
            cause = "a result would replace this input of the study: choose another output folder"
        elif not (overwrite or is_report(folder / REPORT)):
            cause = "this is not from an earlier study: choose another folder, or --overwrite"
        else:
            continue
        raise FileExistsError(errno.EEXIST, cause, str(path))
