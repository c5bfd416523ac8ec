"""The file of a summary or a checkpoint: a NumPy `.npz` archive with a JSON header."""

from __future__ import annotations

import dataclasses
import json
import os
import uuid
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from railphase._sampling.settings import Settings
from railphase._sampling.statistics.kept import Kept
from railphase._sampling.statistics.moments import Moments
from railphase._sampling.statistics.tally import Tally
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._snapshot.results import Status

_FORMAT = "railphase.Summary"
_VERSION = 1
_MODES = {mode.__name__: mode for mode in get_args(Mode)}
# What reading another kind of file, or a damaged one, can raise.
_DAMAGE = (ValueError, TypeError, LookupError, EOFError, RuntimeError, OSError)


class Stored(NamedTuple):
    settings: Settings
    tally: Tally
    sampler_digests: dict[str, str] | None = None  # Only a checkpoint has them.


def write(path: str | os.PathLike[str], stored: Stored) -> None:
    """Replace the file in one step, so that a crash leaves the old one or the new one."""
    tally = stored.tally
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "settings": _encode_settings(stored.settings),
        "sampler_digests": stored.sampler_digests,
        "counts": tally.counts,
        "moments": tally.moments,
    }
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    arrays |= {f"bins_{name}": bins for name, bins in tally.bins.items()}
    arrays |= {f"kept_{name}": array for name, array in tally.kept._asdict().items()}

    target = Path(path).resolve()  # Write through a link, not over it.
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def read(path: str | os.PathLike[str]) -> Stored:
    with Path(path).open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                header = json.loads(archive["header"].tobytes())
                if header["format"] != _FORMAT:
                    raise ValueError(f"its format is {header['format']!r}")
                if header["version"] <= _VERSION:
                    settings = _decode_settings(header["settings"])
                    return Stored(
                        settings, _decode_tally(header, archive), header["sampler_digests"]
                    )
        except (*_DAMAGE, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(
                f"{os.fspath(path)} is not a Monte Carlo summary or checkpoint, or it is damaged "
                f"({error})"
            ) from error
    raise ValueError(
        f"{os.fspath(path)} has format version {header['version']}, and this railphase reads up to "
        f"version {_VERSION}: upgrade railphase"
    )


def _encode_settings(settings: Settings) -> dict[str, Any]:
    encoded = dataclasses.asdict(settings)
    impedance = settings.cluster.impedance_ohm_per_km
    encoded["cluster"]["impedance_ohm_per_km"] = impedance.real, impedance.imag
    return encoded | {"mode_name": type(settings.mode).__name__}


def _decode_settings(encoded: dict[str, Any]) -> Settings:
    impedance = complex(*encoded["cluster"]["impedance_ohm_per_km"])
    return Settings(
        Cluster(**encoded["cluster"] | {"impedance_ohm_per_km": impedance}),
        _MODES[encoded["mode_name"]](**encoded["mode"]),
        Limits(**encoded["limits"]),
        *(encoded[name] for name in ("model", "samples", "seed", "sampler_name")),
    )


def _decode_tally(header: dict[str, Any], archive: Any) -> Tally:
    moments = {name: Moments(*sums) for name, sums in header["moments"].items()}
    bins = {name: archive[f"bins_{name}"] for name in moments}
    kept = Kept(*(archive[f"kept_{name}"] for name in Kept._fields))
    if (
        len(header["counts"]) != len(Status)
        or len(kept.scores) != len(Status) + 2 * len(moments)
        or any(bins[name][:, 2].sum() != moments[name].values for name in moments)
    ):
        raise ValueError("its parts do not agree")
    return Tally(tuple(header["counts"]), moments, bins, kept)
