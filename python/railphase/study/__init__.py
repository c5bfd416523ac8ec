"""Study a whole line over time."""

from railphase.study._series import TimeSeries

__all__ = ["TimeSeries"]
