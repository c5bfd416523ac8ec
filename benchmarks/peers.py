"""power-grid-model and OpenDSS, set up to be as fast as they can be on one state of the workload.

The trains stay where they are, so the model is built once and a batch updates only the loads and
the source's angle. railphase gets no such help: each of its rows has its own positions.
"""

from itertools import pairwise

import numpy as np
from opendssdirect import dss
from power_grid_model import PowerGridModel, initialize_array

import railphase as rp


def _components(kind, first_id, **attributes):
    array = initialize_array("input", kind, max(map(np.size, attributes.values())))
    array["id"] = first_id + np.arange(len(array))
    for name, values in attributes.items():
        array[name] = values
    return array


def _sections(substations_km, tracks, state):
    """Each stretch of track as (from node, to node, km)."""
    for zone, (start_km, end_km) in enumerate(pairwise(substations_km)):
        for track in range(tracks):
            inside = (state.position_km > start_km) & (state.position_km <= end_km)
            slots = np.flatnonzero(inside & (state.track == track))
            slots = slots[np.argsort(state.position_km[slots])]
            nodes = [zone, *(len(substations_km) + slots), zone + 1]
            lengths_km = np.diff([start_km, *state.position_km[slots], end_km])
            yield from zip(nodes[:-1], nodes[1:], lengths_km, strict=True)


class GridModelPeer:
    """A plain cluster, or a plain line whose kinds alternate and whose converters are alike."""

    def __init__(self, cluster, state):
        is_line = isinstance(cluster, rp.Line)
        substations_km = cluster.substations_km if is_line else np.cumsum([0, *cluster.zones_km])
        sources, trains = len(substations_km), np.arange(state.shape[-1])
        sections = _sections(substations_km, cluster.tracks, state)
        from_node, to_node, length_km = map(np.array, zip(*sections, strict=True))
        ohm = cluster.impedance_ohm_per_km * length_km
        volts = np.full(sources + len(trains), 1e3 * cluster.voltage_kv)
        line = {"from_node": from_node, "to_node": to_node, "r1": ohm.real, "x1": ohm.imag}
        line |= {"from_status": 1, "to_status": 1, "c1": 0, "tan1": 0}
        source = {"node": np.arange(sources), "u_ref": 1, "u_ref_angle": 0, "sk": 1e15}
        if is_line and cluster.converters:
            inner_ohm = cluster.converters[0].impedance_ohm
            source["sk"] = volts[0] ** 2 / abs(inner_ohm)
            source["rx_ratio"] = inner_ohm.real / inner_ohm.imag
        load = {"node": sources + trains, "type": 0, "p_specified": 0, "q_specified": 0}
        self._data = {
            "node": _components("node", 0, u_rated=volts),
            "line": _components("line", 1000, **line),
            "source": _components("source", 2000, status=1, **source),
            "sym_load": _components("sym_load", 3000, status=1, **load),
        }
        self._model = PowerGridModel(self._data)

    def batch_update(self, trains, angles_deg):
        """Columns, and only those that change: no other form of update was faster."""
        loads = {"p_specified": 1e6 * trains.p_mw, "q_specified": 1e6 * trains.q_mvar}
        ids = self._data["source"]["id"][1::2]
        angle_rad = np.repeat(np.radians(angles_deg)[:, None], len(ids), axis=1)
        adjustable = np.tile(ids, (len(angle_rad), 1))
        return {"sym_load": loads, "source": {"id": adjustable, "u_ref_angle": angle_rad}}

    def set_state(self, state, angle_deg):
        """Makes this the state that `solve()` solves."""
        self._data["sym_load"]["p_specified"] = 1e6 * state.p_mw
        self._data["sym_load"]["q_specified"] = 1e6 * state.q_mvar
        self._data["source"]["u_ref_angle"][1::2] = np.radians(angle_deg)
        self._model = PowerGridModel(self._data)

    def solve(self, update=None):
        """The sources' results, with P and Q in W and var."""
        return self._model.calculate_power_flow(
            update_data=update,
            calculation_method="iterative_current",
            error_tolerance=1e-8,
            # Asking for two columns alone slows a single call, and does not speed a batch.
            output_component_types=["source"],
            threading=-1,
        )["source"]


class OpenDssPeer:
    """The circuit of `to_opendss`, compiled once."""

    def __init__(self, cluster, state):
        dss.Text.Commands(rp.to_opendss(cluster, state))
        self._sources = [name for name in dss.Vsources.AllNames() if name.startswith("substation1")]

    def solve(self, p_mw, q_mvar, angle_deg):
        """The adjustable substation's P, in MW."""
        for slot, (p, q) in enumerate(zip(p_mw, q_mvar, strict=True)):
            dss.Loads.Name(f"train{slot}")
            dss.Loads.kW(1000 * p)
            dss.Loads.kvar(1000 * q)
        for name in self._sources:
            dss.Vsources.Name(name)
            dss.Vsources.AngleDeg(angle_deg + (180 if name.endswith("feeder") else 0))
        dss.Solution.Solve()
        fed_kw = 0
        for name in self._sources:
            dss.Circuit.SetActiveElement(f"vsource.{name}")
            fed_kw -= sum(dss.CktElement.Powers()[::2])
        return fed_kw / 1000
