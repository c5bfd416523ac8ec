"""Samplers and shortcuts for the Monte Carlo tests, where worker processes can import them."""

from dataclasses import dataclass, field

import numpy as np

import railphase as rp
from railphase._sampling.settings import BLOCK_SAMPLES

BLOCK = BLOCK_SAMPLES
LIMITS = rp.Limits(reactive_mvar=0.2)
MODE = rp.PowerDistribution(1.5)
# Every optional field of each is used, and differs between the zones where it can.
WIRED = rp.Cluster(
    (35, 45),
    voltage_kv=(27.4, 27.5, 27.6),
    impedance_ohm_per_km=rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j),
    sections=[rp.Section(20, 27, rp.Loops(0.25 + 0.5j, 0.15 + 0.6j, 0.05 + 0.2j))],
    posts_km=[12, 60],
    autotransformers_km=[12, 25, 50, 65],
    autotransformer_ohm=0.1 + 0.45j,
)
RATED = rp.Limits(reactive_mvar=0.2, adjustable_mva=10, neutral_mva=(6, 7), voltage_kv=(27, 28))


def run_study(sampler=None, *, cluster=None, mode=MODE, limits=LIMITS, **options):
    """The benchmark workload, unless told otherwise."""
    return rp.monte_carlo(
        cluster or rp.Cluster(), sampler or rp.RandomTraffic(), mode, limits, **options
    )


def block_of(rng):
    return rng.bit_generator.seed_seq.spawn_key[0]


def rough_traffic(rng, size):
    """Every status, empty lines, gaps between trains and a width that differs between blocks."""
    shape = size, rng.integers(2, 6)
    present = rng.random(shape) < 0.7
    p_mw = rng.uniform(-2, 5, shape) * np.where(rng.random((size, 1)) < 0.02, 40, 1)
    position_km = np.where(present, rng.uniform(0, 80, shape), np.nan)
    return rp.Trains(position_km, np.where(present, p_mw, np.nan), 0.3, rng.integers(2, size=shape))


@dataclass
class Recorder:
    """Keeps what a sampler drew, by block."""

    sampler: object
    blocks: dict = field(default_factory=dict)

    def __call__(self, rng, size):
        self.blocks[block_of(rng)] = trains = self.sampler(rng, size)
        return trains

    def trains(self):
        blocks = [self.blocks[block] for block in sorted(self.blocks)]
        slots = max(trains.shape[1] for trains in blocks)

        def padded(array, empty):
            return np.pad(array, [(0, 0), (0, slots - array.shape[1])], constant_values=empty)

        empty_slot = {"position_km": np.nan, "p_mw": 0, "q_mvar": 0, "track": 0}
        fields = {
            name: np.vstack([padded(getattr(trains, name), empty) for trains in blocks])
            for name, empty in empty_slot.items()
        }
        return rp.Trains(**fields)


@dataclass
class FailsAt:
    """The benchmark traffic until one block, where it raises."""

    block: int
    error: type = ZeroDivisionError

    def __call__(self, rng, size):
        if block_of(rng) == self.block:
            raise self.error("no timetable today")
        return rp.RandomTraffic()(rng, size)


def quantities_of(result):
    """What a summary reports, for each row of a batch, by NumPy alone."""
    flow = result.flow
    substations = {"adjustable": flow.adjustable_mva.sum(axis=1)}
    substations |= {f"neutral{zone}": mva for zone, mva in enumerate(flow.neutral_mva.T)}
    values = {
        "angle_deg": result.angle_deg,
        "domain_width_deg": np.diff(result.domain.angle_deg)[:, 0],
    }
    for name, mva in substations.items():
        values |= {f"{name}_mw": mva.real, f"{name}_mvar": mva.imag}
        values[f"{name}_mva"] = np.sqrt(mva.real**2 + mva.imag**2)
    return values | {
        "loss_mw": flow.loss_mw,
        "active_circulation_mw": flow.active_circulation_mw.max(axis=1),
        "reactive_circulation_mvar": flow.reactive_circulation_mvar.max(axis=1),
        "min_train_voltage_kv": np.fmin.reduce(flow.train_voltage_kv, axis=1),
        "max_train_voltage_kv": np.fmax.reduce(flow.train_voltage_kv, axis=1),
        "voltage_kv": result.voltage_kv,
    }


def few_states(rng, size):
    """Eight scenarios, one of them too heavy to solve, so that a stored study of them is small."""
    pick = rng.integers(8, size=(size, 1))
    p_mw = np.where(pick == 7, 400, np.array([4, -1.5, 3]) + pick * np.array([0.3, 0.9, -0.5]))
    return rp.Trains(np.array([9, 33, 51]) + 3.0 * pick, p_mw, 0.4 * (pick % 3), [0, 1, 1])
