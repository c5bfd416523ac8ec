"""Flows at many angles of many states, and how far each is from each limit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import railphase as rp
from railphase.reference._voltage import Control, ways
from varied_states import Group

# Two flows, each good to 1 W and 1 var.
ACCURACY_MVA = 2e-6
FLOW_TOLERANCE_MVA = 1e-5
# How closely the scan's voltage holds the reactive limit.
HELD_MVAR = 2e-7
# About the least that a kilovolt moves, on the weakest line that is drawn.
LEAST_MVAR_PER_KV = 0.5
# So many train slots a call stay in the processor's cache.
SLOTS_PER_CALL = 2**15


@dataclass(frozen=True)
class Scan:
    """Flows at `(states, angles)`, under some limits. All is NaN where the line collapses."""

    angle_deg: Any
    voltage_kv: Any
    power_mva: Any
    """The neutral and the adjustable end's, `(2, zones, states, angles)`."""
    control: Control
    limits: rp.Limits

    def __add__(self, other: Scan) -> Scan:
        names = ("angle_deg", "voltage_kv", "power_mva")
        joined = {n: np.concatenate([getattr(self, n), getattr(other, n)], axis=-1) for n in names}
        return replace(self, **joined)

    @cached_property
    def solved(self) -> Any:
        return ~np.isnan(self.power_mva[0, 0].real)

    @cached_property
    def active(self) -> Any:
        """The worst watched zone's circulation; negative by how far it is from starting."""
        return ways(self.power_mva[:, self.control.zones].real).max(axis=0)

    @cached_property
    def reactive_as_held(self) -> Any:
        return self._reactive_ways.max(axis=0)

    @cached_property
    def reactive(self) -> Any:
        """As held, but below the limit where the voltage holds it there and could do more."""
        if not self.control.moves:
            return self.reactive_as_held
        limit, (lowest_kv, highest_kv) = self.limits.reactive_mvar, self.limits.voltage_kv
        inward, outward = self._reactive_ways
        room_kv = np.where(
            inward > outward, highest_kv - self.voltage_kv, self.voltage_kv - lowest_kv
        )
        at_best = np.maximum(np.minimum(inward, outward), limit - room_kv * LEAST_MVAR_PER_KV)
        moved = self.voltage_kv != self.control.network.own_kv
        held = moved & (np.abs(self.reactive_as_held - limit) <= 2 * HELD_MVAR)
        return np.where(held, at_best, self.reactive_as_held)

    @cached_property
    def overload_mva(self) -> Any:
        """How far the worst converter is past its rating."""
        if np.isinf(self._rating_mva).all():
            return np.where(self.solved, -np.inf, np.nan)
        return (self._carried_mva - self._rating_mva).max(axis=0)

    @cached_property
    def rating_share(self) -> Any:
        """The worst converter's."""
        if np.isinf(self._rating_mva).all():
            return np.where(self.solved, 0, np.nan)
        return (self._carried_mva / self._rating_mva).max(axis=0)

    @cached_property
    def excess(self) -> Any:
        """How far the worst limit is passed; infinite outside the range and in a collapse."""
        limits = self.limits
        excess = np.maximum(self.active - limits.active_mw, self.reactive - limits.reactive_mvar)
        allowed = np.clip(self.angle_deg, *limits.angle_deg) == self.angle_deg
        return np.where(allowed & self.solved, np.maximum(excess, self.overload_mva), np.inf)

    def excess_by_bound(self) -> dict[rp.Bound, Any]:
        """How far each circulation and rating that can end a domain is passed."""
        limits, zones = self.limits, range(self.power_mva.shape[1])
        overload_mva = self._carried_mva - self._rating_mva
        excess = {"ADJUSTABLE_RATING": overload_mva[0]}
        excess |= {f"ZONE{zone}_NEUTRAL_RATING": overload_mva[1 + zone] for zone in zones}
        for zone in zones[self.control.zones]:
            power = self.power_mva[:, [zone]]
            excess[f"ZONE{zone}_ACTIVE"] = ways(power.real).max(axis=0) - limits.active_mw
            reactive = np.minimum(ways(power.imag).max(axis=0), self.reactive)
            excess[f"ZONE{zone}_REACTIVE"] = reactive - limits.reactive_mvar
        return {rp.Bound[name]: value for name, value in excess.items()}

    def active_mw(self, zone: int | None) -> Any:
        """What the neutral and the adjustable end feed into one zone or into all."""
        return self.power_mva[:, zones_of(zone)].real.sum(axis=1)

    @cached_property
    def _reactive_ways(self) -> Any:
        each = ways(self.power_mva[:, self.control.zones].imag)
        return each.reshape(2, -1, *each.shape[1:]).max(axis=1)

    @cached_property
    def _carried_mva(self) -> Any:
        neutral, adjustable = self.power_mva
        return np.abs(np.concatenate([adjustable.sum(axis=0, keepdims=True), neutral]))

    @cached_property
    def _rating_mva(self) -> Any:
        neutral_mva = np.broadcast_to(self.limits.neutral_mva, self.power_mva.shape[1])
        return np.append(self.limits.adjustable_mva, neutral_mva)[:, None, None]


class Flows:
    """A solver's `power_flow` on one group, in the form that the reference's voltage rule takes."""

    def __init__(self, solver: Any, group: Group, options: dict[str, Any]) -> None:
        self._solver, self._group, self._options = solver, group, options
        self.states, self.zones = group.trains.shape[0], len(group.cluster.zones_km)
        self.own_kv = np.broadcast_to(group.cluster.voltage_kv, self.zones + 1)[1]

    def power(self, state: Any, angle_deg: Any, voltage_kv: Any = None) -> Any:
        """`(2, zones, n)`."""
        cluster, trains = self._group.cluster, self._group.trains
        columns = (trains.position_km, trains.p_mw, trains.q_mvar, trains.track)
        power = np.empty((2, self.zones, state.size), complex)
        step = SLOTS_PER_CALL // trains.shape[1]
        for start in range(0, state.size, step):
            part = slice(start, start + step)
            picked = rp.Trains(*(column.take(state[part], axis=0) for column in columns))
            held = {} if voltage_kv is None else {"voltage_kv": voltage_kv[part]}
            flow = self._solver.power_flow(
                cluster, picked, angle_deg[part], **held, **self._options
            )
            power[0, :, part], power[1, :, part] = flow.neutral_mva.T, flow.adjustable_mva.T
        return power


class Scanner:
    """Scans under the limits that hold for one zone, or for all."""

    def __init__(self, flows: Flows, limits: rp.Limits, zone: int | None) -> None:
        self.flows, self.limits = flows, limits
        watched = zones_of(zone)
        self.control = Control(flows, limits.voltage_kv, limits.reactive_mvar, watched, HELD_MVAR)

    def at(self, angle_deg: Any, voltage_kv: Any = None) -> Scan:
        """At the voltage that the rule gives, or at these. A NaN angle is not solved."""
        flows = self.flows
        shape = np.broadcast_shapes((flows.states, 1), angle_deg.shape, np.shape(voltage_kv))
        angle_deg = np.broadcast_to(angle_deg, shape)
        asked = np.flatnonzero(~np.isnan(angle_deg))
        state, asked_deg = asked // shape[1], angle_deg.ravel()[asked]
        if voltage_kv is None:
            held_kv, power = self.control.hold(state, asked_deg)
        else:
            held_kv = np.broadcast_to(voltage_kv, shape).ravel()[asked]
            power = flows.power(state, asked_deg, held_kv)

        def spread(values: Any) -> Any:
            if asked.size < angle_deg.size:
                given, values = values, np.empty((*values.shape[:-1], angle_deg.size), values.dtype)
                values.view(float).fill(np.nan)
                values[..., asked] = given
            return values.reshape(*values.shape[:-1], *shape)

        return Scan(angle_deg, spread(held_kv), spread(power), self.control, self.limits)

    def grid(self, coarse_angles: int, fine_angles: int) -> Scan:
        """The whole range, and then more finely where a narrow domain would lie."""
        limits = self.limits
        even = np.linspace(*limits.angle_deg, coarse_angles)
        coarse = self.at(np.append(even, np.clip(0, *limits.angle_deg)))
        best = np.ones(coarse.angle_deg.shape, bool)
        for measure, limit in ((coarse.rating_share, 1), (coarse.active, limits.active_mw)):
            among = np.where(best & coarse.solved, measure, np.inf)
            best &= among <= np.maximum(among.min(axis=1, keepdims=True), limit)
        step = even[1] - even[0]
        lower = np.where(best, coarse.angle_deg, np.inf).min(axis=1) - step
        upper = np.where(best, coarse.angle_deg, -np.inf).max(axis=1) + step
        fine = np.linspace(*np.clip([lower, upper], *limits.angle_deg), fine_angles, axis=1)
        return coarse + self.at(fine)


def zones_of(zone: int | None) -> slice:
    return slice(None) if zone is None else slice(zone, zone + 1)
