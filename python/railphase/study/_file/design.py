"""Builds the random days and the criteria from a study file's tables."""

from __future__ import annotations

from typing import Any

from railphase._blame import blame
from railphase._design.check import Outages
from railphase._line.line import Line
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._simulation.criteria import Criteria
from railphase._traffic.run import Run
from railphase._wording import suggestion
from railphase.study._file.schema import TIMETABLE_TRAFFIC_KEYS, StudyFile


def day_options(file: StudyFile) -> dict[str, Any]:
    """The arguments of `simulate_days`. What [days] leaves out is taken from [monte_carlo]."""
    with blame("[days]"):  # Now, so that a mistake is reported under this heading.
        TimetableTraffic(Run([0, 1], 0, 0), **file.days.given(*TIMETABLE_TRAFFIC_KEYS))
    options = {} if file.days.count is None else {"days": file.days.count}
    for keys in (["mean_delay_s", "measured_delay_s"], ["load_factor"], ["seed"]):
        options |= file.days.given(*keys) or file.monte_carlo.given(*keys)
    return options


def criteria(file: StudyFile) -> Criteria:
    """Those of [criteria]."""
    given = file.criteria.given()
    given.pop("outages", None)
    if file.criteria.ratings:
        given["ratings"] = {each.window_s: each.factor for each in file.criteria.ratings}
    with blame("[criteria]"):
        return Criteria.of_system(file.system or "25 kV", **given)


def outages(file: StudyFile, whole: Line, line: Line) -> Outages:
    """The substations to take out in turn. One that is out already stays out in every case."""
    if (names := file.criteria.outages) is None:
        return True
    for name in names:
        if name not in whole.names:
            advice = suggestion(name, whole.names)
            raise ValueError(f'[criteria] outages: "{name}" is no substation: {advice}')
    return tuple(name for name in names if name in line.names)
