"""The plots of a whole line's summary."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from railphase._display.canvas import Drawing
from railphase._display.tails import LowLimits, Tail, loading, low_voltage
from railphase._sampling.line.settings import apparent

if TYPE_CHECKING:
    from railphase._sampling.line.summary import WholeLineSummary


def drawings(summaries: Sequence[WholeLineSummary], limits: LowLimits | None) -> dict[str, Drawing]:
    """The summaries are that with the control and, if there is one, that without."""
    converters = [
        (each.name, each.rating_mva, _tails(summaries, apparent(each.name)))
        for each in summaries[0].converters.values()
    ]
    samples = summaries[0].samples
    tails = _tails(summaries, "min_train_voltage_kv", below=True)
    return {
        "loading": Drawing(
            "How often each power is exceeded", loading, converters, samples, "sample"
        ),
        "voltage": low_voltage(tails, samples, limits, "the samples"),
    }


def _tails(
    summaries: Sequence[WholeLineSummary], quantity: str, *, below: bool = False
) -> list[Tail]:
    return [
        Tail(
            s.min(quantity),
            s.max(quantity),
            partial(s.exceedance, quantity, below=below, count_collapsed=True),
        )
        for s in summaries
    ]
