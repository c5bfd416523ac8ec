"""The voltage as a second control, which makes every power a function of the angle alone.

Q_adjustable and −Q_neutral both rise with the adjustable substation's voltage. So reactive power
that circulates towards that substation falls as the voltage rises, and what circulates away from
it rises. The voltage moves against the worse of the two, until that one keeps the limit, or the
other is as bad, or the range ends, or the line would collapse.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railphase.reference._arrays import Complex, Index, Real
from railphase.reference._models import Network
from railphase.reference._search import EDGE_HALVINGS, Intervals, find_root


@dataclass(frozen=True)
class Control:
    """A network whose adjustable substation follows the reactive limit of some zones."""

    network: Network
    range_kv: Sequence[float] | None
    limit_mvar: float
    zones: slice

    @property
    def moves(self) -> bool:
        """Whether the voltage can ever leave the substation's own."""
        range_kv = self.range_kv
        return range_kv is not None and range_kv[0] < range_kv[1] and self.limit_mvar < np.inf

    def power(self, state: Index, angle_deg: Real) -> Complex:
        """`Network.power` at the voltage that is held."""
        if not self.moves:
            return self.network.power(state, angle_deg)
        return self.network.power(state, angle_deg, self.voltage_kv(state, angle_deg))

    def voltage_kv(self, state: Index, angle_deg: Real) -> Real:
        """The voltage that is held. It is the substation's own where that gives no flow."""
        held_kv = np.full(state.size, self.network.own_kv)
        if self.range_kv is None or not self.moves:
            return held_kv
        inward, outward = self._circulation(state, angle_deg, held_kv)
        up = inward > outward
        excess = np.maximum(inward, outward) - self._enough(np.minimum(inward, outward))
        moved = np.flatnonzero(excess > 0)
        state, angle_deg, up = state[moved], angle_deg[moved], up[moved]

        def excess_at(i: Index, voltage_kv: Real) -> Real:
            ways = self._circulation(state[i], angle_deg[i], voltage_kv)
            worse, other = np.where(up[i], ways, ways[::-1])
            return np.asarray(worse - self._enough(other))

        near_kv, at_near = held_kv[moved], excess[moved]
        far_kv = np.where(up, self.range_kv[1], self.range_kv[0])
        at_far = excess_at(np.arange(moved.size), far_kv)
        for _ in range(EDGE_HALVINGS):
            lost = np.flatnonzero(np.isnan(at_far))
            if not lost.size:
                break
            middle_kv = (near_kv[lost] + far_kv[lost]) / 2
            value = excess_at(lost, middle_kv)
            short = value > 0
            near_kv[lost[short]], at_near[lost[short]] = middle_kv[short], value[short]
            far_kv[lost[~short]], at_far[lost[~short]] = middle_kv[~short], value[~short]

        held_kv[moved] = np.where(np.isnan(at_far), near_kv, far_kv)
        within = np.flatnonzero(at_far < 0)
        held_kv[moved[within]] = find_root(
            lambda i, voltage_kv: excess_at(within[i], voltage_kv),
            Intervals(state, near_kv, far_kv)[within],
            at_near[within],
            at_far[within],
        )
        return held_kv

    def _enough(self, other_way_mvar: Real) -> Real:
        return np.maximum(other_way_mvar, self.limit_mvar)

    def _circulation(self, state: Index, angle_deg: Real, voltage_kv: Real) -> Real:
        """The worst zone's, towards the adjustable substation and away from it, `(2, n)`."""
        power = self.network.power(state, angle_deg, voltage_kv)
        worst = np.max(np.split(ways(power[:, self.zones].imag), 2), axis=1)
        return np.where(np.isfinite(power).all(axis=(0, 1)), worst, np.nan)


def ways(curves: Real) -> Real:
    """Each zone's circulation towards the adjustable substation, then each one's away from it.

    `curves` is P or Q, `(2, zones, n)`. The result is `(2·zones, n)`, negative where there is none.
    """
    neutral, adjustable = curves
    return np.concatenate([np.minimum(neutral, -adjustable), np.minimum(-neutral, adjustable)])
