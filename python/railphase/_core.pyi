from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Fields: TypeAlias = tuple[NDArray[Any] | bytes, ...]
_Loops: TypeAlias = tuple[complex, complex, complex, complex]
_Settings: TypeAlias = tuple[float | NDArray[Any], ...]
_Arguments: TypeAlias = tuple[Any, ...]
_Terms: TypeAlias = tuple[list[complex], list[float]]

KERNEL: str
KERNELS: list[str]
VERSION: str
COMPILER: str

BOUNDS: dict[str, int]
MODES: dict[str, int]
STATUSES: dict[str, int]

MAX_ANGLE_DEG: float
MAX_PLACES: int
MAX_THREADS: int
MAX_TRACKS: int
MAX_TRAINS: int
MAX_TRAIN_POWER_MW: float
MAX_VOLTAGE_KV: float
MAX_WIRED_TRAINS: int
MAX_ZONE_KM: float
RANGE_CLEARANCE_DEG: float
STUB_TERMS: int

def usable_cpus() -> int: ...
def make_network(
    zones_km: Sequence[float],
    tracks: int,
    voltages_kv: Sequence[float],
    loops: _Loops,
    train_impedance_ohm: float,
    sections: Sequence[tuple[float, float, _Loops]],
    posts_km: Sequence[float],
    autotransformers_km: Sequence[float],
    autotransformer_ohm: complex,
    stub: bool,
    /,
) -> object: ...
def impedance_deg(network: object, /) -> float: ...
def lay_out_line(
    substations: Sequence[tuple[float, float, complex, float, float, float, float]],
    ends_km: tuple[float, float],
    tracks: int,
    loops: Sequence[complex],
    sections: Sequence[tuple[float, float, Sequence[complex]]],
    posts_km: Sequence[float],
    autotransformers_km: Sequence[float],
    autotransformer_ohm: complex,
    phase_breaks_km: Sequence[float],
    /,
) -> object: ...
def solve_line(
    layout: object,
    position_km: NDArray[Any],
    p_mw: NDArray[Any],
    q_mvar: NDArray[Any],
    track: NDArray[Any],
    scheme: int,
    first: NDArray[Any],
    second: NDArray[Any],
    current_limit: Sequence[float] | None,
    with_sides: bool,
    threads: int,
    /,
) -> tuple[NDArray[Any], ...]: ...
def use_result_classes(flow: type, domain: type, dispatch: type, statuses: type, /) -> None: ...
def power_flow(
    trains: _Fields, per_row: _Settings, out: object, threads: int, arguments: _Arguments, /
) -> Any: ...
def feasible_domain(
    trains: _Fields, per_row: _Settings, out: object, threads: int, arguments: _Arguments, /
) -> Any: ...
def dispatch(
    trains: _Fields, per_row: _Settings, out: object, threads: int, arguments: _Arguments, /
) -> Any: ...
def keep_state(
    trains: object, position_km: object, p_mw: object, q_mvar: object, track: object, /
) -> bool: ...
def make_stepper(arguments: _Arguments, /) -> object: ...
def step(
    stepper: object,
    position_km: object,
    p_mw: object,
    q_mvar: object,
    track: object,
    set_point: float,
    /,
) -> tuple[float, float, Any] | None: ...
def equivalent_model(
    zones_km: Sequence[float],
    tracks: int,
    voltage_kv: float,
    impedance_ohm_per_km: complex,
    train_impedance_ohm: float,
    trains: Sequence[tuple[float, float, float, int]],
    /,
) -> tuple[list[_Terms], list[_Terms], int]: ...
def evaluate_polynomial(
    coefficients: Sequence[complex],
    exponents: Sequence[float],
    angle_deg: NDArray[Any],
    differentiate: bool,
    /,
) -> Any: ...
def dogleg(
    function: Callable[[float], tuple[float, float]],
    start: float,
    lower: float,
    upper: float,
    radius: float,
    tolerance: float,
    max_iterations: int,
    /,
) -> tuple[float, float, int, int]: ...
