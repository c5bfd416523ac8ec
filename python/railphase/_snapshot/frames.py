"""Results as pandas DataFrames, one row a scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from railphase._extras import require
from railphase._snapshot.results import Dispatch, Domain, Flow, Status

if TYPE_CHECKING:
    import pandas as pd


def to_dataframe(result: Any) -> pd.DataFrame:
    """The index holds the scenario's place on each axis; the status is categorical."""
    pandas = require("pandas", extra="study")
    if isinstance(result, Dispatch):
        columns = {"angle_deg": result.angle_deg}
        columns |= _domain_columns(result.domain) | _flow_columns(result.flow)
    else:
        columns = _domain_columns(result) if isinstance(result, Domain) else _flow_columns(result)
    shape = np.shape(result.status)
    status = pandas.Categorical.from_codes(np.ravel(result.status), [kind.name for kind in Status])
    frame: pd.DataFrame = pandas.DataFrame(
        {"status": status} | {name: np.ravel(values) for name, values in columns.items()},
        index=pandas.MultiIndex.from_product(map(range, shape)) if len(shape) > 1 else None,
    )
    return frame


def _domain_columns(domain: Domain) -> dict[str, Any]:
    columns = {
        f"{end}_{name}": getattr(domain, name)[..., index]
        for name in ("angle_deg", "ratio", "adjustable_mw")
        for index, end in enumerate(("lower", "upper"))
    }
    return columns | {"pinned": domain.pinned}


def _flow_columns(flow: Flow) -> dict[str, Any]:
    by_zone = {
        "neutral_mw": flow.neutral_mva.real,
        "neutral_mvar": flow.neutral_mva.imag,
        "adjustable_mw": flow.adjustable_mva.real,
        "adjustable_mvar": flow.adjustable_mva.imag,
        "active_circulation_mw": flow.active_circulation_mw,
        "reactive_circulation_mvar": flow.reactive_circulation_mvar,
    }
    columns = {
        f"zone{zone}_{name}": values[..., zone]
        for zone in range(flow.neutral_mva.shape[-1])
        for name, values in by_zone.items()
    }
    columns["loss_mw"] = flow.loss_mw
    for slot in range(flow.train_voltage_kv.shape[-1]):
        columns[f"train{slot}_voltage_kv"] = flow.train_voltage_kv[..., slot]
    return columns
