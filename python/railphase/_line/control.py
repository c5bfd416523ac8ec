"""Carries what was given for each cluster of a whole line over to that line after outages."""

from __future__ import annotations

import dataclasses
import reprlib
from collections.abc import Iterator
from functools import partial
from typing import Any

from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._simulation.control import Schedule, Varying
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import MODE_CLASSES, PowerDistribution
from railphase._validate import show
from railphase._wording import listed


def schedule_of_each_cluster(line: Line, field: str, setting: object) -> list[Schedule[Any]]:
    """A list may have an entry for each cluster of this line, or of the line before an outage."""
    count = len(line.adjustable)
    settings = [setting] * count
    if isinstance(setting, list | tuple):
        # An outage only ever removes clusters, so a list's length tells which line it is for.
        meant = next((each for each in line._history if len(each.adjustable) == len(setting)), None)
        by_km = {}
        if meant is not None:
            by_km = dict(zip(_adjustable_km(meant), setting, strict=True))
        if meant is None or not by_km.keys() >= set(_adjustable_km(line)):
            whole = len(line._history[-1].adjustable)
            before = f", and had {whole} before its outage" if whole != count else ""
            raise ValueError(
                f"{field} has {len(setting)} entries, but the line has {count} cluster(s){before}: "
                "give one for each adjustable substation, or one for all"
            )
        settings = [by_km[km] for km in _adjustable_km(line)]
    for given in setting if isinstance(setting, list | tuple) else [setting]:
        if not any(given is each for each in settings):
            _check_unused(field, given)
    schedules = (each if isinstance(each, Schedule) else Schedule(each, {}) for each in settings)
    return [
        schedule._map(partial(for_zones_left, line, area))
        for area, schedule in zip(line._controlled, schedules, strict=True)
    ]


def _check_unused(field: str, given: object) -> None:
    """No cluster is left to check it, but a slip must not pass for that reason."""
    kinds = (*MODE_CLASSES, Varying) if field == "mode" else (Limits,)
    words = "a mode, such as PowerDistribution(ratio)" if field == "mode" else "a Limits"
    for each in given._settings() if isinstance(given, Schedule) else [given]:
        if each is not None and not isinstance(each, kinds):
            raise TypeError(f"{field} is {reprlib.repr(each)}: it must be {words}")


def notes_on_outages(line: Line) -> Iterator[str]:
    """What failed, and what that did to the control."""
    if not line._outages:
        return
    out = [f"{outage.name} at {show(outage.position_km)} km" for outage in line._outages]
    yield f"Out of service, with the busbar left as a post: {', '.join(out)}."
    were_adjustable = _adjustable_km(line._history[-1])
    if turned := [
        name
        for name, km, kind in zip(line.names, line.substations_km, line.kinds, strict=True)
        if kind == "neutral" and km in were_adjustable
    ]:
        yield f"Neutral after the outage, so their mode and limits do not act: {listed(turned)}."
    if halved := [area.name for area in line._controlled if _zone_left(line, area) is not None]:
        yield f"Left with one zone, to which any set point then applies: {listed(halved)}."


def _adjustable_km(line: Line) -> list[float]:
    return [line.substations_km[number] for number in line.adjustable]


def _zone_left(line: Line, area: SupplyArea) -> int | None:
    """Which of its two zones a cluster has kept, if an outage made the other a stub."""
    had_two = line.substations_km[area.adjustable] in line._history[-1].substations_km[1:-1]
    return int(area.is_reversed) if line._outages and had_two and len(area.neutrals) == 1 else None


def for_zones_left(line: Line, area: SupplyArea, setting: Any) -> Any:
    """A mode or limits for a cluster of two zones, of which an outage may have left one."""
    if (zone := _zone_left(line, area)) is None:
        return setting
    if isinstance(setting, PowerDistribution | Varying):
        return dataclasses.replace(setting, zone=None)
    if isinstance(setting, Limits):
        return dataclasses.replace(setting, neutral_mva=setting._neutral_mva[zone])
    return setting
