"""All that defines the study of a whole line, but for the sampler itself."""

from __future__ import annotations

from dataclasses import dataclass, field

from railphase._line.line import Line
from railphase._sampling.settings import Settings
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode

# The name of the tally's counter of each substation's samples above its rating. Each area has a
# counter of its statuses under its title.
OVER_RATING = "over rating"


@dataclass(frozen=True)
class LineSettings(Settings):
    """`modes` and `limits` have one for each cluster. The limits hold any ratings that are kept."""

    line: Line
    modes: tuple[Mode, ...]
    limits: tuple[Limits, ...]
    keep_ratings: bool
    notes: tuple[str, ...] = field(compare=False)


def apparent(substation: str) -> str:
    """The name of the quantity that is a substation's whole apparent power."""
    return f"apparent_mva[{substation}]"
