"""The file of a whole line's summary or checkpoint. docs/monte-carlo.md describes the format."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from railphase._line.line import Line, Outage
from railphase._running.archive import Format
from railphase._sampling.line.settings import OVER_RATING, LineSettings
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.storage.file import decode_tally, encode_tally
from railphase._sampling.storage.settings_json import MODES, decode_fields, encode
from railphase._snapshot.limits import Limits

_FORMAT = Format("railphase.WholeLineSummary", 1, "a whole line's summary or checkpoint")
_LINE_FIELDS = [
    *(field.name for field in dataclasses.fields(Line) if field.name[0] != "_"),
    *("kinds", "ends_km"),
]
_PLAIN_FIELDS = "keep_ratings", "model", "samples", "seed", "sampler_name"


class StoredLine(NamedTuple):
    settings: LineSettings
    tally: Tally
    sampler_digests: dict[str, str] | None = None  # Only a checkpoint has them.


def write(path: str | os.PathLike[str], stored: StoredLine) -> None:
    """Replace the file, whole or not at all."""
    settings, tally, line = stored.settings, stored.tally, stored.settings.line
    encoded = {
        "line": _encode_line(line),
        "outages": [[name, km, _encode_line(before)] for name, km, before in line._outages],
        "modes": [[type(mode).__name__, encode(mode)] for mode in settings.modes],
        "limits": encode(settings.limits),
        "notes": settings.notes,
    } | {name: getattr(settings, name) for name in _PLAIN_FIELDS}
    header, arrays = encode_tally(_renamed(tally, [str(n) for n in range(len(tally.bins))]))
    header |= {"settings": encoded, "quantities": list(tally.bins)}
    _FORMAT.write(path, header | {"sampler_digests": stored.sampler_digests}, arrays)


def read(path: str | os.PathLike[str]) -> StoredLine:
    """A file of any version so far."""
    return _FORMAT.read(path, _decode)


def _decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> StoredLine:
    encoded = header["settings"]
    outages: tuple[Outage, ...] = ()
    for name, km, before in encoded["outages"]:
        outages += (Outage(name, km, _decode_line(before, outages)),)
    settings = LineSettings(
        line=_decode_line(encoded["line"], outages),
        modes=tuple(MODES[name](**fields) for name, fields in encoded["modes"]),
        limits=tuple(Limits(**decode_fields(each)) for each in encoded["limits"]),
        notes=tuple(encoded["notes"]),
        **{name: encoded[name] for name in _PLAIN_FIELDS},
    )
    tally = _renamed(decode_tally(header, arrays), header["quantities"])
    if tally.counters.keys() != {OVER_RATING, *(area.title for area in settings.line._areas)}:
        raise ValueError("its parts do not agree")
    return StoredLine(settings, tally, header["sampler_digests"])


def _renamed(tally: Tally, names: list[str]) -> Tally:
    """Quantities are stored by number: a substation's name may not suit a member of an archive."""
    return dataclasses.replace(
        tally,
        moments=dict(zip(names, tally.moments.values(), strict=True)),
        bins=dict(zip(names, tally.bins.values(), strict=True)),
    )


def _encode_line(line: Line) -> dict[str, Any]:
    return {name: encode(getattr(line, name)) for name in _LINE_FIELDS}


def _decode_line(encoded: dict[str, Any], outages: tuple[Outage, ...]) -> Line:
    # Names are taken as they are, even one that reads as a number.
    fields = decode_fields(encoded) | {"names": encoded["names"]}
    return Line(**fields, _outages=outages)
