"""Plots of how often a level is passed, on a scale that shows rare events."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from matplotlib.axes import Axes

from railphase._display.canvas import Canvas, Drawing
from railphase._display.drawing import curve, label, legend, name_ticks, panels, title
from railphase._display.style import BLUE, GREY, ORANGE, RED, dashes
from railphase._validate import FloatArray


class Tail(NamedTuple):
    """The range of some values, and the share of them that is beyond each of any levels."""

    least: float
    most: float
    share_beyond: Callable[[FloatArray], FloatArray]

    @classmethod
    def of(cls, values: FloatArray, *, below: bool, collapsed: int = 0) -> Tail:
        """Of the values that are not NaN. Those that collapsed are beyond every level."""
        rising = np.sort(values[~np.isnan(values)])
        count = max(rising.size + collapsed, 1)

        def share_beyond(levels: FloatArray) -> FloatArray:
            under = np.searchsorted(rising, levels, "left" if below else "right")
            return ((under if below else rising.size - under) + collapsed) / count

        least, most = rising[[0, -1]] if rising.size else (math.nan, math.nan)
        return cls(least, most, share_beyond)


class LowLimits(Protocol):
    """The two limits on a low voltage."""

    @property
    def lowest_kv(self) -> float: ...
    @property
    def lowest_permanent_kv(self) -> float: ...


def _draw_tails(axes: Axes, tails: Sequence[Tail], samples: int) -> None:
    """The study's own tail, and then, if there is one, that without control."""
    axes.set_yscale("log")
    axes.set_ylim(0.5 / samples, 2)
    decades = math.floor(math.log10(2 * samples))
    ticks = [10.0**-power for power in range(0, decades + 1, 1 + decades // 7)]
    name_ticks(axes, ticks, [f"{100 * share:g}%" for share in ticks])
    axes.minorticks_off()
    names = ("with control", "no control") if len(tails) > 1 else ("_alone",)
    for tail, colour, name in reversed(list(zip(tails, (BLUE, GREY), names, strict=False))):
        if not math.isnan(tail.least):
            # A little past the ends, so that a constant shows as a step.
            levels = np.linspace(tail.least - 1e-3, tail.most + 1e-3, 300)
            curve(axes, levels, tail.share_beyond(levels), colour, name, 1.3)


def _mark_limit(axes: Axes, limit: float, colour: str, name: str) -> None:
    """An upright dashed line."""
    axes.axvline(limit, color=colour, lw=1.1, ls=dashes(1.1), label=name)


def loading(
    canvas: Canvas, converters: Iterable[tuple[str, float, Sequence[Tail]]], count: int, of: str
) -> None:
    """How often the power exceeds each level. A converter is a name, a rating and its tails."""
    converters = list(converters)
    size = len(converters)
    plots = panels(canvas, size, min(size, 3), 1.8, gaps_in=(0.4, 0.75), sharey=True)
    for axes, (name, rating_mva, tails) in zip(plots, converters, strict=True):
        title(axes, label(name))
        _draw_tails(axes, tails, count)
        axes.set_xlabel("peak of the day, MVA" if of == "day" else "MVA")
        if math.isnan(tails[0].least):
            axes.text(0.5, 0.8, f"every {of} COLLAPSED", ha="center", transform=axes.transAxes)
        if not math.isnan(rating_mva):
            _mark_limit(axes, rating_mva, RED, "rating")
    plots[0].set_ylabel(f"share of {of}s above")
    legend(canvas, *plots)


def low_voltage(
    tails: Sequence[Tail], samples: int, limits: LowLimits | None, share_of: str
) -> Drawing:
    description = "How often a train is below each voltage"
    return Drawing(description, _low_voltage, tails, samples, limits, share_of)


def _low_voltage(
    canvas: Canvas, tails: Sequence[Tail], samples: int, limits: LowLimits | None, share_of: str
) -> None:
    (axes,) = panels(canvas, 1, 1, 2.0, sides_in=(0.9, 0.3))
    title(axes, f"Share of {share_of} with a train below each voltage")
    _draw_tails(axes, tails, samples)
    axes.set_xlabel("kV")
    # A limit far below every voltage would squeeze the curve, so it is left out.
    reach_kv = np.fmin.reduce([2 * tail.least - tail.most for tail in tails])
    marks = [(limits.lowest_permanent_kv, ORANGE), (limits.lowest_kv, RED)] if limits else []
    for kv, colour in marks:
        if kv >= reach_kv:
            _mark_limit(axes, kv, colour, f"limit, {kv:g} kV")
    legend(canvas, axes)
