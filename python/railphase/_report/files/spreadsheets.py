"""DataFrames as CSV and xlsx files."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railphase._extras import require

# A spreadsheet takes text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_SHEET_ROWS = 1_048_575
_ROWS_AT_ONCE = 8192
# In MW this is 1 W, the tolerance of the power flow.
_DECIMALS = 6


def notes_table(notes: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame({"note": list(notes)}, dtype=object)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with an apostrophe before any text that a spreadsheet would take for a formula."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_csv_field, table.columns)) + "\r\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = _rounded(table.iloc[first : first + _ROWS_AT_ONCE])
            file.writelines(",".join(row) + "\r\n" for row in zip(*_csv_parts(rows), strict=True))


def _csv_parts(table: pd.DataFrame) -> Iterator[list[str]]:
    """Each row's text for each column, or for neighbouring columns of numbers at once.

    `DataFrame.to_csv` formats cell by cell, and would take most of the time of a day's study.
    """
    for is_float, group in itertools.groupby(
        table.columns, lambda name: table[name].dtype == float
    ):
        names = list(group)
        if is_float:
            pattern = ",".join(["%.14g"] * len(names))
            rows = table[names].to_numpy().tolist()
            yield [(pattern % tuple(row)).replace("nan", "") for row in rows]
        else:
            for name in names:
                fields = {value: _csv_field(value) for value in table[name].unique()}
                yield [fields[value] for value in table[name].tolist()]


def _csv_field(value: object) -> str:
    text = str(value)
    if isinstance(value, str) and text.lstrip(" ").startswith(_FORMULA_STARTS):
        text = f"'{text}"
    # Some spreadsheets also split at semicolons and tabs, unless they are within quotes.
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text


def write_xlsx(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One sheet a table; a table too long for a sheet goes on in the next."""
    xlsxwriter = require("xlsxwriter", extra="study")
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            bold = book.add_format({"bold": True})
            for name, table in tables.items():
                for part, first in enumerate(range(0, max(len(table), 1), _SHEET_ROWS)):
                    sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                    _fill(sheet, _rounded(table.iloc[first : first + _SHEET_ROWS]), bold)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error


def _fill(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 1)
    for column, header in enumerate(table.columns):
        sheet.set_column(column, column, max(len(header) + 2, 12))
        sheet.write_string(0, column, header, bold)
    for row, values in enumerate(table.itertuples(index=False, name=None), start=1):
        for column, value in enumerate(values):
            # Each type has its own call: the general `write` would turn text into formulas.
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, float) and np.isinf(value):
                # A workbook has no such number: it is an open end of an interval, as in the CSV.
                sheet.write_string(row, column, str(value))
            elif not pd.isna(value):
                sheet.write_number(row, column, value)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A copy without the digits below the solver's tolerance. A share keeps them all."""
    columns = dict(table.items())
    for name, values in columns.items():
        if values.dtype == np.float64 and not str(name).startswith("share"):
            # Adding zero turns -0.0 into 0.0.
            columns[name] = values.round(_DECIMALS) + 0.0
    return pd.DataFrame(columns)
