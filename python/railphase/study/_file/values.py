"""The kinds of value that a study file holds, beyond TOML's own."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from typing import Annotated, Any

from pydantic import (
    AllowInfNan,
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeInt,
    PlainValidator,
    PositiveFloat,
    PositiveInt,
    Tag,
)

from railphase._readers import parse_time_s
from railphase._wording import letters, suggestion

_SECONDS = {"s": 1, "min": 60, "h": 3600}
_WITH_UNIT = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*(s|min|h)\s*", re.IGNORECASE)


def one_of(*choices: str, **aliases: str) -> BeforeValidator:
    """Accepts a choice, or an alias of one, in any letter case and with any separators."""
    by_letters = {letters(choice): choice for choice in choices} | aliases

    def choose(value: object) -> str:
        if letters(str(value)) not in by_letters:
            raise ValueError(f"{value!r} is not known: {suggestion(str(value), choices)}")
        return by_letters[letters(str(value))]

    return BeforeValidator(choose)


def _instant_s(value: object) -> float:
    if isinstance(value, datetime.time):
        return parse_time_s(value.isoformat())
    if isinstance(value, str):
        if match := _WITH_UNIT.fullmatch(value):
            return float(match[1]) * _SECONDS[match[2].lower()]
        if ":" in value:
            return parse_time_s(value)
    if type(value) in (int, float) and value == 0:
        return 0.0
    raise ValueError(
        f'{value} is no time of day: write it as "12:05" or "25:10:30", '
        'or with its unit as "300 s", "5 min" or "1.5 h"'
    )


def _origin(value: object) -> datetime.date:
    if isinstance(value, datetime.date):
        return value
    kind = datetime.date if len(str(value)) <= len("2022-03-18") else datetime.datetime
    try:
        return kind.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is no date: write it as 2022-03-18") from None


def _name(value: object) -> Any:
    """One spelling of an accent, so that names match; and a number may go without quotes."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).strip()
    return str(value) if type(value) is int else value


def _sheet(value: object) -> str | int:
    if isinstance(value, str | int) and not isinstance(value, bool):
        return value
    raise ValueError(f"{value!r} is no sheet: give its name in quotes, or its number from 0")


def _point(value: object) -> tuple[object, ...]:
    if isinstance(value, list) and len(value) == 2:
        return tuple(value)
    raise ValueError(f'{value!r} is no point: write a time and a value, as ["12:00", 1.5]')


def _impedance(value: object) -> complex:
    parts = value if isinstance(value, list) else []
    if len(parts) == 2 and all(type(ohm) in (int, float) and math.isfinite(ohm) for ohm in parts):
        return complex(*parts)
    raise ValueError(f"{value!r} is no impedance: write R and X as a pair, such as [0.15, 0.55]")


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


# Not through Field: in older versions of pydantic, a shared one passes its default to other keys.
Number = Annotated[float, AllowInfNan(False)]
Positive = Annotated[PositiveFloat, AllowInfNan(False)]
Whole = Annotated[NonNegativeInt, BeforeValidator(_whole)]
Count = Annotated[PositiveInt, BeforeValidator(_whole)]
Text = Annotated[str, Field(min_length=1)]
Name = Annotated[Text, BeforeValidator(_name)]
Names = Annotated[list[Name], Field(min_length=1), BeforeValidator(_listed)]
Instant = Annotated[float, PlainValidator(_instant_s)]
Origin = Annotated[datetime.date, PlainValidator(_origin)]
Sheet = Annotated[str | int, PlainValidator(_sheet)]
Point = Annotated[tuple[Instant, Number], BeforeValidator(_point)]
Range = Annotated[list[Number], Field(min_length=2, max_length=2)]
Numbers = Annotated[list[Number], BeforeValidator(_listed)]
Ohms = Annotated[complex, PlainValidator(_impedance)]
Kind = Annotated[str, one_of("neutral", "adjustable")]
# A tag shows in the place of an error; its brackets tell it from a key.
NumberOrRange = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Range, Tag("<range>")],
    Discriminator(lambda value: "<range>" if isinstance(value, list) else "<number>"),
]
# Not `Positive`: inf is no rating.
Ratings = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[list[float], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
]
