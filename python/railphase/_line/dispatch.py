"""The paper's controller on a real line: it believes in the ideal one, and the real one answers."""

from __future__ import annotations

import dataclasses
import math
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railphase._blame import blame
from railphase._line.areas import SupplyArea
from railphase._line.batch import as_rows, check_line_trains
from railphase._line.clusters import IndependentClusters
from railphase._line.control import for_each_cluster, for_zones_left
from railphase._line.converter_controls import CONTROL_CLASSES, Angles
from railphase._line.current_limit import CurrentLimit
from railphase._line.delay import held_setting, status_under_delay
from railphase._line.flow import solve_network
from railphase._line.line import Line
from railphase._line.results import LineDispatch, LineFlow
from railphase._line.solver import Period
from railphase._line.stubs import worst_share
from railphase._snapshot.checks import check_limits, check_mode, scenario_shape
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.functions import dispatch
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._snapshot.results import Flow
from railphase._snapshot.trains import Trains
from railphase._validate import FloatArray, check_labels, check_type


def line_dispatch(
    line: Line,
    trains: Trains,
    mode: Mode | Sequence[Mode],
    limits: Limits | Sequence[Limits | None] | None = None,
    *,
    current_limit: CurrentLimit | None = None,
    threads: int | None = None,
) -> LineDispatch:
    """Dispatch each cluster as if the line were ideal, and solve the real line under that.

    The controller assumes ideal converters, and the power that trains ask for. Neutral substations
    are told the angle 0 and their own voltage. The status is that of the real flow, as under a
    control delay. The other arguments are as for `line_flow`.

    Args:
        mode: One for all clusters, or a list with one for each. A set point broadcasts over the
            scenarios.
        limits: Likewise; by default `Limits()`, which lets nothing circulate.
    """
    check_type("line", line, Line)
    check_type("trains", trains, Trains)
    check_line_trains(line, trains)
    believed = IndependentClusters(line, line._areas, "exact", keep_ratings=False)
    areas = believed.clusters
    shape, periods = _plan(line, areas, trains, mode, limits)
    rows = Trains(*(as_rows(field, shape) for field in trains._packed))
    placed = believed.place(rows, [[period] for period in periods]).trains
    results = [
        dispatch(area.cluster, placed[area.number], period.mode, period.limits, threads=threads)
        for area, period in zip(areas, periods, strict=True)
    ]

    angle_deg = np.zeros((rows.shape[0], len(line.names)))
    voltage_kv = angle_deg + line.voltages_kv
    for number, period, result in zip(line.adjustable, periods, results, strict=True):
        own_kv = line.voltages_kv[number]
        angle_deg[:, number], voltage_kv[:, number] = held_setting(own_kv, period, result)
    told = Angles(angle_deg, voltage_kv)
    flow, side_mva = solve_network(line, rows, told, current_limit, threads, with_sides=True)

    angle_deg, voltage_kv = angle_deg[:, line.adjustable], voltage_kv[:, line.adjustable]
    status = np.empty(angle_deg.shape, np.uint8)
    is_as_believed = line._has_ideal_converters and current_limit is None
    for number, (area, period, result) in enumerate(zip(areas, periods, results, strict=True)):
        if is_as_believed:  # Clusters are then independent, so one may collapse alone.
            angle_deg[:, number], voltage_kv[:, number] = result.angle_deg, result.voltage_kv
            status[:, number] = result.status
        else:
            real = _flow_in(area, side_mva, flow)
            overloaded = worst_share(real, period.limits) > 1
            status[:, number] = status_under_delay(
                result.status, angle_deg[:, number], real, period.limits, overloaded
            )
    each = (*shape, len(areas))
    shaped = LineFlow._of_rows(shape, *(getattr(flow, f.name) for f in dataclasses.fields(flow)))
    return LineDispatch(
        angle_deg.reshape(each), voltage_kv.reshape(each), status.reshape(each), shaped
    )


def _plan(
    line: Line, areas: Sequence[SupplyArea], trains: Trains, mode: Any, limits: Any
) -> tuple[tuple[int, ...], list[Period]]:
    """The scenarios' shape, and each cluster's mode and limits for those scenarios in rows."""
    if isinstance(mode, CONTROL_CLASSES):
        raise TypeError(f"mode is {reprlib.repr(mode)}: a control goes to line_flow")
    # A line without a cluster would otherwise let a slip pass.
    for entry in mode if isinstance(mode, list | tuple) else [mode]:
        check_mode(Cluster(), entry)
    for entry in limits if isinstance(limits, list | tuple) else [limits]:
        check_type("limits", Limits() if entry is None else entry, Limits)

    modes, kept = _of_each(line, areas, "mode", mode), _of_each(line, areas, "limits", limits)
    set_points: dict[str, float | FloatArray] = {}
    for number, (area, own) in enumerate(zip(areas, modes, strict=True)):
        with blame(area.title):
            check_mode(area.cluster, own)
            kept[number] = check_limits(area.cluster, kept[number])
        if not (settings := own._packed[0]).are_numbers:
            check_labels(trains._scenario_labels() | settings.labels)
            set_points |= {f"{name} of {area.title}": x for name, x in settings.by_name.items()}
    shape = scenario_shape(trains, set_points)
    rows = slice(0, math.prod(shape))
    pairs = zip(modes, kept, strict=True)
    return shape, [Period(rows, _in_rows(own, shape), its_limits) for own, its_limits in pairs]


def _of_each(line: Line, areas: Sequence[SupplyArea], field: str, given: Any) -> list[Any]:
    is_list = isinstance(given, list | tuple)
    entries = for_each_cluster(line, field, given) if is_list else [given] * len(areas)
    return [for_zones_left(line, area, each) for area, each in zip(areas, entries, strict=True)]


def _in_rows(mode: Mode, shape: tuple[int, ...]) -> Mode:
    if (settings := mode._packed[0]).are_numbers:
        return mode
    flat: Any = {name: np.broadcast_to(x, shape).ravel() for name, x in settings.by_name.items()}
    return dataclasses.replace(mode, **flat)


def _flow_in(area: SupplyArea, side_mva: NDArray[np.complex128], flow: LineFlow) -> Flow:
    """As much of a cluster's flow as its status needs, from the line's flow in rows."""
    neutrals = np.array(area.neutrals)
    is_below = (neutrals < area.adjustable).astype(int)
    neutral_mva = side_mva[:, neutrals, is_below]
    adjustable_mva = side_mva[:, area.adjustable, 1 - is_below]

    def circulation(one: FloatArray, other: FloatArray) -> FloatArray:
        return np.where(one * other >= 0, 0.0, np.minimum(abs(one), abs(other)))

    return Flow(
        neutral_mva,
        adjustable_mva,
        flow.train_voltage_kv[:, :0],
        circulation(neutral_mva.real, adjustable_mva.real),
        circulation(neutral_mva.imag, adjustable_mva.imag),
        None,
        flow.status,
    )
