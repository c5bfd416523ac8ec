"""The report of many random days."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from railphase._design.check import NO_CONTROL
from railphase._design.no_control import gain_on_first_days
from railphase._report.brief import Brief
from railphase._report.design.parts import (
    differences_table,
    given_part,
    low_tail_part,
    number,
    share_interval,
    with_interval,
)
from railphase._report.page import Cell, Page, Part, Table, Verdict
from railphase._sampling.days.days import USUAL_MEANS, DaysRecord
from railphase._simulation.ratings import LIMIT_SLACK_MVA
from railphase._wording import per_cent

_LEVEL = 0.99
_ENERGIES = {
    "Traction, MWh": "traction_mwh",
    "Braking, MWh": "braking_mwh",
    "Line losses, MWh": "loss_mwh",
    "Grid import, MWh": "grid_import_mwh",
    "Grid export, MWh": "grid_export_mwh",
    "Circulating energy, MWh": "circulating_mwh",
}


def days_report(days: DaysRecord, title: str, files: Sequence[Path]) -> Page:
    """Days that were loaded from a file know less of their inputs."""
    job, about = days._job, days._about
    facts = [("Random days", f"{days._scope()}; {about.draws}"), ("Solved by", about.version)]
    energies = [[Cell(words), with_interval(days.mean(name))] for words, name in _ENERGIES.items()]
    parts = [
        Part(
            "Converters",
            f"The apparent power in MVA that {per_cent(_LEVEL)} of days stay within, with its 95% "
            "interval.",
            tables=[_converters(days)],
        ),
        low_tail_part({"All days": days}, job.setup.voltage_limits if job else None),
        Part(
            "Energy",
            "Means over the days, with their 95% intervals.",
            tables=[Table(["Energy", "Mean of a day"], energies)],
        ),
        *_gain_parts(days),
        given_part(job, days, files) if job else Part("Inputs", "From saved days.", facts=facts),
    ]
    return Page(title, days._scope(), _headlines(days), days.notes, parts, _verdict(days))


def days_brief(days: DaysRecord) -> Brief:
    """For a terminal or a notebook."""
    table = _converters(days)._replace(caption=f"MVA that {per_cent(_LEVEL)} of days stay within.")
    return Brief(days._scope(), _headlines(days), [table], days.notes, _verdict(days))


def _gain_parts(days: DaysRecord) -> list[Part]:
    if not (days._job and days._job.setup.line.adjustable):
        return []
    count, gain = gain_on_first_days(days, days._job)
    text = (
        f"The first {count:,} day(s), with the control and with every substation at the angle 0 "
        "and its own voltage. Circulation is the sum over the zones."
    )
    if not gain:
        return [Part("What the control gains", f"{text} On each, one of the two COLLAPSED.")]
    table = differences_table(gain, NO_CONTROL, "With control")
    return [Part("What the control gains", text, tables=[table])]


def _verdict(days: DaysRecord) -> Verdict:
    """Without criteria, all that can be said is how often a peak passes a rating."""
    ratings = zip(days.substations, days._about.rating_mva, strict=True)
    rated = {name: mva for name, mva in ratings if mva}
    unjudged = "These days were not held against criteria; a design check does that."
    if days.collapsed_days:
        count = f"{len(days.collapsed_days):,} of {len(days):,} days"
        return Verdict("fails", f"The line COLLAPSED on {count}.", [unjudged])
    if not rated:
        return Verdict("open", "No converter has a rating to hold these days against.")
    name = max(rated, key=lambda each: days.quantile("peak_mva", 1, each).value / rated[each])
    over = days.share_beyond("peak_mva", rated[name] + LIMIT_SLACK_MVA, name)
    sentence = (
        f"The tightest converter, {name}, is above its {rated[name]:g} MVA on "
        f"{per_cent(over.value)} of days ({share_interval(over)})."
    )
    return Verdict("open", sentence, [unjudged])


def _headlines(days: DaysRecord) -> list[tuple[str, Cell]]:
    return [
        ("Lowest voltage, kV", Cell(number(days.quantile("lowest_kv", 0).value))),
        ("Grid import a day, MWh", Cell(number(days.mean("grid_import_mwh").value))),
    ]


def _converters(days: DaysRecord) -> Table:
    rows = [
        [
            Cell(name),
            Cell(number(rating_mva or math.nan, "g")),
            *(with_interval(days.quantile(q, _LEVEL, name)) for q in ("peak_mva", *USUAL_MEANS)),
        ]
        for name, rating_mva in zip(days.substations, days._about.rating_mva, strict=True)
    ]
    return Table(["Converter", "Rating", "Peak", "1 min mean", "5 min mean", "30 min mean"], rows)
