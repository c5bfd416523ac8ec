"""A result as text or HTML: the numbers of one state, or an overview of a batch."""

from __future__ import annotations

from typing import Any

import numpy as np

from railphase._snapshot.codes import Bound, Status

Rows = list[tuple[str, str]]

_BOUND_WORDS = {
    Bound.NONE: "nothing",
    Bound.RANGE: "the allowed range",
    Bound.COLLAPSE: "collapse",
    Bound.ZONE0_ACTIVE: "active circulation in zone 0",
    Bound.ZONE1_ACTIVE: "active circulation in zone 1",
    Bound.ZONE0_REACTIVE: "reactive circulation in zone 0",
    Bound.ZONE1_REACTIVE: "reactive circulation in zone 1",
    Bound.ADJUSTABLE_RATING: "the adjustable converter's rating",
    Bound.ZONE0_NEUTRAL_RATING: "the neutral converter's rating in zone 0",
    Bound.ZONE1_NEUTRAL_RATING: "the neutral converter's rating in zone 1",
}


def describe(title: str, status: Any, rows: Rows) -> str:
    """A heading with the status, then one quantity a line."""
    lines = [f"{title}: {_statuses(status)}"]
    return "\n".join(lines + [f"  {label:<22}{text}" for label, text in rows])


def as_html(title: str, status: Any, rows: Rows) -> str:
    """The same as a table."""
    from railphase._display.html import fragment, plain_table  # Late, for a quick import.

    return fragment(f"{title}: {_statuses(status)}", [plain_table((), rows)])


def span(values: Any, unit: str) -> str:
    """The one value, or the least and the greatest, that are not NaN."""
    least = np.fmin.reduce(values, axis=None, initial=np.nan)
    most = np.fmax.reduce(values, axis=None, initial=np.nan)
    if np.isnan(least):
        return "none"
    ends = dict.fromkeys(number(end) for end in (least, most))
    return f"{' to '.join(ends)} {unit}".rstrip()


def number(value: float) -> str:
    """With three decimals."""
    return f"{round(value, 3) + 0.0:.3f}"  # Adding zero drops the sign of -0.000.


def commonest_bound(bounds: Any) -> str:
    """What ends one side of a domain or, over a batch, of the most domains."""
    counts = np.bincount(np.ravel(bounds), minlength=len(Bound))
    counts[Bound.NONE] = 0
    bound = Bound(int(counts.argmax()))
    share = f" in {counts[bound]:,} of {counts.sum():,} domains" if np.ndim(bounds) else ""
    return _BOUND_WORDS[bound] + share


def _statuses(status: Any) -> str:
    if np.ndim(status) == 0:
        return Status(status).name
    counts = ((kind, np.count_nonzero(status == kind)) for kind in Status)
    found = "".join(f", {count:,} {kind.name}" for kind, count in counts if count)
    return f"{status.size:,} scenarios of shape {status.shape}{found}"
