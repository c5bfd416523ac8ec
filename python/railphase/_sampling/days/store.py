"""Saved days. docs/design-check.md describes the format. A checkpoint is the days done so far."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from railphase._running.archive import Format
from railphase._sampling.days.days import About, DaysRecord
from railphase._sampling.days.figures import TRAIN_EXTREMES, Figures, Rows

_FORMAT = Format("railphase.Days", 1, "a file of simulated days")
_ARRAYS = tuple(field.name for field in dataclasses.fields(Figures))


def rows_of(record: DaysRecord) -> Rows:
    """Its arrays by their names."""
    return {name: getattr(record, name) for name in _ARRAYS}


def write(path: str | os.PathLike[str], record: DaysRecord) -> None:
    """Replace the file, whole or not at all."""
    header = {"about": record._about._asdict(), "digests": record._digests}
    _FORMAT.write(path, header, {name.lstrip("_"): rows for name, rows in rows_of(record).items()})


def read(path: str | os.PathLike[str]) -> DaysRecord:
    """A file of any version so far."""
    return _FORMAT.read(path, _decode)


def _decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> DaysRecord:
    fields: dict[str, Any] = header["about"]
    fields |= {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
    about, rows = About(**fields), {name: arrays[name.lstrip("_")] for name in _ARRAYS}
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
    return DaysRecord(**rows, _about=about, _stored_digests=header["digests"], _job=None)
