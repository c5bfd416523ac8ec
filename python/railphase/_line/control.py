"""What a line makes of each cluster's mode and limits: after an outage, and within its ratings."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._snapshot.checks import check_limits
from railphase._snapshot.limits import Limits
from railphase._validate import show
from railphase._wording import listed


def for_each_cluster(line: Line, field: str, settings: Sequence[Any]) -> list[Any]:
    """From a list with an entry for each cluster of this line, or of the line before an outage."""
    # An outage only ever removes clusters, so a list's length tells which line it is for.
    lines = line, *(outage.before for outage in reversed(line._outages))
    meant = next((each for each in lines if len(each.adjustable) == len(settings)), None)
    by_km = dict(zip(_adjustable_km(meant), settings, strict=True)) if meant else {}
    if meant is None or not by_km.keys() >= set(_adjustable_km(line)):
        count, whole = len(line.adjustable), len(line.intact.adjustable)
        before = f", and had {whole} before its outage" if whole != count else ""
        raise ValueError(
            f"{field} has {len(settings)} entries, but the line has {count} cluster(s){before}: "
            "give one for each adjustable substation, or one for all"
        )
    return [by_km[km] for km in _adjustable_km(line)]


def for_zones_left(line: Line, area: SupplyArea, setting: Any) -> Any:
    """A mode or limits for a cluster of two zones, of which an outage may have left one."""
    if (zone := _zone_left(line, area)) is None:
        return setting
    if isinstance(setting, Limits):
        return dataclasses.replace(setting, neutral_mva=setting._neutral_mva[zone])
    has_zone = dataclasses.is_dataclass(setting) and "zone" in vars(setting)
    return dataclasses.replace(setting, zone=None) if has_zone else setting


def with_ratings(line: Line, area: SupplyArea, limits: Limits | None) -> Limits:
    """A cluster's limits with its substations' ratings. Where both give one, the lower holds.

    A neutral substation between two zones gives each half of its rating. Clusters are dispatched
    apart, and |a + b| <= |a| + |b|, so the converter keeps its rating if both keep their halves.
    These limits hold while no stub has a train; `RatedStubs` takes the other states.
    """

    def share_mva(neutral: int) -> float:
        zones = 2 if 0 < neutral < len(line.names) - 1 else 1
        return (line.rating_mva[neutral] or math.inf) / zones

    return check_limits(area.cluster, limits)._lowered(
        line.rating_mva[area.adjustable] or math.inf, [*map(share_mva, area.neutrals)]
    )


def out_of_service(line: Line) -> list[str]:
    """The note that says what has failed, if anything has."""
    out = ", ".join(f"{outage.name} at {show(outage.position_km)} km" for outage in line._outages)
    return [f"Out of service, with the busbar left as a post: {out}."] if out else []


def notes_on_outages(line: Line) -> Iterator[str]:
    """What failed, and what that did to the control."""
    yield from out_of_service(line)
    were_adjustable = _adjustable_km(line.intact)
    if turned := [
        name
        for name, km, kind in zip(line.names, line.substations_km, line.kinds, strict=True)
        if kind == "neutral" and km in were_adjustable
    ]:
        yield f"Neutral after the outage, so their mode and limits do not act: {listed(turned)}."
    if halved := [area.name for area in line._areas if _zone_left(line, area) is not None]:
        yield f"Left with one zone, to which any set point then applies: {listed(halved)}."


def _adjustable_km(line: Line) -> list[float]:
    return [line.substations_km[number] for number in line.adjustable]


def _zone_left(line: Line, area: SupplyArea) -> int | None:
    """Which of its two zones a cluster has kept, if an outage made the other a stub."""
    if not (line.failed and area.kind == "cluster" and len(area.neutrals) == 1):
        return None
    km, intact = line.substations_km[area.adjustable], line.intact
    had_two = any(
        len(each.neutrals) == 2 and intact.substations_km[each.adjustable] == km
        for each in intact._areas
    )
    return int(area.is_reversed) if had_two else None
