"""The substations' ratings as limits of the dispatch, and a control delay."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import railphase as rp
from railphase import Status
from railphase.study import Schedule, Varying
from support.lines import LOOPS
from support.studies import standing

LINE = rp.Line(
    [0, 30, 60, 90, 120],
    voltage_kv=26.5,
    impedance_ohm_per_km=LOOPS,
    autotransformers_km=np.arange(10, 120, 10),
    rating_mva=[6, 9, 7, 9, None],
)
LIMITS = rp.Limits(0.3, 0.2, voltage_kv=(26, 27))
MODE = rp.PowerDistribution(1.5)


def timetable(end_s=400):
    rng, time_s = np.random.default_rng(3), np.linspace(0, end_s, 41)
    runs = []
    for number in range(8):
        km = np.linspace(*rng.uniform(0, 120, 2), time_s.size)
        p_mw = rng.uniform(-2, 7, time_s.size)
        runs.append(rp.Run(time_s + 13.25 * number, km, p_mw, 0.2 * p_mw, number % 2))
    return runs


def trains_at(runs, time_s, from_km):
    states = [(*run.at(time_s), run.track) for run in runs if run.start_s <= time_s < run.end_s]
    own = [(km - from_km, *rest) for km, *rest in states if from_km < km <= from_km + 60]
    return rp.Trains(*zip(*own, strict=True)) if own else rp.Trains(np.nan, 0)


def test_kept_ratings_hold_wherever_no_cluster_is_overloaded():
    judged = rp.simulate(LINE, timetable(), MODE, LIMITS)
    kept = rp.simulate(LINE, timetable(), MODE, LIMITS, keep_ratings=True)
    assert not (judged.status == Status.OVERLOAD).any()
    within = (kept.status != Status.OVERLOAD).all(axis=1)
    ratings_mva = np.array([6, 9, 7, 9, np.inf]) + 1e-5
    assert (abs(judged.substation_mva[within]) > ratings_mva).any()
    assert (abs(kept.substation_mva[within]) <= ratings_mva).all()
    assert kept.clusters[0].overload_s > 0
    assert any(note.startswith("OVERLOAD") for note in kept.notes)
    for each in kept.clusters:
        times_s = each.ok_s, each.clamped_s, each.circulating_s, each.collapsed_s, each.overload_s
        assert sum(times_s) == pytest.approx(kept.end_s)


def test_a_shared_converter_gives_each_zone_half_and_a_lower_limit_holds():
    own = dataclasses.replace(LIMITS, adjustable_mva=8.5, neutral_mva=5)
    kept = rp.simulate(LINE, timetable(), MODE, [own, LIMITS], keep_ratings=True)
    by_hand = [
        dataclasses.replace(LIMITS, adjustable_mva=8.5, neutral_mva=(5, 3.5)),
        dataclasses.replace(LIMITS, adjustable_mva=9, neutral_mva=(3.5, np.inf)),
    ]
    assert_array_equal(kept.angle_deg, rp.simulate(LINE, timetable(), MODE, by_hand).angle_deg)


def test_a_rating_limit_counts_a_zone_without_control_and_a_stub():
    line = rp.Line([0, 30], kinds=["neutral"] * 2, ends_km=(-9, 30), rating_mva=5)
    runs = [standing(-4, 8, 0, 600), standing(2, 8, 600, 1200)]
    sim = rp.simulate(line, runs, MODE, step_s=600, keep_ratings=True)
    assert sim.uncontrolled_status.tolist() == [[Status.OVERLOAD] * 2, [Status.OVERLOAD, Status.OK]]
    assert (sim.uncontrolled[0].overload_s, sim.substations[0].over_rating_s) == (1200, 1200)


@pytest.mark.parametrize("delay_s", [0.4, 5, 17.5, 1e6])
def test_a_delay_is_a_plain_loop(delay_s):
    runs, ratios = timetable(), rp.TimeSeries([0, 600], [0.5, 3])
    mode = Schedule(rp.MaxConsumption(), {150: Varying(rp.PowerDistribution, ratios)})
    rated = dataclasses.replace(LIMITS, adjustable_mva=9)
    limits = Schedule(LIMITS, {250: rated})
    sim = rp.simulate(LINE, runs, mode, limits, 5, control_delay_s=delay_s)
    for step, time_s in enumerate(sim.time_s):
        then_s, fed_mva = max(time_s - delay_s, 0), np.zeros(5, complex)
        then = rp.MaxConsumption() if then_s < 150 else rp.PowerDistribution(ratios.at(then_s))
        for number, cluster in enumerate(LINE.clusters):
            seen, now = (trains_at(runs, at_s, 60 * number) for at_s in (then_s, time_s))
            held = rp.dispatch(cluster, seen, then, limits.at(then_s))
            flow = rp.power_flow(cluster, now, held.angle_deg, voltage_kv=held.voltage_kv)
            if abs(flow.adjustable_mva.sum()) > limits.at(time_s).adjustable_mva + 1e-5:
                status = Status.OVERLOAD
            elif (
                max(*flow.active_circulation_mw - 0.3, *flow.reactive_circulation_mvar - 0.2) > 1e-5
            ):
                status = Status.CIRCULATING
            else:
                status = Status.OK if held.status == Status.OK else Status.CLAMPED
            assert sim.status[step, number] == status
            assert sim.angle_deg[step, number] == pytest.approx(held.angle_deg, abs=1e-6)
            assert sim.voltage_kv[step, number] == pytest.approx(held.voltage_kv, abs=1e-6)
            fed_mva[[2 * number, 2 * number + 2]] += flow.neutral_mva
            fed_mva[2 * number + 1] += flow.adjustable_mva.sum()
        assert_allclose(sim.substation_mva[step], fed_mva, atol=1e-5)
    assert sim.energy.residual_mwh == pytest.approx(0, abs=1e-6)


def test_a_delay_of_whole_steps_shifts_the_angles_of_a_long_study():
    runs, mode = timetable(9000), rp.ConstantPower(np.linspace(1, 6, 9000))
    prompt = rp.simulate(LINE, runs, mode, LIMITS, end_s=9000, control_delay_s=0)
    late = rp.simulate(LINE, runs, mode, LIMITS, end_s=9000, control_delay_s=3)
    assert_array_equal(late.angle_deg, prompt.angle_deg[np.arange(-3, 8997).clip(0)])
    assert late.clusters[0].circulating_s > prompt.clusters[0].circulating_s


@pytest.mark.parametrize("margin", [0.95, 1])
def test_a_delay_changes_nothing_for_trains_that_stand(margin):
    runs = [standing(km, 3.0, q_mvar=0.5) for km in (10, 50, 70, 100)]
    arguments = LINE, runs, rp.MaxConsumption(), dataclasses.replace(LIMITS, margin=margin), 600
    prompt, late = (rp.simulate(*arguments, keep_ratings=True, control_delay_s=s) for s in (0, 7))
    assert_array_equal(late.status, prompt.status)
    assert_allclose(late.substation_mva, prompt.substation_mva, atol=1e-5)


def test_a_delay_shorter_than_a_step_counts_for_its_own_length():
    runs = [standing(10, 4, 0, 1800), standing(50, 4, 0, 1800), standing(100, 1)]
    sim = rp.simulate(LINE, runs, rp.MaxConsumption(), LIMITS, 600, control_delay_s=2.5)
    assert sim.clusters[0].circulating_s == 2.5


def test_after_a_collapse_the_late_controller_rests_at_zero():
    runs = [standing(15, 900, 0, 10), standing(45, 2, 0, 30)]
    sim = rp.simulate(LINE, runs, MODE, LIMITS, 10, control_delay_s=10)
    assert sim.status[:2, 0].tolist() == [Status.COLLAPSE, Status.CLAMPED]
    assert (sim.angle_deg[1, 0], sim.voltage_kv[1, 0]) == (0, 26.5)
    assert sim.energy.collapsed_s == 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"control_delay_s": -1}, "control_delay_s is -1: it must be 0 or more"),
        ({"control_delay_s": np.nan}, "must be finite"),
        ({"keep_ratings": "no"}, "True or False"),
        ({"keep_ratings": True}, "no substation has a rating_mva"),
    ],
)
def test_bad_settings_are_refused(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        rp.simulate(rp.Line([0, 40]), standing(9, 1), MODE, **arguments)
