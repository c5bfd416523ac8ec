"""The figures of many days, what they are of, and their statistics."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _core
from railphase._line.control import notes_on_outages
from railphase._sampling.days.estimates import Estimate, mean_of, quantile_of, share_of
from railphase._sampling.days.figures import Figures
from railphase._sampling.days.job import DaysJob
from railphase._sampling.statistics.intervals import tail_of
from railphase._simulation.notes import on_files
from railphase._simulation.trains import zone_names
from railphase._traffic.clock import clock, duration
from railphase._validate import FloatArray, as_integer, finite_number, number_within
from railphase._wording import counted, listed, suggestion

USUAL_MEANS = ("mean_1min_mva", "mean_5min_mva", "mean_30min_mva")
_BY_SUBSTATION = ("peak_mva", *USUAL_MEANS, "over_rating_s")
_LOW_IS_BAD = ("lowest_kv", "train_useful_kv", "zone_useful_kv")
_TIMES_OF_DAY = ("peak_time_s", "collapse_time_s")
QUANTITIES = tuple(
    name
    for name in dict.fromkeys([*_BY_SUBSTATION, *(f.name for f in dataclasses.fields(Figures))])
    if name[0] != "_" and name not in _TIMES_OF_DAY
)


class About(NamedTuple):
    """What the days are of. It is saved with them, so it holds only what JSON does."""

    seed: int
    are_random: bool
    draws: str
    version: str
    windows_s: tuple[float, ...]
    substations: tuple[str, ...]
    rating_mva: tuple[float | None, ...]
    zones: tuple[str, ...]
    areas: tuple[str, ...]
    trains: tuple[str, ...]
    notes: tuple[str, ...]


def about(job: DaysJob) -> About:
    """What a job's days are of."""
    line, inputs = job.setup.line, job.setup.inputs
    notes = [
        *notes_on_outages(line),
        *(f"The DC bus of {name} is out with its substation." for name in inputs.failed_buses),
    ]
    if inputs.end_s is not None and job.draws.delays_vary:
        notes.append(f"Each day ends at {clock(inputs.end_s)}, however late a train is.")
    notes += inputs.notes + on_files(inputs.runs, inputs.buses, inputs.modes)
    return About(
        seed=job.draws.seed,
        are_random=job.draws.are_random,
        draws=job.draws.describe(),
        version=_core.VERSION,
        windows_s=job.windows_s,
        substations=line.names,
        rating_mva=line.rating_mva,
        zones=zone_names(line),
        areas=tuple(area.title for area in line._areas),
        trains=job.names,
        notes=tuple(notes),
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DaysRecord(Figures):
    """Many days, as the verdicts and the reports read them."""

    _about: About
    # Days that were loaded from a file have no job, but the hashes of its arguments.
    _job: DaysJob | None
    _stored_digests: dict[str, str] = dataclasses.field(default_factory=dict)

    @property
    def _digests(self) -> dict[str, str]:
        return self._job.digests if self._job else self._stored_digests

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
        windows_s = self._about.windows_s
        if (window_s := finite_number("window_s", window_s)) == 0:
            return self.peak_mva
        if window_s not in windows_s:
            kept = ", ".join(f"{each:g}" for each in windows_s)
            raise ValueError(f"the means kept are over {kept} s: add {window_s:g} to windows_s")
        return self._means_mva[:, :, windows_s.index(window_s)]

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
                f"{self._collapse_place(days[0])}. Those days count as the worst in every share "
                "and quantile, and are left out of means."
            )
        if off_line_s := float(self.off_line_s.max()):
            notes.append(
                "Trains are past an end of the line, and so no load, for up to "
                f"{duration(off_line_s)} a day in all."
            )
        if not self._about.are_random:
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
        values = np.where(self.collapsed, worst, self._daily(quantity, of))
        level = number_within("level", level, 0, 1, "per cent")
        return quantile_of(values, level, self._tail(confidence), len(self.collapsed_days))

    def share_beyond(
        self, quantity: str, limit: float, of: str | int | None = None, *, confidence: float = 0.95
    ) -> Estimate:
        """The share of days above a limit or, for the lowest and the useful voltages, below it.

        A collapsed day counts as beyond it. The other arguments are as `quantile`'s.
        """
        values, limit = self._daily(quantity, of), finite_number("limit", limit)
        if np.isnan(values).all() and not self.collapsed.all():
            raise ValueError(f"no day has a value of {quantity}: is the day too short for it?")
        beyond = self.collapsed | (values < limit if quantity in _LOW_IS_BAD else values > limit)
        tail = self._tail(confidence)
        return share_of(int(beyond.sum()), len(self), tail, len(self.collapsed_days))

    def mean(
        self, quantity: str, of: str | int | None = None, *, confidence: float = 0.95
    ) -> Estimate:
        """The mean over the days that did not collapse. The arguments are as `quantile`'s."""
        values = self._daily(quantity, of)[~self.collapsed]
        mean = mean_of(values, self._tail(confidence), len(self.collapsed_days))
        # No quantity is ever negative, which Student's interval on a few days does not know.
        return mean._replace(lower=0.0) if mean.lower < 0 <= mean.value else mean

    def _tail(self, confidence: float) -> float | None:
        tail = tail_of(confidence)
        return tail if self._about.are_random else None

    def _columns_of(self, quantity: str) -> tuple[str, ...]:
        if quantity in _BY_SUBSTATION:
            return self.substations
        return {"train_useful_kv": self.trains, "zone_useful_kv": self.zones}.get(quantity, ())

    def _daily(self, quantity: str, of: str | int | None = None) -> FloatArray:
        if quantity not in QUANTITIES:
            advice = suggestion(str(quantity), QUANTITIES, len(QUANTITIES))
            raise ValueError(f"no quantity is named {quantity!r}: {advice}")
        values: FloatArray = getattr(self, quantity)
        names = self._columns_of(quantity)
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

    def _collapse_place(self, day: int) -> str:
        area = self._about.areas[self._collapse_area[day]]
        return f"the {area} at {clock(self.collapse_time_s[day])}"

    def _scope(self) -> str:
        return f"{counted(len(self), 'day')} from seed {self.seed}"

    def __repr__(self) -> str:
        peaks = zip(self.substations, np.fmax.reduce(self.peak_mva), strict=True)
        lacking = " (without the time of collapse)" * bool(self.collapsed_days)
        lines = (
            f"Days: {self._scope()}; {self._about.draws}",
            f"highest peaks {', '.join(f'{name} {mva:.2f}' for name, mva in peaks)} MVA{lacking}",
            f"lowest voltage {np.fmin.reduce(self.lowest_kv):.2f} kV{lacking}",
        )
        return "\n  ".join([*lines, *self.notes])
