"""The parts that plots are made of, and the thinning that keeps a long study's plots small.

Draw with these, not with `Axes.plot` and its like, which take their defaults from the user's style.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter
from numpy.typing import ArrayLike, NDArray

from railphase._timetable.clock import clock
from railphase._validate import FloatArray
from railphase.study._report.page import Picture, printable
from railphase.study._report.style import (
    INK,
    dashes,
    multiples,
    new_figure,
    style_axes,
    style_contents,
)
from railphase.study._report.svg import to_svg

WIDTH_IN = 11.0
# About one for each pixel of a plot's width.
BINS = 1000
_LONGEST_LABEL = 24
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_LEGEND: dict[str, Any] = {
    "loc": "upper right",
    "ncols": 8,
    "fontsize": 9,
    "labelcolor": INK,
    "frameon": False,
    "shadow": False,
    "numpoints": 1,
    "scatterpoints": 1,
    "markerscale": 0.8,
    "borderpad": 0.4,
    "borderaxespad": 0.5,
    "columnspacing": 2.0,
    "labelspacing": 0.5,
    "handlelength": 2.0,
    "handleheight": 0.7,
    "handletextpad": 0.8,
}


def picture(description: str, draw: Callable[..., object], *subjects: object) -> Picture:
    """Call `draw(figure, *subjects)` in our style, whatever the user's own is."""
    figure = new_figure()
    draw(figure, *subjects)
    style_contents(figure)
    return Picture(base64.b64encode(to_svg(figure).encode()).decode("ascii"), description)


def panels(
    figure: Figure,
    count: int,
    columns: int,
    height_in: float,
    *,
    gaps_in: tuple[float, float] = (0.5, 0.35),
    sides_in: tuple[float, float] = (0.7, 0.3),
    bottom_in: float = 0.45,
    **shared: Any,
) -> list[Axes]:
    """`count` plots in a grid, `height_in` high on average.

    `gaps_in` is the space between columns and between rows, `sides_in` that left and right. They
    are fixed, because a layout engine measures every label and more than doubles the time.
    """
    rows, top_in = math.ceil(count / columns), 0.55
    total_in = top_in + rows * height_in + (rows - 1) * gaps_in[1] + bottom_in
    width_in = (WIDTH_IN - sum(sides_in) - (columns - 1) * gaps_in[0]) / columns
    figure.set_size_inches(WIDTH_IN, total_in)
    figure.subplots_adjust(
        left=sides_in[0] / WIDTH_IN,
        right=1 - sides_in[1] / WIDTH_IN,
        top=1 - top_in / total_in,
        bottom=bottom_in / total_in,
        wspace=gaps_in[0] / width_in,
        hspace=gaps_in[1] / height_in,
    )
    grid: list[Axes] = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for unused in grid[count:]:
        unused.remove()
    return [style_axes(axes) for axes in grid[:count]]


def right_axis(axes: Axes) -> Axes:
    """A second y axis, at the right of a plot."""
    twin = style_axes(axes.twinx())
    twin.tick_params(left=False, labelleft=False, right=True, labelright=True)
    twin.spines[:].set_visible(False)
    twin.grid(False)
    return twin


def curve(
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: str, name: str, width: float = 1.1
) -> None:
    """A solid line, with its name for the legend."""
    axes.plot(x, y, color=colour, lw=width, ls="-", label=name)


def level(axes: Axes, y: float, colour: str, name: str, *, dashed: bool = True) -> None:
    """A line across the plot, such as a limit."""
    axes.axhline(y, color=colour, lw=0.9, ls=dashes(0.9) if dashed else "-", label=name)


def title(axes: Axes, text: str) -> None:
    """A heading above the plot's left corner."""
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(text, (0, 1), (0, 6), size=10, weight="bold", color=INK, **place)


def name_ticks(axes: Axes, y: Sequence[float], names: Sequence[str]) -> None:
    """Names along the y axis. `set_ticks` would change the global filters of warnings."""
    axes.yaxis.set_major_locator(FixedLocator(y))
    axes.yaxis.set_major_formatter(FixedFormatter(names))


def legend(figure: Figure, *plots: Axes) -> None:
    """One legend above the figure for all that is labelled in these plots."""
    entries: dict[str, Any] = {}
    for axes in plots:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if entries:
        figure.legend(entries.values(), entries.keys(), **_LEGEND)


def label(name: str) -> str:
    """A user's name, short enough for a plot and free of what XML forbids."""
    shown = printable(name)
    return shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "…"


def clock_axis(axes: Axes, start_s: float, end_s: float, most_ticks: int = 12) -> None:
    """Make the x axis show the study's time as a clock does."""
    span_s = max(end_s - start_s, 1.0)
    days_s = 86400 * math.ceil(span_s / most_ticks / 86400)
    tick_s = next((step for step in _TICK_STEPS_S if span_s / step <= most_ticks), days_s)
    digits = slice(None if tick_s < 60 else -3)
    axes.set_xlim(start_s, start_s + span_s)
    axes.xaxis.set_major_locator(FixedLocator(multiples(tick_s, start_s, start_s + span_s)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda at_s, _: clock(at_s)[digits]))


def bin_starts(steps: int) -> NDArray[np.intp]:
    """The first step of each of at most `BINS` bins."""
    return np.arange(0, steps, math.ceil(steps / BINS))


def thinned(time_s: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each bin's lowest and highest value in the order of their times: no peak is lost."""
    if time_s.size <= 2 * BINS:
        return time_s, values
    starts = bin_starts(time_s.size)
    rows = np.pad(values, (0, -values.size % starts[1]), "edge").reshape(starts.size, -1)
    # Both stop at a bin's first NaN, so a collapse shows as a gap.
    ends = np.sort([rows.argmin(axis=1), rows.argmax(axis=1)], axis=0)
    kept = np.minimum((starts + ends).T.ravel(), time_s.size - 1)
    return time_s[kept], values[kept]
