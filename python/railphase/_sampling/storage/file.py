"""Writes and reads a summary or a checkpoint. docs/monte-carlo.md describes the format."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from railphase._running.archive import Format
from railphase._sampling.settings import ClusterSettings, Settings
from railphase._sampling.statistics.kept import Kept
from railphase._sampling.statistics.moments import Moments
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.storage import version_1
from railphase._sampling.storage.settings_json import MODES, decode_fields, encode
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.results import Status


class Stored(NamedTuple):
    settings: Any
    tally: Tally
    sampler_digests: dict[str, str] | None = None  # Only a checkpoint has them.
    version: int | None = None  # of the file that it was read from


class SummaryFile(NamedTuple):
    """A kind of file, and how its settings and its tally become a header and arrays, and back."""

    format: Format
    encode: Callable[[Any, Tally], tuple[dict[str, Any], dict[str, Any]]]
    decode: Callable[[dict[str, Any], Mapping[str, Any]], tuple[Settings, Tally]]

    def write(self, path: str | os.PathLike[str], stored: Stored) -> None:
        """Replace the file, whole or not at all."""
        header, arrays = self.encode(stored.settings, stored.tally)
        self.format.write(path, header | {"sampler_digests": stored.sampler_digests}, arrays)

    def read(self, path: str | os.PathLike[str]) -> Stored:
        """A file of any version so far."""

        def decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> Stored:
            return Stored(
                *self.decode(header, arrays), header["sampler_digests"], header["version"]
            )

        return self.format.read(path, decode)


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


def _encode(settings: ClusterSettings, tally: Tally) -> tuple[dict[str, Any], dict[str, Any]]:
    header, arrays = encode_tally(tally)
    encoded = encode(settings) | {"mode_name": type(settings.mode).__name__}
    return {"settings": encoded} | header, arrays


def _decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> tuple[Settings, Tally]:
    """The fields that an older version lacks take their defaults."""
    encoded = header["settings"]
    if header["version"] == 1:
        old = decode_tally(header, arrays, version_1.STATUS_COUNT)
        tally = version_1.upgrade(old, float(encoded["cluster"]["voltage_kv"]))
    else:
        tally = decode_tally(header, arrays)
    settings = ClusterSettings(
        Cluster(**decode_fields(encoded["cluster"])),
        MODES[encoded["mode_name"]](**encoded["mode"]),
        Limits(**decode_fields(encoded["limits"])),
        **{field.name: encoded[field.name] for field in dataclasses.fields(Settings)},
    )
    return settings, tally


CLUSTER_FILE = SummaryFile(
    Format("railphase.Summary", 2, "a Monte Carlo summary or checkpoint"), _encode, _decode
)
