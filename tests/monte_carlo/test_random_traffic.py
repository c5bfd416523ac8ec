import copy
import pickle

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import Recorder, run_study

ROWS = 20_000


def draw(size=ROWS, **arguments):
    return rp.RandomTraffic(**arguments)(np.random.default_rng(3), size)


def assert_uniform(values, lower, upper):
    shares = (np.sort(values, axis=None) - lower) / (upper - lower)
    assert shares[0] >= 0
    assert shares[-1] <= 1
    # Kolmogorov's bound, passed by chance once in 1,000.
    assert abs(shares - np.linspace(0, 1, shares.size)).max() < 1.95 / np.sqrt(shares.size)


def test_the_default_is_the_benchmark_workload():
    trains = draw()
    assert trains.shape == (ROWS, 8)
    assert_uniform(trains.position_km[:, :4], 0, 40)
    assert_uniform(trains.position_km[:, 4:], 40, 80)
    assert_uniform(abs(trains.p_mw), 1, 4.8)
    assert np.mean(trains.p_mw < 0) == pytest.approx(0.2, abs=0.004)
    assert np.bincount(trains.track.ravel()) / (8 * ROWS) == pytest.approx([0.5, 0.5], abs=0.005)
    np.testing.assert_array_equal(trains.q_mvar, trains.p_mw / 8)


def test_draws_are_uncorrelated():
    trains = draw()
    columns = np.hstack([trains.position_km, abs(trains.p_mw), trains.p_mw < 0, trains.track])
    correlations = np.corrcoef(np.hstack([columns[1:], columns[:-1]]).T) - np.eye(64)
    assert abs(correlations).max() < 4.5 / np.sqrt(ROWS)


def test_the_bits_are_those_of_numpys_sfc64():
    state = [*np.random.default_rng(3).integers(2**64, size=3, dtype=np.uint64).tolist(), 1]
    bits = np.random.SFC64()
    bits.state = bits.state | {"state": {"state": np.array(state, np.uint64)}}
    shares = ((bits.random_raw(100) >> np.uint64(32)) + 0.5) / 2**32
    trains = draw(100, trains_per_zone=1, cluster=rp.Cluster(32, tracks=1))
    np.testing.assert_array_equal(trains.position_km[:, 0], 32 * shares)


@pytest.mark.parametrize("means", [(0.5, 6), (0, 150)])
def test_poisson_counts(means):
    position_km = draw(trains_per_zone=means, poisson=True).position_km
    counts = np.array([np.sum(position_km <= 40, axis=1), np.sum(position_km > 40, axis=1)])
    assert counts.mean(axis=1) == pytest.approx(means, rel=0.03)
    assert counts.var(axis=1) == pytest.approx(means, rel=0.05)
    assert np.mean(counts[0] == 0) == pytest.approx(np.exp(-means[0]), abs=0.01)


@pytest.mark.parametrize("poisson", [False, True])
@pytest.mark.parametrize(("trains_per_zone", "headway_km"), [(4, 3), (8, 10), ((6, 12), 7.5)])
def test_the_headway_holds_across_the_substation_too(trains_per_zone, headway_km, poisson):
    cluster = rp.Cluster((40, 50))
    trains = draw(
        trains_per_zone=trains_per_zone, min_headway_km=headway_km, poisson=poisson, cluster=cluster
    )
    for track in (0, 1):
        gaps_km = np.diff(np.sort(np.where(trains.track == track, trains.position_km, np.nan)))
        assert np.nanmin(gaps_km) == pytest.approx(headway_km, abs=0.01)
        assert np.nanmin(gaps_km) >= headway_km - 1e-12
    assert 0 <= np.nanmin(trains.position_km) < 0.1
    assert 89.9 < np.nanmax(trains.position_km) <= 90
    if not poisson:
        assert np.all(np.sum(trains.position_km <= 40, axis=1) == np.ravel(trains_per_zone)[0])


def test_a_headway_is_the_same_as_rejecting_close_trains():
    spaced = draw(trains_per_zone=3, min_headway_km=6, cluster=rp.Cluster(40, tracks=1))
    free_km = np.sort(np.random.default_rng(4).uniform(0, 40, (3 * ROWS, 3)))
    accepted_km = free_km[np.diff(free_km).min(axis=1) >= 6]
    levels = [0.1, 0.5, 0.9]
    assert np.quantile(np.sort(spaced.position_km), levels, axis=0) == pytest.approx(
        np.quantile(accepted_km, levels, axis=0), abs=0.3
    )


def test_a_headway_favours_neither_zone():
    assert draw(min_headway_km=8).position_km.mean() == pytest.approx(40, abs=0.05)


def test_measured_powers_keep_their_sign():
    p_mw = draw(measured_p_mw=[-1.5, 2, 2, 7]).p_mw
    values, counts = np.unique(p_mw, return_counts=True)
    assert values.tolist() == [-1.5, 2, 7]
    assert counts / p_mw.size == pytest.approx([0.25, 0.5, 0.25], abs=0.005)


@pytest.mark.parametrize(("share", "p_mw"), [(0, 3), (1, -3)])
@pytest.mark.parametrize(("power_factor", "ratio"), [(1, 0), (0.8, 0.75), (-0.8, -0.75)])
def test_braking_share_and_power_factor(share, p_mw, power_factor, ratio):
    trains = draw(100, p_mw=3, braking_share=share, power_factor=power_factor)
    assert np.all(trains.p_mw == p_mw)
    assert trains.q_mvar == pytest.approx(p_mw * ratio)


@pytest.mark.parametrize("cluster", [rp.Cluster(15, tracks=1), rp.Cluster((70, 25), tracks=3)])
def test_it_fills_the_cluster_of_the_study_even_from_inside_another_sampler(cluster):
    recorder = Recorder(rp.RandomTraffic())
    assert run_study(recorder, cluster=cluster, samples=3000) == run_study(
        cluster=cluster, samples=3000
    )
    trains = recorder.trains()
    assert_uniform(trains.position_km[:, :4], 0, cluster.zones_km[0])
    assert trains.position_km.max() == pytest.approx(cluster.length_km, abs=0.1)
    assert np.unique(trains.track).tolist() == list(range(cluster.tracks))
    assert draw(1).shape == (1, 8)  # The study's cluster does not outlive it.


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cluster": rp.Cluster((30, 30))}, "was made for zones_km"),
        ({"trains_per_zone": [3]}, "one for each zone"),
        ({"trains_per_zone": 9, "min_headway_km": 10}, "holds 4 on each"),
    ],
)
def test_traffic_that_does_not_fit_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        run_study(rp.RandomTraffic(**arguments), samples=10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"trains_per_zone": 2.5}, "poisson=True"),
        ({"trains_per_zone": -1}, "trains_per_zone is -1"),
        ({"trains_per_zone": [1, 2, 3]}, "one a zone"),
        ({"poisson": 4}, "the mean is trains_per_zone"),
        ({"min_headway_km": 3000}, "metres"),
        ({"min_headway_km": np.nan}, "min_headway_km is nan"),
        ({"p_mw": (1000, 4800)}, "kilowatts"),
        ({"p_mw": (5, 1)}, "lower end comes first"),
        ({"p_mw": (-2, 4)}, "braking_share makes"),
        ({"p_mw": [1, 2, 3]}, "measured_p_mw takes"),
        ({"p_mw": 1, "measured_p_mw": [1]}, "choose one"),
        ({"measured_p_mw": []}, "list of values"),
        ({"measured_p_mw": [1, np.nan]}, "in row 1 is nan"),
        ({"measured_p_mw": [1, -1], "braking_share": 0.1}, "braking already"),
        ({"braking_share": 20}, "per cent"),
        ({"power_factor": 0}, "power_factor is 0"),
        ({"cluster": (40, 40)}, "railphase.Cluster"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rp.RandomTraffic(**arguments)


def test_it_is_a_value():
    measured_mw = np.array([1.0, 2.0])
    traffic = rp.RandomTraffic((1, 2), measured_p_mw=measured_mw, cluster=rp.Cluster((9, 9)))
    measured_mw[0] = 3
    assert pickle.loads(pickle.dumps(traffic)) == copy.deepcopy(traffic) == traffic
    assert len({traffic, copy.copy(traffic), rp.RandomTraffic()}) == 2
    assert "measured_p_mw=<2 values from 1 to 2>" in repr(traffic)


def test_no_rows_and_no_trains():
    assert draw(0).shape[0] == 0
    assert np.isnan(draw(3, trains_per_zone=0).position_km).all()


def test_under_a_headway_tracks_are_drawn_first_and_not_by_rejection():
    def all_on_one_track(track):
        return np.mean(np.ptp(track, axis=1) == 0)

    spaced = draw(100_000, min_headway_km=5, cluster=rp.Cluster(40))
    assert all_on_one_track(spaced.track) == pytest.approx(0.125, abs=0.004)
    free = draw(100_000, cluster=rp.Cluster(40))
    apart = np.diff(np.sort(free.position_km + 100 * free.track)).min(axis=1) >= 5
    assert all_on_one_track(free.track[apart]) == pytest.approx(0.042, abs=0.004)
