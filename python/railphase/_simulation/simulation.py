"""The steps and the totals of a simulation, as the reports read them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from railphase._line.line import Line
from railphase._simulation.timetable import Timetable
from railphase._simulation.totals import (
    ClusterTotals,
    EnergyBalance,
    SubstationTotals,
    TrainTotals,
    UncontrolledTotals,
    VoltageLimits,
)
from railphase._traffic.clock import clock, duration
from railphase._validate import FloatArray, as_integer


@dataclass(frozen=True, eq=False)
class TrainSteps:
    """One train at each step of its run. Every array is `(its steps,)`.

    Attributes:
        voltage_kv: NaN where the train is off the line or that part of it has collapsed.
    """

    name: str
    time_s: FloatArray
    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray
    voltage_kv: FloatArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationRecord:
    """What one simulation found. Its public subclass, `Simulation`, describes the fields."""

    line: Line
    voltage_limits: VoltageLimits
    model: str
    angle_deg: FloatArray
    status: NDArray[np.uint8]
    domain_deg: FloatArray
    pinned: NDArray[np.bool_]
    loss_mw: FloatArray
    active_circulation_mw: FloatArray
    reactive_circulation_mvar: FloatArray
    substation_mva: NDArray[np.complex128]
    renewable_mw: FloatArray
    grid_mw: FloatArray
    stored_mwh: FloatArray
    substations: tuple[SubstationTotals, ...]
    clusters: tuple[ClusterTotals, ...]
    trains: tuple[TrainTotals, ...]
    energy: EnergyBalance
    notes: tuple[str, ...]
    voltage_kv: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    uncontrolled: tuple[UncontrolledTotals, ...] = ()
    uncontrolled_status: NDArray[np.uint8] = field(
        default_factory=lambda: np.empty((0, 0), np.uint8)
    )
    uncontrolled_loss_mw: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    keep_ratings: bool = False
    control_delay_s: float = 0.0
    _timetable: Timetable
    _train_kv: FloatArray

    @property
    def time_s(self) -> FloatArray:
        """When each step starts, `(steps,)`."""
        return self._timetable.grid.steps_s

    @property
    def end_s(self) -> float:
        """When the study ends, and with it the last step, which may be short."""
        return self._timetable.grid.end_s

    @property
    def step_s(self) -> float:
        """The time between steps."""
        return self._timetable.grid.step_s

    @property
    def train_energy_mwh(self) -> float:
        """Traction less braking. NaN if any step collapsed: `energy` then has the solved part."""
        energy = self.energy
        return math.nan if energy.collapsed_s else energy.traction_mwh - energy.braking_mwh

    @property
    def loss_mwh(self) -> float:
        """The line's losses. NaN if any step collapsed: `energy` then has the solved part."""
        return math.nan if self.energy.collapsed_s else self.energy.loss_mwh

    def train_steps(self, train: int | str) -> TrainSteps:
        """One train at each of its steps, by its name or its number from 0."""
        timetable = self._timetable
        if not isinstance(train, str):
            number = as_integer("train", train, 0, len(self.trains) - 1)
        elif train in timetable.names:
            number = timetable.names.index(train)
        else:
            raise ValueError(f"no train is named {train!r}: the first is {timetable.names[0]!r}")
        steps = timetable.steps_of(number)
        intervals = timetable.grid.step_starts[steps]
        return TrainSteps(
            timetable.names[number],
            self.time_s[steps].copy(),
            *timetable.state_of(number, intervals),
            self._train_kv[timetable.samples_of(number)][intervals - timetable.starts[number]],
        )

    def _scope(self) -> str:
        out = f" ({', '.join(self.line.failed)} out)" if self.line.failed else ""
        control = ", ratings kept" * self.keep_ratings
        control += f", control delay {self.control_delay_s:g} s" if self.control_delay_s else ""
        return (
            f"{len(self.trains)} train{'s' * (len(self.trains) > 1)}, "
            f"{len(self.substations)} substation{'s' * (len(self.substations) > 1)}{out}, "
            f"{clock(self.time_s[0])} to {clock(self.end_s)} in {self.time_s.size:,} steps of "
            f"{self.step_s:g} s, {self.model} model{control}"
        )

    def __repr__(self) -> str:
        energy = self.energy
        lacking = f" (without {duration(energy.collapsed_s)} of collapse)"
        peaks = ", ".join(f"{each.name} {each.peak_mva:.2f}" for each in self.substations)
        totals = (
            f"traction {energy.traction_mwh:.3f}, braking {energy.braking_mwh:.3f}, "
            f"losses {energy.loss_mwh:.3f}, grid import {energy.grid_import_mwh:.3f} MWh",
            f"peaks {peaks} MVA",
        )
        lines = [text + (lacking if energy.collapsed_s else "") for text in totals]
        return "\n  ".join([f"Simulation: {self._scope()}", *lines, *self.notes])
