"""The result of a Monte Carlo study of a whole line."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railphase._line.line import Line
from railphase._sampling.line.settings import OVER_RATING, LineSettings, apparent
from railphase._sampling.statistics.intervals import share_bounds, tail_of
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.summary.estimates import Statistics
from railphase._sampling.summary.table import align, quantity_lines, to_dataframe
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._snapshot.results import Status
from railphase._wording import counted, per_cent

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True)
class ConverterLoading:
    """One converter's whole output, to both sides and into its stub, against its rating.

    Attributes:
        rating_mva: NaN where none was given, and so are the three shares.
        highest_mva: The highest apparent power of any sample.
        over_rating: The number of samples above the rating, counted exactly.
        share_over_rating: Their share of the samples that have a power.
        share_low: With `share_high`, the exact 95% interval of that share.
        collapsed: The samples without a power, as a part of the line that it feeds collapsed.
        verdict: "over rating" if any sample is; else "collapse" if any of its samples collapsed;
            else "within rating" or "no rating".
    """

    name: str
    rating_mva: float
    highest_mva: float
    over_rating: int
    share_over_rating: float
    share_low: float
    share_high: float
    collapsed: int
    verdict: str


class WholeLineSummary(Statistics):
    """The statistics of a whole line, as `monte_carlo_line` returns them. Print it for a table.

    It has the statistics of a `Summary`, for these `quantities`:

    - `apparent_mva[Ash]`, `p_mw[Ash]`, `q_mvar[Ash]`: each substation's whole output;
    - `angle_deg[Brook]`, `voltage_kv[Brook]`: each adjustable substation's;
    - `loss_mw[cluster Brook]`, `min_train_voltage_kv[cluster Brook]`: for each of `areas`;
    - `loss_mw`, `active_circulation_mw`, `reactive_circulation_mvar`: the sum over all zones;
    - `min_train_voltage_kv`, `max_train_voltage_kv`: the line's lowest and highest.

    A sample's status is the gravest of any area: COLLAPSE, OVERLOAD, CIRCULATING, CLAMPED, OK. A
    collapse takes the quantities of its area, of that area's substations and of the line. In the
    scenarios of `worst`, positions are chainages.
    """

    def __init__(self, _settings: LineSettings, _tally: Tally) -> None:
        super().__init__(_tally)
        self._settings = _settings

    @property
    def line(self) -> Line:
        """The line that was studied."""
        return self._settings.line

    @property
    def modes(self) -> tuple[Mode, ...]:
        """Each cluster's mode."""
        return self._settings.modes

    @property
    def limits(self) -> tuple[Limits, ...]:
        """Each cluster's limits, with the ratings that it kept."""
        return self._settings.limits

    @property
    def model(self) -> Model:
        """The model of the power flow."""
        return self._settings.model

    @property
    def seed(self) -> int:
        """The seed that gives this summary again."""
        return self._settings.seed

    @property
    def notes(self) -> tuple[str, ...]:
        """What qualifies these results, in words."""
        return self._settings.notes

    @property
    def areas(self) -> dict[str, dict[Status, int]]:
        """The samples with each status in each cluster, zone without control and stub."""
        counters = self._tally.counters
        titles = (area.title for area in self.line._areas)
        return {title: dict(zip(Status, counters[title], strict=True)) for title in titles}

    @property
    def converters(self) -> dict[str, ConverterLoading]:
        """Each substation's verdict against its rating, by its name."""
        each = zip(
            self.line.names, self.line.rating_mva, self._tally.counters[OVER_RATING], strict=True
        )
        return {name: self._loading(name, rating_mva, over) for name, rating_mva, over in each}

    def to_dataframe(self, levels: Iterable[float] = (0.5, 0.99, 0.9999)) -> pd.DataFrame:
        """One row a quantity, as `Summary`'s. Needs the extra `study`."""
        return to_dataframe(self, levels, "sum of zones")

    def plot(
        self, kind: str = "loading", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """The converters' "loading" or the lowest "voltage", as `Simulation.plot` draws."""
        from railphase._report.monte_carlo.plots import plot_whole_line

        return plot_whole_line((self, None), None, kind, figure, ax)

    def _repr_html_(self) -> str:
        from railphase._display.html import printed

        return printed(repr(self), tables=slice(1, 4))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned `.npz` file under exactly this name, whole or not at all."""
        from railphase._sampling.line.storage import StoredLine, write

        write(path, StoredLine(self._settings, self._tally))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> WholeLineSummary:
        """Read a saved summary, or a checkpoint as far as it has come. No code in it is run."""
        from railphase._sampling.line.storage import read

        stored = read(path)
        return cls(stored.settings, stored.tally)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, WholeLineSummary):
            return NotImplemented
        return self._settings == other._settings and self._tally == other._tally

    def __repr__(self) -> str:
        total = self._settings.samples
        planned = f" of {total:,}" if self.samples < total else ""
        heading = f"Whole line, {self.samples:,}{planned} samples, seed {self.seed}"
        converters = [["converter", "rating", "highest MVA", "over rating", "verdict"]] + [
            [
                each.name,
                "–" if math.isnan(each.rating_mva) else f"{each.rating_mva:g}",
                "–" if math.isnan(each.highest_mva) else f"{each.highest_mva:.2f}",
                per_cent(each.share_over_rating),
                each.verdict,
            ]
            for each in self.converters.values()
        ]
        statuses = [["area", *(status.name for status in Status)]] + [
            [title, *(per_cent(count / self.samples) for count in counts.values())]
            for title, counts in self.areas.items()
        ]
        shown = (name for name in self.quantities if "[" not in name or name.startswith("apparent"))
        notes = [*self.notes, "Circulation is the sum over the zones."]
        if collapsed := self.counts[Status.COLLAPSE]:
            samples = counted(collapsed, "sample")
            notes.insert(0, f"{samples} collapsed: figures of a collapsed area leave that out.")
        parts = [heading], align(converters), align(statuses), quantity_lines(self, shown), notes
        return "\n\n".join("\n".join(lines) for lines in parts)

    def _loading(self, name: str, rating_mva: float | None, over: int) -> ConverterLoading:
        solved = self.count(apparent(name))
        shares = (math.nan,) * 3
        if rating_mva and solved:
            shares = over / solved, *share_bounds(over, over, solved, tail_of(0.95))
        verdict = "within rating" if rating_mva else "no rating"
        if over or solved < self.samples:
            verdict = "over rating" if over else "collapse"
        highest_mva, collapsed = self.max(apparent(name)), self.samples - solved
        return ConverterLoading(
            name, rating_mva or math.nan, highest_mva, over, *shares, collapsed, verdict
        )
