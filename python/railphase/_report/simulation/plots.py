"""The plots of a simulation. Each draws on the canvas that it is given."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, FuncFormatter
from numpy.typing import NDArray

from railphase._display.canvas import Canvas
from railphase._display.drawing import (
    BINS,
    bin_starts,
    curve,
    label,
    legend,
    level,
    name_ticks,
    panels,
    right_axis,
    thinned,
    title,
)
from railphase._display.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    dashes,
    ink,
    multiples,
    style_axes,
    tint,
)
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._simulation.simulation import Simulation
from railphase._snapshot.results import Status
from railphase._traffic.clock import clock
from railphase._validate import FloatArray

_TRACK_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
_STATUS_COLOURS = {
    Status.OK: GREEN,
    Status.CLAMPED: ORANGE,
    Status.CIRCULATING: RED,
    Status.COLLAPSE: None,
    Status.OVERLOAD: PINK,
}
_MOST_NAMED_TRAINS = 24
# The number of dots from the middle of a P–Q plot to its edge.
_DOTS = 70
_FAST_KM_PER_S = 0.1
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


def train_diagram(canvas: Canvas, sim: Simulation) -> None:
    """Each train's chainage over time."""
    names_in = 0.2 + 0.085 * max(len(label(name)) for name in sim.line.names)
    (axes,) = panels(canvas, 1, 1, 2.8 + 0.1 * len(sim.substations), sides_in=(0.7, names_in))
    stride = math.ceil(sim.time_s.size / BINS)
    for number, train in enumerate(sim.trains):
        steps = sim.train_steps(number)
        if not steps.time_s.size:
            continue
        kept = np.append(np.arange(0, steps.time_s.size, stride), -1)
        time_s, position_km = steps.time_s[kept], steps.position_km[kept]
        colour = _TRACK_COLOURS[train.track % len(_TRACK_COLOURS)]
        few = len(sim.trains) <= _MOST_NAMED_TRAINS
        width = 1.4 if few else 0.6
        curve(axes, time_s, position_km, colour, f"track {train.track}", width)
        if few:
            _name_along(axes, time_s, position_km, train.name, colour)
    for substation in sim.substations:
        level(
            axes, substation.position_km, GREY, substation.kind, dashed=substation.kind == "neutral"
        )
    first_km, last_km = sim.line.ends_km
    margin_km = 0.04 * (last_km - first_km)
    axes.set(ylabel="chainage, km", ylim=(first_km - margin_km, last_km + margin_km))
    names = right_axis(axes)
    names.set_ylim(axes.get_ylim())
    name_ticks(names, sim.line.substations_km, [label(name) for name in sim.line.names])
    clock_axis(axes, sim.time_s[0], sim.end_s)
    legend(canvas, axes)


def _name_along(axes: Axes, time_s: FloatArray, km: FloatArray, name: str, colour: str) -> None:
    """Write a train's name along an early stretch of its line."""
    first, last = time_s.size // 10, 3 * time_s.size // 10
    axes.text(
        (time_s[first] + time_s[last]) / 2,
        (km[first] + km[last]) / 2,
        label(name),
        rotation=math.degrees(math.atan2(km[last] - km[first], time_s[last] - time_s[first])),
        rotation_mode="anchor",
        transform_rotates_text=True,
        ha="center",
        va="bottom",
        color=colour,
        fontsize=8,
        fontweight="normal",
        clip_on=True,
        parse_math=False,
    )


def angles(canvas: Canvas, sim: Simulation) -> None:
    """Each cluster's angle inside its feasible band, over strips for the status and the pinning."""
    count = len(sim.clusters)
    height_in = 2.4 if count == 1 else 1.3
    plots = panels(
        canvas, count, 1, height_in, sides_in=(0.9, 0.3), gaps_in=(0, 0.9), bottom_in=0.7
    )
    starts = bin_starts(sim.time_s.size)
    edges_s = np.append(sim.time_s[starts], sim.end_s)

    def fill(axes: Axes, low: FloatArray, high: FloatArray, colour: Any, name: str) -> None:
        # Two points a bin, so that one which stands alone between gaps is still drawn.
        new = np.flatnonzero(
            (np.diff(low, prepend=np.nan) != 0) | (np.diff(high, prepend=np.nan) != 0)
        )
        at_s = np.repeat(edges_s[np.append(new, -1)], 2)[1:-1]
        axes.fill_between(
            at_s, low[new].repeat(2), high[new].repeat(2), color=colour, lw=0, label=name
        )

    sizes = np.diff(starts, append=sim.time_s.size)
    below = (0, -0.38 / height_in, 1, 0.32 / height_in)
    strips = [style_axes(axes.inset_axes(below)) for axes in plots]
    for number, (cluster, axes, strip) in enumerate(zip(sim.clusters, plots, strips, strict=True)):
        low_deg, high_deg = sim.domain_deg[:, number].T
        band = np.fmin.reduceat(low_deg, starts), np.fmax.reduceat(high_deg, starts)
        fill(axes, *band, tint(axes), "feasible band")
        curve(axes, *thinned(sim.time_s, sim.angle_deg[:, number]), ink(axes), "angle", 0.9)
        title(axes, label(cluster.name))
        axes.set_ylabel("degrees")
        floor = np.ones(starts.size)
        for status, colour in _STATUS_COLOURS.items():
            share = np.add.reduceat(sim.status[:, number] == status, starts, dtype=int) / sizes
            fill(strip, floor, floor + share, colour or ink(axes), status.name)
            floor = floor + share
        share = np.add.reduceat(sim.pinned[:, number], starts, dtype=int) / sizes
        fill(strip, np.zeros(starts.size), 0.8 * share, GREY, "single angle")
        name_ticks(strip, [0.4, 1.5], ["single angle", "status"])
        strip.tick_params("y", labelsize=8)
        strip.set_ylim(0, 2)
        strip.grid(False)
        clock_axis(axes, sim.time_s[0], sim.end_s)
        clock_axis(strip, sim.time_s[0], sim.end_s)
        axes.tick_params(bottom=False, labelbottom=False)
    legend(canvas, *plots, *strips)


def source_voltages(canvas: Canvas, sim: Simulation) -> None:
    """Each adjustable substation's voltage."""
    plots = panels(canvas, len(sim.clusters), 1, 1.1, sides_in=(0.9, 0.3), sharex=True)
    for axes, number, voltage_kv in zip(plots, sim.line.adjustable, sim.voltage_kv.T, strict=True):
        level(axes, sim.line.voltages_kv[number], GREY, "its own voltage")
        curve(axes, *thinned(sim.time_s, voltage_kv), BLUE, "voltage", 0.9)
        title(axes, label(sim.line.names[number]))
        axes.set_ylabel("kV")
    clock_axis(plots[-1], sim.time_s[0], sim.end_s)
    legend(canvas, *plots)


def substation_powers(canvas: Canvas, sim: Simulation) -> None:
    """Each substation's P and Q over time."""
    plots = panels(canvas, len(sim.substations), 1, 1.15, sharex=True, sharey=True)
    for axes, substation, mva in zip(plots, sim.substations, sim.substation_mva.T, strict=True):
        curve(axes, *thinned(sim.time_s, mva.imag), ORANGE, "Q, MVAr")
        curve(axes, *thinned(sim.time_s, mva.real), BLUE, "P, MW")
        if not math.isnan(substation.rating_mva):
            level(axes, substation.rating_mva, RED, "rating, MVA")
        title(axes, f"{label(substation.name)} ({substation.kind})")
        axes.set_ylabel("MW, MVAr")
    clock_axis(plots[-1], sim.time_s[0], sim.end_s)
    legend(canvas, *plots)


def pq_planes(canvas: Canvas, sim: Simulation) -> None:
    """Each substation's operating points inside the circle of its rating."""
    count = len(sim.substations)
    columns = math.ceil(count / math.ceil(count / 5))
    plots = panels(canvas, count, columns, min(10.5 / columns - 0.5, 2.9), gaps_in=(0.5, 0.75))
    sizes_mva = [[each.peak_mva, each.rating_mva] for each in sim.substations]
    reach_mva = 1.08 * float(np.fmax.reduce(sizes_mva, axis=None, initial=0.1))
    span = (-reach_mva, reach_mva)
    dot_mva = 2 * reach_mva / (2 * _DOTS + 1)
    for axes, substation, mva in zip(plots, sim.substations, sim.substation_mva.T, strict=True):
        solved = mva[~np.isnan(mva)]
        over = np.abs(solved) > substation.rating_mva + LIMIT_SLACK_MVA
        for colour, points_mva in (BLUE, solved[~over]), (RED, solved[over]):
            dots = PathPatch(_dots(points_mva, dot_mva), facecolor=colour, edgecolor="none", lw=0)
            axes.add_artist(dots).set_zorder(2)
        if not math.isnan(substation.rating_mva):
            circle = Circle((0, 0), substation.rating_mva, fill=False, color=RED, lw=1)
            circle.set_linestyle(dashes(1))
            axes.add_patch(circle).set_label("rating")
        title(axes, label(substation.name))
        axes.set(xlim=span, ylim=span, aspect="equal", xlabel="P, MW")
    for axes in plots[::columns]:
        axes.set_ylabel("Q, MVAr")
    legend(canvas, *plots)


def _dots(points_mva: NDArray[np.complex128], dot_mva: float) -> Path:
    """The squares of a raster that hold a point, so that a day costs no more than a minute."""
    columns, rows = np.round(np.array([points_mva.real, points_mva.imag]) / dot_mva).astype(int)
    filled = np.zeros((2 * _DOTS + 1, 2 * _DOTS + 1), bool)
    filled[rows + _DOTS, columns + _DOTS] = True
    # Neighbours in a row are one rectangle, which starts and ends where the row changes.
    q_edges, p_edges = (
        (index - _DOTS - 0.5) * dot_mva
        for index in np.nonzero(np.diff(filled, prepend=False, append=False))
    )
    left, right, bottom, top = p_edges[::2], p_edges[1::2], q_edges[::2], q_edges[::2] + dot_mva
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))


def voltages(canvas: Canvas, sim: Simulation) -> None:
    """The lowest and the highest voltage of any train, over time and along the line."""
    by_time, by_place = panels(canvas, 2, 2, 2.6, sharey=True, width_ratios=[3, 2])
    first_km, last_km = sim.line.ends_km
    # A bin shorter than a fast train's step would miss some trains, and make the curves ragged.
    bins = int(np.clip((last_km - first_km) / (_FAST_KM_PER_S * sim.step_s), 10, BINS // 4))
    edges_km = np.linspace(first_km, last_km, bins + 1)
    middles_km = (edges_km[1:] + edges_km[:-1]) / 2
    over_time = sim.lowest_kv, sim.highest_kv
    along_line = np.full((2, middles_km.size), np.nan)
    for number in range(len(sim.trains)):
        steps = sim.train_steps(number)
        where = np.searchsorted(edges_km[1:-1], steps.position_km)
        for row, extreme in enumerate((np.fmin, np.fmax)):
            extreme.at(along_line[row], where, steps.voltage_kv)
    starts = bin_starts(sim.time_s.size)
    binned = np.fmin.reduceat(over_time[0], starts), np.fmax.reduceat(over_time[1], starts)
    limits = sim.voltage_limits
    for axes, x, (low_kv, high_kv) in (
        (by_time, sim.time_s[starts], binned),
        (by_place, middles_km, along_line),
    ):
        axes.fill_between(x, low_kv, high_kv, color=BLUE, alpha=0.12, lw=0)
        curve(axes, x, high_kv, GREEN, "highest")
        curve(axes, x, low_kv, BLUE, "lowest")
        for kind, colour, both_kv in (
            ("permanent", ORANGE, (limits.lowest_permanent_kv, limits.highest_permanent_kv)),
            ("outer", RED, (limits.lowest_kv, limits.highest_kv)),
        ):
            name = "{} limits, {:g} and {:g} kV".format(kind, *both_kv)
            for kv in both_kv:
                level(axes, kv, colour, name)
    # A limit far from every voltage would flatten the curves, so it is left out of the view.
    lowest_kv = float(np.fmin.reduce(over_time[0], initial=min(sim.line.voltages_kv)))
    highest_kv = float(np.fmax.reduce(over_time[1], initial=max(sim.line.voltages_kv)))
    room_kv = 0.1 + 0.4 * (highest_kv - lowest_kv)
    by_time.set(ylabel="kV", ylim=(lowest_kv - room_kv, highest_kv + room_kv))
    by_place.set(xlabel="chainage, km", xlim=edges_km[[0, -1]])
    clock_axis(by_time, sim.time_s[0], sim.end_s, most_ticks=8)
    legend(canvas, by_time)


def energy_balance(canvas: Canvas, sim: Simulation) -> None:
    """Where the energy came from, beside where it went."""
    plots = panels(canvas, 2, 2, 1.6, gaps_in=(1.3, 0), sides_in=(1.5, 0.3), sharex=True)
    sides = ("Sources", sim.energy.sources, BLUE), ("Uses", sim.energy.uses, ORANGE)
    for axes, (side, accounts, colour) in zip(plots, sides, strict=True):
        rows, mwh = range(len(accounts)), list(accounts.values())
        bars = axes.barh(rows, mwh, color=colour, height=0.65, edgecolor="none", lw=0)
        axes.bar_label(bars, fmt="%.3f", padding=3, size=9, weight="normal", color=ink(axes))
        name_ticks(axes, rows, list(accounts))
        total = f"{sum(accounts.values()):.3f} MWh{' †' if sim.energy.collapsed_s else ''}"
        title(axes, f"{side}: {total}")
        axes.set(xlabel="MWh", ylim=(len(sim.energy.uses) - 0.5, -0.5))
        axes.margins(x=0.15)
        axes.grid(False, axis="y")


def dc_buses(canvas: Canvas, sim: Simulation, substations: list[int]) -> None:
    """The renewable power, the grid's power and the store's level on these substations' buses."""
    plots = panels(canvas, len(substations), 1, 1.5, sides_in=(0.7, 0.7), sharex=True)
    stores = []
    for axes, number in zip(plots, substations, strict=True):
        for mw, colour, name in (
            (sim.grid_mw, BLUE, "from the grid"),
            (sim.renewable_mw, ORANGE, "renewable available"),
        ):
            curve(axes, *thinned(sim.time_s, mw[:, number]), colour, name)
        title(axes, f"DC bus of {label(sim.line.names[number])}")
        axes.set_ylabel("MW")
        if (stored_mwh := sim.stored_mwh[:, number]).any():
            store = right_axis(axes)
            curve(store, *thinned(sim.time_s, stored_mwh), GREEN, "in the store (right)")
            store.set(ylabel="MWh", ylim=(0, None))
            stores.append(store)
    clock_axis(plots[-1], sim.time_s[0], sim.end_s)
    legend(canvas, *plots, *stores)


def clock_axis(axes: Axes, start_s: float, end_s: float, most_ticks: int = 12) -> None:
    """Make the x axis show the study's time as a clock does."""
    span_s = max(end_s - start_s, 1.0)
    days_s = 86400 * math.ceil(span_s / most_ticks / 86400)
    tick_s = next((step for step in _TICK_STEPS_S if span_s / step <= most_ticks), days_s)
    digits = slice(None if tick_s < 60 else -3)
    axes.set_xlim(start_s, start_s + span_s)
    axes.xaxis.set_major_locator(FixedLocator(multiples(tick_s, start_s, start_s + span_s)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda at_s, _: clock(at_s)[digits]))
