import copy
import pickle

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import BLOCK, run_study

# 0.1 km a second, so that a position tells the time.
OUTWARD = rp.Run([0, 800], [0, 80], [2, 6], q_mvar=0.5, name="out")
INWARD = rp.Run([400, 1200], [80, 0], -1, track=1, name="in")


def draw(runs, size=20_000, **arguments):
    return rp.TimetableTraffic(runs, **arguments)(np.random.default_rng(8), size)


def on_track(trains, track, field):
    present = (trains.track == track) & ~np.isnan(trains.position_km)
    return np.fmax.reduce(np.where(present, getattr(trains, field), np.nan), axis=1)


def test_without_delays_each_state_is_an_instant_of_the_timetable():
    trains = draw([OUTWARD, INWARD])
    out_km, in_km = (on_track(trains, track, "position_km") for track in (0, 1))
    time_s = np.where(np.isnan(out_km), 1200 - 10 * in_km, 10 * out_km)
    for track, run in enumerate([OUTWARD, INWARD]):
        position_km, p_mw, q_mvar = run.at(time_s)
        np.testing.assert_allclose(on_track(trains, track, "position_km"), position_km, atol=1e-9)
        np.testing.assert_allclose(np.nan_to_num(on_track(trains, track, "p_mw")), p_mw)
        np.testing.assert_allclose(np.nan_to_num(on_track(trains, track, "q_mvar")), q_mvar)
    # Rows come in no order, so any part of a batch is a fair sample.
    assert np.quantile(time_s[:5000], [0.1, 0.5, 0.9]) == pytest.approx([120, 600, 1080], abs=25)


def test_each_run_has_its_own_exponential_delay():
    trains = draw([OUTWARD, OUTWARD.on_track(1)], mean_delay_s=30, window_s=(700, 700))
    delays_s = [700 - 10 * on_track(trains, track, "position_km") for track in (0, 1)]
    assert np.mean(delays_s, axis=1) == pytest.approx(30, rel=0.03)
    assert np.std(delays_s, axis=1) == pytest.approx(30, rel=0.04)
    assert abs(np.corrcoef(delays_s)[0, 1]) < 0.03


@pytest.mark.parametrize(("instant_s", "position_km"), [(950, 75), (350, 45)])
def test_late_and_early_trains_are_met_outside_their_booked_times(instant_s, position_km):
    runs = [OUTWARD, INWARD.shifted(5000)]
    trains = draw(runs, measured_delay_s=[-100, 200, 500, 900], window_s=(instant_s, instant_s))
    assert np.mean(np.isclose(trains.position_km, position_km)) == pytest.approx(0.25, abs=0.015)


def test_the_load_factor_scales_p_and_q_alike():
    trains = draw(OUTWARD, load_factor=(0.5, 1.5))
    factor = trains.q_mvar / 0.5
    np.testing.assert_allclose(trains.p_mw, factor * (2 + trains.position_km / 20))
    assert np.quantile(factor, [0, 0.5, 1]) == pytest.approx([0.5, 1, 1.5], abs=0.01)


def test_a_cluster_within_a_longer_line():
    trains = draw(OUTWARD, origin_km=20, cluster=rp.Cluster(40))
    present = ~np.isnan(trains.position_km)
    assert present.mean() == pytest.approx(0.5, abs=0.015)
    np.testing.assert_allclose(trains.p_mw[present], 3 + trains.position_km[present] / 20)


def standing_at(chainage_km):
    return rp.Run([0, 1000], chainage_km, 7, track=1)


def fed_by(origins_km, runs, zones_km=(40, 40), **arguments):
    """For each cluster, the share of its draws that hold the standing train."""
    options = {"size": 200, "cluster": rp.Cluster(zones_km), "window_s": (0, 1000)} | arguments
    return [np.sum(draw(runs, origin_km=km, **options).p_mw == 7) / 200 for km in origins_km]


@pytest.mark.parametrize(
    ("chainage_km", "shares"), [(0, [1, 0]), (80, [1, 0]), (80.001, [0, 1]), (160, [0, 1])]
)
def test_one_cluster_feeds_a_train_that_stands_at_a_substation(chainage_km, shares):
    runs = [rp.Run([0, 1000], [0, 160], 2), standing_at(chainage_km)]
    assert fed_by([0, 80], runs) == shares


@pytest.mark.parametrize(
    ("origins_km", "zones_km"), [((-80, 0), (40, 40)), ((0.1, 30.6), (10.1, 20.4))]
)
def test_a_border_at_chainage_zero_or_one_that_rounds(origins_km, zones_km):
    runs = [rp.Run([0, 1000], [origins_km[0], 50], 2), standing_at(origins_km[1])]
    assert fed_by(origins_km, runs, zones_km) == [1, 0]


@pytest.mark.parametrize(("origins_km", "shares"), [((0, 80), [1, 0]), ((-80, 0), [0, 1])])
def test_where_the_line_may_end_no_train_is_left_out_in_silence(origins_km, shares):
    border_km = origins_km[1]
    with pytest.warns(UserWarning, match=f"a train stands at {border_km} km.*feeds_ends") as told:
        assert fed_by(origins_km, standing_at(border_km)) == shares
    assert len({str(each.message) for each in told}) == 1
    assert fed_by(origins_km, standing_at(border_km), feeds_ends=(True, True)) == [1, 1]
    assert fed_by(origins_km, standing_at(border_km), feeds_ends=(False, True)) == [1, 0]


def test_leaving_a_train_to_the_neighbour_changes_no_other_draw():
    runs = [standing_at(20), OUTWARD]
    options = {"origin_km": 20, "mean_delay_s": 30, "load_factor": (0.5, 1.5)}
    both, one = draw(runs, feeds_ends=(True, True), **options), draw(runs, **options)
    assert np.any(both.track == 1)
    assert not np.any(one.track == 1)
    np.testing.assert_array_equal(on_track(one, 0, "p_mw"), on_track(both, 0, "p_mw"))


def test_a_checkpoint_minds_the_fed_ends_only_where_a_train_stands_there(tmp_path):
    def study(runs, name, ends):
        traffic = rp.TimetableTraffic(runs, origin_km=20, feeds_ends=ends)
        return run_study(traffic, samples=10, checkpoint=tmp_path / name)

    assert study(OUTWARD, "moving", None) == study(OUTWARD, "moving", (True, True))
    runs = [OUTWARD, rp.Run([5, 5.001], 20, 7)]  # Too brief to show in the first block.
    study(runs, "standing", (True, True))
    with pytest.raises(ValueError, match="another study: its sampler"):
        study(runs, "standing", None)


def test_where_two_legs_meet_the_train_is_there_once():
    legs = [rp.Run([0, 400], [0, 40], 4), rp.Run([400, 800], [40, 80], 3)]
    for instant_s, p_mw in [(0, 4), (400, 3), (800, 0)]:
        assert np.all(draw(legs, 5, window_s=(instant_s, instant_s)).p_mw.sum(axis=1) == p_mw)


def test_a_train_that_stops_just_past_the_end_is_fed_there():
    trains = draw(rp.Run([0, 800, 1600], [0, 80.002, 80.002], 1))
    assert np.max(trains.position_km) == 80
    assert np.all(trains.p_mw == 1)


def test_a_long_timetable_needs_no_more_slots_than_trains_on_the_line():
    assert draw(OUTWARD.repeated(300, 200), size=2000).shape == (2000, 3)


def test_in_a_study():
    traffic = rp.TimetableTraffic([OUTWARD, INWARD], mean_delay_s=60, load_factor=(0.8, 1.2))
    summary = run_study(traffic, samples=2 * BLOCK, threads=2)
    assert summary == run_study(pickle.loads(pickle.dumps(traffic)), samples=2 * BLOCK, threads=1)
    assert 0 < summary.count("min_train_voltage_kv") < summary.count("loss_mw") == 2 * BLOCK
    assert "TimetableTraffic(runs=<2 runs>" in str(summary)
    assert copy.deepcopy(traffic) == traffic != rp.TimetableTraffic([OUTWARD, INWARD])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": []}, "at least one"),
        ({"runs": [OUTWARD, "in.csv"]}, r"runs\[1\]"),
        ({"cluster": rp.Cluster(40)}, "'out' goes from 0 to 80 km.*origin_km"),
        ({"cluster": rp.Cluster(tracks=1)}, "'in' is on track 1"),
        ({"origin_km": 500}, "no run reaches"),
        ({"origin_km": np.nan}, "finite"),
        ({"feeds_ends": True}, "feeds_ends is True: give a pair"),
        ({"mean_delay_s": -1}, "mean_delay_s is -1"),
        ({"mean_delay_s": 1, "measured_delay_s": [1]}, "choose one"),
        ({"load_factor": (80, 120)}, "per cent"),
        ({"window_s": (9, 1)}, "start, end"),
        ({"window_s": (2000, 3000)}, "outside the timetable"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        draw(**{"runs": [OUTWARD, INWARD]} | arguments)
