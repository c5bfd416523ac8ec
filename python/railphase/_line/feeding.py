"""The feeding diagram: a line's substations, supply areas and wiring along its chainage."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Rectangle

from railphase._display.canvas import Canvas, Drawing
from railphase._display.drawing import curve, label, legend, name_ticks, panels, picture
from railphase._display.html import fragment
from railphase._display.style import BLUE, GREEN, GREY, INK, ORANGE, RED, dashes, ink

if TYPE_CHECKING:
    from railphase._line.line import Line

# Heights: the tracks lie from 0 down to -1, the substations above them and the areas below.
_SUBSTATION_Y, _BAND_Y, _BAND_HEIGHT = 1.0, -2.0, 0.55
_BANDS = {
    "cluster": ("#bfe0f5", "cluster {}"),
    "zone": ("#e1e5ea", "no control"),
    "stub": ("#f3dcea", "stub"),
}
# About this many letters fit side by side in the diagram's width.
_LETTERS_ACROSS = 135


def feeding_html(line: Line) -> str:
    """The diagram, for a notebook."""
    heading = "Line from {:g} to {:g} km".format(*line.ends_km)
    drawing = feeding_drawing(line)
    return fragment(heading, [], pictures=[(picture(drawing), drawing.description)])


def feeding_drawing(line: Line) -> Drawing:
    return Drawing("The feeding diagram", feeding_diagram, line)


def feeding_diagram(canvas: Canvas, line: Line) -> None:
    """The diagram with its legend."""
    (axes,) = panels(canvas, 1, 1, 2.3, sides_in=(0.8, 0.3))
    draw_feeding(axes, line)
    legend(canvas, axes)


def draw_feeding(axes: Axes, line: Line) -> None:
    """Draw a line on these axes. Each kind of part is labelled, for a legend."""
    tracks_y = [-0.5] if line.tracks == 1 else [-n / (line.tracks - 1) for n in range(line.tracks)]
    first_km, last_km = line.ends_km
    _draw_areas(axes, line)
    for section in line.sections:
        corner, width_km = (section.from_km, -1.2), section.to_km - section.from_km
        shade = Rectangle(corner, width_km, 1.4, facecolor="#fbe5b6", edgecolor=ORANGE, lw=0.6)
        axes.add_patch(shade).set_label("section")
    for y in tracks_y:
        curve(axes, line.ends_km, [y, y], ink(axes), "_track", 1.3)
    for km in line.posts_km:
        curve(axes, [km, km], [-1.12, 0.12], GREEN, "post", 1.8)
    for km in line.phase_breaks_km:
        curve(axes, [km, km], [-1.25, 0.25], RED, "phase break", 1.8)
    places = [(km, y) for km in line.autotransformers_km for y in tracks_y]
    _mark(axes, places, "o", 32, ("white", INK), "autotransformer")
    rows = _draw_substations(axes, line, tracks_y[-1])

    margin_km = 0.06 * (last_km - first_km)
    axes.set(xlim=(first_km - margin_km, last_km + margin_km), xlabel="chainage, km")
    axes.set_ylim(_BAND_Y - 0.2, _SUBSTATION_Y + 0.4 + 0.8 * rows)
    named = range(line.tracks) if line.tracks <= 4 else (0, line.tracks - 1)
    name_ticks(axes, [tracks_y[number] for number in named], [f"track {n}" for n in named])
    axes.tick_params(left=False)
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.grid(False)


def _draw_areas(axes: Axes, line: Line) -> None:
    length_km = line.ends_km[1] - line.ends_km[0]
    for area in line._areas:
        (from_km, to_km), (colour, words) = area.span_km, _BANDS[area.kind]
        size = to_km - from_km, _BAND_HEIGHT
        axes.add_patch(Rectangle((from_km, _BAND_Y), *size, facecolor=colour, edgecolor="w", lw=2))
        room = _LETTERS_ACROSS * (to_km - from_km) / length_km
        texts = (words.format(name).strip() for name in (label(area.name), ""))
        if text := next((text for text in texts if len(text) < room), None):
            _write(axes, (from_km + to_km) / 2, _BAND_Y + _BAND_HEIGHT / 2, text, INK, "center")


def _draw_substations(axes: Axes, line: Line, lowest_y: float) -> int:
    """Returns the number of rows that their names take."""
    captions = [(outage.position_km, label(outage.name), "out", RED) for outage in line._outages]
    for km, name, kv, mva in zip(
        line.substations_km, line.names, line.voltages_kv, line.rating_mva, strict=True
    ):
        curve(axes, [km, km], [lowest_y, _SUBSTATION_Y], ink(axes), "_busbar", 1.8)
        captions.append(
            (km, label(name), f"{kv:g} kV" + (f", {mva:g} MVA" if mva else ""), ink(axes))
        )
    for kind, shape, size, colours in (
        ("neutral", "s", 110, ("white", INK)),
        ("adjustable", "D", 95, (BLUE, INK)),
    ):
        own = [km for km, each in zip(line.substations_km, line.kinds, strict=True) if each == kind]
        _mark(axes, [(km, _SUBSTATION_Y) for km in own], shape, size, colours, kind)
    failed = [(outage.position_km, _SUBSTATION_Y) for outage in line._outages]
    for km, y in failed:
        axes.plot([km, km], [0.12, y], color=GREY, lw=1.1, ls=dashes(1.1))
    _mark(axes, failed, "X", 130, (RED, "white"), "failed")

    captions.sort()
    km_a_letter = (line.ends_km[1] - line.ends_km[0]) / _LETTERS_ACROSS
    crowded = any(
        after[0] - before[0] < km_a_letter * max(map(len, (*before[1:3], *after[1:3])))
        for before, after in pairwise(captions)
    )
    rows = 1 + crowded
    for number, (km, name, detail, colour) in enumerate(captions):
        y = _SUBSTATION_Y + 0.3 + 0.8 * (number % rows)
        _write(axes, km, y, detail, colour, "bottom")
        _write(axes, km, y + 0.34, name, colour, "bottom")
    return rows


def _mark(
    axes: Axes,
    places: Sequence[tuple[float, float]],
    shape: str,
    size: float,
    colours: tuple[str, str],
    name: str,
) -> None:
    if places:
        (face, edge), (km, y), marker = (
            colours,
            zip(*places, strict=True),
            MarkerStyle(shape, "full"),
        )
        dots = axes.scatter(km, y, size, marker=marker, facecolors=face, edgecolors=edge)
        dots.set(label=name, linewidth=1.1, linestyle="-", zorder=3)


def _write(axes: Axes, km: float, y: float, text: str, colour: str, vertical: str) -> None:
    axes.text(
        km,
        y,
        text,
        ha="center",
        va=vertical,
        color=colour,
        size=8.5,
        weight="normal",
        parse_math=False,
    )
