"""A whole line with one state's trains, as one dense nodal matrix of all its wires."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._line.line import Line
from railphase._snapshot.wiring import as_loops
from railphase.reference._arrays import Real

Complex = NDArray[np.complex128]

# Nearer places are one node: the admittance between them would drown the others in rounding.
_SAME_PLACE_KM = 1e-6


class Ports(NamedTuple):
    """With the busbars at U and the trains drawing I: V = shares U - drops I.

    The substations then feed the currents admittance U + shares.T I.
    """

    shares: Complex
    drops_ohm: Complex
    admittance_siemens: Complex


def ports(line: Line, position_km: Real, track: NDArray[Any]) -> Ports:
    """Reduce the line to its busbars and these trains."""
    count = len(line.names)
    found = Ports(
        np.zeros((len(track), count), complex),
        np.zeros((len(track), len(track)), complex),
        np.zeros((count, count), complex),
    )
    train_parts = np.searchsorted(line.phase_breaks_km, position_km)
    borders_km = (line.ends_km[0], *line.phase_breaks_km, line.ends_km[1])
    for part, ends_km in enumerate(pairwise(borders_km)):
        trains = np.flatnonzero(train_parts == part)
        fed = np.flatnonzero(np.searchsorted(line.phase_breaks_km, line.substations_km) == part)
        own = _part_ports(line, ends_km, fed, position_km[trains], track[trains])
        found.shares[np.ix_(trains, fed)] = own.shares
        found.drops_ohm[np.ix_(trains, trains)] = own.drops_ohm
        found.admittance_siemens[np.ix_(fed, fed)] = own.admittance_siemens
    return found


def _part_ports(
    line: Line, ends_km: tuple[float, float], fed: NDArray[Any], train_km: Real, track: NDArray[Any]
) -> Ports:
    substations_km = np.take(line.substations_km, fed)
    section_ends_km = [km for each in line.sections for km in (each.from_km, each.to_km)]
    places_km = [*substations_km, *line.posts_km, *line.autotransformers_km, *section_ends_km]
    nodes_km = np.unique(np.clip([*ends_km, *places_km, *train_km], *ends_km))
    nodes_km = nodes_km[np.diff(nodes_km, prepend=-np.inf) > _SAME_PLACE_KM]

    def nodes_at(places_km: Any) -> list[int]:
        inside = (km for km in places_km if abs(np.clip(km, *ends_km) - km) <= _SAME_PLACE_KM)
        return [int(np.abs(nodes_km - km).argmin()) for km in inside]

    autotransformers = nodes_at(line.autotransformers_km)
    ideal = autotransformers if line.autotransformer_ohm == 0 else []
    wires = _wires(line, len(nodes_km), nodes_at(substations_km), nodes_at(line.posts_km), ideal)
    matrix: Any = np.zeros((wires.shape[-1],) * 2, complex)
    for node, (from_km, to_km) in enumerate(pairwise(nodes_km)):
        across = (wires[node] - wires[node + 1]).reshape(-1, len(matrix))
        impedance = _impedance_ohm_per_km(line, (from_km + to_km) / 2) * (to_km - from_km)
        matrix += across.T @ np.linalg.solve(impedance, across)
    for node in [] if ideal else autotransformers:
        both = wires[node].sum(axis=1)
        matrix += both.T @ both / (4 * line.autotransformer_ohm)

    busbars, inner = slice(len(fed)), slice(len(fed), None)
    drawn: Any = wires[nodes_at(train_km), track, 0]
    inner_ohm: Any = np.linalg.inv(matrix[inner, inner])
    following = -inner_ohm @ matrix[inner, busbars]
    return Ports(
        drawn[:, busbars] + drawn[:, inner] @ following,
        drawn[:, inner] @ inner_ohm @ drawn[:, inner].T,
        matrix[busbars, busbars] + matrix[busbars, inner] @ following,
    )


def _wires(line: Line, nodes: int, busbars: list[int], posts: list[int], ideal: list[int]) -> Real:
    """Each wire's voltage from the unknowns, busbars first: `(nodes, tracks, loops, unknowns)`."""
    loops = 1 if as_loops(line.impedance_ohm_per_km).feeder is None else 2
    unknown_of = {(node, 0, 0): number for number, node in enumerate(busbars)}
    wires = np.zeros((nodes, line.tracks, loops, nodes * line.tracks * loops))
    for node, track, loop in np.ndindex(wires.shape[:3]):
        is_joined = node in busbars or node in posts
        is_opposed = loop == 1 and (node in busbars or node in ideal)
        key = node, 0 if is_joined else track, 0 if is_opposed else loop
        wires[node, track, loop, unknown_of.setdefault(key, len(unknown_of))] = 1 - 2 * is_opposed
    return wires[..., : len(unknown_of)]


def _impedance_ohm_per_km(line: Line, km: float) -> Complex:
    """Between all loops of all tracks at one place."""
    section = next((each for each in line.sections if each.from_km <= km < each.to_km), line)
    loops = as_loops(section.impedance_ohm_per_km)
    own = [[loops.catenary]]
    if loops.feeder is not None:
        own = [[loops.catenary, loops.catenary_feeder], [loops.catenary_feeder, loops.feeder]]
    within = np.kron(np.eye(line.tracks), np.array(own) - loops.between_tracks)
    return np.asarray(within + loops.between_tracks, complex)


def parts_of(line: Line) -> NDArray[np.int64]:
    """For each substation, the number of its part between phase breaks."""
    return np.array([bisect_left(line.phase_breaks_km, km) for km in line.substations_km])
