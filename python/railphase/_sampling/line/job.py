"""The job of a whole line: draw some blocks of samples, solve them and tally the results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._line.control import notes_on_outages
from railphase._line.solver import LIMIT_SLACK_MVA, LineSolver, Period, Solution, check_on_line
from railphase._sampling.job import SamplingJob
from railphase._sampling.line.settings import OVER_RATING, LineSettings, apparent
from railphase._sampling.line.storage import LINE_FILE
from railphase._sampling.line.traffic import LineFiller
from railphase._sampling.sampler import Block, sampler_name
from railphase._sampling.settings import BLOCK_SAMPLES, check_single_mode
from railphase._sampling.statistics.columns import tally_columns
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.traffic.base import Sampler, Traffic
from railphase._simulation.control import Varying, blame_cluster
from railphase._simulation.digest import digest
from railphase._simulation.scenario import Scenario
from railphase._simulation.slips import notes_on_slips
from railphase._snapshot.checks import check_limits
from railphase._snapshot.results import Status
from railphase._validate import FloatArray

# From the mildest to the gravest. A sample of the line takes the gravest of its areas' statuses.
_BY_GRAVITY = Status.CLAMPED, Status.CIRCULATING, Status.OVERLOAD, Status.COLLAPSE


class LineJob(SamplingJob):
    """The scenario gives the line and its control, and the sampler the trains."""

    file = LINE_FILE

    def __init__(self, scenario: Scenario, sampler: Sampler, samples: int, seed: int) -> None:
        line, control = scenario.line, [*_steady_control(scenario)]
        name, filler, self._solver = sampler_name(sampler), LineFiller(line), scenario.solver
        if isinstance(sampler, Traffic):
            filler.check(sampler)
        self.settings = LineSettings(
            line=line,
            modes=tuple(mode for mode, _ in control),
            limits=tuple(limits for _, limits in control),
            keep_ratings=scenario.keep_ratings,
            notes=(*notes_on_outages(line), *filler.notes(sampler), *notes_on_slips(line)),
            model=scenario.model,
            samples=samples,
            seed=seed,
            sampler_name=name,
        )
        super().__init__(self.settings, sampler, filler)
        self._rated_beside_stubs = scenario.rated_beside_stubs
        if self._rated_beside_stubs:
            self.stubs_digest = digest(scenario.own_ratings)

    def is_stale(self, tally: Tally) -> bool:
        # A stub that draws may have hidden an overload, and one that brakes may relieve one.
        return any(
            tally.counters[OVER_RATING][each] or tally.counters[area.title][Status.OVERLOAD]
            for area in self._solver.areas
            for each in self._rated_beside_stubs
            if each in area.substations
        )

    def arguments_digest(self) -> str | None:
        return self.sampler._digest() if isinstance(self.sampler, Traffic) else None

    def tally(self, first: int, stop: int, threads: int) -> Tally:
        tallies = (self._tally(self.block(number), threads) for number in range(first, stop))
        return reduce(Tally.followed_by, tallies)

    def _tally(self, block: Block, threads: int) -> Tally:
        solver, line, trains = self._solver, self._solver.line, block.draw(self.sampler)
        controls = zip(self.settings.modes, self.settings.limits, strict=True)
        plans = [[Period(slice(0, block.size), *control)] for control in controls]
        solution = solver.blank(block.size)
        try:
            check_on_line(line, trains)
            slots_kv = solver.solve(solution, 0, solver.place(trains, plans), threads)
        except ValueError as error:  # All the other arguments were checked before the run.
            raise block.error(f"returned a bad state: {error}") from error

        status = np.zeros(block.size, np.uint8)
        for each in _BY_GRAVITY:
            status[(solution.status == each.value).any(axis=1)] = each
        columns = _substation_columns(solver, solution)
        columns |= _area_columns(solver, solution, slots_kv, status == Status.COLLAPSE.value)
        counters = {
            area.title: tuple(np.bincount(own, minlength=len(Status)).tolist())
            for area, own in zip(solver.areas, solution.status.T, strict=True)
        }
        counters[OVER_RATING] = tuple(
            int(np.count_nonzero(columns[apparent(name)] > (mva or math.inf) + LIMIT_SLACK_MVA))
            for name, mva in zip(line.names, line.rating_mva, strict=True)
        )
        return tally_columns(block.number * BLOCK_SAMPLES, trains, status, columns, counters)


def _steady_control(scenario: Scenario) -> Iterator[tuple[Any, Any]]:
    """Each cluster's one mode, and its limits."""
    schedules = scenario.mode, scenario.kept_limits
    for area, modes, limits in zip(scenario.solver.clusters, *schedules, strict=True):
        with blame_cluster(area):
            if modes.changes or limits.changes or isinstance(modes.initial, Varying):
                raise ValueError(
                    "its mode or limits change over time, but a sample has no time: give one mode "
                    "with one set point, and one set of limits"
                )
            check_single_mode(area.cluster, modes.initial)
            yield modes.initial, check_limits(area.cluster, limits.initial)


def _substation_columns(solver: LineSolver, solution: Solution) -> dict[str, FloatArray]:
    columns = {}
    for name, fed_mva, lost in zip(
        solver.line.names, solution.fed_mva.T, solution.collapsed.T, strict=True
    ):
        p_mw, q_mvar = (np.where(lost, np.nan, part) for part in (fed_mva.real, fed_mva.imag))
        columns[apparent(name)] = np.sqrt(p_mw * p_mw + q_mvar * q_mvar)
        columns |= {f"p_mw[{name}]": p_mw, f"q_mvar[{name}]": q_mvar}
    for area in solver.clusters:
        columns[f"angle_deg[{area.name}]"] = solution.angle_deg[:, area.number]
        columns[f"voltage_kv[{area.name}]"] = solution.voltage_kv[:, area.number]
    return columns


def _area_columns(
    solver: LineSolver,
    solution: Solution,
    slots_kv: Sequence[FloatArray],
    collapsed: NDArray[np.bool_],
) -> dict[str, FloatArray]:
    """Each area's loss and lowest voltage, then the line's sums and extremes."""
    columns, lowest_kv = {}, [reduce(np.fmin, own_kv.T) for own_kv in slots_kv]
    for area in solver.areas:
        lost = solution.status[:, area.number] == Status.COLLAPSE.value
        columns[f"loss_mw[{area.title}]"] = np.where(lost, np.nan, solution.loss_mw[:, area.number])
        columns[f"min_train_voltage_kv[{area.title}]"] = lowest_kv[area.number]
    totals = {
        "loss_mw": solution.loss_mw.sum(axis=1),
        "active_circulation_mw": solution.active_circulation_mw.sum(axis=1),
        "reactive_circulation_mvar": solution.reactive_circulation_mvar.sum(axis=1),
        "min_train_voltage_kv": reduce(np.fmin, lowest_kv),
        "max_train_voltage_kv": reduce(np.fmax, (kv for own_kv in slots_kv for kv in own_kv.T)),
    }
    return columns | {name: np.where(collapsed, np.nan, total) for name, total in totals.items()}
