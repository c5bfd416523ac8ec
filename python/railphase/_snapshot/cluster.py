"""The electrical description of one cluster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railphase import _core
from railphase._validate import (
    as_float_array,
    as_impedance,
    as_integer,
    as_number,
    positive_number,
)

MAX_TRACKS = _core.MAX_TRACKS


@dataclass(frozen=True)
class Cluster:
    """An adjustable substation with a zone on one side of it, or on both.

    Positions run from the first neutral substation; the adjustable one is at `zones_km[0]`.

    Attributes:
        zones_km: The lengths of the one or two zones.
        tracks: The number of tracks, 1 to 32. They meet only at substations.
        voltage_kv: The voltage magnitude that every substation holds.
        impedance_ohm_per_km: R + jX of one track.
        train_impedance_ohm: A train's branch impedance. Only the equivalent model uses it.
    """

    zones_km: Sequence[float] = (40.0, 40.0)
    tracks: int = 2
    voltage_kv: float = 27.5
    impedance_ohm_per_km: complex = 0.15 + 0.55j
    train_impedance_ohm: float = 1000.0

    def __post_init__(self) -> None:
        checked = {
            "zones_km": _check_zones(self.zones_km),
            "tracks": as_integer("tracks", self.tracks, 1, MAX_TRACKS),
            "voltage_kv": positive_number(
                "voltage_kv", self.voltage_kv, _core.MAX_VOLTAGE_KV, "volts"
            ),
            "impedance_ohm_per_km": _check_impedance(self.impedance_ohm_per_km),
            "train_impedance_ohm": _check_branch(self.train_impedance_ohm),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def length_km(self) -> float:
        """The length of all zones together."""
        return sum(self.zones_km)

    @cached_property
    def _packed(self) -> tuple[float, ...]:
        """The fields in the order in which the bindings read them."""
        impedance = self.impedance_ohm_per_km
        first_km, second_km = (*self.zones_km, 0.0)[:2]
        electrical = (self.voltage_kv, impedance.real, impedance.imag, self.train_impedance_ohm)
        return (first_km, second_km, float(self.tracks), *electrical)


def _check_zones(zones_km: object) -> tuple[float, ...]:
    lengths_km = as_float_array("zones_km", zones_km)
    if lengths_km.ndim > 1 or lengths_km.size not in (1, 2):
        raise ValueError(
            f"zones_km is {lengths_km.tolist()}: a cluster has one zone or two "
            "(Line describes a longer line)"
        )
    return tuple(
        positive_number("zones_km", km, _core.MAX_ZONE_KM, "metres") for km in lengths_km.flat
    )


def _check_branch(value: object) -> float:
    ohm = as_number("train_impedance_ohm", value)
    return ohm if ohm == math.inf else positive_number("train_impedance_ohm", ohm)


def _check_impedance(value: object) -> complex:
    impedance = as_impedance("impedance_ohm_per_km", value)
    if not (impedance.real >= 0 and impedance.imag > 0):
        raise ValueError(
            f"impedance_ohm_per_km is {impedance}: it must be R + Xj with finite R >= 0 and X > 0"
        )
    return impedance
