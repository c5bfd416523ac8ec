"""A line of any number of substations: its kinds, its wiring, its stubs and its outages."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from railphase import _core
from railphase._line.areas import SLACK_KM, SupplyArea, split
from railphase._line.checks import (
    StubEnds,
    alternating,
    check_chainages,
    check_kinds,
    check_names,
    check_ratings,
    check_stub_ends,
    line_ends_km,
)
from railphase._line.converter import IDEAL, Converter, check_converters
from railphase._line.phase_breaks import check_phase_breaks, extend_feeding, kinds_between_breaks
from railphase._snapshot.cluster import Cluster, check_voltages, pack_loops
from railphase._snapshot.records import Record
from railphase._snapshot.wiring import Impedance, Section, check_wiring
from railphase._validate import FloatArray, as_integer, check_labels, labels_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes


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
    end substation, or up to a phase break.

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
        converters: One `Converter` for all substations, or one for each. Empty for the default.
        phase_breaks_km: Where every wire is cut. Each part needs a substation. An adjustable one
            that is left without a zone is neutral.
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
    _stub_ends_km: StubEnds
    _outages: tuple[Outage, ...] = dataclasses.field(compare=False)
    converters: tuple[Converter, ...] = ()
    phase_breaks_km: tuple[float, ...] = ()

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
        converters: Converter | Sequence[Converter] | None = (),
        phase_breaks_km: Sequence[float] = (),
        _kinds: tuple[str, ...] | None = None,
        _stub_ends_km: StubEnds = (None, None),
        _outages: tuple[Outage, ...] = (),
    ) -> None:
        has_ends = ends_km is not None or _stub_ends_km != (None, None)
        chainages_km = check_chainages(substations_km, has_ends=has_ends)
        count = len(chainages_km)
        if has_ends and ends_km is None:
            ends_km = line_ends_km(_stub_ends_km, chainages_km)
        named, names = labels_of(names), check_names(names, count)
        each = {"voltage_kv": voltage_kv, "rating_mva": rating_mva, "kinds": kinds}
        labels = {name: labels_of(value) for name, value in each.items()}
        check_labels({"substations_km": labels_of(substations_km), "names": named, **labels})
        check_labels({"names": (names,), **labels})
        kinds = check_kinds(_kinds if kinds is None else kinds, first, names, chainages_km)
        stub_ends_km = check_stub_ends(ends_km, chainages_km)
        ends_km = line_ends_km(stub_ends_km, chainages_km)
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
            rating_mva=check_ratings(rating_mva, count),
            _kinds=None if kinds == alternating(kinds[0], count) else kinds,
            _stub_ends_km=stub_ends_km,
            _outages=_outages,
            phase_breaks_km=check_phase_breaks(phase_breaks_km, chainages_km, names, ends_km),
        )
        vars(self).update(converters=check_converters(converters, names, self.voltages_kv))
        _ = self._areas

    @property
    def kinds(self) -> tuple[str, ...]:
        """Each substation's kind, "neutral" or "adjustable"."""
        given = self._kinds or alternating(self.first, len(self.names))
        if not self.phase_breaks_km:
            return given
        return kinds_between_breaks(given, self.substations_km, self.phase_breaks_km)

    @property
    def ends_km(self) -> tuple[float, float]:
        """Where the line starts and ends."""
        return line_ends_km(self._stub_ends_km, self.substations_km)

    @property
    def adjustable(self) -> tuple[int, ...]:
        """The numbers, from 0, of the adjustable substations: one for each cluster."""
        return tuple(number for number, kind in enumerate(self.kinds) if kind == "adjustable")

    @property
    def clusters(self) -> tuple[Cluster, ...]:
        """The clusters, by rising chainage. Only an ideal line without phase breaks has them."""
        self._check_ideal("Line.clusters")
        return tuple(area.cluster for area in self._areas if area.kind == "cluster")

    @property
    def failed(self) -> tuple[str, ...]:
        """The names of the substations that `without` took out."""
        return tuple(outage.name for outage in self._outages)

    @property
    def intact(self) -> Line:
        """The line before any outage."""
        return self._outages[0].before if self._outages else self

    @property
    def voltages_kv(self) -> tuple[float, ...]:
        """Each substation's own voltage."""
        given = self.voltage_kv
        return given if isinstance(given, tuple) else (given,) * len(self.names)

    def beyond_km(self, chainage_km: FloatArray) -> FloatArray:
        """How far each chainage is past an end of the line; 0 on it."""
        first_km, last_km = self.ends_km
        beyond_km = np.maximum(first_km - chainage_km, chainage_km - last_km)
        return np.where(beyond_km > SLACK_KM, beyond_km, 0.0)

    def number_of(self, substation: int | str) -> int:
        """The number, from 0, of a substation that is given by its name or its number."""
        if not isinstance(substation, str):
            return as_integer("a substation's number", substation, 0, len(self.names) - 1)
        if substation not in self.names:
            listed = ", ".join(map(repr, self.names))
            if substation in self.failed:
                raise ValueError(f"{substation!r} is out already: the line has {listed}")
            raise ValueError(f"no substation is named {substation!r}: the line has {listed}")
        return self.names.index(substation)

    def without(self, name: str | int) -> Line:
        """This line with one substation failed, given by its name or its number from 0.

        Its busbar stays as a post. Two adjustable substations that are left side by side become
        neutral, as does one that is left without a zone. At an end, its zone becomes a stub.
        The other substations keep their names, and the line keeps its ends.

        If it was alone between phase breaks, its neighbours extend their feeding: those breaks
        close, and one opens at its busbar. At an end of the line, the one break closes.
        """
        out = self.number_of(name)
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
            "converters": self.converters[:out] + self.converters[out + 1 :],
            "phase_breaks_km": extend_feeding(self.phase_breaks_km, self.substations_km, out_km),
            "_outages": (*self._outages, Outage(self.names[out], out_km, self)),
        }
        return dataclasses.replace(self, **changes)

    def plot(self, *, figure: AnyFigure | None = None, ax: GivenAxes | None = None) -> Figure:
        """The feeding diagram, as `Simulation.plot` draws. Needs the extra `study`."""
        from railphase._display.canvas import plot
        from railphase._line.feeding import feeding_diagram

        return plot(feeding_diagram, self, figure=figure, ax=ax)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            from railphase._line.feeding import feeding_html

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
        substations = self.substations_km, self.kinds, self.names
        return tuple(split(*substations, self.ends_km, electrical, self.phase_breaks_km))

    @property
    def _converters(self) -> tuple[Converter, ...]:
        """One for each substation."""
        return self.converters or (IDEAL,) * len(self.names)

    @property
    def _has_ideal_converters(self) -> bool:
        return all(each._packed == IDEAL._packed for each in self.converters)

    def _check_ideal(self, user: str) -> None:
        """Refuse a line on which `user` would ignore the converters or the phase breaks."""
        found = [] if self._has_ideal_converters else ["converters that are not ideal"]
        found += ["phase breaks"] if self.phase_breaks_km else []
        if found:
            raise ValueError(
                f"the line has {' and '.join(found)}, which {user} cannot hold: solve its states "
                "with line_flow or line_dispatch"
            )

    @cached_property
    def _layout(self) -> object:
        """The core's own form of the whole line, with its wiring solved."""
        each = zip(self.substations_km, self.voltages_kv, self._converters, strict=True)
        return _core.lay_out_line(
            [(km, kv, *converter._packed) for km, kv, converter in each],
            self.ends_km,
            self.tracks,
            pack_loops(self.impedance_ohm_per_km),
            [(s.from_km, s.to_km, pack_loops(s.impedance_ohm_per_km)) for s in self.sections],
            self.posts_km,
            self.autotransformers_km,
            self.autotransformer_ohm,
            self.phase_breaks_km,
        )
