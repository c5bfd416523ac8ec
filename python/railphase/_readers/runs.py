"""Train runs from a file."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from railphase._readers.cells import Column, Indices, shown
from railphase._readers.clock import joined_over_midnight, midnights_passed
from railphase._readers.columns import Columns
from railphase._readers.labels import read_track, read_trains, track_label
from railphase._readers.options import Options
from railphase._readers.roles import BRAKING_WORDS, RUN_ROLES
from railphase._readers.table import FileContents, Table, read_table, rows_kept
from railphase._readers.text import FilePath
from railphase._readers.times import Times, read_times, two_part_doubt
from railphase._snapshot.trains import MAX_POWER_MW
from railphase._timetable.run import Run
from railphase._validate import FloatArray

# As far as a train gets within a time that is rounded to the second.
_SAME_PLACE_KM = 0.15
# No train covers a jump of this length at this speed.
_JUMP_KM = 0.3
_JUMP_KM_PER_S = 0.3
# At most 420 km/h if hours are minutes: slower than this, "12:30" may be either.
_CRAWL_KM_PER_S = 7 / 3600
_SEVERAL_TRAINS = (
    "If the file holds several trains, give their column, as columns={'train': ...}; otherwise "
    "correct the row"
)


def read_runs(
    path: FilePath,
    columns: Columns | None = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    origin: dt.date | None = None,
    missing: str = "refuse",
    tracks: Mapping[str, int] | Mapping[int, int] | None = None,
) -> list[Run]:
    """Read train runs from a text file or a workbook: one run, or one a train in a train column.

    Times become seconds: numbers as they are, clock times since 00:00, and timestamps since local
    midnight of the file's first day. Positions become km, and powers MW and MVAr.

    Args:
        path: A CSV, TSV, whitespace-separated or xlsx file.
        columns: What the header does not say. The roles are "time", "position", "power" and
            optionally "reactive_power", "braking_power" (subtracted from the power), "train",
            "track" and "date". Each maps to a heading, an index counted from 0, one of these and
            a unit as in `(3, "kW")`, or False to leave an optional column unread.
        sheet: A sheet's name or index, needed if several sheets have the columns.
        encoding: The text's encoding, such as "cp1250". A byte-order mark overrides it.
        decimal: "." or ",", needed if only numbers like 1,234 show it.
        date_order: "dmy", "mdy" or "ymd", needed if only dates like 01/02/2024 show it.
        timezone: The line's zone, such as "Europe/Berlin". Timestamps without an offset are taken
            to be in it, and midnight is its midnight.
        origin: The date or datetime from which timestamps count.
        missing: For a row without a position or power: "refuse" the file, "skip" the row, or take
            a power of "zero".
        tracks: The track number, counted from 0, of each label in the track column.

    Raises:
        OSError: The file cannot be opened.
        ValueError: The file is faulty or ambiguous. The message names the place and the fix.
    """
    options = Options(sheet, encoding, decimal, date_order, timezone, origin, missing)
    return _read(path, columns, options, tracks).data


def read_run_file(
    path: FilePath, columns: Columns | None = None, **options: Any
) -> FileContents[list[Run]]:
    """As `read_runs`, with the file's origin."""
    tracks = options.pop("tracks", None)
    return _read(path, columns, Options(**options), tracks)


def _read(
    path: FilePath, columns: Columns | None, options: Options, tracks: Mapping[Any, int] | None
) -> FileContents[list[Run]]:
    if not isinstance(tracks, Mapping | None):
        raise TypeError(f"tracks must map labels to track numbers, as {{'east': 0}}: {tracks!r}")
    track_numbers = {track_label(label): track for label, track in (tracks or {}).items()}
    table = read_table(path, columns, RUN_ROLES, options)
    names, trains = read_trains(table, Path(path).stem)
    groups = np.split(np.argsort(trains, kind="stable"), np.cumsum(np.bincount(trains))[:-1])
    time = table.columns["time"]
    times = read_times(table, options, trains, partial(_unwrap, groups))
    values = _read_values(table)
    keep = rows_kept(table, values, options.missing)
    p_mw = values["power"] - np.abs(values.get("braking_power", 0.0))
    q_mvar = values.get("reactive_power", np.zeros(p_mw.size))
    samples = np.stack([times.seconds, values["position"], p_mw, q_mvar])

    _refuse_lone_rows(time, times.seconds, groups)
    runs = []
    for name, group in zip(names, groups, strict=True):
        rows = _in_time_order(table, samples, group[keep[group]])
        if rows.size == 0:
            raise time.fault(
                group[0], f"is train {shown(name)}'s first time, but none of its rows is complete"
            )
        track = read_track(table.columns.get("track"), group, track_numbers)
        time_s, position_km, active, reactive = samples[:, rows]
        try:
            runs.append(Run(time_s, position_km, active, reactive, track, name))
        except ValueError as error:
            raise ValueError(f"{table.grid.source}: {error}") from None
    _refuse_crawling(table, times, runs)
    return FileContents(runs, times.origin, times.origin_doubt)


def _read_values(table: Table) -> dict[str, FloatArray]:
    values = {
        role.name: table.numbers.measure(table.columns[role.name], role.name, role.quantity)
        for role in RUN_ROLES
        if role.name in table.columns and role.quantity not in (None, "time") and role.quantity
    }
    for role, numbers in values.items():
        if role != "position" and (huge := np.abs(numbers) > MAX_POWER_MW).any():
            raise table.columns[role].fault(
                huge.argmax(), f"is over {MAX_POWER_MW:g} MW or MVAr for one train. Check the unit"
            )
    power = table.columns["power"]
    if (
        not power.named_by_user
        and "braking_power" not in values
        and not (values["power"] < 0).any()
    ):
        for heading in table.headings:
            if heading.quantity == "power" and BRAKING_WORDS.intersection(heading.words):
                raise ValueError(
                    f"{power.source}: {power.label} is never negative, and {shown(heading.text)} "
                    f"may hold the power fed back. Give columns={{'braking_power': "
                    f"{heading.text!r}}} to subtract it, or {{'power': {power.key!r}}} not to"
                )
    return values


def _unwrap(groups: list[Indices], time_s: FloatArray, period_s: float) -> FloatArray:
    """Carry clock times on past midnight: for the file as a whole if it can be, else by train."""
    passed = midnights_passed(time_s, period_s)
    # Trains that each fill a day, one after another, only look like several days.
    if passed is not None and any(np.ptp(passed[rows]) > 0 for rows in groups):
        return time_s + period_s * passed
    joined = time_s.copy()
    for rows in groups:
        joined[rows] = joined_over_midnight(time_s[rows], period_s)
    ordered = np.sort(time_s)
    if len(groups) > 1 and (joined != time_s).any() and np.diff(ordered).max() > period_s / 2:
        return joined_over_midnight(time_s, period_s)
    return joined


def _in_time_order(table: Table, samples: FloatArray, rows: Indices) -> Indices:
    """One train's rows by time, without repeats; an error if they cannot be one train's."""
    if rows.size < 2:
        return rows
    if (np.diff(samples[0, rows]) <= 0).all():
        rows = np.flip(rows)
    place = np.argsort(samples[0, rows], kind="stable")
    steps = np.diff(samples[:, rows[place]])
    fresh = np.append(True, steps.any(axis=0))
    steps, apart = steps[:, fresh[1:]], np.diff(place)[fresh[1:]] != 1
    rows = np.take(rows, place[fresh])
    time = table.columns["time"]

    # Neighbouring rows at one time and place are a jump in power, as simulators write it.
    first = np.maximum.accumulate(np.where(steps[0] > 0, np.arange(1, rows.size), 0))
    moved = np.abs(samples[1, rows[1:]] - samples[1, rows[first]]) > _SAME_PLACE_KM
    clashes = (steps[0] == 0) & (moved | apart)
    if clashes.any():
        index = clashes.argmax()
        raise time.fault(
            rows[index + 1],
            f"is also the time of row {time.row_numbers[rows[first[index]]]}, which has other "
            f"values. Have the times lost their seconds? {_SEVERAL_TRAINS}",
        )
    leaps = np.flatnonzero(np.abs(steps[1]) > np.maximum(_JUMP_KM, _JUMP_KM_PER_S * steps[0]))
    turns = np.flatnonzero(np.diff(np.sign(steps[1, leaps])))
    if turns.size >= 3:
        leap = int(leaps[turns[0]])
        raise table.columns["position"].fault(
            rows[leap + 1],
            f"is {abs(steps[1, leap]):g} km from row {time.row_numbers[rows[leap]]} after "
            f"{steps[0, leap]:g} s, and the position leaps to and fro. {_SEVERAL_TRAINS}",
        )
    return np.asarray(rows)


def _refuse_lone_rows(time: Column, time_s: FloatArray, groups: list[Indices]) -> None:
    """A train may enter at a simulation's last step, but a lone row beyond that is no train."""
    lasting = np.concatenate([[], *(time_s[rows] for rows in groups if np.ptp(time_s[rows]) > 0)])
    first_s, last_s = lasting.min(initial=np.inf), lasting.max(initial=-np.inf)
    for rows in groups:
        if not first_s <= time_s[rows[0]] <= last_s:
            raise time.fault(
                rows[0],
                "is its train's only time, and a run needs two. Delete the row, or give the "
                "right time and train columns",
            )


def _refuse_crawling(table: Table, times: Times, runs: list[Run]) -> None:
    if times.may_be_minutes:
        speeds = [np.abs(np.diff(x.position_km)) / np.maximum(np.diff(x.time_s), 60) for x in runs]
        if 0 < max(speed.max(initial=0) for speed in speeds) < _CRAWL_KM_PER_S:
            raise two_part_doubt(table.columns["time"])
