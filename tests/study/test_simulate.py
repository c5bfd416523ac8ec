import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import railphase as rp
from railphase.study import DcBus, Schedule, Store, Varying
from support.studies import standing

LINE = rp.Line([0, 40, 80])
LONG_LINE = rp.Line([0, 40, 80, 120, 160])
FREE = rp.Limits(np.inf, np.inf)


def notes_of(sim):
    return "\n".join(sim.notes)


@pytest.mark.parametrize("model", ["exact", "equivalent"])
def test_every_step_is_the_snapshot_of_its_time(model):
    there = rp.Run([0, 700, 1500], [0, 30, 80], [6, 3, -3], 0.4).repeated(410.3, 10)
    runs = there + [run.reversed().on_track(1).shifted(77) for run in there]
    mode, limits = rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
    sim = rp.simulate(LINE, runs, mode, limits, model=model)

    assert_array_equal(sim.time_s, np.arange(5270))
    position_km, p_mw, q_mvar = np.stack([run.at(sim.time_s) for run in runs], axis=-1)
    ended = sim.time_s[:, None] >= [run.end_s for run in runs]
    position_km[ended], p_mw[ended], q_mvar[ended] = np.nan, 0, 0
    trains = rp.Trains(position_km, p_mw, q_mvar, [run.track for run in runs])
    expected = rp.dispatch(rp.Cluster(), trains, mode, limits, model)
    assert_array_equal(sim.status[:, 0], expected.status)
    assert_allclose(sim.angle_deg[:, 0], expected.angle_deg, atol=1e-5)
    assert_allclose(sim.domain_deg[:, 0], expected.domain.angle_deg, atol=1e-5)
    assert_allclose(sim.substation_mva[:, 1], expected.flow.adjustable_mva.sum(1), atol=1e-5)
    last = sim.train_steps(19)
    assert_allclose(last.voltage_kv, expected.flow.train_voltage_kv[last.time_s.astype(int), 19])
    assert_allclose(sim.loss_mw[:, 0], expected.flow.loss_mw, atol=1e-5)


def test_rounding_adds_no_step_and_loses_no_train():
    sim = rp.simulate(LINE, standing(20, 4, 0.1, 0.1 + 3 * 0.2), rp.FixedAngle(0), step_s=0.2)
    assert sim.substation_mva.shape == (3, 3)
    assert (sim.substation_mva.real.sum(axis=1) > 4).all()


def test_each_cluster_has_its_own_modes_and_limits_over_time():
    runs = [standing(km, 4, end_s=5000) for km in (20, 60, 100, 140)]
    ramp = Varying(rp.ConstantPower, rp.TimeSeries([4000, 5000], [2, 7]))
    modes = [Schedule(rp.FixedAngle(1), {4000: ramp, 10: rp.FixedAngle(2)}), rp.MaxConsumption()]
    widening = Schedule(
        rp.Limits(np.inf, np.inf, (-1, 1), 1), {99.5: rp.Limits(np.inf, np.inf, (-3, 3), 1)}
    )
    sim = rp.simulate(LONG_LINE, runs, modes, [FREE, widening])
    assert_allclose(sim.angle_deg[[0, 9, 10, 3999], 0], [1, 1, 2, 2])
    assert_allclose(sim.substation_mva[4000:, 1].real, np.linspace(2, 7, 1001)[:-1], atol=1e-5)
    assert_allclose(sim.angle_deg[[0, 99, 100, 4999], 1], [1, 1, 3, 3])


def test_a_set_point_may_hold_one_value_a_step():
    angles_deg = np.linspace(-2, 2, 5000)
    limits = Schedule(FREE, {100: rp.Limits()})
    sim = rp.simulate(LINE, standing(20, 4, end_s=5000), rp.FixedAngle(angles_deg), limits)
    assert_allclose(sim.angle_deg[:, 0], angles_deg)


def test_time_off_the_line_is_reported():
    # The step that finds the train exactly at the line's far end counts as on the line.
    run = rp.Run.constant_speed(-10, 90, 360, 3.6, name="long")
    sim = rp.simulate(LINE, run, rp.FixedAngle(0))
    (train,) = sim.trains
    assert (train.off_line_s, train.off_line_km, train.collapsed_s) == (199, 10, 0)
    assert (train.off_line_mwh, sim.train_energy_mwh) == pytest.approx((0.199, 0.801))
    assert "long for 3.3 min (by up to 10.0 km, 0.2 MWh)" in notes_of(sim)


def test_runs_that_the_study_misses_are_reported():
    runs = [standing(5, 1, 0, 99, name="cut"), standing(5, 1, 50, 60, name="late")]
    sim = rp.simulate(LINE, runs, rp.FixedAngle(0), step_s=10, start_s=-20, end_s=50)
    assert sim.time_s.tolist() == list(range(-20, 50, 10))
    assert "no time within the study: late" in notes_of(sim)
    assert "Cut short by the study's start or end: cut" in notes_of(sim)


def test_a_single_angle_is_reported_where_it_limits_a_mode():
    runs = [standing(20, 4, end_s=100), standing(60, 4, 60, 100)]
    sim = rp.simulate(LINE, runs, rp.MaxConsumption(), rp.Limits(0, 0.2), end_s=150)
    assert (sim.clusters[0].pinned_s, sim.clusters[0].loaded_s) == (60, 100)
    assert "single angle" in notes_of(sim)
    assert "S2 for 60 s (60%" in notes_of(sim)
    for mode, limits in (rp.FixedAngle(0), None), (rp.MaxConsumption(), rp.Limits(0.5, 0.2)):
        assert "single angle" not in notes_of(rp.simulate(LINE, runs, mode, limits))


def test_a_collapse_shows_in_every_total_that_it_touches_and_in_no_other():
    others = [standing(60, 3, end_s=200), standing(100, 4, end_s=200)]
    sound = rp.simulate(LONG_LINE, others, rp.FixedAngle(0))
    sim = rp.simulate(LONG_LINE, [*others, standing(20, 360, 10, 20)], rp.FixedAngle(0))

    assert np.flatnonzero(sim.status[:, 0] == rp.Status.COLLAPSE).tolist() == list(range(10, 20))
    assert np.isnan(sim.substation_mva[10]).tolist() == [True, True, True, False, False]
    assert np.isnan(
        [sim.loss_mwh, sim.train_energy_mwh, sim.loss_mw[10, 0], sim.grid_mw[10, 2]]
    ).all()
    assert [each.collapsed_s for each in sim.substations] == [10, 10, 10, 0, 0]
    assert [each.collapsed_s for each in sim.clusters] == [10, 0]
    assert [each.collapsed_s for each in sim.trains] == [10, 0, 10]
    assert (sim.energy.collapsed_s, sim.energy.unserved_mwh) == pytest.approx((10, 363 / 360))
    assert sim.energy.residual_mwh == pytest.approx(0, abs=1e-9)
    assert (sim.trains[1], sim.clusters[1]) == (sound.trains[1], sound.clusters[1])
    assert "S2 COLLAPSED for 10 s, first at 00:00:10" in sim.notes[0]
    assert "without 10 s of collapse" in repr(sim)


def test_trains_get_names_of_their_own():
    runs = [standing(5, 1, end_s=0, name=name) for name in ("a", "a", "a (2)", "")]
    sim = rp.simulate(LINE, runs, rp.FixedAngle(0))
    assert [train.name for train in sim.trains] == ["a", "a (3)", "a (2)", "run 4"]
    with pytest.raises(ValueError, match="no train is named 'b'"):
        sim.train_steps("b")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": []}, "at least one run"),
        ({"runs": [[standing(5, 1)]]}, r"runs\[0\].*join lists"),
        ({"runs": standing(5, 1, track=2, name="x")}, "'x' is on track 2"),
        ({"runs": [standing(5, 1), standing(5, 1, 1.7e9, 1.8e9)]}, "same clock"),
        ({"step_s": 0}, "step_s is 0"),
        ({"step_s": 1e-320}, "raise step_s"),
        ({"end_s": -1}, "ends before it starts"),
        ({"mode": "MCM"}, "cluster 'S2': mode is 'MCM'"),
        ({"mode": [rp.MaxConsumption()] * 2}, "2 entries, but the line has 1"),
        ({"mode": rp.ConstantPower([1, 2])}, "each of the 3600 steps"),
        ({"mode": Varying(rp.FixedAngle, rp.TimeSeries([0, 60], 0))}, "to 00:01:00, but"),
        ({"limits": 0.2}, "limits is 0.2"),
        ({"dc_buses": {"B": DcBus()}}, "no substation is named 'B'"),
        ({"dc_buses": {1: DcBus(), "S2": DcBus()}}, "twice"),
        ({"dc_buses": {1: DcBus(rp.TimeSeries([16380, 70000], 1))}}, "04:33:00.*misses the study"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    good = {"line": LINE, "runs": standing(5, 1), "mode": rp.MaxConsumption()}
    with pytest.raises((ValueError, TypeError), match=message):
        rp.simulate(**good | arguments)


def test_every_object_survives_pickle_and_deepcopy():
    series = rp.TimeSeries([0, 9], [1, 2])
    bus, mode = DcBus(series, Store(1, 1)), Schedule(Varying(rp.ConstantPower, series), {})
    sim = rp.simulate(LINE, standing(5, 1, end_s=9), mode, dc_buses={1: bus})
    parts = sim.substations, sim.clusters, sim.trains, sim.energy, sim.train_steps(0)
    for each in LINE, bus, mode, sim, parts:
        assert repr(pickle.loads(pickle.dumps(each))) == repr(copy.deepcopy(each)) == repr(each)


def test_simulating_needs_numpy_alone():
    code = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "matplotlib", "pydantic", "rich", "click", "jinja2"]))
import railphase as rp
sim = rp.simulate(rp.Line([0, 40]), rp.Run([0, 10], 5, 1), rp.MaxConsumption())
print(sim)
sim.to_dataframes()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "in 10 steps" in done.stdout
    assert "install railphase[study]" in done.stderr
