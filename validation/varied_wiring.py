"""Seeded wired clusters, with the awkward places that users' lines have."""

from __future__ import annotations

from typing import Any

import numpy as np

import railphase as rp


def pick(rng: np.random.Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def draw_wired(rng: np.random.Generator) -> rp.Cluster:
    """One to four tracks, half of them 2×25 kV, with any mix of posts, sections and voltages."""
    zones_km = rng.uniform(10, 60, pick(rng, 1, 2, 2))
    substations_km = np.cumsum([0, *zones_km])
    feeder, coupled = rng.random() < 0.5, rng.random() < 0.7
    # 16.7 Hz: a third of the reactance.
    nominal_kv, scale = pick(rng, (27.5, 1), (26.5, 1), (25.0, 1), (15.0, 0.4))

    def loops() -> rp.Loops:
        def ohm(resistance: tuple[float, float], reactance: tuple[float, float]) -> complex:
            return complex(rng.uniform(*resistance) * scale**0.5, rng.uniform(*reactance) * scale)

        catenary = ohm((0.12, 0.25), (0.4, 0.6))
        between_tracks = ohm((0, 0.035), (0.02, 0.12)) if coupled else 0
        if not feeder:
            return rp.Loops(catenary, between_tracks=between_tracks)
        second = ohm((0.1, 0.2), (0.5, 0.65)), ohm((0.035, 0.06), (0.13, 0.2))
        return rp.Loops(catenary, *second, between_tracks)

    def places(count: int, beside_km: Any) -> Any:
        """Anywhere, or now and then at one of `beside_km`, or a micrometre or a metre from it."""
        near_km = rng.choice(beside_km, count) + rng.choice([0, 0, 1e-9, -1e-3], count)
        anywhere_km = rng.uniform(0, substations_km[-1], count)
        km = np.where(rng.random(count) < 0.15, near_km, anywhere_km)
        return np.clip(km, 0, substations_km[-1])

    posts_km = places(pick(rng, 0, 1, 2, 4, 6), substations_km)
    taken_km = np.append(substations_km, posts_km)
    autotransformers_km = pick(rng, posts_km, places(4, taken_km), places(7, taken_km), [])
    ends_km = np.unique(places(pick(rng, 0, 0, 2, 4), taken_km))
    sections = [
        rp.Section(start, pick(rng, end, end, min(start + 1e-3, end)), loops())
        for start, end in zip(ends_km[::2], ends_km[1::2], strict=False)
    ]
    voltages_kv = nominal_kv * (1 + rng.uniform(-0.008, 0.008, substations_km.size))
    return rp.Cluster(
        zones_km,
        pick(rng, 1, 2, 2, 3, 4),
        pick(rng, nominal_kv, voltages_kv),
        loops(),
        sections=sections,
        posts_km=posts_km,
        autotransformers_km=autotransformers_km if feeder else (),
        autotransformer_ohm=pick(rng, 0, complex(rng.uniform(0, 0.2), rng.uniform(0.1, 1))),
    )


def places_km(cluster: rp.Cluster) -> list[float]:
    """Every substation, post, autotransformer and end of a section."""
    ends_km = [km for section in cluster.sections for km in (section.from_km, section.to_km)]
    substations_km = np.cumsum([0, *cluster.zones_km])
    return [*substations_km, *cluster.posts_km, *cluster.autotransformers_km, *ends_km]
