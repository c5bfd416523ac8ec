"""The benchmark workload: the default cluster with trains spread evenly over its two zones."""

import numpy as np

import railphase as rp

CLUSTER = rp.Cluster()
LIMITS = rp.Limits(reactive_mvar=0.2)
MODE = rp.PowerDistribution(1.5)


def traffic(rows, trains=8, seed=1):
    """Half the trains are in each zone. However many there are, they draw as much as eight."""
    rng = np.random.default_rng(seed)
    shape = (rows, trains)
    position_km = rng.uniform(0, 40, shape)
    position_km[:, trains // 2 :] += 40
    p_mw = rng.uniform(1, 4.8, shape) * np.where(rng.random(shape) < 0.2, -1, 1) * (8 / trains)
    return rp.Trains(position_km, p_mw, p_mw / 8, rng.integers(0, 2, shape))


def angles_deg(rows, seed=2):
    """Angles for bare power flows, about as wide as the workload's domains."""
    return np.random.default_rng(seed).uniform(-3, 3, rows)


def heavier(trains, factor):
    return rp.Trains(trains.position_km, factor * trains.p_mw, factor * trains.q_mvar, trains.track)


def wired_cluster(places_a_zone=3):
    """2×25 kV, with a post and an autotransformer at each of some evenly spaced places."""
    loops = rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j)
    in_zone_km = np.linspace(0, 40, places_a_zone + 2)[1:-1]
    places_km = [*in_zone_km, *(40 + in_zone_km)]
    return rp.Cluster(
        impedance_ohm_per_km=loops,
        posts_km=places_km,
        autotransformers_km=places_km,
        autotransformer_ohm=0.1 + 0.45j,
    )
