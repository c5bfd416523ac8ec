"""The tally on values that no railway would give, fed in as the loss."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railphase as rp
from railphase import Summary, _native
from railphase._sampling.settings import ClusterSettings
from railphase._sampling.statistics.tally import Tally, TallyBuilder
from support.monte_carlo import LIMITS, MODE

RNG = np.random.default_rng(5)
BULK = RNG.normal(size=20_000)
SHAPES = {
    "tiny": BULK * 1e-30,
    "huge": BULK * 1e30,
    "narrow and far from zero": 27.5 + BULK * 1e-11,
    "one far outlier": np.append(BULK + 10, 1e9),
    "outlier first": np.append(-1e9, BULK),
    "heavy tails": RNG.standard_cauchy(20_000),
    "rising": np.geomspace(1e-12, 1e6, 20_000),
    "mostly zero": np.maximum(BULK - 2, 0),
    "signed zeros": np.array([0.0, -0.0, 1e-300, -1e-300, 1.0]),
    "neighbouring doubles": 1 + RNG.integers(5, size=1000) * 2.0**-52,
    "creeping outwards": -1000 + np.linspace(1, 1.9, 5000) * (-1) ** np.arange(5000),
    "constant": np.full(1000, 0.1),
    "single": np.array([-3.7]),
}


def tally_of(blocks, first_sample=0):
    builder = TallyBuilder(zones=1)
    for values in blocks:
        rows = len(values)
        column, status = np.zeros((rows, 1)), np.zeros(rows, np.uint8)
        flow = rp.Flow(column + 0j, column + 0j, column, column, column, np.array(values), status)
        domain = rp.Domain(*np.zeros((3, rows, 2)), status)
        trains = rp.Trains(column, np.array(values)[:, None])
        builder.add(
            first_sample, trains, rp.Dispatch(column[:, 0], status, domain, flow, column[:, 0])
        )
        first_sample += rows
    return builder.finish()


def summary_of(values):
    tally = tally_of(np.array_split(values, min(len(values), 7)))
    settings = {"model": "exact", "samples": len(values), "seed": 1, "sampler_name": ""}
    return Summary(ClusterSettings(rp.Cluster(40), MODE, LIMITS, **settings), tally)


def assert_quantiles_hold(values):
    summary, levels = summary_of(values), np.append(np.linspace(0, 1, 101), [0.0001, 0.9999])
    bound = summary.quantile_error("loss_mw")
    assert bound <= 0.001 * np.ptp(values)
    error = abs(summary.quantile("loss_mw", levels) - np.quantile(values, levels))
    assert error.max() <= bound + 1e-11 * np.ptp(values) + np.spacing(abs(values).max())


@pytest.mark.parametrize("shape", SHAPES)
def test_statistics_hold_at_any_scale(shape):
    values = SHAPES[shape]
    assert_quantiles_hold(values)
    summary = summary_of(values)
    assert summary.std("loss_mw") == pytest.approx(np.std(values - values[-1]), rel=1e-9, abs=0)
    assert summary.histogram("loss_mw")[0].sum() == values.size


def test_a_constant_is_exact():
    summary = summary_of(SHAPES["constant"])
    assert summary.mean("loss_mw") == summary.quantile("loss_mw", 0.3) == 0.1
    assert summary.exceedance("loss_mw", [np.nextafter(0.1, 0), 0.1]).tolist() == [1, 0]
    assert summary.exceedance("loss_mw", 0.1, below=True) == 0


def test_an_outlier_does_not_blur_the_rest():
    values = SHAPES["one far outlier"]
    assert summary_of(values).quantile("loss_mw", 0.5) == pytest.approx(np.median(values), rel=0.01)


def test_rounding_noise_is_told_from_small_values():
    values = np.concatenate([np.zeros(500), RNG.uniform(0, 1e-9, 300), np.linspace(1e-5, 5, 200)])
    assert summary_of(values).exceedance("loss_mw", [0, 1e-6]).tolist() == [0.5, 0.2]


# The finest step is 1e-289, so smaller values than a float32 can hold are left out.
VALUES = st.floats(-(2.0**40), 2.0**40, width=32) | st.floats(27, 27.001) | st.floats(-3, -2)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(VALUES, min_size=1, max_size=30), min_size=2, max_size=6), st.data())
def test_merging_is_exact_however_blocks_are_grouped(blocks, data):
    cuts = sorted({0, len(blocks)} | data.draw(st.sets(st.integers(1, len(blocks) - 1))))
    parts = [
        tally_of(blocks[first:stop], sum(map(len, blocks[:first])))
        for first, stop in itertools.pairwise(cuts)
    ]
    assert functools.reduce(Tally.followed_by, parts) == tally_of(blocks)
    assert_quantiles_hold(np.concatenate(blocks))


@pytest.mark.parametrize("shape", SHAPES)
def test_bins_are_few_and_do_not_depend_on_order(shape):
    values = SHAPES[shape]
    bins = tally_of([values]).bins["loss_mw"]
    assert len(bins) <= 6144
    pieces = np.array_split(np.sort(values), min(len(values), 9))
    for order in (pieces[::-1], np.array_split(values, len(pieces))):
        np.testing.assert_array_equal(tally_of(order).bins["loss_mw"], bins)
    np.testing.assert_array_equal(tally_of(pieces).bins["loss_mw"], bins)
    merged = functools.reduce(_native.merge_bins, (tally_of([p]).bins["loss_mw"] for p in pieces))
    np.testing.assert_array_equal(merged, bins)


@pytest.mark.parametrize("bins", [[[2, 3, 1], [0, 1, 1]], [[np.nan, 1, 1]], [[0, np.inf, 2]]])
def test_damaged_bins_are_refused(bins):
    with pytest.raises(ValueError, match="histogram"):
        _native.merge_bins(np.array(bins, float), np.empty((0, 3)))
