"""The job of many days: its checked arguments, any of its days, and its checkpoint."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _core
from railphase._blame import blame
from railphase._line.areas import zones_of
from railphase._running.job import Job, is_begun, refusal
from railphase._running.pools import Work
from railphase._sampling.days import store
from railphase._sampling.days.days import ARRAYS, Days, days_from
from railphase._sampling.days.draws import Draws, stream_names
from railphase._sampling.days.figures import VERSION, Rows, figures_of
from railphase._sampling.settings import check_seed
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._simulation import notes
from railphase._simulation.control import Varying, has_value_a_step
from railphase._simulation.criteria import Criteria, strictest_useful_kv
from railphase._simulation.day import USUAL_WINDOWS_S, Day, Workspace
from railphase._simulation.digest import digests
from railphase._simulation.scenario import NO_RUNS, Scenario
from railphase._simulation.timetable import lay_out, run_ends_s, unique_names
from railphase._traffic.clock import clock
from railphase._traffic.run import Run
from railphase._validate import FloatArray, as_integer, positive_number

MAX_DAYS = 10_000_000
_DAYS_DRAWN_AT_ONCE = 1024
# For all the days that our own threads solve at once. A cell is one substation at one step.
_MEMORY_BYTES, _BYTES_A_CELL = 800e6, 85


class DoneDays(NamedTuple):
    """Consecutive days. Their parts are joined late, as joining copies them."""

    parts: tuple[Rows, ...]
    size: int

    def followed_by(self, later: DoneDays) -> DoneDays:
        return DoneDays(self.parts + later.parts, self.size + later.size)

    def rows(self) -> Rows:
        return {name: np.concatenate([part[name] for part in self.parts]) for name in ARRAYS}


@dataclass(frozen=True, eq=False)
class DaysJob(Job[DoneDays]):
    """A block is one day.

    Attributes:
        derived: The arguments that it did not get from the user, but from another job. If its
            checkpoint differs only in these, the days are solved anew and not refused.
        is_judged: Whether a check will rest on these days.
    """

    scenario: Scenario
    draws: Draws
    size: int
    windows_s: tuple[float, ...]
    derived: tuple[str, ...] = ()
    is_judged: bool = False

    units = "days"

    @classmethod
    def of(cls, scenario: Scenario, arguments: Mapping[str, Any]) -> DaysJob:
        """Check those arguments of `simulate_days` that are not the scenario's."""
        if not scenario.runs:
            raise ValueError(NO_RUNS)
        ways = "mean_delay_s", "measured_delay_s", "load_factor"
        traffic = TimetableTraffic(
            scenario.runs, **{n: arguments[n] for n in ways if n in arguments}
        )
        windows_s = arguments.get("windows_s", ())
        if isinstance(windows_s, str) or not isinstance(windows_s, Iterable):
            raise TypeError(f"windows_s is {reprlib.repr(windows_s)}: it must be a list of seconds")
        more_s = {positive_number("windows_s", each) for each in windows_s}
        more_s = {*more_s, *filter(None, scenario.criteria.ratings)} - set(USUAL_WINDOWS_S)
        return cls(
            scenario,
            Draws(check_seed(arguments.get("seed", 1)), *(getattr(traffic, n) for n in ways)),
            as_integer("days", arguments.get("days", 1000), 1, MAX_DAYS),
            (*USUAL_WINDOWS_S, *sorted(more_s)),
        )

    def __post_init__(self) -> None:
        """Refuse now what would else end the study on its first long day."""
        scenario = self.scenario
        scenario.plan(scenario.as_planned().grid)
        if None not in (scenario.start_s, scenario.end_s):
            return
        modes = [mode for schedule in scenario.mode for mode in schedule.settings]
        if self.draws.delays_vary and any(map(has_value_a_step, modes)):
            raise ValueError(
                "a set point has one value a step, but delays make the days differ in length: give "
                "start_s and end_s, or a time series through Varying"
            )
        if not any(isinstance(mode, Varying) for mode in modes):
            return
        first_s, last_s = self.spans_s()
        with blame("with the delays of these days"):
            scenario.plan(scenario.grid(np.array([[first_s.min()], [last_s.max()]])))

    def spans_s(self) -> FloatArray:
        """When each day's first run starts and its last ends, `(2, days)`. Like days count once."""
        planned_s, parts = run_ends_s(self.scenario.runs), []
        size = self.size if self.draws.delays_vary else 1
        for first in range(0, size, _DAYS_DRAWN_AT_ONCE):
            delay_s, _ = self.draws.of_days(
                self._streams, first, min(first + _DAYS_DRAWN_AT_ONCE, size)
            )
            parts.append(
                [(planned_s[0] + delay_s).min(axis=1), (planned_s[1] + delay_s).max(axis=1)]
            )
        return np.concatenate(parts, axis=1)

    def without(self, substation: str) -> DaysJob:
        # A stored case may count its series from another date, if the failed bus had the first.
        derived = "DC buses", "mode"
        return replace(self, scenario=self.scenario.without(substation), derived=derived)

    def without_control(self) -> DaysJob:
        # Stored days may lack the schedules' times or the delay, and so have other instants.
        derived = *self.derived, "mode", "control delay"
        return replace(self, scenario=self.scenario.without_control(), derived=derived)

    def at_instants_of(self, others: Iterable[DaysJob]) -> DaysJob:
        scenario = self.scenario.at_instants_of(each.scenario for each in others)
        return replace(self, scenario=scenario, derived=("shared_events_s", "shared_delays_s"))

    def scenario_of(self, day: int, version: int = VERSION) -> Scenario:
        """That day as a study of its own, with its runs late and loaded."""
        # Under version 1, runs of one name drew in the order in which they were listed.
        streams = self._names if version == 1 else self._streams
        (delays_s,), (loads,) = self.draws.of_days(streams, day, day + 1)
        runs = map(Run._on_a_day, self.scenario.runs, delays_s, loads)
        return replace(self.scenario, runs=tuple(runs))

    def result(self, done: DoneDays) -> Days:
        return days_from(done.rows(), self.about, self)

    @cached_property
    def about(self) -> store.About:
        scenario, draws = self.scenario, self.draws
        remarks = notes.on_outages(scenario)
        if scenario.end_s is not None and draws.delays_vary:
            remarks.append(f"Each day ends at {clock(scenario.end_s)}, however late a train is.")
        return store.About(
            seed=draws.seed,
            are_random=draws.are_random,
            draws=draws.describe(),
            version=_core.VERSION,
            windows_s=self.windows_s,
            substations=scenario.line.names,
            rating_mva=scenario.line.rating_mva,
            zones=tuple(name for name, _ in zones_of(scenario.line)),
            areas=tuple(area.title for area in scenario.solver.areas),
            trains=self._names,
            notes=(*remarks, *notes.on_inputs(scenario)),
        )

    @cached_property
    def digests(self) -> dict[str, str]:
        return {name: hashes[0] for name, hashes in self._accepted_digests.items()}

    def most_at_once(self) -> int:
        scenario = self.scenario
        first_s, last_s = scenario.span_s(run_ends_s(scenario.runs))
        cells = (1 + (last_s - first_s) / scenario.step_s) * (len(scenario.line.names) + 1)
        return max(int(_MEMORY_BYTES / (_BYTES_A_CELL * cells)), 1)

    def work(self, threads: int) -> Work[DoneDays]:
        return partial(self._solve, threads=threads, spare=[])

    def save(self, path: Path, outcome: DoneDays) -> None:
        store.write(path, store.StoredDays(self.about, self.digests, outcome.rows()))

    def resume(self, path: Path) -> DoneDays | None:
        if not is_begun(path):
            return None
        (_, theirs, rows), ours = store.read(path, ARRAYS), self._accepted_digests
        if (rows["_version"] > 1).any():
            ours = {name: hashes[:1] for name, hashes in ours.items()}
        if differing := [n for n in {**ours, **theirs} if theirs.get(n) not in ours.get(n, ())]:
            if set(differing) <= set(self.derived):
                return None
            raise refusal(path, f", which differs in its {' and '.join(differing)}")
        size = min(self.size, int(np.append(self._in_doubt(rows), True).argmax()))
        return (
            DoneDays(({name: each[:size] for name, each in rows.items()},), size) if size else None
        )

    def _in_doubt(self, rows: Rows) -> NDArray[np.bool_]:
        """The stored days of version 1 whose verdict could differ if they were solved again.

        Their useful voltages are too coarse, and kept ratings did not count a stub.
        """
        scenario, criteria = self.scenario, self.scenario.criteria
        least_kv = strictest_useful_kv(criteria) * self.is_judged
        doubt = rows["lowest_kv"] < least_kv
        # Days without control that are solved anew must meet the same draws here.
        has_times = scenario.control_delay_s or any(each.changes for each in scenario.mode)
        doubt |= bool(self.is_judged and has_times and self._streams != self._names)
        doubt |= rows["over_rating_s"][:, scenario.rated_beside_stubs].any(axis=1)
        return np.asarray(doubt & (rows["_version"] == 1))

    @cached_property
    def _streams(self) -> tuple[str, ...]:
        return stream_names(self.scenario.runs)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return unique_names(self.scenario.runs)

    @cached_property
    def _accepted_digests(self) -> dict[str, list[str]]:
        draws = self.draws
        own = {
            "seed": draws.seed,
            "delays": (draws.mean_delay_s, draws.measured_delay_s),
            "load factor": draws.load_factor,
            "windows": self.windows_s,
        }
        for name in "useful_window_s", "least_useful_s":
            if (span_s := getattr(self.scenario.criteria, name)) != getattr(Criteria, name):
                own[name] = span_s
        return digests(self.scenario, **own)

    def _solve(self, first: int, stop: int, threads: int, spare: list[Workspace]) -> DoneDays:
        """Days `first` to `stop` − 1, in a workspace that no other thread is using."""
        scenario, runs = self.scenario, self.scenario.runs
        rows: list[dict[str, Any]] = []
        try:
            workspace = spare.pop()
        except IndexError:
            workspace = Workspace()

        def figures(delay_s: FloatArray, load: FloatArray) -> dict[str, Any]:
            timetable = lay_out(runs, scenario.grid(run_ends_s(runs, delay_s)), delay_s, load)
            day = Day(scenario, timetable, threads, workspace, detailed=False)
            return figures_of(day, self.windows_s)

        drawn = zip(*self.draws.of_days(self._streams, first, stop), strict=True)
        for number, draws in enumerate(drawn, first):
            with blame(f"day {number}"):
                rows.append(figures(*draws) if self.draws.are_random or not rows else rows[0])
        spare.append(workspace)
        return DoneDays(({n: np.array([row[n] for row in rows]) for n in rows[0]},), len(rows))
