"""A line's Monte Carlo study as DataFrames."""

from __future__ import annotations

import dataclasses
from typing import Any

import pandas as pd

from railphase._sampling.line.line_summary import MonteCarloRecord, Results, feeds_of
from railphase._sampling.statistics.intervals import share_bounds, tail_of
from railphase._snapshot.results import Status

MONTE_CARLO_TABLES = (
    *("statuses", "substations", "quantities", "notes"),
    *("converters", "line_statuses", "line_quantities"),
)
LEVELS = (0.5, 0.99, 0.9999)
LOW_LEVELS = (0.0001, 0.01)


def monte_carlo_tables(record: MonteCarloRecord) -> dict[str, pd.DataFrame]:
    """Each table by its name."""
    rows: dict[str, list[dict[str, Any]]] = {"statuses": [], "substations": [], "quantities": []}
    for area, summary in record.results.clusters:
        cluster = {"cluster": area.name}
        collapsed = {"collapsed": summary.counts[Status.COLLAPSE]}
        for status, count in summary.counts.items():
            low, high = summary.share_interval(status)
            shares = {"share": summary.share(status), "share_low": low, "share_high": high}
            rows["statuses"].append(cluster | {"status": status.name, "samples": count} | shares)
        for feed in feeds_of(record.plan.line, area):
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
    tables["notes"] = pd.DataFrame({"note": list(record.notes)}, dtype=object)
    return tables | _line_tables(record.results)


def share_interval(count: int, samples: int) -> tuple[float, float]:
    """The exact 95% interval."""
    return share_bounds(count, count, samples, tail_of(0.95))


def _line_tables(results: Results) -> dict[str, pd.DataFrame]:
    whole, statuses = results.whole, []
    for title, counts in whole.areas.items():
        for status, count in counts.items():
            low, high = share_interval(count, whole.samples)
            shares = {"share": count / whole.samples, "share_low": low, "share_high": high}
            statuses.append({"area": title, "status": status.name, "samples": count} | shares)
    quantities = []
    for control, summary in ("as studied", whole), ("none", results.no_control):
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
