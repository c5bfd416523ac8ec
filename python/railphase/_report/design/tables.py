"""Random days, checks and comparisons as DataFrames."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from railphase._design.check import DesignCheck
from railphase._design.comparison import Comparison
from railphase._design.differences import Difference
from railphase._design.findings import Verdict
from railphase._report.files.spreadsheets import notes_table
from railphase._sampling.days.days import QUANTITIES, Days
from railphase._sampling.days.estimates import Estimate
from railphase._simulation.day import USUAL_WINDOWS_S

CHECK_TABLES = ("cases", "findings", "ratings", "control_gain", "days", "notes")
COMPARISON_TABLES = ("differences", *CHECK_TABLES)
LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)


def days_tables(days: Days) -> dict[str, pd.DataFrame]:
    quantiles = [
        {"quantity": quantity, "of": of or "", "level": level}
        | days.quantile(quantity, level, of)._asdict()
        for quantity, of in _series(days)
        for level in LEVELS
    ]
    return {
        "days": _days(days),
        "quantiles": pd.DataFrame(quantiles),
        "notes": notes_table(days.notes),
    }


def check_tables(check: DesignCheck) -> dict[str, pd.DataFrame]:
    """Those of `CHECK_TABLES`."""
    cases = [
        {
            "case": case.name,
            "verdict": str(case.verdict),
            "days": len(case.failing),
            "failing_days": int(case.failing.sum()),
            "collapsed_days": len(case.collapsed_days),
            "allowed_share": case.allowed_share,
            **_columns("failing_share", case.failing_share),
        }
        for case in check.cases
    ]
    days = [
        _led_by(_led_by(_days(case.days), "fails", case.failing), "case", case.name)
        for case in (*check.cases, *filter(None, [check.no_control]))
    ]
    return {
        "cases": pd.DataFrame(cases),
        "findings": _records(check.findings).drop(columns="fault"),
        "ratings": _records(check.ratings),
        "control_gain": _differences(check.control_gain).drop(columns="study"),
        "days": _net_last(pd.concat(days, ignore_index=True)),
        "notes": notes_table(check.notes),
    }


def comparison_tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Those of `COMPARISON_TABLES`."""
    each = dict(zip(comparison.names, map(check_tables, comparison.checks), strict=True))
    tables = {"differences": _differences(comparison.differences)}
    for table in CHECK_TABLES:
        parts = [_led_by(own[table], "study", name) for name, own in each.items()]
        tables[table] = pd.concat([p for p in parts if len(p)] or parts[:1], ignore_index=True)
    return tables | {"days": _net_last(tables["days"]), "notes": notes_table(comparison.notes)}


def _series(days: Days) -> Iterator[tuple[str, str | None]]:
    """Of the trains, which may be thousands, only each day's worst."""
    for quantity in QUANTITIES:
        names = () if quantity == "train_useful_kv" else days.columns_of(quantity)
        yield from ((quantity, name) for name in names or [None])


def _days(days: Days) -> pd.DataFrame:
    columns: dict[str, Any] = {"day": range(len(days)), "collapsed": days.collapsed}
    for quantity, of in _series(days):
        columns[f"{quantity}[{of}]" if of else quantity] = days.daily(quantity, of)
    for window_s in days.windows_s[len(USUAL_WINDOWS_S) :]:
        for name, mva in zip(days.substations, days.mean_mva(window_s).T, strict=True):
            columns[f"mean_{window_s:g}s_mva[{name}]"] = mva
    return _net_last(pd.DataFrame(columns))


def _net_last(table: pd.DataFrame) -> pd.DataFrame:
    """Programs count columns, and an outage or another study may have added some."""
    return table[sorted(table.columns, key=lambda name: name == "net_mwh")]


def _differences(differences: Sequence[Difference]) -> pd.DataFrame:
    if not differences:
        return pd.DataFrame(columns=[field.name for field in dataclasses.fields(Difference)])
    return _records(differences).assign(days_left_out=[d.difference.collapsed for d in differences])


def _records(records: Iterable[Any]) -> pd.DataFrame:
    table = pd.DataFrame(
        {key: x for name, value in vars(each).items() for key, x in _columns(name, value).items()}
        for each in records
    )
    return table.astype({"worst_day": "Int64"}) if "worst_day" in table else table


def _columns(name: str, value: object) -> dict[str, object]:
    if isinstance(value, Estimate):
        return {name: value.value, f"{name}_lower": value.lower, f"{name}_upper": value.upper}
    if isinstance(value, dict):
        return {f"needed_mva[{case}]": mva for case, mva in value.items()}
    if isinstance(value, tuple):
        return {name: ", ".join(value)}
    return {name: str(value) if isinstance(value, Verdict) else value}


def _led_by(table: pd.DataFrame, name: str, values: Any) -> pd.DataFrame:
    return pd.concat([pd.DataFrame({name: values}, index=table.index), table], axis=1)
