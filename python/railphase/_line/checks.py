"""Checks what a `Line` is told about its substations and its ends."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from railphase._line.areas import SLACK_KM
from railphase._validate import as_float_array, check_choice, finite_range, positive_number, show

_KINDS = ("neutral", "adjustable")
# The open end of the stub at each end of a line; None where there is no stub.
StubEnds = tuple[float | None, float | None]


def line_ends_km(stub_ends_km: StubEnds, chainages_km: tuple[float, ...]) -> tuple[float, float]:
    low_km, high_km = stub_ends_km
    return (
        chainages_km[0] if low_km is None else low_km,
        chainages_km[-1] if high_km is None else high_km,
    )


def check_chainages(substations_km: object, *, has_ends: bool) -> tuple[float, ...]:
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


def check_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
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


def check_ratings(rating_mva: object, count: int) -> tuple[float | None, ...]:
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


def alternating(first: str, count: int) -> tuple[str, ...]:
    return tuple(_KINDS[(_KINDS.index(first) + number) % 2] for number in range(count))


def check_kinds(
    kinds: Iterable[str] | None, first: str, names: tuple[str, ...], chainages_km: tuple[float, ...]
) -> tuple[str, ...]:
    check_choice("first", first, _KINDS)
    if not (kinds is None or _has_order(kinds)):
        raise TypeError(f"kinds is {kinds!r}: it must be a list of 'neutral' and 'adjustable'")
    checked = alternating(first, len(names)) if kinds is None else tuple(kinds)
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


def check_stub_ends(ends_km: object, chainages_km: tuple[float, ...]) -> StubEnds:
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
