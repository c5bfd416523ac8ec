"""The report and the tables of a line's Monte Carlo study."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railphase._extras import require
from railphase._sampling.summary import Summary
from railphase._snapshot.results import Status
from railphase._wording import listed, per_cent
from railphase.study import Study
from railphase.study._line import Section
from railphase.study._report.drawing import BLUE, RED, label, legend, panels, picture
from railphase.study._report.page import Cell, Page, Part, Table, figure_cell
from railphase.study._simulation.notes import PINNED_CAUSE, PINNED_SHARE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_LEVELS = (0.5, 0.99, 0.9999)
_LEVEL_NAMES = ("50%", "99%", "99.99%")
_VOLTAGE = "min_train_voltage_kv"


class Sampled(NamedTuple):
    """A cluster of the line, and its summary."""

    section: Section
    summary: Summary


class _Feed(NamedTuple):
    """What one substation feeds into one cluster. `rating_mva` is NaN if there is none."""

    substation: str
    quantity: str
    rating_mva: float
    shared: bool

    def over_rating(self, summary: Summary) -> float:
        """The share of samples; NaN for one side of a substation, which cannot tell."""
        if self.shared or math.isnan(self.rating_mva):
            return math.nan
        return float(summary.exceedance(self.quantity, self.rating_mva))


def _feeds(study: Study, section: Section) -> list[_Feed]:
    line = study.line
    quantities = {number: f"neutral{zone}_mva" for zone, number in enumerate(section.neutrals)}
    inner = range(1, len(line.names) - 1)
    return [
        _Feed(
            line.names[number],
            quantity,
            line.rating_mva[number] or math.nan,
            number in section.neutrals and number in inner,
        )
        for number, quantity in sorted(
            (quantities | {section.adjustable: "adjustable_mva"}).items()
        )
    ]


def monte_carlo_report(study: Study, results: Sequence[Sampled], notes: Sequence[str]) -> Page:
    """The whole report. `notes` follow those that the results give rise to."""
    first = results[0].summary
    traffic = "random traffic" if study._sampling.random else "random instants of the timetable"
    subtitle = (
        f"Monte Carlo: {first.samples:,} samples a cluster, {traffic}, seed {first.seed}, "
        f"{first.model} model"
    )
    parts = [
        Part(
            "Statuses",
            "The share of the samples with each status, then its exact 95% interval.",
            tables=[status_table(results), _interval_table(results)],
        ),
        Part(
            "Converters",
            "Apparent power. The curves show how often each level is exceeded.",
            [picture("How often each power is exceeded", _plot_loading, study, results)],
            [loading_table(study, results)],
        ),
    ]
    for each in results:
        summary = each.summary
        parts.append(
            Part(
                f"Cluster {each.section.name}",
                _describe(study, each),
                [picture("Histograms of the cluster", _plot_histograms, summary)],
                [_quantity_table(summary)],
            )
        )
    return Page(
        study.title, subtitle, _headlines(study, results), [*_notes(study, results), *notes], parts
    )


def _describe(study: Study, sampled: Sampled) -> str:
    mode, limits = sampled.summary.mode, sampled.summary.limits
    roles = (
        f"{feed.quantity.removesuffix('_mva')} is {feed.substation}"
        for feed in _feeds(study, sampled.section)
    )
    return (
        f"{mode}, with {limits.active_mw:g} MW and {limits.reactive_mvar:g} MVAr of circulation "
        f"allowed. In the table, {', '.join(roles)}."
    )


def _collapsed(summary: Summary) -> bool:
    return summary.counts[Status.COLLAPSE] > 0


def _headlines(study: Study, results: Sequence[Sampled]) -> list[tuple[str, Cell]]:
    summaries = [each.summary for each in results]
    lacking = any(map(_collapsed, summaries))
    lowest_kv = float(np.fmin.reduce([summary.min(_VOLTAGE) for summary in summaries]))
    too_low = lowest_kv < study.voltage_limits.lowest_permanent_kv
    figures = [
        ("Lowest voltage, kV", figure_cell(lowest_kv, ".2f", alert=too_low, lacking=lacking))
    ]
    for status in (Status.CLAMPED, Status.CIRCULATING, Status.COLLAPSE):
        share = max(summary.share(status) for summary in summaries)
        cell = Cell(per_cent(share), alert=lacking and status is Status.COLLAPSE)
        figures.append((f"{status.name}, worst cluster", cell))
    return figures


def _notes(study: Study, results: Sequence[Sampled]) -> Iterator[str]:
    if any(_collapsed(each.summary) for each in results):
        counts = [f"{s.counts[Status.COLLAPSE]:,} in {c.name}" for c, s in results if _collapsed(s)]
        yield f"† marks a figure that lacks the samples that COLLAPSED: {listed(counts)}."
    pinned = [
        f"{c.name} in {per_cent(s.pinned / s.samples)}"
        for c, s in results
        if s.pinned > PINNED_SHARE * s.samples
    ]
    if pinned:
        yield f"The feasible domain was a single angle: {listed(pinned)} of samples. {PINNED_CAUSE}"
    feeds = [feed for each in results for feed in _feeds(study, each.section)]
    if shared := list(dict.fromkeys(feed.substation for feed in feeds if feed.shared)):
        yield (
            f"Each cluster is sampled on its own, so the figures for {listed(shared)} are of one "
            "side at a time. The converter carries the sum, which `railphase run` holds against "
            "its rating."
        )


def status_table(results: Sequence[Sampled]) -> Table:
    """Each cluster's share of each status."""
    rows = [
        [Cell(section.name)]
        + [
            Cell(per_cent(summary.share(status)), status is Status.COLLAPSE and _collapsed(summary))
            for status in Status
        ]
        + [Cell(per_cent(summary.pinned / summary.samples))]
        for section, summary in results
    ]
    return Table(["Cluster", *(status.name for status in Status), "Single angle"], rows)


def _interval_table(results: Sequence[Sampled]) -> Table:
    rows = [
        [Cell(section.name)]
        + [Cell(" to ".join(map(per_cent, summary.share_interval(status)))) for status in Status]
        for section, summary in results
    ]
    return Table(["95% interval", *(status.name for status in Status)], rows)


def loading_table(study: Study, results: Sequence[Sampled]) -> Table:
    """Each substation's apparent power against its rating."""
    rows = []
    for section, summary in results:
        lacking = _collapsed(summary)
        for feed in _feeds(study, section):
            name = f"{feed.substation}, towards {section.name}" if feed.shared else feed.substation
            loads = [
                figure_cell(mva, ".2f", alert=mva > feed.rating_mva, lacking=lacking)
                for mva in summary.quantile(feed.quantity, [*_LEVELS, 1])
            ]
            over = feed.over_rating(summary)
            over_cell = Cell(per_cent(over) + " †" * lacking, over > 0)
            rows.append([Cell(name), figure_cell(feed.rating_mva, "g"), *loads, over_cell])
    return Table(["MVA", "Rating", *_LEVEL_NAMES, "Highest", "Over rating"], rows)


def _quantity_table(summary: Summary) -> Table:
    rows = []
    for name in summary.quantities:
        values = [summary.mean(name), summary.std(name), *summary.quantile(name, [0, *_LEVELS, 1])]
        cells = [figure_cell(value, ".3f", lacking=_collapsed(summary)) for value in values]
        rows.append([Cell(name), Cell(f"{summary.count(name):,}"), *cells])
    return Table(["Quantity", "Samples", "Mean", "Std", "Lowest", *_LEVEL_NAMES, "Highest"], rows)


def _plot_loading(figure: Figure, study: Study, results: Sequence[Sampled]) -> None:
    plots = panels(figure, 3 * len(results), 3, 1.8, gaps_in=(0.4, 0.75), sharey=True)
    for row, (section, summary) in enumerate(results):
        feeds = _feeds(study, section)
        for axes, feed in zip(plots[3 * row :], feeds, strict=False):
            side = f", towards {label(section.name)}" if feed.shared else ""
            axes.set(title=label(feed.substation) + side, xlabel="MVA", yscale="log")
            axes.set_ylim(0.5 / summary.samples, 2)
            axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
            axes.minorticks_off()
            if summary.count(feed.quantity):
                levels_mva = np.linspace(0, summary.max(feed.quantity), 300)
                shares = summary.exceedance(feed.quantity, levels_mva)
                axes.plot(levels_mva, shares, color=BLUE, label="share of samples above")
            if not (feed.shared or math.isnan(feed.rating_mva)):
                axes.axvline(feed.rating_mva, color=RED, ls="--", label="rating")
        for unused in plots[3 * row + len(feeds) : 3 * row + 3]:
            unused.set_axis_off()
    legend(figure, *plots)


def _plot_histograms(figure: Figure, summary: Summary) -> None:
    titles = {
        "angle_deg": "Angle, degrees",
        "adjustable_mw": "Adjustable substation, MW",
        _VOLTAGE: "Lowest train voltage, kV",
    }
    for axes, (name, title) in zip(
        panels(figure, 3, 3, 1.7, gaps_in=(0.7, 0)), titles.items(), strict=True
    ):
        axes.set_title(title)
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        if summary.count(name):
            counts, edges = summary.histogram(name, 60)
            axes.stairs(counts / summary.count(name), edges, fill=True, color=BLUE)


def monte_carlo_tables(
    study: Study, results: Sequence[Sampled], notes: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Each table by its name."""
    rows: dict[str, list[dict[str, Any]]] = {"statuses": [], "substations": [], "quantities": []}
    for section, summary in results:
        cluster, collapsed = (
            {"cluster": section.name},
            {"collapsed": summary.counts[Status.COLLAPSE]},
        )
        for status, count in summary.counts.items():
            low, high = summary.share_interval(status)
            shares = {"share": summary.share(status), "share_low": low, "share_high": high}
            rows["statuses"].append(cluster | {"status": status.name, "samples": count} | shares)
        for feed in _feeds(study, section):
            over = {"share_over_rating": feed.over_rating(summary)}
            rows["substations"].append(cluster | feed._asdict() | over | collapsed)
        statistics: Any = summary.to_dataframe(_LEVELS).reset_index().to_dict("records")
        rows["quantities"] += [cluster | record | collapsed for record in statistics]
    frame = require("pandas", extra="study").DataFrame
    tables = {name: frame(records) for name, records in rows.items()}
    return tables | {"notes": frame({"note": list(notes)}, dtype=object)}
