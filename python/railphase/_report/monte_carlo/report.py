"""The report of a line's Monte Carlo study."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from railphase._design.findings import Verdict
from railphase._design.instants import judge_instants
from railphase._display.canvas import Drawing
from railphase._display.content import Cell, Conclusion, Table, figure_cell
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._report.brief import Brief
from railphase._report.design.parts import number
from railphase._report.files.folder import Writer
from railphase._report.gain import gain_part, gain_sentence
from railphase._report.given import feeding_part, inputs_part, traffic_words
from railphase._report.monte_carlo.clusters import cluster_part
from railphase._report.monte_carlo.tables import (
    LEVELS,
    LOW_LEVELS,
    monte_carlo_tables,
    share_interval,
)
from railphase._report.page import Part
from railphase._report.report import Report
from railphase._report.verdict import Extremes, Measure, Peak, conclude
from railphase._sampling.line.line_summary import LineSummary, summary_file
from railphase._sampling.line.plan import Plan
from railphase._sampling.line.plots import drawings
from railphase._sampling.line.settings import apparent
from railphase._sampling.line.summary import WholeLineSummary
from railphase._simulation.criteria import VoltageLimits
from railphase._snapshot.results import Status
from railphase._wording import joined, per_cent

_VOLTAGE = "min_train_voltage_kv"
_MEANS = (
    ("loss_mw", "mean line losses", "kW"),
    ("active_circulation_mw", "mean active circulation", "kW"),
    ("reactive_circulation_mvar", "mean reactive circulation", "kVAr"),
)
_GRAVE = Status.COLLAPSE, Status.OVERLOAD


class MonteCarloReport(Report):
    def __init__(self, result: LineSummary) -> None:
        self.result, self.plan = result, result._plan
        self.title, self.inputs = self.plan.scenario.title, self.plan.scenario.files
        self.limits = self.plan.scenario.voltage_limits

    def brief(self) -> Brief:
        result, whole = self.result, self.result.whole
        tables = [_loading_table(whole), _status_table(whole)]
        headlines, conclusion = _headlines(whole, self.limits), _verdict(result, self.plan)
        return Brief(result.scope, headlines, tables, result.notes, conclusion)

    def tables(self, **options: bool) -> dict[str, pd.DataFrame]:
        return monte_carlo_tables(self.result, self.plan)

    def other_files(self) -> dict[str, Writer]:
        summaries = *self.result.summaries.values(), self.result.whole
        areas = *self.plan.clusters, None
        return {summary_file(area): each.save for area, each in zip(areas, summaries, strict=True)}

    def drawings(self) -> dict[str, Drawing]:
        whole, idle = self.result.whole, self.result.no_control
        return drawings([whole] if idle is whole else [whole, idle], self.limits)

    def parts(self) -> Iterator[Part]:
        result, whole = self.result, self.result.whole
        yield Part(
            "Converters",
            "Each converter's whole apparent power, to both sides and into its stub. The curves "
            "show how often each level is exceeded; the table has the level that 50%, 99% and "
            "99.99% of the samples stay within. The curves count a collapse as beyond every level.",
            self.drawn("loading"),
            [_loading_table(whole), _certainty_table(whole)],
            tables_first=True,
        )
        yield Part(
            "Lowest voltage",
            "The voltage of the lowest train in each sample that has a train. The table has the "
            "level that 0.01%, 1% and 50% of those samples fall below. A collapse counts as "
            "below every level.",
            self.drawn("voltage"),
            [_voltage_table(whole, self.limits.lowest_permanent_kv)],
        )
        if result.no_control is not whole:
            yield gain_part(_extremes(whole), _extremes(result.no_control))
        text = "The share of the samples with each status, then its exact 95% interval."
        yield Part("Statuses", text, tables=[_status_table(whole), _interval_table(whole)])
        yield inputs_part(
            self.plan.scenario,
            ("Each sample", traffic_words(self.plan.traffic)),
            ("Samples", f"{whole.samples:,}, from seed {whole.seed}"),
        )
        yield feeding_part(whole.line)
        for area in self.plan.clusters:
            yield cluster_part(self.plan.scenario.solver, area, result.summaries[area.name])


def _verdict(result: LineSummary, plan: Plan) -> Conclusion:
    lacking = [(Verdict.UNDECIDED, f"the samples lack {joined(plan.left_out)}")] * bool(
        plan.left_out
    )
    whole, idle, found = result.whole, result.no_control, _extremes(result.whole)
    unseen = share_interval(0, whole.samples)[1]
    return conclude(
        plan.scenario,
        [*judge_instants(whole, plan.scenario), *lacking],
        found,
        "in every sample",
        "" if idle is whole else gain_sentence(found, _extremes(idle)),
        "A sample is one instant: what is rare among instants can happen on most days, and what "
        f"happens in under {per_cent(unseen, 1)} of them may not have been drawn. A design "
        "check judges whole days.",
    )


def _extremes(whole: WholeLineSummary) -> Extremes:
    def how_often(share: float) -> str:
        return f"in {per_cent(share)} of samples" if share > 0 else ""

    peaks = [
        Peak(each.name, each.highest_mva, each.rating_mva, how_often(each.share_over_rating))
        for each in whole.converters.values()
    ]
    return Extremes(
        peaks,
        (whole.min(_VOLTAGE), whole.max("max_train_voltage_kv")),
        Measure("collapses", "samples", 0, whole.counts[Status.COLLAPSE]),
        [Measure(words, unit, 1, 1000 * whole.mean(name)) for name, words, unit in _MEANS],
    )


def _headlines(whole: WholeLineSummary, limits: VoltageLimits) -> list[tuple[str, Cell]]:
    permanent_kv = limits.lowest_permanent_kv
    lacking = whole.counts[Status.COLLAPSE] > 0
    figures = [
        (
            f"Lowest voltage at the {per_cent(level)} level, kV",
            Cell(number(kv), bool(kv < permanent_kv)),
        )
        for level, kv in zip(
            LOW_LEVELS, whole.quantile(_VOLTAGE, LOW_LEVELS, count_collapsed=True), strict=True
        )
    ]
    loss = figure_cell(1000 * whole.mean("loss_mw"), ".1f", lacking=lacking)
    figures.append(("Mean line losses, kW", loss))
    for status in _GRAVE:
        if whole.counts[status]:
            figures.append((status.name, Cell(per_cent(whole.share(status)), alert=True)))
    return figures


def _loading_table(whole: WholeLineSummary) -> Table:
    rows = []
    for each in whole.converters.values():
        lacking, most_mva = each.collapsed > 0, each.rating_mva + LIMIT_SLACK_MVA
        loads = (
            Cell(number(mva), bool(mva > most_mva))
            for mva in whole.quantile(apparent(each.name), [*LEVELS, 1], count_collapsed=True)
        )
        over = Cell(per_cent(each.share_over_rating) + " †" * lacking, each.over_rating > 0)
        verdict = Cell(each.verdict, each.over_rating > 0 or lacking)
        rows.append([Cell(each.name), verdict, figure_cell(each.rating_mva, "g"), *loads, over])
    levels = (f"{100 * level:g}%" for level in LEVELS)
    return Table(["MVA", "Verdict", "Rating", *levels, "Highest", "Over rating"], rows)


def _certainty_table(whole: WholeLineSummary) -> Table:
    rows = []
    for each in whole.converters.values():
        low, high = whole.quantile_interval(apparent(each.name), LEVELS[-1], count_collapsed=True)
        level = (
            f"{low:.2f} to {high:.2f}"
            if math.isfinite(high - low)
            else "COLLAPSE"
            if each.collapsed
            else "too few samples"
        )
        shares = " to ".join(dict.fromkeys(map(per_cent, (each.share_low, each.share_high))))
        rows.append(
            [Cell(each.name), *(Cell(t + " †" * bool(each.collapsed)) for t in (level, shares))]
        )
    caption = "How sure these figures are: their 95% intervals."
    return Table(["Converter", "99.99% level, MVA", "Over rating"], rows, caption)


def _voltage_table(whole: WholeLineSummary, permanent_kv: float) -> Table:
    places = {"whole line": _VOLTAGE} | {title: f"{_VOLTAGE}[{title}]" for title in whole.areas}
    rows = []
    for title, quantity in places.items():
        levels_kv = whole.quantile(quantity, [0, *LOW_LEVELS, 0.5], count_collapsed=True)
        below = whole.exceedance(quantity, permanent_kv, below=True, count_collapsed=True)
        levels = (Cell(number(kv), bool(kv < permanent_kv)) for kv in levels_kv)
        rows.append([Cell(title), *levels, Cell(per_cent(below), below > 0)])
    headers = ["kV", "Lowest", *map(per_cent, LOW_LEVELS), "50%", f"Below {permanent_kv:g} kV"]
    return Table(headers, rows)


def _status_table(whole: WholeLineSummary) -> Table:
    rows = [
        [Cell(title)]
        + [Cell(per_cent(n / whole.samples), s in _GRAVE and n > 0) for s, n in counts.items()]
        for title, counts in whole.areas.items()
    ]
    return Table(["Share of samples", *(status.name for status in Status)], rows)


def _interval_table(whole: WholeLineSummary) -> Table:
    def cell(count: int) -> Cell:
        return Cell(" to ".join(map(per_cent, share_interval(count, whole.samples))))

    rows = [[Cell(title), *map(cell, counts.values())] for title, counts in whole.areas.items()]
    return Table(["95% interval", *(status.name for status in Status)], rows)
