"""Results as text: the numbers of one state, or an overview of a batch."""

from __future__ import annotations

from typing import Any

import numpy as np

from railphase._snapshot.results import Dispatch, Domain, Flow, Status

_Rows = list[tuple[str, str]]
_PINNED_ADVICE = "a zone without load does this unless Limits.active_mw is above 0"


def describe(result: Any) -> str:
    """A heading with the status, then one quantity a line."""
    rows: _Rows = []
    if isinstance(result, Dispatch):
        rows += [("angle", _span(result.angle_deg, "deg"))]
        rows += _domain_rows(result.domain) + _flow_rows(result.flow)
    else:
        rows += _domain_rows(result) if isinstance(result, Domain) else _flow_rows(result)
    lines = [f"{type(result).__name__}: {_statuses(result.status)}"]
    return "\n".join(lines + [f"  {label:<22}{text}" for label, text in rows])


def _statuses(status: Any) -> str:
    if np.ndim(status) == 0:
        return Status(status).name
    counts = ((kind, np.count_nonzero(status == kind)) for kind in Status)
    found = "".join(f", {count:,} {kind.name}" for kind, count in counts if count)
    return f"{status.size:,} scenarios of shape {status.shape}{found}"


def _span(values: Any, unit: str) -> str:
    """The one value, or the least and the greatest, that are not NaN."""
    least = np.fmin.reduce(values, axis=None, initial=np.nan)
    most = np.fmax.reduce(values, axis=None, initial=np.nan)
    if np.isnan(least):
        return "none"
    ends = dict.fromkeys(_number(end) for end in (least, most))
    return f"{' to '.join(ends)} {unit}".rstrip()


def _number(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}"  # Adding zero drops the sign of -0.000.


def _domain_rows(domain: Domain) -> _Rows:
    single = np.ndim(domain.status) == 0
    ratio = _span(domain.ratio, "")
    if single and domain.status == Status.OK:
        # In the angles' order: the ratio falls in braking, and may pass through a pole.
        ratio = " to ".join("undefined" if np.isnan(k) else _number(k) for k in domain.ratio)
    rows = [
        ("feasible angles", _span(domain.angle_deg, "deg")),
        ("ratio at the ends", ratio),
        ("output at the ends", _span(domain.adjustable_mw, "MW")),
    ]
    if pinned := np.count_nonzero(domain.pinned):
        where = "" if single else f" in {pinned:,} scenarios"
        rows.append(("pinned", f"the domain is a single point{where}; {_PINNED_ADVICE}"))
    return rows


def _flow_rows(flow: Flow) -> _Rows:
    rows = []
    for zone in range(flow.neutral_mva.shape[-1]):
        neutral, adjustable = flow.neutral_mva[..., zone], flow.adjustable_mva[..., zone]
        circulation = (
            flow.active_circulation_mw[..., zone],
            flow.reactive_circulation_mvar[..., zone],
        )
        for name, (active, reactive) in {
            "neutral": (neutral.real, neutral.imag),
            "adjustable": (adjustable.real, adjustable.imag),
            "circulation": circulation,
        }.items():
            rows.append(
                (f"zone {zone} {name}", f"{_span(active, 'MW')}, {_span(reactive, 'MVAr')}")
            )
    voltage = ("train voltage", _span(flow.train_voltage_kv, "kV"))
    return [*rows, voltage, ("loss", _span(flow.loss_mw, "MW"))]
