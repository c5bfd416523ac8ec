"""What a real line has beyond one impedance: loops, sections, posts and autotransformers."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railphase import _core
from railphase._validate import (
    as_float_array,
    as_impedance,
    check_type,
    finite_number,
    show,
)

# A sum or a difference of chainages may round to just past the end that the user meant.
_END_SLACK_KM = 1e-9


@dataclass(frozen=True)
class Loops:
    """The impedances of one track's current loops, each as R + Xj in Ω/km.

    A loop is a wire with its return through the rails and the earth. A track has one, or on a
    2×25 kV line two. Wherever `Loops` is accepted, a plain number means `Loops(catenary=number)`.

    Attributes:
        catenary: The loop of the catenary, from which the trains draw.
        feeder: The loop of the negative feeder; None on a line without one.
        catenary_feeder: The mutual impedance of those two loops.
        between_tracks: The mutual impedance of any two loops on different tracks.
    """

    catenary: complex
    feeder: complex | None = None
    catenary_feeder: complex = 0j
    between_tracks: complex = 0j

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name != "feeder":
                vars(self)[name] = as_impedance(f"{name} of impedance_ohm_per_km", value)
        if self.feeder is None and self.catenary_feeder:
            raise ValueError(
                f"catenary_feeder is {self.catenary_feeder}, but there is no feeder: give both, "
                "or neither"
            )
        check_self_impedance("catenary", self.catenary)
        if self.feeder is not None:
            check_self_impedance("feeder", self.feeder)
        if not self._is_passive(0):
            raise ValueError(
                f"the loops are not passive: catenary_feeder, {self.catenary_feeder}, is too large "
                "beside catenary and feeder. Is it the short-circuit impedance from catenary to "
                "feeder? That is catenary + feeder - 2 catenary_feeder"
            )

    @classmethod
    def from_conductors(
        cls, impedance_ohm_per_km: ArrayLike, *, between_tracks: complex = 0j
    ) -> Loops:
        """The loops of a track whose conductors have this symmetric impedance matrix.

        Args:
            impedance_ohm_per_km: 2×2 in the order catenary, return; or 3×3 in the order catenary,
                return, feeder. Bundle the rails and any earth wire into the one return first.
            between_tracks: As the attribute.
        """
        matrix = _conductor_matrix(impedance_ohm_per_km)

        def loop(first: int, second: int) -> complex:
            return matrix[first][second] + matrix[1][1] - matrix[first][1] - matrix[second][1]

        if len(matrix) == 2:
            return cls(loop(0, 0), between_tracks=between_tracks)
        return cls(loop(0, 0), loop(2, 2), loop(0, 2), between_tracks)

    def _is_passive(self, other_tracks: int) -> bool:
        """With equal currents on that many other tracks; -1 stands for opposite currents."""
        added = other_tracks * self.between_tracks
        catenary = self.catenary + added
        feeder = catenary if self.feeder is None else self.feeder + added
        mutual = 0j if self.feeder is None else self.catenary_feeder + added
        return (
            min(catenary.real, feeder.real) >= 0
            and mutual.real**2 <= catenary.real * feeder.real
            and catenary.imag > 0
            and mutual.imag**2 < catenary.imag * feeder.imag
        )

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value)
        return f"Loops({', '.join(given)})"


Impedance = complex | Loops


@dataclass(frozen=True)
class Section:
    """A stretch of line with an impedance of its own, such as a tunnel.

    Attributes:
        from_km: Where it starts: a position on a cluster, or a chainage on a line.
        to_km: Where it ends, further along.
        impedance_ohm_per_km: A number or `Loops`, which hold here in place of the line's.
    """

    from_km: float
    to_km: float
    impedance_ohm_per_km: Impedance

    def __post_init__(self) -> None:
        vars(self).update(
            from_km=finite_number("from_km", self.from_km),
            to_km=finite_number("to_km", self.to_km),
            impedance_ohm_per_km=check_impedance(self.impedance_ohm_per_km),
        )
        if self.from_km >= self.to_km:
            raise ValueError(f"{_name(self)} has no length: from_km must be below to_km")


def as_loops(impedance: Impedance) -> Loops:
    """A plain number is the catenary's loop."""
    return impedance if isinstance(impedance, Loops) else Loops(impedance)


def check_self_impedance(field: str, value: object) -> complex:
    """The impedance of one loop."""
    impedance = as_impedance(field, value)
    if not (impedance.real >= 0 and impedance.imag > 0):
        raise ValueError(
            f"{field} is {impedance}: a passive loop is R + Xj with finite R >= 0 and X > 0"
        )
    return impedance


def check_impedance(value: object) -> Impedance:
    """A line's or a section's impedance."""
    if isinstance(value, Loops):
        return value
    return check_self_impedance("impedance_ohm_per_km", value)


def check_wiring(
    tracks: int,
    ends_km: tuple[float, float],
    *,
    impedance_ohm_per_km: object,
    sections: object,
    posts_km: object,
    autotransformers_km: object,
    autotransformer_ohm: object,
) -> dict[str, Any]:
    """The wiring arguments of a line between two ends, by name, with the places in rising order."""
    impedance = check_impedance(impedance_ohm_per_km)
    stretches = _check_sections(sections, ends_km)
    posts = check_places("posts_km", posts_km, ends_km)
    autotransformers = check_places("autotransformers_km", autotransformers_km, ends_km)
    leakage = as_impedance("autotransformer_ohm", autotransformer_ohm)
    if min(leakage.real, leakage.imag) < 0:
        raise ValueError(f"autotransformer_ohm is {leakage}: R and X must be 0 or more")

    has_feeder = as_loops(impedance).feeder is not None
    if autotransformers and not has_feeder:
        raise ValueError(
            "autotransformers_km is given, but the line has no feeder for them to join: give "
            "impedance_ohm_per_km as Loops(catenary=..., feeder=..., catenary_feeder=...)"
        )
    _check_coupling("the line", as_loops(impedance), tracks)
    for section in stretches:
        loops = as_loops(section.impedance_ohm_per_km)
        if (loops.feeder is not None) != has_feeder:
            raise ValueError(
                f"{_name(section)} has {'no' if has_feeder else 'a'} feeder, unlike the line: "
                "either all of a line's impedances have a feeder or none has"
            )
        _check_coupling(_name(section), loops, tracks)
    return {
        "impedance_ohm_per_km": impedance,
        "sections": stretches,
        "posts_km": posts,
        "autotransformers_km": autotransformers,
        "autotransformer_ohm": leakage,
    }


def check_place_count(sections: Sequence[Section], *places_km: Sequence[float]) -> None:
    """Refuse more places than one cluster may have."""
    count = 2 * len(sections) + sum(map(len, places_km))
    if count > _core.MAX_PLACES:
        raise ValueError(
            f"there are {count} places (posts, autotransformers and ends of sections) in one "
            f"cluster, and the limit is {_core.MAX_PLACES}"
        )


def _name(section: Section) -> str:
    return f"the section from {show(section.from_km)} to {show(section.to_km)} km"


def _check_coupling(owner: str, loops: Loops, tracks: int) -> None:
    if tracks > 1 and not (loops._is_passive(tracks - 1) and loops._is_passive(-1)):
        raise ValueError(
            f"the loops of {owner} are not passive: between_tracks, {loops.between_tracks}, is too "
            f"large for {tracks} tracks beside each track's own loops"
        )


def _check_on_line(opening: str, km: float, ends_km: tuple[float, float]) -> None:
    first_km, last_km = ends_km
    if not first_km - _END_SLACK_KM <= km <= last_km + _END_SLACK_KM:
        in_metres = abs(km) > 2 * max(map(abs, ends_km)) and first_km <= km / 1000 <= last_km
        raise ValueError(
            f"{opening}: {'metres? It is' if in_metres else 'it is'} off the line, which runs from "
            f"{show(first_km)} to {show(last_km)} km"
        )


def check_places(field: str, value: object, ends_km: tuple[float, float]) -> tuple[float, ...]:
    """Places on the line, in rising order and each once."""
    listed = () if value is None else list(value) if isinstance(value, set) else value
    places_km = as_float_array(field, listed)
    if places_km.ndim > 1:
        raise ValueError(f"{field} has the shape {places_km.shape}: give a list of places")
    for km in places_km.flat:
        _check_on_line(f"{field} holds {show(km)}", km, ends_km)
    return tuple(sorted(set(places_km.ravel().tolist())))


def _check_sections(value: object, ends_km: tuple[float, float]) -> tuple[Section, ...]:
    listed = () if value is None else (value,) if isinstance(value, Section) else value
    if isinstance(listed, str | dict) or not isinstance(listed, Iterable):
        raise TypeError(f"sections is {reprlib.repr(value)}: it must be a list of Section")
    sections = list(listed)
    for number, section in enumerate(sections):
        check_type(f"sections[{number}]", section, Section)
        for km in (section.from_km, section.to_km):
            _check_on_line(f"{_name(section)} reaches {show(km)} km", km, ends_km)
    sections.sort(key=lambda section: section.from_km)
    for before, after in pairwise(sections):
        if after.from_km < before.to_km - _END_SLACK_KM:
            raise ValueError(f"sections overlap: {_name(before)} and {_name(after)}")
    return tuple(sections)


def _conductor_matrix(value: Any) -> list[list[complex]]:
    field = "impedance_ohm_per_km"
    try:
        # Row by row, so that a pint quantity's entries keep their unit.
        rows = [list(row) for row in (np.asarray(value) if hasattr(value, "iloc") else value)]
    except TypeError:
        rows = []
    if len(rows) not in (2, 3) or any(len(row) != len(rows) for row in rows):
        raise ValueError(
            f"{field} is {reprlib.repr(value)}: it must be a matrix of 2×2 (catenary, return) or "
            "3×3 (catenary, return, feeder)"
        )
    matrix = [[as_impedance(field, entry) for entry in row] for row in rows]
    for row, column in zip(*np.triu_indices(len(matrix), 1), strict=True):
        upper, lower = matrix[row][column], matrix[column][row]
        if not math.isclose(abs(upper - lower), 0, abs_tol=1e-9):
            raise ValueError(
                f"{field} is not symmetric: [{row}, {column}] is {upper}, and [{column}, {row}] "
                f"is {lower}"
            )
    return matrix
