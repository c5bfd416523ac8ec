"""The look of every plot, and the thinning that keeps a long study's plots small."""

from __future__ import annotations

import base64
import io
import math
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator
from numpy.typing import NDArray

from railphase._timetable.clock import clock
from railphase._validate import FloatArray
from railphase.study._report.page import Picture, printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PINK, GREY, INK = "#56b4e9", "#cc79a7", "#9aa5b1", "#1d2733"

WIDTH_IN = 11.0
# About one for each pixel of a plot's width.
BINS = 1000
_LONGEST_LABEL = 24
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_STYLE: dict[str, Any] = {
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    # Left to itself, each title would measure all that is near it.
    "axes.titley": 1.0,
    "axes.titleweight": "bold",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "grid.color": "#e9edf2",
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    # Text stays text, so that the browser finds a font for any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "railphase",
    # A name with dollar signs is no formula.
    "text.parse_math": False,
}


def picture(description: str, draw: Callable[..., object], *subjects: object) -> Picture:
    """Call `draw(figure, *subjects)` in our style, whatever the user's own is."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not")
        figure = Figure()
        draw(figure, *subjects)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return Picture(base64.b64encode(svg.getvalue()).decode("ascii"), description)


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
    return grid[:count]


def legend(figure: Figure, *plots: Axes) -> None:
    """One legend above the figure for all that is labelled in these plots."""
    entries: dict[str, Any] = {}
    for axes in plots:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="upper right", ncols=8)


def label(name: str) -> str:
    """A user's name, short enough for a plot and free of what XML forbids."""
    shown = printable(name)
    return shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "…"


def clock_axis(axes: Axes, time_s: FloatArray, most_ticks: int = 12) -> None:
    """Make the x axis show the study's time as a clock does."""
    span_s = max(float(time_s[-1] - time_s[0]), 1.0)
    days_s = 86400 * math.ceil(span_s / most_ticks / 86400)
    tick_s = next((step for step in _TICK_STEPS_S if span_s / step <= most_ticks), days_s)
    digits = slice(None if tick_s < 60 else -3)
    axes.set_xlim(time_s[0], time_s[0] + span_s)
    axes.xaxis.set_major_locator(MultipleLocator(tick_s))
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
