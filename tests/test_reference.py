"""The NumPy reference takes what the core takes and gives what it gives."""

import inspect
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import railphase as rp
from railphase import reference
from railphase.reference import _api
from support.states import (
    CLUSTERS,
    MODELS,
    arrays_of,
    assert_close,
    assert_same_result,
    random_trains,
)

TSC = rp.Cluster()
RELAXED = rp.Limits(reactive_mvar=0.2)
RATIO = rp.PowerDistribution(1.5)
each_model = pytest.mark.parametrize("model", MODELS)
each_cluster = pytest.mark.parametrize("cluster", CLUSTERS.values(), ids=CLUSTERS)


@pytest.mark.parametrize("name", reference.__all__)
def test_the_arguments_are_the_cores_but_for_threads_and_out(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (reference, rp))
    expected = [(p.name, p.kind, p.default) for p in theirs.values()]
    expected = [entry for entry in expected if entry[0] not in ("threads", "out")]
    assert [(p.name, p.kind, p.default) for p in ours.values()] == expected


@each_cluster
@each_model
@pytest.mark.parametrize(
    "mode",
    [
        rp.PowerDistribution(np.linspace(0, 4, 300)),
        rp.PowerDistribution(0.8, zone=0),
        rp.ConstantPower(np.linspace(-3, 15, 300)),
        rp.MaxConsumption(),
        rp.FixedAngle(np.linspace(-3, 3, 300)),
    ],
    ids=["ratio", "zone ratio", "power", "most", "fixed"],
)
def test_dispatch_agrees_with_the_core(cluster, model, mode):
    trains = random_trains(cluster, seed=11, rows=300)
    ours, core = (s.dispatch(cluster, trains, mode, RELAXED, model) for s in (reference, rp))
    assert_same_result(ours.domain, core.domain)
    assert (ours.status == core.status).all()
    # The least harmful angle need not be unique; the harm is.
    unique = core.status != rp.Status.CIRCULATING
    assert_close(ours.angle_deg[unique], core.angle_deg[unique], 1e-4)
    assert_same_result(reference.power_flow(cluster, trains, core.angle_deg, model), core.flow)
    active_mw = core.flow.active_circulation_mw.max(axis=1)
    assert_close(ours.flow.active_circulation_mw.max(axis=1), active_mw)
    reactive = (
        r.flow.reactive_circulation_mvar.max(axis=1)[active_mw < 1e-6] for r in (ours, core)
    )
    assert_close(*reactive)


@each_model
@pytest.mark.parametrize("zone", [None, 0, 1])
@pytest.mark.parametrize("constraint", [None, "active", "reactive"])
def test_partial_domains_agree_with_the_core(model, zone, constraint):
    arguments = (TSC, random_trains(TSC, seed=12, rows=300), rp.Limits(margin=1), model)
    domains = (
        s.feasible_domain(*arguments, zone=zone, constraint=constraint) for s in (reference, rp)
    )
    assert_same_result(*domains, tolerance=1e-4)


def test_heavy_loads_agree_with_the_core():
    trains = random_trains(TSC, seed=13, rows=60, largest_mw=50)
    ours, core = (s.feasible_domain(TSC, trains, RELAXED) for s in (reference, rp))
    assert len(set(core.status)) == 3
    assert_same_result(ours, core, tolerance=1e-3)


@pytest.mark.parametrize(
    ("shape", "set_point_shape"),
    [
        ((3,), ()),
        ((3,), (4,)),
        ((0, 3), ()),
        ((2, 0), ()),
        ((1, 3), ()),
        ((2, 1, 3), (4,)),
        ((2, 0, 3), ()),
    ],
)
def test_shapes_and_types_are_the_cores(shape, set_point_shape):
    trains = rp.Trains(np.linspace(5, 75, np.prod(shape)).reshape(shape), 4, 0.5)
    mode = rp.FixedAngle(np.full(set_point_shape, 0.1))
    ours, core = (s.dispatch(TSC, trains, mode, RELAXED) for s in (reference, rp))
    assert_same_result(ours, core)
    assert type(ours.status) is type(core.status)
    assert isinstance(ours.angle_deg, float) == isinstance(core.angle_deg, float)


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.power_flow(TSC, rp.Trains([[10], [81]], 4), 0),
        lambda s: s.power_flow(TSC, rp.Trains([[10], [20]], 4), [1, 2, 3]),
        lambda s: s.power_flow(TSC, rp.Trains(10, 4e6), 0),
        lambda s: s.power_flow(TSC, rp.Trains(10, 4), np.nan),
        lambda s: s.power_flow(TSC, rp.Trains(10, 4), 0, model="fast"),
        lambda s: s.feasible_domain(TSC, rp.Trains(10, 4), zone=2),
        lambda s: s.feasible_domain(TSC, rp.Trains(10, 4), constraint="both"),
        lambda s: s.feasible_domain(TSC, rp.Trains(10, 4), rp.Limits(angle_deg=(-70, 70))),
        lambda s: s.dispatch(TSC, rp.Trains(10, 4, track=2), RATIO),
        lambda s: s.dispatch(TSC, rp.Trains(10, 4), 1.5),
        lambda s: s.dispatch(TSC, [10, 4], RATIO),
    ],
)
def test_bad_input_gets_the_cores_error(call):
    with pytest.raises((TypeError, ValueError)) as core:
        call(rp)
    with pytest.raises(core.type) as ours:
        call(reference)
    assert str(ours.value) == str(core.value)


def test_chunks_change_nothing_and_bound_the_memory(monkeypatch):
    trains = random_trains(TSC, seed=14, rows=1001)

    def solve():
        tracemalloc.start()
        try:
            result = reference.dispatch(TSC, trains, RATIO, RELAXED)
            kept = sum(array.nbytes for array in arrays_of(result).values())
            return result, tracemalloc.get_traced_memory()[1] - kept
        finally:
            tracemalloc.stop()

    whole, whole_bytes = solve()
    monkeypatch.setattr(_api, "_CHUNK_SLOTS", 8 * 334)
    chunked, chunked_bytes = solve()
    assert_same_result(chunked, whole, tolerance=1e-7)
    assert chunked_bytes < whole_bytes / 2


def test_it_runs_without_the_core():
    script = """
import sys
import railphase as rp
from railphase import reference

def refuse(frame, event, function):
    module = getattr(function, "__module__", None) or frame.f_globals["__name__"]
    assert module not in ("railphase._core", "railphase._snapshot.functions"), module

sys.setprofile(refuse)
reference.dispatch(rp.Cluster(), rp.Trains([10, 50], 4), rp.PowerDistribution(1))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
