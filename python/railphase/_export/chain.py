"""One state of a cluster or a line, as the exports need it: all of it along one chainage."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railphase._line.line import Line
from railphase._line.solver import check_on_line
from railphase._snapshot.checks import check_trains
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.modes import check_angle, check_voltage
from railphase._snapshot.trains import Trains
from railphase._snapshot.wiring import Impedance, Loops, Section, as_loops
from railphase._validate import FloatArray, check_type


class Substation(NamedTuple):
    name: str
    km: float
    voltage_kv: float
    angle_deg: float


class Train(NamedTuple):
    slot: int
    km: float
    p_mw: float
    q_mvar: float
    track: int


@dataclass(frozen=True)
class Chain:
    """Substations as stiff sources along a wired line. It knows no kinds, zones or clusters.

    The line beyond an end substation is a stub. The wiring's fields are `Cluster`'s.
    """

    substations: Sequence[Substation]
    ends_km: tuple[float, float]
    trains: Sequence[Train]
    tracks: int
    impedance_ohm_per_km: Impedance
    sections: Sequence[Section] = ()
    posts_km: Sequence[float] = ()
    autotransformers_km: Sequence[float] = ()
    autotransformer_ohm: complex = 0j

    @property
    def section_ends_km(self) -> list[float]:
        return [km for section in self.sections for km in (section.from_km, section.to_km)]

    @property
    def all_loops(self) -> list[Loops]:
        """The line's, then each section's."""
        of_sections = (section.impedance_ohm_per_km for section in self.sections)
        return [as_loops(impedance) for impedance in (self.impedance_ohm_per_km, *of_sections)]

    def loops_between(self, from_km: float, to_km: float) -> Loops:
        """The loops of a stretch in which no section ends."""
        middle_km = (from_km + to_km) / 2
        holding = (each for each in self.sections if each.from_km <= middle_km <= each.to_km)
        return as_loops(next(holding, self).impedance_ohm_per_km)


class Places:
    """Rising chainages at which a line is cut. Solvers lose their accuracy on a tiny stretch."""

    def __init__(self, fixed_km: Iterable[float], wanted_km: Iterable[float], gap_km: float):
        """All of `fixed_km`, and each of `wanted_km` that has no other place within `gap_km`."""
        self.km = sorted(fixed_km)
        for km in wanted_km:
            if abs(self.km[self.nearest(km)] - km) >= gap_km:
                self.km = sorted([*self.km, km])

    def nearest(self, km: float) -> int:
        return int(np.abs(np.subtract(self.km, km)).argmin())


def chain_of(
    cluster: Cluster | Line, trains: Trains, angle_deg: ArrayLike, voltage_kv: ArrayLike | None
) -> Chain:
    """The checked state of a cluster or a line."""
    if isinstance(cluster, Cluster):
        return chain_of_cluster(cluster, trains, angle_deg, voltage_kv)
    if not isinstance(cluster, Line):
        raise TypeError(f"cluster is a {type(cluster).__name__}: it must be a Cluster or a Line")
    return chain_of_line(cluster, trains, angle_deg, voltage_kv)


def chain_of_cluster(
    cluster: Cluster, trains: Trains, angle_deg: ArrayLike, voltage_kv: ArrayLike | None
) -> Chain:
    """The checked state of a cluster, with positions as chainages."""
    _check_one_state(trains)
    angle = _one(check_angle(angle_deg), "angle_deg", "angle")
    voltages_kv = list(cluster._voltages_kv)
    if voltage_kv is not None:
        voltages_kv[1] = _one(check_voltage(voltage_kv), "voltage_kv", "voltage")
    check_trains(cluster, trains)
    names = ("neutral 0", "adjustable", "neutral 1")
    places_km = accumulate(cluster.zones_km, initial=0.0)
    substations = list(map(Substation, names, places_km, voltages_kv, (0.0, angle, 0.0)))
    return Chain(
        substations[1:] if cluster._IS_STUB else substations,
        (0.0, cluster.length_km),
        _listed(trains),
        cluster.tracks,
        cluster.impedance_ohm_per_km,
        cluster.sections,
        cluster.posts_km,
        cluster.autotransformers_km,
        cluster.autotransformer_ohm,
    )


def chain_of_line(
    line: Line, trains: Trains, angle_deg: ArrayLike, voltage_kv: ArrayLike | None
) -> Chain:
    """The checked state of a line, given one angle and one voltage for each cluster."""
    _check_one_state(trains)
    count, adjustable = len(line.substations_km), list(line.adjustable)
    angles_deg, voltages_kv = np.zeros(count), np.array(line.voltages_kv)
    angles_deg[adjustable] = _for_each_cluster(check_angle(angle_deg), "angle_deg", line)
    if voltage_kv is not None:
        voltages_kv[adjustable] = _for_each_cluster(check_voltage(voltage_kv), "voltage_kv", line)
    _check_on_line(line, trains)
    held = (voltages_kv.tolist(), angles_deg.tolist())
    return Chain(
        list(map(Substation, line.names, line.substations_km, *held)),
        line.ends_km,
        _listed(trains),
        line.tracks,
        line.impedance_ohm_per_km,
        line.sections,
        line.posts_km,
        line.autotransformers_km,
        line.autotransformer_ohm,
    )


def _check_one_state(trains: Trains) -> None:
    check_type("trains", trains, Trains)
    if len(trains.shape) > 1:
        raise ValueError(f"trains has the shape {trains.shape}: a net is one state, say trains[0]")


def _one(value: float | FloatArray, field: str, noun: str) -> float:
    if not isinstance(value, float):
        raise ValueError(f"{field} has the shape {value.shape}: a net has one {noun}")
    return value


def _for_each_cluster(value: float | FloatArray, field: str, line: Line) -> float | FloatArray:
    if np.shape(value) not in {(), (len(line.adjustable),)}:
        raise ValueError(
            f"{field} has the shape {np.shape(value)}: give one number, or one for each of the "
            f"line's {len(line.adjustable)} clusters"
        )
    return value


def _check_on_line(line: Line, trains: Trains) -> None:
    check_on_line(line, trains)
    # What is left to check does not depend on where a train is.
    at_start = Trains(0 * trains.position_km, trains.p_mw, trains.q_mvar, trains.track)
    check_trains(Cluster(tracks=line.tracks), at_start)


def _listed(trains: Trains) -> list[Train]:
    slots = np.flatnonzero(~np.isnan(trains.position_km))
    return list(map(Train, slots.tolist(), *(field[slots].tolist() for field in trains._packed)))
