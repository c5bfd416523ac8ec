"""Units, and how headings spell them."""

import re
from functools import lru_cache
from typing import NamedTuple

from railphase._readers.cells import tidy


class Unit(NamedTuple):
    """A quantity, and the factor to our own unit of it: s, km, MW, MVAr, MWh, MN or m/s."""

    quantity: str
    factor: float


_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_SPELLINGS = {
    Unit("time", 1e-9): "ns",
    Unit("time", 1e-6): "us μs",
    Unit("time", 1e-3): "ms msec millisecond milliseconds 毫秒 мс",
    Unit("time", 1.0): "s sec secs second seconds sek sekunden seg 秒 сек с",  # noqa: RUF001
    Unit("time", 60.0): "min mins minute minutes minuten 分 分钟 мин",
    Unit("time", 3600.0): "h hr hrs hour hours std stunden 小时 ч",
    Unit("time", 86400.0): "d day days",
    Unit("length", 1e-3): "m meter meters metre metres 米 м",
    Unit("length", 1.0): "km kms kilometer kilometers kilometre kilometres 公里 千米 км",
    Unit("length", 0.0003048): "ft feet foot",
    Unit("length", 0.0009144): "yd yds yard yards",
    Unit("length", 1.609344): "mi mile miles",
    Unit("power", 1e-6): "w watt watts wac wdc wh/h j/s 瓦 вт",
    Unit("power", 1e-3): "kw kilowatt kilowatts kwac kwdc kwe kwel kwh/h kj/s 千瓦 квт",
    Unit("power", 1.0): "mw megawatt megawatts mwac mwdc mwe mwel mwh/h mj/s 兆瓦 мвт",
    Unit("power", 1e3): "gw",
    **{Unit("power", 3600 * mwh): f"{prefix}wh/s" for prefix, mwh in _MEGA.items()},
    Unit("reactive power", 1e-6): "var vars вар",
    Unit("reactive power", 1e-3): "kvar kvars 千乏 квар",
    Unit("reactive power", 1.0): "mvar mvars 兆乏 мвар",
    **{Unit("energy", mwh): f"{prefix}wh" for prefix, mwh in _MEGA.items()},
    **{Unit("energy", mj / 3600): f"{prefix}j" for prefix, mj in _MEGA.items()},
    Unit("force", 1e-6): "n",
    Unit("force", 1e-3): "kn",
    Unit("speed", 1.0): "m/s mps",
    Unit("speed", 1 / 3.6): "km/h kmh kph kmph",
    Unit("speed", 0.44704): "mph",
    Unit("irradiance", 1.0): "w/m2 w/m^2 kw/m2",
    Unit("apparent power", 1.0): "va kva mva",
}
UNITS = {spelling: unit for unit, words in _SPELLINGS.items() for spelling in words.split()}

EXAMPLES = {
    "time": ("s", "min", "h", "ms", "hh:mm", "mm:ss", "unix", "excel"),
    "length": ("km", "m", "mi", "ft"),
    "power": ("kW", "MW", "W"),
    "reactive power": ("kvar", "Mvar", "var"),
    "force": ("kN", "N"),
    "speed": ("km/h", "m/s", "mph"),
}

EPOCH_UNITS = ("unix", "unix_ms", "excel")
_TIME_FORMAT = re.compile(r"[dmyjt]{1,4}[-./][dmyjt]{1,4}[-./][dmyjt]{1,4}|\b(?:hh?|mm?|min):[ms]")
# Tools that turn headings into words make "k_w" of "kW".
_SPLIT_PREFIX = re.compile(
    r"(?<![^\W_])([kmg])[ _.](?=(?:wh?|var)$)|(?<![^\W_])(k)[ _.](?=m$)", re.IGNORECASE
)
_MULTIPLIER = re.compile(r"(?:\bx|[×*/]) ?10")
_BRACKETS = re.compile(r"[\[({<【]([^\[\](){}<>【】]*)[\])}>】]")


@lru_cache(maxsize=4096)
def find_unit(text: str | None) -> Unit | None:
    """The unit that `text` spells, in any letter case."""
    text = tidy(text or "").strip("[](){}<>. ").removeprefix("in ")
    text = _SPLIT_PREFIX.sub(r"\1\2", text)
    # "MW", "Mw" and "mw" are megawatts, but "mW" may be milliwatts.
    return None if text == "mW" else UNITS.get(text.casefold())


def usual_spelling(text: str) -> str:
    """ "kW" for "kw", as headings are read without their letter case."""
    usual = (each for spellings in EXAMPLES.values() for each in spellings)
    return next((each for each in (*usual, "kWh", "MWh", "Wh") if each.lower() == text), text)


def is_time_format(text: str | None) -> bool:
    """Whether `text` describes how times are written, as "hh:mm" and "unix" do."""
    text = (text or "").casefold()
    return text in EPOCH_UNITS or _TIME_FORMAT.search(text) is not None


def is_unit(text: str) -> bool:
    """Whether `text` is a unit or a time format, and nothing else."""
    bare = text.strip("[]() ")
    return find_unit(text) is not None or (is_time_format(bare) and not _BRACKETS.search(bare))


def words_of(text: str) -> tuple[str, ...]:
    """The lower-case words and numbers in a name, however they are joined."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", tidy(text))
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


class Heading(NamedTuple):
    """A column's heading, taken apart."""

    text: str
    words: tuple[str, ...]
    unit: str | None
    marked: bool  # Whether the unit stands apart, and is not just the last word of the name.

    @property
    def letters(self) -> str:
        return "".join(filter(str.isalnum, self.text.casefold()))

    @property
    def has_sure_unit(self) -> bool:
        """A time or a length may be just the name's last word, as in energy_day or pv_meter."""
        return self.marked or self.quantity not in ("time", "length")

    @property
    def quantity(self) -> str | None:
        """What the unit measures, if it is known."""
        unit = find_unit(self.unit)
        return unit.quantity if unit else "time" if is_time_format(self.unit) else None


@lru_cache(maxsize=4096)
def parse_heading(text: str, below: str = "") -> Heading:
    """Split `t [s]`, `Power(kW)`, `position_m`, `P/MW` or `x in km`; `below` is a units row's."""
    text = " ".join(tidy(text).split())
    name = text[:200].lstrip("#%/! ")
    for group in reversed(list(_BRACKETS.finditer(name))):
        if is_unit(group[1]):
            rest = f"{name[: group.start()]} {name[group.end() :]}"
            unit = name if _MULTIPLIER.search(rest) else group[1].strip()
            return Heading(text, words_of(rest), unit, True)
    if below:
        return Heading(text, words_of(name), tidy(below).strip("[]() "), True)
    if is_unit(name):
        return Heading(text, words_of(name), name, name.casefold() not in ("d", "day", "w", "h"))
    if groups := _BRACKETS.findall(name):
        return Heading(text, words_of(name), groups[-1].strip(), True)
    return _split_suffix(text, name)


def _split_suffix(text: str, name: str) -> Heading:
    name = _SPLIT_PREFIX.sub(lambda prefix: (prefix[1] or prefix[2]).upper(), name)
    name = re.sub(r"(?<=[ _])(km[_/]h|m[_/]s)$", lambda x: re.sub("[_/]", "p", x[0]), name)
    if re.search(r"(?:\d\d|[.,]\d) [kKMm]?[Ww]$", name):  # "Roof 10 kW" gives the plant's size.
        return Heading(text, words_of(name), None, False)
    suffix = re.fullmatch(r"(.*?)(?:[ _.-]in[ _.-]|\s*[/,:]\s*|[ _.-]+)([^\W_]+)\.*", name)
    suffix = suffix or re.fullmatch(
        r"(.*[a-z]{2}|[PQ])([kKMG]?W|Kw|Mw|[kKM]V[Aa][Rr]|Km|KM|Sec)", name
    )
    if suffix and find_unit(suffix[2]):
        words = words_of(suffix[1])
        # The end of ramp_kw_s or of price_per_kw is not the unit.
        if words and words[-1] != "per" and not (len(words) > 1 and find_unit(words[-1])):
            return Heading(text, words, suffix[2], False)
    prefix = re.fullmatch(r"([kKMm]W|[kKm]w|KM|[kK]m)[ _.-]+(\D+)", name)
    if prefix and not re.match(r"(?:h|hr|per)\b", prefix[2], re.IGNORECASE):
        return Heading(text, words_of(prefix[2]), prefix[1], False)
    return Heading(text, words_of(name), None, False)
