"""Reads the data files of a study, and puts those with dates on one time axis."""

from __future__ import annotations

import datetime
import glob
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railphase._readers import read_run_file, read_series_file
from railphase._simulation.timetable import check_crowding, run_ends_s
from railphase._traffic.run import Run
from railphase._traffic.series import TimeSeries
from railphase._wording import closest, suggestion
from railphase.study._file.advice import in_toml
from railphase.study._file.parse import blame, place
from railphase.study._file.schema import (
    CONSTANT_SPEED_KEYS,
    RUN_FILE_KEYS,
    SERIES_FILE_KEYS,
    DataFile,
    RunTable,
    SeriesTable,
    StudyFile,
)

_READER_KEYS = [key for key in DataFile.model_fields if key != "file"]


class _Reading(NamedTuple):
    """One file as one table reads it."""

    where: str
    table: DataFile
    path: Path
    is_power: bool


class Sources:
    """The runs and series that a study's tables stand for. Errors name their table."""

    def __init__(self, study: StudyFile, folder: Path) -> None:
        readings = []
        for where, table, is_power in _file_tables(study):
            if table.file is not None:
                with blame(f"{where}, file"):
                    paths = _find(folder, table.file, several=isinstance(table, RunTable))
                readings += [_Reading(where, table, path, is_power) for path in paths]
        self.paths = tuple(dict.fromkeys(reading.path for reading in readings))
        self._cache: dict[str, Any] = {}
        origin = study.origin or self._common_origin(readings)
        self._data: dict[int, list[Any]] = {}
        for reading in readings:
            self._data.setdefault(id(reading.table), []).append(self._read(reading, origin).data)

    def runs(self, table: RunTable, most_trains: int) -> list[Run]:
        """The runs of one [[run]] table, on a line that holds this many at a time."""
        if table.file is None:
            runs = [Run.constant_speed(**table.given(*CONSTANT_SPEED_KEYS, "q_mvar"))]
        else:
            runs = _chosen([run for file in self._data[id(table)] for run in file], table.train)
        shift_s = table.shift_s
        if table.depart is not None:
            shift_s += table.depart - min(run.start_s for run in runs)
        placed = []
        for run in runs:
            if table.name is not None:
                run = run.named(table.name if len(runs) == 1 else f"{table.name} {run.name}")
            placed += _placed(run.shifted(shift_s), table, most_trains)
        return placed

    def series(self, table: SeriesTable) -> TimeSeries:
        """The series of one table."""
        if table.points is None:
            series: TimeSeries = self._data[id(table)][0]
        else:
            series = TimeSeries([at_s for at_s, _ in table.points], [x for _, x in table.points])
        if table.peak_mw is not None:
            series = series.scaled_to_peak(table.peak_mw)
        if table.scale is not None:
            series = series.scaled(table.scale)
        return series.shifted(table.shift_s)

    def _read(self, reading: _Reading, origin: datetime.date | None) -> Any:
        table = reading.table
        is_run = isinstance(table, RunTable)
        reader: Any = read_run_file if is_run else read_series_file
        own_keys = RUN_FILE_KEYS if is_run else SERIES_FILE_KEYS
        options = {"origin": origin} | table.given(*_READER_KEYS, *own_keys)
        if not reading.is_power:
            with blame(reading.where):
                options["columns"] = _as_megawatts(table.columns or {})
        key = repr((reader.__name__, reading.path, options))
        if key not in self._cache:
            with blame(reading.where):
                try:
                    self._cache[key] = reader(reading.path, **options)
                except ValueError as error:
                    raise ValueError(in_toml(str(error))) from None
        return self._cache[key]

    def _common_origin(self, readings: list[_Reading]) -> datetime.date | None:
        """The first dated file's origin, where another dated file must be aligned with it."""
        free = [reading for reading in readings if reading.table.origin is None]
        dated = [reading for reading in free if _is_dated(self._read(reading, None))]
        if len({id(self._read(reading, None)) for reading in dated}) < 2:
            return None
        with blame(dated[0].where):
            origin: datetime.date = self._read(dated[0], None).origin
        return origin


def _as_megawatts(columns: dict[str, Any]) -> dict[str, Any]:
    """The reader knows only powers, and leaves the numbers of one in MW as they are."""
    if "power" in columns or not isinstance(columns.get("value"), str | int):
        raise ValueError('name the set point\'s column, as columns = { value = "ratio" }')
    others = {role: column for role, column in columns.items() if role != "value"}
    return others | {"power": (columns["value"], "MW")}


def _is_dated(contents: Any) -> bool:
    try:
        return contents.origin is not None
    except ValueError:
        # It has a date that can be read in two ways.
        return True


def _file_tables(study: StudyFile) -> Iterator[tuple[str, DataFile, bool]]:
    """Each table that may name a file, after its place and before whether it holds a power."""
    for number, run in enumerate(study.run):
        yield place("run", number), run, True
    for number, substation in enumerate(study.substation):
        if substation.renewable is not None:
            yield place("substation", number, "renewable"), substation.renewable, True
    entries = [(("schedule", number), entry) for number, entry in enumerate(study.schedule)]
    for keys, entry in [(("control",), study.control), *entries]:
        for key, value in (entry.given() if entry else {}).items():
            if isinstance(value, SeriesTable):
                yield place(*keys, key), value, key == "p_mw"


def _find(folder: Path, name: str, *, several: bool) -> list[Path]:
    """The file, or for runs the files that a pattern with * matches."""
    if any(char < " " for char in name):
        raise ValueError(f"{name!r} has a control character: write a path with /, not \\")
    written = Path(name.replace("\\", "/")).expanduser()
    path = folder / written
    if path.exists():
        return [path]
    if several and "*" in name:
        pattern = "*".join(map(glob.escape, str(written).split("*")))
        # Path.glob takes no absolute pattern.
        if matches := sorted(glob.glob(pattern, root_dir=folder)):  # noqa: PTH207
            return [folder / match for match in matches]
    neighbours = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
    meant = closest(path.name, neighbours)
    advice = f'did you mean "{meant}"?' if meant else "a path starts from the study file's folder"
    raise ValueError(f"there is no file {path}: {advice}")


def _chosen(runs: list[Run], names: list[str] | None) -> list[Run]:
    known = [unicodedata.normalize("NFC", run.name) for run in runs]
    for name in names or []:
        if name not in known:
            raise ValueError(f'train: the file has no train "{name}": {suggestion(name, known)}')
    return [run for run, own in zip(runs, known, strict=True) if names is None or own in names]


def _placed(run: Run, table: RunTable, most_trains: int) -> list[Run]:
    if table.reverse_from_km is not None:
        run = run.reversed(table.reverse_from_km)
    if table.offset_km:
        run = run.moved(table.offset_km)
    if table.track is not None:
        run = run.on_track(table.track)
    if table.power_factor is not None:
        run = run.with_power_factor(table.power_factor)
    if table.headway_s is None or table.count is None:
        return [run]
    later_s = table.headway_s * np.arange(min(table.count, 1_000_000))
    check_crowding(run_ends_s((run,)) + later_s, most_trains, (-np.inf, np.inf))
    return run.repeated(table.headway_s, table.count)
