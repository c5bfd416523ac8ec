"""Builds the line, its runs and its control from a study file's tables."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path
from typing import Any, cast

from railphase._blame import blame
from railphase._line import line_solver
from railphase._line.areas import SupplyArea
from railphase._line.line import Line
from railphase._sampling.line.plan import Sampling
from railphase._simulation.control import Schedule, Varying
from railphase._simulation.criteria import VoltageLimits
from railphase._simulation.dc_bus import DcBus, Store
from railphase._simulation.scenario import Scenario, check_keep_ratings
from railphase._snapshot.checks import Model, check_limits, check_mode
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import (
    ConstantPower,
    FixedAngle,
    MaxConsumption,
    Mode,
    PowerDistribution,
)
from railphase._traffic.run import Run
from railphase._wording import suggestion
from railphase.study._file.design import criteria, day_options, outages
from railphase.study._file.line import after_outages, whole_line
from railphase.study._file.parse import parse, place
from railphase.study._file.schema import (
    SET_POINT_KEY,
    TIMETABLE_TRAFFIC_KEYS,
    ModeKeys,
    MonteCarloTable,
    RunTable,
    ScheduleTable,
    SeriesTable,
    StudyFile,
)
from railphase.study._file.sources import Sources

_MODE_OF_KEY: dict[str, Any] = {
    "ratio": PowerDistribution,
    "p_mw": ConstantPower,
    "angle_deg": FixedAngle,
}


def build(path: Path) -> dict[str, Any]:
    """The fields of the `Study` in a file, for which it reads the data files too."""
    file = parse(path)
    with blame(path):
        # The control is written for the whole line. `simulate` carries it over to an outage.
        whole = whole_line(file)
        line = after_outages(file, whole)
        _check_cluster_names(file, whole)
        sources = Sources(file, path.parent)
        controls = [_control(file, sources, area) for area in line_solver(whole).clusters]
        modes, limits = tuple(m for m, _ in controls), tuple(each for _, each in controls)
        with blame("keep_ratings"):
            check_keep_ratings(line, file.keep_ratings)
        with blame("model"):
            model = cast("Model", file.model)
            Scenario(line, mode=modes, limits=limits, model=model)
        with blame("[voltage_limits]"):
            voltage_limits = VoltageLimits.of_system(
                file.system or "25 kV", **file.voltage_limits.given()
            )
        return {
            "title": file.title or path.stem,
            "line": line,
            "runs": _runs(file, sources, line),
            "mode": modes,
            "limits": limits,
            "dc_buses": _dc_buses(file, sources, whole),
            "voltage_limits": voltage_limits,
            "step_s": file.step_s,
            "start_s": file.start,
            "end_s": file.end,
            "model": model,
            "keep_ratings": file.keep_ratings,
            "control_delay_s": file.control_delay_s,
            "criteria": criteria(file),
            "_days": day_options(file),
            "_outages": outages(file, whole, line),
            "_sampling": _sampling(file.monte_carlo, sources),
            "_name": str(path),
            "_inputs": tuple(each.absolute() for each in (path, *sources.paths)),
        }


def _runs(file: StudyFile, sources: Sources, line: Line) -> tuple[Run, ...]:
    runs = []
    for number, table in enumerate(file.run):
        with blame(place("run", number)):
            own = sources.runs(table, line_solver(line).most_trains)
            if (track := max(run.track for run in own)) >= line.tracks:
                raise ValueError(
                    f"track is {track}, but the line's tracks are numbered 0 to {line.tracks - 1}"
                    + _advice_on_tracks(table, line, track)
                )
        runs += own
    return tuple(runs)


def _advice_on_tracks(table: RunTable, line: Line, highest_track: int) -> str:
    if highest_track != line.tracks or table.track is not None or table.tracks is not None:
        return ""
    labels = ", ".join(f"{track + 1} = {track}" for track in range(line.tracks))
    return f". If the file counts them from 1, give tracks = {{ {labels} }}"


def _dc_buses(file: StudyFile, sources: Sources, line: Line) -> dict[str, DcBus]:
    buses = {}
    for number, table in enumerate(file.substation):
        parts = table.given("export_limit_mw")
        if table.renewable is not None:
            with blame(place("substation", number, "renewable")):
                parts["renewable"] = sources.series(table.renewable)
        if table.store is not None:
            with blame(place("substation", number, "store")):
                parts["store"] = Store(**table.store.given())
        if parts:
            with blame(place("substation", number)):
                buses[line.names[number]] = DcBus(**parts)
    return buses


def _sampling(table: MonteCarloTable, sources: Sources) -> Sampling:
    with blame("[monte_carlo]"):
        mode = None if table.mode is None else _mode(table, sources, Cluster())
    random = table.random
    traffic = table.given(*TIMETABLE_TRAFFIC_KEYS) if random is None else random.given()
    return Sampling(table.samples, table.seed, mode, random is not None, traffic)


def _check_cluster_names(file: StudyFile, line: Line) -> None:
    known = [line.names[number] for number in line.adjustable]
    for number, entry in enumerate(file.schedule):
        for name in entry.cluster or []:
            if name not in known:
                raise ValueError(
                    f'{place("schedule", number, "cluster")}: "{name}" is no adjustable '
                    f"substation, after which a cluster is named: {suggestion(name, known)}"
                )


def _control(
    file: StudyFile, sources: Sources, area: SupplyArea
) -> tuple[Schedule[Mode | Varying], Schedule[Limits]]:
    """One cluster's modes and limits over time."""
    cluster = area.cluster
    if file.control is None:
        raise ValueError('"control" is missing: add a [control] table')
    with blame("[control]"):
        modes = {-math.inf: _mode(file.control, sources, cluster)}
    with blame("[limits]"):
        in_force = Limits(**file.limits.given())
        try:
            check_limits(cluster, in_force)
        except ValueError as error:
            raise ValueError(f"{error} (in the cluster {area.name})") from None
    limits = {-math.inf: in_force}
    own = [
        (number, entry)
        for number, entry in enumerate(file.schedule)
        if entry.cluster is None or area.name in entry.cluster
    ]
    # At the same time, an entry for this cluster outranks one for all.
    for number, entry in sorted(own, key=lambda pair: (_from_s(pair[1]), bool(pair[1].cluster))):
        with blame(f"{place('schedule', number)}, for the cluster {area.name}"):
            if entry.mode is not None:
                modes[_from_s(entry)] = _mode(entry, sources, cluster)
            if entry.limits is not None:
                in_force = dataclasses.replace(in_force, **entry.limits.given())
                limits[_from_s(entry)] = check_limits(cluster, in_force)
    return Schedule(modes.pop(-math.inf), modes), Schedule(limits.pop(-math.inf), limits)


def _from_s(entry: ScheduleTable) -> float:
    return -math.inf if entry.from_s is None else entry.from_s


def _mode(table: ModeKeys, sources: Sources, cluster: Cluster) -> Mode | Varying:
    key = SET_POINT_KEY[str(table.mode)]
    if key is None:
        return MaxConsumption()
    set_point, kind = getattr(table, key), _MODE_OF_KEY[key]
    varies = isinstance(set_point, SeriesTable)
    steady: Mode = kind(0.0 if varies else set_point, **table.given("zone"))
    check_mode(cluster, steady)
    return Varying(kind, sources.series(set_point), table.zone) if varies else steady
