"""A short run of validation/scan_check.py, and proof that it notices wrong answers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import railphase as rp
import scan_check
from railphase import Bound, Status


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr(scan_check, "GROUP_SIZE", 20)


def test_the_core_agrees_with_the_scan(capsys):
    assert scan_check.check(rp, states=1440, seed=2) == 0, capsys.readouterr().out


def under_other_limits(name="feasible_domain", **shifts):
    def solve(*arguments, **options):
        *others, limits = arguments
        changed = {field: shift(getattr(limits, field)) for field, shift in shifts.items()}
        return getattr(rp, name)(*others, replace(limits, **changed), **options)

    return {name: solve}


def with_ratings_times(factor, name="feasible_domain"):
    def shift(mva):
        return np.multiply(mva, factor)

    return under_other_limits(name, adjustable_mva=shift, neutral_mva=shift)


def with_another_angle(status):
    def dispatch(cluster, trains, mode, limits, **options):
        result = rp.dispatch(cluster, trains, mode, limits, **options)
        result.angle_deg[result.status == status] += 0.002
        return result

    return {"dispatch": dispatch}


def with_a_true_flow_at(status, shift_deg=0.0, shift_kv=0.0):
    """Off the right angle or voltage, but with the flow that belongs there."""

    def dispatch(cluster, trains, mode, limits, **options):
        result = rp.dispatch(cluster, trains, mode, limits, **options)
        result.angle_deg[result.status == status] += shift_deg
        result.voltage_kv[result.status == status] += shift_kv
        held = {"voltage_kv": np.nan_to_num(result.voltage_kv, nan=25)} if shift_kv else {}
        angle_deg = np.nan_to_num(result.angle_deg)
        result.flow = rp.power_flow(cluster, trains, angle_deg, **options, **held)
        return result

    return {"dispatch": dispatch}


def naming(wrong, right):
    def domain(*arguments, **options):
        result = rp.feasible_domain(*arguments, **options)
        result.limited_by[result.limited_by == right] = wrong
        return result

    return {"feasible_domain": domain}


NARROWER = under_other_limits(margin=lambda _: 0.999)
LOOSER = under_other_limits(reactive_mvar=lambda mvar: mvar + 1e-4)
PLANTED = [
    ("plain", NARROWER, "the domain ends early"),
    ("equivalent", LOOSER, "domain is not feasible"),
    ("plain", under_other_limits(reactive_mvar=lambda _: 0), "nearer to 0 was missed"),
    ("plain", with_another_angle(Status.OK), "the flow is wrong"),
    ("plain", with_another_angle(Status.CLAMPED), "CLAMPED, but not at an end"),
    ("plain", with_a_true_flow_at(Status.CIRCULATING, 0.01), "less reactive circulation was"),
    ("plain", with_a_true_flow_at(Status.CIRCULATING, 0.01), "less active circulation was"),
    ("plain", naming(Bound.ZONE0_ACTIVE, Bound.ZONE1_ACTIVE), "limited_by is wrong"),
    ("plain", naming(Bound.COLLAPSE, Bound.RANGE), "limited_by is wrong"),
    ("plain", naming(Bound.RANGE, Bound.NONE), "limited_by is wrong"),
    ("wired", with_another_angle(Status.OK), "the flow is wrong"),
    ("ratings", with_ratings_times(1.0001), "domain is not feasible"),
    ("ratings", with_ratings_times(0.999), "the domain ends early"),
    ("ratings", with_ratings_times(0.9), "OVERLOAD, but an angle keeps the ratings"),
    ("ratings", with_ratings_times(1.1, "dispatch"), "a rating is passed without OVERLOAD"),
    ("ratings", with_ratings_times(0.9, "dispatch"), "OVERLOAD at an angle that keeps"),
    ("ratings", with_ratings_times(0.9, "dispatch"), "a fixed angle's status is wrong"),
    ("ratings", with_a_true_flow_at(Status.OVERLOAD, 0.01), "less overload was missed"),
    ("ratings", naming(Bound.ZONE0_NEUTRAL_RATING, Bound.ADJUSTABLE_RATING), "limited_by is"),
    ("voltage", NARROWER, "the domain ends early"),
    ("voltage", LOOSER, "domain is not feasible"),
    ("voltage", under_other_limits(voltage_kv=lambda _: None), "the domain ends early"),
    ("voltage", with_a_true_flow_at(Status.OK, shift_kv=1e-3), "nearer to its own keeps"),
    ("voltage", with_a_true_flow_at(Status.CIRCULATING, shift_kv=1e-3), "a voltage with less"),
    ("voltage", with_a_true_flow_at(Status.CIRCULATING, shift_kv=1e-3), "voltage is out of range"),
    ("voltage", naming(Bound.ZONE0_REACTIVE, Bound.ZONE0_ACTIVE), "limited_by is wrong"),
]


@pytest.mark.parametrize(
    ("kind", "broken", "finding"), PLANTED, ids=[f"{kind}: {text}" for kind, _, text in PLANTED]
)
def test_a_planted_fault_is_found(capsys, kind, broken, finding):
    sound = {name: getattr(rp, name) for name in ("power_flow", "feasible_domain", "dispatch")}
    solver = SimpleNamespace(**sound | broken)
    assert scan_check.check(solver, states=320, seed=1, kinds=[kind]) > 0
    faults = [line for line in capsys.readouterr().out.splitlines() if "FAULT" in line]
    assert any(finding in line for line in faults)
