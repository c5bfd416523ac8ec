"""The results of `line_flow` and `line_dispatch`. `…` stands for the scenario axes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railphase._snapshot import frames, printing
from railphase._snapshot.results import PerScenario, Status, _Result
from railphase._validate import FloatArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False, slots=True)
class LineFlow(_Result):
    """The steady state of a whole line. Where there is none, all of a scenario's numbers are NaN.

    Attributes:
        substation_mva: P + jQ that each feeds into the line at its busbar, `(…, substations)`.
        busbar_kv: Magnitudes, `(…, substations)`.
        train_voltage_kv: Magnitudes, `(…, trains)`; NaN in an empty slot.
        train_mva: P + jQ that each takes, within its limit, `(…, trains)`; 0 in an empty slot.
        loss_mw: What the substations feed less what the trains take, `(…)`.
        status: `OK` or `COLLAPSE`, `(…)`.
        converter_loss_mw: What each converter loses before its busbar, `(…, substations)`.
    """

    substation_mva: NDArray[np.complex128]
    busbar_kv: FloatArray
    train_voltage_kv: FloatArray
    train_mva: NDArray[np.complex128]
    loss_mw: PerScenario
    status: PerScenario
    converter_loss_mw: FloatArray

    @classmethod
    def _of_rows(cls, shape: tuple[int, ...], *fields: NDArray[Any]) -> LineFlow:
        """From fields with one row a scenario."""
        flow = cls(*(field.reshape(shape + field.shape[1:]) for field in fields))
        if not shape:
            flow.loss_mw, flow.status = float(flow.loss_mw), Status(int(flow.status))
        return flow

    def _rows(self) -> printing.Rows:
        rows, span = [], printing.span
        for number in range(self.busbar_kv.shape[-1]):
            mva, kv = self.substation_mva[..., number], self.busbar_kv[..., number]
            fed = f"{span(mva.real, 'MW')}, {span(mva.imag, 'MVAr')}, {span(kv, 'kV')}"
            rows.append((f"substation {number}", fed))
        voltage = ("train voltage", span(self.train_voltage_kv, "kV"))
        return [*rows, voltage, ("loss", span(self.loss_mw, "MW"))]

    def _columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for number in range(self.busbar_kv.shape[-1]):
            own = {
                "mw": self.substation_mva.real,
                "mvar": self.substation_mva.imag,
                "busbar_kv": self.busbar_kv,
                "converter_loss_mw": self.converter_loss_mw,
            }
            columns |= {f"substation{number}_{name}": x[..., number] for name, x in own.items()}
        columns["loss_mw"] = self.loss_mw
        for slot in range(self.train_voltage_kv.shape[-1]):
            own = {
                "voltage_kv": self.train_voltage_kv,
                "mw": self.train_mva.real,
                "mvar": self.train_mva.imag,
            }
            columns |= {f"train{slot}_{name}": x[..., slot] for name, x in own.items()}
        return columns


@dataclass(eq=False, repr=False, slots=True)
class LineDispatch:
    """What the controller tells each cluster's adjustable converter, and what the line then does.

    Attributes:
        angle_deg: `(…, clusters)`, by rising chainage like the next two.
        voltage_kv: `(…, clusters)`.
        status: What the real flow makes of each dispatch, `(…, clusters)`.
        flow: That of the real line.
    """

    angle_deg: FloatArray
    voltage_kv: FloatArray
    status: NDArray[np.uint8]
    flow: LineFlow

    def __repr__(self) -> str:
        rows, span = [], printing.span
        for number in range(self.status.shape[-1]):
            seen = "/".join(Status(code).name for code in np.unique(self.status[..., number]))
            angle, voltage = self.angle_deg[..., number], self.voltage_kv[..., number]
            rows.append(
                (f"cluster {number}", f"{seen}, {span(angle, 'deg')}, {span(voltage, 'kV')}")
            )
        return printing.describe("LineDispatch, flow", self.flow.status, rows + self.flow._rows())

    def to_dataframe(self, *, index: Any = None) -> pd.DataFrame:
        """The flow's table, followed by each cluster's columns. Needs the extra `study`."""
        columns = {"status": frames.Coded(self.flow.status, Status)} | self.flow._columns()
        for number in range(self.status.shape[-1]):
            columns[f"cluster{number}_status"] = frames.Coded(self.status[..., number], Status)
            columns[f"cluster{number}_angle_deg"] = self.angle_deg[..., number]
            columns[f"cluster{number}_voltage_kv"] = self.voltage_kv[..., number]
        return frames.to_dataframe(self.status.shape[:-1], columns, index)
