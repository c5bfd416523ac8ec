"""The plots of random days, checks and comparisons. Each draws on the canvas that it is given."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from railphase._design.differences import Difference
from railphase._design.findings import Case, Verdict
from railphase._display.canvas import Canvas, Drawing
from railphase._display.content import printable
from railphase._display.drawing import curve, label, legend, name_ticks, panels, title
from railphase._display.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, ink
from railphase._display.tails import Tail, loading
from railphase._sampling.days.days import Days
from railphase._sampling.days.estimates import Estimate
from railphase._simulation.criteria import VoltageLimits

# A limit that is farther below every day would squeeze the curves into a corner of the plot.
_NEAR_KV = 3.0
_VERDICT_COLOURS = {Verdict.PASSES: GREEN, Verdict.FAILS: RED}
_EFFECT_COLOURS = {"better": GREEN, "worse": RED}
# The MVA that a converter needs and its rating, by the name of the case or the study.
Needs = Mapping[str, tuple[float, float]]


def low_tail(named: Mapping[str, Days], limits: VoltageLimits | None) -> Drawing:
    return Drawing("The share of days at or below each lowest voltage", _low_tail, named, limits)


def _low_tail(canvas: Canvas, named: Mapping[str, Days], limits: VoltageLimits | None) -> None:
    (axes,) = panels(canvas, 1, 1, 2.6)
    title(axes, "Share of days at or below")
    count = len(next(iter(named.values())))
    colours = itertools.cycle((BLUE, ORANGE, GREEN, PINK, SKY, ink(axes), GREY))
    for (name, days), colour in zip(named.items(), colours, strict=False):
        solved_kv = np.sort(days.lowest_kv[~days.collapsed & ~np.isnan(days.lowest_kv)])
        if solved_kv.size:
            # Collapsed days lie below every voltage. A few hundred points draw the rest.
            ranks = np.unique(np.geomspace(1, solved_kv.size, 400).round().astype(int))
            shares = (len(days.collapsed_days) + np.append(0, ranks)) / count
            steps = shares.clip(0.5 / count).repeat(2)[1:-1]
            curve(axes, solved_kv[ranks - 1].repeat(2), steps, colour, label(name), 1.4)
    if limits is not None:
        for kv, style in (limits.lowest_kv, "-"), (limits.lowest_permanent_kv, ":"):
            if kv > axes.dataLim.x0 - _NEAR_KV or not axes.lines:
                axes.axvline(kv, color=RED, lw=1, ls=style, label=f"{kv:g} kV limit")
    axes.set(xlabel="Lowest voltage of the day, kV", yscale="log", ylim=(0.5 / count, 1.5))
    ticks = [10.0**-power for power in range(math.floor(math.log10(2 * count)) + 1)]
    name_ticks(axes, ticks, [f"{100 * share:g}%" for share in ticks])
    axes.minorticks_off()
    legend(canvas, axes)


def peaks(days: Days) -> Drawing:
    collapsed = len(days.collapsed_days)
    tails = (
        [Tail.of(mva[~days.collapsed], below=False, collapsed=collapsed)] for mva in days.peak_mva.T
    )
    converters = [*zip(days.substations, days.rating_mva, tails, strict=True)]
    return Drawing("How often each peak is exceeded", loading, converters, len(days), "day")


def verdicts(canvas: Canvas, cases: Mapping[str, Case]) -> None:
    """Each case's share of failing days, with its interval, against the share allowed."""
    (axes,) = panels(canvas, 1, 1, 0.8 + 0.35 * len(cases))
    for row, case in enumerate(cases.values()):
        colour = _VERDICT_COLOURS.get(case.verdict, ORANGE)
        _interval(axes, row, case.failing_share, colour, str(case.verdict), 100)
        _mark(axes, row, 100 * case.allowed_share, "allowed")
    _name_rows(axes, [*map(label, cases)])
    title(axes, "Failing days, with their interval")
    # Linear near 0, so that both no failing day and a rare one have a place.
    least = min(1, *(100 * case.allowed_share or 1 for case in cases.values()))
    axes.set_xscale("symlog", linthresh=10.0 ** math.floor(math.log10(least)))
    axes.xaxis.set_major_formatter(lambda share, _: f"{share:g}%")
    axes.set(xlim=(-0.1 * least, 130), xlabel="share of days")
    legend(canvas, axes)


def ratings(canvas: Canvas, rows: Iterable[str], converters: Mapping[str, Needs]) -> None:
    """The rating that each converter needs in each case or study, against the one that it has."""
    rows = list(rows)
    count = len(converters)
    plots = panels(canvas, count, min(count, 3), 0.6 + 0.3 * len(rows), sharex=True, sharey=True)
    for axes, (converter, needs) in zip(plots, converters.items(), strict=True):
        for row, name in enumerate(rows):
            if name not in needs:
                continue
            mva, rating_mva = needs[name]
            if math.isfinite(mva):
                colour, words = (
                    (RED, "needed, above the rating") if mva > rating_mva else (BLUE, "needed")
                )
                axes.barh(row, mva, 0.6, color=colour, label=words)
            else:
                place = axes.get_yaxis_transform()
                axes.text(0.02, row, "COLLAPSE", color=RED, va="center", transform=place)
            if not math.isnan(rating_mva):
                _mark(axes, row, rating_mva, "rating")
        _name_rows(axes, [*map(label, rows)])
        title(axes, label(converter))
        axes.set_xlabel("MVA")
        axes.tick_params(labelbottom=True)
    legend(canvas, *plots)


def changes(canvas: Canvas, differences: Sequence[Difference], base: str) -> None:
    """Each daily mean less the base's, with its interval. Figures of one unit share a plot."""
    units = list(dict.fromkeys(each.unit for each in differences))
    groups = [[each for each in differences if each.unit == unit] for unit in units]
    several = len({each.study for each in differences}) > 1
    heights = [len(group) + 1 for group in groups]
    plots = panels(canvas, len(units), 1, 0.24 * sum(heights) / len(units), height_ratios=heights)
    for axes, unit, group in zip(plots, units, groups, strict=True):
        axes.axvline(0, color=GREY, lw=0.9)
        for row, each in enumerate(group):
            _interval(
                axes, row, each.difference, _EFFECT_COLOURS.get(each.effect, GREY), each.effect
            )
        names = [f"{label(each.study)}: " * several + printable(each.quantity) for each in group]
        _name_rows(axes, names)
        axes.set_xlabel(unit)
    study = "Each study" if several else label(differences[0].study)
    title(plots[0], f"{study} less {label(base)}: the mean of a day")
    legend(canvas, *plots)


def _interval(
    axes: Axes, row: int, estimate: Estimate, colour: str, name: str, scale: float = 1
) -> None:
    curve(axes, [scale * estimate.lower, scale * estimate.upper], [row, row], colour, "_ends", 2.5)
    axes.plot(scale * estimate.value, row, color=colour, marker="o", ls="none", label=name)


def _mark(axes: Axes, row: int, x: float, name: str) -> None:
    curve(axes, [x, x], [row - 0.42, row + 0.42], ink(axes), name, 1.6)


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    name_ticks(axes, range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
