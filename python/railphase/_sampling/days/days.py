"""The figures of many days, and their statistics."""

from __future__ import annotations

import dataclasses
import math
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railphase._display.reported import Reported
from railphase._sampling.days import store
from railphase._sampling.days.estimates import Estimate, mean_of, quantile_of, share_of
from railphase._sampling.days.figures import Rows
from railphase._sampling.statistics.intervals import tail_of
from railphase._simulation.simulation import Simulation, simulate_day
from railphase._traffic.clock import clock, duration
from railphase._traffic.run import Run
from railphase._validate import FloatArray, as_integer, finite_number, number_within
from railphase._wording import counted, listed, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes
    from railphase._sampling.days.job import DaysJob
    from railphase._simulation.scenario import Scenario

USUAL_MEANS = ("mean_1min_mva", "mean_5min_mva", "mean_30min_mva")
_BY_SUBSTATION = ("peak_mva", *USUAL_MEANS, "over_rating_s")
_LOW_IS_BAD = ("lowest_kv", "train_useful_kv", "zone_useful_kv")
_TIMES_OF_DAY = ("peak_time_s", "collapse_time_s")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Days(Reported):
    """What `simulate_days` found: one row a day, numbered from 0. An array is `(days,)` as a rule.

    The row of a collapsed day is taken over the time that was solved, as a `Simulation`'s totals
    are. `quantile` and `share_beyond` count such a day as the worst. The tables are "days",
    "quantiles" and "notes".

    Attributes:
        peak_mva: The highest apparent power, `(days, substations)` like the next two.
        peak_time_s: When that was.
        over_rating_s: Time above the rating; NaN without one.
        lowest_kv: Of any train at any time, as is `highest_kv`.
        longest_low_spell_s: Any train's longest unbroken time below the lowest permanent voltage.
        longest_high_spell_s: Likewise above the highest permanent voltage.
        train_useful_kv: Each train's mean useful voltage, as `Criteria` defines it, in its worst
            zone, `(days, trains)`; NaN if it draws in none for long enough.
        zone_useful_kv: Each zone's, in its worst window, `(days, zones)`; NaN with too few trains.
        grid_import_mwh: As `EnergyBalance`'s, like the energies that follow it.
        circulating_mwh: Active circulation, summed over all zones; `circulating_mvarh` is alike.
        off_line_s: The time that trains spent past an end of the line, summed over them.
        collapsed_s: Time in which any part of the line had collapsed.
        collapse_time_s: When the first collapse began; NaN without one.
    """

    peak_mva: FloatArray
    peak_time_s: FloatArray
    over_rating_s: FloatArray
    lowest_kv: FloatArray
    highest_kv: FloatArray
    longest_low_spell_s: FloatArray
    longest_high_spell_s: FloatArray
    train_useful_kv: FloatArray
    zone_useful_kv: FloatArray
    grid_import_mwh: FloatArray
    grid_export_mwh: FloatArray
    renewable_mwh: FloatArray
    renewable_curtailed_mwh: FloatArray
    returned_dissipated_mwh: FloatArray
    traction_mwh: FloatArray
    braking_mwh: FloatArray
    loss_mwh: FloatArray
    circulating_mwh: FloatArray
    circulating_mvarh: FloatArray
    off_line_s: FloatArray
    collapsed_s: FloatArray
    collapse_time_s: FloatArray
    # (days, substations, windows)
    _means_mva: FloatArray
    # (days, 4): the run that sets each of `TRAIN_EXTREMES`, and its chainage then.
    _extreme_run: NDArray[np.int64]
    _extreme_km: FloatArray
    # The first of the solver's areas to collapse, or −1.
    _collapse_area: NDArray[np.int64]
    # The format under which each day was solved.
    _version: NDArray[np.int64]
    _about: store.About
    # Days that were loaded from a file have no job, but the hashes of its arguments.
    _job: DaysJob | None
    _stored_digests: dict[str, str] = dataclasses.field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lowest_kv)

    @property
    def seed(self) -> int:
        """The seed that the days were drawn from."""
        return self._about.seed

    @property
    def substations(self) -> tuple[str, ...]:
        """The names of the columns of `peak_mva` and the means."""
        return self._about.substations

    @property
    def zones(self) -> tuple[str, ...]:
        """The names of the columns of `zone_useful_kv`."""
        return self._about.zones

    @property
    def trains(self) -> tuple[str, ...]:
        """The names of the columns of `train_useful_kv`."""
        return self._about.trains

    @property
    def rating_mva(self) -> FloatArray:
        """Each substation's, `(substations,)`; NaN without one."""
        return np.array(self._about.rating_mva, float)

    @property
    def windows_s(self) -> tuple[float, ...]:
        """The lengths of window that `mean_mva` has."""
        return self._about.windows_s

    @property
    def are_random(self) -> bool:
        """If not, all days are the same, and no figure has an interval around it."""
        return self._about.are_random

    @property
    def scope(self) -> str:
        """Which days these are, in a few words."""
        return f"{counted(len(self), 'day')} from seed {self.seed}"

    @property
    def mean_1min_mva(self) -> FloatArray:
        """The highest mean over any minute, `(days, substations)`."""
        return self.mean_mva(60)

    @property
    def mean_5min_mva(self) -> FloatArray:
        """The highest mean over any 5 minutes, `(days, substations)`."""
        return self.mean_mva(300)

    @property
    def mean_30min_mva(self) -> FloatArray:
        """The highest mean over any 30 minutes, `(days, substations)`."""
        return self.mean_mva(1800)

    def mean_mva(self, window_s: float) -> FloatArray:
        """The highest mean over a window of one of the lengths kept; over 0 s it is the peak."""
        windows_s = self.windows_s
        if (window_s := finite_number("window_s", window_s)) == 0:
            return self.peak_mva
        if window_s not in windows_s:
            kept = ", ".join(f"{each:g}" for each in windows_s)
            raise ValueError(f"the means kept are over {kept} s: add {window_s:g} to windows_s")
        return self._means_mva[:, :, windows_s.index(window_s)]

    @property
    def net_mwh(self) -> FloatArray:
        """The grid import less the export, `(days,)`."""
        return self.grid_import_mwh - self.grid_export_mwh

    @property
    def lacks_useful_kv(self) -> NDArray[np.bool_]:
        """The days from a file of version 1, whose useful voltages are means over a whole day."""
        return np.equal(self._version, 1)

    @property
    def collapsed(self) -> NDArray[np.bool_]:
        """Whether the line could not carry its load at some time of each day, `(days,)`."""
        return self._collapse_area >= 0

    @property
    def collapsed_days(self) -> tuple[int, ...]:
        """The numbers of those days, from 0."""
        return tuple(np.flatnonzero(self.collapsed).tolist())

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits or qualifies these results, in words."""
        notes = []
        if days := self.collapsed_days:
            notes.append(
                f"The line COLLAPSED, which is that it could not carry its load, on {len(days):,} "
                f"of {len(self):,} days: day {listed([str(day) for day in days])}; first in "
                f"{self.collapse_place(days[0])}. Those days count as the worst in every share "
                "and quantile, and are left out of means."
            )
        if off_line_s := float(self.off_line_s.max()):
            notes.append(
                "Trains are past an end of the line, and so no load, for up to "
                f"{duration(off_line_s)} a day in all."
            )
        if lacking := int(self.lacks_useful_kv.sum()):
            notes.append(
                f"The mean useful voltages of {counted(lacking, 'stored day')} are over whole runs "
                "and days, and can be too high. A verdict takes the lowest voltage in their place."
            )
        if not self.are_random:
            notes.append("No delay and no load is random, so all days are the same.")
        return (*notes, *self._about.notes)

    def quantile(
        self, quantity: str, level: float, of: str | int | None = None, *, confidence: float = 0.95
    ) -> Estimate:
        """The value that this share of days does not exceed.

        A collapsed day counts as infinitely bad: as −inf in a low voltage, and else as inf.

        Args:
            quantity: An array's name, such as "mean_1min_mva".
            level: From 0 to 1.
            of: The substation, train or zone, by name or number; by default each day's worst.
            confidence: Of the interval.
        """
        worst = -math.inf if quantity in _LOW_IS_BAD else math.inf
        values = np.where(self.collapsed, worst, self.daily(quantity, of))
        level = number_within("level", level, 0, 1, "per cent")
        return quantile_of(
            values, level, tail_of(confidence, self.are_random), len(self.collapsed_days)
        )

    def share_beyond(
        self, quantity: str, limit: float, of: str | int | None = None, *, confidence: float = 0.95
    ) -> Estimate:
        """The share of days above a limit or, for the lowest and the useful voltages, below it.

        A collapsed day counts as beyond it. The other arguments are as `quantile`'s.
        """
        values, limit = self.daily(quantity, of), finite_number("limit", limit)
        if quantity.endswith("useful_kv") and self.lacks_useful_kv.any():
            warnings.warn(f"{quantity} can be too high on stored days: see notes", stacklevel=2)
        if np.isnan(values).all() and not self.collapsed.all():
            raise ValueError(f"no day has a value of {quantity}: is the day too short for it?")
        beyond = self.collapsed | (values < limit if quantity in _LOW_IS_BAD else values > limit)
        tail = tail_of(confidence, self.are_random)
        return share_of(int(beyond.sum()), len(self), tail, len(self.collapsed_days))

    def mean(
        self, quantity: str, of: str | int | None = None, *, confidence: float = 0.95
    ) -> Estimate:
        """The mean over the days that did not collapse. The arguments are as `quantile`'s."""
        values = self.daily(quantity, of)[~self.collapsed]
        mean = mean_of(values, tail_of(confidence, self.are_random), len(self.collapsed_days))
        # No other quantity is ever negative, which Student's interval on a few days does not know.
        too_low = quantity != "net_mwh" and mean.lower < 0 <= mean.value
        return mean._replace(lower=0.0) if too_low else mean

    def runs(self, day: int) -> tuple[Run, ...]:
        """The timetable of one day, with its delays and loads."""
        return self._scenario_of(day).runs

    def replay(self, day: int, *, threads: int | None = None) -> Simulation:
        """One day, step by step: `simulate` on `runs(day)`."""
        return simulate_day(self._scenario_of(day), threads)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the days to one file, which also serves as a `checkpoint`."""
        digests = self._job.digests if self._job else self._stored_digests
        store.write(path, store.StoredDays(self._about, digests, rows_of(self)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Days:
        """Read saved days or a checkpoint. They have every figure, but cannot be replayed."""
        about, digests, rows = store.read(path, ARRAYS)
        return dataclasses.replace(days_from(rows, about), _stored_digests=digests)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str | None = "Random days",
        xlsx: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html and the tables, as `Simulation.write` does."""
        return self._report().write(folder, title, xlsx=xlsx, overwrite=overwrite)

    def plot(
        self, kind: str = "loading", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """The days' "loading" or lowest "voltage". The rest is as `Simulation.plot`'s."""
        return self._report().plot(kind, figure, ax)

    def _scenario_of(self, day: int) -> Scenario:
        if self._job is None:
            raise ValueError(
                "a file of days holds their figures, but not the line and the runs: call "
                "simulate_days as before with checkpoint= that file, which solves no day again"
            )
        day = as_integer("day", day, 0, len(self) - 1)
        return self._job.scenario_of(day, self._version[day])

    def columns_of(self, quantity: str) -> tuple[str, ...]:
        """The substations, trains or zones that have this quantity; none if it is the line's."""
        if quantity in _BY_SUBSTATION:
            return self.substations
        return {"train_useful_kv": self.trains, "zone_useful_kv": self.zones}.get(quantity, ())

    def daily(self, quantity: str, of: str | int | None = None) -> FloatArray:
        """A quantity on each day, `(days,)`. The arguments are as `quantile`'s."""
        if quantity not in QUANTITIES:
            advice = suggestion(str(quantity), QUANTITIES, len(QUANTITIES))
            raise ValueError(f"no quantity is named {quantity!r}: {advice}")
        values: FloatArray = getattr(self, quantity)
        names = self.columns_of(quantity)
        if of is None:
            worst = np.fmin if quantity in _LOW_IS_BAD else np.fmax
            return np.asarray(worst.reduce(values, axis=1)) if names else values
        if not names:
            raise ValueError(f"{quantity} is of the whole line: leave out {of!r}")
        if not isinstance(of, str):
            return values[:, as_integer("of", of, 0, len(names) - 1)]
        if of not in names:
            raise ValueError(f"there is no {quantity} of {of!r}: {suggestion(of, names)}")
        return values[:, names.index(of)]

    def collapse_place(self, day: int) -> str:
        """Where and when that day first collapsed, in words; empty if it did not."""
        if not self.collapsed[day]:
            return ""
        area = self._about.areas[self._collapse_area[day]]
        return f"the {area} at {clock(self.collapse_time_s[day])}"

    def __repr__(self) -> str:
        peaks = zip(self.substations, np.fmax.reduce(self.peak_mva), strict=True)
        lacking = " (without the time of collapse)" * bool(self.collapsed_days)
        lines = (
            f"Days: {self.scope}; {self._about.draws}",
            f"highest peaks {', '.join(f'{name} {mva:.2f}' for name, mva in peaks)} MVA{lacking}",
            f"lowest voltage {np.fmin.reduce(self.lowest_kv):.2f} kV{lacking}",
        )
        return "\n  ".join([*lines, *self.notes])


_NO_ARRAYS = "_about", "_job", "_stored_digests"
ARRAYS = tuple(each.name for each in dataclasses.fields(Days) if each.name not in _NO_ARRAYS)
QUANTITIES = tuple(
    name
    for name in dict.fromkeys([*_BY_SUBSTATION, *ARRAYS, "net_mwh"])
    if name[0] != "_" and name not in _TIMES_OF_DAY
)


def rows_of(days: Days, count: int | None = None) -> Rows:
    """The arrays of the first days, or of all."""
    return {name: getattr(days, name)[:count] for name in ARRAYS}


def days_from(rows: dict[str, Any], about: store.About, job: DaysJob | None = None) -> Days:
    return Days(**rows, _about=about, _job=job)
