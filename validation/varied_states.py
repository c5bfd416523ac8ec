"""Seeded groups of varied states. A group shares its cluster, limits, kind of mode and model."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import railphase as rp

MOST_TRAINS = 24
HEAVY_SHARE = 0.12


@dataclass(frozen=True)
class Group:
    cluster: rp.Cluster
    trains: rp.Trains
    limits: rp.Limits
    mode: rp.Mode
    model: Any
    partial: dict[str, Any]
    """`zone` and `constraint` for one more call of `feasible_domain`."""


def draw_group(seed: int, number: int, size: int) -> Group:
    """The group of that number: the same whichever other groups are drawn."""
    rng = np.random.default_rng([seed, number])
    cluster = _cluster(rng)
    trains = _trains(rng, cluster, size)
    limits = _limits(rng, cluster)
    zone = _pick(rng, None, *range(len(cluster.zones_km)))
    load_mw = np.nansum(trains.p_mw, axis=-1)
    ratio = np.where(rng.random(size) < 0.03, 0, np.exp(rng.normal(0, 1, size)))
    mode = _pick(
        rng,
        rp.PowerDistribution(ratio),
        rp.PowerDistribution(ratio, zone=zone),
        rp.ConstantPower(load_mw * rng.uniform(-0.1, 1.1, size)),
        rp.MaxConsumption(),
        rp.FixedAngle(rng.normal(0, 4, size)),
    )
    partial = {"zone": zone, "constraint": _pick(rng, None, "active", "reactive")}
    return Group(cluster, trains, limits, mode, ("exact", "equivalent")[number % 2], partial)


def _pick(rng: np.random.Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def _cluster(rng: np.random.Generator) -> rp.Cluster:
    zones = _pick(rng, 1, 2, 2)
    if rng.random() < 0.2:
        return rp.Cluster((40,) * zones, tracks=_pick(rng, 1, 2))
    if rng.random() < 0.35:
        # 16.7 Hz: a third of the reactance.
        voltage_kv = _pick(rng, 15.0, 16.5)
        impedance = complex(rng.uniform(0.05, 0.12), rng.uniform(0.09, 0.2))
    else:
        voltage_kv = _pick(rng, 25.0, 27.5)
        impedance = complex(rng.uniform(0.05, 0.25), rng.uniform(0.3, 0.6))
    zones_km = rng.uniform(8, 60, zones).tolist()
    tracks = _pick(rng, 1, 2, 2, 3, 4)
    return rp.Cluster(zones_km, tracks, voltage_kv, impedance, _pick(rng, 1000, 1000, 400, 5000))


def _limits(rng: np.random.Generator, cluster: rp.Cluster) -> rp.Limits:
    widest = math.degrees(np.angle(cluster.impedance_ohm_per_km)) - 15.001
    usual = min(20.0, widest)
    angle_deg = _pick(
        rng,
        (-usual, usual),
        (-usual, usual),
        (-widest, widest),
        (-rng.uniform(0, usual), rng.uniform(0, usual)),
        sorted(_pick(rng, -1, 1) * np.array([rng.uniform(0.05, 3), rng.uniform(3, widest)])),
    )
    return rp.Limits(
        active_mw=_pick(rng, 0, 0, 0, 0.1, rng.uniform(0, 3), math.inf),
        reactive_mvar=_pick(rng, 0, 0, 0.2, 0.2, rng.uniform(0, 2), math.inf),
        angle_deg=angle_deg,
        margin=_pick(rng, 0.95, 0.95, 1, rng.uniform(0, 1)),
    )


def _trains(rng: np.random.Generator, cluster: rp.Cluster, size: int) -> rp.Trains:
    shape = (size, _pick(rng, 1, 2, 3, 4, 6, 8, 8, 12, 16, MOST_TRAINS))

    def sometimes(share: float) -> Any:
        return rng.random(shape) < share

    km = rng.uniform(0, cluster.length_km, shape)
    km = np.where(sometimes(0.02), rng.choice(np.cumsum([0, *cluster.zones_km]), shape), km)
    beside_km = np.roll(km, 1, axis=-1) + rng.choice([0, 1e-9], shape)
    km = np.where(sometimes(0.02), np.minimum(beside_km, cluster.length_km), km)
    km = np.where(sometimes(_pick(rng, 0, 0, 0.1, 0.4)), np.nan, km)

    p_mw = rng.uniform(0.2, _pick(rng, 4.8, 4.8, 9.6), shape) * ~sometimes(0.02) * ~np.isnan(km)
    p_mw *= np.where(sometimes(_pick(rng, 0, 0.2, 0.2, 0.5, 1)), -1, 1)
    lagging_or_leading = rng.uniform(-0.4, 0.6, shape)
    q_mvar = _pick(rng, p_mw / 8, np.abs(p_mw) / 8, 0 * p_mw, -p_mw / 5, p_mw * lagging_or_leading)
    track = rng.integers(0, cluster.tracks, shape)
    if rng.random() < HEAVY_SHARE:
        # Around the largest load: one train in traction collapses the line at about 0.4.
        factor = rng.uniform(0.1, 0.6, size) / np.maximum(_strain(cluster, km, p_mw, track), 1e-3)
        factor = np.minimum(factor, 30)[:, None]
        p_mw, q_mvar = p_mw * factor, q_mvar * factor
    return rp.Trains(km, p_mw, q_mvar, track)


def _strain(cluster: rp.Cluster, km: Any, p_mw: Any, track: Any) -> Any:
    """Σ |Z|·x(1 − x)·|P| / U² on each state's most loaded track."""
    ends_km = np.cumsum([0, *cluster.zones_km])
    worst = np.zeros(len(km))
    for start, end in itertools.pairwise(ends_km):
        own_km = np.fmax((km - start) * (end - km) / (end - start), 0)
        for number in range(cluster.tracks):
            worst = np.maximum(worst, (own_km * np.abs(p_mw) * (track == number)).sum(axis=-1))
    return worst * abs(cluster.impedance_ohm_per_km) / cluster.voltage_kv**2
