"""Splits a line at its neutral and end substations into areas that are solved independently."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from railphase._snapshot.cluster import Cluster, Stub
from railphase._snapshot.wiring import Section
from railphase._validate import FloatArray, show

if TYPE_CHECKING:
    from railphase._line.line import Line

# Rounding in a reversed or moved run must not take a train off the line.
SLACK_KM = 1e-9

AreaKind = Literal["cluster", "zone", "stub"]


class SupplyArea(NamedTuple):
    """A cluster, a zone between two neutral substations, or a stub.

    The last two have no control. Each is solved as a cluster of one zone at the angle 0, in which
    the stub's substation, or the zone's second, takes the adjustable one's part.

    Attributes:
        name: A cluster's is that of its adjustable substation.
        adjustable: The number along the line, from 0, of the substation in that part.
        neutrals: The number of each zone's neutral substation. A stub has none.
        origin_km: The chainage from which the cluster counts positions: that of the first neutral
            substation, or of a stub's open end.
        span_km: The lowest chainage and the highest.
        number: Its place among the line's areas, from 0.
    """

    cluster: Cluster
    name: str
    adjustable: int
    neutrals: tuple[int, ...]
    origin_km: float
    span_km: tuple[float, float]
    kind: AreaKind
    number: int

    @property
    def substations(self) -> tuple[int, ...]:
        """The numbers of those that feed it, by rising chainage."""
        return tuple(sorted((self.adjustable, *self.neutrals)))

    @property
    def is_reversed(self) -> bool:
        """Whether its positions run against the chainage."""
        return self.origin_km > self.span_km[0]

    @property
    def title(self) -> str:
        """Its kind and its name, as in "cluster Brook" and "stub before Ash"."""
        return f"{self.kind} {self.name}"


def break_between(breaks_km: Sequence[float], one_km: float, other_km: float) -> float | None:
    """The phase break between two neighbouring substations, if there is one."""
    low_km, high_km = sorted((one_km, other_km))
    return next((km for km in breaks_km if low_km < km < high_km), None)


def border_km(line: Line, substation_km: float) -> float:
    """The highest chainage that belongs to the stretch below a substation.

    A train exactly at a substation counts to the lower chainage, but never to a stub.
    """
    stubs_km = [line.substations_km[0]] if line.substations_km[0] > line.ends_km[0] else []
    stubs_km += [
        line.substations_km[bisect(line.substations_km, km)] for km in line.phase_breaks_km
    ]
    ends_stub = substation_km in stubs_km
    return math.nextafter(substation_km, -math.inf) if ends_stub else substation_km


def feeds_ends(line: Line, area: SupplyArea) -> tuple[bool, bool]:
    """Whether a cluster feeds a train that is exactly at its origin, and one at its other end."""
    low_km = area.span_km[0]
    feeds_low = low_km == line.ends_km[0] or low_km > border_km(line, low_km)
    return (True, feeds_low) if area.is_reversed else (feeds_low, True)


def zones_of(line: Line) -> list[tuple[str, float]]:
    """Each zone and stub by rising chainage: its name, and the highest chainage in it."""
    names = [f"before {line.names[0]}", *(f"{low} to {high}" for low, high in pairwise(line.names))]
    zones = [*zip(names, (border_km(line, km) for km in line.substations_km), strict=True)]
    if line.ends_km[1] > line.substations_km[-1]:
        zones.append((f"after {line.names[-1]}", line.ends_km[1]))
    return zones if line.ends_km[0] < line.substations_km[0] else zones[1:]


def split(
    substations_km: Sequence[float],
    kinds: Sequence[str],
    names: Sequence[str],
    ends_km: tuple[float, float],
    electrical: dict[str, Any],
    breaks_km: Sequence[float],
) -> Iterator[SupplyArea]:
    """The clusters, then the zones without control, then the stubs.

    Args:
        electrical: `Cluster`'s arguments but `zones_km`, for the whole line and in chainages.
        breaks_km: Each makes two stubs of a zone.
    """

    numbers = count()

    def area(
        kind: AreaKind, name: str, middle: int, neutrals: tuple[int, ...], *open_km: float
    ) -> SupplyArea:
        far_km = [*(substations_km[number] for number in neutrals), *open_km]
        all_km = [*far_km, substations_km[middle]]
        span_km = min(all_km), max(all_km)
        zones_km = [abs(km - substations_km[middle]) for km in far_km]
        own = electrical | _wiring_within(electrical, span_km, far_km[0], substations_km)
        if isinstance(each_kv := own["voltage_kv"], tuple):
            first, *second = neutrals or (middle,)
            own["voltage_kv"] = [each_kv[number] for number in (first, middle, *second)]
        try:
            cluster = (Stub if kind == "stub" else Cluster)(zones_km, **own)
        except ValueError as error:
            raise ValueError(
                f"the {kind} from {show(span_km[0])} to {show(span_km[1])} km cannot be: {error}"
            ) from None
        return SupplyArea(cluster, name, middle, neutrals, far_km[0], span_km, kind, next(numbers))

    last = len(names) - 1
    cuts_km = [break_between(breaks_km, *pair) for pair in pairwise(substations_km)]
    for middle, kind in enumerate(kinds):
        if kind == "adjustable":
            beside = (i for i in (middle - 1, middle + 1) if 0 <= i <= last)
            neutrals = tuple(i for i in beside if cuts_km[min(i, middle)] is None)
            yield area("cluster", names[middle], middle, neutrals)
    for first, pair in enumerate(pairwise(kinds)):
        if "adjustable" not in pair and cuts_km[first] is None:
            yield area("zone", f"{names[first]} to {names[first + 1]}", first + 1, (first,))
    if ends_km[0] < substations_km[0]:
        yield area("stub", f"before {names[0]}", 0, (), ends_km[0])
    for first, cut_km in enumerate(cuts_km):
        if cut_km is not None:
            yield area("stub", f"after {names[first]}", first, (), cut_km)
            yield area("stub", f"before {names[first + 1]}", first + 1, (), cut_km)
    if ends_km[1] > substations_km[-1]:
        yield area("stub", f"after {names[-1]}", last, (), ends_km[1])


def _wiring_within(
    wiring: dict[str, Any],
    span_km: tuple[float, float],
    origin_km: float,
    substations_km: Sequence[float],
) -> dict[str, Any]:
    """The places and the parts of sections that lie in a span, as distances from its origin."""
    low_km, high_km = span_km

    def places_km(field: str) -> FloatArray:
        km = np.array(wiring[field], float)
        inside = (low_km - SLACK_KM <= km) & (km <= high_km + SLACK_KM)
        # At a substation, a post or an autotransformer does nothing until that substation fails.
        fed = (np.abs(np.subtract.outer(km, substations_km)) <= SLACK_KM).any(axis=1)
        distances_km: FloatArray = np.abs(km[inside & ~fed].clip(low_km, high_km) - origin_km)
        return distances_km

    sections = []
    for section in wiring["sections"]:
        from_km, to_km = max(section.from_km, low_km), min(section.to_km, high_km)
        if to_km - from_km > SLACK_KM:
            near_km, far_km = sorted((abs(from_km - origin_km), abs(to_km - origin_km)))
            sections.append(Section(near_km, far_km, section.impedance_ohm_per_km))
    return {"sections": sections} | {f: places_km(f) for f in ("posts_km", "autotransformers_km")}
