"""Brings a study's runs, control and DC buses into one form, and onto one clock."""

from __future__ import annotations

import dataclasses
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

from railphase._blame import blame
from railphase._line.control import schedule_of_each_cluster
from railphase._line.line import Line
from railphase._simulation.control import Schedule, Varying
from railphase._simulation.dc_bus import DcBus
from railphase._simulation.ratings import check_keep_ratings, with_ratings
from railphase._simulation.slips import notes_on_slips
from railphase._simulation.timetable import unique_names
from railphase._snapshot.checks import Model, check_model
from railphase._snapshot.limits import Limits
from railphase._traffic.dates import Origin, earliest, seconds_from, show_origin
from railphase._traffic.run import Run
from railphase._traffic.series import TimeSeries
from railphase._validate import finite_number

DcBuses = Mapping[int, DcBus] | Mapping[str, DcBus] | Mapping[int | str, DcBus]


class Inputs(NamedTuple):
    """What a study is given, with every time in seconds from the same origin.

    Attributes:
        modes: One for each cluster, as `limits`. Their settings are not checked yet.
        buses: One for each substation.
        start_s: None if it is left to the runs, as `end_s`.
        notes: What seems a slip in them, and what was done about dates.
        failed_buses: The failed substations that were given a DC bus.
    """

    runs: tuple[Run, ...]
    modes: list[Schedule[Any]]
    limits: list[Schedule[Any]]
    buses: list[DcBus]
    start_s: float | None
    end_s: float | None
    notes: list[str]
    failed_buses: list[str]

    def span_s(self) -> tuple[float, float]:
        """The study's start and end."""
        return (
            min(run.start_s for run in self.runs) if self.start_s is None else self.start_s,
            max(run.end_s for run in self.runs) if self.end_s is None else self.end_s,
        )

    def events_s(self) -> list[float]:
        """The times at which a renewable series starts or ends, or the control changes."""
        ends_s = [float(each.time_s[end]) for each in _renewables(self.buses) for end in (0, -1)]
        return ends_s + [at_s for each in self.modes + self.limits for at_s, _ in each.changes]


def gather_inputs(
    line: Line,
    runs: Run | Iterable[Run],
    mode: object,
    limits: object,
    dc_buses: DcBuses | None,
    start_s: object,
    end_s: object,
    *,
    keep_ratings: bool = False,
) -> Inputs:
    """Check the arguments of `simulate` that have these names. There may be no runs."""
    runs = _check_runs(line, runs)
    modes = schedule_of_each_cluster(line, "mode", mode)
    all_limits = schedule_of_each_cluster(line, "limits", limits)
    if check_keep_ratings(line, keep_ratings):
        all_limits = [
            schedule._map(partial(with_ratings, line, area))
            for area, schedule in zip(line._controlled, all_limits, strict=True)
        ]
    buses, out = _bus_of_each_substation(line, {} if dc_buses is None else dc_buses)
    settings = [setting for schedule in modes for setting in schedule._settings()]
    series = _renewables(buses) + [each.set_point for each in settings if isinstance(each, Varying)]
    run_origins, series_origins = [run.origin for run in runs], [each.origin for each in series]
    origin = earliest("runs", run_origins) or earliest("the time series", series_origins)

    def in_seconds(field: str, time: object) -> float | None:
        return None if time is None else finite_number(field, seconds_from(origin, field, time))

    return Inputs(
        runs=tuple(run._counted_from(origin) for run in runs),
        modes=[_schedule_from(origin, "mode", schedule) for schedule in modes],
        limits=[_schedule_from(origin, "limits", schedule) for schedule in all_limits],
        buses=[_bus_from(origin, bus) for bus in buses],
        start_s=in_seconds("start_s", start_s),
        end_s=in_seconds("end_s", end_s),
        notes=notes_on_slips(line, runs) + _notes_on_dates(origin, {*run_origins, *series_origins}),
        failed_buses=out,
    )


def check_line_model(line: Line, limits: Sequence[Schedule[Any]], model: Model) -> None:
    """Refuse a model that cannot hold some part of the line, or keep a cluster's limits."""
    check_model(model)
    for area, schedule in zip_longest(line._areas, limits):
        for each in [None] if schedule is None else schedule._settings():
            with blame(area.title):
                check_model(model, area.cluster, each if isinstance(each, Limits) else None)


def _renewables(buses: Sequence[DcBus]) -> list[TimeSeries]:
    return [bus.renewable for bus in buses if bus.renewable is not None]


def _notes_on_dates(origin: Origin, all_origins: set[Origin]) -> list[str]:
    if origin is None or len(all_origins) == 1:
        return []
    undated = " Runs and series without dates count from then as they are." * (None in all_origins)
    return [f"Runs and series with dates are counted from {show_origin(origin)}.{undated}"]


def _schedule_from(origin: Origin, field: str, schedule: Schedule[Any]) -> Schedule[Any]:
    def moved(setting: object) -> object:
        if not isinstance(setting, Varying):
            return setting
        return dataclasses.replace(setting, set_point=setting.set_point._counted_from(origin))

    later_s = seconds_from(origin, f"the Schedule of {field}", schedule._origin or 0.0)
    changes = {at_s + later_s: moved(new) for at_s, new in schedule.changes}
    return Schedule(moved(schedule.initial), changes)


def _bus_from(origin: Origin, bus: DcBus) -> DcBus:
    if bus.renewable is None:
        return bus
    return dataclasses.replace(bus, renewable=bus.renewable._counted_from(origin))


def _check_runs(line: Line, runs: Run | Iterable[Run]) -> tuple[Run, ...]:
    given: tuple[Any, ...] = (
        tuple(runs) if isinstance(runs, Iterable) and not isinstance(runs, str) else (runs,)
    )
    for number, run in enumerate(given):
        if not isinstance(run, Run):
            slip = " (join lists of runs with +)" if isinstance(run, list) else ""
            raise TypeError(f"runs[{number}] is {reprlib.repr(run)}: it must be a Run{slip}")
    for run, name in zip(given, unique_names(given), strict=True):
        if run.track >= line.tracks:
            raise ValueError(
                f"run {name!r} is on track {run.track}, but the line's tracks are numbered "
                f"0 to {line.tracks - 1}"
            )
    return given


def _bus_of_each_substation(line: Line, dc_buses: DcBuses) -> tuple[list[DcBus], list[str]]:
    """And the names of the failed substations that were given one."""
    if not isinstance(dc_buses, Mapping):
        raise TypeError(
            f"dc_buses is {reprlib.repr(dc_buses)}: it must be a dict from a substation's name or "
            "number to its DcBus"
        )
    given: dict[int, DcBus] = {}
    for substation, bus in dc_buses.items():
        if substation in line.failed:
            continue
        number = line._number_of(substation)
        name = line.names[number]
        if number in given:
            raise ValueError(f"dc_buses holds {name!r} twice, by name and by number")
        if not isinstance(bus, DcBus):
            raise TypeError(f"dc_buses[{substation!r}] is {reprlib.repr(bus)}: it must be a DcBus")
        given[number] = bus
    buses = [given.get(number, DcBus()) for number in range(len(line.names))]
    return buses, [name for name in line.failed if name in dc_buses]
