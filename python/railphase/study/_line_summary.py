"""The result of `Study.monte_carlo`, which joins its record with its reports."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from railphase._sampling.line.line_summary import LINE_FILE, MonteCarloRecord, summary_file
from railphase._sampling.line.summary import WholeLineSummary
from railphase._snapshot.results import Status
from railphase._wording import per_cent
from railphase.monte_carlo import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from rich.console import RenderableType

    from railphase._display.canvas import AnyFigure, GivenAxes


class LineSummary:
    """What `Study.monte_carlo` found on a whole line, and in each of its clusters."""

    def __init__(self, _record: MonteCarloRecord, _title: str, _inputs: tuple[Path, ...]) -> None:
        self._record = _record
        self._title = _title
        self._inputs = _inputs

    @property
    def whole(self) -> WholeLineSummary:
        """The line sampled as one, with each converter's verdict."""
        return self._record.results.whole

    @property
    def no_control(self) -> WholeLineSummary:
        """The same draws with every angle at 0, and every substation at its own voltage."""
        return self._record.results.no_control or self.whole

    @property
    def summaries(self) -> dict[str, Summary]:
        """Each cluster's `Summary` by the cluster's name. One that no run reaches has none."""
        return {area.name: summary for area, summary in self._record.results.clusters}

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits or qualifies these results, in words."""
        return self._record.notes

    def to_dataframes(self) -> dict[str, pd.DataFrame]:
        """The tables by their names.

        "statuses", "substations" and "quantities" are of each cluster on its own. "notes" follows,
        and then the whole line's "converters", "line_statuses" and "line_quantities".
        """
        from railphase._report.monte_carlo.tables import monte_carlo_tables

        return monte_carlo_tables(self._record)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str | None = None,
        xlsx: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html, the tables as CSV and each summary: all or, on a failure, none.

        The arguments and the result are as `Simulation.write`'s. The title is the study's by
        default.
        """
        from railphase._report.files.results import write_results
        from railphase._report.monte_carlo.report import monte_carlo_report

        saved = {summary_file(area): each.save for area, each in self._record.results.clusters}
        return write_results(
            Path(folder),
            monte_carlo_report(self._record, self._title if title is None else title, self._inputs),
            self.to_dataframes(),
            xlsx=xlsx,
            overwrite=overwrite,
            others=saved | {LINE_FILE: self.whole.save},
            inputs=self._inputs,
        )

    def plot(
        self, kind: str = "loading", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """As `WholeLineSummary.plot`, with the same draws without control beside it."""
        from railphase._report.monte_carlo.plots import plot_whole_line

        return plot_whole_line(
            (self.whole, self._record.results.no_control),
            self._record.voltage_limits,
            kind,
            figure,
            ax,
        )

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase._report.monte_carlo.report import monte_carlo_brief

            return monte_carlo_brief(self._record).html()
        return None

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        from railphase._report.monte_carlo.report import monte_carlo_brief

        return monte_carlo_brief(self._record)

    def __repr__(self) -> str:
        lines = [self._record.scope]
        lines += [
            f"{each.name}: up to {each.highest_mva:.2f} MVA, {each.verdict}"
            for each in self.whole.converters.values()
        ]
        for name, summary in self.summaries.items():
            shares = (f"{status.name} {per_cent(summary.share(status))}" for status in Status)
            lines.append(f"{name}: {', '.join(shares)}")
        return "\n  ".join([*lines, *self.notes])
