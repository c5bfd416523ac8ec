"""What a result holds, and the one way to show it and to write it."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from railphase._display.canvas import AnyFigure, Drawing, GivenAxes, plot_kind
from railphase._report.brief import Brief
from railphase._report.files.folder import Writer, locked, write_together
from railphase._report.files.ownership import REPORT, WORKBOOK, check_folder, record_files
from railphase._report.files.spreadsheets import write_csv, write_xlsx
from railphase._report.page import Part, write_html


class Report(ABC):
    """A subclass says what one kind of result holds.

    Attributes:
        title: The heading, unless `write` is given another.
        inputs: The files that the study was read from, which `write` never replaces.
    """

    title: str
    inputs: Sequence[Path]

    @abstractmethod
    def brief(self) -> Brief:
        """What a terminal and a notebook show, and what the page opens with."""

    @abstractmethod
    def parts(self) -> Iterable[Part]:
        """The rest of the page."""

    @abstractmethod
    def drawings(self) -> Mapping[str, Drawing | str]:
        """Each plot by its name, or else why there is none."""

    @abstractmethod
    def tables(self, **options: bool) -> dict[str, pd.DataFrame]:
        """Each table by its name."""

    def other_files(self) -> Mapping[str, Writer]:
        """What is written beside the tables."""
        return {}

    def drawn(self, *kinds: str) -> list[Drawing]:
        """Those of these plots that there are."""
        drawings = self.drawings()
        return [each for kind in kinds if isinstance(each := drawings[kind], Drawing)]

    def plot(self, kind: str, figure: AnyFigure | None, ax: GivenAxes | None) -> Figure:
        return plot_kind(self.drawings(), kind, figure, ax)

    def write(
        self,
        folder: str | os.PathLike[str],
        title: str | None,
        *,
        xlsx: bool,
        overwrite: bool,
        **options: bool,
    ) -> list[Path]:
        """Write the page and all that goes with it, and return their paths, the page's first."""
        tables, others = self.tables(**options), self.other_files()
        writers: dict[str, Writer] = {f"{n}.csv": partial(write_csv, t) for n, t in tables.items()}
        writers |= {WORKBOOK: partial(write_xlsx, tables), **others}
        names = file_names(tables, others, xlsx=xlsx)
        beside = names[1:]

        def write_page(path: Path) -> None:
            heading = self.title if title is None else title
            write_html(heading, self.brief(), [*self.parts()], beside, path, sorted(staying))
            record_files(path, beside, staying)

        with locked(target := Path(folder)):
            staying = check_folder(target, names, overwrite=overwrite, inputs=self.inputs)
            # The page is written last, since it records the others.
            write_together(target, {name: writers[name] for name in beside} | {REPORT: write_page})
        return [Path(folder, name) for name in names]


def file_names(tables: Iterable[str], others: Iterable[str], *, xlsx: bool) -> list[str]:
    """The files of a report that has the tables of these names."""
    return [REPORT, *(f"{name}.csv" for name in tables), *[WORKBOOK] * xlsx, *others]
