"""The part of a report that states a study's inputs, in an engineer's words."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from railphase import _core
from railphase._design.rules import window_words
from railphase._display.content import Cell, Table, figure_cell
from railphase._line.feeding import feeding_drawing
from railphase._line.line import Line
from railphase._report.page import Part
from railphase._sampling.days.draws import Draws
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._simulation.control import SET_POINT_FIELD, Schedule, Varying
from railphase._simulation.criteria import Criteria, VoltageLimits
from railphase._simulation.dc_bus import DcBus
from railphase._simulation.scenario import Scenario
from railphase._simulation.trains import LEAST_WINDOW_SHARE
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import ConstantPower, MaxConsumption, Mode, PowerDistribution
from railphase._snapshot.wiring import Impedance, as_loops
from railphase._traffic.clock import clock, duration
from railphase._traffic.run import Run
from railphase._wording import counted, per_cent

Fact = tuple[str, str]

_MODELS = {
    "exact": "exact AC power flow",
    "equivalent": "the equivalent model, which takes each train as alone on the line",
}


def inputs_part(scenario: Scenario, *method: Fact) -> Part:
    """All that a study was given. `method` is what only its kind has, such as steps or a seed."""
    line, files, delay_s = scenario.line, scenario.files, scenario.control_delay_s
    facts = list(_line_facts(line))
    facts += [("Timetable", _runs_words(scenario.runs))] if scenario.runs else []
    facts += _by_cluster("Control", line, scenario.mode, mode_words)
    facts += _by_cluster("Limits", line, scenario.kept_limits, limits_words)
    for name, bus in zip(line.names, scenario.buses, strict=True):
        facts += [(f"DC bus of {name}", words)] if (words := _bus_words(bus)) else []
    if line.adjustable:
        facts.append(("Control delay", f"{delay_s:g} s" if delay_s else "none"))
    if any(line.rating_mva):
        judge = "they judge the result, and do not steer"
        facts += [
            ("Converter ratings", "the control keeps them" if scenario.keep_ratings else judge)
        ]
    facts += [("Train voltage limits", _voltage_words(scenario.voltage_limits)), *method]
    facts += _criteria_facts(scenario.criteria)
    facts.append(("Files", _file_names(files) if files else "no study file"))
    facts.append(("Program", f"railphase {_core.VERSION}, {_MODELS[scenario.model]}"))
    return Part("Inputs", "What the study was given.", tables=[_substations(line)], facts=facts)


def loads_allowed(criteria: Criteria) -> str:
    """As in "150% of the rating over 1 min"."""
    return ", ".join(
        f"{100 * f:g}% of the rating {window_words(s)}" for s, f in criteria.ratings.items()
    )


def _criteria_facts(criteria: Criteria) -> list[Fact]:
    low, high = (
        f"{s:g} s" if s < math.inf else "any time"
        for s in (criteria.low_spell_s, criteria.high_spell_s)
    )
    train, zone = (
        f"at least {kv:g} kV" if kv else "any"
        for kv in (criteria.train_useful_kv, criteria.zone_useful_kv)
    )
    whole, outage = (per_cent(criteria.allowed_share(outage=out)) for out in (False, True))
    return [
        ("Converter load allowed", loads_allowed(criteria)),
        ("Spells allowed", f"{low} below and {high} above the permanent voltages"),
        (
            "Mean useful voltage",
            f"{train} for a train under traction in each zone, and {zone} for all trains in a zone "
            f"over any {duration(criteria.useful_window_s)}; a train or a window counts from "
            f"{criteria.least_useful_s:g} s on, and a window from "
            f"{LEAST_WINDOW_SHARE:.0%} of its length",
        ),
        ("Days that may fail", whole + f", and {outage} with a substation out" * (whole != outage)),
        ("Standards", "these criteria are the study's own, and show no conformance with any"),
    ]


def mode_words(mode: Mode | Varying) -> str:
    """What a mode aims at."""
    kind = mode.mode if isinstance(mode, Varying) else type(mode)
    if kind is MaxConsumption:
        return "as much power as the limits allow from the adjustable substation"
    values = (
        mode.set_point.values if isinstance(mode, Varying) else getattr(mode, SET_POINT_FIELD[kind])
    )
    amount = _span_words(np.min(values), np.max(values))
    over_time = ", varying over time" * bool(np.ndim(values))
    if kind is PowerDistribution:
        zone = getattr(mode, "zone", None)
        where = "" if zone is None else f" in the cluster's {('first', 'second')[zone]} zone"
        return f"power shared{where}, adjustable over neutral, in a ratio of {amount}{over_time}"
    if kind is ConstantPower:
        return f"{amount} MW from the adjustable substation{over_time}"
    return f"a fixed angle of {amount}°{over_time}" if np.any(values) else "none (the angle is 0°)"


def limits_words(limits: Limits | None) -> str:
    """What the control must keep."""
    limits = limits or Limits()
    allowed = (
        f"{limit:g} {unit}" if limit < math.inf else f"any {unit}"
        for limit, unit in ((limits.active_mw, "MW"), (limits.reactive_mvar, "MVAr"))
    )
    lower_deg, upper_deg = limits.angle_deg
    parts = [
        f"{' and '.join(allowed)} may circulate in each zone",
        f"angle from {lower_deg:g}° to {upper_deg:g}°",
        f"margin {100 * (1 - limits.margin):.3g}%",
    ]
    if limits.voltage_kv:
        parts.append(f"adjustable substation at {_span_words(*limits.voltage_kv)} kV")
    if limits.adjustable_mva < math.inf:
        parts.append(f"at most {limits.adjustable_mva:g} MVA from the adjustable converter")
    if min(limits._neutral_mva) < math.inf:
        each = (f"{mva:g}" if mva < math.inf else "any" for mva in limits._neutral_mva)
        parts.append(f"at most {' and '.join(dict.fromkeys(each))} MVA from a neutral one a zone")
    return ", ".join(parts)


def traffic_words(traffic: RandomTraffic | TimetableTraffic) -> str:
    """What one sample of a built-in sampler is."""
    if isinstance(traffic, TimetableTraffic):
        window = " to ".join(map(clock, traffic.window_s))
        draws = Draws(0, traffic.mean_delay_s, traffic.measured_delay_s, traffic.load_factor)
        return f"a random instant from {window}, on a day when {draws.describe()}"
    counts = " and ".join(f"{count:g}" for count in np.ravel(traffic.trains_per_zone))
    parts = [f"{counts} trains a zone{' on average (Poisson)' * traffic.poisson} at random places"]
    if traffic.min_headway_km:
        parts.append(f"at least {traffic.min_headway_km:g} km apart")
    powers_mw: Any = traffic.p_mw or traffic.measured_p_mw
    measured = "" if traffic.p_mw else f" ({len(powers_mw):,} measured values)"
    parts.append(f"each of {_span_words(min(powers_mw), max(powers_mw))} MW{measured}")
    if traffic.braking_share:
        parts.append(f"{100 * traffic.braking_share:g}% of them braking")
    factor = traffic.power_factor
    return ", ".join([*parts, "Q = P/8" if factor is None else f"power factor {factor:g}"])


def _span_words(least: float, most: float) -> str:
    return " to ".join(dict.fromkeys(f"{value:g}" for value in (least, most)))


def _by_cluster(
    label: str, line: Line, schedules: Sequence[Schedule[Any]], words: Callable[[Any], str]
) -> Iterator[Fact]:
    """One fact for all the clusters that have the same schedule."""
    clusters: dict[str, list[str]] = {}
    for number, schedule in zip(line.adjustable, schedules, strict=True):
        later = (f"; from {clock(at_s)}: {words(new)}" for at_s, new in schedule.changes)
        clusters.setdefault(words(schedule.initial) + "".join(later), []).append(line.names[number])
    for text, names in clusters.items():
        yield f"{label} of {', '.join(names)}" if len(clusters) > 1 else label, text


def _line_facts(line: Line) -> Iterator[Fact]:
    tracks = counted(line.tracks, "track")
    yield "Line", f"{tracks} from km {line.ends_km[0]:g} to km {line.ends_km[1]:g}"
    is_default = line.impedance_ohm_per_km == Cluster.impedance_ohm_per_km
    assumed = " (the default, an assumption for 25 kV at 50 Hz)" * is_default
    yield "Impedance of a track", _impedance_words(line.impedance_ohm_per_km) + assumed
    for section in line.sections:
        place = f"Section, km {section.from_km:g} to {section.to_km:g}"
        yield place, _impedance_words(section.impedance_ohm_per_km)
    if line.posts_km:
        yield "Paralleling posts", _places_words(line.posts_km)
    if line.autotransformers_km:
        leakage = f"{_ohms(line.autotransformer_ohm)} Ω" if line.autotransformer_ohm else "ideal"
        yield "Autotransformers", f"{_places_words(line.autotransformers_km)}; each {leakage}"
    if line.failed:
        places_km = dict(zip(line.intact.names, line.intact.substations_km, strict=True))
        yield "Out of service", ", ".join(f"{n} at km {places_km[n]:g}" for n in line.failed)


def _places_words(places_km: Iterable[float]) -> str:
    return "at km " + ", ".join(f"{km:g}" for km in places_km)


def _ohms(impedance: complex) -> str:
    return f"{impedance.real:g} {'−' if impedance.imag < 0 else '+'} j{abs(impedance.imag):g}"


def _impedance_words(impedance: Impedance) -> str:
    loops = as_loops(impedance)
    named = {
        "catenary": loops.catenary,
        "feeder": loops.feeder,
        "catenary-to-feeder mutual": loops.catenary_feeder,
        "mutual between tracks": loops.between_tracks,
    }
    return ", ".join(f"{name} {_ohms(ohm)}" for name, ohm in named.items() if ohm) + " Ω/km"


def _runs_words(runs: Sequence[Run]) -> str:
    first_s, last_s = min(run.start_s for run in runs), max(run.end_s for run in runs)
    return f"{counted(len(runs), 'run')}, from {clock(first_s)} to {clock(last_s)}"


def _bus_words(bus: DcBus) -> str:
    parts = []
    if bus.renewable is not None:
        parts.append(f"a renewable source of up to {bus.renewable.values.max():.4g} MW")
    if store := bus.store:
        parts.append(
            f"a store of {store.energy_mwh:g} MWh and {store.power_mw:g} MW, with "
            f"{100 * store.efficiency:g}% round-trip efficiency"
        )
    if bus.export_limit_mw < math.inf:
        parts.append(f"at most {bus.export_limit_mw:g} MW of export")
    return "; ".join(parts)


def _voltage_words(limits: VoltageLimits) -> str:
    return (
        f"{limits.lowest_permanent_kv:g} to {limits.highest_permanent_kv:g} kV permanently, "
        f"{limits.lowest_kv:g} to {limits.highest_kv:g} kV for a short time"
    )


def _file_names(files: Sequence[Path]) -> str:
    """From the study file's folder, so that a report gives away no path of its author's."""
    folder = files[0].parent
    names = (f.relative_to(folder) if f.is_relative_to(folder) else f.name for f in files)
    return ", ".join(dict.fromkeys(os.fspath(name).replace(os.sep, "/") for name in names))


def _substations(line: Line) -> Table:
    columns = line.names, line.kinds, line.substations_km, line.voltages_kv, line.rating_mva
    rows = [
        [Cell(name), Cell(kind), *(figure_cell(x, "g") for x in (km, kv, mva or math.nan))]
        for name, kind, km, kv, mva in zip(*columns, strict=True)
    ]
    return Table(["Substation", "Kind", "km", "kV", "Rating MVA"], rows)


def feeding_part(line: Line) -> Part:
    """The feeding diagram as a part of a report."""
    return Part(
        "Feeding diagram",
        "An adjustable substation steers the power in its cluster. A zone between two neutral "
        "substations has no control, and a stub is fed from one side.",
        [feeding_drawing(line)],
    )
