"""The flow of a whole line, one state at a time: the loads rise from zero in small steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._line.batch import Batch, check_line_trains
from railphase._line.converter_controls import Angles, Control, Droop
from railphase._line.current_limit import CurrentLimit, check_current_limit
from railphase._line.line import Line
from railphase._line.results import LineFlow
from railphase._snapshot.results import Status
from railphase._snapshot.trains import Trains
from railphase.reference._arrays import Real
from railphase.reference._line_network import Complex, parts_of, ports

_LONGEST_RISE, _LEAST_RISE = 0.1, 1e-7
_TOLERANCE_KV, _NUDGE_KV = 1e-7, 1e-5
# In one step, no voltage moves by more than this share of the highest.
_LONGEST_MOVE = 0.05
# How far the trains' admittances follow their voltages in one round, and the most rounds.
_LAG, _LAG_ROUNDS = 0.02, 5000


def line_flow(
    line: Line, trains: Trains, control: Control, *, current_limit: CurrentLimit | None = None
) -> LineFlow:
    """The steady state of a whole line. See `railphase.line_flow`."""
    batch = Batch.of(line, trains, control)
    check_current_limit(current_limit, line.voltages_kv)
    check_line_trains(line, trains)
    position_km, p_mw, q_mvar, track = batch.trains
    rows, count = len(position_km), len(line.names)
    fed_mva, taken_mva = (np.full(s, complex(np.nan, np.nan)) for s in ((rows, count), p_mw.shape))
    busbar_kv, converter_mw = np.full((2, rows, count), np.nan)
    train_kv, status = np.full(p_mw.shape, np.nan), np.full(rows, Status.COLLAPSE, np.uint8)
    for row in range(rows):
        slots = ~np.isnan(position_km[row])
        settings = [each[min(row, len(each) - 1)] for each in batch.settings]
        asked_mva = (p_mw[row] + 1j * q_mvar[row])[slots]
        where = position_km[row, slots], track[row, slots]
        state = _State(line, control, settings, current_limit, asked_mva, *where)
        if (kv := state.solve()) is None:
            continue
        status[row], taken_mva[row] = Status.OK, 0
        busbar_kv[row], train_kv[row, slots] = abs(kv[:count]), abs(kv[count:])
        siemens = state.siemens(kv[count:], 1)
        taken_mva[row, slots] = siemens.conj() * abs(kv[count:]) ** 2
        fed_ka = state.fed_ka(kv[:count], siemens * kv[count:])
        fed_mva[row] = kv[:count] * fed_ka.conj()
        converter_mw[row] = [
            each.no_load_mw + each.loss_share * abs(mva) + each.impedance_ohm.real * abs(ka) ** 2
            for each, mva, ka in zip(line._converters, fed_mva[row], fed_ka, strict=True)
        ]
    loss_mw = fed_mva.real.sum(axis=1) - taken_mva.real.sum(axis=1)
    fields = fed_mva, busbar_kv, train_kv, taken_mva, loss_mw, status, converter_mw
    return LineFlow._of_rows(batch.shape, *fields)


class _State:
    """One state's equations. The unknowns are the busbars' voltages, then the trains'."""

    def __init__(
        self,
        line: Line,
        control: Control,
        settings: list[Real],
        limit: CurrentLimit | None,
        asked_mva: Complex,
        position_km: Real,
        track: NDArray[Any],
    ) -> None:
        self._control, self._settings = control, settings
        self._limit, self._asked_mva = limit, asked_mva
        self._ports, self._parts = ports(line, position_km, track), parts_of(line)
        self._impedance_ohm = np.array([each.impedance_ohm for each in line._converters])
        told_deg, told_kv = settings if isinstance(control, Angles) else (0, line.voltages_kv)
        self._told_deg = np.add(told_deg, [each.angle_error_deg for each in line._converters])
        self._told_kv = np.add(told_kv, [each.voltage_error_kv for each in line._converters])
        self._last_deg = self._told_deg

    def _source_deg(self, source_kv: Complex) -> Any:
        """Counted on from the last solution's angles, so that they may pass half a turn."""
        return self._last_deg + np.angle(
            source_kv / np.exp(1j * np.radians(self._last_deg)), deg=True
        )

    def siemens(self, train_kv: Complex, load: float) -> Complex:
        """The admittances that the trains show when they ask for this share of their power."""
        kv, asked_mva = abs(train_kv), load * self._asked_mva
        if (limit := self._limit) is not None:
            traction_a = [0, limit.auxiliary_a, limit.max_a]
            allowed_a = np.interp(kv, [0, limit.lowest_kv, limit.knee_kv], traction_a)
            braking_a = np.interp(kv, [limit.braking_knee_kv, limit.highest_kv], [limit.max_a, 0])
            allowed_a = np.where(asked_mva.real < 0, np.minimum(allowed_a, braking_a), allowed_a)
            taken_mva = np.minimum(abs(asked_mva), kv * allowed_a / 1000)
            asked_mva = taken_mva * np.exp(1j * np.angle(asked_mva))
        return np.asarray(asked_mva.conj() / kv**2)

    def fed_ka(self, busbar_kv: Complex, train_ka: Complex) -> Complex:
        return busbar_kv @ self._ports.admittance_siemens + train_ka @ self._ports.shares

    def solve(self) -> Complex | None:
        """The voltages, or None if there is no steady state."""
        start_deg = self._told_deg * isinstance(self._control, Angles)
        busbar_kv = self._told_kv * np.exp(1j * np.radians(start_deg))
        guess = np.concatenate([busbar_kv, self._ports.shares @ busbar_kv])
        if (kv := self._newton(guess, partial(self.siemens, load=0), np.inf)) is None:
            return None
        load, rise = 0.0, _LONGEST_RISE
        while load < 1 and rise >= _LEAST_RISE:
            wanted = min(load + rise, 1)
            found = self._newton(kv, partial(self.siemens, load=wanted), _LONGEST_MOVE)
            if found is None:
                rise /= 2
            else:
                kv, load, rise = found, wanted, min(2 * rise, _LONGEST_RISE)
        if load == 1:
            return kv
        return None if self._limit is None else self._settle(kv, load)

    def _settle(self, kv: Complex, load: float) -> Complex | None:
        """Where the solution ends, trains with a limit fall to another. Let them, slowly."""
        trains = slice(len(self._parts), None)
        siemens = self.siemens(kv[trains], load)

        def held(_: Complex) -> Complex:
            return siemens

        for _ in range(_LAG_ROUNDS):
            siemens += _LAG * (self.siemens(kv[trains], 1) - siemens)
            if (lagging := self._newton(kv, held, np.inf)) is None:
                return None
            kv = lagging
            if (
                found := self._newton(kv, partial(self.siemens, load=1), _LONGEST_MOVE)
            ) is not None:
                return found
        return None

    def _newton(
        self, start: Complex, siemens: Callable[[Complex], Complex], longest: float
    ) -> Complex | None:
        """A solution near `start` whose Jacobian has the sign of that without load."""
        kv: Complex = start
        nudges = _NUDGE_KV * np.eye(2 * len(start)).view(complex)
        for _ in range(15):
            mismatch = self._mismatch(np.vstack([kv, kv + nudges, kv - nudges]), siemens)
            above, below = np.split(mismatch[1:], 2)
            jacobian = (above - below).T / (2 * _NUDGE_KV)
            step: Complex = np.linalg.solve(jacobian, mismatch[0]).view(complex)
            kv = kv - step
            if not abs(kv - start).max() < longest * self._told_kv.max():
                return None
            if abs(step).max() < _TOLERANCE_KV:
                if np.linalg.slogdet(jacobian)[0] <= 0:
                    return None
                busbar_kv, train_kv = np.split(kv, [len(self._parts)])
                fed_ka = self.fed_ka(busbar_kv, siemens(train_kv) * train_kv)
                self._last_deg = self._source_deg(busbar_kv + self._impedance_ohm * fed_ka)
                return kv
        return None

    def _mismatch(self, kv: Complex, siemens: Callable[[Complex], Complex]) -> Real:
        """For each row of voltages, two real numbers for each of them."""
        busbar_kv, train_kv = np.split(kv, [len(self._parts)], axis=1)
        train_ka = siemens(train_kv) * train_kv
        network_kv = busbar_kv @ self._ports.shares.T - train_ka @ self._ports.drops_ohm
        converters = self._converters(busbar_kv, self.fed_ka(busbar_kv, train_ka))
        return np.ascontiguousarray(np.hstack([converters, train_kv - network_kv])).view(float)

    def _converters(self, busbar_kv: Complex, fed_ka: Complex) -> Any:
        source_kv, mva = busbar_kv + self._impedance_ohm * fed_ka, busbar_kv * fed_ka.conj()
        if isinstance(self._control, Angles):
            return source_kv - self._told_kv * np.exp(1j * np.radians(self._told_deg))
        of_active, kv_per_mvar = self._settings
        excess_kv = abs(source_kv) - self._told_kv + kv_per_mvar * mva.imag
        if isinstance(self._control, Droop):
            lead_deg = self._source_deg(source_kv) - self._told_deg
            return excess_kv + 1j * (lead_deg + of_active * mva.real)
        # The first substation of each part is the others' reference, for angle and for power.
        firsts = np.searchsorted(self._parts, self._parts)
        per_share = mva.real / of_active
        is_first = firsts == np.arange(len(firsts))
        return excess_kv + 1j * np.where(is_first, busbar_kv.imag, per_share - per_share[:, firsts])
