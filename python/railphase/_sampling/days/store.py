"""Saved days. docs/design-check.md describes the format. A checkpoint is the days done so far."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from railphase._running.archive import Format
from railphase._sampling.days.figures import TRAIN_EXTREMES, VERSION, Rows

_FORMAT = Format("railphase.Days", VERSION, "a file of simulated days")


class About(NamedTuple):
    """What the days are of. It is saved with them, so it holds only what JSON does."""

    seed: int
    are_random: bool
    draws: str
    version: str
    windows_s: tuple[float, ...]
    substations: tuple[str, ...]
    rating_mva: tuple[float | None, ...]
    zones: tuple[str, ...]
    areas: tuple[str, ...]
    trains: tuple[str, ...]
    notes: tuple[str, ...]


class StoredDays(NamedTuple):
    about: About
    digests: dict[str, str]
    rows: Rows


def write(path: str | os.PathLike[str], stored: StoredDays) -> None:
    """Replace the file, whole or not at all."""
    header = {"about": stored.about._asdict(), "digests": stored.digests}
    _FORMAT.write(path, header, {name.lstrip("_"): each for name, each in stored.rows.items()})


def read(path: str | os.PathLike[str], names: Iterable[str]) -> StoredDays:
    """The arrays of these names from a file of any version so far."""
    return _FORMAT.read(path, lambda header, arrays: _decode(header, arrays, names))


def _decode(header: dict[str, Any], arrays: Mapping[str, Any], names: Iterable[str]) -> StoredDays:
    fields: dict[str, Any] = header["about"]
    fields |= {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
    if header["version"] == 1:
        arrays = {**arrays, "version": np.ones(len(arrays["lowest_kv"]), int)}
    about, rows = About(**fields), {name: arrays[name.lstrip("_")] for name in names}
    days = len(rows["lowest_kv"])
    substations, extremes = len(about.substations), len(TRAIN_EXTREMES)
    columns = {
        **dict.fromkeys(("peak_mva", "peak_time_s", "over_rating_s"), (substations,)),
        **dict.fromkeys(("_extreme_run", "_extreme_km"), (extremes,)),
        "train_useful_kv": (len(about.trains),),
        "zone_useful_kv": (len(about.zones),),
        "_means_mva": (substations, len(about.windows_s)),
    }
    if not days or any(rows[name].shape != (days, *columns.get(name, ())) for name in rows):
        raise ValueError("its parts do not agree")
    return StoredDays(about, header["digests"], rows)
