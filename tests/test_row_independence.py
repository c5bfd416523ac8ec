"""On one kernel a row's result is the same to the bit, whatever is solved beside it."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from support.states import TWO_BY_25, arrays_of, columns, random_trains

CLUSTER = rp.Cluster()
LIMITS = rp.Limits(reactive_mvar=0.2)
RATED = replace(LIMITS, adjustable_mva=10, neutral_mva=(8, 7))
# The cluster, the limits and the model.
SETUPS = {
    "exact": (CLUSTER, LIMITS, "exact"),
    "equivalent": (CLUSTER, LIMITS, "equivalent"),
    "wide": (CLUSTER, replace(LIMITS, active_mw=np.inf), "exact"),
    "rated": (CLUSTER, RATED, "exact"),
    "wired": (TWO_BY_25, LIMITS, "exact"),
    "voltage": (CLUSTER, replace(LIMITS, voltage_kv=(27, 28)), "exact"),
    "all": (TWO_BY_25, replace(RATED, voltage_kv=(27, 28)), "exact"),
}
ROWS = 203


def mixed_batch():
    """Ordinary rows among strained and collapsed ones, so that each kind meets every lane."""
    km, p_mw, q_mvar, track = columns(random_trains(CLUSTER, 5, ROWS, empty_share=0.25))
    factor = np.random.default_rng(6).choice([1, 1, 1, 1, 7, 10, 13, 100], (ROWS, 1))
    return rp.Trains(km, p_mw * factor, q_mvar * factor, track)


TRAINS = mixed_batch()
SET_POINT = np.random.default_rng(7).uniform(0, 4, ROWS)


def dispatching(mode_for):
    return lambda cluster, limits, trains, value, **options: rp.dispatch(
        cluster, trains, mode_for(value), limits, **options
    )


def asking_domain(**partial):
    return lambda cluster, limits, trains, _, **options: rp.feasible_domain(
        cluster, trains, limits, **partial, **options
    )


CALLS = {
    "flow": lambda cluster, _, trains, value, **options: rp.power_flow(
        cluster, trains, value, **options
    ),
    "domain": asking_domain(),
    "partial domain": asking_domain(zone=1, constraint="reactive"),
    "ratio": dispatching(rp.PowerDistribution),
    "zone ratio": dispatching(lambda value: rp.PowerDistribution(value, zone=1)),
    "power": dispatching(lambda value: rp.ConstantPower(3 * value)),
    "most": dispatching(lambda _: rp.MaxConsumption()),
    "fixed": dispatching(rp.FixedAngle),
}
CHOSEN = [
    *((call, setup) for call in CALLS for setup in ("exact", "equivalent")),
    *(("ratio", setup) for setup in ("wide", "rated", "wired", "voltage", "all")),
    ("flow", "wired"),
    ("fixed", "voltage"),
]


@pytest.fixture(params=CHOSEN, ids=" ".join)
def solve(request):
    call, setup = request.param
    cluster, limits, model = SETUPS[setup]
    return lambda trains, value, threads=1: arrays_of(
        CALLS[call](cluster, limits, trains, value, model=model, threads=threads)
    )


def assert_same_bits(actual, whole, rows):
    for name, array in actual.items():
        expected = whole[name][rows]
        # A NaN's sign and payload mean nothing.
        ours, theirs = (np.where(np.isnan(a), np.nan, a).tobytes() for a in (array, expected))
        assert ours == theirs, name


@pytest.mark.parametrize("setup", ["exact", "equivalent", "rated"])
def test_the_batch_holds_every_status_in_every_lane(setup):
    cluster, limits, model = SETUPS[setup]
    status = rp.dispatch(cluster, TRAINS, rp.PowerDistribution(SET_POINT), limits, model).status
    possible = set(rp.Status) - (set() if setup == "rated" else {rp.Status.OVERLOAD})
    for lane in range(4):
        assert set(status[lane::4]) == possible


def test_a_row_alone(solve):
    whole = solve(TRAINS, SET_POINT)
    for row in range(0, ROWS, 3):
        assert_same_bits(solve(TRAINS[row], SET_POINT[row]), whole, row)


def test_one_or_two_rows_with_any_number_of_trains_in_each_zone(solve):
    """A lone row's zones are solved side by side, and either may be the longer or the heavier."""
    rng = np.random.default_rng(9)
    counts = np.array([(first, second) for first in range(5) for second in range(5)] * 2)
    zone, rank = np.divmod(np.arange(8), 4)
    km = np.where(rank < counts[:, zone], 40 * zone + rng.uniform(0, 40, (50, 8)), np.nan)
    p_mw = rng.uniform(-2, 5, km.shape) * rng.choice([1, 1, 4, 12], (50, 2))[:, zone]
    trains = rp.Trains(km, np.where(np.isnan(km), 0, p_mw), p_mw / 8, rng.integers(0, 2, km.shape))
    whole = solve(trains, SET_POINT[:50])
    for rows in (*range(50), *(slice(row, row + 2) for row in range(0, 50, 6))):
        assert_same_bits(solve(trains[rows], SET_POINT[rows]), whole, rows)


@pytest.mark.parametrize("threads", [1, 5])
def test_any_order_batch_size_and_thread_count(solve, threads):
    rows = np.random.default_rng(threads).integers(0, ROWS, 501 if threads == 1 else 4201)
    result = solve(TRAINS[rows], SET_POINT[rows], threads)
    assert_same_bits(result, solve(TRAINS, SET_POINT), rows)


def test_any_empty_slots(solve):
    rng = np.random.default_rng(8)
    slots = np.sort(rng.random((ROWS, 19)).argsort(axis=1)[:, : TRAINS.shape[1]], axis=1)
    padded = [np.full((ROWS, 19), filler) for filler in (np.nan, np.nan, 0.7, 1)]
    for target, source in zip(padded, columns(TRAINS), strict=True):
        np.put_along_axis(target, slots, source, axis=1)
    result = solve(rp.Trains(*padded), SET_POINT)
    for name in [name for name in result if name.endswith("train_voltage_kv")]:
        result[name] = np.take_along_axis(result[name], slots, axis=1)
    assert_same_bits(result, solve(TRAINS, SET_POINT), slice(None))


@pytest.mark.parametrize(
    "kernel", sorted(set(rp.build_info()["kernels"]) - {rp.build_info()["kernel"]})
)
def test_this_and_the_hard_states_on_another_kernel(kernel):
    files = [__file__, Path(__file__).with_name("test_hard_states.py")]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files]
    run = subprocess.run(
        [*command, "-k", "not reference and not another_kernel and not (thread_count and 5)"],
        env={**os.environ, "RAILPHASE_KERNEL": kernel},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout
