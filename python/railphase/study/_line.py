"""A line of any number of substations, and its split into independent clusters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot.cluster import Cluster
from railphase._validate import (
    FloatArray,
    as_float_array,
    as_integer,
    check_choice,
    positive_number,
    show,
)

# Rounding in a reversed or moved run must not take a train off the line.
_END_SLACK_KM = 1e-9


class SupplyArea(NamedTuple):
    """The part of a line that one cluster feeds.

    Attributes:
        name: That of the adjustable substation.
        adjustable: The adjustable substation's number along the line, from 0.
        neutrals: The number of each zone's neutral substation.
        origin_km: The chainage of the first of these, from which the cluster counts positions.
    """

    cluster: Cluster
    name: str
    adjustable: int
    neutrals: tuple[int, ...]
    origin_km: float

    def local_km(self, chainage_km: FloatArray) -> FloatArray:
        """Distance from the first neutral substation, which may be at the higher chainage."""
        return np.minimum(np.abs(chainage_km - self.origin_km), self.cluster.length_km)


@dataclass(frozen=True, init=False)
class Line:
    """A line whose substations alternate between neutral and adjustable.

    Each adjustable substation forms a cluster with the zones beside it, and gives it its name.

    Attributes:
        substations_km: Two or more rising chainages.
        tracks: As `Cluster`'s, like the three that follow.
        voltage_kv: The voltage magnitude that every substation holds.
        impedance_ohm_per_km: R + jX of one track.
        train_impedance_ohm: A train's branch impedance. Only the equivalent model uses it.
        first: The kind of the substation at the lowest chainage.
        names: One for each substation; "S1", "S2" and so on by default.
        rating_mva: One rating for all substations or one for each; None where there is none.
    """

    substations_km: tuple[float, ...]
    tracks: int
    voltage_kv: float
    impedance_ohm_per_km: complex
    train_impedance_ohm: float
    _: KW_ONLY
    first: Literal["neutral", "adjustable"]
    names: tuple[str, ...]
    rating_mva: tuple[float | None, ...]

    def __init__(
        self,
        substations_km: Sequence[float] | FloatArray,
        tracks: int = Cluster.tracks,
        voltage_kv: float = Cluster.voltage_kv,
        impedance_ohm_per_km: complex = Cluster.impedance_ohm_per_km,
        train_impedance_ohm: float = Cluster.train_impedance_ohm,
        *,
        first: Literal["neutral", "adjustable"] = "neutral",
        names: Sequence[str] | None = None,
        rating_mva: float | Sequence[float | None] | None = None,
    ) -> None:
        check_choice("first", first, ("neutral", "adjustable"))
        chainages_km = _check_chainages(substations_km)
        electrical = Cluster((1,), tracks, voltage_kv, impedance_ohm_per_km, train_impedance_ohm)
        vars(self).update(
            substations_km=chainages_km,
            tracks=electrical.tracks,
            voltage_kv=electrical.voltage_kv,
            impedance_ohm_per_km=electrical.impedance_ohm_per_km,
            train_impedance_ohm=electrical.train_impedance_ohm,
            first=first,
            names=_check_names(names, len(chainages_km)),
            rating_mva=_check_ratings(rating_mva, len(chainages_km)),
        )
        try:
            _ = self._areas
        except ValueError as error:
            raise ValueError(f"substations_km gives a zone that cannot be: {error}") from None

    @property
    def adjustable(self) -> tuple[int, ...]:
        """The numbers, from 0, of the adjustable substations: one for each cluster."""
        return tuple(range(self.first == "neutral", len(self.substations_km), 2))

    @property
    def clusters(self) -> tuple[Cluster, ...]:
        """The clusters, by rising chainage."""
        return tuple(area.cluster for area in self._areas)

    @cached_property
    def _areas(self) -> tuple[SupplyArea, ...]:
        areas = []
        chainages_km = self.substations_km
        for middle in self.adjustable:
            neutrals = tuple(i for i in (middle - 1, middle + 1) if 0 <= i < len(chainages_km))
            cluster = Cluster(
                [abs(chainages_km[i] - chainages_km[middle]) for i in neutrals],
                self.tracks,
                self.voltage_kv,
                self.impedance_ohm_per_km,
                self.train_impedance_ohm,
            )
            origin_km = chainages_km[neutrals[0]]
            areas.append(SupplyArea(cluster, self.names[middle], middle, neutrals, origin_km))
        return tuple(areas)

    def _beyond_km(self, chainage_km: FloatArray) -> FloatArray:
        """How far each chainage is past an end of the line; 0 on it."""
        first_km, last_km = self.substations_km[0], self.substations_km[-1]
        beyond_km = np.maximum(first_km - chainage_km, chainage_km - last_km)
        return np.where(beyond_km > _END_SLACK_KM, beyond_km, 0.0)

    def _cluster_at(self, chainage_km: FloatArray) -> NDArray[np.intp]:
        """Each chainage's cluster. A shared neutral substation counts to the one before it."""
        borders_km = [self.substations_km[middle + 1] for middle in self.adjustable[:-1]]
        return np.searchsorted(borders_km, chainage_km)

    def _number_of(self, substation: int | str) -> int:
        """The number of a substation that is given by its name or its number."""
        if not isinstance(substation, str):
            return as_integer("a substation's number", substation, 0, len(self.names) - 1)
        if substation not in self.names:
            listed = ", ".join(map(repr, self.names))
            raise ValueError(f"no substation is named {substation!r}: the line has {listed}")
        return self.names.index(substation)


def _check_chainages(substations_km: object) -> tuple[float, ...]:
    array = as_float_array("substations_km", substations_km)
    if array.ndim != 1 or array.size < 2:
        raise ValueError(f"substations_km is {array.tolist()}: a line has two substations or more")
    chainages_km: list[float] = array.tolist()
    for before_km, chainage_km in zip([-math.inf, *chainages_km], chainages_km, strict=False):
        if not math.isfinite(chainage_km):
            raise ValueError(f"substations_km holds {chainage_km}: each must be finite")
        if chainage_km <= before_km:
            raise ValueError(
                f"substations_km has {show(chainage_km)} after {show(before_km)}: "
                "list the substations by rising chainage"
            )
    return tuple(chainages_km)


def _check_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"S{number + 1}" for number in range(count))
    if isinstance(names, str) or not all(isinstance(name, str) and name for name in names):
        raise TypeError(f"names is {names!r}: it must be a list of texts, none of them empty")
    checked = tuple(map(str, names))
    if len(checked) != count:
        raise ValueError(f"names has {len(checked)} entries for {count} substations")
    for name in checked:
        if checked.count(name) > 1:
            raise ValueError(f"names has {name!r} twice: each substation needs its own")
    return checked


def _check_ratings(rating_mva: object, count: int) -> tuple[float | None, ...]:
    if isinstance(rating_mva, list | tuple):
        ratings = list(rating_mva)
    elif rating_mva is None or not (array := as_float_array("rating_mva", rating_mva)).ndim:
        ratings = [rating_mva] * count
    else:
        # In an array, None and masked entries have become NaN.
        ratings = [None if math.isnan(mva) else mva for mva in array.ravel().tolist()]
    if len(ratings) != count:
        raise ValueError(f"rating_mva has {len(ratings)} entries for {count} substations")
    return tuple(None if mva is None else positive_number("rating_mva", mva) for mva in ratings)
