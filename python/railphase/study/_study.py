"""A study as its file describes it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._timetable.run import Run
from railphase.study._line import Line
from railphase.study._simulation.control import Schedule, Varying
from railphase.study._simulation.dc_bus import DcBus
from railphase.study._simulation.simulate import simulate
from railphase.study._simulation.simulation import Simulation
from railphase.study._simulation.totals import VoltageLimits


class Sampling(NamedTuple):
    """What a study file says about its Monte Carlo study. `traffic` is the sampler's arguments."""

    samples: int
    seed: int
    mode: Mode | Varying | None
    random: bool
    traffic: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """A title, and the arguments of `simulate` under their own names.

    `load_study` makes one; `dataclasses.replace` makes a variant of it.
    """

    title: str
    line: Line
    runs: tuple[Run, ...]
    mode: tuple[Schedule[Mode | Varying], ...]
    limits: tuple[Schedule[Limits], ...]
    dc_buses: dict[str, DcBus]
    voltage_limits: VoltageLimits
    step_s: float
    start_s: float | None
    end_s: float | None
    model: Model
    _sampling: Sampling
    _inputs: tuple[Path, ...]

    def simulate(self, *, threads: int | None = None) -> Simulation:
        """Carry the study out."""
        return simulate(
            self.line,
            self.runs,
            self.mode,
            self.limits,
            self.step_s,
            dc_buses=self.dc_buses,
            voltage_limits=self.voltage_limits,
            start_s=self.start_s,
            end_s=self.end_s,
            model=self.model,
            threads=threads,
        )

    def __repr__(self) -> str:
        return (
            f"Study({self.title!r}, substations at {list(self.line.substations_km)} km, "
            f"{len(self.runs)} run(s), steps of {self.step_s:g} s)"
        )


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and the data files that it names. Needs the extra `study`.

    Raises:
        ValueError: For a mistake in any of them, naming the file and the key.
    """
    from railphase.study._file.build import build

    return build(Path(path))
