"""The report of a line's Monte Carlo study."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from railphase._display.drawing import picture
from railphase._display.tails import low_voltage
from railphase._report.brief import Brief
from railphase._report.gain import Compared, gain_part, gain_sentence, of_converters
from railphase._report.given import feeding_part, inputs_part, traffic_words
from railphase._report.monte_carlo.clusters import cluster_part
from railphase._report.monte_carlo.plots import loading, tails_of
from railphase._report.monte_carlo.tables import LEVELS, LOW_LEVELS, share_interval
from railphase._report.page import Cell, Page, Part, Table, Verdict, figure_cell
from railphase._report.verdict import PEAKS_JUDGED, Findings, Peak, judge
from railphase._sampling.line.line_summary import MonteCarloRecord, Results
from railphase._sampling.line.settings import apparent
from railphase._sampling.line.summary import WholeLineSummary
from railphase._simulation.control import Schedule
from railphase._simulation.dc_bus import DcBus
from railphase._simulation.ratings import LIMIT_SLACK_MVA
from railphase._simulation.scenario import Inputs
from railphase._snapshot.results import Status
from railphase._wording import per_cent

_VOLTAGE = "min_train_voltage_kv"
_GRAVE = Status.COLLAPSE, Status.OVERLOAD


def monte_carlo_report(record: MonteCarloRecord, title: str, files: Sequence[Path] = ()) -> Page:
    """The whole report."""
    results, whole = record.results, record.results.whole
    summaries = whole, results.no_control
    tails = tails_of(summaries, _VOLTAGE, below=True)
    low_tail = tails, whole.samples, record.voltage_limits, "the samples"
    parts = [
        Part(
            "Converters",
            "Each converter's whole apparent power, to both sides and into its stub. The curves "
            "show how often each level is exceeded; the table has the level that 50%, 99% and "
            f"99.99% of the samples stay within. {PEAKS_JUDGED}",
            [picture("How often each power is exceeded", loading, summaries)],
            [_loading_table(whole), _certainty_table(whole)],
            tables_first=True,
        ),
        Part(
            "Lowest voltage",
            "The voltage of the lowest train in each sample that has a train. The table has the "
            "level that 0.01%, 1% and 50% of those samples fall below.",
            [picture("How often a train is below each voltage", low_voltage, *low_tail)],
            [_voltage_table(record)],
        ),
        *([gain_part(*_gains(results))] if results.no_control else []),
        Part(
            "Statuses",
            "The share of the samples with each status, then its exact 95% interval.",
            tables=[_status_table(whole), _interval_table(whole)],
        ),
        _inputs_part(record, files),
        feeding_part(whole.line),
        *(cluster_part(whole.line, each) for each in results.clusters),
    ]
    return Page(title, record.scope, _headlines(record), record.notes, parts, _verdict(record))


def monte_carlo_brief(record: MonteCarloRecord) -> Brief:
    """The report's short form, for a terminal or a notebook."""
    whole = record.results.whole
    tables = [_loading_table(whole), _status_table(whole)]
    return Brief(record.scope, _headlines(record), tables, record.notes, _verdict(record))


def _verdict(record: MonteCarloRecord) -> Verdict:
    whole = record.results.whole

    def how_often(share: float) -> str:
        return f"in {per_cent(share)} of samples" if share > 0 else ""

    peaks = [
        Peak(each.name, each.highest_mva, each.rating_mva, how_often(each.share_over_rating))
        for each in whole.converters.values()
    ]
    range_kv = whole.min(_VOLTAGE), whole.max("max_train_voltage_kv")
    found = Findings("in any sample", peaks, how_often(whole.share(Status.COLLAPSE)), range_kv)
    unseen = share_interval(0, whole.samples)[1]
    return judge(
        whole.line,
        record.voltage_limits,
        found,
        gain_sentence(_gains(record.results)[0]),
        "A sample is one instant: what is rare among instants can happen on most days, and what "
        f"happens in under {per_cent(unseen, 1)} of them may not have been drawn.",
    )


def _gains(results: Results) -> tuple[list[Compared], list[Compared]]:
    """The line's figures, and each converter's peak."""
    whole, idle = results.whole, results.no_control
    if idle is None:
        return [], []
    line = whole.line
    lacking = bool(whole.counts[Status.COLLAPSE] or idle.counts[Status.COLLAPSE])

    def compare(name: str, unit: str, decimals: int, of: Callable[..., float]) -> Compared:
        return Compared(name, unit, decimals, of(whole), of(idle), lacking)

    def mean(name: str, unit: str, quantity: str) -> Compared:
        return compare(f"mean {name}", unit, 1, lambda s: 1000 * s.mean(quantity))

    peaks_mva = ([each.max(apparent(name)) for name in line.names] for each in (whole, idle))
    rated, peaks = of_converters(line, *peaks_mva, lacking=lacking)
    lost = compare("collapses", "samples", 0, lambda s: s.counts[Status.COLLAPSE])
    lowest = compare("the lowest voltage", "kV", 2, lambda s: s.min(_VOLTAGE))
    figures = [lost._replace(lacking=False)] * lacking
    figures += [
        *rated,
        lowest._replace(higher_is_better=True),
        mean("line losses", "kW", "loss_mw"),
        mean("active circulation", "kW", "active_circulation_mw"),
        mean("reactive circulation", "kVAr", "reactive_circulation_mvar"),
    ]
    return figures, peaks


def _inputs_part(record: MonteCarloRecord, files: Sequence[Path]) -> Part:
    plan, whole = record.plan, record.results.whole
    # As they were sampled: without changes over time, and without what is on the DC buses.
    sampled = Inputs(
        runs=getattr(plan.traffic, "runs", ()),
        modes=[Schedule(mode, {}) for mode in whole.modes],
        limits=[Schedule(limits, {}) for limits in whole.limits],
        buses=[DcBus()] * len(plan.line.names),
        start_s=None,
        end_s=None,
        notes=[],
        failed_buses=[],
    )
    return inputs_part(
        plan.line,
        sampled,
        voltage_limits=record.voltage_limits,
        model=whole.model,
        keep_ratings=whole._settings.keep_ratings,
        files=files,
        method=[
            ("Each sample", traffic_words(plan.traffic)),
            ("Samples", f"{whole.samples:,}, from seed {whole.seed}"),
        ],
    )


def _headlines(record: MonteCarloRecord) -> list[tuple[str, Cell]]:
    whole, permanent_kv = record.results.whole, record.voltage_limits.lowest_permanent_kv
    lacking = whole.counts[Status.COLLAPSE] > 0
    figures = [
        (
            f"Lowest voltage at the {per_cent(level)} level, kV",
            figure_cell(kv, ".2f", alert=kv < permanent_kv, lacking=lacking),
        )
        for level, kv in zip(LOW_LEVELS, whole.quantile(_VOLTAGE, LOW_LEVELS), strict=True)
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
            figure_cell(mva, ".2f", alert=mva > most_mva, lacking=lacking)
            for mva in whole.quantile(apparent(each.name), [*LEVELS, 1])
        )
        over = Cell(per_cent(each.share_over_rating) + " †" * lacking, each.over_rating > 0)
        verdict = Cell(each.verdict, each.over_rating > 0 or lacking)
        rows.append([Cell(each.name), verdict, figure_cell(each.rating_mva, "g"), *loads, over])
    levels = (f"{100 * level:g}%" for level in LEVELS)
    return Table(["MVA", "Verdict", "Rating", *levels, "Highest", "Over rating"], rows)


def _certainty_table(whole: WholeLineSummary) -> Table:
    rows = []
    for each in whole.converters.values():
        low, high = whole.quantile_interval(apparent(each.name), LEVELS[-1])
        level = f"{low:.2f} to {high:.2f}" if math.isfinite(high - low) else "too few samples"
        shares = " to ".join(dict.fromkeys(map(per_cent, (each.share_low, each.share_high))))
        rows.append(
            [Cell(each.name), *(Cell(t + " †" * bool(each.collapsed)) for t in (level, shares))]
        )
    caption = "How sure these figures are: their 95% intervals."
    return Table(["Converter", "99.99% level, MVA", "Over rating"], rows, caption)


def _voltage_table(record: MonteCarloRecord) -> Table:
    whole, permanent_kv = record.results.whole, record.voltage_limits.lowest_permanent_kv
    places = [("whole line", _VOLTAGE, whole.counts)]
    places += [(title, f"{_VOLTAGE}[{title}]", counts) for title, counts in whole.areas.items()]
    rows = []
    for title, quantity, counts in places:
        lacking = counts[Status.COLLAPSE] > 0
        levels = (
            figure_cell(kv, ".2f", alert=kv < permanent_kv, lacking=lacking)
            for kv in whole.quantile(quantity, [0, *LOW_LEVELS, 0.5])
        )
        below = whole.exceedance(quantity, permanent_kv, below=True)
        rows.append([Cell(title), *levels, Cell(per_cent(below) + " †" * lacking, below > 0)])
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
