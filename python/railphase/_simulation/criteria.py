"""What a design is held against."""

from __future__ import annotations

import itertools
import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from railphase._validate import as_number, check_choice, number_within, positive_number, refuse

_LONGEST_WINDOW_S = 7 * 86_400
# The four voltage limits of EN 50163 and the mean useful voltage of EN 50388, second-hand.
SYSTEMS = {
    "25 kV": ((17.5, 19.0, 27.5, 29.0), 22.0),
    "25 kV high-speed": ((17.5, 19.0, 27.5, 29.0), 22.5),
    "15 kV": ((11.0, 12.0, 17.25, 18.0), 13.5),
    "15 kV high-speed": ((11.0, 12.0, 17.25, 18.0), 14.2),
}


@dataclass(frozen=True)
class VoltageLimits:
    """The limits on a train's voltage. The defaults are those of EN 50163 for 25 kV.

    With substations at 27.5 kV, a braking train passes `highest_permanent_kv` as a rule.
    """

    lowest_kv: float = 17.5
    lowest_permanent_kv: float = 19.0
    highest_permanent_kv: float = 27.5
    highest_kv: float = 29.0

    def __post_init__(self) -> None:
        checked = {field: positive_number(field, kv) for field, kv in vars(self).items()}
        for lower, higher in itertools.pairwise(checked):
            if checked[lower] > checked[higher]:
                raise ValueError(
                    f"{lower} is {checked[lower]:g}, above {higher}, {checked[higher]:g}: "
                    "the four limits must rise"
                )
        vars(self).update(checked)

    @classmethod
    def of_system(cls, system: str, **changes: float) -> VoltageLimits:
        """Those of "25 kV" or "15 kV", with any fields changed. "high-speed" may follow either."""
        check_choice("system", system, tuple(SYSTEMS))
        names = (each.name for each in fields(cls))
        return cls(**dict(zip(names, SYSTEMS[system][0], strict=True)) | changes)


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """What each day must keep, beside the `VoltageLimits`, and how many days may fail.

    The defaults for voltages are for 25 kV. They are second-hand figures of EN 50163 and EN 50388:
    keeping them is no proof of conformance with either.

    Attributes:
        ratings: From a window in seconds to the most that a converter's mean apparent power over
            it may be, as a factor on its rating. A window of 0 is an instant. So
            `{60: 1.5, 1800: 1}` allows 150% for a minute and 100% for half an hour.
        low_spell_s: The longest that a train may stay below the lowest permanent voltage.
        high_spell_s: Likewise above the highest permanent voltage. `inf` turns either off.
        train_useful_kv: The least mean voltage of a train under traction, in each zone or stub.
        zone_useful_kv: The least mean voltage of all trains in a zone, over any `useful_window_s`.
            0 turns either off.
        failing_share: The share of days that may fail, from 0 to 1.
        outage_failing_share: The same with a substation out; by default `failing_share`.
        confidence: Of the two-sided interval on the share of failing days.
        useful_window_s: The window of a zone's mean useful voltage. A shorter day is one window.
        least_useful_s: The least time that counts: of a train's traction in a zone, and of all
            trains in a window. A window must also hold trains for 5% of its length.
    """

    ratings: Mapping[float, float] = field(default_factory=lambda: {0.0: 1.0}, hash=False)
    low_spell_s: float = 120.0
    high_spell_s: float = 300.0
    train_useful_kv: float = 22.0
    zone_useful_kv: float = 22.0
    failing_share: float = 0.01
    outage_failing_share: float | None = None
    confidence: float = 0.95
    useful_window_s: float = 3600.0
    least_useful_s: float = 60.0

    @classmethod
    def of_system(cls, system: str, **changes: Any) -> Criteria:
        """With the mean useful voltages of a system, as `VoltageLimits.of_system` names it."""
        check_choice("system", system, tuple(SYSTEMS))
        useful: dict[str, Any] = dict.fromkeys(
            ("train_useful_kv", "zone_useful_kv"), SYSTEMS[system][1]
        )
        return cls(**useful | changes)

    def __post_init__(self) -> None:
        checked: dict[str, object] = {"ratings": _check_ratings(self.ratings)}
        for name in ("low_spell_s", "high_spell_s"):
            checked[name] = spell_s = as_number(name, getattr(self, name))
            if not 0 <= spell_s <= math.inf:
                refuse(name, spell_s, "it must be 0 or more (inf turns it off)")
        for name in ("train_useful_kv", "zone_useful_kv"):
            checked[name] = number_within(name, getattr(self, name), 0, 1000, "volts")
        for name in ("useful_window_s", "least_useful_s"):
            checked[name] = positive_number(name, getattr(self, name))
        for name in ("failing_share", "outage_failing_share", "confidence"):
            if (share := getattr(self, name)) is not None or name != "outage_failing_share":
                checked[name] = share = number_within(name, share, 0, 1, "per cent")
                if share == 1:
                    refuse(name, share, "it must be below 1", "per cent")
        vars(self).update(checked)

    def allowed_share(self, *, outage: bool) -> float:
        """The share of days that may fail, on the whole line or with a substation out."""
        own = self.outage_failing_share if outage else None
        return self.failing_share if own is None else own


def _check_ratings(ratings: object) -> dict[float, float]:
    if not isinstance(ratings, Mapping) or not ratings:
        raise TypeError(
            f"ratings is {reprlib.repr(ratings)}: it must be a dict from a window in seconds to a "
            "factor on the rating, such as {60: 1.5, 1800: 1}"
        )
    checked = {}
    for window, factor in ratings.items():
        window_s = number_within("a rating's window_s", window, 0, _LONGEST_WINDOW_S)
        checked[window_s] = positive_number(
            f"the factor for {window_s:g} s", factor, 10, "per cent"
        )
    return dict(sorted(checked.items()))


def strictest_useful_kv(criteria: Criteria) -> float:
    """No train at or above this voltage can break either limit on a mean useful voltage."""
    return max(criteria.train_useful_kv, criteria.zone_useful_kv)
