"""A study's settings as JSON, which has neither complex numbers nor infinity."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, get_args

from railphase._sampling.settings import Settings
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode

_MODES = {mode.__name__: mode for mode in get_args(Mode)}
# Python's `float` and JavaScript's `Number` both read this text.
_INFINITY = "Infinity"


def encode_settings(settings: Settings) -> dict[str, Any]:
    encoded: dict[str, Any] = _encode(settings)
    return encoded | {"mode_name": type(settings.mode).__name__}


def decode_settings(encoded: dict[str, Any]) -> Settings:
    cluster = _with_infinities(encoded["cluster"])
    impedance = complex(*cluster["impedance_ohm_per_km"])
    return Settings(
        Cluster(**cluster | {"impedance_ohm_per_km": impedance}),
        _MODES[encoded["mode_name"]](**encoded["mode"]),
        Limits(**_with_infinities(encoded["limits"])),
        *(encoded[name] for name in ("model", "samples", "seed", "sampler_name")),
    )


def _encode(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {each.name: _encode(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return _INFINITY if value == math.inf else value


def _with_infinities(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_infinities(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_infinities(item) for item in value]
    return math.inf if value == _INFINITY else value
