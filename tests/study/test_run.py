import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import railphase as rp

RUN = rp.Run([10, 20, 40], [5, 6, 9], [0, 4, -2], name="A")


def test_a_run_is_interpolated_and_empty_outside_its_time():
    position_km, p_mw, q_mvar = RUN.at([9, 10, 15, 40, 41])
    assert_array_equal(position_km, [np.nan, 5, 5.5, 9, np.nan])
    assert_array_equal(p_mw, [0, 0, 2, -2, 0])
    assert not q_mvar.any()


def test_a_constant_speed_run_goes_either_way():
    run = rp.Run.constant_speed(40, 10, 120, 4, 0.5, start_s=60)
    assert (run.start_s, run.end_s) == (60, 960)
    assert run.at(510) == (25, 4, 0.5)


def test_changes_give_new_runs():
    assert_array_equal(RUN.shifted(-5).time_s, [5, 15, 35])
    assert_array_equal(RUN.starting_at(100).time_s, [100, 110, 130])
    assert_array_equal(RUN.moved(2).position_km, [7, 8, 11])
    assert_array_equal(RUN.reversed().position_km, [9, 8, 5])
    assert_array_equal(RUN.reversed(100).position_km, [95, 94, 91])
    assert_array_equal(RUN.reversed().p_mw, RUN.p_mw)
    assert_allclose(RUN.with_power_factor(0.8).q_mvar, [0, 3, -1.5])
    assert_allclose(RUN.with_power_factor(-0.8).q_mvar, [0, -3, 1.5])
    assert (RUN.on_track(1).track, RUN.named("B").name) == (1, "B")
    assert (RUN.start_s, RUN.track, RUN.name) == (10, 0, "A")


def test_repeats_are_named_and_share_their_samples():
    repeats = RUN.repeated(600, 3)
    assert [(r.name, r.start_s) for r in repeats] == [("A #1", 10), ("A #2", 610), ("A #3", 1210)]
    assert np.shares_memory(repeats[2].p_mw, RUN.p_mw)


def test_a_run_owns_its_samples():
    p_mw = np.array([1.0, 2.0])
    run = rp.Run([0, 1], 0, p_mw)
    p_mw[0] = 9
    for each in run, pickle.loads(pickle.dumps(run)), copy.deepcopy(run):
        assert each.p_mw.tolist() == [1, 2]
        assert not each.p_mw.flags.writeable


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.Run([0, 2, 1], 0, 1, name="x"), "run 'x': time_s steps back at row 2"),
        (lambda: rp.Run([], [], []), "one or more times"),
        (lambda: rp.Run([0, 1], [0, 1, 2], 1), r"position_km has shape \(3,\)"),
        (lambda: rp.Run([0, 1], 0, [1, np.nan]), "p_mw is nan at row 1"),
        (lambda: rp.Run([0, 1], 0, 4e6), "watts"),
        (lambda: rp.Run([0, 1], 0, "4"), "real numbers"),
        (lambda: rp.Run([0, 1], 0, 1, track=-1), "track is -1"),
        (lambda: rp.Run.constant_speed(5, 5, 100, 1), "goes nowhere"),
        (lambda: RUN.with_power_factor(95), "power_factor is 95"),
        (lambda: RUN.repeated(0, 2), "headway_s is 0"),
        (lambda: rp.TimeSeries([0, 1], [-1, 0]).scaled_to_peak(5), "no peak"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_a_series_is_scaled_shifted_and_unknown_outside_its_time():
    series = rp.TimeSeries([0, 10], [1, 4]).scaled_to_peak(8).shifted(5)
    assert_array_equal(series.at([4, 5, 10, 15, 16]), [np.nan, 2, 5, 8, np.nan])
