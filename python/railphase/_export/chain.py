"""One state of a cluster or a line, as the exports need it: all of it along one chainage."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railphase._line.batch import check_line_trains
from railphase._line.line import Line
from railphase._snapshot.checks import check_trains
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.modes import check_angle, check_voltage
from railphase._snapshot.trains import Trains
from railphase._snapshot.wiring import Loops, as_loops
from railphase._validate import FloatArray, check_labels, check_type, labels_of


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

    The line beyond an end substation is a stub. Only the tracks and wiring of `wired` are read.
    """

    substations: Sequence[Substation]
    ends_km: tuple[float, float]
    trains: Sequence[Train]
    wired: Cluster | Line

    @property
    def section_ends_km(self) -> list[float]:
        return [km for section in self.wired.sections for km in (section.from_km, section.to_km)]

    @property
    def all_loops(self) -> list[Loops]:
        """The line's, then each section's."""
        return [as_loops(each.impedance_ohm_per_km) for each in (self.wired, *self.wired.sections)]

    def loops_between(self, from_km: float, to_km: float) -> Loops:
        """The loops of a stretch in which no section ends."""
        middle_km = (from_km + to_km) / 2
        holding = (each for each in self.wired.sections if each.from_km <= middle_km <= each.to_km)
        return as_loops(next(holding, self.wired).impedance_ohm_per_km)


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
    """The checked state of a cluster or a line, with positions as chainages."""
    if not isinstance(cluster, Cluster | Line):
        raise TypeError(f"cluster is a {type(cluster).__name__}: it must be a Cluster or a Line")
    check_type("trains", trains, Trains)
    if len(trains.shape) > 1:
        raise ValueError(f"trains has the shape {trains.shape}: a net is one state, say trains[0]")
    if isinstance(cluster, Cluster):
        substations, ends_km = _of_cluster(cluster, angle_deg, voltage_kv), (0.0, cluster.length_km)
        check_trains(cluster, trains)
    else:
        cluster._check_ideal("an export")
        substations, ends_km = _of_line(cluster, angle_deg, voltage_kv), cluster.ends_km
        check_line_trains(cluster, trains)
    slots = np.flatnonzero(~np.isnan(trains.position_km))
    listed = map(Train, slots.tolist(), *(field[slots].tolist() for field in trains._packed))
    return Chain(substations, ends_km, list(listed), cluster)


def _of_cluster(
    cluster: Cluster, angle_deg: ArrayLike, voltage_kv: ArrayLike | None
) -> list[Substation]:
    angle = _one(check_angle(angle_deg), "angle_deg", "angle")
    voltages_kv = list(cluster._voltages_kv)
    if voltage_kv is not None:
        voltages_kv[1] = _one(check_voltage(voltage_kv), "voltage_kv", "voltage")
    names = ("neutral 0", "adjustable", "neutral 1")
    places_km = accumulate(cluster.zones_km, initial=0.0)
    substations = list(map(Substation, names, places_km, voltages_kv, (0.0, angle, 0.0)))
    return substations[1:] if cluster._IS_STUB else substations


def _of_line(line: Line, angle_deg: ArrayLike, voltage_kv: ArrayLike | None) -> list[Substation]:
    """A line takes one angle and one voltage for each cluster."""
    count, adjustable = len(line.substations_km), list(line.adjustable)
    angles_deg, voltages_kv = np.zeros(count), np.array(line.voltages_kv)
    angles_deg[adjustable] = _for_each_cluster(check_angle(angle_deg), "angle_deg", line)
    if voltage_kv is not None:
        voltages_kv[adjustable] = _for_each_cluster(check_voltage(voltage_kv), "voltage_kv", line)
    labels = {"angle_deg": labels_of(angle_deg), "voltage_kv": labels_of(voltage_kv)}
    check_labels({"the line's clusters": ([line.names[i] for i in adjustable],), **labels})
    held = (voltages_kv.tolist(), angles_deg.tolist())
    return list(map(Substation, line.names, line.substations_km, *held))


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
