"""A line's Monte Carlo study as DataFrames."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import pandas as pd

from railphase._report.files.spreadsheets import notes_table
from railphase._report.monte_carlo.feeds import feeds_of
from railphase._sampling.line.line_summary import LineSummary
from railphase._sampling.line.plan import Plan
from railphase._sampling.line.summary import WholeLineSummary
from railphase._sampling.statistics.intervals import share_bounds, tail_of
from railphase._snapshot.results import Status

MONTE_CARLO_TABLES = (
    *("statuses", "substations", "quantities", "notes"),
    *("converters", "line_statuses", "line_quantities"),
)
LEVELS = (0.5, 0.99, 0.9999)
LOW_LEVELS = (0.0001, 0.01)


def monte_carlo_tables(result: LineSummary, plan: Plan) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[dict[str, Any]]] = {"statuses": [], "substations": [], "quantities": []}
    for area, summary in zip(plan.clusters, result.summaries.values(), strict=True):
        cluster = {"cluster": area.name}
        collapsed = {"collapsed": summary.counts[Status.COLLAPSE]}
        rows["statuses"] += _status_rows(cluster, summary.counts)
        for feed in feeds_of(plan.scenario.solver, area):
            over = {"share_over_rating": feed.over_rating(summary)}
            rows["substations"].append(cluster | feed._asdict() | over | collapsed)
        statistics: Any = summary.to_dataframe(LEVELS).reset_index().to_dict("records")
        for row in statistics:
            circulation = "worse zone" if "_circulation_" in row["quantity"] else ""
            rows["quantities"].append(cluster | row | collapsed | {"circulation": circulation})
    tables = {
        name: pd.DataFrame(own) if own else pd.DataFrame(columns=["cluster"])
        for name, own in rows.items()
    }
    tables["notes"] = notes_table(result.notes)
    return tables | _line_tables(result.whole, result.no_control)


def share_interval(count: int, samples: int) -> tuple[float, float]:
    """The exact 95% interval."""
    return share_bounds(count, count, samples, tail_of(0.95))


def _status_rows(place: dict[str, str], counts: dict[Status, int]) -> Iterator[dict[str, Any]]:
    samples = sum(counts.values())
    for status, count in counts.items():
        low, high = share_interval(count, samples)
        shares = {"share": count / samples, "share_low": low, "share_high": high}
        yield place | {"status": status.name, "samples": count} | shares


def _line_tables(whole: WholeLineSummary, idle: WholeLineSummary) -> dict[str, pd.DataFrame]:
    statuses = [
        row for area, own in whole.areas.items() for row in _status_rows({"area": area}, own)
    ]
    quantities = []
    for control, summary in ("as studied", whole), ("none", None if idle is whole else idle):
        if summary is not None:
            table = summary.to_dataframe((*LOW_LEVELS, *LEVELS)).reset_index()
            table["circulation"] = [
                "sum of zones" * (q.endswith(("circulation_mw", "circulation_mvar")))
                for q in table["quantity"]
            ]
            quantities.append(table.assign(control=control).rename_axis(columns=None))
    return {
        "converters": pd.DataFrame(map(dataclasses.asdict, whole.converters.values())),
        "line_statuses": pd.DataFrame(statuses),
        "line_quantities": pd.concat(quantities, ignore_index=True),
    }
