"""The tables and keys of a study file. A key left out takes the default of the Python API."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from railphase._simulation.criteria import SYSTEMS
from railphase._wording import closest
from railphase.study._file.values import (
    Count,
    Instant,
    Kind,
    Name,
    Names,
    Number,
    NumberOrRange,
    Numbers,
    Ohms,
    Origin,
    Point,
    Positive,
    Range,
    Ratings,
    Sheet,
    Text,
    Whole,
    one_of,
)

SET_POINT_KEY = {
    "power-distribution": "ratio",
    "constant-power": "p_mw",
    "max-consumption": None,
    "fixed-angle": "angle_deg",
}


class Table(BaseModel):
    """A table that takes no unknown key and converts no text to a number."""

    model_config = ConfigDict(strict=True, frozen=True)
    heading: ClassVar[str] = ""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict) and (unknown := [k for k in table if k not in cls.known_keys()]):
            raise ValueError("; ".join(f'unknown key "{k}": {cls._advice(k)}' for k in unknown))
        return table

    @classmethod
    def known_keys(cls) -> list[str]:
        """The keys as the file spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def _advice(cls, key: str) -> str:
        homes = [table.heading for table in _tables(Table) if key in table.known_keys()]
        moved = f"it belongs {' or '.join(dict.fromkeys(homes))}" if homes else ""
        if meant := closest(key, cls.known_keys()):
            return f'did you mean "{meant}"?' + (f" As spelled, {moved}" if moved else "")
        return moved or f"the keys here are {', '.join(cls.known_keys())}"

    def given(self, *keys: str) -> dict[str, Any]:
        """The keys that the file sets, of those named or else of all, with their values."""
        fields = keys or type(self).model_fields
        return {key: getattr(self, key) for key in fields if key in self.model_fields_set}

    def _refuse(self, keys: Iterable[str], reason: str) -> None:
        if present := [key for key in keys if key in self.model_fields_set]:
            raise ValueError(f'"{present[0]}" {reason}')

    def _require(self, keys: Iterable[str], reason: str) -> None:
        if absent := [key for key in keys if key not in self.model_fields_set]:
            raise ValueError(f'"{absent[0]}" is missing: {reason}')


def _tables(parent: type[Table]) -> Iterator[type[Table]]:
    for table in parent.__subclasses__():
        if table.heading:
            yield table
        yield from _tables(table)


class DataFile(Table):
    """The keys that say how to read a data file. The reader checks their values."""

    file: Text | None = None
    columns: dict[str, Any] | None = None
    sheet: Sheet | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    missing: str | None = None
    origin: Origin | None = None
    file_timezone: str | None = None
    keep_dates: bool | None = None


SERIES_FILE_KEYS = ("interval_means", "energy")
RUN_FILE_KEYS = ("tracks", "efficiency", "auxiliary_mw", "max_gap_s")


class SeriesTable(DataFile):
    heading = "in [substation.renewable]"

    points: Annotated[list[Point], Field(min_length=1)] | None = None
    peak_mw: Positive | None = None
    scale: Number | None = None
    shift_s: Number = 0.0
    interval_means: str | None = None
    energy: str | None = None

    @model_validator(mode="after")
    def _check_source(self) -> SeriesTable:
        if self.points is None:
            self._require(["file"], 'a series comes from a file, or from "points"')
        else:
            self._refuse([*DataFile.model_fields, *SERIES_FILE_KEYS], 'does not go with "points"')
        if self.peak_mw is not None:
            self._refuse(["scale"], 'does not go with "peak_mw": keep one')
        return self


CONSTANT_SPEED_KEYS = ("from_km", "to_km", "speed_kmh", "p_mw")


class RunTable(DataFile):
    heading = "in [[run]]"

    tracks: dict[str, Whole] | None = None
    train: Names | None = None
    from_km: Number | None = None
    to_km: Number | None = None
    speed_kmh: Positive | None = None
    p_mw: Number | None = None
    q_mvar: Number | None = None
    name: Name | None = None
    depart: Instant | None = None
    shift_s: Number = 0.0
    reverse_from_km: Number | None = None
    offset_km: Number = 0.0
    track: Whole | None = None
    power_factor: Number | None = None
    headway_s: Positive | None = None
    count: Count | None = None
    efficiency: Positive | None = None
    auxiliary_mw: Number | None = None
    max_gap_s: Positive | None = None

    @model_validator(mode="after")
    def _check_source(self) -> RunTable:
        if self.file is not None:
            self._refuse((*CONSTANT_SPEED_KEYS, "q_mvar"), 'is for a run without a "file"')
        else:
            needs = 'a run has a "file", or else from_km, to_km, speed_kmh and p_mw'
            self._require(
                CONSTANT_SPEED_KEYS if self.given(*CONSTANT_SPEED_KEYS) else ["file"], needs
            )
            self._refuse((*DataFile.model_fields, *RUN_FILE_KEYS, "train"), 'needs a "file"')
        if self.given("headway_s", "count"):
            self._require(["headway_s", "count"], 'a repeated run has "headway_s" and "count"')
        if self.power_factor is not None:
            self._refuse(["q_mvar"], 'does not go with "power_factor": keep one')
        return self


SetPoint = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[SeriesTable, Tag("<series>")],
    Discriminator(lambda value: "<series>" if isinstance(value, dict) else "<number>"),
]
ModeName = Annotated[
    str,
    one_of(*SET_POINT_KEY, pdm="power-distribution", cpm="constant-power", mcm="max-consumption"),
]


class ModeKeys(Table):
    """A mode with its set point."""

    mode: ModeName | None = None
    ratio: SetPoint | None = None
    zone: Whole | None = None
    p_mw: SetPoint | None = None
    angle_deg: SetPoint | None = None

    @model_validator(mode="after")
    def _check_set_point(self) -> ModeKeys:
        keys = ["ratio", "zone", "p_mw", "angle_deg"]
        if self.mode is None:
            self._refuse(keys, 'needs a "mode" beside it')
            return self
        own = SET_POINT_KEY[self.mode]
        allowed = [own, "zone"] if own == "ratio" else [own]
        takes = f'takes "{own}"' if own else "has no set point"
        self._refuse(
            (key for key in keys if key not in allowed),
            f'does not go with the mode "{self.mode}", which {takes}',
        )
        self._require([own] if own else [], f'it is the set point of the mode "{self.mode}"')
        return self


class ControlTable(ModeKeys):
    heading = "in [control]"

    mode: ModeName


class LimitsTable(Table):
    heading = "in [limits]"

    active_mw: float | None = None
    reactive_mvar: float | None = None
    angle_deg: Range | None = None
    margin: Number | None = None
    adjustable_mva: float | None = None
    neutral_mva: Ratings | None = None
    voltage_kv: Range | None = None


class ScheduleTable(ModeKeys):
    heading = "in [[schedule]]"

    from_s: Instant | None = Field(None, alias="from")
    cluster: Names | None = None
    limits: LimitsTable | None = None

    @model_validator(mode="after")
    def _check_change(self) -> ScheduleTable:
        if self.limits is None:
            self._require(["mode"], 'an entry changes the "mode", the "limits" or both')
        return self


class LoopsTable(Table):
    heading = "in [line.loops_ohm_per_km]"

    catenary: Ohms | None = None
    feeder: Ohms | None = None
    catenary_feeder: Ohms | None = None
    between_tracks: Ohms | None = None
    conductors: list[list[Ohms]] | None = None

    @model_validator(mode="after")
    def _check_source(self) -> LoopsTable:
        if self.conductors is None:
            self._require(["catenary"], 'give the loops, or a matrix of "conductors"')
        else:
            self._refuse(["catenary", "feeder", "catenary_feeder"], 'does not go with "conductors"')
        return self


_ONE_LOOP_KEYS = ("resistance_ohm_per_km", "reactance_ohm_per_km")


class ImpedanceKeys(Table):
    """The impedance of one track: a single loop's, or all its loops."""

    resistance_ohm_per_km: Annotated[Number, Field(ge=0)] | None = None
    reactance_ohm_per_km: Positive | None = None
    loops_ohm_per_km: LoopsTable | None = None

    @model_validator(mode="after")
    def _check_one_form(self) -> ImpedanceKeys:
        if self.loops_ohm_per_km is not None:
            self._refuse(_ONE_LOOP_KEYS, 'does not go with "loops_ohm_per_km": keep one')
        return self


class LineTable(ImpedanceKeys):
    heading = "in [line]"

    first: Kind | None = None
    tracks: Count | None = None
    voltage_kv: Positive | None = None
    train_impedance_ohm: Positive | None = None
    ends_km: Range | None = None
    posts_km: Numbers | None = None
    autotransformers_km: Numbers | None = None
    autotransformer_ohm: Ohms | None = None


class SectionTable(ImpedanceKeys):
    heading = "in [[section]]"

    from_km: Number
    to_km: Number

    @model_validator(mode="after")
    def _check_impedance(self) -> SectionTable:
        if self.loops_ohm_per_km is None:
            self._require(_ONE_LOOP_KEYS, 'a section has its own R and X, or "loops_ohm_per_km"')
        return self


class StoreTable(Table):
    heading = "in [substation.store]"

    energy_mwh: Positive
    power_mw: Positive
    efficiency: Positive | None = None
    initial_mwh: Number | None = None


class SubstationTable(Table):
    heading = "in [[substation]]"

    position_km: Number
    name: Name | None = None
    rating_mva: Positive | None = None
    export_limit_mw: float | None = None
    renewable: SeriesTable | None = None
    store: StoreTable | None = None
    kind: Kind | None = None
    voltage_kv: Positive | None = None
    out: bool = False


class VoltageLimitsTable(Table):
    heading = "in [voltage_limits]"

    lowest_kv: Positive | None = None
    lowest_permanent_kv: Positive | None = None
    highest_permanent_kv: Positive | None = None
    highest_kv: Positive | None = None


class RandomTrafficTable(Table):
    heading = "in [monte_carlo.random]"

    trains_per_zone: NumberOrRange | None = None
    poisson: bool | None = None
    min_headway_km: Number | None = None
    p_mw: NumberOrRange | None = None
    measured_p_mw: list[Number] | None = None
    braking_share: Number | None = None
    power_factor: Number | None = None


TIMETABLE_TRAFFIC_KEYS = ("mean_delay_s", "measured_delay_s", "load_factor")


class MonteCarloTable(ModeKeys):
    heading = "in [monte_carlo]"

    samples: Count = 1_000_000
    seed: Whole = 1
    mean_delay_s: Number | None = None
    measured_delay_s: list[Number] | None = None
    load_factor: NumberOrRange | None = None
    random: RandomTrafficTable | None = None

    @model_validator(mode="after")
    def _check_traffic(self) -> MonteCarloTable:
        if self.random is not None:
            reason = "is for the timetable, which [monte_carlo.random] replaces: keep one"
            self._refuse(TIMETABLE_TRAFFIC_KEYS, reason)
        series = [key for key, value in self.given().items() if isinstance(value, SeriesTable)]
        self._refuse(series, "must be one number here")
        return self


class DaysTable(Table):
    heading = "in [days]"

    count: Count | None = None
    seed: Whole | None = None
    mean_delay_s: Number | None = None
    measured_delay_s: list[Number] | None = None
    load_factor: NumberOrRange | None = None


class RatingTable(Table):
    heading = "in an entry of ratings in [criteria]"

    window_s: Annotated[Number, Field(ge=0)]
    factor: Positive


class CriteriaTable(Table):
    heading = "in [criteria]"

    ratings: Annotated[list[RatingTable], Field(min_length=1)] | None = None
    low_spell_s: float | None = None
    high_spell_s: float | None = None
    train_useful_kv: Number | None = None
    zone_useful_kv: Number | None = None
    failing_share: Number | None = None
    outage_failing_share: Number | None = None
    confidence: Number | None = None
    useful_window_s: Positive | None = None
    least_useful_s: Positive | None = None
    outages: list[Name] | None = None

    @model_validator(mode="after")
    def _check_windows(self) -> CriteriaTable:
        windows_s = [rating.window_s for rating in self.ratings or []]
        if twice := [window_s for window_s in windows_s if windows_s.count(window_s) > 1]:
            raise ValueError(f'"ratings" has the window of {twice[0]:g} s twice: keep one')
        return self


class StudyFile(Table):
    heading = "at the top of the file, above the first [table]"

    version: int
    title: str | None = None
    step_s: Positive = 1.0
    start: Instant | None = None
    end: Instant | None = None
    origin: Origin | None = None
    model: Annotated[str, one_of("exact", "equivalent")] = "exact"
    system: Annotated[str, one_of(*SYSTEMS)] | None = None
    keep_ratings: bool = False
    control_delay_s: Annotated[Number, Field(ge=0)] = 0.0
    line: LineTable = LineTable()
    substation: list[SubstationTable]
    section: list[SectionTable] = []
    control: ControlTable | None = None
    limits: LimitsTable = LimitsTable()
    schedule: list[ScheduleTable] = []
    voltage_limits: VoltageLimitsTable = VoltageLimitsTable()
    run: list[RunTable] = []
    monte_carlo: MonteCarloTable = MonteCarloTable()
    days: DaysTable = DaysTable()
    criteria: CriteriaTable = CriteriaTable()

    @model_validator(mode="after")
    def _check_substations(self) -> StudyFile:
        if (count := len(self.substation)) < (1 if self.line.ends_km else 2):
            raise ValueError(
                f"[[substation]]: there must be at least 2, not {count}; or one, and ends_km in "
                "[line]"
            )
        has_kv = self.line.voltage_kv or all(each.voltage_kv for each in self.substation)
        if not (has_kv or (self.system or "25").startswith("25")):
            raise ValueError(
                f'[line]: "voltage_kv" is missing: its default is for 25 kV, not for {self.system}'
            )
        return self
