"""A quantity that changes over time: a renewable source's output or a set point."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase._traffic.dates import Origin, seconds_from
from railphase._traffic.samples import (
    check_sample_labels,
    sample_notes,
    sample_times,
    sample_values,
)
from railphase._validate import FloatArray, as_float_array, finite_number, positive_number


@dataclass(frozen=True, init=False, repr=False, eq=False)
class TimeSeries:
    """Values over time, interpolated linearly between the samples.

    Args:
        time_s: Shape (samples,), never stepping back. A repeated time is a jump. Instants with a
            date become seconds from `origin`.
        values: Shape (samples,) or one number, in the unit of what they stand for: MW for a power.
            A pint quantity is converted to MW, to degrees or to a plain ratio.
        notes: What a reader inferred about the file that this came from. A study repeats them.
        origin: As `Run`'s: the date, or the instant, of the time 0.
    """

    time_s: FloatArray
    values: FloatArray
    notes: tuple[str, ...]
    origin: Origin

    def __init__(
        self,
        time_s: ArrayLike,
        values: ArrayLike,
        notes: Iterable[str] = (),
        origin: datetime.date | None = None,
    ) -> None:
        times, origin = sample_times("time_s", time_s, origin)
        checked = sample_values("values", _without_unit("values", values), times.size)
        check_sample_labels("", time_s, values=values)
        vars(self).update(time_s=times, values=checked, notes=sample_notes(notes), origin=origin)

    def at(self, time_s: ArrayLike) -> FloatArray:
        """The values at `time_s`, in its shape; NaN before the first sample and after the last."""
        times = as_float_array("time_s", seconds_from(self.origin, "time_s", time_s))
        return np.interp(times, self.time_s, self.values, left=np.nan, right=np.nan)

    def shifted(self, by_s: float) -> TimeSeries:
        """The same series, `by_s` seconds later."""
        return replace(self, time_s=self.time_s + finite_number("by_s", by_s))

    def scaled(self, factor: float) -> TimeSeries:
        """The series with every value multiplied by `factor`."""
        return replace(self, values=self.values * finite_number("factor", factor))

    def scaled_to_peak(self, peak: float) -> TimeSeries:
        """The series scaled so that its highest value is `peak`."""
        highest = float(self.values.max())
        if highest <= 0:
            raise ValueError(f"the series' highest value is {highest:g}: it has no peak to scale")
        return self.scaled(positive_number("peak", _without_unit("peak", peak)) / highest)

    def _counted_from(self, origin: Origin) -> TimeSeries:
        """The same instants, as seconds from another origin. A series without one stays."""
        if self.origin in (None, origin):
            return self
        later_s = seconds_from(origin, "a time series", self.origin)
        return replace(self, time_s=self.time_s + later_s, origin=origin)

    def __reduce__(self) -> tuple[Any, ...]:
        return TimeSeries, (self.time_s, self.values, self.notes, self.origin)

    def __repr__(self) -> str:
        return (
            f"TimeSeries({self.time_s[0]:g} to {self.time_s[-1]:g} s, "
            f"values {self.values.min():g} to {self.values.max():g}, {self.time_s.size} samples)"
        )


def _without_unit(field: str, values: Any) -> Any:
    """A series may hold a power, an angle or a ratio, so a quantity's own unit must say which."""
    if isinstance(values, list | tuple):
        return [each if type(each) is float else _without_unit(field, each) for each in values]
    # A quantity stands alone, or inside pandas or xarray.
    in_xarray = getattr(values, "data", None) if hasattr(values, "dims") else None
    holders = values, getattr(values, "dtype", None), in_xarray
    units = (getattr(holder, "units", None) for holder in holders)
    unit = next((unit for unit in units if hasattr(unit, "dimensionless")), None)
    if unit is None:
        return values
    if not unit.dimensionless:
        return as_float_array(f"{field}, as p_mw,", values)
    # To pint an angle has no dimension, and as a plain number it would be in radians.
    is_angle = (1 * unit).to_root_units().units == "radian"
    return as_float_array(f"{field}, as angle_deg," if is_angle else field, values)
