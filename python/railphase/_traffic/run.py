"""One train's journey: its position and power over time."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase._snapshot.cluster import MAX_TRACKS
from railphase._snapshot.trains import MAX_POWER_MW, mvar_per_mw
from railphase._traffic.dates import Origin, earliest, first_midnight, seconds_from
from railphase._traffic.samples import (
    check_sample_labels,
    sample_notes,
    sample_times,
    sample_values,
)
from railphase._validate import (
    FloatArray,
    as_float_array,
    as_integer,
    finite_number,
    number_within,
    positive_number,
)

_MAX_REPEATS = 100_000


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Run:
    """One train's journey, interpolated linearly between its samples.

    The train is on the line from its first time up to, but not at, its last. A run never changes:
    each method returns a new one.

    Args:
        time_s: Shape (samples,), never stepping back. A repeated time is a jump. Instants with a
            date become seconds from `origin`.
        position_km: Chainage, shape (samples,) or one number.
        p_mw: Power drawn, negative in regenerative braking; shape (samples,) or one number.
        q_mvar: Reactive power drawn, shape (samples,) or one number.
        track: The track, counted from 0.
        name: What results call this train.
        notes: What a reader inferred about the file that this came from. A study repeats them.
        origin: The date, or the instant, of the time 0, by which a study aligns runs of different
            days. By default the first midnight if `time_s` has dates, and else None.
        auxiliary_mw: The part of `p_mw` that is no traction, for the mean useful voltage. By
            default it is what the run draws while it stands, if that is a small part of its peak.
    """

    time_s: FloatArray
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray
    track: int
    name: str
    notes: tuple[str, ...]
    origin: Origin
    auxiliary_mw: float | None

    def __init__(
        self,
        time_s: ArrayLike,
        position_km: ArrayLike,
        p_mw: ArrayLike,
        q_mvar: ArrayLike = 0.0,
        track: int = 0,
        name: str = "",
        notes: Iterable[str] = (),
        origin: datetime.date | None = None,
        auxiliary_mw: float | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise TypeError(f"name must be text, not {name!r}")
        owner = f"run {name!r}: " if name else ""
        if auxiliary_mw is not None:
            auxiliary_mw = number_within(f"{owner}auxiliary_mw", auxiliary_mw, 0, 100, "kilowatts")
        times, origin = sample_times(f"{owner}time_s", time_s, origin)
        vars(self).update(
            time_s=times,
            position_km=sample_values(f"{owner}position_km", position_km, times.size),
            p_mw=_train_power(f"{owner}p_mw", p_mw, times.size),
            q_mvar=_train_power(f"{owner}q_mvar", q_mvar, times.size),
            track=as_integer(f"{owner}track", track, 0, MAX_TRACKS - 1),
            name=name,
            notes=sample_notes(notes),
            origin=origin,
            auxiliary_mw=auxiliary_mw,
        )
        check_sample_labels(owner, time_s, position_km=position_km, p_mw=p_mw, q_mvar=q_mvar)

    @classmethod
    def constant_speed(
        cls,
        from_km: float,
        to_km: float,
        speed_kmh: float,
        p_mw: float,
        q_mvar: float = 0.0,
        *,
        start_s: float = 0.0,
        track: int = 0,
        name: str = "",
    ) -> Run:
        """A train that crosses the line at one speed and one power, in either direction."""
        from_km, to_km = finite_number("from_km", from_km), finite_number("to_km", to_km)
        distance_km = abs(to_km - from_km)
        if distance_km == 0:
            raise ValueError(f"from_km and to_km are both {from_km:g}: the train goes nowhere")
        duration_s = 3600 * distance_km / positive_number("speed_kmh", speed_kmh)
        origin = first_midnight("start_s", start_s)
        start_s = finite_number("start_s", seconds_from(origin, "start_s", start_s))
        time_s = [start_s, start_s + duration_s]
        return cls(time_s, [from_km, to_km], p_mw, q_mvar, track, name, origin=origin)

    @property
    def start_s(self) -> float:
        """The first time, in seconds."""
        return float(self.time_s[0])

    @property
    def end_s(self) -> float:
        """The last time, in seconds."""
        return float(self.time_s[-1])

    def at(self, time_s: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Position (km), P (MW) and Q (MVAr), each shaped as `time_s`.

        Outside the run the position is NaN and the power 0: an empty slot of `Trains`.
        """
        times = as_float_array("time_s", seconds_from(self.origin, "time_s", time_s))
        return (
            np.interp(times, self.time_s, self.position_km, left=np.nan, right=np.nan),
            np.interp(times, self.time_s, self.p_mw, left=0.0, right=0.0),
            np.interp(times, self.time_s, self.q_mvar, left=0.0, right=0.0),
        )

    def shifted(self, by_s: float) -> Run:
        """The same run, `by_s` seconds later."""
        return self._with(time_s=self.time_s + finite_number("by_s", by_s))

    def starting_at(self, start_s: float) -> Run:
        """The same run, with its first sample at `start_s`. A date puts it on that day."""
        origin = first_midnight("start_s", start_s) or self.origin
        start_s = finite_number("start_s", seconds_from(origin, "start_s", start_s))
        return self._with(time_s=self.time_s - self.start_s + start_s, origin=origin)

    def moved(self, by_km: float) -> Run:
        """The same run, `by_km` further along the line."""
        return self._with(position_km=self.position_km + finite_number("by_km", by_km))

    def reversed(self, from_km: float | None = None) -> Run:
        """The same run in the other direction: each position x becomes `from_km` − x.

        Give `from_km` where the positions are the distance travelled from that chainage. Without
        it, the run's lowest and highest positions change places. Times and powers stay.
        """
        if from_km is None:
            from_km = float(self.position_km.min() + self.position_km.max())
        return self._with(position_km=finite_number("from_km", from_km) - self.position_km)

    def on_track(self, track: int) -> Run:
        """The same run on another track, counted from 0."""
        return self._with(track=track)

    def named(self, name: str) -> Run:
        """The same run under another name."""
        return self._with(name=name)

    def with_power_factor(self, power_factor: float) -> Run:
        """The same run with Q = P·tan(acos(power_factor)), so Q changes sign with P.

        A negative power factor is a leading one: Q is then opposite to P.
        """
        return self._with(q_mvar=self.p_mw * mvar_per_mw(power_factor))

    def repeated(self, headway_s: float, count: int) -> list[Run]:
        """`count` runs, `headway_s` seconds apart, named "name #1", "name #2" and so on."""
        headway_s = positive_number("headway_s", headway_s)
        return [
            self._with(
                time_s=self.time_s + index * headway_s,
                name=f"{self.name} #{index + 1}" if self.name else "",
            )
            for index in range(as_integer("count", count, 1, _MAX_REPEATS))
        ]

    def _on_a_day(self, delay_s: float, load: float) -> Run:
        """The same run that much later, with every power times `load`."""
        powers = {"p_mw": self.p_mw * load, "q_mvar": self.q_mvar * load}
        auxiliary_mw = self.auxiliary_mw and self.auxiliary_mw * load
        return self._with(time_s=self.time_s + delay_s, **powers, auxiliary_mw=auxiliary_mw)

    def _counted_from(self, origin: Origin) -> Run:
        """The same instants, as seconds from another origin. A run without one stays as it is."""
        if self.origin in (None, origin):
            return self
        later_s = seconds_from(origin, f"run {self.name!r}", self.origin)
        return self._with(time_s=self.time_s + later_s, origin=origin)

    def _with(self, **changes: Any) -> Run:
        # Unchanged arrays are read-only, so the copies of a timetable share them.
        checked = Run(**{**vars(self), **changes})
        vars(checked).update({key: old for key, old in vars(self).items() if key not in changes})
        return checked

    def __reduce__(self) -> tuple[Any, ...]:
        return Run, tuple(getattr(self, field.name) for field in fields(Run))

    def __repr__(self) -> str:
        return (
            f"Run({self.name!r}, track {self.track}, {self.start_s:g} to {self.end_s:g} s, "
            f"{self.position_km[0]:g} to {self.position_km[-1]:g} km, "
            f"{self.p_mw.min():g} to {self.p_mw.max():g} MW, {self.time_s.size} samples)"
        )


def on_one_clock(runs: tuple[Run, ...]) -> tuple[Run, ...]:
    """The runs, with those that have dates counted from the earliest origin among them."""
    origin = earliest("runs", (run.origin for run in runs))
    return tuple(run._counted_from(origin) for run in runs)


def _train_power(field: str, values: ArrayLike, count: int) -> FloatArray:
    power = sample_values(field, values, count)
    row = int(np.abs(power).argmax())
    if abs(power[row]) > MAX_POWER_MW:
        raise ValueError(
            f"{field} is {power[row]:g} at row {row}, past the limit of {MAX_POWER_MW:g}: "
            "kilowatts or watts?"
        )
    return power
