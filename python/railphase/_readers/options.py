"""The options that the readers share."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from railphase._readers.dates import DATE_ORDERS
from railphase._readers.zones import find_zone


@dataclass(frozen=True)
class Options:
    """What the user says about a file. `read_runs` describes each."""

    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    origin: dt.date | None = None
    missing: str = "refuse"

    def __post_init__(self) -> None:
        allowed = {
            "decimal": (".", ",", None),
            "date_order": (*DATE_ORDERS, None),
            "missing": ("refuse", "skip", "zero"),
        }
        for name, values in allowed.items():
            if getattr(self, name) not in values:
                listed = " or ".join(repr(value) for value in values if value)
                raise ValueError(f"{name} is {getattr(self, name)!r}, but must be {listed}")
        kinds = {
            "sheet": ((str, int), "a name or an index"),
            "encoding": ((str,), "text"),
            "timezone": ((str,), "text"),
            "origin": ((dt.date,), "a date or a datetime"),
        }
        for name, (types, kind) in kinds.items():
            value = getattr(self, name)
            if isinstance(value, bool) or not (value is None or isinstance(value, types)):
                raise TypeError(f"{name} is {value!r}, but must be {kind}")
        if self.timezone is not None:
            find_zone(self.timezone)

    @cached_property
    def zone(self) -> dt.tzinfo | None:
        """The time zone that `timezone` names."""
        return None if self.timezone is None else find_zone(self.timezone)
