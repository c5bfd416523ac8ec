"""Train runs from a file."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from railphase._readers.grid import Indices, as_slice
from railphase._readers.header import Columns
from railphase._readers.journeys import Samples, in_time_order, split_into_runs
from railphase._readers.labels import read_tracks, read_trains
from railphase._readers.numeric import measure
from railphase._readers.roles import FORCE_ROLES, RUN_ROLES
from railphase._readers.table import Table
from railphase._readers.text import Source
from railphase._readers.times import FileContents, Times
from railphase._readers.words import BRAKING_WORDS
from railphase._snapshot.trains import MAX_POWER_MW
from railphase._traffic.run import Run
from railphase._validate import FloatArray, number_within, positive_number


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
        auxiliary_mw: Added to the power at all times.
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
            runs.append(Run(*places, *powers, track, name, notes=notes, origin=origin))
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
        # A signed force may hold the braking force already, but for rounding.
        apart = (size > 0) & (drawn > -0.98 * size)
        if size[~apart].any() and not braking.named_by_user:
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
