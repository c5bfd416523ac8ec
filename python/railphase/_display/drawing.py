"""The parts that plots are made of, and the thinning that keeps a long study's plots small.

In a report they set our own style. On any other figure they leave the frame, the fonts and the
layout to the user's.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator
from numpy.typing import ArrayLike, NDArray

from railphase._display.canvas import Canvas, Drawing
from railphase._display.content import printable
from railphase._display.style import (
    INK,
    dashes,
    in_report,
    new_figure,
    style_axes,
    style_contents,
)
from railphase._display.svg import to_svg
from railphase._validate import FloatArray

WIDTH_IN = 11.0
# About one for each pixel of a plot's width.
BINS = 1000
_LONGEST_LABEL = 24
# A name with dollar signs is no formula.
_VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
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


def picture(drawing: Drawing) -> str:
    """As SVG in base64, in our style whatever the user's own is."""
    figure = new_figure()
    drawing.draw(Canvas(figure, resizable=True))
    style_contents(figure)
    return base64.b64encode(to_svg(figure).encode()).decode("ascii")


def panels(
    canvas: Canvas,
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
    if canvas.axes:
        if len(canvas.axes) != count:
            raise ValueError(
                f"ax holds {len(canvas.axes)} axes, but this plot needs {count}: pass as many, "
                "or a figure"
            )
        return list(canvas.axes)
    figure = canvas.figure
    rows, top_in = math.ceil(count / columns), 0.55
    total_in = top_in + rows * height_in + (rows - 1) * gaps_in[1] + bottom_in
    width_in = (WIDTH_IN - sum(sides_in) - (columns - 1) * gaps_in[0]) / columns
    if canvas.resizable:
        figure.figure.set_size_inches(WIDTH_IN, total_in + (0 if in_report(figure) else 0.3 * rows))
    if in_report(figure):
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
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: Any, name: str, width: float = 1.1
) -> None:
    """A solid line, with its name for the legend."""
    axes.plot(x, y, color=colour, lw=width, ls="-", label=name)


def level(axes: Axes, y: float, colour: str, name: str, *, dashed: bool = True) -> None:
    """A line across the plot, such as a limit."""
    axes.axhline(y, color=colour, lw=0.9, ls=dashes(0.9) if dashed else "-", label=name)


def title(axes: Axes, text: str) -> None:
    """A heading above the plot's left corner."""
    if not in_report(axes):
        axes.set_title(text, loc="left", **_VERBATIM)
        return
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(text, (0, 1), (0, 6), size=10, weight="bold", color=INK, **place)


def name_ticks(axes: Axes, y: Sequence[float], names: Sequence[str]) -> None:
    """Names along the y axis. `set_ticks` would change the global filters of warnings."""
    axes.yaxis.set_major_locator(FixedLocator(y))
    axes.yaxis.set_major_formatter(FixedFormatter(names))
    for tick in axes.yaxis.get_major_ticks(len(y)):
        tick.label1.set(**_VERBATIM)
        tick.label2.set(**_VERBATIM)


def legend(canvas: Canvas, *plots: Axes) -> None:
    """One legend for all that is labelled in these plots: above the figure, or in given axes."""
    entries: dict[str, Any] = {}
    for axes in plots:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if not entries:
        return
    if in_report(canvas.figure):
        made = canvas.figure.legend(entries.values(), entries.keys(), **_LEGEND)
    elif canvas.axes:
        made = canvas.axes[0].legend(entries.values(), entries.keys(), fontsize="small")
    else:
        place: dict[str, Any] = {"loc": "outside upper right", "ncols": 5, "frameon": False}
        made = canvas.figure.legend(entries.values(), entries.keys(), fontsize="small", **place)
    for text in made.get_texts():
        text.set(**_VERBATIM)


def label(name: str) -> str:
    """A user's name, short enough for a plot and free of what XML forbids."""
    shown = printable(name)
    return shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "…"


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
