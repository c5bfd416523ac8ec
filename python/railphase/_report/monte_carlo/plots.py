"""The plots of a whole line's summary."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from railphase._display.canvas import AnyFigure, Canvas, GivenAxes, plot
from railphase._display.drawing import label, legend, panels, title
from railphase._display.style import RED
from railphase._display.tails import LowLimits, Tail, draw_tails, low_voltage, mark_limit
from railphase._sampling.line.settings import apparent
from railphase._validate import check_choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._sampling.line.summary import WholeLineSummary

    # With the control, and without it.
    Summaries = tuple[WholeLineSummary, WholeLineSummary | None]


def plot_whole_line(
    summaries: Summaries,
    limits: LowLimits | None,
    kind: str,
    figure: AnyFigure | None,
    ax: GivenAxes | None,
) -> Figure:
    """One of the plots, by its name."""
    check_choice("kind", kind, ("loading", "voltage"))
    if kind == "loading":
        return plot(loading, summaries, figure=figure, ax=ax)
    tails = tails_of(summaries, "min_train_voltage_kv", below=True)
    return plot(
        low_voltage, tails, summaries[0].samples, limits, "the samples", figure=figure, ax=ax
    )


def tails_of(summaries: Summaries, quantity: str, *, below: bool = False) -> list[Tail]:
    """A quantity of the whole line, with the control and without."""
    return [
        Tail(s.min(quantity), s.max(quantity), partial(s.exceedance, quantity, below=below))
        for s in filter(None, summaries)
    ]


def loading(canvas: Canvas, summaries: Summaries) -> None:
    """How often each substation's apparent power exceeds each level."""
    converters = summaries[0].converters.values()
    count = len(converters)
    plots = panels(canvas, count, min(count, 3), 1.8, gaps_in=(0.4, 0.75), sharey=True)
    for axes, each in zip(plots, converters, strict=True):
        title(axes, label(each.name))
        draw_tails(axes, tails_of(summaries, apparent(each.name)), summaries[0].samples)
        axes.set_xlabel("MVA")
        if not math.isnan(each.rating_mva):
            mark_limit(axes, each.rating_mva, RED, "rating")
    plots[0].set_ylabel("share of samples above")
    legend(canvas, *plots)
