"""A short run of validation/scan_check.py, and proof that it notices wrong answers."""

import importlib
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import railphase as rp


@pytest.fixture
def scan_check(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "validation")
    module = importlib.import_module("scan_check")
    monkeypatch.setattr(module, "GROUP_SIZE", 20)
    return module


def test_the_core_agrees_with_the_scan(scan_check, capsys):
    assert scan_check.check(rp, states=1000, seed=2) == 0, capsys.readouterr().out


def under_other_limits(**shifts):
    def domain(cluster, trains, limits, **options):
        changed = {name: shift(getattr(limits, name)) for name, shift in shifts.items()}
        return rp.feasible_domain(cluster, trains, replace(limits, **changed), **options)

    return {"feasible_domain": domain}


def with_another_angle(status):
    def dispatch(cluster, trains, mode, limits, **options):
        result = rp.dispatch(cluster, trains, mode, limits, **options)
        result.angle_deg[result.status == status] += 0.002
        return result

    return {"dispatch": dispatch}


def with_a_worse_least_harm(cluster, trains, mode, limits, **options):
    result = rp.dispatch(cluster, trains, mode, limits, **options)
    result.angle_deg[result.status == rp.Status.CIRCULATING] += 0.01
    result.angle_deg[result.status == rp.Status.COLLAPSE] = 0
    result.flow = rp.power_flow(cluster, trains, result.angle_deg, **options)
    return result


@pytest.mark.parametrize(
    ("broken", "finding"),
    [
        (under_other_limits(margin=lambda _: 0.999), "the domain ends early"),
        (under_other_limits(reactive_mvar=lambda mvar: mvar + 1e-4), "domain is not feasible"),
        (under_other_limits(reactive_mvar=lambda _: 0), "nearer to 0 was missed"),
        (with_another_angle(rp.Status.OK), "the flow is wrong"),
        (with_another_angle(rp.Status.CLAMPED), "CLAMPED, but not at an end"),
        ({"dispatch": with_a_worse_least_harm}, "less reactive circulation was missed"),
        ({"dispatch": with_a_worse_least_harm}, "less active circulation was missed"),
    ],
)
def test_a_planted_fault_is_found(scan_check, capsys, broken, finding):
    sound = {name: getattr(rp, name) for name in ("power_flow", "feasible_domain", "dispatch")}
    assert scan_check.check(SimpleNamespace(**sound | broken), states=240, seed=1) > 0
    faults = [line for line in capsys.readouterr().out.splitlines() if "FAULT" in line]
    assert any(finding in line for line in faults)
