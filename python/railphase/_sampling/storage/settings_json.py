"""A study's settings as JSON, which has neither complex numbers nor infinity."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, get_args

from railphase._snapshot.modes import Mode
from railphase._snapshot.wiring import Loops, Section

MODES = {mode.__name__: mode for mode in get_args(Mode)}
# Python's `float` and JavaScript's `Number` both read this text.
_INFINITY = "Infinity"


def encode(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {each.name: encode(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return _INFINITY if value == math.inf else value


def decode_fields(encoded: dict[str, Any]) -> dict[str, Any]:
    return {name: _decode_field(name, value) for name, value in encoded.items()}


def _decode_field(name: str, value: Any) -> Any:
    if name == "sections":
        return [Section(**decode_fields(section)) for section in value]
    if name in ("impedance_ohm_per_km", "autotransformer_ohm", "impedance_ohm"):
        return _decode_impedance(value)
    if isinstance(value, list):
        return [_decode_field(name, item) for item in value]
    return math.inf if value == _INFINITY else value


def _decode_impedance(value: Any) -> Any:
    """A complex number, `Loops`, or the None of a missing feeder."""
    if isinstance(value, dict):
        return Loops(**{loop: _decode_impedance(pair) for loop, pair in value.items()})
    return None if value is None else complex(*value)
