"""A line of any number of substations: its kinds, its wiring, its stubs and its outages."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from railphase._snapshot.cluster import Cluster, check_voltages
from railphase._snapshot.records import Record
from railphase._snapshot.wiring import Impedance, Section, check_wiring
from railphase._validate import (
    FloatArray,
    as_float_array,
    as_integer,
    check_choice,
    finite_range,
    positive_number,
    show,
)
from railphase.study._areas import SLACK_KM, SupplyArea, split

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes

_KINDS = ("neutral", "adjustable")
# The open end of the stub at each end of a line; None where there is no stub.
_StubEnds = tuple[float | None, float | None]


class Outage(NamedTuple):
    """A failed substation, and the line as it was before."""

    name: str
    position_km: float
    before: Line


@dataclass(frozen=True, init=False, repr=False)
class Line(Record):
    """A line of neutral and adjustable substations. Every place on it is a chainage.

    Each adjustable substation forms a cluster with the zones beside it, and gives it its name.
    A zone between two neutral substations has no control, and nor has a stub: the line beyond an
    end substation.

    Attributes:
        substations_km: Rising chainages: two or more, or one on a line with a stub.
        tracks: As `Cluster`'s, like the three that follow.
        voltage_kv: The voltage magnitude that every substation holds, or one for each.
        impedance_ohm_per_km: R + jX of one track, or its `Loops`.
        train_impedance_ohm: A train's branch impedance. Only the equivalent model uses it.
        first: The kind of the substation at the lowest chainage. Without `kinds`, they alternate.
        names: One for each substation; "S1", "S2" and so on by default.
        rating_mva: One rating for all substations or one for each; None where there is none.
        kinds: "neutral" or "adjustable" for each substation. No two adjustable ones are neighbours.
        ends_km: Where the line starts and ends; by default at its end substations.
        sections: As `Cluster`'s, like the three that follow. A section may pass substations.
        posts_km: Where a paralleling post joins all tracks.
        autotransformers_km: Where each track has an autotransformer.
        autotransformer_ohm: The leakage impedance of each.
    """

    substations_km: tuple[float, ...]
    tracks: int
    voltage_kv: float | tuple[float, ...]
    impedance_ohm_per_km: Impedance
    train_impedance_ohm: float
    _: KW_ONLY
    first: Literal["neutral", "adjustable"]
    names: tuple[str, ...]
    rating_mva: tuple[float | None, ...]
    sections: tuple[Section, ...]
    posts_km: tuple[float, ...]
    autotransformers_km: tuple[float, ...]
    autotransformer_ohm: complex
    # Kinds that alternate and ends at a substation are not stored, so that they follow when
    # `dataclasses.replace` changes `first` or `substations_km`.
    _kinds: tuple[str, ...] | None
    _stub_ends_km: _StubEnds
    _outages: tuple[Outage, ...] = dataclasses.field(compare=False)

    def __init__(
        self,
        substations_km: Sequence[float] | FloatArray,
        tracks: int = Cluster.tracks,
        voltage_kv: float | Sequence[float] = Cluster.voltage_kv,
        impedance_ohm_per_km: Impedance = Cluster.impedance_ohm_per_km,
        train_impedance_ohm: float = Cluster.train_impedance_ohm,
        *,
        first: Literal["neutral", "adjustable"] = "neutral",
        names: Sequence[str] | None = None,
        rating_mva: float | Sequence[float | None] | None = None,
        kinds: Sequence[str] | None = None,
        ends_km: Sequence[float] | None = None,
        sections: Sequence[Section] = (),
        posts_km: Sequence[float] = (),
        autotransformers_km: Sequence[float] = (),
        autotransformer_ohm: complex = 0j,
        _kinds: tuple[str, ...] | None = None,
        _stub_ends_km: _StubEnds = (None, None),
        _outages: tuple[Outage, ...] = (),
    ) -> None:
        has_ends = ends_km is not None or _stub_ends_km != (None, None)
        chainages_km = _check_chainages(substations_km, has_ends=has_ends)
        count = len(chainages_km)
        if has_ends and ends_km is None:
            ends_km = _ends_km(_stub_ends_km, chainages_km)
        names = _check_names(names, count)
        kinds = _check_kinds(_kinds if kinds is None else kinds, first, names, chainages_km)
        stub_ends_km = _check_stub_ends(ends_km, chainages_km)
        ends_km = _ends_km(stub_ends_km, chainages_km)
        plain = Cluster((1,), tracks, train_impedance_ohm=train_impedance_ohm)
        electrical = {
            "tracks": plain.tracks,
            "voltage_kv": check_voltages(voltage_kv, count),
            "train_impedance_ohm": plain.train_impedance_ohm,
            **check_wiring(
                plain.tracks,
                ends_km,
                impedance_ohm_per_km=impedance_ohm_per_km,
                sections=sections,
                posts_km=posts_km,
                autotransformers_km=autotransformers_km,
                autotransformer_ohm=autotransformer_ohm,
            ),
        }
        vars(self).update(
            electrical,
            substations_km=chainages_km,
            first=kinds[0],
            names=names,
            rating_mva=_check_ratings(rating_mva, count),
            _kinds=None if kinds == _alternating(kinds[0], count) else kinds,
            _stub_ends_km=stub_ends_km,
            _outages=_outages,
        )
        _ = self._areas

    @property
    def kinds(self) -> tuple[str, ...]:
        """Each substation's kind, "neutral" or "adjustable"."""
        return self._kinds or _alternating(self.first, len(self.names))

    @property
    def ends_km(self) -> tuple[float, float]:
        """Where the line starts and ends."""
        return _ends_km(self._stub_ends_km, self.substations_km)

    @property
    def adjustable(self) -> tuple[int, ...]:
        """The numbers, from 0, of the adjustable substations: one for each cluster."""
        return tuple(number for number, kind in enumerate(self.kinds) if kind == "adjustable")

    @property
    def clusters(self) -> tuple[Cluster, ...]:
        """The clusters, by rising chainage."""
        return tuple(area.cluster for area in self._controlled)

    @property
    def failed(self) -> tuple[str, ...]:
        """The names of the substations that `without` took out."""
        return tuple(outage.name for outage in self._outages)

    def without(self, name: str | int) -> Line:
        """This line with one substation failed, given by its name or its number from 0.

        Its busbar stays as a post. Two adjustable substations that are left side by side become
        neutral, as does one that is left without a zone. At an end, its zone becomes a stub.
        The other substations keep their names, and the line keeps its ends.
        """
        out = self._number_of(name)
        if len(self.names) == 1:
            raise ValueError(f"{self.names[0]} is the last substation: without it nothing is fed")
        kept = [number for number in range(len(self.names)) if number != out]
        kinds = [self.kinds[number] for number in kept]
        if len(kept) == 1:
            kinds = ["neutral"]
        elif 0 < out < len(kept) and kinds[out - 1] == kinds[out] == "adjustable":
            kinds[out - 1] = kinds[out] = "neutral"
        each_kv, out_km = self.voltage_kv, self.substations_km[out]
        changes: dict[str, Any] = {
            "substations_km": [self.substations_km[number] for number in kept],
            "voltage_kv": [each_kv[i] for i in kept] if isinstance(each_kv, tuple) else each_kv,
            "names": [self.names[number] for number in kept],
            "rating_mva": [self.rating_mva[number] for number in kept],
            "first": kinds[0],
            "kinds": kinds,
            "ends_km": self.ends_km,
            "posts_km": (*self.posts_km, out_km),
            "_outages": (*self._outages, Outage(self.names[out], out_km, self)),
        }
        return dataclasses.replace(self, **changes)

    def plot(self, *, figure: AnyFigure | None = None, ax: GivenAxes | None = None) -> Figure:
        """The feeding diagram, as `Simulation.plot` draws. Needs the extra `study`."""
        from railphase._display.canvas import plot
        from railphase.study._feeding import feeding_diagram

        return plot(feeding_diagram, self, figure=figure, ax=ax)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase.study._feeding import feeding_html

            return feeding_html(self)
        return None

    def __repr__(self) -> str:
        shown = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        shown |= {"kinds": self._kinds, "failed": self.failed}
        shown["ends_km"] = self._stub_ends_km != (None, None) and self.ends_km
        return f"Line({', '.join(f'{k}={v!r}' for k, v in shown.items() if v and k[0] != '_')})"

    @cached_property
    def _areas(self) -> tuple[SupplyArea, ...]:
        """The clusters, then the zones without control, then the stubs."""
        shared = (field.name for field in dataclasses.fields(Cluster) if field.name != "zones_km")
        electrical = {field: getattr(self, field) for field in shared}
        return tuple(split(self.substations_km, self.kinds, self.names, self.ends_km, electrical))

    @property
    def _controlled(self) -> tuple[SupplyArea, ...]:
        return self._areas[: len(self.adjustable)]

    @property
    def _uncontrolled(self) -> tuple[SupplyArea, ...]:
        return self._areas[len(self.adjustable) :]

    @property
    def _voltages_kv(self) -> tuple[float, ...]:
        """One for each substation."""
        given = self.voltage_kv
        return given if isinstance(given, tuple) else (given,) * len(self.names)

    @property
    def _history(self) -> list[Line]:
        """This line, then the line before each outage, back to the whole one."""
        return [self, *(outage.before for outage in reversed(self._outages))]

    def _beyond_km(self, chainage_km: FloatArray) -> FloatArray:
        """How far each chainage is past an end of the line; 0 on it."""
        first_km, last_km = self.ends_km
        beyond_km = np.maximum(first_km - chainage_km, chainage_km - last_km)
        return np.where(beyond_km > SLACK_KM, beyond_km, 0.0)

    def _number_of(self, substation: int | str) -> int:
        """The number of a substation that is given by its name or its number."""
        if not isinstance(substation, str):
            return as_integer("a substation's number", substation, 0, len(self.names) - 1)
        if substation not in self.names:
            listed = ", ".join(map(repr, self.names))
            if substation in self.failed:
                raise ValueError(f"{substation!r} is out already: the line has {listed}")
            raise ValueError(f"no substation is named {substation!r}: the line has {listed}")
        return self.names.index(substation)


def _ends_km(stub_ends_km: _StubEnds, chainages_km: tuple[float, ...]) -> tuple[float, float]:
    low_km, high_km = stub_ends_km
    return (
        chainages_km[0] if low_km is None else low_km,
        chainages_km[-1] if high_km is None else high_km,
    )


def _check_chainages(substations_km: object, *, has_ends: bool) -> tuple[float, ...]:
    array = as_float_array("substations_km", substations_km)
    if array.ndim != 1 or array.size < (1 if has_ends else 2):
        raise ValueError(
            f"substations_km is {array.tolist()}: a line has two substations or more, or one "
            "and ends_km"
        )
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


def _has_order(entries: object) -> bool:
    """A set would give its entries to the substations in another order in each process."""
    return isinstance(entries, Iterable) and not isinstance(entries, str | set | frozenset)


def _check_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"S{number + 1}" for number in range(count))
    given = tuple(names) if _has_order(names) else (None,)
    if not all(isinstance(name, str) and name for name in given):
        raise TypeError(f"names is {names!r}: it must be a list of texts, none of them empty")
    checked = tuple(map(str, given))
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


def _alternating(first: str, count: int) -> tuple[str, ...]:
    return tuple(_KINDS[(_KINDS.index(first) + number) % 2] for number in range(count))


def _check_kinds(
    kinds: Iterable[str] | None, first: str, names: tuple[str, ...], chainages_km: tuple[float, ...]
) -> tuple[str, ...]:
    check_choice("first", first, _KINDS)
    if not (kinds is None or _has_order(kinds)):
        raise TypeError(f"kinds is {kinds!r}: it must be a list of 'neutral' and 'adjustable'")
    checked = _alternating(first, len(names)) if kinds is None else tuple(kinds)
    if len(checked) != len(names):
        raise ValueError(f"kinds has {len(checked)} entries for {len(names)} substations")
    for number, kind in enumerate(checked):
        check_choice(f"kinds[{number}]", kind, _KINDS)
    if first == "adjustable" != checked[0]:
        raise ValueError("first is 'adjustable', but kinds starts with 'neutral': keep one")
    if checked == ("adjustable",):
        raise ValueError(f"{names[0]} is the only substation and has no zone: make it neutral")
    for number, pair in enumerate(pairwise(checked)):
        if "neutral" not in pair:
            both = (f"{names[i]} at {show(chainages_km[i])} km" for i in (number, number + 1))
            raise ValueError(
                f"{' and '.join(both)} are adjustable neighbours: each needs a neutral substation "
                "beside it, against which it sets its angle"
            )
    return tuple(map(str, checked))


def _check_stub_ends(ends_km: object, chainages_km: tuple[float, ...]) -> _StubEnds:
    if ends_km is None:
        return None, None
    low_km, high_km = finite_range("ends_km", ends_km)
    shown = f"ends_km is ({show(low_km)}, {show(high_km)})"
    first_km, last_km = chainages_km[0], chainages_km[-1]
    if low_km > first_km + SLACK_KM or high_km < last_km - SLACK_KM:
        raise ValueError(
            f"{shown}: the line must reach its end substations, at {show(first_km)} and "
            f"{show(last_km)} km. The ends are chainages, not lengths"
        )
    if high_km - low_km <= 2 * SLACK_KM:
        raise ValueError(f"{shown}: the line has no length")
    return (
        low_km if low_km < first_km - SLACK_KM else None,
        high_km if high_km > last_km + SLACK_KM else None,
    )
