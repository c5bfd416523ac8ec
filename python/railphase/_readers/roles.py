"""What a column can be for, and the headings that say so."""

from railphase._readers.units import Heading
from railphase._readers.words import AT_THE_WHEEL, BRAKING_WORDS, SOLAR_WORDS

_BESIDE_THE_POWER = "aux auxiliary auxiliaries hotel hvac factor apparent scheinleistung"
_NOT_THE_POWER = (
    f"{' '.join(AT_THE_WHEEL)} {_BESIDE_THE_POWER} loss losses max maximum min minimum limit rated "
    "nominal installed capacity peak available reactive setpoint cumulative blindleistung"
)
_PARTS_OF_POWER = {*f"{BRAKING_WORDS} {_BESIDE_THE_POWER} pf cos".split()}
_WIND_WORDS = "wind windkraft éolien eolien éolienne eolienne eólica eolica eólico eolico"
_QUANTITIES = {"time": "time", "position": "length", "reactive_power": "reactive power"}
_QUANTITIES |= {f"{of}{name}": name for of in ("", "braking_") for name in ("power", "force")}
_QUANTITIES |= {"speed": "speed"}


class Role:
    """A use for a column, and the headings that name it, written without their spaces.

    `lesser` names count only where no column has one of `names`. `keywords` count inside a longer
    heading, and a word of `never` rules a heading out.
    """

    def __init__(
        self, name: str, names: str, lesser: str = "", keywords: str = "", never: str = ""
    ):
        self.name, self.quantity = name, _QUANTITIES.get(name)
        self.required = name in ("time", "position", "power", "force", "speed")
        self.names = dict.fromkeys(lesser.split(), 3) | dict.fromkeys(names.split(), 4)
        self._keywords, self._never = set(keywords.split()), set(never.split())

    def rank(self, heading: Heading, instead: str | None = None) -> int:
        """How well a heading names this role: 4 by name, down to 1 by unit alone, or 0."""
        quantity, name = heading.quantity, "".join(heading.words)
        if self.quantity is None:
            without_unit = self.names.get(name, 0) * (quantity in (None, "time"))
            return self.names.get(heading.letters, without_unit)
        if self._never & set(heading.words) or quantity not in (None, instead or self.quantity):
            return 0
        if name in self.names:  # A letter such as s or x means little without its unit.
            return self.names[name] if quantity or len(name.encode()) > 1 else 1
        if self._keywords & set(heading.words):
            return 2 if quantity else 1
        return int(bool(self._keywords and quantity and heading.has_sure_unit))


TIME = Role(
    "time",
    names="time t timestamp datetime dateandtime clock clocktime timeofday simtime simulationtime "
    "zeit uhrzeit zeitstempel zeitpunkt datumzeit datumuhrzeit datumunduhrzeit temps heure "
    "horodatage tiempo hora tempo tijd tid czas čas время 时间 时刻 時間 時刻 日時 시간",
    lesser="elapsed elapsedtime runtime runningtime fahrzeit ts epoch unixtime hour stunde",
    keywords="time timestamp datetime zeit",
    never="step delta dt dwell delay headway duration interval zone remaining resolution "
    "arrival departure",
)
DATE = Role("date", names="date datum fecha data дата 日期 日付 날짜", lesser="day tag jour")
POSITION = Role(
    "position",
    names="position pos chainage location km kilometer kilometre kilometrage kilometerpost "
    "kilometrierung pk kp milepost trainposition ort posición posicion posizione positie "
    "координата положение 位置 公里标 里程 キロ程 위치",
    lesser="distance dist d s x mileage odometer weg strecke distanz distancia distanza "
    "afstand droga путь расстояние 距离 距離 거리",
    keywords="position pos chainage location distance dist",
    never="altitude alt elevation elev height höhe z y radius curve length gradient grade slope "
    "step delta remaining next braking gap headway cant speed notch throttle",
)
TRAIN_POWER = Role(
    "power",
    names="power p pel pelec pe activepower realpower electricpower electricalpower elecpower "
    "elpower powerel powerelec powerelectric powerelectrical pantographpower linepower netpower "
    "totalpower trainpower powerdemand leistung wirkleistung elektrischeleistung puissance "
    "potencia potência potenza vermogen effekt moc výkon мощность 功率 有功功率 電力 전력",
    keywords="power p pwr leistung",
    never=f"{_NOT_THE_POWER} {BRAKING_WORDS}",
)
REACTIVE_POWER = Role(
    "reactive_power",
    names="q qel reactive reactivepower blindleistung puissanceréactive 无功功率",
    keywords="reactive",
    never="max maximum min minimum limit rated energy",
)
BRAKING_POWER = Role("braking_power", "")
FORCE = Role(
    "force",
    names="forceel electricforce",
    lesser="force f ft te forceacc tractiveeffort tractiveforce tractionforce zugkraft",
    keywords="force effort",
    never=f"{BRAKING_WORDS} rgb pnb r resistance drag grade gradient net max limit available",
)
BRAKING_FORCE = Role("braking_force", "forcergb brakingeffort brakingforce brakeforce bremskraft")
SPEED = Role(
    "speed",
    names="speed v velocity geschwindigkeit vitesse velocidad скорость 速度",
    keywords="speed velocity",
    never="limit restriction max target wind",
)
TRAIN = Role(
    "train",
    names="train trainid trainno trainnr trainnum trainnumber trainname traincode headcode zug "
    "zugnr zugnummer zugid tren treno trein pociąg vlak поезд 车次 列车 列車 列車番号 열차",
    lesser="run runid runno runname trip tripid service serviceid course courseid vehicle "
    "vehicleid journey journeyid fahrt kurs id name",
)
TRACK = Role("track", names="track trackid trackno tracknr tracknumber gleis voie vía 股道")
SOURCE_POWER = Role(
    "power",
    names="pv pvpower ppv solar solarpower pvgeneration solargeneration pvproduction pvoutput "
    "solarproduction pvleistung windpower power p activepower acpower powerac pac leistung "
    "wirkleistung puissance potencia potência potenza vermogen мощность 功率 有功功率 发电功率",
    lesser="generation production output acoutput acsystemoutput erzeugung electricity 出力",
    keywords=f"power p generation production produced output leistung {SOLAR_WORDS} {_WIND_WORDS}",
    never=f"{_NOT_THE_POWER} load consumption consumed import battery verbrauch consommation "
    "consumo speed direction irradiance irradiation radiation temperature temp voltage angle",
)
END = Role("end", names="end ende to bis until endtime enddate datumbis intervalend periodend")

# Yield calculators spread a timestamp over columns. The hour then has the role of the time, and
# the day that of the date.
_PARTS = ("year jahr", "month monat", "minute", "second sekunde")
TIME_PARTS = tuple(Role(names.split()[0], names) for names in _PARTS)

_OF_ANY_RUN = (REACTIVE_POWER, TRAIN, TRACK, DATE, *TIME_PARTS)
RUN_ROLES = (TIME, POSITION, TRAIN_POWER, BRAKING_POWER, *_OF_ANY_RUN)
FORCE_ROLES = (TIME, POSITION, FORCE, SPEED, BRAKING_FORCE, *_OF_ANY_RUN)
SERIES_ROLES = (TIME, SOURCE_POWER, DATE, END, *TIME_PARTS)


def could_matter(heading: Heading, roles: list[Role]) -> bool:
    """Whether a column might have one of these roles, or hold a part of a train's power."""
    part = heading.quantity in (None, "power", "force") and _PARTS_OF_POWER & set(heading.words)
    return bool(part) or heading.quantity == "apparent power" or any(r.rank(heading) for r in roles)
