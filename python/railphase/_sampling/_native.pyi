from collections.abc import Sequence
from typing import type_check_only

import numpy as np
from numpy.typing import NDArray

def draw_counts(
    seed: Sequence[int], cumulative: NDArray[np.float64], rows: int
) -> NDArray[np.int64]: ...
def draw_traffic(
    *,
    seed: Sequence[int],
    counts: NDArray[np.int64],
    zones_km: Sequence[float],
    tracks: int,
    min_headway_km: float,
    track_capacity: Sequence[int],
    range_mw: Sequence[float],
    measured_mw: NDArray[np.float64],
    braking_share: float,
    mvar_per_mw: float,
    buffer: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Position, P, Q and track (as int64) in one array `(4, rows, slots)`, and its buffer."""

def merge_bins(ours: NDArray[np.float64], theirs: NDArray[np.float64]) -> NDArray[np.float64]: ...

@type_check_only
class _Pybind11Type(type): ...

class Accumulator(metaclass=_Pybind11Type):
    def __init__(self, zones: int) -> None: ...
    def add(
        self,
        first_sample: int,
        *,
        position_km: NDArray[np.float64],
        p_mw: NDArray[np.float64],
        q_mvar: NDArray[np.float64],
        track: NDArray[np.int64],
        status: NDArray[np.uint8],
        angle_deg: NDArray[np.float64],
        domain_deg: NDArray[np.float64],
        neutral_mva: NDArray[np.complex128],
        adjustable_mva: NDArray[np.complex128],
        loss_mw: NDArray[np.float64],
        active_circulation_mw: NDArray[np.float64],
        reactive_circulation_mvar: NDArray[np.float64],
        train_voltage_kv: NDArray[np.float64],
        voltage_kv: NDArray[np.float64],
    ) -> list[tuple[int, float, float, float]]:
        """For each quantity the count, an origin, Σ(x − origin) and Σ(x − origin)²."""

    def counts(self) -> list[int]: ...
    def bins(self) -> dict[str, NDArray[np.float64]]: ...
    def kept(self) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.float64]]: ...
