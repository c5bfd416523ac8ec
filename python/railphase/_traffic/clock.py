"""Times and durations as people read them."""

from __future__ import annotations


def clock(time_s: float) -> str:
    """Seconds since 00:00 as hh:mm:ss. The hours go on past 24."""
    minutes, seconds = divmod(round(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{'-' if time_s <= -0.5 else ''}{hours:02}:{minutes:02}:{seconds:02}"


def duration(span_s: float) -> str:
    """A length of time in the unit that suits it."""
    if span_s < 120:
        return f"{span_s:.4g} s"
    return f"{span_s / 60:.1f} min" if span_s < 7200 else f"{span_s / 3600:.1f} h"
