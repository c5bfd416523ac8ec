"""The plots of a dispatch: one state along its line, or the scenarios side by side."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from railphase._display.canvas import Canvas
from railphase._display.drawing import bin_starts, curve, legend, level, panels, title
from railphase._display.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, dashes, ink, tint
from railphase._snapshot.codes import Status
from railphase._snapshot.profiles import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railphase._snapshot.results import Dispatch

_TRACK_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
# More scenarios than this are drawn as a band, and not each as a bar.
_MOST_BARS = 60


def one_state(canvas: Canvas, state: State) -> None:
    """Each substation's power over the angle, with the feasible band; the voltage on each track."""
    by_angle, by_place = panels(canvas, 2, 2, 3.2)
    _powers(by_angle, state)
    _voltages(by_place, state)
    for axes in by_angle, by_place:
        legend(Canvas(canvas.figure, (axes,)), axes)


def _powers(axes: Axes, state: State) -> None:
    angles_deg, flow = state.sweep()
    if not np.isnan(state.domain_deg).any():
        axes.axvspan(*state.domain_deg, color=tint(axes), lw=2, label="feasible band")
    level(axes, 0, GREY, "_zero", dashed=False)
    curve(axes, angles_deg, flow.adjustable_mva.real.sum(axis=1), BLUE, "adjustable", 1.5)
    for zone, mw in enumerate(flow.neutral_mva.real.T):
        curve(axes, angles_deg, mw, (ORANGE, GREEN)[zone], f"neutral of zone {zone}", 1.5)
    chosen = ""
    if state.status is not Status.COLLAPSE:
        axes.axvline(state.angle_deg, color=ink(axes), lw=1.2, ls=dashes(1.2), label="angle")
        chosen = f" at {state.angle_deg:.2f}°"
    title(axes, state.status.name + chosen)
    axes.set(xlabel="angle, degrees", ylabel="power into the line, MW", xlim=angles_deg[[0, -1]])


def _voltages(axes: Axes, state: State) -> None:
    cluster, trains = state.cluster, state.trains
    for track, colour in zip(range(cluster.tracks), itertools.cycle(_TRACK_COLOURS)):
        km, kv = state.voltages(track)
        name = f"track {track}" if track < len(_TRACK_COLOURS) else "_track"
        curve(axes, km, kv, colour, name, 1.5)
        own = trains.track == track
        axes.plot(trains.position_km[own], state.train_kv[own], "o", color=colour, label="_trains")
    sources_kv = list(cluster._voltages_kv)
    sources_kv[1] = state.voltage_kv
    places_km = np.cumsum([0, *cluster.zones_km])
    axes.plot(places_km, sources_kv, "s", color=ink(axes), label="substation")
    words = "Voltage; a dot is a train" if state.exact else "Trains in the equivalent model"
    title(axes, "The line cannot carry its load" if state.status is Status.COLLAPSE else words)
    axes.set(xlabel="position, km", ylabel="kV")


def scenarios(canvas: Canvas, result: Dispatch, x: Any) -> None:
    """The angle in its feasible band, and the trains' voltages. A long batch keeps its extremes."""
    status = np.ravel(result.status)
    if not status.size:
        raise ValueError("this dispatch has no scenario to plot")
    places = np.arange(status.size) if x is None else np.asarray(x)
    if places.shape != status.shape or isinstance(places[0], tuple):
        raise ValueError(f"x must hold one value for each of the {status.size:,} scenarios")
    # Neighbours on the x axis share a bin, whatever their order in the batch.
    order = np.arange(status.size) if isinstance(places[0], str) else places.argsort(kind="stable")
    starts = bin_starts(status.size)
    at = places[order][starts]

    def ends(values: Any) -> list[Any]:
        rows = np.reshape(values, (status.size, -1))[order]
        return [
            extreme.reduceat(extreme.reduce(rows, axis=1, initial=np.nan), starts)
            for extreme in (np.fmin, np.fmax)
        ]

    angles, voltages = panels(canvas, 2, 1, 1.9, sharex=True)
    few = status.size <= _MOST_BARS
    low_deg, high_deg = ends(result.domain.angle_deg)
    band = {"color": tint(angles), "label": "feasible band"}
    if few:
        angles.vlines(at, low_deg, high_deg, lw=min(14, 400 / status.size), **band)
    else:
        angles.fill_between(at, low_deg, high_deg, **band)
    dots: dict[str, Any] = {"marker": "o", "ls": "none", "ms": 5 if few else 2}
    angles.plot(
        at.repeat(2),
        np.ravel(ends(result.angle_deg), "F"),
        color=ink(angles),
        label="angle",
        **dots,
    )
    for kind, colour in (
        (Status.CIRCULATING, ORANGE),
        (Status.OVERLOAD, PINK),
        (Status.COLLAPSE, RED),
    ):
        if (found := np.logical_or.reduceat(status[order] == kind, starts)).any():
            top = {"transform": angles.get_xaxis_transform(), "clip_on": False}
            marks: dict[str, Any] = dots | top | {"marker": "v", "ms": 6}
            angles.plot(at[found], np.ones(found.sum()), color=colour, label=kind.name, **marks)
    lowest_kv, highest_kv = ends(result.flow.train_voltage_kv)
    voltages.plot(at, highest_kv, color=GREEN, label="highest train", **dots)
    voltages.plot(at, lowest_kv, color=BLUE, label="lowest train", **dots)
    angles.set_ylabel("degrees")
    voltages.set_ylabel("kV")
    name = "scenario" if x is None else getattr(x, "name", None) or ""
    voltages.set_xlabel(str(name), parse_math=False)
    if x is None:
        locator: Any = voltages.xaxis.get_major_locator()
        locator.set_params(integer=True, min_n_ticks=1)
    legend(canvas, angles, voltages)
