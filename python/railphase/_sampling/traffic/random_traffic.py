"""Trains at random places with random powers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from railphase import _native
from railphase._sampling.traffic.base import Sampler, Traffic, check_measured, check_range
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import MAX_POWER_MW, MAX_SLOTS, Trains, mvar_per_mw
from railphase._validate import FloatArray, as_float_array, as_number, number_within, show

# Low enough that the Poisson counts of two zones always fit a scenario's slots.
_MAX_TRAINS_PER_ZONE = 1000
_NO_MEASUREMENTS = np.empty(0)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class RandomTraffic(Traffic):
    """A sampler of trains whose positions and tracks are uniform within each zone.

    With no arguments it is the benchmark workload: 4 trains a zone, 1 to 4.8 MW, one in five
    braking, Q = P/8.

    Under a headway the draws are not uniform over all arrangements that keep it. Each train first
    draws its track with equal chance, and draws again only if that track is full. The positions on
    a track are then uniform over those that keep the headway. So crowded tracks are more common
    than if close trains were rejected: four trains on two tracks of 40 km, 5 km apart, all share
    a track in 12.5% of the draws, not 4.2%. Of two zones, one is picked at random and filled first;
    the other keeps the headway to its trains across the adjustable substation.

    Args:
        trains_per_zone: The number in each zone, over all its tracks, or a pair with one for each
            zone. With `poisson` it is the mean, and need not be whole.
        poisson: Whether each zone's number of trains is drawn from a Poisson distribution.
        min_headway_km: The least distance between two trains on one track. A track then holds at
            most zone length / headway trains, and a Poisson count is capped at what fits.
        p_mw: The range (lower, upper) in which a train's power is uniform, or one number; not
            negative. The default is (1, 4.8).
        measured_p_mw: Powers to draw from with equal chance, in place of `p_mw`; shape (values,).
            Negative ones are braking.
        braking_share: The chance that a train's power is negated. The default is 0.2, and 0 with
            `measured_p_mw`.
        power_factor: Sets Q = P·tan(acos(power_factor)), so Q changes sign with P; negative if
            leading. The default is Q = P/8.
        cluster: The line to fill. Leave it out to take that of the study which calls the sampler;
            outside a study that is `Cluster()`.
    """

    trains_per_zone: float | tuple[float, ...]
    poisson: bool
    min_headway_km: float
    p_mw: tuple[float, float] | None
    measured_p_mw: FloatArray | None
    braking_share: float
    power_factor: float | None
    cluster: Cluster | None

    def __init__(
        self,
        trains_per_zone: float | Sequence[float] = 4,
        *,
        poisson: bool = False,
        min_headway_km: float = 0.0,
        p_mw: float | Sequence[float] | None = None,
        measured_p_mw: ArrayLike | None = None,
        braking_share: float | None = None,
        power_factor: float | None = None,
        cluster: Cluster | None = None,
    ) -> None:
        if not isinstance(poisson, bool | np.bool_):
            raise TypeError(f"poisson is {poisson!r}: True or False; the mean is trains_per_zone")
        if braking_share is None:
            braking_share = 0.2 if measured_p_mw is None else 0.0
        braking_share = number_within("braking_share", braking_share, 0, 1, "per cent")
        self._store(
            cluster,
            trains_per_zone=_check_counts(trains_per_zone, poisson),
            poisson=bool(poisson),
            min_headway_km=number_within("min_headway_km", min_headway_km, 0, 1000, "metres"),
            braking_share=braking_share,
            power_factor=_check_power_factor(power_factor),
            **_check_powers(p_mw, measured_p_mw, braking_share),
        )

    def _track_capacity(self, cluster: Cluster) -> list[int]:
        """The most trains that one track of each zone holds."""
        headway_km = max(self.min_headway_km, min(cluster.zones_km) / MAX_SLOTS)
        # The factor keeps a quotient that rounding left just under a whole number from losing one.
        fitting = (length_km / headway_km * (1 + 1e-14) for length_km in cluster.zones_km)
        return [int(min(trains, MAX_SLOTS)) for trains in fitting]

    def _zone_means(self, cluster: Cluster) -> tuple[float, ...]:
        given = self.trains_per_zone
        return given if isinstance(given, tuple) else (given,) * len(cluster.zones_km)

    def _check_fit(self, cluster: Cluster) -> None:
        means = self._zone_means(cluster)
        if len(means) != len(cluster.zones_km):
            raise ValueError(
                f"trains_per_zone is {means}, but the cluster's zones are {cluster.zones_km} km: "
                "give one number, or one for each zone"
            )
        zones = zip(means, cluster.zones_km, self._track_capacity(cluster), strict=True)
        for trains, length_km, capacity in zones:
            if trains > capacity * cluster.tracks:
                raise ValueError(
                    f"trains_per_zone is {show(trains)}, but with min_headway_km="
                    f"{show(self.min_headway_km)} a zone of {show(length_km)} km holds "
                    f"{capacity} on each of its {cluster.tracks} track(s)"
                )

    def _draw(self, cluster: Cluster, rng: np.random.Generator, size: int) -> Trains:
        return self._draw_into(np.empty(0), cluster, rng, size)[0]

    def _reusing_memory(self, cluster: Cluster) -> Sampler:
        """The same sampler, but each call overwrites the trains of the one before.

        In Dask's workers, malloc returns freed memory to the system at once. Getting fresh memory
        for every block then costs more than the sampling does.
        """
        buffer: FloatArray = np.empty(0)

        def sampler(rng: np.random.Generator, size: int) -> Trains:
            nonlocal buffer
            trains, buffer = self._draw_into(buffer, cluster, rng, size)
            return trains

        return sampler

    def _draw_into(
        self, buffer: FloatArray, cluster: Cluster, rng: np.random.Generator, size: int
    ) -> tuple[Trains, FloatArray]:
        capacity = self._track_capacity(cluster)
        counts = np.empty((size, len(capacity)), np.int64)
        for zone, mean in enumerate(self._zone_means(cluster)):
            if self.poisson and mean:
                cumulative = _poisson_table(mean)[: capacity[zone] * cluster.tracks]
                counts[:, zone] = _native.draw_counts(_seed_from(rng), cumulative, size)
            else:
                counts[:, zone] = mean
        cosine = self.power_factor
        (position_km, p_mw, q_mvar, track), buffer = _native.draw_traffic(
            seed=_seed_from(rng),
            counts=counts,
            zones_km=cluster.zones_km,
            tracks=cluster.tracks,
            min_headway_km=self.min_headway_km,
            track_capacity=capacity,
            range_mw=self.p_mw or (0.0, 0.0),
            measured_mw=_NO_MEASUREMENTS if self.measured_p_mw is None else self.measured_p_mw,
            braking_share=self.braking_share,
            mvar_per_mw=0.125 if cosine is None else mvar_per_mw(cosine),
            buffer=buffer,
        )
        return Trains(position_km, p_mw, q_mvar, track.view(np.int64)), buffer


def _seed_from(rng: np.random.Generator) -> list[int]:
    seed: list[int] = rng.integers(2**64, size=3, dtype=np.uint64).tolist()
    return seed


@lru_cache(maxsize=16)
def _poisson_table(mean: float) -> FloatArray:
    """The chance of at most 0, 1, 2, ... trains, as far as doubles tell it from 1."""
    counts = range(int(mean + 9 * math.sqrt(mean)) + 12)
    chances = [math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts]
    cumulative = np.cumsum(chances)
    return np.asarray(cumulative / cumulative[-1])


def _check_counts(value: object, poisson: bool) -> float | tuple[float, ...]:
    given = as_float_array("trains_per_zone", value)
    if given.shape not in {(), (1,), (2,)}:
        raise ValueError(f"trains_per_zone is {given.tolist()}: give one number, or one a zone")
    means = [number_within("trains_per_zone", mean, 0, _MAX_TRAINS_PER_ZONE) for mean in given.flat]
    if not poisson and not all(mean.is_integer() for mean in means):
        raise ValueError(f"trains_per_zone is {given.tolist()}: it must be whole, or poisson=True")
    counts = tuple(int(mean) if mean.is_integer() else mean for mean in means)
    return counts if given.ndim else counts[0]


def _check_powers(p_mw: object, measured_p_mw: object, braking_share: float) -> dict[str, object]:
    slip = "kilowatts or watts"
    if measured_p_mw is None:
        ends_mw = as_float_array("p_mw", (1.0, 4.8) if p_mw is None else p_mw)
        if ends_mw.size > 2 or (ends_mw < 0).any():
            raise ValueError(
                "p_mw must be a range (lower, upper) that is not negative: braking_share makes "
                "trains brake, and measured_p_mw takes a set of powers"
            )
        return {"p_mw": check_range("p_mw", ends_mw, MAX_POWER_MW, slip), "measured_p_mw": None}
    if p_mw is not None:
        raise ValueError("p_mw and measured_p_mw are both given: choose one")
    measured = check_measured("measured_p_mw", measured_p_mw, MAX_POWER_MW, slip)
    if braking_share and measured.min() < 0:
        raise ValueError(
            "measured_p_mw has negative values, which are braking already: leave out braking_share"
        )
    return {"p_mw": None, "measured_p_mw": measured}


def _check_power_factor(value: object) -> float | None:
    if value is None:
        return None
    mvar_per_mw(value)  # Refuses a bad one now, and not at the first draw.
    return as_number("power_factor", value)
