"""The two models of the power flow, over a batch of states.

Everything is divided by the substations' voltage U: a voltage is in per unit, a current is U·I in
MVA, and a zone's impedance Z becomes Z/U² in 1/MVA. With w = exp(jδ), and x a train's share of
the way from the zone's neutral substation to the adjustable one, both models have

    S_neutral    =     conj(tracks·(1 − w)/Z + Σ (1 − x)·I)
    S_adjustable = w · conj(tracks·(w − 1)/Z + Σ x·I)

and differ only in the trains' currents I.

Arrays are `(trains of one zone, zones, states)`: the long axis is last, where NumPy is fastest.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase.reference import _exact
from railphase.reference._arrays import Complex, Index, Real

# The most entries in the coupling matrices of one step of the exact model.
_MAX_COUPLINGS = 2**22


class Network(ABC):
    """The states of a batch, each with its trains grouped by zone and padded with zero loads."""

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        self.cluster = cluster
        self.states, self.slots = trains.shape
        self.zones = len(cluster.zones_km)
        zones_km = np.array(cluster.zones_km)[:, None]
        self.impedance = cluster.impedance_ohm_per_km * zones_km / cluster.voltage_kv**2

        self._state, self._slot = np.nonzero(~np.isnan(trains.position_km))
        occupied = (self._state, self._slot)
        km = trains.position_km[occupied]
        beyond = (km > cluster.zones_km[0]) & (self.zones == 2)
        zone = beyond.astype(np.intp)
        self._place = (_rank_among_equals(self._state * 2 + zone), zone, self._state)

        shape = (self._place[0].max(initial=0) + 1, self.zones, self.states)
        self.x = np.zeros(shape)
        self.track = np.zeros(shape, np.int8)
        self.load = np.zeros(shape, complex)
        from_neutral_km = np.where(beyond, cluster.length_km - km, km)
        self.x[self._place] = np.clip(from_neutral_km / zones_km[zone, 0], 0, 1)
        self.track[self._place] = trains.track[occupied]
        self.load[self._place] = trains.p_mw[occupied] + 1j * trains.q_mvar[occupied]

    def power(self, state: Index, angle_deg: Real) -> Complex:
        """S_neutral and S_adjustable in MVA, `(2, zones, n)`; NaN in a zone that collapses."""
        return np.asarray(self._solve(state, angle_deg, with_slope=False)[0][0])

    def power_and_slope(self, state: Index, angle_deg: Real) -> Complex:
        """`power`, stacked on its derivative in MVA a radian, `(2, 2, zones, n)`."""
        return self._solve(state, angle_deg, with_slope=True)[0]

    def power_and_voltage(self, angle_deg: Real) -> tuple[Complex, Real]:
        """Every state's `power`, and its trains' kV in the caller's order, `(states, slots)`."""
        power, voltage = self._solve(np.arange(self.states), angle_deg, with_slope=False)
        voltage_kv = np.full((self.states, self.slots), np.nan)
        voltage_kv[self._state, self._slot] = np.abs(voltage[self._place])
        return power[0], voltage_kv * self.cluster.voltage_kv

    def strain(self, angle_deg: float) -> Real:
        """A bound on |Z·Σ coupling·S| / |V_no_load|² for each state, out to ±`angle_deg`.

        Below 1/4 the exact model's iteration is a contraction, so a solution is certain.
        """
        weight = self.x * (1 - self.x) * np.abs(self.load)
        drop = (np.abs(self.impedance) * weight.sum(axis=0)).max(axis=0)
        return np.asarray(drop / np.cos(np.radians(angle_deg) / 2) ** 2)

    def _solve(self, state: Index, angle_deg: Real, with_slope: bool) -> tuple[Complex, Complex]:
        angle = np.radians(angle_deg)
        w = np.exp(1j * angle)
        x = self.x.take(state, axis=-1)
        voltage, current, current_slope = self._trains(state, x, angle, w, with_slope)
        admittance = self.cluster.tracks / self.impedance
        neutral, adjustable = _share(x, current, admittance * (w - 1))
        power = [[neutral.conj(), w * adjustable.conj()]]
        if current_slope is not None:
            neutral, adjustable = _share(x, current_slope, admittance * 1j * w)
            power.append([neutral.conj(), w * adjustable.conj() + 1j * power[0][1]])
        return np.array(power), voltage

    @abstractmethod
    def _trains(
        self, state: Index, x: Real, angle: Real, w: Complex, with_slope: bool
    ) -> tuple[Complex, Complex, Complex | None]:
        """The trains' voltages (their magnitudes will do), currents and, if asked for, dI/dδ."""


class Exact(Network):
    """The AC equations: V = 1 − x + x·w − Z·coupling·I, with I = conj(S/V)."""

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        super().__init__(cluster, trains)
        x, track = self.x, self.track
        near, far = np.minimum(x[:, None], x), np.maximum(x[:, None], x)
        self._coupling = near * (1 - far) * (track[:, None] == track)

    def _trains(
        self, state: Index, x: Real, angle: Real, w: Complex, with_slope: bool
    ) -> tuple[Complex, Complex, Complex | None]:
        size = len(x)
        step = max(1, _MAX_COUPLINGS // size**2)
        voltage, current = np.empty((2, *x.shape), complex)
        slope = np.empty(x.shape, complex) if with_slope else None
        for zone in range(self.zones):
            for start in range(0, state.size, step):
                part = slice(start, start + step)
                here = (slice(None), zone, part)
                line = _exact.Line(
                    self._coupling[:, :, zone].take(state[part], axis=-1), self.impedance[zone, 0]
                )
                load = self.load[:, zone].take(state[part], axis=-1)
                voltage[here], current[here] = _exact.solve(line, load, 1 + x[here] * (w[part] - 1))
                if slope is not None:
                    no_load_slope = x[here] * (1j * w[part])
                    slope[here] = _exact.slope(line, voltage[here], current[here], no_load_slope)
        return voltage, current, slope


class Equivalent(Network):
    """The paper's model: each train alone on the line, so I = a·exp(jxδ) + b·(1 − x + x·w)."""

    def __init__(self, cluster: Cluster, trains: Trains) -> None:
        super().__init__(cluster, trains)
        own_impedance = self.impedance * self.x * (1 - self.x)
        drop = own_impedance * self.load.conj()
        self._magnitude = 0.5 + np.sqrt(0.25 - drop.real)
        # A padded slot is no train, so it has no branch impedance either.
        branch = np.zeros(self.x.shape)
        branch[self._place] = cluster.voltage_kv**2 / cluster.train_impedance_ohm
        divider = 1 / (1 + own_impedance * branch)
        source = self.load.conj() / self._magnitude - self._magnitude * branch
        self._a = source * np.exp(-1j * drop.imag / self._magnitude) * divider
        self._b = branch * divider

    def _trains(
        self, state: Index, x: Real, angle: Real, w: Complex, with_slope: bool
    ) -> tuple[Complex, Complex, Complex | None]:
        source = self._a.take(state, axis=-1) * np.exp(1j * (x * angle))
        b = self._b.take(state, axis=-1)
        current = source + b * (1 + x * (w - 1))
        slope = 1j * x * (source + b * w) if with_slope else None
        return self._magnitude.take(state, axis=-1), current, slope


def _share(x: Real, current: Complex, through: Complex) -> tuple[Complex, Complex]:
    """The currents that the neutral and the adjustable end feed."""
    adjustable = (x * current).sum(axis=0) + through
    return current.sum(axis=0) - adjustable, adjustable


def _rank_among_equals(group: Index) -> Index:
    """For each entry, how many before it have the same value."""
    order = np.argsort(group, kind="stable")
    count = np.bincount(group)
    rank = np.empty_like(group)
    rank[order] = np.arange(group.size) - np.repeat(np.cumsum(count) - count, count)
    return rank
