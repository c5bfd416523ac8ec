"""A summary as text and as a DataFrame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from railphase._display.html import fragment, plain_table
from railphase._extras import require
from railphase._validate import as_number

if TYPE_CHECKING:
    import pandas as pd

    from railphase._sampling.summary.estimates import Statistics

_PRINTED_LEVELS = (0.0001, 0.5, 0.99, 0.9999)


class Printout(NamedTuple):
    """What a summary prints. Each table is its headers and then its rows."""

    heading: str
    given: Sequence[str]
    tables: Sequence[list[list[str]]]
    notes: Sequence[str]

    def text(self) -> str:
        heading = [self.heading, *(f"  {line}" for line in self.given)]
        paragraphs = heading, *map(_align, self.tables), self.notes
        return "\n\n".join("\n".join(lines) for lines in paragraphs)

    def html(self) -> str:
        tables = [plain_table(headers, rows) for headers, *rows in self.tables]
        return fragment(self.heading, tables, [*self.given, *self.notes])


def quantity_rows(summary: Statistics, names: Iterable[str]) -> list[list[str]]:
    rows = [["quantity", "mean", "+/-95%", "std", "min", *map(_label, _PRINTED_LEVELS), "max"]]
    for name in names:
        mean = summary.mean(name)
        half_width = summary.mean_interval(name)[1] - mean
        values = [
            mean,
            summary.std(name),
            *summary.quantile(name, [0, *_PRINTED_LEVELS, 1], count_collapsed=False),
        ]
        mean_text, *texts = _in_one_format(values)
        rows.append([name, mean_text, f"{half_width:.2g}" if summary.count(name) else "-", *texts])
    return rows


def _in_one_format(values: list[float]) -> list[str]:
    """The values as text, all with the decimals that give the largest one five digits."""
    largest = max(map(abs, values))
    if math.isnan(largest):
        return ["-"] * len(values)
    if largest < 0.01:
        return [f"{value:.2g}" for value in values]
    decimals = max(4 - math.floor(math.log10(largest)), 0)
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" for value in values]


def _label(level: float) -> str:
    return f"{100 * level:.12g}%"


def _align(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]


def to_dataframe(summary: Statistics, levels: Iterable[float], circulation: str) -> pd.DataFrame:
    pandas = require("pandas", extra="study")
    levels = [as_number("level", level) for level in levels]
    rows = [
        {
            "count": summary.count(name),
            "missing": summary.samples - summary.count(name),
            "mean": summary.mean(name),
            "std": summary.std(name),
            "min": summary.min(name),
            **{
                _label(level): summary.quantile(name, level, count_collapsed=False)
                for level in levels
            },
            "max": summary.max(name),
            "quantile_error": summary.quantile_error(name),
        }
        for name in summary.quantities
    ]
    frame: pd.DataFrame = pandas.DataFrame(rows, pandas.Index(summary.quantities, name="quantity"))
    # Shown in the table's corner. A column of text would break arithmetic on the whole frame.
    frame.columns.name = f"circulation: {circulation}"
    return frame
