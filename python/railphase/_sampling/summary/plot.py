"""A summary as a figure."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from railphase._display.canvas import ShownFigure
from railphase._snapshot.results import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from railphase._sampling.summary.summary import Summary

# A simulation sums these over the zones, so whatever shows them here says which it is.
_OF_THE_WORSE_ZONE = ("active_circulation_mw", "reactive_circulation_mvar")


def plot(summary: Summary, quantities: str | Iterable[str] | None, figure: Figure | None) -> Figure:
    if quantities is None:
        apparent = [name for name in summary.quantities if name.endswith("_mva")]
        controls = ["angle_deg", "voltage_kv"] if summary.limits.voltage_kv else ["angle_deg"]
        quantities = [*apparent, *controls, "min_train_voltage_kv"]
    given = [quantities] if isinstance(quantities, str) else quantities
    names = [summary._known(name) for name in given]
    if not names:
        raise ValueError("quantities is empty: name at least one, or leave it out")
    if figure is None:
        figure = ShownFigure(figsize=(9, 0.6 + 2 * len(names)))
    figure.set_layout_engine("constrained")
    collapsed = summary.counts[Status.COLLAPSE]
    left_out = f", of which {collapsed:,} collapsed and are not shown" if collapsed else ""
    figure.suptitle(f"{summary.mode}\n{summary.samples:,} samples{left_out}", fontsize="medium")
    for name, (left, right) in zip(
        names, figure.subplots(len(names), 2, squeeze=False), strict=True
    ):
        label = f"{name} (the worse zone's)" if name in _OF_THE_WORSE_ZONE else name
        left.set(xlabel=label, ylabel="share of the values")
        right.set(xlabel=label, ylabel="share beyond")
        for axes in (left, right):
            axes.locator_params(axis="x", nbins=6)  # A narrow range has long labels.
        if summary.count(name):
            counts, edges = summary.histogram(name, 80)
            left.stairs(counts / summary.count(name), edges, fill=True)
            _plot_tails(right, summary, name, np.linspace(edges[0], edges[-1], 401))
        else:
            left.text(0.5, 0.5, "no sample has it", ha="center", transform=left.transAxes)
    return figure


def _plot_tails(axes: Axes, summary: Summary, name: str, thresholds: np.ndarray) -> None:
    for label, below in (("above", False), ("below", True)):
        shares = summary.exceedance(name, thresholds, below=below, count_collapsed=False)
        axes.plot(thresholds, np.where(shares > 0, shares, np.nan), label=label)
    axes.set(yscale="log", ylim=(0.5 / summary.count(name), 2))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower center", fontsize="small")
