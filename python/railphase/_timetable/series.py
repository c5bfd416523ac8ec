"""A quantity that changes over time: a renewable source's output or a set point."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase._timetable.samples import sample_notes, sample_times, sample_values
from railphase._validate import FloatArray, as_float_array, finite_number, positive_number


@dataclass(frozen=True, init=False, repr=False, eq=False)
class TimeSeries:
    """Values over time, interpolated linearly between the samples.

    Args:
        time_s: Shape (samples,), never stepping back. A repeated time is a jump.
        values: Shape (samples,) or one number, in the unit of what they stand for: MW for a power.
        notes: What a reader inferred about the file that this came from. A study repeats them.
    """

    time_s: FloatArray
    values: FloatArray
    notes: tuple[str, ...]

    def __init__(self, time_s: ArrayLike, values: ArrayLike, *, notes: Iterable[str] = ()) -> None:
        times = sample_times("time_s", time_s)
        checked = sample_values("values", values, times.size)
        vars(self).update(time_s=times, values=checked, notes=sample_notes(notes))

    def at(self, time_s: ArrayLike) -> FloatArray:
        """The values at `time_s`, in its shape; NaN before the first sample and after the last."""
        times = as_float_array("time_s", time_s)
        return np.interp(times, self.time_s, self.values, left=np.nan, right=np.nan)

    def shifted(self, by_s: float) -> TimeSeries:
        """The same series, `by_s` seconds later."""
        return TimeSeries(self.time_s + finite_number("by_s", by_s), self.values, notes=self.notes)

    def scaled(self, factor: float) -> TimeSeries:
        """The series with every value multiplied by `factor`."""
        return TimeSeries(
            self.time_s, self.values * finite_number("factor", factor), notes=self.notes
        )

    def scaled_to_peak(self, peak: float) -> TimeSeries:
        """The series scaled so that its highest value is `peak`."""
        highest = float(self.values.max())
        if highest <= 0:
            raise ValueError(f"the series' highest value is {highest:g}: it has no peak to scale")
        return self.scaled(positive_number("peak", peak) / highest)

    def __reduce__(self) -> tuple[Any, ...]:
        return TimeSeries, (self.time_s, self.values), {"notes": self.notes}

    def __repr__(self) -> str:
        return (
            f"TimeSeries({self.time_s[0]:g} to {self.time_s[-1]:g} s, "
            f"values {self.values.min():g} to {self.values.max():g}, {self.time_s.size} samples)"
        )
