"""The look of our reports' plots, set on each figure's own parts.

Matplotlib's styles and `rc_context` are global, so they would change another thread's plots.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import Locator, NullLocator

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PINK, GREY, INK = "#56b4e9", "#cc79a7", "#9aa5b1", "#1d2733"
# Matplotlib brings this font along, so text is measured alike on every machine.
FONT = "DejaVu Sans"

_GRID = "#e9edf2"
_MOST_TICKS = 9


class _ReportFigure(Figure):
    """Only on such a figure is our own style set."""


def in_report(artist: Any) -> bool:
    """Whether this is a report's figure, or a part of one."""
    return isinstance(artist.figure, _ReportFigure)


def ink(axes: Axes) -> Any:
    """The colour of text and of plain lines, which is light in a dark style."""
    return INK if in_report(axes) else matplotlib.rcParams["text.color"]


def tint(axes: Axes) -> Any:
    """The colour of a band, on which `ink` stays legible."""
    return "#bfe0f5" if in_report(axes) else (SKY, 0.35)


def new_figure() -> Figure:
    """An empty figure. At 72 dots an inch, a dot is SVG's unit."""
    figure = _ReportFigure(dpi=72, facecolor="white", edgecolor="white", linewidth=0, frameon=True)
    figure.set_layout_engine("none")
    return figure


def style_axes(axes: Axes) -> Axes:
    """Set the frame, the grid and the ticks of a report's new plot."""
    if not in_report(axes):
        return axes
    axes.set(facecolor="white", axisbelow=True, xmargin=0.05, ymargin=0.05)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), edgecolor=GREY, linewidth=0.8)
    axes.grid(True, color=_GRID, linestyle="-", linewidth=0.8, alpha=1)
    axes.tick_params(direction="out", length=3.5, width=0.8, pad=3.5, colors=INK, labelsize=9)
    axes.tick_params(
        left=True, bottom=True, right=False, top=False, labelright=False, labeltop=False
    )
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(_RoundTicks())
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(lambda value, _: f"{value:.10g}".replace("-", "−"))
        axis.label.set(size=9, color=INK)
        axis.labelpad = 4
    return axes


def style_contents(figure: Figure) -> None:
    """Set all that the drawing functions leave open, once a figure is drawn."""
    plots = figure.findobj(Axes)
    for axes in plots:
        for tick_label in axes.get_xticklabels():
            tick_label.set_horizontalalignment("center")
        for tick_label in axes.get_yticklabels():
            tick_label.set_verticalalignment("center_baseline")
    with_own_weight = {text for axes in plots for text in axes.texts}
    for artist in figure.findobj():
        artist.set_path_effects([])
        artist.set_sketch_params(None)
        if isinstance(artist, Text):
            artist.set(family=FONT, style="normal", variant="normal", stretch="normal")
            # A name with dollar signs is no formula.
            artist.set(usetex=False, parse_math=False)
            if artist not in with_own_weight:
                artist.set_fontweight("normal")
        elif isinstance(artist, Line2D):
            artist.set(solid_capstyle="projecting", solid_joinstyle="round")
            artist.set(dash_capstyle="butt", dash_joinstyle="round", markerfacecolor=INK)
            if artist.get_linestyle() != "None":  # A tick is a marker without a line.
                artist.set_marker("None")
        if isinstance(artist, Line2D | Patch | Collection):
            artist.set_antialiased(True)


def dashes(width: float) -> Any:
    """The line style of dashes that are 3.6 points long, on a line of this width."""
    scale = width if matplotlib.rcParams["lines.scale_dashes"] else 1.0
    return 0, (3.6 / scale, 1.5 / scale)


def multiples(spacing: float, low: float, high: float) -> list[float]:
    """Those from `low` to `high`, ends included in spite of rounding."""
    first, last = math.ceil(low / spacing - 1e-9), math.floor(high / spacing + 1e-9)
    return [spacing * count for count in range(first, last + 1)]


class _RoundTicks(Locator):
    """Ticks at round numbers. Matplotlib's own locators follow the user's style."""

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        least = (high - low) / min(max(axis.get_tick_space(), 3), _MOST_TICKS)
        decade = 10.0 ** math.floor(math.log10(least))
        spacing = next(decade * each for each in (1, 2, 2.5, 5, 10, 20) if decade * each >= least)
        return multiples(spacing, low, high)
