"""The plots of a whole line's summary."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from railphase._display.canvas import Canvas, Drawing
from railphase._display.drawing import label, legend, panels, title
from railphase._display.style import RED
from railphase._display.tails import LowLimits, Tail, draw_tails, low_voltage, mark_limit
from railphase._sampling.line.settings import apparent

if TYPE_CHECKING:
    from railphase._sampling.line.summary import WholeLineSummary


def drawings(summaries: Sequence[WholeLineSummary], limits: LowLimits | None) -> dict[str, Drawing]:
    """The summaries are that with the control and, if there is one, that without."""
    tails = _tails(summaries, "min_train_voltage_kv", below=True)
    return {
        "loading": Drawing("How often each power is exceeded", _loading, summaries),
        "voltage": low_voltage(tails, summaries[0].samples, limits, "the samples"),
    }


def _tails(
    summaries: Sequence[WholeLineSummary], quantity: str, *, below: bool = False
) -> list[Tail]:
    return [
        Tail(s.min(quantity), s.max(quantity), partial(s.exceedance, quantity, below=below))
        for s in summaries
    ]


def _loading(canvas: Canvas, summaries: Sequence[WholeLineSummary]) -> None:
    """How often each substation's apparent power exceeds each level."""
    converters = summaries[0].converters.values()
    count = len(converters)
    plots = panels(canvas, count, min(count, 3), 1.8, gaps_in=(0.4, 0.75), sharey=True)
    for axes, each in zip(plots, converters, strict=True):
        title(axes, label(each.name))
        draw_tails(axes, _tails(summaries, apparent(each.name)), summaries[0].samples)
        axes.set_xlabel("MVA")
        if not math.isnan(each.rating_mva):
            mark_limit(axes, each.rating_mva, RED, "rating")
    plots[0].set_ylabel("share of samples above")
    legend(canvas, *plots)
