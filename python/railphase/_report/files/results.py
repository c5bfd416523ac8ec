"""Puts a study's report and tables into a folder, never at the cost of a user's own file."""

from __future__ import annotations

import errno
import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from railphase._report.files.folder import Writer, check_not_open, check_writable, write_together
from railphase._report.files.ownership import REPORT, WORKBOOK, our_files, record_files
from railphase._report.files.spreadsheets import write_csv, write_xlsx
from railphase._report.page import Page, write_html


def write_results(
    folder: Path,
    page: Page,
    tables: Mapping[str, pd.DataFrame],
    *,
    xlsx: bool,
    overwrite: bool,
    others: Mapping[str, Writer] | None = None,
    inputs: Sequence[Path] = (),
) -> list[Path]:
    """Write a report, its tables and any other files, and return their paths, the report first."""
    writers: dict[str, Writer] = {}
    writers |= {f"{name}.csv": functools.partial(write_csv, t) for name, t in tables.items()}
    if xlsx:
        writers[WORKBOOK] = functools.partial(write_xlsx, tables)
    writers |= others or {}
    beside = list(writers)
    staying = check_folder(folder, [REPORT, *beside], overwrite=overwrite, inputs=inputs)

    def write_report(path: Path) -> None:
        write_html(page, beside, path)
        record_files(path, beside, staying)

    # The report is written last, since it records the others.
    write_together(folder, writers | {REPORT: write_report})
    return [folder / name for name in [REPORT, *beside]]


def result_names(tables: Iterable[str], *, xlsx: bool, others: Iterable[str] = ()) -> list[str]:
    """The files that `write_results` writes for the tables of these names."""
    return [REPORT, *(f"{name}.csv" for name in tables), *[WORKBOOK] * xlsx, *others]


def check_folder(
    folder: Path, names: Sequence[str], *, overwrite: bool, inputs: Sequence[Path]
) -> dict[str, str]:
    """Refuse a folder that cannot be written, or in which a user's own file would be lost.

    Returns:
        The digests of our earlier files there that do not have one of these names.
    """
    check_writable(folder)
    ours = our_files(folder)
    for path in (folder / name for name in names if os.path.lexists(folder / name)):
        if path.is_dir():
            cause = "a folder stands where a result would go: choose another output folder"
        elif path.exists() and any(path.samefile(each) for each in inputs if each.exists()):
            cause = "a result would replace this input of the study: choose another output folder"
        elif not (overwrite or path.name in ours):
            cause = (
                "this is not from an earlier study, or was changed since: choose another folder, "
                "or --overwrite (in Python, overwrite=True)"
            )
        else:
            check_not_open(path)
            continue
        raise FileExistsError(errno.EEXIST, cause, str(path))
    return {name: digest for name, digest in ours.items() if name not in names}
