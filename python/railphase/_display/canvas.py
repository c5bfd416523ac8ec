"""Where a plot is drawn: a report's figure, a new one, or the user's own figure or axes.

Nothing here goes through pyplot, which would keep each figure and choose a backend.
"""

from __future__ import annotations

import io
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from railphase._extras import require
from railphase._validate import check_choice

require("matplotlib", extra="study")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure, SubFigure  # noqa: E402

AnyFigure = Figure | SubFigure
GivenAxes = Axes | Iterable[Axes]


class ShownFigure(Figure):
    """A figure that a notebook shows even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi="figure")
        return file.getvalue()


class Canvas(NamedTuple):
    """A figure to add axes to or, if `axes` is not empty, the axes to draw on."""

    figure: AnyFigure
    axes: tuple[Axes, ...] = ()
    resizable: bool = False


class Drawing:
    """One plot: what it shows, and the call `draw(canvas, *subjects)` that draws it."""

    def __init__(self, description: str, draw: Callable[..., object], *subjects: object) -> None:
        self.description = description
        self.draw: Callable[[Canvas], object] = lambda canvas: draw(canvas, *subjects)


def plot(
    draw: Callable[..., object], *subjects: object, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """Call `draw(canvas, *subjects)` in the user's style, and return the whole figure."""
    canvas = _canvas(figure, ax)
    draw(canvas, *subjects)
    return canvas.figure.figure


def plot_kind(
    drawings: Mapping[str, Drawing | str], kind: str, figure: AnyFigure | None, ax: GivenAxes | None
) -> Figure:
    """One of a result's plots by its name. A text in place of a drawing says why there is none."""
    check_choice("kind", kind, tuple(drawings))
    if isinstance(drawing := drawings[kind], str):
        raise ValueError(f"kind is {kind!r}, but {drawing}")
    return plot(drawing.draw, figure=figure, ax=ax)


def _canvas(figure: AnyFigure | None, ax: Any) -> Canvas:
    if ax is not None:
        if figure is not None:
            raise ValueError("both figure and ax are given: leave one out")
        axes = tuple(np.ravel(ax))
        if not axes or not all(isinstance(each, Axes) for each in axes):
            raise TypeError(f"ax is {reprlib.repr(ax)}: it must be matplotlib's Axes, or several")
        return Canvas(axes[0].figure, axes)
    if figure is None:
        return Canvas(ShownFigure(layout="constrained"), resizable=True)
    if not isinstance(figure, AnyFigure):
        raise TypeError(
            f"figure is {reprlib.repr(figure)}: it must be matplotlib's Figure or SubFigure "
            "(axes go to ax)"
        )
    if figure.figure.get_layout_engine() is None:
        figure.figure.set_layout_engine("constrained")
    return Canvas(figure)
