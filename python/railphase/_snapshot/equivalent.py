"""The paper's equivalent model of one state, as explicit functions of the angle."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railphase import _core
from railphase._snapshot.checks import check_model, check_trains
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.modes import check_angle
from railphase._snapshot.results import Status
from railphase._snapshot.trains import Trains
from railphase._snapshot.wiring import as_loops
from railphase._validate import FloatArray, check_type


@dataclass(frozen=True, eq=False)
class ExponentialPolynomial:
    """A substation's power into one zone, S(δ) = Σ a·exp(j·b·δ) with δ in radians.

    Attributes:
        coefficients: Each a, in MVA: the constant, the through term, then one for each train of
            the zone, in the order given.
        exponents: Each b.
    """

    coefficients: NDArray[np.complex128]
    exponents: FloatArray

    def value(self, angle_deg: ArrayLike) -> Any:
        """P + jQ in MVA: a complex number, or an array of the angles' shape."""
        return self._evaluate(angle_deg, differentiate=False)

    def derivative(self, angle_deg: ArrayLike) -> Any:
        """The analytic derivative of `value`, in MVA per degree."""
        return self._evaluate(angle_deg, differentiate=True)

    def _evaluate(self, angle_deg: ArrayLike, *, differentiate: bool) -> Any:
        terms = (self.coefficients.tolist(), self.exponents.tolist())
        return _core.evaluate_polynomial(*terms, np.asarray(check_angle(angle_deg)), differentiate)

    def __repr__(self) -> str:
        terms = zip(self.coefficients, self.exponents, strict=True)
        total = " + ".join(f"({a:.4g}) exp({b:.4g}j delta)" for a, b in terms)
        return f"ExponentialPolynomial({total} MVA)"


@dataclass(frozen=True, eq=False)
class EquivalentModel:
    """One state's exponential polynomials.

    Attributes:
        neutral: What the neutral substation feeds into each zone.
        adjustable: What the adjustable substation feeds into each zone.
        status: `OK`, or `COLLAPSE` with NaN coefficients.
    """

    neutral: tuple[ExponentialPolynomial, ...]
    adjustable: tuple[ExponentialPolynomial, ...]
    status: Status


def equivalent_model(cluster: Cluster, trains: Trains) -> EquivalentModel:
    """Build the paper's Eq. 1–6 for one state: `trains` has the shape `(trains,)`."""
    check_type("cluster", cluster, Cluster)
    check_type("trains", trains, Trains)
    if len(trains.shape) > 1:
        raise ValueError(f"trains has the shape {trains.shape}: pick one state, as in trains[0]")
    check_model("equivalent", cluster)
    check_trains(cluster, trains)
    fields = list(zip(*(field.tolist() for field in trains._packed), strict=True))
    *ends, status = _core.equivalent_model(
        (*cluster.zones_km, 0.0)[:2],
        cluster.tracks,
        cluster._voltages_kv[1],
        as_loops(cluster.impedance_ohm_per_km).catenary,
        cluster.train_impedance_ohm,
        fields,
    )
    neutral, adjustable = (
        tuple(ExponentialPolynomial(np.array(a), np.array(b)) for a, b in zones) for zones in ends
    )
    return EquivalentModel(neutral, adjustable, Status(status))
