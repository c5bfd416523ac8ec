"""Builds the line of a study file: its substations, its wiring and its outages."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from railphase._blame import blame
from railphase._line.line import Line
from railphase._snapshot.cluster import Cluster, check_voltages
from railphase._snapshot.wiring import Impedance, Loops, Section, as_loops, check_wiring
from railphase.study._file.parse import place
from railphase.study._file.schema import ImpedanceKeys, StudyFile

_OTHER_KIND = {"neutral": "adjustable", "adjustable": "neutral"}


def whole_line(file: StudyFile) -> Line:
    """The line with every substation in service. It grows key by key, so an error names its key."""
    table, substations = file.line, file.substation
    with blame("[line]"):
        electrical = table.given("tracks", "voltage_kv", "train_impedance_ohm")
        electrical["impedance_ohm_per_km"] = _impedance(table)
        shared = Line([0, 1], **electrical)
    voltages_kv = []
    for number, each in enumerate(substations):
        with blame(place("substation", number)):
            voltages_kv.append(check_voltages(each.voltage_kv or shared.voltage_kv, 1))
    if any(each.voltage_kv for each in substations):
        electrical["voltage_kv"] = voltages_kv
    positions_km = [each.position_km for each in substations]
    alone = len(substations) == 1
    with blame(place("line", "ends_km") if alone else "[[substation]], position_km"):
        line = Line(positions_km, **electrical, ends_km=table.ends_km if alone else None)
    with blame("[[substation]], name"):
        line = replace(
            line,
            names=tuple(s.name or n for s, n in zip(substations, line.names, strict=True)),
            rating_mva=tuple(each.rating_mva for each in substations),
        )
    for where, changes in (
        ("[[substation]], kind", {"kinds": _kinds(file)}),
        (place("line", "ends_km"), table.given("ends_km")),
        ("[line]", table.given("posts_km", "autotransformers_km", "autotransformer_ohm")),
    ):
        with blame(where):
            line = replace(line, **changes)
    sections = tuple(_section(file, number, line) for number in range(len(file.section)))
    with blame("[[section]]"):
        return replace(line, sections=sections)


def after_outages(file: StudyFile, whole: Line) -> Line:
    """The line without the substations that are marked as out, taken by rising position."""
    line = whole
    for number, (table, name) in enumerate(zip(file.substation, whole.names, strict=True)):
        if table.out:
            with blame(place("substation", number, "out")):
                line = line.without(name)
    return line


def _kinds(file: StudyFile) -> list[str]:
    first = file.line.first
    kinds: list[str] = []
    for table in file.substation:
        kinds.append(table.kind or (_OTHER_KIND[kinds[-1]] if kinds else first or "neutral"))
    if first not in (None, kinds[0]):
        raise ValueError(
            f'{place("line", "first")}: it is "{first}", but the first substation\'s kind is '
            f'"{kinds[0]}": keep one'
        )
    return kinds


def _section(file: StudyFile, number: int, line: Line) -> Section:
    table = file.section[number]
    with blame(place("section", number)):
        section = Section(table.from_km, table.to_km, _impedance(table))
        check_wiring(
            line.tracks,
            line.ends_km,
            impedance_ohm_per_km=line.impedance_ohm_per_km,
            sections=[section],
            posts_km=(),
            autotransformers_km=(),
            autotransformer_ohm=0,
        )
    return section


def _impedance(table: ImpedanceKeys) -> Impedance:
    if table.loops_ohm_per_km is None:
        default, given = as_loops(Cluster.impedance_ohm_per_km).catenary, table.given()
        return complex(
            given.get("resistance_ohm_per_km", default.real),
            given.get("reactance_ohm_per_km", default.imag),
        )
    loops: dict[str, Any] = table.loops_ohm_per_km.given()
    with blame("loops_ohm_per_km"):
        if "conductors" in loops:
            return Loops.from_conductors(loops.pop("conductors"), **loops)
        return Loops(**loops)
