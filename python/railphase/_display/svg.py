"""Writes a figure as SVG, without the global settings that `savefig` obeys."""

from __future__ import annotations

import io
import itertools
from typing import Any

from matplotlib import font_manager
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from railphase._display.style import FONT

_BROWSER_FONTS = [FONT, "Verdana", "Arial", "Helvetica"]


def to_svg(figure: Figure) -> str:
    """The same figure always gives the same text."""
    file = io.StringIO()
    renderer: Any = _Renderer(figure, file)
    figure.draw(renderer)
    renderer.finalize()
    return file.getvalue()


class _Renderer(RendererSVG):
    """Does what the settings `svg.fonttype = "none"` and `svg.hashsalt` would do."""

    def __init__(self: Any, figure: Figure, file: io.StringIO) -> None:
        self._ids = itertools.count()
        base: Any = super()
        base.__init__(*figure.bbox.size, file, metadata={"Date": None, "Creator": None})

    def _make_id(self, kind: str, _content: object) -> str:
        return f"{kind}{next(self._ids)}"

    def _draw_text_as_path(
        self: Any, gc: Any, x: float, y: float, s: str, prop: Any, *rest: Any
    ) -> None:
        # Text stays text, so that the browser finds a font for any script.
        prop = prop.copy()
        prop.set_family(_BROWSER_FONTS)
        base: Any = super()
        base._draw_text_as_text(gc, x, y, s, prop, *rest)

    _draw_text_as_text = _draw_text_as_path

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        # Measuring a character that the font lacks would raise a warning.
        font = font_manager.get_font(font_manager.findfont(prop))
        measurable = "".join(char if font.get_char_index(ord(char)) else "M" for char in s)
        base: Any = super()
        return base.get_text_width_height_descent(measurable, prop, ismath)
