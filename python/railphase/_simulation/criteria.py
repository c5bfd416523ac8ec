"""What a design is held against."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field

from railphase._validate import as_number, number_within, positive_number, refuse

_LONGEST_WINDOW_S = 7 * 86_400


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
        train_useful_kv: The least mean voltage of a train while it draws power.
        zone_useful_kv: The least mean voltage of all trains in a zone. 0 turns either off.
        failing_share: The share of days that may fail, from 0 to 1.
        outage_failing_share: The same with a substation out; by default `failing_share`.
        confidence: Of the two-sided interval on the share of failing days.
    """

    ratings: Mapping[float, float] = field(default_factory=lambda: {0.0: 1.0}, hash=False)
    low_spell_s: float = 120.0
    high_spell_s: float = 300.0
    train_useful_kv: float = 22.0
    zone_useful_kv: float = 22.0
    failing_share: float = 0.01
    outage_failing_share: float | None = None
    confidence: float = 0.95

    def __post_init__(self) -> None:
        checked: dict[str, object] = {"ratings": _check_ratings(self.ratings)}
        for name in ("low_spell_s", "high_spell_s"):
            checked[name] = spell_s = as_number(name, getattr(self, name))
            if not 0 <= spell_s <= math.inf:
                refuse(name, spell_s, "it must be 0 or more (inf turns it off)")
        for name in ("train_useful_kv", "zone_useful_kv"):
            checked[name] = number_within(name, getattr(self, name), 0, 1000, "volts")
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
