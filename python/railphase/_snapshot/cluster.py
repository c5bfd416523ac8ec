"""The electrical description of one cluster."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from railphase import _core
from railphase._snapshot.records import Record
from railphase._snapshot.wiring import (
    Impedance,
    Section,
    as_loops,
    check_place_count,
    check_wiring,
)
from railphase._validate import as_float_array, as_integer, as_number, positive_number

if TYPE_CHECKING:
    from railphase._snapshot.setup import Request, Setup

MAX_TRACKS = _core.MAX_TRACKS


@dataclass(frozen=True, repr=False)
class Cluster(Record):
    """An adjustable substation with a zone on one side of it, or on both.

    Positions run from the first neutral substation; the adjustable one is at `zones_km[0]`.

    Attributes:
        zones_km: The lengths of the one or two zones.
        tracks: The number of tracks, 1 to 32. They meet only at substations and posts.
        voltage_kv: The voltage magnitude that every substation holds, or one for each substation
            in the order of their positions.
        impedance_ohm_per_km: R + jX of one track, or its `Loops`.
        train_impedance_ohm: A train's branch impedance. Only the equivalent model uses it.
        sections: Stretches with an impedance of their own. They may not overlap.
        posts_km: Where a paralleling post joins all tracks' catenaries, and their feeders.
        autotransformers_km: Where each track has an autotransformer. A place given twice is one.
        autotransformer_ohm: The leakage impedance that a train beside one sees; 0 is an ideal one.
    """

    zones_km: Sequence[float] = (40.0, 40.0)
    tracks: int = 2
    voltage_kv: float | Sequence[float] = 27.5
    impedance_ohm_per_km: Impedance = 0.15 + 0.55j
    train_impedance_ohm: float = 1000.0
    sections: Sequence[Section] = ()
    posts_km: Sequence[float] = ()
    autotransformers_km: Sequence[float] = ()
    autotransformer_ohm: complex = 0j

    _ALWAYS_SHOWN = 5
    _IS_STUB: ClassVar[bool] = False
    if TYPE_CHECKING:

        @property
        def _last_setup(self) -> tuple[object, object, Setup]:
            """Kept here by `setup.limited_setup`."""

        @property
        def _last_request(self) -> tuple[object, object, object, Request]:
            """Kept here by `setup.dispatch_request`."""

    def __post_init__(self) -> None:
        zones_km = _check_zones(self.zones_km)
        tracks = as_integer("tracks", self.tracks, 1, MAX_TRACKS)
        vars(self).update(
            zones_km=zones_km,
            tracks=tracks,
            voltage_kv=check_voltages(self.voltage_kv, len(zones_km) + 1),
            train_impedance_ohm=_check_branch(self.train_impedance_ohm),
            **check_wiring(
                tracks,
                (0.0, sum(zones_km)),
                impedance_ohm_per_km=self.impedance_ohm_per_km,
                sections=self.sections,
                posts_km=self.posts_km,
                autotransformers_km=self.autotransformers_km,
                autotransformer_ohm=self.autotransformer_ohm,
            ),
        )
        check_place_count(self.sections, self.posts_km, self.autotransformers_km)

    @property
    def length_km(self) -> float:
        """The length of all zones together."""
        return sum(self.zones_km)

    @cached_property
    def _voltages_kv(self) -> tuple[float, ...]:
        """One for each substation: neutral, adjustable and, with two zones, neutral."""
        given = self.voltage_kv
        return tuple(given) if isinstance(given, Sequence) else (given,) * (len(self.zones_km) + 1)

    @cached_property
    def _wiring(self) -> tuple[str, ...]:
        """In words, each thing that makes this more than the paper's plain line."""
        loops, several_tracks = as_loops(self.impedance_ohm_per_km), self.tracks > 1
        present = {
            "a feeder": loops.feeder is not None,
            "autotransformers": self.autotransformers_km,
            "posts": several_tracks and self.posts_km,
            "sections": self.sections,
            "a mutual impedance between tracks": several_tracks and loops.between_tracks,
            "substations of different voltages": len(set(self._voltages_kv)) > 1,
            "a stub": self._IS_STUB,
        }
        return tuple(name for name, is_there in present.items() if is_there)

    @cached_property
    def _impedance_deg(self) -> float:
        """The angle of the impedance from one substation to the next; the lesser of two zones'."""
        if self._wiring:
            return _core.impedance_deg(self._network)
        return math.degrees(cmath.phase(as_loops(self.impedance_ohm_per_km).catenary))

    @cached_property
    def _network(self) -> object:
        """The core's own form of the cluster, with any wiring solved."""
        return _core.make_network(
            self.zones_km,
            self.tracks,
            self._voltages_kv,
            pack_loops(self.impedance_ohm_per_km),
            self.train_impedance_ohm,
            [(s.from_km, s.to_km, pack_loops(s.impedance_ohm_per_km)) for s in self.sections],
            self.posts_km,
            self.autotransformers_km,
            self.autotransformer_ohm,
            self._IS_STUB,
        )


class Stub(Cluster):
    """The line beyond an end substation, as one zone whose neutral end is open.

    Positions run from the open end to the substation, which takes the adjustable one's part. It
    is for `power_flow` alone.
    """

    _IS_STUB = True


def check_voltages(value: object, substations: int) -> float | tuple[float, ...]:
    """One voltage for all substations, or one for each."""
    given_kv = as_float_array("voltage_kv", value)
    if given_kv.shape not in {(), (substations,)}:
        raise ValueError(
            f"voltage_kv is {given_kv.tolist()}: give one number, or one for each of the "
            f"{substations} substations"
        )
    checked = [
        positive_number("voltage_kv", kv, _core.MAX_VOLTAGE_KV, "volts") for kv in given_kv.flat
    ]
    return tuple(checked) if given_kv.ndim else checked[0]


def pack_loops(impedance: Impedance) -> tuple[complex, complex, complex, complex]:
    """As the core takes them."""
    loops = as_loops(impedance)
    return loops.catenary, loops.feeder or 0j, loops.catenary_feeder, loops.between_tracks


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
