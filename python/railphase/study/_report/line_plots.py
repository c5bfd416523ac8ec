"""The plots of a simulation. Each draws into the figure that it is given."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from railphase._snapshot.results import Status
from railphase._validate import FloatArray
from railphase.study._report.drawing import (
    BINS,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    bin_starts,
    clock_axis,
    label,
    legend,
    panels,
    thinned,
)
from railphase.study._simulation.record import SimulationRecord

_TRACK_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
_STATUS_COLOURS = {
    Status.OK: GREEN,
    Status.CLAMPED: ORANGE,
    Status.CIRCULATING: RED,
    Status.COLLAPSE: "black",
}
_MOST_NAMED_TRAINS = 24
# From the middle of a P–Q plot to its edge.
_DOTS = 70
_FAST_KM_PER_S = 0.1


def train_diagram(figure: Figure, sim: SimulationRecord) -> None:
    """Each train's chainage over time."""
    names_in = 0.2 + 0.085 * max(len(label(name)) for name in sim.line.names)
    (axes,) = panels(figure, 1, 1, 2.8 + 0.1 * len(sim.substations), sides_in=(0.7, names_in))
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
        axes.plot(time_s, position_km, color=colour, lw=width, label=f"track {train.track}")
        if few:
            _name_along(axes, time_s, position_km, train.name, colour)
    for substation in sim.substations:
        style = "-" if substation.kind == "adjustable" else "--"
        axes.axhline(substation.position_km, color=GREY, ls=style, lw=0.9, label=substation.kind)
    names = axes.secondary_yaxis("right")
    names.set_ticks(sim.line.substations_km, [label(name) for name in sim.line.names])
    first_km, last_km = sim.line.substations_km[0], sim.line.substations_km[-1]
    margin_km = 0.04 * (last_km - first_km)
    axes.set(ylabel="chainage, km", ylim=(first_km - margin_km, last_km + margin_km))
    clock_axis(axes, sim.time_s)
    legend(figure, axes)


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
        clip_on=True,
    )


def angles(figure: Figure, sim: SimulationRecord) -> None:
    """Each cluster's angle inside its feasible band, over strips for the status and the pinning."""
    count = len(sim.clusters)
    height_in = 2.4 if count == 1 else 1.3
    plots = panels(
        figure, count, 1, height_in, sides_in=(0.9, 0.3), gaps_in=(0, 0.9), bottom_in=0.7
    )
    starts = bin_starts(sim.time_s.size)
    edges_s = np.append(sim.time_s[starts], sim.time_s[-1] + sim.step_s)

    def fill(axes: Axes, low: FloatArray, high: FloatArray, colour: str, name: str) -> None:
        # Two points a bin, so that one which stands alone between gaps is still drawn.
        new = np.flatnonzero(
            (np.diff(low, prepend=np.nan) != 0) | (np.diff(high, prepend=np.nan) != 0)
        )
        at_s = np.repeat(edges_s[np.append(new, -1)], 2)[1:-1]
        axes.fill_between(
            at_s, low[new].repeat(2), high[new].repeat(2), color=colour, lw=0, label=name
        )

    sizes = np.diff(starts, append=sim.time_s.size)
    strips = [axes.inset_axes((0, -0.38 / height_in, 1, 0.32 / height_in)) for axes in plots]
    for number, (cluster, axes, strip) in enumerate(zip(sim.clusters, plots, strips, strict=True)):
        low_deg, high_deg = sim.domain_deg[:, number].T
        band = np.fmin.reduceat(low_deg, starts), np.fmax.reduceat(high_deg, starts)
        fill(axes, *band, "#bfe0f5", "feasible band")
        axes.plot(*thinned(sim.time_s, sim.angle_deg[:, number]), color=INK, lw=0.9, label="angle")
        axes.set(title=label(cluster.name), ylabel="degrees")
        floor = np.ones(starts.size)
        for status, colour in _STATUS_COLOURS.items():
            share = np.add.reduceat(sim.status[:, number] == status, starts, dtype=int) / sizes
            fill(strip, floor, floor + share, colour, status.name)
            floor = floor + share
        share = np.add.reduceat(sim.pinned[:, number], starts, dtype=int) / sizes
        fill(strip, np.zeros(starts.size), 0.8 * share, GREY, "single angle")
        strip.set_yticks([0.4, 1.5], ["single angle", "status"], fontsize=8)
        strip.set_ylim(0, 2)
        strip.grid(False)
        clock_axis(axes, sim.time_s)
        clock_axis(strip, sim.time_s)
        axes.tick_params(bottom=False, labelbottom=False)
    legend(figure, *plots, *strips)


def substation_powers(figure: Figure, sim: SimulationRecord) -> None:
    """Each substation's P and Q over time."""
    plots = panels(figure, len(sim.substations), 1, 1.15, sharex=True, sharey=True)
    for axes, substation, mva in zip(plots, sim.substations, sim.substation_mva.T, strict=True):
        axes.plot(*thinned(sim.time_s, mva.imag), color=ORANGE, label="Q, MVAr")
        axes.plot(*thinned(sim.time_s, mva.real), color=BLUE, label="P, MW")
        if not math.isnan(substation.rating_mva):
            axes.axhline(substation.rating_mva, color=RED, ls="--", lw=0.9, label="rating, MVA")
        axes.set(title=f"{label(substation.name)} ({substation.kind})", ylabel="MW, MVAr")
    clock_axis(plots[-1], sim.time_s)
    legend(figure, *plots)


def pq_planes(figure: Figure, sim: SimulationRecord) -> None:
    """Each substation's operating points inside the circle of its rating."""
    count = len(sim.substations)
    columns = math.ceil(count / math.ceil(count / 5))
    plots = panels(figure, count, columns, min(10.5 / columns - 0.5, 2.9), gaps_in=(0.5, 0.75))
    sizes_mva = [[each.peak_mva, each.rating_mva] for each in sim.substations]
    reach_mva = 1.08 * float(np.fmax.reduce(sizes_mva, axis=None, initial=0.1))
    span = (-reach_mva, reach_mva)
    dot_mva = 2 * reach_mva / (2 * _DOTS + 1)
    for axes, substation, mva in zip(plots, sim.substations, sim.substation_mva.T, strict=True):
        solved = mva[~np.isnan(mva)]
        # As the pixels of an image, a day's points cost no more than a minute's.
        p_index, q_index = (
            np.round(np.array([solved.real, solved.imag]) / dot_mva).astype(int) + _DOTS
        )
        over = np.abs(solved) > substation.rating_mva
        dots = np.zeros((2 * _DOTS + 1, 2 * _DOTS + 1, 4))
        for colour, part in (BLUE, ~over), (RED, over):
            dots[q_index[part], p_index[part]] = to_rgba(colour)
        axes.imshow(dots, extent=(*span, *span), origin="lower", interpolation="none", zorder=2)
        if not math.isnan(substation.rating_mva):
            circle = Circle((0, 0), substation.rating_mva, fill=False, ls="--", color=RED)
            axes.add_patch(circle).set_label("rating")
        axes.set(title=label(substation.name), xlim=span, ylim=span, aspect="equal", xlabel="P, MW")
    for axes in plots[::columns]:
        axes.set_ylabel("Q, MVAr")
    legend(figure, *plots)


def voltages(figure: Figure, sim: SimulationRecord) -> None:
    """The lowest and the highest voltage of any train, over time and along the line."""
    by_time, by_place = panels(figure, 2, 2, 2.6, sharey=True, width_ratios=[3, 2])
    first_km, last_km = sim.line.substations_km[0], sim.line.substations_km[-1]
    # A bin shorter than a fast train's step would miss some trains, and make the curves ragged.
    bins = int(np.clip((last_km - first_km) / (_FAST_KM_PER_S * sim.step_s), 10, BINS // 4))
    edges_km = np.linspace(first_km, last_km, bins + 1)
    middles_km = (edges_km[1:] + edges_km[:-1]) / 2
    over_time = np.full((2, sim.time_s.size), np.nan)
    along_line = np.full((2, middles_km.size), np.nan)
    for number in range(len(sim.trains)):
        steps, when = sim.train_steps(number), sim._timetable.steps_of(number)
        where = np.searchsorted(edges_km[1:-1], steps.position_km)
        for row, extreme in enumerate((np.fmin, np.fmax)):
            over_time[row, when] = extreme(over_time[row, when], steps.voltage_kv)
            extreme.at(along_line[row], where, steps.voltage_kv)
    starts = bin_starts(sim.time_s.size)
    binned = np.fmin.reduceat(over_time[0], starts), np.fmax.reduceat(over_time[1], starts)
    limits = sim.voltage_limits
    for axes, x, (low_kv, high_kv) in (
        (by_time, sim.time_s[starts], binned),
        (by_place, middles_km, along_line),
    ):
        axes.fill_between(x, low_kv, high_kv, color=BLUE, alpha=0.12, lw=0)
        axes.plot(x, high_kv, color=GREEN, label="highest")
        axes.plot(x, low_kv, color=BLUE, label="lowest")
        for kind, colour, both_kv in (
            ("permanent", ORANGE, (limits.lowest_permanent_kv, limits.highest_permanent_kv)),
            ("outer", RED, (limits.lowest_kv, limits.highest_kv)),
        ):
            name = "{} limits, {:g} and {:g} kV".format(kind, *both_kv)
            for kv in both_kv:
                axes.axhline(kv, color=colour, ls="--", lw=0.9, label=name)
    # A limit far from every voltage would flatten the curves, so it is left out of the view.
    lowest_kv = float(np.fmin.reduce(over_time[0], initial=sim.line.voltage_kv))
    highest_kv = float(np.fmax.reduce(over_time[1], initial=sim.line.voltage_kv))
    room_kv = 0.1 + 0.4 * (highest_kv - lowest_kv)
    by_time.set(ylabel="kV", ylim=(lowest_kv - room_kv, highest_kv + room_kv))
    by_place.set(xlabel="chainage, km", xlim=edges_km[[0, -1]])
    clock_axis(by_time, sim.time_s, most_ticks=8)
    legend(figure, by_time)


def energy_balance(figure: Figure, sim: SimulationRecord) -> None:
    """Where the energy came from, beside where it went."""
    plots = panels(figure, 2, 2, 1.6, gaps_in=(1.3, 0), sides_in=(1.5, 0.3), sharex=True)
    sides = ("Sources", sim.energy._sources(), BLUE), ("Uses", sim.energy._uses(), ORANGE)
    for axes, (title, accounts, colour) in zip(plots, sides, strict=True):
        bars = axes.barh(list(accounts), list(accounts.values()), color=colour, height=0.65)
        axes.bar_label(bars, fmt="%.3f", padding=3)
        total = f"{sum(accounts.values()):.3f} MWh{' †' if sim.energy.collapsed_s else ''}"
        axes.set(title=f"{title}: {total}", ylim=(len(sim.energy._uses()) - 0.5, -0.5))
        axes.set_xlabel("MWh")
        axes.margins(x=0.15)
        axes.grid(False, axis="y")


def dc_buses(figure: Figure, sim: SimulationRecord, substations: list[int]) -> None:
    """The renewable power, the grid's power and the store's level on these substations' buses."""
    plots = panels(figure, len(substations), 1, 1.5, sides_in=(0.7, 0.7), sharex=True)
    levels = []
    for axes, number in zip(plots, substations, strict=True):
        for mw, colour, name in (
            (sim.grid_mw, BLUE, "from the grid"),
            (sim.renewable_mw, ORANGE, "renewable available"),
        ):
            axes.plot(*thinned(sim.time_s, mw[:, number]), color=colour, label=name)
        axes.set(title=f"DC bus of {label(sim.line.names[number])}", ylabel="MW")
        if (stored_mwh := sim.stored_mwh[:, number]).any():
            level = axes.twinx()
            level.plot(*thinned(sim.time_s, stored_mwh), color=GREEN, label="in the store (right)")
            level.set(ylabel="MWh", ylim=(0, None))
            level.grid(False)
            levels.append(level)
    clock_axis(plots[-1], sim.time_s)
    legend(figure, *plots, *levels)
