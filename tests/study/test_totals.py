import math

import numpy as np
import pytest

import railphase as rp
from railphase._simulation.grid import highest_means, make_grid
from railphase.study import VoltageLimits
from support.studies import standing


def test_a_substation_has_its_peak_and_means_against_its_rating():
    runs = [standing(0, 3, q_mvar=4), standing(0, 6, 1000, 1030, q_mvar=8)]
    sim = rp.simulate(rp.Line([0, 40], rating_mva=[12, None]), runs, rp.FixedAngle(0))
    rated, unrated = sim.substations
    assert (rated.peak_mva, rated.peak_time_s, rated.over_rating_s) == pytest.approx((15, 1000, 30))
    means_mva = rated.mean_1min_mva, rated.mean_5min_mva, rated.mean_30min_mva
    assert means_mva == pytest.approx((10, 6, 5 + 1 / 6))
    assert math.isnan(unrated.over_rating_s)
    assert "Above the rating: S1 for 30 s (peak 15.0 of 12 MVA)." in sim.notes


@pytest.mark.parametrize("step_s", [1, 7, 45, 60, 100])
def test_the_highest_mean_is_that_of_a_window_slid_second_by_second(step_s):
    rng = np.random.default_rng(step_s)
    grid = make_grid(0, 200 * step_s - 1, step_s, rng.integers(200 * step_s, size=30), 2)
    values = rng.uniform(0, 10, grid.time_s.size)
    values[[values.argmax() - 1, 100]] = np.nan
    windows = np.lib.stride_tricks.sliding_window_view(values.repeat(grid.length_s.astype(int)), 60)
    assert highest_means(values, grid, [60]) == pytest.approx([np.nanmax(windows.mean(axis=1))])


@pytest.mark.parametrize("step_s", [0.1, 1, 7, 300])
def test_a_study_shorter_than_the_window_has_no_mean(step_s):
    line, mode = rp.Line([0, 40]), rp.FixedAngle(0)
    whole, short = (rp.simulate(line, standing(0, 1, 0, s), mode, None, step_s) for s in (60, 59))
    assert whole.substations[0].mean_1min_mva == pytest.approx(1)
    assert math.isnan(short.substations[0].mean_1min_mva)


def test_a_train_has_its_voltages_against_the_limits():
    powers_mw = np.array([0, 4, 4, 30, -5])
    run = rp.Run(np.arange(6) * 10, 20, [*powers_mw, 0])
    limits = VoltageLimits(lowest_permanent_kv=26.5)
    sim = rp.simulate(rp.Line([0, 40]), run, rp.FixedAngle(0), step_s=10, voltage_limits=limits)

    # The closed form for one load behind an impedance, here a quarter of the zone's.
    z_ohm = 10 * (0.15 + 0.55j)
    half = 27.5**2 / 2 - z_ohm.real * powers_mw
    kv = np.sqrt(half + np.sqrt(half**2 - (abs(z_ohm) * powers_mw) ** 2))
    (train,) = sim.trains
    assert (train.lowest_kv, train.highest_kv) == pytest.approx((kv[3], kv[4]))
    traction_kv = train.lowest_traction_kv, train.mean_traction_kv, train.highest_traction_kv
    assert traction_kv == pytest.approx((kv[3], kv[1:4].mean(), kv[1]))
    assert (train.below_lowest_s, train.below_lowest_permanent_s) == (0, 10)
    assert (train.above_highest_permanent_s, train.above_highest_s) == (10, 0)
    assert any("braking does this" in note for note in sim.notes)


def test_a_cluster_has_its_statuses_and_circulating_energy():
    angles_deg = np.repeat([0.0, 2.0], 1800)
    sim = rp.simulate(rp.Line([0, 40]), standing(0, 0), rp.FixedAngle(angles_deg))
    absorbed_mva = 2 * 27.5**2 * np.conj((1 - np.exp(2j * np.pi / 180)) / (40 * (0.15 + 0.55j)))
    (cluster,) = sim.clusters
    assert (cluster.ok_s, cluster.clamped_s, cluster.circulating_s) == (1800, 0, 1800)
    assert cluster.circulating_mwh == pytest.approx(-absorbed_mva.real / 2)


def test_voltage_limits_must_rise_and_suit_the_line():
    with pytest.raises(ValueError, match="must rise"):
        VoltageLimits(highest_kv=18)
    sim = rp.simulate(rp.Line([0, 40], voltage_kv=16.5), standing(5, 1), rp.FixedAngle(0))
    assert "do not suit a line at 16.5 kV" in " ".join(sim.notes)


def test_the_highest_mean_on_uneven_intervals_with_gaps_is_that_of_every_window():
    rng = np.random.default_rng(4)
    for _ in range(100):
        start_s, step_s = rng.uniform(-200, 50), rng.choice([0.1, 1, 7])
        grid = make_grid(start_s, start_s + 300, step_s, start_s + rng.uniform(0, 300, 40), 1)
        edges_s, values = grid.edges_s, np.abs(rng.normal(size=grid.time_s.size).cumsum())
        gaps = rng.integers(values.size, size=rng.integers(3))
        sums = np.append(0, np.cumsum(values * grid.length_s))
        values[gaps], window_s = np.nan, rng.choice([0.05, 13.3, 60, 300])
        from_s = np.append(edges_s, edges_s - window_s)[:, None]
        to_s = from_s + window_s
        means = (np.interp(to_s, edges_s, sums) - np.interp(from_s, edges_s, sums)) / window_s
        inside = (from_s > edges_s[0] - 1e-9) & (to_s < edges_s[-1] + 1e-9)
        clear = (from_s > edges_s[gaps + 1] - 1e-9) | (to_s < edges_s[gaps] + 1e-9)
        best = np.fmax.reduce(means[inside[:, 0] & clear.all(axis=1), 0], initial=np.nan)
        assert highest_means(values, grid, [window_s]) == pytest.approx([best], nan_ok=True)
