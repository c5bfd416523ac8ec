"""The parts of a Monte Carlo report that show each cluster on its own."""

from __future__ import annotations

from railphase._display.canvas import Canvas, Drawing
from railphase._display.content import Cell, Table, figure_cell
from railphase._display.drawing import panels, title
from railphase._display.style import BLUE
from railphase._line.areas import SupplyArea
from railphase._line.solver import LineSolver
from railphase._report.monte_carlo.feeds import feeds_of
from railphase._report.page import Part
from railphase._report.terms import WORSE_ZONE
from railphase._sampling.summary import Summary
from railphase._snapshot.results import Status
from railphase._wording import per_cent

_LEVELS = {"Lowest": 0, "1%": 0.01, "50%": 0.5, "99%": 0.99, "99.99%": 0.9999, "Highest": 1}
_UNITS = {"mw": "MW", "mvar": "MVAr", "mva": "MVA"}
_NAMES = {
    "angle_deg": "Angle, °",
    "domain_width_deg": "Width of the feasible band, °",
    "loss_mw": "Line losses, MW",
    "active_circulation_mw": "Active circulation, MW",
    "reactive_circulation_mvar": "Reactive circulation, MVAr",
    "min_train_voltage_kv": "Lowest train voltage, kV",
    "max_train_voltage_kv": "Highest train voltage, kV",
    "voltage_kv": "Adjustable substation's voltage, kV",
}


def cluster_part(solver: LineSolver, area: SupplyArea, summary: Summary) -> Part:
    """Its histograms and all its quantities."""
    names = dict(_NAMES)
    for feed in feeds_of(solver, area):
        stem = feed.quantity.removesuffix("mva")
        names |= {stem + end: f"{feed.caption(area)}, {unit}" for end, unit in _UNITS.items()}
    rows, lacking = [], summary.counts[Status.COLLAPSE] > 0
    for name in summary.quantities:
        values = (
            summary.mean(name),
            summary.std(name),
            *summary.quantile(name, [*_LEVELS.values()], count_collapsed=False),
        )
        cells = (figure_cell(value, ".3f", lacking=lacking) for value in values)
        rows.append([Cell(names[name]), Cell(f"{summary.count(name):,}"), *cells])
    return Part(
        f"Cluster {area.name}",
        "Sampled on its own, with other draws than the whole line. A substation that also feeds "
        "elsewhere shows only what it feeds here. Single angle in "
        f"{per_cent(summary.pinned / summary.samples)} of samples.",
        [Drawing("Histograms of the cluster", _histograms, summary)],
        [Table(["Quantity", "Samples", "Mean", "Std. dev.", *_LEVELS], rows, WORSE_ZONE)],
    )


def _histograms(canvas: Canvas, summary: Summary) -> None:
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
            shares = counts / summary.count(name)
            axes.stairs(shares, edges, fill=True, facecolor=BLUE, edgecolor="none", lw=0)
