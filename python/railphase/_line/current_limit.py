"""How trains cut their current at a low voltage, and their braking at a high one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

from railphase import _core
from railphase._validate import check_type, number_within, positive_number, show

_VOLTAGES = "lowest_kv", "knee_kv", "braking_knee_kv", "highest_kv"


@dataclass(frozen=True)
class CurrentLimit:
    """The current that each train allows itself. A train that is cut keeps its power factor.

    The current is linear between the points below, and level beyond them. The default voltages are
    for 25 kV.

    Attributes:
        max_a: The current from `knee_kv` up.
        knee_kv: Below it, the current falls.
        lowest_kv: Here it has fallen to `auxiliary_a`, and from here it falls to 0 at 0 kV.
        auxiliary_a: The current at `lowest_kv`.
        braking_knee_kv: Above it, a braking train's current falls too.
        highest_kv: From here up, a braking train feeds nothing back.
    """

    max_a: float
    knee_kv: float = 22.5
    lowest_kv: float = 17.5
    auxiliary_a: float = 0.0
    braking_knee_kv: float = 27.5
    highest_kv: float = 29.0

    def __post_init__(self) -> None:
        own = vars(self)
        own["max_a"] = positive_number("max_a", self.max_a)
        own["auxiliary_a"] = number_within("auxiliary_a", self.auxiliary_a, 0, self.max_a)
        for name in _VOLTAGES:
            own[name] = positive_number(name, own[name], _core.MAX_VOLTAGE_KV, "volts")
        if not self.lowest_kv < self.knee_kv <= self.braking_knee_kv < self.highest_kv:
            given = ", ".join(f"{name} is {show(own[name])}" for name in _VOLTAGES)
            raise ValueError(
                f"the limit's voltages are out of order: {given}. They must rise in that order, "
                "and only the two knees may be equal"
            )

    @property
    def _packed(self) -> tuple[float, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))


def check_current_limit(current_limit: CurrentLimit | None, voltages_kv: Sequence[float]) -> None:
    """Refuse what is neither a limit nor None, and a limit for another system's voltage."""
    if current_limit is None:
        return
    check_type("current_limit", current_limit, CurrentLimit)
    if not current_limit.lowest_kv < (own_kv := min(voltages_kv)) < current_limit.highest_kv:
        raise ValueError(
            f"the limit is for {show(current_limit.lowest_kv)} to {show(current_limit.highest_kv)} "
            f"kV, so on a line at {show(own_kv)} kV no train could draw, or none brake: give the "
            "four voltages of this system"
        )
