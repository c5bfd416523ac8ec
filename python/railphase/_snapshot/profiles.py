"""One dispatched state, solved again for its plot: over the angles, and along the line."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from railphase import _core
from railphase._snapshot.checks import Model, check_slots, check_trains
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.codes import Status
from railphase._snapshot.modes import MAX_ANGLE_DEG
from railphase._snapshot.setup import flow_request
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray, check_type

if TYPE_CHECKING:
    from railphase._snapshot.results import Dispatch, Flow

_POINTS = 201
_PROBES_A_SCENARIO = 32
# Far above the solver's tolerance, and far below what a plot shows.
_SAME_MVA = _SAME_KV = 1e-4


class State:
    """One scenario of a dispatch, with the cluster and the trains that it was solved for."""

    def __init__(self, result: Dispatch, cluster: Any, trains: Any, scenario: Any) -> None:
        check_type("cluster", cluster, Cluster)
        check_type("trains", trains, Trains)
        shape = np.shape(result.status)
        index = _index(scenario, shape)

        def own(values: Any) -> Any:
            return np.asarray(values)[index]

        try:
            slots = (*shape, result.flow.train_voltage_kv.shape[-1])
            state = Trains(*(np.broadcast_to(field, slots)[index] for field in trains._packed))
        except ValueError:
            raise ValueError(
                f"trains has the shape {trains.shape}, but this dispatch is of {slots}"
            ) from None
        check_slots(cluster, state)
        check_trains(cluster, state, index)
        present = ~np.isnan(state.position_km)
        self.cluster: Cluster = cluster
        self.trains = Trains(*(field[present] for field in state._packed))
        self.status = Status(int(own(result.status)))
        self.angle_deg = float(own(result.angle_deg))
        self.domain_deg: FloatArray = own(result.domain.angle_deg)
        self.train_kv: FloatArray = own(result.flow.train_voltage_kv)[present]
        self.voltage_kv = math.nan if result.voltage_kv is None else float(own(result.voltage_kv))
        if math.isnan(self.voltage_kv):
            self.voltage_kv = cluster._voltages_kv[1]
        self._result = result
        self.exact = True
        if self.status is not Status.COLLAPSE:
            self._find_model(own(result.flow.adjustable_mva))

    def sweep(self) -> tuple[FloatArray, Flow]:
        """Angles around the feasible ones, the chosen one and 0, and the flow at each."""
        known_deg = [0, self.angle_deg, *self.domain_deg]
        low_deg, high_deg = np.nanmin(known_deg), np.nanmax(known_deg)
        room_deg = max(0.5 * (high_deg - low_deg), 0.5)
        ends_deg = np.clip([low_deg - room_deg, high_deg + room_deg], -MAX_ANGLE_DEG, MAX_ANGLE_DEG)
        angles_deg = np.linspace(ends_deg[0], ends_deg[1], _POINTS)
        return angles_deg, self._flow(self.trains._packed, angles_deg)

    def voltages(self, track: int) -> tuple[FloatArray, FloatArray]:
        """Places along a track and the voltage there, which trains without power measure.

        There are none in the equivalent model, where such a train would change the flow.
        """
        cluster, count = self.cluster, self.trains.shape[0]
        most = _core.MAX_WIRED_TRAINS if cluster._wiring else _core.MAX_TRAINS
        probes = min(most - count, _PROBES_A_SCENARIO)
        if not (probes and self.exact) or self.status is Status.COLLAPSE:
            return np.empty(0), np.empty(0)
        corners_km = cluster.zones_km[0], *cluster.posts_km, *cluster.autotransformers_km
        even_km = np.linspace(0, cluster.length_km, _POINTS)
        km = np.unique([*even_km, *corners_km, *self.trains.position_km])
        rows = math.ceil(km.size / probes)
        added = Trains(np.resize(km, (rows, probes)), 0, 0, track)
        both = [
            np.hstack([np.tile(ours, (rows, 1)), theirs])
            for ours, theirs in zip(self.trains._packed, added._packed, strict=True)
        ]
        flow = self._flow(both, np.full(rows, self.angle_deg))
        return km, flow.train_voltage_kv[:, count:].ravel()[: km.size]

    def _find_model(self, adjustable_mva: Any) -> None:
        """A dispatch does not know its inputs, so other ones would be drawn unnoticed."""
        plain = not self.cluster._wiring and self.voltage_kv == self.cluster._voltages_kv[1]
        for exact in (True, False) if plain else (True,):
            self.exact = exact
            flow = self._flow(self.trains._packed, np.array([self.angle_deg]))
            if (
                flow.adjustable_mva[0].shape == adjustable_mva.shape
                and np.allclose(flow.adjustable_mva[0], adjustable_mva, 0, _SAME_MVA)
                and np.allclose(flow.train_voltage_kv[0], self.train_kv, 0, _SAME_KV)
            ):
                return
        raise ValueError(
            "this cluster and these trains give another power flow than the dispatch's: pass "
            "those that it was solved for"
        )

    def _flow(self, trains: Any, angles_deg: FloatArray) -> Flow:
        # `power_flow` imports the results, which import this. So it asks the core.
        model: Model = "exact" if self.exact else "equivalent"
        voltages_kv = np.full(angles_deg.size, self.voltage_kv)
        function, settings, choices = flow_request(self.cluster, angles_deg, model, voltages_kv)
        arrays = tuple(np.broadcast_to(f, (angles_deg.size, f.shape[-1])) for f in trains)
        flow: Flow = function(arrays, settings.values, None, 1, choices)
        return flow


def _index(scenario: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    index = () if scenario is None else scenario if isinstance(scenario, tuple) else (scenario,)
    if len(index) != len(shape) or not all(
        isinstance(at, int | np.integer) and not isinstance(at, bool) and -size <= at < size
        for at, size in zip(index, shape, strict=True)
    ):
        rule = f"it must be the index of one scenario of the shape {shape}"
        raise ValueError(f"scenario is {scenario!r}: {rule if shape else 'this is one state'}")
    return tuple(map(int, index))
