"""The report and the tables of a line's Monte Carlo study."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from rich.console import RenderableType

from railphase._snapshot.results import Status
from railphase._wording import per_cent
from railphase.monte_carlo import Summary
from railphase.study._monte_carlo.record import MonteCarloRecord, Sampled, feeds_of, has_collapsed
from railphase.study._report import monte_carlo_plots
from railphase.study._report.brief import brief
from railphase.study._report.drawing import picture
from railphase.study._report.feeding import feeding_part
from railphase.study._report.page import Cell, Page, Part, Table, figure_cell
from railphase.study._simulation.ratings import LIMIT_SLACK_MVA

MONTE_CARLO_TABLES = ("statuses", "substations", "quantities", "notes")

_LEVELS = (0.5, 0.99, 0.9999)
_LEVEL_NAMES = ("50%", "99%", "99.99%")
_VOLTAGE = "min_train_voltage_kv"


def monte_carlo_report(record: MonteCarloRecord, title: str) -> Page:
    """The whole report."""
    parts = [
        feeding_part(record.line),
        Part(
            "Statuses",
            "The share of the samples with each status, then its exact 95% interval.",
            tables=[status_table(record), _interval_table(record)],
        ),
        Part(
            "Converters",
            "Apparent power. The curves show how often each level is exceeded.",
            [picture("How often each power is exceeded", monte_carlo_plots.loading, record)],
            [loading_table(record)],
        ),
    ]
    for each in record.clusters:
        summary = each.summary
        parts.append(
            Part(
                f"Cluster {each.area.name}",
                _describe(record, each),
                [picture("Histograms of the cluster", monte_carlo_plots.histograms, summary)],
                [_quantity_table(summary)],
            )
        )
    return Page(title, record.scope, _headlines(record), record.notes, parts)


def monte_carlo_brief(record: MonteCarloRecord) -> RenderableType:
    """The report's short form, for a terminal."""
    tables = [status_table(record), loading_table(record)]
    return brief(record.scope, _headlines(record), tables, record.notes)


def _describe(record: MonteCarloRecord, sampled: Sampled) -> str:
    mode, limits = sampled.summary.mode, sampled.summary.limits
    roles = (
        f"{feed.quantity.removesuffix('_mva')} is {feed.substation}"
        for feed in feeds_of(record.line, sampled.area)
    )
    return (
        f"{mode}, with {limits.active_mw:g} MW and {limits.reactive_mvar:g} MVAr of circulation "
        f"allowed in a zone. In the table, {', '.join(roles)}, and a circulation is the worse "
        "zone's."
    )


def _headlines(record: MonteCarloRecord) -> list[tuple[str, Cell]]:
    summaries = [each.summary for each in record.clusters]
    lacking = any(map(has_collapsed, summaries))
    lowest_kv = float(np.fmin.reduce([summary.min(_VOLTAGE) for summary in summaries]))
    too_low = lowest_kv < record.voltage_limits.lowest_permanent_kv
    figures = [
        ("Lowest voltage, kV", figure_cell(lowest_kv, ".2f", alert=too_low, lacking=lacking))
    ]
    for status in (Status.CLAMPED, Status.CIRCULATING, Status.COLLAPSE):
        share = max(summary.share(status) for summary in summaries)
        cell = Cell(per_cent(share), alert=lacking and status is Status.COLLAPSE)
        figures.append((f"{status.name}, worst cluster", cell))
    if share := max(summary.share(Status.OVERLOAD) for summary in summaries):
        figures.append(("OVERLOAD, worst cluster", Cell(per_cent(share), alert=True)))
    return figures


def status_table(record: MonteCarloRecord) -> Table:
    """Each cluster's share of each status."""
    rows = [
        [Cell(area.name)]
        + [
            Cell(
                per_cent(summary.share(status)),
                status in (Status.COLLAPSE, Status.OVERLOAD) and summary.counts[status] > 0,
            )
            for status in Status
        ]
        + [Cell(per_cent(summary.pinned / summary.samples))]
        for area, summary in record.clusters
    ]
    return Table(["Cluster", *(status.name for status in Status), "Single angle"], rows)


def _interval_table(record: MonteCarloRecord) -> Table:
    rows = [
        [Cell(area.name)]
        + [Cell(" to ".join(map(per_cent, summary.share_interval(status)))) for status in Status]
        for area, summary in record.clusters
    ]
    return Table(["95% interval", *(status.name for status in Status)], rows)


def loading_table(record: MonteCarloRecord) -> Table:
    """Each substation's apparent power against its rating."""
    rows = []
    for area, summary in record.clusters:
        lacking = has_collapsed(summary)
        for feed in feeds_of(record.line, area):
            name = feed.caption(area)
            loads = [
                figure_cell(
                    mva, ".2f", alert=mva > feed.rating_mva + LIMIT_SLACK_MVA, lacking=lacking
                )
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
        cells = [figure_cell(value, ".3f", lacking=has_collapsed(summary)) for value in values]
        rows.append([Cell(name), Cell(f"{summary.count(name):,}"), *cells])
    return Table(["Quantity", "Samples", "Mean", "Std", "Lowest", *_LEVEL_NAMES, "Highest"], rows)


def monte_carlo_tables(record: MonteCarloRecord) -> dict[str, pd.DataFrame]:
    """Each table by its name."""
    rows: dict[str, list[dict[str, Any]]] = {"statuses": [], "substations": [], "quantities": []}
    for area, summary in record.clusters:
        cluster = {"cluster": area.name}
        collapsed = {"collapsed": summary.counts[Status.COLLAPSE]}
        for status, count in summary.counts.items():
            low, high = summary.share_interval(status)
            shares = {"share": summary.share(status), "share_low": low, "share_high": high}
            rows["statuses"].append(cluster | {"status": status.name, "samples": count} | shares)
        for feed in feeds_of(record.line, area):
            over = {"share_over_rating": feed.over_rating(summary)}
            rows["substations"].append(cluster | feed._asdict() | over | collapsed)
        statistics: Any = summary.to_dataframe(_LEVELS).reset_index().to_dict("records")
        for row in statistics:
            circulation = "worse zone" if "_circulation_" in row["quantity"] else ""
            rows["quantities"].append(cluster | row | collapsed | {"circulation": circulation})
    tables = {name: pd.DataFrame(own) for name, own in rows.items()}
    return tables | {"notes": pd.DataFrame({"note": list(record.notes)}, dtype=object)}
