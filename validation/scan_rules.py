"""What a plain scan of the angle range says about one group's domains and dispatches.

The scan knows the definitions and nothing else: it asks `power_flow` at many angles and reads the
circulation off the ends' powers. Each rule yields a finding and the states it holds for. A finding
in `EXPLAINED` is a difference that is due to the scan's own step or to the stated accuracy; any
other is a fault.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import railphase as rp
from railphase import reference
from varied_states import Group

COARSE_ANGLES = 201
FINE_ANGLES = 81
# Two flows, each good to 1 W and 1 var.
ACCURACY_MVA = 2e-6
FLOW_TOLERANCE_MVA = 1e-5
END_TOLERANCE_DEG = 1e-4
EDGE_DEG = 1e-3

NARROW = "the domain lies between two scanned angles; flows at its ends and middle confirm it"
GRAZING = "the scan and the solver differ where a circulation is within 2 W or 2 var of its limit"
EDGE = "the two power flows differ within 0.001° of the angle of collapse"
EXPLAINED = (NARROW, GRAZING, EDGE)

Findings = Iterator[tuple[str, Any]]


@dataclass
class Scan:
    """Flows at `(states, angles)`. Everything is NaN where the line collapses."""

    angle_deg: Any
    neutral_mva: Any
    adjustable_mva: Any

    def __add__(self, other: Scan) -> Scan:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Scan(*(np.concatenate(pair, axis=1) for pair in pairs))

    def circulation(self, part: Any, zone: int | None = None) -> Any:
        """The worst zone's; where there is none, how far it is from starting, as a negative."""
        neutral, adjustable = part(self.neutral_mva), part(self.adjustable_mva)
        size = np.minimum(np.abs(neutral), np.abs(adjustable))
        signed = np.where(neutral * adjustable < 0, size, -size)
        return np.maximum(signed[..., 0], signed[..., -1]) if zone is None else signed[..., zone]

    def excess(self, limits: rp.Limits, zone: int | None = None) -> Any:
        """How far the worst limit is passed; infinite outside the range and in a collapse."""
        active = self.circulation(np.real, zone) - limits.active_mw
        excess = np.maximum(active, self.circulation(np.imag, zone) - limits.reactive_mvar)
        allowed = np.clip(self.angle_deg, *limits.angle_deg) == self.angle_deg
        return np.where(allowed & ~np.isnan(excess), excess, np.inf)

    def active_mw(self, zone: int | None) -> tuple[Any, Any]:
        zones = slice(None) if zone is None else [zone]
        ends = (self.neutral_mva, self.adjustable_mva)
        neutral, adjustable = (end.real[..., zones].sum(axis=-1) for end in ends)
        return neutral, adjustable


class Judge:
    """Holds a solver's answers for one group against scans by that solver's `power_flow`."""

    def __init__(self, solver: Any, group: Group, options: dict[str, Any]) -> None:
        self._solver, self._group, self._options = solver, group, {"model": group.model, **options}
        self._states = group.trains.shape[0]
        limits = group.limits
        grid = np.linspace(*limits.angle_deg, COARSE_ANGLES)
        coarse = self._scan(np.append(grid, np.clip(0, *limits.angle_deg))[None])
        # A second scan, where the active limit is kept or least broken, finds narrow domains.
        active = np.nan_to_num(coarse.circulation(np.real), nan=np.inf, posinf=np.inf)
        best = active <= np.maximum(active.min(axis=1, keepdims=True), limits.active_mw)
        step = grid[1] - grid[0]
        lower = np.where(best, coarse.angle_deg, np.inf).min(axis=1) - step
        upper = np.where(best, coarse.angle_deg, -np.inf).max(axis=1) + step
        fine = np.clip(np.linspace(lower, upper, FINE_ANGLES, axis=1), *limits.angle_deg)
        self._grid = coarse + self._scan(fine)
        self.result = solver.dispatch(
            group.cluster, group.trains, group.mode, limits, **self._options
        )

    def findings(self) -> Findings:
        group, result = self._group, self.result
        whole = self._domain(zone=None, constraint=None)
        yield from self._check_domain(whole, zone=None, constraint=None)
        if any(value is not None for value in group.partial.values()):
            yield from self._check_domain(self._domain(**group.partial), **group.partial)
        yield from self._check_margin(whole)

        flow = result.flow
        chosen = Scan(
            result.angle_deg[:, None], flow.neutral_mva[:, None], flow.adjustable_mva[:, None]
        )
        collapsed = result.status == rp.Status.COLLAPSE
        numbers = np.column_stack([result.angle_deg, flow.neutral_mva, flow.adjustable_mva])
        yield "NaN and COLLAPSE do not go together", (collapsed != np.isnan(numbers).T).any(axis=0)
        yield from self._check_flow(chosen, 0, ~collapsed)
        # The scan's own flows are checked too: each state's at one angle, a different one each.
        spread = np.arange(self._states) * 37 % COARSE_ANGLES
        yield from self._check_flow(self._grid, spread, np.ones(self._states, bool))
        if isinstance(group.mode, rp.FixedAngle):
            yield from self._check_fixed_angle()
            return
        status = np.where(result.status == rp.Status.CLAMPED, rp.Status.OK, result.status)
        yield "the status is not the domain's", status != whole.status
        yield from self._check_least_harm(chosen)
        yield from self._check_set_point(chosen)

    def _scan(self, angle_deg: Any) -> Scan:
        group = self._group
        angle_deg = np.broadcast_to(angle_deg, (self._states, angle_deg.shape[1]))
        asked = np.nan_to_num(angle_deg, nan=0.0)
        flow = self._solver.power_flow(group.cluster, group.trains[:, None], asked, **self._options)
        return Scan(angle_deg, flow.neutral_mva, flow.adjustable_mva)

    def _domain(self, **partial: Any) -> rp.Domain:
        group = self._group
        limits = replace(group.limits, margin=1)
        return self._solver.feasible_domain(
            group.cluster, group.trains, limits, **self._options, **partial
        )

    def _check_domain(self, domain: rp.Domain, zone: int | None, constraint: Any) -> Findings:
        dropped = {"active": {"reactive_mvar": np.inf}, "reactive": {"active_mw": np.inf}}
        limits = replace(self._group.limits, **dropped.get(constraint, {}))
        found = domain.status == rp.Status.OK
        lower, upper = domain.angle_deg[:, :1], domain.angle_deg[:, 1:]
        grid, excess = self._grid.angle_deg, self._grid.excess(limits, zone)
        solvable = np.isfinite(self._grid.neutral_mva).all(axis=-1).any(axis=1)
        yield "COLLAPSE, but the scan has a flow", (domain.status == rp.Status.COLLAPSE) & solvable
        yield "the domain's NaN and status differ", (found == np.isnan(domain.angle_deg).T).any(0)

        inside = (grid >= lower) & (grid <= upper)
        own = self._scan(np.hstack([lower, upper, (lower + upper) / 2]))
        worst = np.hstack([np.where(inside, excess, -np.inf), own.excess(limits, zone)]).max(axis=1)
        yield "an angle in the domain is not feasible", found & (worst > ACCURACY_MVA)
        yield NARROW, found & ~inside.any(axis=1) & (worst <= ACCURACY_MVA)

        beyond = self._scan(np.hstack([lower - END_TOLERANCE_DEG, upper + END_TOLERANCE_DEG]))
        slack = beyond.excess(limits, zone).min(axis=1)
        yield "the domain ends early", found & (slack < -ACCURACY_MVA)
        yield GRAZING, found & (slack >= -ACCURACY_MVA) & (slack <= 0)
        for end in (0, 1):
            collapses = found & np.isnan(beyond.neutral_mva[:, end, 0])
            yield from self._check_flow(beyond, end, collapses)

        distance = np.where(found[:, None], np.abs(np.clip(0, lower, upper)), np.inf)
        nearer = np.where(np.abs(grid) < distance - END_TOLERANCE_DEG, excess, np.inf).min(axis=1)
        # An excess of exactly 0 is no rounding: it is an unloaded zone at δ = 0.
        missed = (nearer < -ACCURACY_MVA) | (nearer == 0)
        yield "a feasible angle nearer to 0 was missed", missed
        yield GRAZING, (nearer < 0) & ~missed

    def _check_margin(self, whole: rp.Domain) -> Findings:
        domain = self.result.domain
        yield "the margin changes the domain's status", domain.status != whole.status
        size = np.abs(whole.angle_deg)
        share = np.diff(whole.angle_deg) / np.maximum(size.sum(axis=1, keepdims=True), 1e-300)
        inward = np.minimum(1 - self._group.limits.margin, share) * size * [1, -1]
        error = np.abs(whole.angle_deg + inward - domain.angle_deg).max(axis=1)
        yield "the margin is wrong", error > END_TOLERANCE_DEG
        ends = self._scan(domain.angle_deg)
        neutral, adjustable = ends.active_mw(None)
        yield (
            "the margin leaves the feasible set",
            (domain.status == rp.Status.OK)
            & (ends.excess(self._group.limits).max(axis=1) > ACCURACY_MVA),
        )
        slope = np.arctan(domain.ratio)
        error = np.fmax(
            np.abs(adjustable - domain.adjustable_mw),
            np.abs(adjustable * np.cos(slope) - neutral * np.sin(slope)),
        )
        yield "the domain's ratio or output is wrong", error.max(axis=1) > FLOW_TOLERANCE_MVA

    def _check_least_harm(self, chosen: Scan) -> Findings:
        limits, circulating = self._group.limits, self.result.status == rp.Status.CIRCULATING
        steps = np.array([-0.1, -0.01, -0.001, 0.001, 0.01, 0.1])
        scan = self._grid + self._scan(np.clip(chosen.angle_deg + steps, *limits.angle_deg))
        active, reactive = scan.circulation(np.real), scan.circulation(np.imag)
        own_active, own_reactive = (chosen.circulation(part)[:, 0] for part in (np.real, np.imag))
        keeps = active <= limits.active_mw
        least_active = np.fmax(np.fmin.reduce(active, axis=1), limits.active_mw)
        least_reactive = np.where(keeps, reactive, np.inf).min(axis=1)
        excess = chosen.excess(limits)[:, 0]
        yield "CIRCULATING at a feasible angle", circulating & (excess < -ACCURACY_MVA)
        yield "the least harmful angle is out of range", circulating & (excess == np.inf)
        yield (
            "an angle with less active circulation was missed",
            circulating & (own_active > least_active + FLOW_TOLERANCE_MVA),
        )
        yield (
            "an angle with less reactive circulation was missed",
            circulating & (own_reactive > least_reactive + FLOW_TOLERANCE_MVA),
        )

    def _check_set_point(self, chosen: Scan) -> Findings:
        mode, result = self._group.mode, self.result
        ok, clamped = result.status == rp.Status.OK, result.status == rp.Status.CLAMPED
        lower, upper = result.domain.angle_deg.T
        angle = result.angle_deg
        yield "the angle is outside the domain", (angle < lower) | (angle > upper)
        if isinstance(mode, rp.MaxConsumption):
            yield "the angle is not the upper end", clamped | (ok & (angle != upper))
            return

        def gap(scan: Scan) -> Any:
            if isinstance(mode, rp.ConstantPower):
                return scan.active_mw(None)[1] - mode.p_mw[:, None]
            neutral, adjustable = scan.active_mw(mode.zone)
            return (adjustable - mode.ratio[:, None] * neutral) / (1 + mode.ratio[:, None])

        own = gap(chosen)[:, 0]
        yield "OK, but the set point is not met", ok & ~(np.abs(own) <= FLOW_TOLERANCE_MVA)
        yield "CLAMPED, but not at an end", clamped & (angle != lower) & (angle != upper)
        ends = self._scan(result.domain.angle_deg)
        nearest = np.abs(gap(ends)).min(axis=1)
        yield "CLAMPED at the far end", clamped & (np.abs(own) > nearest + FLOW_TOLERANCE_MVA)
        scan = self._grid + ends
        inside = (scan.angle_deg >= lower[:, None]) & (scan.angle_deg <= upper[:, None])
        crosses = (inside & (gap(scan) * np.sign(own)[:, None] < -ACCURACY_MVA)).any(axis=1)
        yield "CLAMPED, but the set point can be met", clamped & (crosses | (own == 0))

    def _check_fixed_angle(self) -> Findings:
        result, asked = self.result, self._scan(self._group.mode.angle_deg[:, None])
        solved, excess = ~np.isnan(asked.neutral_mva[:, 0, 0]), asked.excess(self._group.limits)
        expected = np.where(excess[:, 0] > 1e-6, rp.Status.CIRCULATING, rp.Status.OK)
        differs = result.status != np.where(solved, expected, rp.Status.COLLAPSE)
        grazing = np.abs(excess[:, 0] - 1e-6) < ACCURACY_MVA / 4
        yield "a fixed angle's status is wrong", differs & ~grazing
        yield GRAZING, differs & grazing
        yield "a fixed angle was moved", solved & (result.angle_deg != asked.angle_deg[:, 0])

    def _check_flow(self, scan: Scan, column: Any, where: Any) -> Findings:
        """One flow of each of some states, against the NumPy reference."""
        group, states = self._group, np.flatnonzero(where)
        if not states.size:
            return
        at = (states, np.broadcast_to(column, self._states)[states])
        angle_deg, trains = scan.angle_deg[at], group.trains[states]
        flow = reference.power_flow(group.cluster, trains, angle_deg, group.model)
        ours = np.hstack([scan.neutral_mva[at], scan.adjustable_mva[at]])
        theirs = np.hstack([flow.neutral_mva, flow.adjustable_mva])
        differs = ~np.isclose(ours, theirs, 0, FLOW_TOLERANCE_MVA, equal_nan=True).all(axis=1)
        if not differs.any():
            return
        around = angle_deg[differs] + [[-EDGE_DEG], [EDGE_DEG]]
        left, right = reference.power_flow(
            group.cluster, trains[differs], around, group.model
        ).status
        for finding, holds in ((EDGE, left != right), ("the flow is wrong", left == right)):
            yield finding, np.isin(np.arange(self._states), states[differs][holds])
