import math

import numpy as np
import pytest

import railphase as rp
from railphase._sampling.statistics.intervals import quantile_ranks, share_bounds, student_t
from support.monte_carlo import run_study

stats = pytest.importorskip("scipy.stats")


@pytest.mark.parametrize("trials", [1, 7, 1000, 10**8])
@pytest.mark.parametrize("tail", [0.025, 1e-5])
def test_shares_agree_with_scipy(trials, tail):
    for count in {min(each, trials) for each in (0, 1, 3, trials // 5, trials - 1, trials)}:
        lower = stats.beta.ppf(tail, count, trials - count + 1) if count else 0
        upper = stats.beta.isf(tail, count + 1, trials - count) if count < trials else 1
        assert share_bounds(count, count, trials, tail) == pytest.approx(
            (lower, upper), rel=1e-5, abs=0
        )


@pytest.mark.parametrize("count", [0, 1, 40])
def test_rare_events_in_huge_studies_reach_the_poisson_limit(count):
    lower = stats.gamma.ppf(0.025, count) if count else 0
    bounds = np.array(share_bounds(count, count, 10**13, 0.025)) * 10**13
    assert bounds == pytest.approx([lower, stats.gamma.isf(0.025, count + 1)], rel=1e-5)


@pytest.mark.parametrize("trials", [1, 20, 5000, 10**9])
@pytest.mark.parametrize("level", [0.0001, 0.5, 0.99, 0.9999])
def test_quantile_ranks_agree_with_scipy(trials, level):
    lower, upper = stats.binom.ppf([0.025, 0.975], trials, level)
    assert quantile_ranks(trials, level, 0.025) == (lower - 1, upper)


def test_an_event_never_seen_still_has_an_upper_bound():
    summary = run_study(samples=1000)
    expected = pytest.approx((0, 1 - 0.025 ** (1 / 1000)), rel=1e-5)
    assert summary.share_interval(rp.Status.COLLAPSE) == expected
    assert summary.exceedance_interval("adjustable_mva", 500) == expected


def test_too_few_samples_give_no_bound():
    summary = run_study(samples=20)
    assert summary.mean_interval("loss_mw") == (-math.inf, math.inf)
    lower, upper = summary.quantile_interval("loss_mw", 0.9999)
    assert lower <= summary.max("loss_mw") < upper == math.inf


def test_intervals_cover_the_truth_as_often_as_they_say():
    truth, name = run_study(samples=500_000, seed=1000), "adjustable_mva"
    hits = []
    for seed in range(150):
        summary = run_study(samples=400, seed=seed)
        pairs = [
            (summary.mean_interval(name, 0.8), truth.mean(name)),
            (summary.quantile_interval(name, 0.9, 0.8), truth.quantile(name, 0.9)),
            (summary.exceedance_interval(name, 12, 0.8), truth.exceedance(name, 12)),
            (summary.share_interval(rp.Status.CLAMPED, 0.8), truth.share(rp.Status.CLAMPED)),
        ]
        hits.append([lower <= value <= upper for (lower, upper), value in pairs])
    assert np.mean(hits, axis=0) == pytest.approx(0.82, abs=0.1)


@pytest.mark.parametrize("freedom", [1, 2, 3, 9, 400, 10**7])
@pytest.mark.parametrize("tail", [0.4, 0.025, 1e-5, 5e-10])
def test_students_quantile(freedom, tail):
    assert student_t(tail, freedom) == pytest.approx(stats.t.isf(tail, freedom), rel=2e-5)
