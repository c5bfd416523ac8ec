"""What a column can be for, and the headings that say so."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from railphase._readers.units import Heading, word_set

BRAKING_WORDS = word_set(
    "brake braking regen regenerative regenerated regeneration recuperation recovered bremsleistung"
)
_NOT_THE_POWER = word_set(
    "mechanical mech mechanische wheel rim shaft aux auxiliary auxiliaries hotel loss "
    "losses max maximum min minimum limit rated nominal installed capacity peak available "
    "factor reactive apparent setpoint cumulative blindleistung scheinleistung hvac"
)


@dataclass(frozen=True)
class Role:
    """A use for a column. Names are written without spaces, as headings are compared."""

    name: str
    quantity: str | None = None
    required: bool = False
    names: str = ""
    lesser_names: str = ""
    """Names that count only where no column has one of `names`."""
    keywords: str = ""
    """Words that count inside a longer heading."""
    never: frozenset[str] = frozenset()
    """Words that rule a heading out."""

    @cached_property
    def _ranked_names(self) -> dict[str, int]:
        return dict.fromkeys(self.lesser_names.split(), 3) | dict.fromkeys(self.names.split(), 4)

    def rank(self, heading: Heading) -> int:
        """How well a heading names this role: 4 by name, down to 1 by unit alone, or 0."""
        quantity = heading.quantity
        if self.quantity is None:
            whole = "".join(filter(str.isalnum, heading.text.casefold()))
            by_words = self._ranked_names.get("".join(heading.words), 0)
            return self._ranked_names.get(whole, by_words if quantity in (None, "time") else 0)
        if self.never.intersection(heading.words) or quantity not in (None, self.quantity):
            return 0
        if rank := self._ranked_names.get("".join(heading.words)):
            # A letter such as s or x means little without its unit.
            return rank if quantity or len("".join(heading.words).encode()) > 1 else 1
        if not self.names:
            return 0
        if any(word in heading.words for word in self.keywords.split()):
            return 2 if quantity else 1
        return 1 if quantity and (heading.marked or "power" in self.quantity) else 0


TIME = Role(
    "time",
    "time",
    required=True,
    names="time t timestamp datetime dateandtime clock clocktime timeofday simtime simulationtime "
    "zeit uhrzeit zeitstempel zeitpunkt datumzeit datumuhrzeit datumunduhrzeit temps heure "
    "horodatage tiempo hora tempo tijd tid czas čas время 时间 时刻 時間 時刻 日時 시간",
    lesser_names="elapsed elapsedtime runtime runningtime fahrzeit ts epoch unixtime hour stunde",
    keywords="time timestamp datetime zeit",
    never=word_set(
        "step delta dt dwell delay headway duration interval zone remaining resolution "
        "arrival departure"
    ),
)
DATE = Role("date", names="date datum fecha data дата 日期 日付 날짜", lesser_names="day tag jour")
POSITION = Role(
    "position",
    "length",
    required=True,
    names="position pos chainage location km kilometer kilometre kilometrage kilometerpost "
    "kilometrierung pk kp milepost trainposition ort posición posicion posizione positie "
    "координата положение 位置 公里标 里程 キロ程 위치",
    lesser_names="distance dist d s x mileage odometer weg strecke distanz distancia distanza "
    "afstand droga путь расстояние 距离 距離 거리",
    keywords="position pos chainage location distance dist",
    never=word_set(
        "altitude alt elevation elev height höhe z y radius curve length gradient grade slope "
        "step delta remaining next braking gap headway cant speed notch throttle"
    ),
)
TRAIN_POWER = Role(
    "power",
    "power",
    required=True,
    names="power p pel pelec pe activepower realpower electricpower electricalpower elecpower "
    "elpower powerel powerelec powerelectric powerelectrical pantographpower linepower netpower "
    "totalpower trainpower powerdemand leistung wirkleistung elektrischeleistung puissance "
    "potencia potência potenza vermogen effekt moc výkon мощность 功率 有功功率 電力 전력",
    keywords="power p pwr leistung",
    never=_NOT_THE_POWER | BRAKING_WORDS,
)
REACTIVE_POWER = Role(
    "reactive_power",
    "reactive power",
    names="q qel reactive reactivepower blindleistung puissanceréactive 无功功率",
    keywords="reactive",
    never=word_set("max maximum min minimum limit rated energy"),
)
BRAKING_POWER = Role("braking_power", "power")
TRAIN = Role(
    "train",
    names="train trainid trainno trainnr trainnum trainnumber trainname traincode headcode zug "
    "zugnr zugnummer zugid tren treno trein pociąg vlak поезд 车次 列车 列車 列車番号 열차",
    lesser_names="run runid runno runname trip tripid service serviceid course courseid vehicle "
    "vehicleid journey journeyid fahrt kurs id name",
)
TRACK = Role("track", names="track trackid trackno tracknr tracknumber gleis voie vía 股道")
SOURCE_POWER = Role(
    "power",
    "power",
    required=True,
    names="pv pvpower ppv solar solarpower pvgeneration solargeneration pvproduction pvoutput "
    "solarproduction pvleistung windpower power p activepower acpower powerac pac leistung "
    "wirkleistung puissance potencia potência potenza vermogen мощность 功率 有功功率 发电功率",
    lesser_names="generation production output acoutput acsystemoutput erzeugung electricity 出力",
    keywords="power p pv solar wind generation production produced output leistung",
    never=_NOT_THE_POWER
    | word_set(
        "load consumption consumed import battery verbrauch "
        "speed direction irradiance irradiation radiation temperature temp voltage angle"
    ),
)

# Yield calculators spread a timestamp over columns. The hour then has the role of the time, and
# the day that of the date.
TIME_PARTS = (
    Role("year", names="year jahr"),
    Role("month", names="month monat"),
    Role("minute", names="minute"),
    Role("second", names="second sekunde"),
)

RUN_ROLES = (
    TIME,
    POSITION,
    TRAIN_POWER,
    REACTIVE_POWER,
    BRAKING_POWER,
    TRAIN,
    TRACK,
    DATE,
    *TIME_PARTS,
)
SERIES_ROLES = (TIME, SOURCE_POWER, DATE, *TIME_PARTS)
