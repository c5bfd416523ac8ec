"""The NumPy reference takes what the core takes and gives what it gives."""

import inspect
import subprocess
import sys
import tracemalloc
from dataclasses import replace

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
from varied_wiring import draw_wired

TSC = rp.Cluster()
RELAXED = rp.Limits(reactive_mvar=0.2)
RATIO = rp.PowerDistribution(1.5)
POSTS = rp.Cluster(posts_km=[20, 55])
RATED = {"adjustable_mva": 10, "neutral_mva": (8, 6)}
FREE = {"voltage_kv": (27, 28)}
TWO_BY_25 = rp.Cluster(
    (50, 42),
    voltage_kv=(27.55, 27.5, 27.4),
    impedance_ohm_per_km=rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j),
    sections=[rp.Section(20, 27, rp.Loops(0.25 + 0.4j, 0.15 + 0.5j, 0.06 + 0.2j))],
    posts_km=[12, 25, 70],
    autotransformers_km=[12, 25, 38, 70, 82],
    autotransformer_ohm=0.1 + 0.45j,
)
REAL_LINES = {
    "wired": (TWO_BY_25, RELAXED),
    "ratings": (TSC, replace(RELAXED, **RATED)),
    "voltage": (TSC, rp.Limits(**FREE)),
    "all": (TWO_BY_25, replace(RELAXED, active_mw=0.3, **RATED, **FREE)),
}
each_model = pytest.mark.parametrize("model", MODELS)
each_real_line = pytest.mark.parametrize(("cluster", "limits"), REAL_LINES.values(), ids=REAL_LINES)
each_cluster = pytest.mark.parametrize("cluster", CLUSTERS.values(), ids=CLUSTERS)


def each_mode(rows):
    modes = {
        "ratio": rp.PowerDistribution(np.linspace(0, 4, rows)),
        "zone ratio": rp.PowerDistribution(0.8, zone=0),
        "power": rp.ConstantPower(np.linspace(-3, 15, rows)),
        "most": rp.MaxConsumption(),
        "fixed": rp.FixedAngle(np.linspace(-3, 3, rows)),
    }
    return pytest.mark.parametrize("mode", modes.values(), ids=modes)


def assert_same_domain(ours, core, limits, tolerance=1e-5):
    assert_same_result(ours, core, tolerance, skip="limited_by")
    # Two bounds can end a domain at once: an unloaded zone's limits at 0°, and both zones' reactive
    # limits where they ask the voltage to move opposite ways.
    bounds = np.array([ours.limited_by, core.limited_by])
    tie = np.abs(core.angle_deg) < 1e-6
    if limits.voltage_kv:
        tie |= np.isin(bounds, [rp.Bound.ZONE0_REACTIVE, rp.Bound.ZONE1_REACTIVE]).all(axis=0)
    np.testing.assert_array_equal(*bounds[:, ~tie])


def harms(flow, limits):
    """How far each limit is passed, by rank: a rating's share, active, reactive."""
    neutral = (np.abs(flow.neutral_mva) / limits.neutral_mva).max(axis=1)
    share = np.maximum(np.abs(flow.adjustable_mva.sum(axis=1)) / limits.adjustable_mva, neutral)
    active_mw = flow.active_circulation_mw.max(axis=1) - limits.active_mw
    reactive_mvar = flow.reactive_circulation_mvar.max(axis=1) - limits.reactive_mvar
    return np.maximum([share - 1, active_mw, reactive_mvar], 0)


def assert_same_dispatch(cluster, trains, mode, limits, model="exact", tolerance=1e-5):
    ours, core = (s.dispatch(cluster, trains, mode, limits, model) for s in (reference, rp))
    assert_same_domain(ours.domain, core.domain, limits, tolerance)
    np.testing.assert_array_equal(ours.status, core.status)
    # The least harmful angle need not be unique; the harm of the first rank that has one is.
    unique = ~np.isin(core.status, [rp.Status.CIRCULATING, rp.Status.OVERLOAD])
    assert_close(ours.angle_deg[unique], core.angle_deg[unique], 10 * tolerance)
    assert_close(ours.voltage_kv[unique], core.voltage_kv[unique], tolerance)
    our_harms, core_harms = harms(ours.flow, limits), harms(core.flow, limits)
    counts = np.cumsum(core_harms > 1e-6, axis=0) - (core_harms > 1e-6) == 0
    assert_close(our_harms[counts], core_harms[counts], tolerance)

    solved = core.status != rp.Status.COLLAPSE
    held = {"voltage_kv": core.voltage_kv[solved]} if limits.voltage_kv else {}
    flow = reference.power_flow(cluster, trains[solved], core.angle_deg[solved], model, **held)
    for name, values in arrays_of(flow).items():
        assert_close(values, getattr(core.flow, name)[solved], tolerance, name)
    return core


@pytest.mark.parametrize("name", reference.__all__)
def test_the_arguments_are_the_cores_but_for_threads_and_out(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (reference, rp))
    expected = [(p.name, p.kind, p.default) for p in theirs.values()]
    expected = [entry for entry in expected if entry[0] not in ("threads", "out")]
    assert [(p.name, p.kind, p.default) for p in ours.values()] == expected


@each_cluster
@each_model
@each_mode(300)
def test_dispatch_agrees_with_the_core(cluster, model, mode):
    assert_same_dispatch(cluster, random_trains(cluster, seed=11, rows=300), mode, RELAXED, model)


@each_model
@pytest.mark.parametrize("zone", [None, 0, 1])
@pytest.mark.parametrize("constraint", [None, "active", "reactive"])
def test_partial_domains_agree_with_the_core(model, zone, constraint):
    arguments = (TSC, random_trains(TSC, seed=12, rows=300), rp.Limits(margin=1), model)
    domains = (
        s.feasible_domain(*arguments, zone=zone, constraint=constraint) for s in (reference, rp)
    )
    assert_same_domain(*domains, arguments[2], tolerance=1e-4)


def test_heavy_loads_agree_with_the_core():
    trains = random_trains(TSC, seed=13, rows=60, largest_mw=50)
    ours, core = (s.feasible_domain(TSC, trains, RELAXED) for s in (reference, rp))
    assert len(set(core.status)) == 3
    assert_same_domain(ours, core, RELAXED, tolerance=1e-3)


@each_real_line
@each_mode(40)
def test_dispatch_on_real_lines_agrees_with_the_core(cluster, limits, mode):
    assert_same_dispatch(cluster, random_trains(cluster, seed=15, rows=40), mode, limits)


@each_real_line
@pytest.mark.parametrize(("zone", "constraint"), [(0, None), (1, "reactive"), (None, "active")])
def test_partial_domains_on_real_lines_agree_with_the_core(cluster, limits, zone, constraint):
    arguments = (cluster, random_trains(cluster, seed=16, rows=30), limits)
    domains = (
        s.feasible_domain(*arguments, zone=zone, constraint=constraint) for s in (reference, rp)
    )
    assert_same_domain(*domains, limits, tolerance=1e-4)


@pytest.mark.parametrize(
    ("cluster", "largest_mw", "more"),
    [
        (TWO_BY_25, 130, {}),
        (POSTS, 70, {"adjustable_mva": 120, "neutral_mva": 70}),
        (TSC, 50, FREE),
    ],
    ids=["wired", "ratings", "voltage"],
)
def test_heavy_loads_on_real_lines_agree_with_the_core(cluster, largest_mw, more):
    trains = random_trains(cluster, seed=17, rows=16, largest_mw=largest_mw)
    core = assert_same_dispatch(cluster, trains, RATIO, replace(RELAXED, **more), tolerance=1e-3)
    assert 0 < np.count_nonzero(core.status == rp.Status.COLLAPSE) < 12


@pytest.mark.parametrize("seed", range(12))
def test_random_wired_clusters_agree_with_the_core(seed):
    cluster = draw_wired(np.random.default_rng(seed))
    trains = random_trains(cluster, seed, rows=50)
    assert_same_dispatch(cluster, trains, RATIO, rp.Limits(0.3, 0.2, (-15, 15)))


def test_the_voltage_broadcasts_as_in_the_core():
    trains = random_trains(POSTS, seed=18, rows=4)
    held = {"angle_deg": [[[-2]], [[3]]], "voltage_kv": [[26], [27.5], [29]]}
    ours, core = (s.power_flow(POSTS, trains, **held) for s in (reference, rp))
    assert ours.status.shape == (2, 3, 4)
    assert_same_result(ours, core)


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
        lambda s: s.power_flow(TSC, rp.Trains(10, 4), voltage_kv=27500),
        lambda s: s.power_flow(TSC, rp.Trains(10, 4), voltage_kv=np.nan),
        lambda s: s.power_flow(TSC, rp.Trains(10, 4), [1, 2], voltage_kv=[26, 27, 28]),
        lambda s: s.power_flow(TSC, rp.Trains(10, 4), model="equivalent", voltage_kv=27),
        lambda s: s.power_flow(POSTS, rp.Trains(10, 4), model="equivalent"),
        lambda s: s.power_flow(POSTS, rp.Trains(np.full(4096, 10), 0.001)),
        lambda s: s.feasible_domain(TSC, rp.Trains(10, 4), rp.Limits(**RATED), "equivalent"),
        lambda s: s.feasible_domain(TSC, rp.Trains(10, 4), rp.Limits(voltage_kv=(25, 26))),
        lambda s: s.dispatch(TSC, rp.Trains(10, 4), RATIO, rp.Limits(**FREE), "equivalent"),
        lambda s: s.dispatch(POSTS, rp.Trains(10, 4), RATIO, rp.Limits(**FREE), "equivalent"),
        lambda s: s.dispatch(CLUSTERS["mso"], rp.Trains(10, 4), RATIO, rp.Limits(**RATED)),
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
    if getattr(function, "__name__", "") != "pack_state":  # It only fills the shared Trains.
        assert module not in ("railphase._core", "railphase._snapshot.functions"), module

sys.setprofile(refuse)
reference.dispatch(rp.Cluster(), rp.Trains([10, 50], 4), rp.PowerDistribution(1))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
