"""Totals cover just the time that things last, whatever the step and wherever they fall in it."""

import numpy as np
import pytest

import railphase as rp
from railphase.study import DcBus, Schedule, Store, VoltageLimits
from support.studies import standing

LINE = rp.Line([0, 40, 80, 120, 160], rating_mva=3)
UNCONTROLLED = rp.FixedAngle(0)


@pytest.fixture(params=[1, 7, 300, 5000])
def step_s(request):
    return request.param


@pytest.fixture(params=[0, 100.25, 86_000])
def at_s(request):
    return request.param


def simulate(runs, step_s, at_s, mode=UNCONTROLLED, **others):
    span = {"start_s": at_s // 1000 * 1000, "end_s": at_s + 3601}
    return rp.simulate(LINE, runs, mode, None, step_s, **span, **others)


def test_two_legs_that_meet_are_one_train(step_s, at_s):
    legs = [standing(0, 4, at_s, at_s + 1000), standing(0, 4, at_s + 1000, at_s + 1800, track=1)]
    sim = simulate(legs, step_s, at_s)
    first = sim.substations[0]
    assert (sim.train_energy_mwh, sim.energy.grid_import_mwh) == pytest.approx((2, 2))
    assert (first.peak_mva, first.mean_30min_mva, first.over_rating_s) == pytest.approx(
        (4, 4, 1800)
    )
    assert [cluster.loaded_s for cluster in sim.clusters] == [1800, 0]
    assert np.allclose(np.diff(sim.time_s), step_s)
    assert sim.substation_mva.shape == (sim.time_s.size, 5)


def test_times_in_a_status_and_beyond_a_limit(step_s, at_s):
    runs = [standing(100, 20, at_s + 10, at_s + 33), standing(20, 400, at_s + 50, at_s + 61)]
    modes = [UNCONTROLLED, Schedule(UNCONTROLLED, {at_s + 3500: rp.FixedAngle(2)})]
    sim = simulate(runs, step_s, at_s, modes, voltage_limits=VoltageLimits(lowest_permanent_kv=27))
    assert sim.trains[0].below_lowest_permanent_s == 23
    assert (sim.clusters[0].collapsed_s, sim.trains[1].collapsed_s) == (11, 11)
    assert sim.clusters[0].ok_s == pytest.approx(sim.end_s - sim.time_s[0] - 11)
    assert sim.clusters[1].circulating_s == 101
    assert sim.energy.unserved_mwh == pytest.approx(400 * 11 / 3600)


def test_a_renewable_series_and_a_store(step_s, at_s):
    bus = DcBus(rp.TimeSeries([at_s + 900, at_s + 2700], 4), Store(5, 3, efficiency=1))
    sim = simulate(standing(0, 2, at_s + 2700, at_s + 3600), step_s, at_s, dc_buses={0: bus})
    energy = sim.energy
    assert (energy.renewable_mwh, energy.renewable_stored_mwh) == pytest.approx((2, 1.5))
    assert (energy.store_discharged_mwh, sim.stored_mwh[-1, 0]) == pytest.approx((0.5, 1))
    assert energy.residual_mwh == pytest.approx(0, abs=1e-9)


def test_the_studys_end_cuts_its_last_step_short(step_s):
    sim = rp.simulate(LINE, standing(0, 4, name="long"), UNCONTROLLED, None, step_s, end_s=900)
    assert sim.train_energy_mwh == pytest.approx(1)
    assert sim.time_s[-1] < sim.end_s == 900
    assert "Cut short by the study's start or end: long." in sim.notes


def test_a_changing_power_holds_from_each_steps_start():
    sim = rp.simulate(LINE, rp.Run([0, 3600], 0, [0, 4]), UNCONTROLLED, step_s=360)
    assert sim.train_energy_mwh == pytest.approx(2 - 4 * 360 / 2 / 3600)


def test_a_trains_steps_are_those_of_the_study_and_its_mean_is_over_time():
    runs = [standing(20, 4, 5, 40), standing(20, 20, 12, 13)]
    sim = rp.simulate(LINE, runs, UNCONTROLLED, step_s=10, start_s=0)
    steps, train = sim.train_steps(0), sim.trains[0]
    assert steps.time_s.tolist() == [10, 20, 30]
    assert steps.voltage_kv == pytest.approx([train.highest_kv] * 3)
    assert train.mean_traction_kv == pytest.approx((34 * train.highest_kv + train.lowest_kv) / 35)
    assert sim.train_steps(1).time_s.size == 0


@pytest.mark.parametrize("angles_deg", [[1, 2, 3], [1, 2, 3, 4]])
def test_a_set_point_holds_through_its_step_and_may_have_a_value_for_the_end(angles_deg):
    runs = [standing(20, 4, 0, 30), standing(60, 4, 12, 13)]
    sim = rp.simulate(LINE, runs, rp.FixedAngle(angles_deg), step_s=10)
    assert sim.angle_deg[:, 0] == pytest.approx([1, 2, 3])


def test_a_study_of_one_instant_has_a_flow_and_no_energy():
    bus = DcBus(rp.TimeSeries([0], 1), Store(1, 1))
    sim = rp.simulate(LINE, rp.Run([0], 0, 4), UNCONTROLLED, dc_buses={0: bus})
    assert (sim.substations[0].peak_mva, sim.grid_mw[0, 0]) == pytest.approx((4, 3))
    assert sim.train_energy_mwh == sim.energy.renewable_mwh == 0
