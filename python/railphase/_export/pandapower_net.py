"""One state as a pandapower network."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase._export.chain import Chain, Places, Substation, Train, chain_of
from railphase._extras import require
from railphase._line.line import Line
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains

# With this base pandapower's default tolerance is ours, 1 W.
_BASE_MVA = 100.0
# Across a stiffer line than this, a voltage's rounding alone is a mismatch near that tolerance.
_STIFFEST_LINE_MVA = 2e8


def to_pandapower(
    cluster: Cluster | Line,
    trains: Trains,
    angle_deg: ArrayLike,
    *,
    voltage_kv: ArrayLike | None = None,
) -> Any:
    """One state as a `pandapowerNet`, ready for `pandapower.runpp`. Needs the extra `pandapower`.

    The net is the balanced three-phase one that has the exact model's equations: its
    line-to-line kV and its total MW are ours. It holds sections, posts and different voltages,
    but no feeder, autotransformer, stub or mutual impedance between tracks, as `to_opendss` does.

    - `net.ext_grid` has one row for each end of each zone, named "neutral 0", "adjustable 0",
      "neutral 1" and "adjustable 1", so `net.res_ext_grid` lines up with `Flow.neutral_mva` and
      `Flow.adjustable_mva`. The adjustable substation's output is the sum of its rows. On a
      `Line` the rows go by rising chainage, and each has its substation's name.
    - `net.load` has one row a train. Its index is the train's slot; empty slots are left out.
    - Trains and places within a few millimetres of each other on one track share a bus.
    - Every bus is rated at the second substation's own voltage.
    - Lines have no current rating, so their loading is NaN.

    Args:
        cluster: A `Cluster`, or a whole `Line`, on which positions are chainages.
        trains: One state: the shape `(trains,)`.
        angle_deg: The adjustable substation's angle. A line takes one, or one for each cluster.
        voltage_kv: Its voltage, given in the same way; by default its own.
    """
    chain = chain_of(cluster, trains, angle_deg, voltage_kv)
    _check_held(chain)
    own_kv = cluster._voltages_kv if isinstance(cluster, Cluster) else cluster.voltages_kv
    builder = _Builder(chain, own_kv[1])
    for zone, ends in enumerate(pairwise(chain.substations)):
        if isinstance(cluster, Cluster):
            neutral, adjustable = ends[::-1] if zone else ends
            builder.add_zone(zone, {f"neutral {zone}": neutral, f"adjustable {zone}": adjustable})
        else:
            builder.add_zone(zone, {end.name: end for end in ends})
    builder.net.load = builder.net.load.sort_index()
    return builder.net


def _check_held(chain: Chain) -> None:
    coupled = chain.wired.tracks > 1 and any(loops.between_tracks for loops in chain.all_loops)
    present = {
        "a feeder": chain.all_loops[0].feeder is not None,
        "autotransformers": chain.wired.autotransformers_km,
        "a mutual impedance between tracks": coupled,
        "a stub": (chain.substations[0].km, chain.substations[-1].km) != chain.ends_km,
    }
    if beyond := [name for name, is_there in present.items() if is_there]:
        raise ValueError(
            f"to_pandapower cannot hold {' or '.join(beyond)}: its lines are single, uncoupled "
            "loops between two substations. Use to_opendss"
        )


class _Builder:
    """Lays a chain into a net, zone by zone."""

    def __init__(self, chain: Chain, base_kv: float) -> None:
        self._chain, self._base_kv = chain, base_kv
        self._pandapower = require("pandapower", extra="pandapower")
        self.net = self._pandapower.create_empty_network(name="railphase", sn_mva=_BASE_MVA)
        self._pandapower.set_user_pf_options(self.net, calculate_voltage_angles=True)
        least_ohm_per_km = min(abs(loops.catenary) for loops in chain.all_loops)
        self._shortest_km = base_kv**2 / (least_ohm_per_km * _STIFFEST_LINE_MVA)

    def add_zone(self, zone: int, ends: dict[str, Substation]) -> None:
        chain = self._chain
        shared = {}
        for name, end in ends.items():
            shared[end.km] = bus = self._add_bus(name)
            held = {"vm_pu": end.voltage_kv / self._base_kv, "va_degree": end.angle_deg}
            self._pandapower.create_ext_grid(self.net, bus, name=name, **held)
        from_km, to_km = sorted(shared)
        posts_km = [km for km in chain.wired.posts_km if from_km < km < to_km]
        for km in Places(shared, posts_km, self._shortest_km).km[1:-1]:
            shared[km] = self._add_bus(f"zone {zone} post km {km:g}")
        cuts_km = [km for km in chain.section_ends_km if from_km < km < to_km]
        borders_km = [substation.km for substation in chain.substations[1:-1]]
        in_zone = [train for train in chain.trains if bisect_left(borders_km, train.km) == zone]
        for track in range(chain.wired.tracks):
            on_track = [train for train in in_zone if train.track == track]
            self._add_track(shared, cuts_km, on_track, f"zone {zone} track {track}")

    def _add_track(
        self, shared: dict[float, int], cuts_km: list[float], trains: list[Train], name: str
    ) -> None:
        """Lay lines through the buses that all tracks share, given by their km."""
        wanted_km = cuts_km + sorted(train.km for train in trains)
        places = Places(shared, wanted_km, self._shortest_km)
        if len(places.km) == 2:
            # pandapower skips the power flow, and the angle with it, if every bus is a source.
            places = Places(shared, [sum(shared) / 2], 0)
        buses = [
            shared[km] if km in shared else self._add_bus(f"{name} km {km:g}") for km in places.km
        ]
        for ends, (from_km, to_km) in zip(pairwise(buses), pairwise(places.km), strict=True):
            impedance = self._chain.loops_between(from_km, to_km).catenary
            self._pandapower.create_line_from_parameters(
                self.net,
                *ends,
                to_km - from_km,
                r_ohm_per_km=impedance.real,
                x_ohm_per_km=impedance.imag,
                c_nf_per_km=0.0,
                max_i_ka=np.nan,
                name=name,
            )
        for slot, km, p_mw, q_mvar, _ in trains:
            self._pandapower.create_load(
                self.net, buses[places.nearest(km)], p_mw, q_mvar, name=f"train {slot}", index=slot
            )

    def _add_bus(self, name: str) -> int:
        return int(self._pandapower.create_bus(self.net, self._base_kv, name=name))
