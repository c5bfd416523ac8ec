"""One state as an OpenDSS script."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from numpy.typing import ArrayLike

from railphase._export.chain import Chain, Places, chain_of
from railphase._line.line import Line
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._snapshot.wiring import Loops

# OpenDSS needs an impedance in a source and in a transformer. A larger one would shift the flow,
# and across a smaller one the current would be mostly rounding. This one shifts 100 MVA by 40 VA
# on a strong line, and rounds by about 5 VA.
_STIFF_OHM = 5e-8
_SAME_BUS_KM = 1e-6

_OPENING = """\
! One state of an AC railway, written by railphase.
! Ground is the return: the rails and the earth are folded into each loop's impedance.
! Reactances are in ohms at the railway's frequency, so the circuit's own plays no part.
! To read the result: Show Powers kVA Elements, and Show Voltages LN Nodes.
Clear
New Circuit.railphase phases=1 bus1=bus0.1
Disable Vsource.source"""


def to_opendss(
    cluster: Cluster | Line,
    trains: Trains,
    angle_deg: ArrayLike = 0.0,
    *,
    voltage_kv: ArrayLike | None = None,
) -> str:
    """One state as a script that OpenDSS runs as it is. It has the exact model's equations.

    - `Vsource.substation0_catenary` and, with a feeder, `Vsource.substation0_feeder` together are
      the first substation, and so on by rising position.
    - `Load.train3` is the train in slot 3; empty slots are left out.
    - `Reactor.stretch0` is all wires from `bus0` to `bus1`, and so on. Each substation, post,
      autotransformer, end of a section and train has a bus, and those within a millimetre share it.

    Args:
        cluster: A `Cluster`, or a whole `Line`.
        trains: One state: the shape `(trains,)`. On a line, positions are chainages.
        angle_deg: The adjustable substation's angle. A line takes one, or one for each cluster.
        voltage_kv: Its voltage, given in the same way; by default its own.
    """
    script = _Script(chain_of(cluster, trains, angle_deg, voltage_kv))
    parts = (script.sources(), script.stretches(), script.transformers(), script.loads())
    blocks = [_OPENING, *("\n".join(part) for part in parts), script.solution()]
    return "\n\n".join(filter(None, blocks)) + "\n"


class _Script:
    """The elements of a chain. A bus has a node for each wire: the catenaries, then the feeders."""

    def __init__(self, chain: Chain) -> None:
        self._chain, wired = chain, chain.wired
        fed_km = [substation.km for substation in chain.substations]
        wanted_km = [*chain.ends_km, *wired.posts_km, *wired.autotransformers_km]
        wanted_km += [*chain.section_ends_km, *(train.km for train in chain.trains)]
        self._places = Places(fed_km, wanted_km, _SAME_BUS_KM)
        self._fed = set(map(self._places.nearest, fed_km))
        self._joined = self._fed | set(map(self._places.nearest, wired.posts_km))
        self._kinds = ["catenary"] + ["feeder"] * (chain.all_loops[0].feeder is not None)
        self._wires = [(kind, track) for kind in self._kinds for track in range(wired.tracks)]
        self._base_kv = chain.substations[0].voltage_kv

    def sources(self) -> Iterator[str]:
        stiff = f"[0 {_STIFF_OHM}]"
        for number, substation in enumerate(self._chain.substations):
            # repr escapes every line break, so no part of a name can leave the comment.
            yield f"! Substation {substation.name!r} at km {substation.km:.10g}"
            bus = self._places.nearest(substation.km)
            for kind, shift_deg in zip(self._kinds, (0, 180), strict=False):
                yield (
                    f"New Vsource.substation{number}_{kind} phases=1 "
                    f"bus1=bus{bus}.{self._node(bus, kind, 0)} basekv={substation.voltage_kv} pu=1 "
                    f"angle={substation.angle_deg + shift_deg} Z1={stiff} Z0={stiff} Z2={stiff}"
                )

    def stretches(self) -> Iterator[str]:
        yield "! The wires, in ohms. At a substation or a post, all tracks share their nodes."
        for bus, (from_km, to_km) in enumerate(pairwise(self._places.km)):
            loops = self._chain.loops_between(from_km, to_km)
            ohm = [
                [(to_km - from_km) * _between(loops, wire, other) for other in self._wires[:row]]
                for row, wire in enumerate(self._wires, start=1)
            ]
            yield (
                f"New Reactor.stretch{bus} phases={len(self._wires)} bus1={self._terminal(bus)} "
                f"bus2={self._terminal(bus + 1)}  ! km {from_km:.10g} to {to_km:.10g}"
            )
            for name, part in (("rmatrix", "real"), ("xmatrix", "imag")):
                rows = (" ".join(f"{getattr(z, part):.15g}" for z in row) for row in ohm)
                yield f"~ {name}=[{' | '.join(rows)}]"

    def transformers(self) -> Iterator[str]:
        wired, kv = self._chain.wired, self._base_kv
        # At a substation an autotransformer carries nothing.
        buses = sorted(set(map(self._places.nearest, wired.autotransformers_km)) - self._fed)
        if buses:
            yield "! Each autotransformer is a 1:1 transformer of four times its leakage impedance."
            yield "! The kVA is no rating: it makes one per cent one ohm."
        ohm, kva = 4 * wired.autotransformer_ohm, f"{10 * kv**2:.15g}"
        for bus in buses:
            for track in range(wired.tracks):
                catenary, feeder = (self._node(bus, kind, track) for kind in self._kinds)
                yield (
                    f"New Transformer.auto{bus}_track{track} phases=1 windings=2 "
                    f"buses=[bus{bus}.{catenary}.0 bus{bus}.0.{feeder}] kvs=[{kv} {kv}] "
                    f"kvas=[{kva} {kva}] %rs=[{ohm.real / 2} {ohm.real / 2}] "
                    f"xhl={max(ohm.imag, 4 * _STIFF_OHM)} ppm_antifloat=0"
                )

    def loads(self) -> Iterator[str]:
        if self._chain.trains:
            yield "! The trains, at constant power whatever their voltage."
        for train in self._chain.trains:
            bus = self._places.nearest(train.km)
            yield (
                f"New Load.train{train.slot} phases=1 "
                f"bus1=bus{bus}.{self._node(bus, 'catenary', train.track)} kv={self._base_kv} "
                f"kw={1000 * train.p_mw:.15g} kvar={1000 * train.q_mvar:.15g} model=1 "
                f"vminpu=0.01 vlowpu=0 vmaxpu=100  ! km {train.km:.10g}, track {train.track}"
            )

    def solution(self) -> str:
        # OpenDSS takes a voltage base as line-to-line.
        return (
            f"Set VoltageBases=[{self._base_kv * math.sqrt(3):.10g}]\nCalcVoltageBases\n"
            "Set Tolerance=1e-9 MaxIterations=2000\nSolve"
        )

    def _node(self, bus: int, kind: str, track: int) -> int:
        return 1 + self._wires.index((kind, 0 if bus in self._joined else track))

    def _terminal(self, bus: int) -> str:
        return ".".join([f"bus{bus}", *(str(self._node(bus, *wire)) for wire in self._wires)])


def _between(loops: Loops, wire: tuple[str, int], other: tuple[str, int]) -> complex:
    """Ω/km between two wires, each given as (kind, track)."""
    if wire[1] != other[1]:
        return loops.between_tracks
    own: complex = getattr(loops, wire[0])
    return own if wire == other else loops.catenary_feeder
