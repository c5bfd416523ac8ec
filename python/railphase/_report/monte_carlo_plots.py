"""The plot of one cluster of a Monte Carlo study."""

from __future__ import annotations

from railphase._display.canvas import Canvas
from railphase._display.drawing import panels, title
from railphase._display.style import BLUE
from railphase.monte_carlo import Summary


def histograms(canvas: Canvas, summary: Summary) -> None:
    """A cluster's angle, its adjustable substation's power and its lowest voltage."""
    titles = {
        "angle_deg": "Angle, degrees",
        "adjustable_mw": "Adjustable substation, MW",
        "min_train_voltage_kv": "Lowest train voltage, kV",
    }
    for axes, (name, heading) in zip(
        panels(canvas, 3, 3, 1.7, gaps_in=(0.7, 0)), titles.items(), strict=True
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
