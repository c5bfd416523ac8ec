"""Train runs from a file: each train's rows in order of time, split where it is not recorded."""

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railphase._readers.cells import tidy
from railphase._readers.grid import Column, Indices, as_slice, measure
from railphase._readers.header import Columns
from railphase._readers.roles import FORCE_ROLES, RUN_ROLES
from railphase._readers.table import Table
from railphase._readers.text import Source
from railphase._readers.times import FileContents, Times
from railphase._readers.words import BRAKING_WORDS
from railphase._snapshot.trains import MAX_POWER_MW
from railphase._traffic.clock import duration
from railphase._traffic.run import Run
from railphase._validate import FloatArray, number_within, positive_number

_SAME_PLACE_KM = 0.15  # As far as a train gets within a time that is rounded to the second.
_LEAP_KM = _LEAP_KM_PER_S = 0.3  # No train covers more than 300 m at more than 1,080 km/h.
# A stop or a cruise may have no rows. It is a step with about the same power at both ends.
_SHORTEST_GAP_S, _SHORTEST_LEVEL_GAP_S = 60, 300
_SEVERAL = "If the file holds several trains, give their column, as columns={'train': ...}"
_WHOLE_NUMBER = re.compile(r"(\d{1,18})(?:[.,]0+)?")
_WITHOUT_TRACKS = "or leave the column out with columns={'track': False}"


class Samples(NamedTuple):
    """The values of each row of a file."""

    train: Indices
    time_s: FloatArray
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray


def read_runs(
    path: Source,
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
    file_timezone: str | None = None,
    efficiency: float | None = None,
    auxiliary_mw: float = 0.0,
    max_gap_s: float | None = None,
    keep_dates: bool = False,
) -> list[Run]:
    """Read train runs from a table: one run, or one for each train in a train column.

    Each run's `notes` list what was inferred. A faulty or ambiguous file raises a ValueError that
    names the place and the fix. The manual's "File formats" has the rules.

    Args:
        path: A CSV, TSV, whitespace-separated or xlsx file; an open one; or a DataFrame.
        columns: What the header does not say: for a role such as "time", "position", "power" or
            "train", a heading or an index from 0, alone or with a unit as in `(3, "kW")`.
        sheet: A sheet's name or index, needed if several sheets have the columns.
        encoding: The text's encoding, such as "cp1250". A byte-order mark overrides it.
        decimal: "." or ",", needed if only numbers like 1,234 show it.
        date_order: "dmy", "mdy" or "ymd", needed if only dates like 01/02/2024 show it.
        timezone: The line's zone, such as "Europe/Berlin". Midnight is its midnight.
        origin: The date or datetime from which timestamps count.
        missing: For a row that lacks a value: "refuse" the file, "skip" the row, or take "zero".
        tracks: The track number, counted from 0, of each label in the track column.
        file_timezone: The zone of timestamps without an offset, such as "UTC"; else `timezone`.
        efficiency: From pantograph to wheel, and back. Force times speed then gives the power.
        auxiliary_mw: Added to the power at all times. The runs know that it is no traction.
        max_gap_s: A run is split at a longer step. By default this follows from its sampling.
        keep_dates: Give each run its `origin`, so that a study keeps files of different days apart.
    """
    return list(read_run_file(**locals()).data)


def read_run_file(path: Source, columns: Columns | None = None, **options: Any) -> FileContents:
    """As `read_runs`, with the file's origin."""
    tracks, efficiency = options.pop("tracks", None), options.pop("efficiency", None)
    auxiliary_mw = number_within("auxiliary_mw", options.pop("auxiliary_mw", 0), 0, 10, "kilowatts")
    if (max_gap_s := options.pop("max_gap_s", None)) is not None:
        max_gap_s = positive_number("max_gap_s", max_gap_s)
    if not isinstance(tracks, Mapping | None):
        raise TypeError(f"tracks must map labels to track numbers, as {{'east': 0}}: {tracks!r}")
    named = {str(role).casefold() for role in columns} if isinstance(columns, Mapping) else set()
    if efficiency is not None:
        efficiency = number_within("efficiency", efficiency, 0.01, 1, "per cent")
    elif named & {"force", "speed"}:
        raise ValueError("a force needs efficiency, the share of the power that reaches the wheel")
    roles = FORCE_ROLES if efficiency and "power" not in named else RUN_ROLES
    table = Table(path, columns, roles, **options)
    time, stem = table.columns["time"], Path(table.grid.source.split(", sheet '")[0]).stem
    found = read_trains(table.columns["train"]) if "train" in table.columns else None
    names, trains = found or ([stem], np.zeros(time.codes.size, np.int32))
    times, values = Times(table, trains), _read_values(table, trains)
    if times.lengths_s is not None:
        table.grid.note("each interval's start was taken as the time of its row")
    keep = table.rows_kept(times.seconds, values)
    time.refuse((np.bincount(trains, keep) == 0)[trains], "starts a train with no complete row")
    p_mw = _power_mw(table, values)
    q_mvar = values.get("reactive_power", np.broadcast_to(0.0, keep.size))
    if efficiency:
        p_mw = np.where(p_mw > 0, p_mw / efficiency, p_mw * efficiency)
    p_mw = p_mw + auxiliary_mw if auxiliary_mw else p_mw
    samples = Samples(trains, times.seconds, values["position"], p_mw, q_mvar)
    rows = in_time_order(table, samples, np.flatnonzero(keep).astype(np.int32))
    journeys = split_into_runs(time, samples, rows, max_gap_s, "speed" in values)
    track_of = [0] * len(journeys)
    if "track" in table.columns:
        track_of = read_tracks(table.columns["track"], journeys, tracks)
    _doubt_the_sign(table, samples, journeys)
    held = [_through_cruises(table, samples.time_s, values.get("speed"), x) for x in journeys]
    runs, origin, notes = [], times.kept_origin(), table.grid.notes
    for (rows, power_rows), track in zip(held, track_of, strict=True):
        places = samples.time_s[rows], samples.position_km[rows]
        powers, name = (p_mw[power_rows], q_mvar[power_rows]), names[trains[rows][0]]
        try:
            runs.append(Run(*places, *powers, track, name, notes, origin, auxiliary_mw or None))
        except ValueError as error:
            raise table.grid.fault(str(error)) from None
    if times.may_be_minutes:  # A train that never passes 7 km/h suggests that "12:30" is mm:ss.
        speeds = [np.abs(np.diff(x.position_km)) / np.maximum(np.diff(x.time_s), 60) for x in runs]
        if 0 < max(speed.max(initial=0) for speed in speeds) < 7 / 3600:
            times.refuse_two_parts()
    return FileContents(runs, times.origin, times.origin_doubt)


def _read_values(table: Table, trains: Indices) -> dict[str, FloatArray]:
    measured = [role for role in table.roles[1:] if role.quantity and role.name in table.columns]
    values = {x.name: measure(table.columns[x.name], x.name, str(x.quantity)) for x in measured}
    for role, numbers in values.items():
        if "power" in role:
            problem = f"is over {MAX_POWER_MW:g} MW or MVAr for one train. Check the unit"
            table.columns[role].refuse(np.abs(numbers) > MAX_POWER_MW, problem)
        elif role == "speed":
            problem = "is negative. Give speeds without a sign, and forces positive in traction"
            table.columns[role].refuse(numbers < -0.5, problem)
        elif "force" in role and np.isnan(numbers[-1]) and list(trains[-2:]) == [trains[-1]] * 2:
            numbers[-1] = numbers[-2]  # An optimiser gives a force for each step, not each row.
            table.grid.note("the last row has no force, and took that of the row before")
    return values


def _power_mw(table: Table, values: dict[str, FloatArray]) -> FloatArray:
    """The power, or force times speed, less what a column of its own gives for braking."""
    role = "force" if "force" in values else "power"
    column, braking = table.columns[role], table.columns.get(f"braking_{role}")
    drawn, one_sign = values[role], not (values[role] < 0).any()
    if braking:
        size = np.abs(values[f"braking_{role}"])
        # A signed force may hold the braking force already, but for rounding and a solver's noise.
        brakes, held = size > 0.01 * np.nanmax(size), drawn <= -0.98 * size
        if (brakes & held).any() and not braking.named_by_user:
            apart = brakes & (drawn > -0.98 * size)
            fix = f"To subtract it, give columns={ {'braking_force': braking.index} }; else False"
            braking.refuse(apart, f"is not part of {column}, though in other rows it may be. {fix}")
            table.grid.note(f"{braking} was taken to be part of {column}, and not subtracted")
        else:
            drawn = drawn - size
            table.grid.note(f"all of {braking} was taken to be fed back")
    elif one_sign and role == "force":
        table.grid.note(f"{column} is never negative, so no power is fed back")
    elif one_sign and not column.named_by_user:
        for other in table.headings:
            if other.quantity == "power" and set(BRAKING_WORDS.split()) & set(other.words):
                raise table.grid.fault(
                    f"{column} is never negative, and {other.text!r} may hold the power fed back. "
                    f"Give columns={ {'braking_power': other.text} } to subtract it, or "
                    f"columns={ {'power': column.index} } not to"
                )
    return drawn * np.abs(values["speed"]) if role == "force" else drawn


def _doubt_the_sign(table: Table, samples: Samples, journeys: Sequence[Indices]) -> None:
    """Some programs count drawn power as negative. A run downhill is as valid, so only note it."""
    each = [as_slice(rows) for rows in journeys]
    if sum((samples.p_mw[rows][:-1] * np.diff(samples.time_s[rows])).sum() for rows in each) < 0:
        table.grid.note(
            "more energy is fed back than drawn; check that power is positive in traction"
        )


def _through_cruises(table: Table, time_s: FloatArray, speed: Any, rows: Indices) -> list[Any]:
    """The rows for a run's places and for its powers. A long step at one speed keeps its force."""
    if speed is None or rows.size < 3:
        return [as_slice(rows)] * 2
    speed, steps_s = speed[rows], np.diff(time_s[rows])
    steady = np.abs(np.diff(speed)) < 1e-3 * speed[1:]
    ends = np.flatnonzero(steady & (steps_s > 5 * np.median(steps_s))) + 1
    table.columns["force"].note(rows[ends - 1], "the force was held through a cruise")
    return [np.insert(rows, ends, rows[ends]), np.insert(rows, ends, rows[ends - 1])]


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


def _name(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    # A table library turns 101 into 101.0 where the column has a gap.
    return text[:-2] if re.fullmatch(r"\d+\.0", text) else text


def read_trains(column: Column) -> tuple[list[str], Indices] | None:
    """The trains' names in order of appearance, and each row's; None if the column has none."""
    spelled = {_name(text).casefold(): _name(text) for text in reversed(column.texts)}
    names = list(dict.fromkeys(spelled[_name(text).casefold()] for text in column.texts))
    numbers = {name.casefold(): number for number, name in enumerate(names)}
    codes = column.each(lambda text: numbers[_name(text).casefold()], np.int32)
    vague = not column.named_by_user and column.heading.words in (("id",), ("name",))
    if vague and ("" in names or np.bincount(codes).min() < 2):
        column.grid.note(f"{column} was not taken for the train, as it changes too often")
        return None
    if len(set(map(_name, column.texts))) > len(names):
        column.grid.note("names that differ only in letter case were taken for one train")
    problem = "is in an unknown encoding. Save the file as UTF-8, or give encoding="
    column.refuse(column.each(column.grid.is_garbled, bool), problem)
    if "" not in names:
        return names, codes
    # Merged cells leave the name on the first row of each block alone.
    blank = codes == names.index("")
    if blank[0] or np.bincount(codes[~blank]).max() > 1:
        column.refuse(blank, "names no train. Fill it in")
    column.note(blank, "rows without a train belong to the one named above them")
    return [name for name in names if name], np.cumsum(~blank) - 1


def read_tracks(column: Column, runs: list[Indices], tracks: Mapping[Any, int] | None) -> list[int]:
    """The track of each run, given as its rows."""
    labels = [_track_label(text) for text in column.texts]
    known = {"up": 0, "down": 1} | {x: int(x) for x in labels if _WHOLE_NUMBER.fullmatch(x)}
    known = {_track_label(label): track for label, track in (tracks or known).items()}
    if not tracks and {"up", "down"} & set(labels):
        column.grid.note("up was taken for track 0, and down for track 1")
    for code in (code for code, label in enumerate(labels) if label and label not in known):
        fix = f"Give each label one, as tracks={{{tidy(column.texts[code])!r}: 0, ...}}"
        column.refuse(column.codes == code, f"is no track number. {fix}, {_WITHOUT_TRACKS}")
    by_row, found = column.each(lambda text: known.get(_track_label(text)), object), []
    for rows in runs:
        named = rows[np.not_equal(by_row[rows], np.array(None))]
        column.refuse(rows[:1] if named.size == 0 else [], "names no track. Fill it in")
        found.append(by_row[named[0]])
        fix = f"A run keeps to one: give each part its own train name, {_WITHOUT_TRACKS}"
        column.refuse(named[by_row[named] != found[-1]], f"is another track than before. {fix}")
    return found


def _track_label(label: object) -> str:
    text = tidy(str(label)).casefold()
    return match[1] if (match := _WHOLE_NUMBER.fullmatch(text)) else text
