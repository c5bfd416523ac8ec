"""Seeded random states, and comparisons of whole results."""

from dataclasses import fields, is_dataclass

import numpy as np

import railphase as rp

MODELS = ("exact", "equivalent")
MSO = rp.Cluster(zones_km=(40,), tracks=1)
CLUSTERS = {
    "mso": MSO,
    "tsc": rp.Cluster(),
    "unequal": rp.Cluster((25, 45), tracks=3, voltage_kv=25, impedance_ohm_per_km=0.18 + 0.46j),
    "15 kV": rp.Cluster((30, 22), voltage_kv=15, impedance_ohm_per_km=0.08 + 0.11j),
}


LOOPS = rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j)
TUNNEL = rp.Loops(0.15 + 0.4j, 0.11 + 0.52j, 0.05 + 0.17j, 0.03 + 0.08j)
TWO_BY_25 = rp.Cluster(
    (45, 35),
    voltage_kv=(27.5, 27.45, 27.55),
    impedance_ohm_per_km=LOOPS,
    sections=[rp.Section(20, 27, TUNNEL), rp.Section(41, 52, TUNNEL)],
    posts_km=[12, 25, 60],
    autotransformers_km=[12, 25, 38, 60, 71],
    autotransformer_ohm=0.1 + 0.45j,
)


def random_trains(cluster, seed, rows, slots=8, largest_mw=4.8, empty_share=0.15):
    """Traction and braking at lagging and leading power factors, with some slots empty."""
    rng = np.random.default_rng(seed)
    shape = (rows, slots)
    empty = rng.random(shape) < empty_share
    p_mw = rng.uniform(0.2, 1, shape) * largest_mw * np.where(rng.random(shape) < 0.2, -1, 1)
    return rp.Trains(
        np.where(empty, np.nan, rng.uniform(0, cluster.length_km, shape)),
        np.where(empty, 0, p_mw),
        p_mw * rng.uniform(-0.1, 0.3, shape),
        rng.integers(0, cluster.tracks, shape),
    )


def columns(trains):
    return trains.position_km, trains.p_mw, trains.q_mvar, trains.track


def arrays_of(result, prefix=""):
    """Every array of a result by its dotted name."""
    arrays = {}
    for field in fields(result):
        value = getattr(result, field.name)
        if is_dataclass(value):
            arrays |= arrays_of(value, f"{prefix}{field.name}.")
        else:
            arrays[prefix + field.name] = np.asarray(value)
    return arrays


def assert_close(actual, expected, tolerance=1e-5, name=""):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, err_msg=name)


def assert_same_result(actual, expected, tolerance=1e-5, skip=()):
    """Field by field. A ratio is compared by its arctangent, as it is ill-conditioned at a pole."""
    theirs = arrays_of(expected)
    for name, ours in arrays_of(actual).items():
        if name.endswith(skip):
            continue
        assert (ours.shape, ours.dtype) == (theirs[name].shape, theirs[name].dtype), name
        if name.endswith("ratio"):
            assert_close(np.arctan(ours), np.arctan(theirs[name]), 10 * tolerance, name)
        else:
            assert_close(ours * 1.0, theirs[name] * 1.0, tolerance, name)
