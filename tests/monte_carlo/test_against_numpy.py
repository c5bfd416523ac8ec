"""A summary against NumPy's statistics of the same samples, kept whole."""

from types import SimpleNamespace

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import (
    BLOCK,
    LIMITS,
    MODE,
    RATED,
    WIRED,
    Recorder,
    quantities_of,
    rough_traffic,
    run_study,
)

SOLVED = {"count_collapsed": False}
LEVELS = np.array([0, 0.0001, 0.01, 0.25, 0.5, 0.9, 0.99, 0.999, 0.9999, 1])
# These take longer to solve, and so get fewer samples.
SLOW_STUDIES = {
    "wired": {"cluster": WIRED},
    "rated": {"limits": rp.Limits(reactive_mvar=0.2, adjustable_mva=9, neutral_mva=7)},
    "voltage range": {"limits": rp.Limits(reactive_mvar=0.1, voltage_kv=(27.2, 27.8))},
    "wired and rated": {"cluster": WIRED, "limits": RATED},
}
STUDIES = SLOW_STUDIES | {
    "benchmark": {},
    "rough": {"sampler": rough_traffic},
    "one zone": {"cluster": rp.Cluster((55,), tracks=1), "mode": rp.ConstantPower(5)},
    "watts": {"sampler": rp.RandomTraffic(p_mw=(1e-6, 5e-6)), "mode": rp.FixedAngle(0)},
    "equivalent": {"sampler": rp.RandomTraffic(2, poisson=True), "model": "equivalent"},
}


@pytest.fixture(scope="module", params=STUDIES)
def study(request):
    options = dict(STUDIES[request.param])
    recorder = Recorder(options.pop("sampler", rp.RandomTraffic()))
    blocks = 1 if request.param in SLOW_STUDIES else 3
    summary = run_study(recorder, samples=blocks * BLOCK + 77, **options)

    def dispatch(trains):
        return rp.dispatch(summary.cluster, trains, summary.mode, summary.limits, summary.model)

    result = dispatch(recorder.trains())
    values = {name: each[~np.isnan(each)] for name, each in quantities_of(result).items()}
    return SimpleNamespace(summary=summary, result=result, values=values, dispatch=dispatch)


def test_counts(study):
    summary, status = study.summary, study.result.status
    assert summary.samples == status.size > BLOCK
    assert summary.counts == {kind: np.sum(status == kind) for kind in rp.Status}
    assert summary.pinned == np.sum(study.result.domain.pinned)
    out_of_reach = [rp.Status.CLAMPED, rp.Status.CIRCULATING]
    assert summary.share(out_of_reach) == np.isin(status, out_of_reach).mean()


def test_moments_and_extremes(study):
    summary = study.summary
    assert summary.quantities == tuple(study.values)
    for name, values in study.values.items():
        assert summary.count(name) == values.size
        assert summary.mean(name) == pytest.approx(values.mean(), abs=1e-13 * abs(values).max())
        assert summary.std(name) == pytest.approx(values.std(), rel=1e-9, abs=0)
        assert (summary.min(name), summary.max(name)) == (values.min(), values.max())


def test_quantiles_keep_their_bound(study):
    for name, values in study.values.items():
        bound = study.summary.quantile_error(name)
        assert bound <= 0.001 * np.ptp(values)
        error = abs(study.summary.quantile(name, LEVELS, **SOLVED) - np.quantile(values, LEVELS))
        assert error.max() <= bound + 2 * np.spacing(abs(values).max())


@pytest.mark.parametrize("below", [False, True])
def test_exceedance(study, below):
    for name, values in study.values.items():
        thresholds = np.array([-np.inf, 0, 1e-6, 0.2, 27.5, *np.quantile(values, LEVELS), np.inf])
        sign = -1 if below else 1
        shift = study.summary.quantile_error(name)
        beyond = sign * values[:, None] - sign * thresholds
        estimate = study.summary.exceedance(name, thresholds, below=below, **SOLVED)
        assert np.all((beyond > shift).mean(axis=0) <= estimate)
        assert np.all(estimate <= (beyond >= -shift).mean(axis=0))
        assert estimate[1] == (beyond[:, 1] > 0).mean()  # A threshold of 0 is always exact.
        for threshold, exact in zip(thresholds[2:5], (beyond > 0).mean(axis=0)[2:5], strict=True):
            lower, upper = study.summary.exceedance_interval(name, threshold, below=below, **SOLVED)
            assert lower <= exact <= upper


def test_histogram(study):
    for name, values in study.values.items():
        counts, edges = study.summary.histogram(name, 40)
        expected, expected_edges = np.histogram(values, 40)
        assert counts.sum() == values.size
        np.testing.assert_array_equal(edges, expected_edges)
        near_an_edge = abs(values[:, None] - edges[1:-1]) <= study.summary.quantile_error(name)
        assert np.all(abs(np.cumsum(counts - expected)[:-1]) <= near_an_edge.sum(axis=0))


def test_the_worst_scenarios_replay(study):
    for name, values in study.values.items():
        ordered = np.sort(values)
        for lowest, expected in ((True, ordered[:10]), (False, ordered[::-1][:10])):
            replayed = quantities_of(study.dispatch(study.summary.worst(name, lowest=lowest)))
            np.testing.assert_allclose(replayed[name], expected, rtol=1e-9, atol=1e-9)


def test_scenarios_of_each_status_replay(study):
    for status, count in study.summary.counts.items():
        assert study.dispatch(study.summary.worst(status)).status.tolist() == [status] * min(
            count, 10
        )


def test_worst_is_the_harmful_end():
    summary = run_study(samples=500)
    assert summary.worst("loss_mw") == summary.worst("loss_mw", lowest=False)
    for name in ("min_train_voltage_kv", "domain_width_deg"):
        assert summary.worst(name) == summary.worst(name, lowest=True)


def test_collapsed_samples_are_counted_and_shown():
    summary = run_study(rough_traffic, samples=BLOCK)
    collapsed = summary.counts[rp.Status.COLLAPSE]
    assert collapsed > 10
    assert summary.count("adjustable_mw") == BLOCK - collapsed
    assert f"{collapsed} samples collapsed" in str(summary)


def test_the_default_traffic_is_the_benchmark_workload():
    summary = rp.monte_carlo(rp.Cluster(), rp.RandomTraffic(), MODE, LIMITS, samples=50_000)
    shares = [summary.share(status) for status in rp.Status]
    assert shares == pytest.approx([0.54, 0.26, 0.20, 0, 0], abs=0.025)


def test_ratings_and_a_voltage_range_show_in_the_summary():
    summary = run_study(cluster=WIRED, limits=RATED, samples=2000)
    overloaded = summary.counts[rp.Status.OVERLOAD]
    assert overloaded > 10
    assert summary.count("loss_mw") == summary.count("voltage_kv") == 2000
    assert summary.count("domain_width_deg") <= 2000 - overloaded
    assert summary.quantities[-1] == "voltage_kv"
    assert 27 <= summary.min("voltage_kv") < 27.5 < summary.max("voltage_kv") <= 28
