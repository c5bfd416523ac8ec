"""Everything that defines a day, checked once and then passed whole."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from railphase._blame import blame
from railphase._line import line_solver
from railphase._line.control import for_each_cluster, for_zones_left, with_ratings
from railphase._line.line import Line
from railphase._line.solver import LineSolver, Period
from railphase._simulation.control import Schedule, Varying, plan_control
from railphase._simulation.criteria import Criteria, VoltageLimits
from railphase._simulation.dc_bus import DcBus, check_renewable
from railphase._simulation.grid import Grid, make_grid
from railphase._simulation.timetable import (
    Timetable,
    auxiliary_mw,
    check_crowding,
    check_runs,
    lay_out,
    run_ends_s,
)
from railphase._snapshot.checks import Model, check_model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import MODE_CLASSES, FixedAngle
from railphase._traffic.dates import earliest, seconds_from, show_origin
from railphase._traffic.run import Run
from railphase._traffic.series import TimeSeries
from railphase._validate import FloatArray, check_type, finite_number, positive_number, refuse

NO_RUNS = "runs is empty: a study needs at least one run"
DcBuses = Mapping[int, DcBus] | Mapping[str, DcBus] | Mapping[int | str, DcBus]
_BARE_BUS = DcBus()


@dataclass(frozen=True, eq=False)
class Scenario:
    """The arguments of `simulate`, under their own names.

    It takes them in any form that `simulate` does, and holds them in the forms below, with every
    time in seconds from one origin. A Monte Carlo study's may have no runs.

    Attributes:
        mode: One schedule for each cluster, as in `limits`. `plan` checks their settings.
        dc_buses: By the substation's name.
        start_s: None if it is left to the runs, as `end_s`.
        shared_events_s: Those of the studies that it is compared with, as `shared_delays_s`.
        title: That of its study, if it has one.
        files: The study file and its data files, which no result may replace.
        date_note: Says which date the times count from, if the runs and series had several.
    """

    line: Line
    runs: tuple[Run, ...] = ()
    mode: tuple[Schedule[Any], ...] = ()
    limits: tuple[Schedule[Any], ...] = ()
    step_s: float = 1.0
    dc_buses: dict[str, DcBus] = field(default_factory=dict)
    voltage_limits: VoltageLimits = field(default_factory=VoltageLimits)
    start_s: float | None = None
    end_s: float | None = None
    model: Model = "exact"
    keep_ratings: bool = False
    control_delay_s: float = 0.0
    shared_events_s: tuple[float, ...] = ()
    shared_delays_s: tuple[float, ...] = ()
    criteria: Criteria = field(default_factory=Criteria, compare=False)
    title: str = field(default="", compare=False)
    files: tuple[Path, ...] = field(default=(), compare=False)
    date_note: str = field(default="", compare=False)

    @classmethod
    def of(cls, arguments: Mapping[str, Any], **more: Any) -> Scenario:
        """From those of a function's arguments, or a study's fields, that are a scenario's."""
        own = {each.name: arguments[each.name] for each in fields(cls) if each.name in arguments}
        return cls(**own | more)

    def __post_init__(self) -> None:
        check_type("line", self.line, Line)
        check_model(self.model)
        if not isinstance(self.voltage_limits, VoltageLimits | None):
            raise TypeError(
                f"voltage_limits is {self.voltage_limits!r}: it must be a VoltageLimits"
            )
        if (delay_s := finite_number("control_delay_s", self.control_delay_s)) < 0:
            refuse("control_delay_s", delay_s, "it must be 0 or more")
        vars(self).update(keep_ratings=check_keep_ratings(self.line, self.keep_ratings))
        vars(self).update(
            runs=check_runs(self.line, self.runs),
            mode=self._schedules("mode", self.mode),
            limits=self._schedules("limits", self.limits),
            step_s=positive_number("step_s", self.step_s),
            dc_buses=_buses_by_name(self.line, self.dc_buses),
            voltage_limits=self.voltage_limits or VoltageLimits(),
            control_delay_s=delay_s,
            criteria=Criteria() if self.criteria is None else self.criteria,
        )
        check_type("criteria", self.criteria, Criteria)
        self._put_on_one_clock()
        for area, schedule in zip_longest(self.solver.areas, self.kept_limits):
            for each in [None] if schedule is None else schedule.settings:
                with blame(area.title):
                    check_model(
                        self.model, area.cluster, each if isinstance(each, Limits) else None
                    )

    def without(self, substation: str) -> Scenario:
        """The same with this substation out."""
        return replace(self, line=self.line.without(substation))

    def without_control(self) -> Scenario:
        """The same with every adjustable substation at the angle 0 and its own voltage.

        The schedules keep their times and the delay stays, so both are solved at the same instants.
        """

        def held(limits: Limits | None) -> Limits:
            return replace(limits or Limits(), voltage_kv=None)

        modes = tuple(schedule.map(lambda _: FixedAngle(0)) for schedule in self.mode)
        return replace(self, mode=modes, limits=tuple(each.map(held) for each in self.limits))

    @property
    def has_control(self) -> bool:
        """Whether any angle or voltage may differ from that of `without_control`."""
        modes, limits = (
            (x for each in own for x in each.settings) for own in (self.mode, self.limits)
        )
        at_0 = all(isinstance(mode, FixedAngle) and not np.any(mode.angle_deg) for mode in modes)
        return not at_0 or any(each and each.voltage_kv for each in limits)

    @cached_property
    def solver(self) -> LineSolver:
        return line_solver(self.line, self.model, keep_ratings=self.keep_ratings)

    @cached_property
    def kept_limits(self) -> tuple[Schedule[Any], ...]:
        """The limits, with the line's ratings in them if those are kept."""
        if not self.keep_ratings:
            return self.limits
        pairs = zip(self.solver.clusters, self.limits, strict=True)
        return tuple(each.map(partial(with_ratings, self.line, area)) for area, each in pairs)

    @property
    def rated_beside_stubs(self) -> list[int]:
        """The substations whose kept rating counts a stub."""
        feeding = (area.adjustable for area in self.solver.areas if area.kind == "stub")
        return [each for each in feeding if self.keep_ratings and self.line.rating_mva[each]]

    @property
    def own_ratings(self) -> list[Schedule[Any]]:
        """Those of the user's limits. `kept_limits` may hide them, but beside a stub they tell."""

        def ratings(limits: Limits | None) -> Limits:
            own = limits or Limits()
            return Limits(adjustable_mva=own.adjustable_mva, neutral_mva=own.neutral_mva)

        return [each.map(ratings) for each in self.limits]

    @cached_property
    def auxiliary_mw(self) -> FloatArray:
        """For each run, the most that it draws without traction."""
        return np.array([auxiliary_mw(run) for run in self.runs])

    @property
    def buses(self) -> list[DcBus]:
        """One for each substation in service."""
        return [self.dc_buses.get(name) or _BARE_BUS for name in self.line.names]

    @property
    def renewables(self) -> list[TimeSeries]:
        return [bus.renewable for bus in self.buses if bus.renewable is not None]

    @property
    def series(self) -> list[TimeSeries]:
        """The renewables, and the set points that follow a series."""
        modes = (mode for schedule in self.mode for mode in schedule.settings)
        return self.renewables + [mode.set_point for mode in modes if isinstance(mode, Varying)]

    def span_s(self, ends_s: FloatArray) -> tuple[float, float]:
        """The start and the end of a day whose runs start and end at these times."""
        return (
            float(ends_s.min()) if self.start_s is None else self.start_s,
            float(ends_s.max()) if self.end_s is None else self.end_s,
        )

    def grid(self, ends_s: FloatArray) -> Grid:
        """The intervals of such a day: its steps, cut wherever anything starts, ends or changes."""
        events_s = [*ends_s.ravel().tolist(), *self._events_s(), *self.shared_events_s]
        # The controllers see each event that much later.
        delays_s = {self.control_delay_s, *self.shared_delays_s} - {0}
        events_s += [at_s + delay_s for at_s in events_s for delay_s in delays_s]
        return make_grid(*self.span_s(ends_s), self.step_s, events_s, len(self.line.names))

    def at_instants_of(self, others: Iterable[Scenario]) -> Scenario:
        """The same, also cut where those are, so that steps cause no difference between them."""
        others = list(others)
        events_s = {at_s for each in others for at_s in each._events_s()} - {*self._events_s()}
        delays_s = {each.control_delay_s for each in others} - {0, self.control_delay_s}
        return replace(
            self, shared_events_s=tuple(sorted(events_s)), shared_delays_s=tuple(sorted(delays_s))
        )

    def plan(self, grid: Grid, earlier: Grid | None = None) -> list[list[Period]]:
        """The control in these intervals, as `plan_control` gives it."""
        return plan_control(self.solver.clusters, self.mode, self.kept_limits, grid, earlier)

    def as_planned(self) -> Timetable:
        """The day on which every run is on time."""
        if not self.runs:
            raise ValueError(NO_RUNS)
        ends_s = run_ends_s(self.runs)
        check_crowding(ends_s, self.solver.most_trains, self.span_s(ends_s))
        grid = self.grid(ends_s)
        for name, bus in zip(self.line.names, self.buses, strict=True):
            check_renewable(name, bus, grid)
        return lay_out(self.runs, grid)

    def _events_s(self) -> list[float]:
        """When a renewable series starts or ends, or the control changes."""
        ends_s = [float(each.time_s[end]) for each in self.renewables for end in (0, -1)]
        return ends_s + [at_s for each in self.mode + self.limits for at_s, _ in each.changes]

    def _schedules(self, name: str, given: object) -> tuple[Schedule[Any], ...]:
        line, clusters = self.line, self.solver.clusters
        is_list = isinstance(given, list | tuple)
        entries: Any = given if is_list else [given]
        used = for_each_cluster(line, name, entries) if is_list else entries * len(clusters)
        for entry in entries:
            if not any(entry is each for each in used):
                _check_unused(name, _as_schedule(entry).settings)
        return tuple(
            _as_schedule(entry).map(partial(for_zones_left, line, area))
            for area, entry in zip(clusters, used, strict=True)
        )

    def _put_on_one_clock(self) -> None:
        of_runs, of_series = ([each.origin for each in own] for own in (self.runs, self.series))
        origin = earliest("runs", of_runs) or earliest("the time series", of_series)
        own = vars(self)
        if origin is not None and len(origins := {*of_runs, *of_series}) > 1:
            undated = " Runs and series without dates count from then as they are."
            own["date_note"] = (
                f"Runs and series with dates are counted from {show_origin(origin)}."
                + undated * (None in origins)
            )
        own["runs"] = tuple(run._counted_from(origin) for run in self.runs)
        for name in "mode", "limits":
            own[name] = tuple(schedule._counted_from(origin, name) for schedule in own[name])
        for name in "start_s", "end_s":
            if own[name] is not None:
                own[name] = finite_number(name, seconds_from(origin, name, own[name]))
        for name, bus in zip(self.line.names, self.buses, strict=True):
            if bus.renewable is not None:
                self.dc_buses[name] = replace(bus, renewable=bus.renewable._counted_from(origin))


def check_keep_ratings(line: Line, keep_ratings: object) -> bool:
    """Refuse what is no flag, and a line without a rating to keep."""
    if not isinstance(keep_ratings, bool | np.bool_):
        raise TypeError(f"keep_ratings is {keep_ratings!r}: it must be True or False")
    if keep_ratings and not any(line.intact.rating_mva + line.rating_mva):
        raise ValueError("keep_ratings is set, but no substation has a rating_mva to keep")
    return bool(keep_ratings)


def _as_schedule(setting: object) -> Schedule[Any]:
    return setting if isinstance(setting, Schedule) else Schedule(setting, {})


def _check_unused(name: str, settings: Iterable[object]) -> None:
    """No cluster is left to check them, but a slip must not pass for that reason."""
    kinds = (*MODE_CLASSES, Varying) if name == "mode" else (Limits,)
    words = "a mode, such as PowerDistribution(ratio)" if name == "mode" else "a Limits"
    for each in settings:
        if each is not None and not isinstance(each, kinds):
            raise TypeError(f"{name} is {reprlib.repr(each)}: it must be {words}")


def _buses_by_name(line: Line, dc_buses: DcBuses | None) -> dict[str, DcBus]:
    if not isinstance(dc_buses, Mapping | None):
        raise TypeError(
            f"dc_buses is {reprlib.repr(dc_buses)}: it must be a dict from a substation's name or "
            "number to its DcBus"
        )
    by_name: dict[str, DcBus] = {}
    for substation, bus in (dc_buses or {}).items():
        if substation in line.failed:
            by_name[str(substation)] = bus
            continue
        if (name := line.names[line.number_of(substation)]) in by_name:
            raise ValueError(f"dc_buses holds {name!r} twice, by name and by number")
        if not isinstance(bus, DcBus):
            raise TypeError(f"dc_buses[{substation!r}] is {reprlib.repr(bus)}: it must be a DcBus")
        by_name[name] = bus
    return by_name
