"""Keeps the ratings of a cluster's converters where they also feed stubs.

The core adds a stub's power to its converter's. At a neutral substation that power is one number a
state. At an adjustable one it depends on the voltage held, so the core gets a polynomial that
interpolates it over the voltage's range. Near the stub's collapse no polynomial fits the whole
range, and those states are dispatched again with ever narrower ones around the voltage held.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase import _core
from railphase._line.areas import SupplyArea
from railphase._line.delay import status_under_delay
from railphase._line.solver import LIMIT_SLACK_MVA, LineSolver, Period, States
from railphase._snapshot.functions import power_flow
from railphase._snapshot.limits import Limits
from railphase._snapshot.results import Dispatch, Flow, Status
from railphase._snapshot.stubs import StubPower, dispatch_with_stubs
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray

_NODES = np.polynomial.chebyshev.chebpts1(_core.STUB_TERMS)
_TERMS_OF_VALUES = np.linalg.inv(np.vander(_NODES, increasing=True))
# Above the noise that the flows leave in a polynomial, and well below what counts as a breach.
_FIT_MVA = 0.3 * LIMIT_SLACK_MVA
_MOST_ROUNDS = 16


class _Stub(NamedTuple):
    """A stub at a rated converter, which is numbered as `dispatch_with_stubs` has it."""

    area: SupplyArea
    trains: Trains
    converter: int
    rating_mva: float


class RatedStubs:
    """The stubs that count against a cluster's ratings in some states. Mostly there are none."""

    def __init__(
        self, solver: LineSolver, area: SupplyArea, states: States, threads: int | None
    ) -> None:
        self._area, self._states, self._options = area, states, (solver.model, threads)
        self._own_kv = solver.line.voltages_kv[area.adjustable]
        converters = area.adjustable, *area.neutrals
        self._stubs = [
            _Stub(stub, states.trains[stub.number], converters.index(stub.adjustable), rating_mva)
            for stub in (solver.areas[-2:] if solver.keep_ratings else ())
            if stub.kind == "stub"
            and stub.adjustable in converters
            and (rating_mva := solver.line.rating_mva[stub.adjustable])
        ]

    def dispatch_again(self, result: Dispatch, trains: Trains, period: Period) -> None:
        """Mend the rows of a period's dispatch in which a stub has a train."""
        if not (rows := self._loaded(period.rows)).size:
            return
        cluster, limits = self._area.cluster, self._for_zones(period.limits)
        lowest_kv, highest_kv = limits.voltage_kv or (self._own_kv, self._own_kv)
        held_kv = np.nan_to_num(result.voltage_kv[rows], nan=self._own_kv)
        reach_kv, least_share = highest_kv - lowest_kv, np.full(result.status.size, np.inf)
        were_fed = np.zeros(result.status.size, bool)
        if lowest_kv < highest_kv:
            were_fed[rows] = self._are_fed(period.rows.start + rows, held_kv)
        for _ in range(_MOST_ROUNDS):
            at = period.rows.start + rows
            ends_kv = np.clip([held_kv - reach_kv, held_kv + reach_kv], lowest_kv, highest_kv)
            powers, rough = zip(
                *(self._fit(stub, at, ends_kv, held_kv) for stub in self._stubs), strict=True
            )
            stubs = [
                (s.converter, s.rating_mva, p) for s, p in zip(self._stubs, powers, strict=True)
            ]
            part = dispatch_with_stubs(
                cluster, trains, rows, period.mode, limits, *self._options, self._own_kv, stubs
            )
            last_kv, held_kv = held_kv, np.nan_to_num(part.voltage_kv, nan=self._own_kv)
            stubs_mva, again, collapsed = [], np.any(rough, axis=0), np.zeros(rows.size, bool)
            for stub, power in zip(self._stubs, powers, strict=True):
                stub_mva = fitted_mva = power.at(held_kv)
                if len(power.terms_mva) > 1:
                    stub_mva = self._fed_mva(stub, at, held_kv, np.nan)
                    collapsed |= np.isnan(stub_mva)
                    stub_mva[np.isnan(stub_mva)] = 0
                    again |= np.abs(stub_mva - fitted_mva) > _FIT_MVA
                stubs_mva.append(stub_mva)
            # The stubs' own flows have the last word, on the status and on which round to keep.
            share = worst_share(part.flow, limits, zip(self._stubs, stubs_mva, strict=True))
            _mend_status(part, limits, share > 1)
            # A collapsed stub takes nothing, but that is no way to keep a rating.
            cut_off = were_fed[rows] & collapsed
            held_kv[cut_off] = last_kv[cut_off]
            better = ~(share > np.maximum(least_share[rows], 1)) & ~cut_off
            _put(result, rows[better], part, better)
            least_share[rows[better]] = share[better]
            if not (again := again | cut_off).any():
                break
            rows, held_kv, reach_kv = rows[again], held_kv[again], reach_kv / 2
        # Where no round fed the stub, the dispatch that did not count it stands.
        if (unmended := were_fed & np.isinf(least_share)).any():
            held_kv = np.nan_to_num(result.voltage_kv, nan=self._own_kv)
            overloaded = self.overloaded(period.rows, result.flow, held_kv, period.limits)
            as_before = result.status == Status.OVERLOAD.value
            _mend_status(result, period.limits, np.where(unmended, overloaded, as_before))

    def overloaded(
        self, rows: slice, flow: Flow, voltage_kv: FloatArray, limits: Limits
    ) -> NDArray[np.bool_]:
        """Where the flow of these rows passes a rating."""
        share = worst_share(flow, limits)
        if (loaded := self._loaded(rows)).size:
            stubs_mva = np.zeros((len(self._stubs), share.size), complex)
            for stub, stub_mva in zip(self._stubs, stubs_mva, strict=True):
                stub_mva[loaded] = self._fed_mva(stub, rows.start + loaded, voltage_kv[loaded])
            stubs = zip(self._stubs, stubs_mva, strict=True)
            share[loaded] = worst_share(flow, self._for_zones(limits), stubs)[loaded]
        return share > 1

    def _loaded(self, rows: slice) -> NDArray[np.intp]:
        """Those in which a stub has a train, counted from the first."""
        if not self._stubs:
            return np.empty(0, np.intp)
        numbers = [stub.area.number for stub in self._stubs]
        return np.flatnonzero(self._states.loaded[numbers, rows].any(axis=0))

    def _for_zones(self, limits: Limits) -> Limits:
        """Beside a stub, only the user's own rating limits what is fed into zones."""
        kept, given = (
            [each.adjustable_mva, *each._neutral_mva] for each in (limits, limits._given)
        )
        for stub in self._stubs:
            kept[stub.converter] = given[stub.converter]
        neutral_mva = kept[1 : 1 + len(self._area.neutrals)]
        return dataclasses.replace(limits, adjustable_mva=kept[0], neutral_mva=neutral_mva)

    def _fed_mva(
        self,
        stub: _Stub,
        rows: NDArray[np.intp],
        held_kv: FloatArray | None = None,
        collapsed_mva: float = 0.0,
    ) -> NDArray[np.complex128]:
        """What it takes. A collapsed stub counts as switched off."""
        voltage_kv = None if stub.converter else held_kv
        cluster, trains = stub.area.cluster, stub.trains[rows]
        flow = power_flow(cluster, trains, 0.0, *self._options, voltage_kv=voltage_kv)
        return np.where(np.isnan(flow.loss_mw), collapsed_mva, flow.adjustable_mva[:, 0])

    def _are_fed(self, rows: NDArray[np.intp], held_kv: FloatArray) -> NDArray[np.bool_]:
        """Where no stub of the adjustable substation collapses at that voltage."""
        fed = np.ones(rows.size, bool)
        for stub in self._stubs:
            if not stub.converter:
                fed &= ~np.isnan(self._fed_mva(stub, rows, held_kv, np.nan))
        return fed

    def _fit(
        self, stub: _Stub, rows: NDArray[np.intp], ends_kv: FloatArray, held_kv: FloatArray
    ) -> tuple[StubPower, NDArray[np.bool_]]:
        """Its power between two voltages, and the rows in which that is only roughly right."""
        lower_kv, upper_kv = ends_kv
        if stub.converter or (lower_kv == upper_kv).all():
            power_mva = self._fed_mva(stub, rows)
            return StubPower(power_mva[None]), np.zeros(rows.size, bool)
        middle_kv, reach_kv = (lower_kv + upper_kv) / 2, (upper_kv - lower_kv) / 2
        values_mva = np.array(
            [self._fed_mva(stub, rows, middle_kv + x * reach_kv, np.nan) for x in _NODES]
        )
        collapsed = np.isnan(values_mva)
        values_mva[collapsed] = 0
        # No polynomial passes through a collapse, so a constant stands in until the range is clear.
        straddles = collapsed.any(axis=0) & ~collapsed.all(axis=0)
        if straddles.any():
            values_mva[:, straddles] = self._fed_mva(stub, rows[straddles], held_kv[straddles])
        # A matrix product could round a row differently among other rows.
        terms_mva = np.zeros_like(values_mva)
        for weights, value_mva in zip(_TERMS_OF_VALUES.T, values_mva, strict=True):
            terms_mva += weights[:, None] * value_mva
        # The last term of the Chebyshev series, which is more than all that are left out.
        last_mva = np.abs(terms_mva[-1]) / 2 ** (_NODES.size - 2)
        return StubPower(terms_mva, middle_kv, reach_kv), straddles | (last_mva > _FIT_MVA)


def worst_share(
    flow: Flow, limits: Limits, stubs: Iterable[tuple[_Stub, NDArray[np.complex128]]] = ()
) -> FloatArray:
    """Of any rating, and above 1 only where one counts as passed. NaN for a collapse."""
    fed_mva = sum(flow.adjustable_mva.T), *flow.neutral_mva.T
    loads = [*zip(fed_mva, (limits.adjustable_mva, *limits._neutral_mva), strict=False)]
    loads += [(fed_mva[stub.converter] + mva, stub.rating_mva) for stub, mva in stubs]
    shares = (np.abs(mva) / (rating_mva + LIMIT_SLACK_MVA) for mva, rating_mva in loads)
    return np.asarray(reduce(np.maximum, shares))


def _mend_status(result: Dispatch, limits: Limits, overloaded: NDArray[np.bool_]) -> None:
    if (wrong := overloaded != (result.status == Status.OVERLOAD.value)).any():
        now = status_under_delay(result.status, result.angle_deg, result.flow, limits, overloaded)
        result.status[wrong] = now[wrong]


def _put(whole: Any, rows: NDArray[np.intp], part: Any, picked: NDArray[np.bool_]) -> None:
    """Overwrite some rows of a result with some of another."""
    if isinstance(whole, np.ndarray):
        whole[rows] = part if rows.size == picked.size else part[picked]
        return
    for field in dataclasses.fields(whole):
        _put(getattr(whole, field.name), rows, getattr(part, field.name), picked)
