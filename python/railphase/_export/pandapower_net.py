"""One state as a pandapower network."""

from __future__ import annotations

from typing import Any

import numpy as np

from railphase._extras import require
from railphase._snapshot.checks import check_trains
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.modes import check_angle
from railphase._snapshot.trains import Trains
from railphase._validate import check_type

# With this base pandapower's default tolerance is ours, 1 W.
_BASE_MVA = 100.0
# Across a stiffer line than this, a voltage's rounding alone is a mismatch near that tolerance.
_STIFFEST_LINE_MVA = 2e8


def to_pandapower(cluster: Cluster, trains: Trains, angle_deg: float) -> Any:
    """One state as a `pandapowerNet`, ready for `pandapower.runpp`. Needs the extra `pandapower`.

    The net is the balanced three-phase one that has the exact model's equations: its
    line-to-line kV and its total MW are ours.

    - `net.ext_grid` has one row for each end of each zone, named "neutral 0", "adjustable 0",
      "neutral 1" and "adjustable 1", so `net.res_ext_grid` lines up with `Flow.neutral_mva` and
      `Flow.adjustable_mva`. The adjustable substation's output is the sum of its rows.
    - `net.load` has one row a train. Its index is the train's slot; empty slots are left out.
    - Trains within a few millimetres of each other on one track, or of a substation, share a bus.
    - Lines have no current rating, so their loading is NaN.

    Args:
        cluster: The line.
        trains: One state: the shape `(trains,)`.
        angle_deg: The adjustable substation's angle.
    """
    check_type("cluster", cluster, Cluster)
    check_type("trains", trains, Trains)
    angle = check_angle(angle_deg)
    if len(trains.shape) > 1:
        raise ValueError(f"trains has the shape {trains.shape}: a net is one state, say trains[0]")
    if not isinstance(angle, float):
        raise ValueError(f"angle_deg has the shape {angle.shape}: a net has one angle")
    check_trains(cluster, trains)

    pandapower = require("pandapower", extra="pandapower")
    net = pandapower.create_empty_network(name="railphase", sn_mva=_BASE_MVA)
    pandapower.set_user_pf_options(net, calculate_voltage_angles=True)
    adjustable_km = cluster.zones_km[0]
    for zone in range(len(cluster.zones_km)):
        ends = []
        for kind, end_deg in (("neutral", 0.0), ("adjustable", angle)):
            bus = pandapower.create_bus(net, cluster.voltage_kv, name=f"{kind} {zone}")
            pandapower.create_ext_grid(net, bus, va_degree=end_deg, name=f"{kind} {zone}")
            ends.append(bus)
        if zone == 0:
            in_zone = trains.position_km <= adjustable_km
            span = [(ends[0], 0.0), (ends[1], adjustable_km)]
        else:
            in_zone = trains.position_km > adjustable_km
            span = [(ends[1], adjustable_km), (ends[0], cluster.length_km)]
        for track in range(cluster.tracks):
            slots = np.flatnonzero(in_zone & (trains.track == track))
            _add_track(pandapower, net, cluster, trains, slots, span, f"zone {zone} track {track}")
    net.load = net.load.sort_index()
    return net


def _add_track(
    pandapower: Any,
    net: Any,
    cluster: Cluster,
    trains: Trains,
    slots: Any,
    span: list[tuple[int, float]],
    name: str,
) -> None:
    """Lay a chain of lines between two (bus, km) ends, with a load for each of the slots."""
    impedance = cluster.impedance_ohm_per_km
    shortest_km = cluster.voltage_kv**2 / (abs(impedance) * _STIFFEST_LINE_MVA)
    (bus, bus_km), (last_bus, last_km) = span

    def connect(start: int, end: int, length_km: float) -> None:
        pandapower.create_line_from_parameters(
            net,
            start,
            end,
            length_km,
            r_ohm_per_km=impedance.real,
            x_ohm_per_km=impedance.imag,
            c_nf_per_km=0.0,
            max_i_ka=np.nan,
            name=name,
        )

    def extend(start: int, start_km: float, end_km: float) -> int:
        end = int(pandapower.create_bus(net, cluster.voltage_kv, name=f"{name} km {end_km:g}"))
        connect(start, end, end_km - start_km)
        return end

    for slot in slots[np.argsort(trains.position_km[slots])].tolist():
        km = float(trains.position_km[slot])
        at_last = last_km - km < shortest_km
        if not at_last and km - bus_km >= shortest_km:
            bus, bus_km = extend(bus, bus_km, km), km
        power = (trains.p_mw[slot], trains.q_mvar[slot])
        pandapower.create_load(
            net, last_bus if at_last else bus, *power, name=f"train {slot}", index=slot
        )
    if bus == span[0][0]:
        # pandapower skips the power flow, and the angle with it, if every bus is a source.
        middle_km = (bus_km + last_km) / 2
        bus, bus_km = extend(bus, bus_km, middle_km), middle_km
    connect(bus, last_bus, last_km - bus_km)
