"""What a plain scan of the angle range says about one group's domains and dispatches.

The scan knows the definitions and nothing of the solver's search: it asks `power_flow` at many
angles and reads the circulation and the ratings off the ends' powers. Each rule yields a finding
and the states it holds for. A finding in `EXPLAINED` is a difference that is due to the scan's own
step or to the stated accuracy; any other is a fault.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import railphase as rp
from railphase import reference
from scan_flows import ACCURACY_MVA, FLOW_TOLERANCE_MVA, Flows, Scan, Scanner
from varied_states import Group

END_TOLERANCE_DEG = 1e-4
EDGE_DEG = 1e-3
NEARBY = np.array([-0.1, -0.01, -0.001, 0.001, 0.01, 0.1])

NARROW = "the domain lies between two scanned angles; flows at its ends and middle confirm it"
GRAZING = "the scan and the solver differ where a power is within 2 W, var or VA of its limit"
EDGE = "the two power flows differ within 0.001° of the angle of collapse"
LOW_EDGE = "a domain ends where the voltage is held within 1 V of a collapse"
PREMISE = "the load is so heavy that a substation's Q moves against the voltage"
EXPLAINED = (NARROW, GRAZING, EDGE, LOW_EDGE, PREMISE)

Findings = Iterator[tuple[str, Any]]


class Judge:
    """Holds a solver's answers for one group against scans by that solver's `power_flow`."""

    def __init__(self, solver: Any, group: Group, options: dict[str, Any]) -> None:
        self._solver, self._group, self._options = solver, group, {"model": group.model, **options}
        self._flows = Flows(solver, group, self._options)
        self._scanner = Scanner(self._flows, group.limits, None)
        self._grid = self._scanner.grid(*group.scanned_angles)
        self._to_confirm: list[tuple[Any, ...]] = []
        self.result = solver.dispatch(
            group.cluster, group.trains, group.mode, group.limits, **self._options
        )

    def findings(self) -> Findings:
        group, result = self._group, self.result
        whole = self._domain(zone=None, constraint=None)
        yield from self._check_domain([whole, result.domain], self._scanner, self._grid)
        if any(value is not None for value in group.partial.values()):
            yield from self._check_partial_domain(**group.partial)
        ends = self._scanner.at(result.domain.angle_deg)
        yield from self._check_margin(whole, ends)

        flow = result.flow
        power = np.array([flow.neutral_mva.T, flow.adjustable_mva.T])[..., None]
        held = (result.angle_deg[:, None], result.voltage_kv[:, None])
        chosen = Scan(*held, power, self._scanner.control, group.limits)
        collapsed = result.status == rp.Status.COLLAPSE
        numbers = np.column_stack([*held, flow.neutral_mva, flow.adjustable_mva])
        yield "NaN and COLLAPSE do not go together", (collapsed != np.isnan(numbers).T).any(axis=0)
        self._confirm(chosen, 0, ~collapsed & ~np.isnan(result.voltage_kv))
        # The scan's own flows are checked too: each state's at one angle, a different one each.
        spread = np.arange(self._flows.states) * 37 % group.scanned_angles[0]
        self._confirm(self._grid, spread, np.ones(self._flows.states, bool))
        yield from self._check_flows()
        yield from self._check_voltage(chosen)
        passes = chosen.overload_mva[:, 0] > ACCURACY_MVA
        yield "a rating is passed without OVERLOAD", passes & (result.status != rp.Status.OVERLOAD)
        if isinstance(group.mode, rp.FixedAngle):
            yield from self._check_fixed_angle()
            return
        status = np.where(result.status == rp.Status.CLAMPED, rp.Status.OK, result.status)
        yield "the status is not the domain's", status != whole.status
        yield from self._check_least_harm(chosen)
        yield from self._check_set_point(chosen, ends)

    def _domain(self, **partial: Any) -> rp.Domain:
        group = self._group
        limits = replace(group.limits, margin=1)
        return self._solver.feasible_domain(
            group.cluster, group.trains, limits, **self._options, **partial
        )

    def _check_partial_domain(self, zone: int | None, constraint: Any) -> Findings:
        dropped = {"active": {"reactive_mvar": np.inf}, "reactive": {"active_mw": np.inf}}
        limits = replace(self._group.limits, **dropped.get(constraint, {}))
        scanner = Scanner(self._flows, limits, zone)
        if self._scanner.control.moves:
            # The voltage follows only the limits that are kept, so these are other flows.
            grid = scanner.grid(*self._group.scanned_angles)
        else:
            grid = replace(self._grid, control=scanner.control, limits=limits)
        yield from self._check_domain(
            [self._domain(zone=zone, constraint=constraint)], scanner, grid
        )

    def _check_domain(self, domains: list[rp.Domain], scanner: Scanner, grid: Scan) -> Findings:
        """The first of the domains has no margin. The others must only name the same bounds."""
        status, (lower, upper) = domains[0].status, np.hsplit(domains[0].angle_deg, 2)
        found = status == rp.Status.OK
        yield (
            "COLLAPSE, but the scan has a flow",
            (status == rp.Status.COLLAPSE) & grid.solved.any(1),
        )
        rated = (grid.overload_mva < -ACCURACY_MVA).any(axis=1)
        yield "OVERLOAD, but an angle keeps the ratings", (status == rp.Status.OVERLOAD) & rated
        yield (
            "the domain's NaN and status differ",
            (found == np.isnan([lower, upper])[..., 0]).any(0),
        )

        inside = (grid.angle_deg >= lower) & (grid.angle_deg <= upper)
        own = scanner.at(np.hstack([lower, upper, (lower + upper) / 2]))
        worst = np.maximum(np.where(inside, grid.excess, -np.inf).max(1), own.excess.max(1))
        yield "an angle in the domain is not feasible", found & (worst > ACCURACY_MVA)
        yield NARROW, found & ~inside.any(axis=1) & (worst <= ACCURACY_MVA)

        beyond = scanner.at(np.hstack([lower - END_TOLERANCE_DEG, upper + END_TOLERANCE_DEG]))
        slack = beyond.excess.min(axis=1)
        yield "the domain ends early", found & (slack < -ACCURACY_MVA)
        yield GRAZING, found & (slack >= -ACCURACY_MVA) & (slack <= 0)
        for end in (0, 1):
            self._confirm(beyond, end, found & ~beyond.solved[:, end])
        for domain in domains:
            yield "limited_by is wrong", ~_names_a_bound(domain.limited_by, found, own, beyond)

        distance = np.where(found[:, None], np.abs(np.clip(0, lower, upper)), np.inf)
        is_nearer = np.abs(grid.angle_deg) < distance - END_TOLERANCE_DEG
        nearer = np.where(is_nearer, grid.excess, np.inf).min(axis=1)
        # An excess of exactly 0 is no rounding: it is an unloaded zone at δ = 0.
        missed = (nearer < -ACCURACY_MVA) | (nearer == 0)
        yield "a feasible angle nearer to 0 was missed", missed
        yield GRAZING, (nearer < 0) & ~missed

    def _check_margin(self, whole: rp.Domain, ends: Scan) -> Findings:
        domain = self.result.domain
        yield "the margin changes the domain's status", domain.status != whole.status
        size = np.abs(whole.angle_deg)
        share = np.diff(whole.angle_deg) / np.maximum(size.sum(axis=1, keepdims=True), 1e-300)
        inward = np.minimum(1 - self._group.limits.margin, share) * size * [1, -1]
        error = np.abs(whole.angle_deg + inward - domain.angle_deg).max(axis=1)
        yield "the margin is wrong", error > END_TOLERANCE_DEG
        leaves = ends.excess.max(axis=1) > ACCURACY_MVA
        yield "the margin leaves the feasible set", (domain.status == rp.Status.OK) & leaves
        neutral, adjustable = ends.active_mw(None)
        slope = np.arctan(domain.ratio)
        error = np.fmax(
            np.abs(adjustable - domain.adjustable_mw),
            np.abs(adjustable * np.cos(slope) - neutral * np.sin(slope)),
        )
        differs = error > FLOW_TOLERANCE_MVA
        if self._scanner.control.moves:
            # There a microvolt moves the powers by far more than the tolerance.
            at_edge = differs & ~self._scanner.at(ends.angle_deg, ends.voltage_kv - 1e-3).solved
            yield LOW_EDGE, at_edge.any(axis=1)
            differs &= ~at_edge
        yield "the domain's ratio or output is wrong", differs.any(axis=1)

    def _check_voltage(self, chosen: Scan) -> Findings:
        """By trying other voltages at the chosen angle, which owes nothing to the reference."""
        limits, own_kv, held_kv = self._group.limits, self._flows.own_kv, chosen.voltage_kv
        range_kv = limits.voltage_kv or (own_kv, own_kv)
        outside = (held_kv < range_kv[0]) | (held_kv > range_kv[1])
        yield "the voltage is out of range", outside[:, 0]
        if limits.voltage_kv is None:
            return
        nearby_kv = np.clip(np.nan_to_num(held_kv) + NEARBY / 10, *range_kv)
        even_kv = np.tile([own_kv, *np.linspace(*range_kv, 5)], (len(held_kv), 1))
        others = self._scanner.at(chosen.angle_deg, np.hstack([even_kv, nearby_kv]))
        yield "the voltage averts a collapse", chosen.solved[:, 0] & ~others.solved[:, 0]
        theirs, ours = others.reactive_as_held, chosen.reactive_as_held
        is_nearer = np.abs(others.voltage_kv - own_kv) < np.abs(held_kv - own_kv) - 1e-6
        keeps = theirs < limits.reactive_mvar - ACCURACY_MVA
        yield "a voltage nearer to its own keeps the limit", (is_nearer & keeps).any(axis=1)
        better = (ours > limits.reactive_mvar + ACCURACY_MVA) & (theirs < ours - FLOW_TOLERANCE_MVA)
        # The rule is defined by Q_adjustable and -Q_neutral rising with the voltage.
        neutral, adjustable = np.diff(others.power_mva.imag[..., 1:6])
        against = ((neutral > 0) | (adjustable < 0)).any(axis=(0, 2))
        yield PREMISE, better.any(axis=1) & against
        yield "a voltage with less reactive circulation was missed", better.any(axis=1) & ~against

    def _check_least_harm(self, chosen: Scan) -> Findings:
        limits, status = self._group.limits, self.result.status
        circulating, overloaded = status == rp.Status.CIRCULATING, status == rp.Status.OVERLOAD
        around = np.where((circulating | overloaded)[:, None], chosen.angle_deg + NEARBY, np.nan)
        scans = (self._grid, self._scanner.at(np.clip(around, *limits.angle_deg)))
        share, active, reactive = (
            np.hstack([getattr(scan, name) for scan in scans])
            for name in ("rating_share", "active", "reactive")
        )
        excess = chosen.excess[:, 0]
        yield "CIRCULATING at a feasible angle", circulating & (excess < -ACCURACY_MVA)
        out_of_range = (circulating | overloaded) & (excess == np.inf)
        yield "the least harmful angle is out of range", out_of_range
        within = chosen.overload_mva[:, 0] < -ACCURACY_MVA
        yield "OVERLOAD at an angle that keeps the ratings", overloaded & within

        def missed(ours: Any, theirs: Any, among: Any, least: float, tolerance: float) -> Any:
            return (
                ours[:, 0] > np.maximum(np.where(among, theirs, np.inf).min(1), least) + tolerance
            )

        smallest_mva = min(limits.adjustable_mva, np.min(limits.neutral_mva))
        tolerance = FLOW_TOLERANCE_MVA
        yield (
            "an angle with less overload was missed",
            overloaded
            & missed(chosen.rating_share, share, share >= 0, 1, tolerance / smallest_mva),
        )
        yield (
            "an angle with less active circulation was missed",
            circulating & missed(chosen.active, active, share <= 1, limits.active_mw, tolerance),
        )
        allowed = (share <= 1) & (active <= limits.active_mw)
        yield (
            "an angle with less reactive circulation was missed",
            circulating & missed(chosen.reactive, reactive, allowed, -np.inf, tolerance),
        )

    def _check_set_point(self, chosen: Scan, ends: Scan) -> Findings:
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
        nearest = np.abs(gap(ends)).min(axis=1)
        yield "CLAMPED at the far end", clamped & (np.abs(own) > nearest + FLOW_TOLERANCE_MVA)
        crosses = own == 0
        for scan in (self._grid, ends):
            inside = (scan.angle_deg >= lower[:, None]) & (scan.angle_deg <= upper[:, None])
            crosses |= (inside & (gap(scan) * np.sign(own)[:, None] < -ACCURACY_MVA)).any(axis=1)
        yield "CLAMPED, but the set point can be met", clamped & crosses

    def _check_fixed_angle(self) -> Findings:
        result, asked = self.result, self._scanner.at(self._group.mode.angle_deg[:, None])
        solved, excess, overload = asked.solved[:, 0], asked.excess[:, 0], asked.overload_mva[:, 0]
        expected = np.select(
            [~solved, overload > 1e-6, excess > 1e-6],
            [rp.Status.COLLAPSE, rp.Status.OVERLOAD, rp.Status.CIRCULATING],
            rp.Status.OK,
        )
        differs = result.status != expected
        grazing = np.minimum(np.abs(excess - 1e-6), np.abs(overload - 1e-6)) < ACCURACY_MVA / 4
        yield "a fixed angle's status is wrong", differs & ~grazing
        yield GRAZING, differs & grazing
        yield "a fixed angle was moved", solved & (result.angle_deg != asked.angle_deg[:, 0])

    def _confirm(self, scan: Scan, column: Any, where: Any) -> None:
        """Note one flow of each of some states, for `_check_flows` to solve in one call."""
        states = np.flatnonzero(where)
        at = (..., states, np.broadcast_to(column, where.size)[states])
        self._to_confirm.append(
            (states, scan.angle_deg[at], scan.voltage_kv[at], scan.power_mva[at])
        )

    def _check_flows(self) -> Findings:
        """The noted flows, against the NumPy reference."""
        noted = zip(*self._to_confirm, strict=True)
        states, angle_deg, voltage_kv, ours = (np.concatenate(each, axis=-1) for each in noted)
        flows = Flows(reference, self._group, {"model": self._group.model})

        def solve(which: Any, shift_deg: float) -> Any:
            held_kv = voltage_kv[which] if self._group.limits.voltage_kv else None
            return flows.power(states[which], angle_deg[which] + shift_deg, held_kv)

        close = np.isclose(ours, solve(slice(None), 0), 0, FLOW_TOLERANCE_MVA, equal_nan=True)
        differs = np.flatnonzero(~close.all(axis=(0, 1)))
        left, right = (np.isnan(solve(differs, shift)[0, 0]) for shift in (-EDGE_DEG, EDGE_DEG))
        for finding, holds in ((EDGE, left != right), ("the flow is wrong", left == right)):
            yield finding, np.isin(np.arange(flows.states), states[differs][holds])


def _names_a_bound(limited_by: Any, found: Any, ends: Scan, beyond: Scan) -> Any:
    """Whether both ends name a bound that is reached at or just beyond them. Ties may differ."""
    lowest, highest = beyond.limits.angle_deg
    at_ends = ends.excess_by_bound()
    passed = {
        bound: np.fmax(excess, at_ends[bound][:, :2]) >= -ACCURACY_MVA
        for bound, excess in beyond.excess_by_bound().items()
    }
    passed[rp.Bound.RANGE] = (beyond.angle_deg < lowest) | (beyond.angle_deg > highest)
    passed[rp.Bound.COLLAPSE] = ~beyond.solved
    named = np.any([(limited_by == bound) & holds for bound, holds in passed.items()], axis=0)
    return np.where(found[:, None], named, limited_by == rp.Bound.NONE).all(axis=1)
