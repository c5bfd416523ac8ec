"""The plots of a Monte Carlo study. Each draws into the figure that it is given."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from railphase.monte_carlo import Summary
from railphase.study._monte_carlo.record import MonteCarloRecord, feeds_of
from railphase.study._report.drawing import curve, label, legend, name_ticks, panels, title
from railphase.study._report.style import BLUE, RED, dashes


def loading(figure: Figure, record: MonteCarloRecord) -> None:
    """How often each substation's apparent power exceeds each level."""
    plots = panels(figure, 3 * len(record.clusters), 3, 1.8, gaps_in=(0.4, 0.75), sharey=True)
    for row, (area, summary) in enumerate(record.clusters):
        feeds = feeds_of(record.line, area)
        for axes, feed in zip(plots[3 * row :], feeds, strict=False):
            title(axes, feed.caption(area, label))
            axes.set(xlabel="MVA", yscale="log")
            axes.set_ylim(0.5 / summary.samples, 2)
            decades = math.floor(math.log10(2 * summary.samples))
            ticks = [10.0**-power for power in range(0, decades + 1, 1 + decades // 7)]
            name_ticks(axes, ticks, [f"{100 * share:g}%" for share in ticks])
            axes.minorticks_off()
            if summary.count(feed.quantity):
                levels_mva = np.linspace(0, summary.max(feed.quantity), 300)
                shares = summary.exceedance(feed.quantity, levels_mva)
                curve(axes, levels_mva, shares, BLUE, "share of samples above")
            if not (feed.shared or math.isnan(feed.rating_mva)):
                axes.axvline(feed.rating_mva, color=RED, lw=1.1, ls=dashes(1.1), label="rating")
        for unused in plots[3 * row + len(feeds) : 3 * row + 3]:
            unused.set_axis_off()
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
