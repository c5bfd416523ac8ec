"""The codes in a result. Their values are the core's."""

from __future__ import annotations

from enum import IntEnum

from railphase import _core


class _Code(IntEnum):
    """Prints as its name, on every Python."""

    def __str__(self) -> str:
        return self.name

    def __format__(self, spec: str) -> str:
        numeric = spec[-1:] in ("d", "n", "x", "b")
        return format(self.value if numeric else self.name, spec)


class Status(_Code):
    """How a scenario ended. A batch holds it as `uint8`."""

    OK = _core.STATUSES["ok"]
    """Solved, and any set point is met inside the domain."""
    CLAMPED = _core.STATUSES["clamped"]
    """The set point lies outside the domain; the nearer end is used."""
    CIRCULATING = _core.STATUSES["circulating"]
    """No angle is feasible and the least harmful one is used, or a fixed angle breaks a limit."""
    COLLAPSE = _core.STATUSES["collapse"]
    """The line cannot carry this load; the numbers are NaN."""
    OVERLOAD = _core.STATUSES["overload"]
    """No angle keeps the ratings and the least overloaded is used, or a fixed angle passes one."""


class Bound(_Code):
    """What ends a feasible domain on one side. A result holds it as `uint8`."""

    NONE = _core.BOUNDS["none"]
    """There is no domain."""
    RANGE = _core.BOUNDS["range"]
    """The allowed range of angles."""
    COLLAPSE = _core.BOUNDS["collapse"]
    """Beyond it the line cannot carry the load."""
    ZONE0_ACTIVE = _core.BOUNDS["zone0_active"]
    """The limit on active circulation, in the first zone."""
    ZONE1_ACTIVE = _core.BOUNDS["zone1_active"]
    ZONE0_REACTIVE = _core.BOUNDS["zone0_reactive"]
    """The limit on reactive circulation, in the first zone."""
    ZONE1_REACTIVE = _core.BOUNDS["zone1_reactive"]
    ADJUSTABLE_RATING = _core.BOUNDS["adjustable_rating"]
    """The adjustable converter's rating."""
    ZONE0_NEUTRAL_RATING = _core.BOUNDS["zone0_neutral_rating"]
    """The rating of the first zone's neutral converter."""
    ZONE1_NEUTRAL_RATING = _core.BOUNDS["zone1_neutral_rating"]
