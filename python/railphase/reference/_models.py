"""The models of the power flow, over a batch of states.

Everything is divided by the adjustable substation's own voltage U: a voltage is in per unit, a
current is U·I in MVA, and an impedance Z becomes Z/U² in 1/MVA. Let n be the neutral substation's
voltage, w the adjustable one's (at the angle δ), Y the admittance between them, and h the share of
a train's current I that the adjustable end feeds. Every model has

    S_neutral    = n · conj(Y·(n − w) + Σ (1 − h)·I)
    S_adjustable = w · conj(Y·(w − n) + Σ h·I)

On a plain line n is 1, Y is tracks/Z, and h is x, the train's share of the way from the neutral
substation to the adjustable one.

Arrays are `(trains of one zone, zones, states)`: the long axis is last, where NumPy is fastest.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._snapshot.wiring import as_loops
from railphase.reference import _exact
from railphase.reference._arrays import Complex, Index, Real
from railphase.reference._wiring import solve_zone

Share = Real | Complex

# The most entries in the coupling matrices of one step of the exact model.
_MAX_COUPLINGS = 2**22


class Network(ABC):
    """The states of a batch, each with its trains grouped by zone and padded with zero loads.

    `share` (h), `admittance` (Y) and `strain` are the plain line's, unless a model has its own.
    """

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        self.states, self.slots = trains.shape
        self.zones = len(cluster.zones_km)
        zones_km = np.array(cluster.zones_km)[:, None]
        voltages_kv = np.broadcast_to(cluster.voltage_kv, self.zones + 1)
        self.own_kv = float(voltages_kv[1])
        self.neutral = voltages_kv[::2, None] / self.own_kv
        self.impedance = as_loops(cluster.impedance_ohm_per_km).catenary * zones_km / self.own_kv**2
        self.admittance = cluster.tracks / self.impedance

        self._state, self._slot = np.nonzero(~np.isnan(trains.position_km))
        occupied = (self._state, self._slot)
        km = trains.position_km[occupied]
        beyond = (km > cluster.zones_km[0]) & (self.zones == 2)
        zone = beyond.astype(np.intp)
        self._place = (_rank_among_equals(self._state * 2 + zone), zone, self._state)

        shape = (self._place[0].max(initial=0) + 1, self.zones, self.states)
        self.x = np.zeros(shape)
        self.track = np.zeros(shape, np.intp)
        self.load = np.zeros(shape, complex)
        from_neutral_km = np.where(beyond, cluster.length_km - km, km)
        self.x[self._place] = np.clip(from_neutral_km / zones_km[zone, 0], 0, 1)
        self.track[self._place] = trains.track[occupied]
        self.load[self._place] = trains.p_mw[occupied] + 1j * trains.q_mvar[occupied]
        self.share: Share = self.x

    def power(self, state: Index, angle_deg: Real, voltage_kv: Real | None = None) -> Complex:
        """S_neutral and S_adjustable in MVA, `(2, zones, n)`; NaN in a zone that collapses."""
        return np.asarray(self._solve(state, angle_deg, voltage_kv, with_slope=False)[0][0])

    def power_and_slope(self, state: Index, angle_deg: Real) -> Complex:
        """`power`, stacked on its derivative in MVA a radian, `(2, 2, zones, n)`."""
        return self._solve(state, angle_deg, None, with_slope=True)[0]

    def power_and_voltage(self, angle_deg: Real, voltage_kv: Real | None) -> tuple[Complex, Real]:
        """Every state's `power`, and its trains' kV in the caller's order, `(states, slots)`."""
        power, voltage = self._solve(
            np.arange(self.states), angle_deg, voltage_kv, with_slope=False
        )
        train_kv = np.full((self.states, self.slots), np.nan)
        train_kv[self._state, self._slot] = np.abs(voltage[self._place])
        return power[0], train_kv * self.own_kv

    def strain(self, angle_deg: float) -> Real:
        """A bound on |Σ G·S| / |V_no_load|² for each state, out to ±`angle_deg`.

        Below 1/4 the exact model's iteration is a contraction, so a solution is certain.
        """
        weight = self.x * (1 - self.x) * np.abs(self.load)
        drop = (np.abs(self.impedance) * weight.sum(axis=0)).max(axis=0)
        return np.asarray(drop / np.cos(np.radians(angle_deg) / 2) ** 2)

    def _solve(
        self, state: Index, angle_deg: Real, voltage_kv: Real | None, with_slope: bool
    ) -> tuple[Complex, Complex]:
        angle = np.radians(angle_deg)
        w = np.exp(1j * angle)
        if voltage_kv is not None:
            w *= voltage_kv / self.own_kv
        share = self.share.take(state, axis=-1)
        voltage, current, current_slope = self._trains(state, share, angle, w, with_slope)
        neutral, adjustable = _fed(share, current, self.admittance * (w - self.neutral))
        power = [[self.neutral * neutral.conj(), w * adjustable.conj()]]
        if current_slope is not None:
            neutral, adjustable = _fed(share, current_slope, self.admittance * 1j * w)
            power.append([self.neutral * neutral.conj(), w * adjustable.conj() + 1j * power[0][1]])
        return np.array(power), voltage

    @abstractmethod
    def _trains(
        self, state: Index, share: Share, angle: Real, w: Complex, with_slope: bool
    ) -> tuple[Complex, Complex, Complex | None]:
        """The trains' voltages (their magnitudes will do), currents and, if asked for, dI/dδ."""


class Exact(Network):
    """The AC equations: V = n·(1 − h) + w·h − G·I, with I = conj(S/V)."""

    _lines: list[_exact.Line]
    """G, for each zone."""

    def _trains(
        self, state: Index, share: Share, angle: Real, w: Complex, with_slope: bool
    ) -> tuple[Complex, Complex, Complex | None]:
        step = max(1, _MAX_COUPLINGS // len(share) ** 2)
        voltage, current = np.empty((2, *share.shape), complex)
        slope = np.empty(share.shape, complex) if with_slope else None
        for zone, neutral in enumerate(self.neutral[:, 0]):
            for start in range(0, state.size, step):
                part = slice(start, start + step)
                here = (slice(None), zone, part)
                line = self._lines[zone].pick(state[part])
                load = self.load[:, zone].take(state[part], axis=-1)
                no_load = neutral + share[here] * (w[part] - neutral)
                voltage[here], current[here] = _exact.solve(line, load, no_load)
                if slope is not None:
                    no_load_slope = share[here] * (1j * w[part])
                    slope[here] = _exact.slope(line, voltage[here], current[here], no_load_slope)
        return voltage, current, slope


class Plain(Exact):
    """One impedance Z a track: G is Z·min(x_j, x_k)·(1 − max(x_j, x_k)) on one track, else 0."""

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        super().__init__(cluster, trains)
        x, track = self.x, self.track
        near, far = np.minimum(x[:, None], x), np.maximum(x[:, None], x)
        coupling = near * (1 - far) * (track[:, None] == track)
        self._lines = [
            _exact.Line(coupling[:, :, zone].copy(), self.impedance[zone, 0])
            for zone in range(self.zones)
        ]


class Wired(Exact):
    """Any wiring: h, Y and G come from each zone's network."""

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        super().__init__(cluster, trains)
        self.share, self._lines = np.empty(self.x.shape, complex), []
        for zone, length_km in enumerate(cluster.zones_km):
            wired = solve_zone(cluster, zone)
            km = self.x[:, zone] * length_km
            self.share[:, zone], ohm = wired.seen_by(km, self.track[:, zone])
            self._lines.append(_exact.Line(ohm, 1 / self.own_kv**2))
            self.admittance[zone] = wired.admittance * self.own_kv**2

    def strain(self, angle_deg: float) -> Real:
        size = np.abs(self.load)
        drops = [
            np.abs(line.impedance) * (np.abs(line.coupling) * size[:, zone]).sum(axis=1).max(axis=0)
            for zone, line in enumerate(self._lines)
        ]
        w = np.exp(1j * np.radians([-angle_deg, angle_deg])).reshape(2, 1, 1, 1)
        no_load = np.abs(self.neutral + self.share * (w - self.neutral)).min(axis=(0, 1))
        return np.asarray((np.array(drops) / no_load**2).max(axis=0))


class Equivalent(Network):
    """The paper's model: each train alone on the line, so I = a·exp(jxδ) + b·(1 − x + x·w)."""

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        super().__init__(cluster, trains)
        own_impedance = self.impedance * self.x * (1 - self.x)
        drop = own_impedance * self.load.conj()
        self._magnitude = 0.5 + np.sqrt(0.25 - drop.real)
        # A padded slot is no train, so it has no branch impedance either.
        branch = np.zeros(self.x.shape)
        branch[self._place] = self.own_kv**2 / cluster.train_impedance_ohm
        divider = 1 / (1 + own_impedance * branch)
        source = self.load.conj() / self._magnitude - self._magnitude * branch
        self._a = source * np.exp(-1j * drop.imag / self._magnitude) * divider
        self._b = branch * divider

    def _trains(
        self, state: Index, share: Share, angle: Real, w: Complex, with_slope: bool
    ) -> tuple[Complex, Complex, Complex | None]:
        source = self._a.take(state, axis=-1) * np.exp(1j * (share * angle))
        b = self._b.take(state, axis=-1)
        current = source + b * (1 + share * (w - 1))
        slope = 1j * share * (source + b * w) if with_slope else None
        return self._magnitude.take(state, axis=-1), current, slope


def _fed(share: Share, current: Complex, through: Complex) -> tuple[Complex, Complex]:
    """The currents that the neutral and the adjustable end feed."""
    adjustable = (share * current).sum(axis=0) + through
    return current.sum(axis=0) - adjustable, adjustable


def _rank_among_equals(group: Index) -> Index:
    """For each entry, how many before it have the same value."""
    order = np.argsort(group, kind="stable")
    count = np.bincount(group)
    rank = np.empty_like(group)
    rank[order] = np.arange(group.size) - np.repeat(np.cumsum(count) - count, count)
    return rank
