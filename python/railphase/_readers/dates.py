"""Calendar dates and UTC offsets as files spell them."""

from __future__ import annotations

import datetime as dt
import re

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = "jan feb mar/mär/mrz apr may/mai jun jul aug sep oct/okt nov dec/dez"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(), 1)
    for name in names.split("/")
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ")
# Abbreviations with one meaning the world over; CST and IST, for two, have several.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "wet": 0, "west": 1, "bst": 1, "jst": 9, "edt": -4, "est": -5}
_ZONE_HOURS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}


def read_date(text: str, order: str) -> dt.date | None:
    """The date, or None. `order` settles only what the spelling leaves open."""
    text = _WEEKDAY.sub("", text.casefold())
    parts = re.findall(r"\d+|[a-zä]{3,}", text)
    if len(parts) == 1 and len(text) == 8 and text.isdigit():
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3 or any(part.isdigit() and len(part) > 4 for part in parts):
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = {2: 2000, 4: 0}[len(year)]
        number = int(month) if month.isdigit() else _MONTHS[month[:3]]
        return dt.date(century + int(year), number, int(day))
    except (KeyError, ValueError):
        return None


def likely_orders(text: str) -> tuple[str, ...]:
    """The orders in which people write a date that is spelled like this one."""
    if re.search(r"\d\. ?\d+\.", text):
        return ("dmy",)
    return DATE_ORDERS if re.fullmatch(r"\d\d-\d\d-\d\d", text) else ("dmy", "mdy")


def order_stated(heading: str) -> str | None:
    """The order in a heading or unit such as "dd/mm/yyyy"."""
    match = re.search(r"\b([dmy])\1*[-./]([dmy])\2*[-./]([dmy])\3*\b", heading.casefold())
    order = "".join(match.groups()) if match else None
    return order if order in DATE_ORDERS else None


def utc_offset_s(text: str) -> float | None:
    """Seconds ahead of UTC of "Z", "+01:00", "-0700", "UTC+8" or "CEST"; None if it is none."""
    match = re.fullmatch(r"([a-z]*) ?(?:([-+])(\d\d?):?([0-5]\d)?)?", text.strip().casefold())
    if match is None:
        return None
    name, sign, hours, minutes = match.groups()
    if sign is None:
        return 3600.0 * _ZONE_HOURS[name] if name in _ZONE_HOURS else None
    if int(hours) > 14 or name not in ("", "utc", "gmt"):
        return None
    return (3600.0 * int(hours) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)
