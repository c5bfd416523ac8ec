"""The results of the snapshot functions. `…` stands for the scenario axes."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railphase._validate import FloatArray

if TYPE_CHECKING:
    import pandas as pd

# A scalar for one state and an array for a batch. A union would make every caller narrow it.
PerScenario = Any


class Status(IntEnum):
    """How a scenario ended. A batch holds it as `uint8`."""

    OK = 0
    """Solved, and any set point is met inside the domain."""
    CLAMPED = 1
    """The set point lies outside the domain; the nearer end is used."""
    CIRCULATING = 2
    """No angle is feasible and the least harmful one is used, or a fixed angle breaks a limit."""
    COLLAPSE = 3
    """The line cannot carry this load; the numbers are NaN."""

    def __str__(self) -> str:
        return self.name

    def __format__(self, spec: str) -> str:
        numeric = spec[-1:] in ("d", "n", "x", "b")
        return format(self.value if numeric else self.name, spec)


class _Result:
    """Printing and tables. Their modules load on first use, as they import this one."""

    __slots__ = ()

    def __repr__(self) -> str:
        from railphase._snapshot.printing import describe

        return describe(self)

    def to_dataframe(self) -> pd.DataFrame:
        """One row a scenario, with each unit in its column's name. Needs the extra `study`."""
        from railphase._snapshot.frames import to_dataframe

        return to_dataframe(self)


@dataclass(eq=False, repr=False, slots=True)
class Flow(_Result):
    """The power flow at one angle. A substation's power is positive into the line.

    Attributes:
        neutral_mva: P + jQ that each zone's neutral substation feeds into it, `(…, zones)`.
        adjustable_mva: P + jQ that the adjustable substation feeds into each zone, `(…, zones)`.
        train_voltage_kv: Magnitudes, `(…, trains)`; NaN in an empty slot.
        active_circulation_mw: `(…, zones)`.
        reactive_circulation_mvar: `(…, zones)`.
        loss_mw: What the substations feed less what the trains draw, `(…)`.
        status: `OK` or `COLLAPSE`, `(…)`.
    """

    neutral_mva: NDArray[np.complex128]
    adjustable_mva: NDArray[np.complex128]
    train_voltage_kv: FloatArray
    active_circulation_mw: FloatArray
    reactive_circulation_mvar: FloatArray
    loss_mw: PerScenario
    status: PerScenario


@dataclass(eq=False, repr=False, slots=True)
class Domain(_Result):
    """The interval of feasible angles nearest to 0, less the margin. NaN unless the status is OK.

    Attributes:
        angle_deg: The lower and the upper end, `(…, 2)`.
        ratio: Adjustable over neutral active power at those two angles, `(…, 2)`. It is infinite
            where the neutral substations feed nothing, and NaN where no substation does.
        adjustable_mw: The adjustable substation's output at those two angles, `(…, 2)`.
        status: `OK`, `CIRCULATING` (no angle is feasible) or `COLLAPSE`, `(…)`.
    """

    angle_deg: FloatArray
    ratio: FloatArray
    adjustable_mw: FloatArray
    status: PerScenario

    @property
    def pinned(self) -> PerScenario:
        """True where the domain is a single angle, so that no mode has a choice, `(…)`.

        The usual cause is a zone without load under an active limit of 0.
        """
        pinned = self.angle_deg[..., 0] == self.angle_deg[..., 1]
        return pinned if pinned.ndim else bool(pinned)


@dataclass(eq=False, repr=False, slots=True)
class Dispatch(_Result):
    """The angle chosen for a mode, with the domain it was chosen from and the flow it gives.

    Attributes:
        angle_deg: The adjustable substation's angle, `(…)`.
        status: `(…)`; see `Status`.
        domain: The feasible domain.
        flow: The power flow at `angle_deg`.
    """

    angle_deg: PerScenario
    status: PerScenario
    domain: Domain
    flow: Flow
