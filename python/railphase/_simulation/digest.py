"""Hashes by which a checkpoint knows its study. They follow what the study means.

Checkpoints hold these hashes, so what was hashed once must always hash the same: `_FIELDS` never
changes, and a field that it does not list counts only where it differs from its default.
"""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from railphase._simulation.scenario import Scenario
from railphase._simulation.timetable import unique_names
from railphase._snapshot.limits import Limits
from railphase._snapshot.wiring import Loops

_FIELDS = {
    "Line": "substations_km tracks voltage_kv impedance_ohm_per_km train_impedance_ohm first names "
    "rating_mva sections posts_km autotransformers_km autotransformer_ohm _kinds _stub_ends_km",
    "Loops": "catenary feeder catenary_feeder between_tracks",
    "Section": "from_km to_km impedance_ohm_per_km",
    "Limits": "active_mw reactive_mvar angle_deg margin adjustable_mva neutral_mva voltage_kv",
    "PowerDistribution": "ratio zone",
    "ConstantPower": "p_mw",
    "FixedAngle": "angle_deg",
    "Varying": "mode set_point zone",
    "Schedule": "initial changes _origin",
    "DcBus": "renewable store export_limit_mw",
    "Store": "energy_mwh power_mw efficiency initial_mwh",
    "VoltageLimits": "lowest_kv lowest_permanent_kv highest_permanent_kv highest_kv",
    "Run": "time_s position_km p_mw q_mvar track",
    "TimeSeries": "time_s values",
    "Scenario": "line runs mode limits step_s dc_buses voltage_limits start_s end_s model "
    "keep_ratings control_delay_s",
}
# These hash without their class's name, and are blind to where they came from.
_SOURCES = {"Run": ("name", "notes", "origin"), "TimeSeries": ("notes", "origin")}
# One number in these fields stands for each substation, or each zone.
_ONE_FOR_ALL = ("Line.voltage_kv", "Limits.neutral_mva")


def digests(scenario: Scenario, **more: object) -> dict[str, list[str]]:
    """The hashes of each argument, and of `more`, under the words by which a refusal names it.

    The first is that of its meaning, which is the one to store. A checkpoint may also hold one of
    the others, which are of its spellings: version 1 of the file of days hashed `voltage_kv=27` and
    `[27, 27]` apart, and `limits=None` and `Limits()`.
    """

    def limits(spell: Callable[[Limits | None], Limits | None]) -> object:
        return [each.map(spell) for each in scenario.kept_limits], scenario.keep_ratings

    arguments = more | {
        "line": scenario.line,
        "timetable": (scenario.runs, unique_names(scenario.runs)),
        "mode": scenario.mode,
        "limits": limits(lambda each: each or Limits()),
        "control delay": scenario.control_delay_s,
        "DC buses": scenario.buses,
        "voltage limits": scenario.voltage_limits,
        "step, start or end": (scenario.step_s, scenario.start_s, scenario.end_s),
        "model": scenario.model,
        **dict(_later_fields(scenario, "Scenario")),
    }
    hashes = {name: [digest(x), digest(x, as_spelled=True)] for name, x in arguments.items()}
    spellings = limits(lambda each: each), limits(lambda each: None if each == Limits() else each)
    hashes["limits"] += [digest(each, as_spelled=True) for each in spellings]
    if scenario.rated_beside_stubs:
        hashes["limits"].insert(0, digest((arguments["limits"], scenario.own_ratings)))
    return hashes


def digest(value: Any, *, as_spelled: bool = False) -> str:
    """The same in every process and, unless `as_spelled`, for every spelling of one meaning."""
    if not as_spelled and isinstance(value, Loops) and value == Loops(value.catenary):
        value = value.catenary
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = tuple(_parts(value, as_spelled))
    if isinstance(value, list | tuple):
        data = bytes.fromhex("".join(digest(each, as_spelled=as_spelled) for each in value))
    elif isinstance(value, np.ndarray):
        data = value.astype("<f8").tobytes()
    else:
        data = repr(value.__name__ if isinstance(value, type) else value).encode()
    return hashlib.sha256(data).hexdigest()


def _parts(record: Any, as_spelled: bool) -> Iterator[object]:
    names = [cls.__name__ for cls in type(record).__mro__]
    kind = names[0] if as_spelled else next((n for n in names if n in _FIELDS), names[0])
    if kind not in _SOURCES:
        yield kind
    for name in _FIELDS.get(kind, "").split():
        value = getattr(record, name)
        if not as_spelled and f"{kind}.{name}" in _ONE_FOR_ALL and len(set(np.ravel(value))) == 1:
            value = float(np.ravel(value)[0])
        yield value
    if not (as_spelled and kind == "Run"):  # Version 1 made no use of its auxiliary load.
        yield from _later_fields(record, kind)


def _later_fields(record: Any, kind: str) -> Iterator[tuple[str, object]]:
    """Those that `_FIELDS` does not list, where they are not at their default."""
    known = *_FIELDS.get(kind, "").split(), *_SOURCES.get(kind, ())
    for field in dataclasses.fields(record):
        if field.compare and field.name not in known:
            value = getattr(record, field.name)
            if digest(value) != digest(_default(record, field)):
                yield field.name, value


def _default(record: Any, field: dataclasses.Field[Any]) -> object:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    # A class with an `__init__` of its own states the default there.
    parameter = inspect.signature(type(record)).parameters.get(field.name)
    return (
        parameter.default if parameter and field.default is dataclasses.MISSING else field.default
    )
