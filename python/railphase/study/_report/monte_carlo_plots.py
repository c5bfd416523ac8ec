"""The plots of a Monte Carlo study. Each draws into the figure that it is given."""

from __future__ import annotations

import math
from functools import partial

from matplotlib.figure import Figure

from railphase.monte_carlo import Summary
from railphase.study._monte_carlo.record import Results
from railphase.study._monte_carlo.settings import apparent
from railphase.study._report.drawing import label, legend, panels, title
from railphase.study._report.style import BLUE, RED
from railphase.study._report.tails import Tail, draw_tails, mark_limit


def tails_of(results: Results, quantity: str, *, below: bool = False) -> list[Tail]:
    """A quantity of the whole line, with the control and without."""
    return [
        Tail(s.min(quantity), s.max(quantity), partial(s.exceedance, quantity, below=below))
        for s in filter(None, (results.whole, results.no_control))
    ]


def loading(figure: Figure, results: Results) -> None:
    """How often each substation's apparent power exceeds each level."""
    converters = results.whole.converters.values()
    count = len(converters)
    plots = panels(figure, count, min(count, 3), 1.8, gaps_in=(0.4, 0.75), sharey=True)
    for axes, each in zip(plots, converters, strict=True):
        title(axes, label(each.name))
        draw_tails(axes, tails_of(results, apparent(each.name)), results.whole.samples)
        axes.set_xlabel("MVA")
        if not math.isnan(each.rating_mva):
            mark_limit(axes, each.rating_mva, RED, "rating")
    legend(figure, *plots)


def histograms(figure: Figure, summary: Summary) -> None:
    """A cluster's angle, its adjustable substation's power and its lowest voltage."""
    titles = {
        "angle_deg": "Angle, degrees",
        "adjustable_mw": "Adjustable substation, MW",
        "min_train_voltage_kv": "Lowest train voltage, kV",
    }
    for axes, (name, heading) in zip(
        panels(figure, 3, 3, 1.7, gaps_in=(0.7, 0)), titles.items(), strict=True
    ):
        title(axes, heading)
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        if summary.count(name):
            counts, edges = summary.histogram(name, 60)
            axes.stairs(
                counts / summary.count(name),
                edges,
                fill=True,
                facecolor=BLUE,
                edgecolor="none",
                lw=0,
            )
