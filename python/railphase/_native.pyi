from collections.abc import Sequence
from typing import type_check_only

import numpy as np
from numpy.typing import NDArray

from railphase import Dispatch, Trains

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
        self, first_sample: int, trains: Trains, result: Dispatch, /
    ) -> list[tuple[int, float, float, float]]:
        """For each quantity the count, an origin, Σ(x − origin) and Σ(x − origin)²."""

    def counts(self) -> list[int]: ...
    def bins(self) -> dict[str, NDArray[np.float64]]: ...
    def kept(self) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.float64]]: ...

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

# Times, positions, P and Q.
_Run = tuple[_Floats, _Floats, _Floats, _Floats]
# The members of `Areas` in cpp/src/simulation/placing.hpp.
_Areas = tuple[Sequence[float], Sequence[int], Sequence[float], Sequence[float]]
# Each area's position, P, Q and track, each `(states, slots)`; and where it has a train.
_Placed = tuple[list[tuple[_Floats, _Floats, _Floats, _Integers]], NDArray[np.bool_]]

def sample_run(run: _Run, delay_s: float, load_factor: float, time_s: _Floats, /) -> _Floats:
    """Position, P and Q as `(3, times)`."""

class Sweep:
    def begin(
        self,
        runs: Sequence[_Run],
        track: Sequence[int],
        delay_s: _Floats,
        load_factor: _Floats,
        starts: _Integers,
        stops: _Integers,
        time_s: _Floats,
        /,
    ) -> None: ...
    def place(self, areas: _Areas, first: int, stop: int, /) -> _Placed: ...
    def tally(
        self,
        slots_kv: Sequence[_Floats],
        samples_kv: _Floats | None,
        sums: tuple[_Floats, _Floats, _Floats | None],
        auxiliary_mw: _Floats,
        length_s: _Floats,
        limits_kv: Sequence[float],
        ends_km: Sequence[float],
        slack_km: float,
        borders_km: Sequence[float],
        /,
    ) -> None:
        """Count the intervals that were placed last. `sums` are those of `Sweep::Totals`."""

def place_trains(
    areas: _Areas, position_km: _Floats, p_mw: _Floats, q_mvar: _Floats, track: _Integers, /
) -> _Placed:
    """Each field is `(trains, states)`."""

def add_flow(
    neutral_mva: NDArray[np.complex128],
    adjustable_mva: NDArray[np.complex128],
    active_mw: _Floats,
    reactive_mvar: _Floats,
    loss_mw: _Floats,
    first: int,
    fed_mva: Sequence[NDArray[np.complex128]],
    active_sum_mw: _Floats,
    reactive_sum_mvar: _Floats,
    loss_sum_mw: _Floats,
    /,
) -> bool:
    """Whether a row has collapsed."""

def bare_bus(
    length_s: _Floats, line_mw: _Floats, braking_mw: _Floats | None, export_limit_mw: float, /
) -> list[float]:
    """To the line, from it, exported and returned from braking, each in MW s."""

def new_tallies(runs: int, /) -> _Floats: ...
def highest_means(
    edges_s: _Floats, values: _Floats, windows_s: Sequence[float], slack_s: float, /
) -> list[float]: ...
def lowest_window_kv(
    edges_s: _Floats, trains: _Floats, window_s: float, least_s: float, /
) -> float: ...
def braking_returned(side_mw: _Floats, /) -> _Floats: ...
def store_levels(changes_mwh: _Floats, initial_mwh: float, full_mwh: float, /) -> _Floats: ...
