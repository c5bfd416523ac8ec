"""Rows to runs: each train's rows in order of time, split where it is not recorded."""

from typing import Any, NamedTuple

import numpy as np

from railphase._readers.grid import Column, Indices, as_slice
from railphase._readers.table import Table
from railphase._traffic.clock import duration
from railphase._validate import FloatArray

_SAME_PLACE_KM = 0.15  # As far as a train gets within a time that is rounded to the second.
_LEAP_KM = _LEAP_KM_PER_S = 0.3  # No train covers more than 300 m at more than 1,080 km/h.
# A stop or a cruise may have no rows. It is a step with about the same power at both ends.
_SHORTEST_GAP_S, _SHORTEST_LEVEL_GAP_S = 60, 300
_SEVERAL = "If the file holds several trains, give their column, as columns={'train': ...}"


class Samples(NamedTuple):
    """The values of each row of a file."""

    train: Indices
    time_s: FloatArray
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray


def in_time_order(table: Table, samples: Samples, rows: Indices) -> Indices:
    """The rows by train and time, without repeats; an error if they cannot be one train's."""
    time, train, time_s, position_km = table.columns["time"], *samples[:3]
    if train.any() and (np.diff(train[rows]) < 0).any():
        rows = rows[np.argsort(train[rows].astype(np.min_scalar_type(train.max())), kind="stable")]
    same, steps_s = np.diff(train[own := as_slice(rows)]) == 0, np.diff(time_s[own])
    if (same & (steps_s <= 0)).any():
        time.note(rows[1:][same & (steps_s < 0)], "rows out of order were sorted by time")
        # A train that is listed backwards has its jumps backwards too.
        rises = np.bincount(train[rows[1:]], same & (steps_s > 0), train.max() + 1)
        place = np.arange(rows.size) * np.where(rises[train[rows]] > 0, 1, -1)
        order = np.lexsort((place, time_s[rows], train[rows]))
        rows, apart = rows[order], np.diff(place[order]) != 1
        fresh = np.any([np.diff(each[rows]) != 0 for each in samples], axis=0)
        time.note(rows[1:][~fresh], "rows that repeat another were left out")
        rows, apart = rows[np.append(True, fresh)], apart[fresh]
        same, steps_s = np.diff(train[rows]) == 0, np.diff(time_s[rows])
        # Neighbouring rows at one time and place are a jump in power, as simulators write it.
        tied = same & (steps_s == 0)
        first = rows[np.maximum.accumulate(np.where(tied, 0, np.arange(1, rows.size)))]
        moved = np.abs(position_km[rows[1:]] - position_km[first]) > _SAME_PLACE_KM
        for step in np.flatnonzero(tied & (moved | apart)):
            problem = f"is also the time of row {time.row_numbers[first[step]]}, with other values"
            time.refuse([rows[step + 1]], f"{problem}. Have they lost their seconds? {_SEVERAL}")
    steps_km = np.diff(position_km[as_slice(rows)])
    leaps = np.flatnonzero(same & (np.abs(steps_km) > _LEAP_KM))
    leaps = leaps[np.abs(steps_km[leaps]) > _LEAP_KM_PER_S * steps_s[leaps]]
    whose = train[rows[leaps]]
    turns = np.flatnonzero((np.diff(np.sign(steps_km[leaps])) != 0) & (np.diff(whose) == 0))
    wild = leaps[turns[np.bincount(whose[turns])[whose[turns]] >= 3]]
    table.columns["position"].refuse(rows[wild + 1], f"leaps to and fro. {_SEVERAL}")
    return rows


def split_into_runs(
    time: Column, samples: Samples, rows: Indices, max_gap_s: Any, from_force: bool
) -> list[Any]:
    """The rows of each run. One starts with each train, and after each gap."""
    time_s, runs, bridged = samples.time_s, [], [rows[:0]]
    for own in np.split(rows, np.flatnonzero(np.diff(samples.train[as_slice(rows)])) + 1):
        steps_s = np.diff(time_s[as_slice(own)])
        gaps = steps_s > (max_gap_s or _SHORTEST_GAP_S)
        if gaps.any() and not max_gap_s:
            gaps, long = _gaps(time, samples, own, from_force)
            bridged.append(own[1:][long & ~gaps])
        runs += np.split(own, np.flatnonzero(gaps) + 1) if gaps.any() else [own]
    first, last = (np.array([own[end] for own in runs]) for end in (0, -1))
    split = np.diff(samples.train[first]) == 0
    longest = duration((time_s[first[1:]] - time_s[last[:-1]])[split].max(initial=0))
    time.note(first[1:][split], f"a train's run was split at each gap, of up to {longest}")
    time.note(np.concatenate(bridged), "a train was interpolated across each unusually long step")
    # A train may enter at a simulation's last step, but a lone row beyond that is no run.
    span_s = time_s[np.append(first, last)][np.tile(time_s[last] > time_s[first], 2)]
    start_s = time_s[first]
    lone = (start_s < span_s.min(initial=np.inf)) | (start_s > span_s.max(initial=-np.inf))
    fix = "Correct its train's name or its time, delete it, or bridge a gap by max_gap_s"
    time.refuse(first[lone], f"is its run's only time, and a run needs two. {fix}")
    return runs


def _gaps(time: Column, samples: Samples, rows: Indices, from_force: bool) -> tuple[Any, Any]:
    """Which of one train's steps are gaps, and which are long. An error if it ran on in a gap."""
    steps_s, p_mw = np.diff(samples.time_s[rows]), samples.p_mw[rows]
    sorted_s = np.sort(steps_s[steps_s > 0])
    usual_s = sorted_s[(sorted_s.size - 1) // 2]
    # A gap is over 20 usual steps. Where rows are minutes apart, that could miss a whole layover,
    # so an hour is enough if it is also over five steps.
    limit_s = min(20 * usual_s, max(5 * np.median(sorted_s), 3600))
    # A simulator of forces writes a cruise as one step, whose end has the next phase's force.
    level = from_force | (np.abs(np.diff(p_mw)) <= 0.1 * np.abs(p_mw).max())
    gaps = steps_s > np.maximum(limit_s, np.where(level, _SHORTEST_LEVEL_GAP_S, _SHORTEST_GAP_S))
    speeds = np.diff(samples.position_km[rows]) / np.where(steps_s > 0, steps_s, np.inf)
    ran_on = gaps[1:] & (speeds[1:] * speeds[:-1] > speeds[:-1] ** 2 / 2)
    split_s = (steps_s[gaps] - 1).min(initial=max(limit_s, _SHORTEST_LEVEL_GAP_S))
    bridge_s = steps_s[1:][ran_on].max(initial=0) + 1  # A night, which is longer, still splits.
    fix = f"max_gap_s={bridge_s:.0f} to interpolate, or max_gap_s={split_s:.0f} to split"
    time.refuse(rows[2:][ran_on], f"follows a gap in which the train ran on. Give {fix} the run")
    return gaps, steps_s > max(5 * usual_s, _SHORTEST_GAP_S)
