"""The work of one task on a whole line: draw some blocks, solve every area, tally the results."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from railphase._line.clusters import Solution, solve_line
from railphase._line.line import Line
from railphase._line.solver import LineStates
from railphase._sampling.job import draw_block, sampler_error
from railphase._sampling.line.settings import OVER_RATING, LineSettings, apparent
from railphase._sampling.line.traffic import LineFiller
from railphase._sampling.settings import BLOCK_SAMPLES
from railphase._sampling.statistics.columns import tally_columns
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.traffic.base import Sampler, Traffic
from railphase._simulation.control import Period
from railphase._simulation.ratings import LIMIT_SLACK_MVA
from railphase._snapshot.results import Status
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray, show

# From the mildest to the gravest. A sample of the line takes the gravest of its areas' statuses.
_BY_GRAVITY = Status.CLAMPED, Status.CIRCULATING, Status.OVERLOAD, Status.COLLAPSE


@dataclass(frozen=True)
class LineJob:
    """All that a worker needs to do any block. Its methods are those of `AnyJob`."""

    settings: LineSettings
    sampler: Sampler
    dispatch_threads: int = 1

    def draw(self, block: int) -> Trains:
        return draw_block(self.sampler, self.settings, block, LineFiller(self.settings.line))

    def tally(self, first: int, stop: int) -> Tally:
        return functools.reduce(Tally.followed_by, map(self._tally_block, range(first, stop)))

    def arguments_digest(self) -> str | None:
        return self.sampler._digest() if isinstance(self.sampler, Traffic) else None

    def save(self, path: Path, tally: Tally, sampler_digests: dict[str, str]) -> None:
        from railphase._sampling.line.storage import StoredLine, write

        write(path, StoredLine(self.settings, tally, sampler_digests))

    def _tally_block(self, block: int) -> Tally:
        settings, line, trains = self.settings, self.settings.line, self.draw(block)
        controls = zip(settings.modes, settings.limits, strict=True)
        plans = [[Period(0, trains.shape[0], mode, limits)] for mode, limits in controls]
        try:
            states = _as_states(line, trains)
            solution, train_kv = solve_line(
                line,
                states,
                plans,
                settings.model,
                self.dispatch_threads,
                keep_ratings=settings.keep_ratings,
            )
        except ValueError as error:  # All the other arguments were checked before the run.
            what = f"returned a bad state: {error}"
            raise sampler_error(what, settings, block, LineFiller(line)) from error

        status = np.zeros(states.rows, np.uint8)
        for each in _BY_GRAVITY:
            status[(solution.status == each.value).any(axis=1)] = each
        columns = _substation_columns(line, solution)
        columns |= _area_columns(line, solution, states, train_kv, status == Status.COLLAPSE.value)
        counters = {
            area.title: tuple(np.bincount(own, minlength=len(Status)).tolist())
            for area, own in zip(line._areas, solution.status.T, strict=True)
        }
        counters[OVER_RATING] = tuple(
            int(np.count_nonzero(columns[apparent(name)] > (mva or math.inf) + LIMIT_SLACK_MVA))
            for name, mva in zip(line.names, line.rating_mva, strict=True)
        )
        return tally_columns(block * BLOCK_SAMPLES, trains, status, columns, counters)


def _as_states(line: Line, trains: Trains) -> LineStates:
    """The trains of the slots that are filled."""
    filled = ~np.isnan(trains.position_km.T)
    fields = trains.position_km, trains.p_mw, trains.q_mvar
    km, p_mw, q_mvar = (field.T[filled] for field in fields)
    row = np.ascontiguousarray(np.nonzero(filled)[1])
    if (off_line := np.flatnonzero(line._beyond_km(km))).size:
        raise ValueError(
            f"position_km is {show(km[off_line[0]])} (scenario {row[off_line[0]]}): it is off the "
            f"line, which runs from {show(line.ends_km[0])} to {show(line.ends_km[1])} km"
        )
    return LineStates(trains.shape[0], row, km, p_mw, q_mvar, trains.track.T[filled])


def _substation_columns(line: Line, solution: Solution) -> dict[str, FloatArray]:
    columns = {}
    for name, fed_mva, lost in zip(
        line.names, solution.fed_mva.T, solution.collapsed.T, strict=True
    ):
        p_mw, q_mvar = (np.where(lost, np.nan, part) for part in (fed_mva.real, fed_mva.imag))
        columns[apparent(name)] = np.sqrt(p_mw * p_mw + q_mvar * q_mvar)
        columns |= {f"p_mw[{name}]": p_mw, f"q_mvar[{name}]": q_mvar}
    for area in line._controlled:
        columns[f"angle_deg[{area.name}]"] = solution.angle_deg[:, area.number]
        columns[f"voltage_kv[{area.name}]"] = solution.voltage_kv[:, area.number]
    return columns


def _area_columns(
    line: Line,
    solution: Solution,
    states: LineStates,
    train_kv: FloatArray,
    collapsed: NDArray[np.bool_],
) -> dict[str, FloatArray]:
    """Each area's loss and lowest voltage, then the line's sums and extremes."""
    columns = {}
    lowest_kv = np.full((len(line._areas), states.rows), np.inf)
    highest_kv = np.full(states.rows, -np.inf)
    with np.errstate(invalid="ignore"):  # A collapse's NaN is meant to spread.
        cells = _area_numbers(line, states.position_km) * states.rows + states.row
        np.minimum.at(lowest_kv.ravel(), cells, train_kv)
        np.maximum.at(highest_kv, states.row, train_kv)
    for area in line._areas:
        lost = solution.status[:, area.number] == Status.COLLAPSE.value
        columns[f"loss_mw[{area.title}]"] = np.where(lost, np.nan, solution.loss_mw[:, area.number])
        columns[f"min_train_voltage_kv[{area.title}]"] = _finite(lowest_kv[area.number])
    totals = {
        "loss_mw": solution.loss_mw.sum(axis=1),
        "active_circulation_mw": solution.active_circulation_mw.sum(axis=1),
        "reactive_circulation_mvar": solution.reactive_circulation_mvar.sum(axis=1),
        "min_train_voltage_kv": _finite(lowest_kv.min(axis=0)),
        "max_train_voltage_kv": _finite(highest_kv),
    }
    return columns | {name: np.where(collapsed, np.nan, total) for name, total in totals.items()}


def _area_numbers(line: Line, chainage_km: FloatArray) -> NDArray[np.intp]:
    """As in `place_trains`, a train at a substation counts to the lower chainage, not to a stub."""
    first, *others = sorted(line._areas, key=lambda area: area.span_km)
    numbers = np.full(chainage_km.shape, first.number)
    for area in others:
        after_stub = area is others[0] and first.kind == "stub"
        passes = np.greater_equal if after_stub else np.greater
        np.putmask(numbers, passes(chainage_km, area.span_km[0]), area.number)
    return numbers


def _finite(extreme_kv: FloatArray) -> FloatArray:
    """NaN where there was no train."""
    return np.where(np.isinf(extreme_kv), np.nan, extreme_kv)
