"""Writes and reads a summary or a checkpoint. docs/monte-carlo.md describes the format."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from railphase._running.archive import Format
from railphase._sampling.settings import Settings
from railphase._sampling.statistics.kept import Kept
from railphase._sampling.statistics.moments import Moments
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.storage import version_1
from railphase._sampling.storage.settings_json import decode_settings, encode_settings
from railphase._snapshot.results import Status

_FORMAT = Format("railphase.Summary", 2, "a Monte Carlo summary or checkpoint")


class Stored(NamedTuple):
    settings: Settings
    tally: Tally
    sampler_digests: dict[str, str] | None = None  # Only a checkpoint has them.
    version: int = _FORMAT.version  # of the file that it was read from


def write(path: str | os.PathLike[str], stored: Stored) -> None:
    """Replace the file, whole or not at all."""
    header, arrays = encode_tally(stored.tally)
    own = {"settings": encode_settings(stored.settings), "sampler_digests": stored.sampler_digests}
    _FORMAT.write(path, own | header, arrays)


def read(path: str | os.PathLike[str]) -> Stored:
    """A file of any version so far."""
    return _FORMAT.read(path, _decode)


def encode_tally(tally: Tally) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its part of a file's header, and its arrays."""
    header: dict[str, Any] = {"counts": tally.counts, "moments": tally.moments}
    header |= {"counters": tally.counters} if tally.counters else {}
    arrays: dict[str, Any] = {f"bins_{name}": bins for name, bins in tally.bins.items()}
    return header, arrays | {f"kept_{name}": array for name, array in tally.kept._asdict().items()}


def decode_tally(
    header: dict[str, Any], arrays: Mapping[str, Any], statuses: int = len(Status)
) -> Tally:
    moments = {name: Moments(*sums) for name, sums in header["moments"].items()}
    bins = {name: arrays[f"bins_{name}"] for name in moments}
    kept = Kept(*(arrays[f"kept_{name}"] for name in Kept._fields))
    if (
        len(header["counts"]) != statuses
        or len(kept.scores) != statuses + 2 * len(moments)
        or kept.samples.shape != kept.scores.shape
        or (*kept.trains.shape[:2], *kept.trains.shape[3:]) != (*kept.scores.shape, 4)
        or any(bins[name][:, 2].sum() != moments[name].size for name in moments)
    ):
        raise ValueError("its parts do not agree")
    counters = {name: tuple(counts) for name, counts in header.get("counters", {}).items()}
    return Tally(tuple(header["counts"]), moments, bins, kept, counters)


def _decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> Stored:
    if header["version"] == 1:
        old = decode_tally(header, arrays, version_1.STATUS_COUNT)
        tally = version_1.upgrade(old, float(header["settings"]["cluster"]["voltage_kv"]))
    else:
        tally = decode_tally(header, arrays)
    settings = decode_settings(header["settings"])
    return Stored(settings, tally, header["sampler_digests"], header["version"])
