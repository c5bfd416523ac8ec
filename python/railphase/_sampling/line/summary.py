"""The result of a Monte Carlo study of a whole line."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railphase._line.line import Line
from railphase._sampling.line.settings import OVER_RATING, LineSettings, apparent
from railphase._sampling.line.storage import LINE_FILE
from railphase._sampling.statistics.intervals import share_bounds, tail_of
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.summary.estimates import Statistics
from railphase._sampling.summary.table import Printout, quantity_rows
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._snapshot.results import Status
from railphase._wording import counted, per_cent

if TYPE_CHECKING:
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

    _FILE, _CIRCULATION = LINE_FILE, "sum of zones"
    _settings: LineSettings

    def __init__(self, _settings: LineSettings, _tally: Tally) -> None:
        super().__init__(_settings, _tally)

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
    def notes(self) -> tuple[str, ...]:
        """What qualifies these results, in words."""
        return self._settings.notes

    @property
    def areas(self) -> dict[str, dict[Status, int]]:
        """The samples with each status in each cluster, zone without control and stub."""
        *areas, _ = self._tally.counters.items()
        return {title: dict(zip(Status, counts, strict=True)) for title, counts in areas}

    @property
    def converters(self) -> dict[str, ConverterLoading]:
        """Each substation's verdict against its rating, by its name."""
        each = zip(
            self.line.names, self.line.rating_mva, self._tally.counters[OVER_RATING], strict=True
        )
        return {name: self._loading(name, rating_mva, over) for name, rating_mva, over in each}

    def plot(
        self, kind: str = "loading", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """The converters' "loading" or the lowest "voltage", as `Simulation.plot` draws."""
        from railphase._display.canvas import plot_kind  # Late, as these need matplotlib.
        from railphase._sampling.line.plots import drawings

        return plot_kind(drawings([self], None), kind, figure, ax)

    def _printout(self) -> Printout:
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
        tables = converters, statuses, quantity_rows(self, shown)
        return Printout(f"Whole line, {self._progress}", (), tables, notes)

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
