"""A risk is not understated by the samples that collapsed."""

import numpy as np
import pytest

import railphase as rp

LOW = "min_train_voltage_kv"
# Of 100 samples, 80 are light, 2 pull the voltage below 26 kV and 18 collapse the first zone.
P_MW = np.repeat([1.0, 25.0, 200.0], [80, 2, 18])


def sampler(_rng, size):
    return rp.Trains([20, 60, 100], np.column_stack([P_MW, np.ones((size, 2))]), track=[0, 1, 0])


@pytest.fixture(scope="module", params=["cluster", "line"])
def summary(request):
    if request.param == "line":
        return rp.monte_carlo_line(
            rp.Line([0, 40, 80, 120]), sampler, rp.FixedAngle(0), samples=100
        )

    def within(rng, size):
        trains = sampler(rng, size)
        return rp.Trains(trains.position_km[:, :2], trains.p_mw[:, :2], track=[0, 1])

    return rp.monte_carlo(rp.Cluster(), within, rp.FixedAngle(0), samples=100)


def test_leaving_them_out_gives_a_warning_and_counting_them_the_whole_risk(summary):
    with pytest.warns(UserWarning, match="leaves out 18 samples of 100") as caught:
        assert summary.exceedance(LOW, 26, below=True) == pytest.approx(2 / 82)
    assert caught[0].filename == __file__
    assert summary.exceedance(LOW, 26, below=True, count_collapsed=True) == pytest.approx(0.2)
    assert summary.exceedance(LOW, 26, count_collapsed=True) == pytest.approx(0.8)
    assert summary.exceedance("loss_mw", 0.5, count_collapsed=True) == pytest.approx(0.2)
    stats = pytest.importorskip("scipy.stats")
    interval = summary.exceedance_interval(LOW, 26, below=True, count_collapsed=True)
    assert interval == pytest.approx(tuple(stats.binomtest(20, 100).proportion_ci()), abs=1e-6)


def test_a_quantile_counts_them_as_the_worst(summary):
    with pytest.warns(UserWarning, match="count_collapsed=True"):
        assert summary.quantile(LOW, 0.1) > 27
    low_kv = summary.quantile(LOW, [0.1, 18.5 / 99, 0.5], count_collapsed=True)
    assert list(low_kv) == [-np.inf, summary.min(LOW), summary.max(LOW)]
    assert summary.quantile("loss_mw", 0.9, count_collapsed=True) == np.inf
    assert summary.quantile_interval(LOW, 0.05, count_collapsed=True) == (-np.inf, -np.inf)
    assert summary.quantile_interval(LOW, 0.2, count_collapsed=True) == (-np.inf, summary.max(LOW))


def test_a_place_that_never_collapsed_gives_no_warning():
    whole = rp.monte_carlo_line(rp.Line([0, 40, 80, 120]), sampler, rp.FixedAngle(0), samples=100)
    assert whole.exceedance(f"{LOW}[cluster S4]", 26, below=True) == 0
    assert whole.quantile("apparent_mva[S4]", 0.5) == pytest.approx(0.5, abs=0.01)
