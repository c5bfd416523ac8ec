"""The file of a whole line's summary or checkpoint. docs/monte-carlo.md describes the format."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from railphase._line import line_solver
from railphase._line.converter import Converter
from railphase._line.line import Line, Outage
from railphase._running.archive import Format
from railphase._sampling.line.settings import OVER_RATING, LineSettings
from railphase._sampling.settings import Settings
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.storage.file import SummaryFile, decode_tally, encode_tally
from railphase._sampling.storage.settings_json import MODES, decode_fields, encode
from railphase._snapshot.limits import Limits

_LINE_FIELDS = [
    *(field.name for field in dataclasses.fields(Line) if field.name[0] != "_"),
    *("kinds", "ends_km"),
]
# A line without them is stored as it was before there were such fields.
_STORED_IF_SET = "converters", "phase_breaks_km"
_PLAIN_FIELDS = "keep_ratings", *(field.name for field in dataclasses.fields(Settings))


def _encode(settings: LineSettings, tally: Tally) -> tuple[dict[str, Any], dict[str, Any]]:
    line = settings.line
    encoded = {
        "line": _encode_line(line),
        "outages": [[name, km, _encode_line(before)] for name, km, before in line._outages],
        "modes": [[type(mode).__name__, encode(mode)] for mode in settings.modes],
        "limits": encode(settings.limits),
        "notes": settings.notes,
    } | {name: getattr(settings, name) for name in _PLAIN_FIELDS}
    header, arrays = encode_tally(_renamed(tally, [str(n) for n in range(len(tally.bins))]))
    return header | {"settings": encoded, "quantities": list(tally.bins)}, arrays


def _decode(header: dict[str, Any], arrays: Mapping[str, Any]) -> tuple[Settings, Tally]:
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
    titles = (area.title for area in line_solver(settings.line).areas)
    if list(tally.counters) != [*titles, OVER_RATING]:
        raise ValueError("its parts do not agree")
    return settings, tally


LINE_FILE = SummaryFile(
    Format("railphase.WholeLineSummary", 1, "a whole line's summary or checkpoint"),
    _encode,
    _decode,
)


def _renamed(tally: Tally, names: list[str]) -> Tally:
    """Quantities are stored by number: a substation's name may not suit a member of an archive."""
    return dataclasses.replace(
        tally,
        moments=dict(zip(names, tally.moments.values(), strict=True)),
        bins=dict(zip(names, tally.bins.values(), strict=True)),
    )


def _encode_line(line: Line) -> dict[str, Any]:
    stored = (name for name in _LINE_FIELDS if name not in _STORED_IF_SET or getattr(line, name))
    return {name: encode(getattr(line, name)) for name in stored}


def _decode_line(encoded: dict[str, Any], outages: tuple[Outage, ...]) -> Line:
    # Names are taken as they are, even one that reads as a number.
    fields = decode_fields(encoded) | {"names": encoded["names"]}
    fields["converters"] = [Converter(**decode_fields(x)) for x in encoded.get("converters", ())]
    return Line(**fields, _outages=outages)
