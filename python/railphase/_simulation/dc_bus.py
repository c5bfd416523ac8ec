"""A substation's DC bus: its renewable source, its store and its tie to the grid."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railphase import _native
from railphase._simulation.grid import Grid, total_mwh
from railphase._traffic.clock import clock
from railphase._traffic.series import TimeSeries
from railphase._validate import (
    FloatArray,
    as_number,
    check_type,
    finite_number,
    positive_number,
    show,
)

# No plant on a substation's bus is this large, so a higher peak is in kilowatts or watts.
_MAX_RENEWABLE_MW = 1000.0


@dataclass(frozen=True)
class Store:
    """An energy store. It charges from any surplus and discharges into any demand.

    Attributes:
        energy_mwh: The usable capacity.
        power_mw: The most that it takes from the bus or gives to it.
        efficiency: Of the round trip, above 0 and at most 1; each way takes its square root.
        initial_mwh: What it holds at the study's start.
    """

    energy_mwh: float
    power_mw: float
    efficiency: float = 0.9
    initial_mwh: float = 0.0

    def __post_init__(self) -> None:
        for field in ("energy_mwh", "power_mw", "efficiency"):
            object.__setattr__(self, field, positive_number(field, getattr(self, field)))
        object.__setattr__(self, "initial_mwh", finite_number("initial_mwh", self.initial_mwh))
        if self.efficiency > 1:
            raise ValueError(f"efficiency is {show(self.efficiency)}: per cent? It is at most 1")
        if not 0 <= self.initial_mwh <= self.energy_mwh:
            raise ValueError(
                f"initial_mwh is {show(self.initial_mwh)}: it must be from 0 to energy_mwh, "
                f"{show(self.energy_mwh)}"
            )


@dataclass(frozen=True)
class DcBus:
    """What is on a substation's DC bus beside the grid. It does not change the dispatch.

    The line's demand is met from the renewable source, then the store, then the grid. A surplus
    goes to the store, then to the grid up to the export limit; in both, power that came out of the
    line goes before renewable power. The rest is curtailed (renewable) or dissipated (the line's).

    Attributes:
        renewable: Available power in MW. Negative values count as 0, as does time outside it.
        store: The store, if there is one.
        export_limit_mw: The most that may flow back to the grid; 0 forbids export.
    """

    renewable: TimeSeries | None = None
    store: Store | None = None
    export_limit_mw: float = math.inf

    def __post_init__(self) -> None:
        if self.renewable is not None:
            check_type("renewable", self.renewable, TimeSeries)
            if (peak_mw := self.renewable.values.max()) > _MAX_RENEWABLE_MW:
                raise ValueError(
                    f"renewable peaks at {peak_mw:g} MW: kilowatts or watts? "
                    f"The limit is {show(_MAX_RENEWABLE_MW)} MW"
                )
        if not isinstance(self.store, Store | None):
            raise TypeError(f"store is {self.store!r}: it must be a railphase.study.Store")
        limit_mw = as_number("export_limit_mw", self.export_limit_mw)
        if not limit_mw >= 0:
            raise ValueError(f"export_limit_mw is {show(limit_mw)}: it must be 0 or more")
        object.__setattr__(self, "export_limit_mw", limit_mw)


@dataclass(frozen=True)
class BusEnergy:
    """The energy accounts of one DC bus, or of all together, in MWh.

    Attributes:
        to_line_mwh: Fed into the line: renewable used + store discharged + grid import.
        from_line_mwh: Taken out of the line: returned stored + exported + dissipated.
        braking_returned_mwh: The part of `from_line_mwh` that came from braking trains. The rest
            circulated from another substation.
        renewable_mwh: Available: used + stored + exported + curtailed.
        store_change_mwh: What the store holds at the end, less what it held at the start.
    """

    to_line_mwh: float
    from_line_mwh: float
    grid_import_mwh: float
    braking_returned_mwh: float
    returned_stored_mwh: float
    returned_exported_mwh: float
    returned_dissipated_mwh: float
    renewable_mwh: float
    renewable_used_mwh: float
    renewable_stored_mwh: float
    renewable_exported_mwh: float
    renewable_curtailed_mwh: float
    store_discharged_mwh: float
    store_loss_mwh: float
    store_change_mwh: float

    @property
    def grid_export_mwh(self) -> float:
        """All that went back to the grid."""
        return self.returned_exported_mwh + self.renewable_exported_mwh

    @property
    def net_mwh(self) -> float:
        """The grid import less the export, by which an energy is called better or worse."""
        return self.grid_import_mwh - self.grid_export_mwh


class BusHistory(NamedTuple):
    """A bus in each interval, `(intervals,)`, and its totals. None stands for 0 throughout."""

    renewable_mw: FloatArray | None
    grid_mw: FloatArray
    stored_mwh: FloatArray | None
    energy: BusEnergy


def check_renewable(name: str, bus: DcBus, grid: Grid) -> None:
    """Refuse a renewable series that lies wholly outside the study."""
    if bus.renewable is None:
        return
    first_s, last_s = bus.renewable.time_s[[0, -1]]
    if last_s < grid.start_s or first_s > grid.end_s:
        raise ValueError(
            f"the renewable series at {name!r} runs from {clock(first_s)} to {clock(last_s)}, "
            f"which misses the study, {clock(grid.start_s)} to {clock(grid.end_s)}: "
            "shift the runs or the series"
        )


def series_on(grid: Grid, series: TimeSeries) -> FloatArray:
    """The value in each interval from the series' first time up to its last, and else NaN."""
    first_s, last_s = series.time_s[[0, -1]]
    within = grid.between(first_s, last_s)
    values = np.full(grid.time_s.size, np.nan)
    values[within] = series.at(grid.time_s[within].clip(first_s, last_s))
    return values


def operate(
    bus: DcBus, line_mw: FloatArray, braking_mw: FloatArray | None, grid: Grid
) -> BusHistory:
    """Apply the rule of `DcBus` to a substation's output, which is positive into the line.

    `braking_mw` is the part of what it takes out of the line that came from braking trains.
    Without it, `braking_returned_mwh` is NaN.
    """
    if bus.renewable is None and bus.store is None:
        return _operate_bare(bus, line_mw, braking_mw, grid)
    length_h = grid.length_s / 3600
    renewable_mw = np.zeros_like(line_mw)
    if bus.renewable is not None:
        renewable_mw = np.nan_to_num(series_on(grid, bus.renewable)).clip(0)
    demand_mw, returned_mw = line_mw.clip(0), (-line_mw).clip(0)
    used_mw = np.minimum(renewable_mw, demand_mw)

    store = bus.store
    charge_mw = discharge_mw = stored_mwh = np.zeros_like(line_mw)
    store_loss_mwh = store_change_mwh = 0.0
    if store is not None:
        one_way = math.sqrt(store.efficiency)
        stored_mwh = _levels_mwh(store, renewable_mw - line_mw, length_h)
        rise_mwh = np.diff(stored_mwh, prepend=store.initial_mwh)
        rise_mw = np.divide(rise_mwh, length_h, out=np.zeros_like(rise_mwh), where=length_h > 0)
        charge_mw, discharge_mw = rise_mw.clip(0) / one_way, (-rise_mw).clip(0) * one_way
        lost_mw = charge_mw * (1 - one_way) + discharge_mw * (1 / one_way - 1)
        store_loss_mwh = total_mwh(lost_mw, grid.length_s)
        store_change_mwh = float(stored_mwh[-1]) - store.initial_mwh

    # The clips only take off rounding, which would show as a negative energy.
    import_mw = (demand_mw - used_mw - discharge_mw).clip(0)
    returned_stored_mw = np.minimum(returned_mw, charge_mw)
    renewable_stored_mw = np.minimum(charge_mw - returned_stored_mw, renewable_mw - used_mw)
    returned_left_mw = returned_mw - returned_stored_mw
    renewable_left_mw = renewable_mw - used_mw - renewable_stored_mw
    returned_exported_mw = np.minimum(returned_left_mw, bus.export_limit_mw)
    renewable_exported_mw = np.minimum(
        renewable_left_mw, bus.export_limit_mw - returned_exported_mw
    )
    powers_mw = {
        "to_line": demand_mw,
        "from_line": returned_mw,
        "grid_import": import_mw,
        "returned_stored": returned_stored_mw,
        "returned_exported": returned_exported_mw,
        "returned_dissipated": returned_left_mw - returned_exported_mw,
        "renewable": renewable_mw,
        "renewable_used": used_mw,
        "renewable_stored": renewable_stored_mw,
        "renewable_exported": renewable_exported_mw,
        "renewable_curtailed": renewable_left_mw - renewable_exported_mw,
        "store_discharged": discharge_mw,
    }
    energy = BusEnergy(
        **{f"{name}_mwh": total_mwh(mw, grid.length_s) for name, mw in powers_mw.items()},
        braking_returned_mwh=_braking_mwh(returned_mw, braking_mw, grid),
        store_loss_mwh=store_loss_mwh,
        store_change_mwh=store_change_mwh,
    )
    grid_mw = import_mw - returned_exported_mw - renewable_exported_mw
    return BusHistory(renewable_mw, grid_mw, stored_mwh, energy)


def _operate_bare(
    bus: DcBus, line_mw: FloatArray, braking_mw: FloatArray | None, grid: Grid
) -> BusHistory:
    """The same in one pass, for the usual bus, which has only its tie to the grid."""
    limit_mw = bus.export_limit_mw
    to_line_mwh, from_line_mwh, exported_mwh, braking_mwh = (
        mws / 3600 for mws in _native.bare_bus(grid.length_s, line_mw, braking_mw, limit_mw)
    )
    grid_mw = np.maximum(line_mw, 0 - limit_mw) if limit_mw < math.inf else line_mw
    accounts = dict.fromkeys(BusEnergy.__dataclass_fields__, 0.0) | {
        "to_line_mwh": to_line_mwh,
        "grid_import_mwh": to_line_mwh,
        "from_line_mwh": from_line_mwh,
        "braking_returned_mwh": math.nan if braking_mw is None else braking_mwh,
        "returned_exported_mwh": exported_mwh,
        "returned_dissipated_mwh": from_line_mwh - exported_mwh,
    }
    return BusHistory(None, grid_mw, None, BusEnergy(**accounts))


def _braking_mwh(returned_mw: FloatArray, braking_mw: FloatArray | None, grid: Grid) -> float:
    if braking_mw is None:
        return math.nan
    return total_mwh(np.minimum(returned_mw, braking_mw), grid.length_s)


def _levels_mwh(store: Store, surplus_mw: FloatArray, length_h: FloatArray) -> FloatArray:
    """What the store holds after each interval."""
    one_way = math.sqrt(store.efficiency)
    offered_mwh = surplus_mw.clip(-store.power_mw, store.power_mw) * length_h
    changes_mwh = np.where(offered_mwh > 0, offered_mwh * one_way, offered_mwh / one_way)
    return _native.store_levels(changes_mwh, store.initial_mwh, store.energy_mwh)
