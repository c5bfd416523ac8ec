"""The report of many random days."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np
import pandas as pd

from railphase._design.check import NO_CONTROL
from railphase._design.differences import mean_differences
from railphase._design.findings import judge
from railphase._design.rules import limits_suit, on_the_step
from railphase._display.canvas import Drawing
from railphase._display.content import Cell, Conclusion, Table, figure_cell
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._report.brief import Brief
from railphase._report.design import plots
from railphase._report.design.parts import (
    differences_table,
    given_part,
    low_tail_part,
    number,
    with_interval,
)
from railphase._report.design.tables import days_tables
from railphase._report.page import Part
from railphase._report.report import Report
from railphase._report.verdict import Extremes, Measure, Peak, conclude, faults_of
from railphase._running.job import Runner
from railphase._sampling.days.days import USUAL_MEANS, Days, days_from, rows_of
from railphase._sampling.days.job import DaysJob
from railphase._wording import per_cent

_LEVEL = 0.99
# Differences of paired days settle quickly, and a report must not take as long as its study.
_MOST_DAYS_AGAIN = 100
_ENERGIES = {
    "Traction, MWh": "traction_mwh",
    "Braking, MWh": "braking_mwh",
    "Line losses, MWh": "loss_mwh",
    "Net energy, MWh": "net_mwh",
    "Grid import, MWh": "grid_import_mwh",
    "Grid export, MWh": "grid_export_mwh",
    "Circulating energy, MWh": "circulating_mwh",
}


class DaysReport(Report):
    """Days that were loaded from a file know less of their inputs."""

    def __init__(self, days: Days) -> None:
        self.days, self.job = days, days._job
        self.inputs = self.job.scenario.files if self.job else ()
        self.limits = self.job.scenario.voltage_limits if self.job else None
        self.title = "Random days"

    def brief(self) -> Brief:
        days, caption = self.days, f"MVA that {per_cent(_LEVEL)} of days stay within."
        lacking = bool(days.collapsed_days)
        headlines = [
            ("Lowest voltage, kV", Cell(number(days.quantile("lowest_kv", 0).value))),
            (
                "Net energy a day, MWh",
                figure_cell(days.mean("net_mwh").value, ".2f", lacking=lacking),
            ),
        ]
        table = _converters(days)._replace(caption=caption)
        return Brief(days.scope, headlines, [table], days.notes, _verdict(days, self.job))

    def tables(self, **options: bool) -> dict[str, pd.DataFrame]:
        return days_tables(self.days)

    def drawings(self) -> dict[str, Drawing]:
        return {
            "loading": plots.peaks(self.days),
            "voltage": plots.low_tail({"all days": self.days}, self.limits),
        }

    def parts(self) -> Iterator[Part]:
        days, job = self.days, self.job
        yield Part(
            "Converters",
            f"The apparent power in MVA that {per_cent(_LEVEL)} of days stay within, with its 95% "
            "interval.",
            tables=[_converters(days)],
        )
        yield low_tail_part({"All days": days}, self.limits)
        rows = [[Cell(words), with_interval(days.mean(name))] for words, name in _ENERGIES.items()]
        text = "Means over the days, with their 95% intervals."
        yield Part("Energy", text, tables=[Table(["Energy", "Mean of a day"], rows)])
        if job is None:
            about = days._about
            facts = [("Random days", f"{days.scope}; {about.draws}"), ("Solved by", about.version)]
            yield Part("Inputs", "From saved days.", facts=facts)
            return
        if job.scenario.line.adjustable:
            yield _gain_part(days, job)
        yield given_part(job, days)


def _gain_part(days: Days, job: DaysJob) -> Part:
    idle = dataclasses.replace(job, size=min(len(days), _MOST_DAYS_AGAIN)).without_control()
    first, base = days_from(rows_of(days, idle.size), job.about), idle.result(Runner().run(idle))
    text = (
        f"The first {idle.size:,} day(s), with the control and with every substation at the angle "
        "0 and its own voltage. Circulation is the sum over the zones."
    )
    if not (gain := [*mean_differences("With control", first, base, 0.95)]):
        return Part("What the control gains", f"{text} On each, one of the two COLLAPSED.")
    table = differences_table(gain, NO_CONTROL, "With control")
    return Part("What the control gains", text, tables=[table])


def _verdict(days: Days, job: DaysJob | None) -> Conclusion:
    if job is None:
        sentence = "No verdict: saved days do not know their criteria."
        return Conclusion(
            "open", sentence, ["To judge them, resume from this file as a checkpoint."]
        )
    peaks = []
    for name, rating_mva, peak_mva in zip(
        days.substations, days.rating_mva, days.peak_mva.T, strict=True
    ):
        over = np.mean(peak_mva > rating_mva + LIMIT_SLACK_MVA)
        how_often = f"on {per_cent(over)} of days" * bool(over)
        peaks.append(Peak(name, np.fmax.reduce(peak_mva), rating_mva, how_often))
    range_kv = np.fmin.reduce(days.lowest_kv), np.fmax.reduce(days.highest_kv)
    found = Extremes(peaks, range_kv, Measure("collapses", "days", 0, len(days.collapsed_days)), ())
    faults = faults_of(judge("", None, days, job.scenario, with_voltages=limits_suit(job.scenario)))
    more = *on_the_step(job.scenario), "No substation was taken out: a design check does that."
    return conclude(job.scenario, faults, found, "on enough of these days", *more)


def _converters(days: Days) -> Table:
    rows = [
        [
            Cell(name),
            Cell(number(rating_mva, "g")),
            *(with_interval(days.quantile(q, _LEVEL, name)) for q in ("peak_mva", *USUAL_MEANS)),
        ]
        for name, rating_mva in zip(days.substations, days.rating_mva, strict=True)
    ]
    return Table(["Converter", "Rating", "Peak", "1 min mean", "5 min mean", "30 min mean"], rows)
