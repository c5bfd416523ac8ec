"""Where a line may be cut, and what the cuts do to its kinds and under an outage."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise

from railphase._line.areas import SLACK_KM, break_between
from railphase._snapshot.wiring import check_places
from railphase._validate import show


def check_phase_breaks(
    phase_breaks_km: object,
    substations_km: Sequence[float],
    names: Sequence[str],
    ends_km: tuple[float, float],
) -> tuple[float, ...]:
    """The breaks by rising chainage. Each part between them has a substation."""
    breaks_km = check_places("phase_breaks_km", phase_breaks_km, ends_km)
    for km in breaks_km:
        for name, substation_km in zip(names, substations_km, strict=True):
            if abs(km - substation_km) <= SLACK_KM:
                raise ValueError(
                    f"phase_breaks_km holds {show(km)}: that is at the substation {name}, whose "
                    "one busbar feeds both sides. Put the break between two substations"
                )
    for low_km, high_km in pairwise((ends_km[0], *breaks_km, ends_km[1])):
        if not any(low_km - SLACK_KM <= km <= high_km + SLACK_KM for km in substations_km):
            raise ValueError(
                f"phase_breaks_km leaves the part from {show(low_km)} to {show(high_km)} km "
                "without a substation: each part needs one"
            )
    return breaks_km


def kinds_between_breaks(
    kinds: Sequence[str], substations_km: Sequence[float], breaks_km: Sequence[float]
) -> tuple[str, ...]:
    """A substation that the breaks leave without a zone is neutral."""
    zones = [break_between(breaks_km, *pair) is None for pair in pairwise(substations_km)]
    sides = pairwise((False, *zones, False))
    return tuple(kind if any(own) else "neutral" for kind, own in zip(kinds, sides, strict=True))


def extend_feeding(
    breaks_km: Sequence[float], substations_km: Sequence[float], out_km: float
) -> tuple[float, ...]:
    """The breaks after the substation at `out_km` has failed.

    If it was the only one of its part, the breaks at that part's ends close. Between two other
    parts, one then opens at its busbar.
    """
    part = bisect(breaks_km, out_km)
    if sum(bisect(breaks_km, km) == part for km in substations_km) > 1:
        return tuple(breaks_km)
    below, above = breaks_km[:part], breaks_km[part:]
    opened = [out_km] if below and above else []
    return (*below[:-1], *opened, *above[1:])
