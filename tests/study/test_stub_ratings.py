"""A stub counts against its converter's rating, where a line's ratings are kept."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import railphase as rp
from railphase import Status
from railphase._line.control import with_ratings
from railphase.study import Schedule
from support.lines import LOOPS
from support.studies import standing

SHORT = rp.Line([15, 73.5], ends_km=(0, 82), rating_mva=10)
LINES = {
    "a stub at each kind": rp.Line([15, 60], ends_km=(0, 80), rating_mva=[9, 10]),
    "reversed": rp.Line([20, 65], first="adjustable", ends_km=(0, 80), rating_mva=[10, 9]),
    "two zones": rp.Line([15, 50, 90], ends_km=(0, 110), rating_mva=[8, 9, 7]),
    "outage": rp.Line([0, 25, 65], ends_km=(0, 75), rating_mva=[5, 11, 8]).without("S1"),
    "wired": rp.Line(
        [20, 60],
        ends_km=(0, 90),
        impedance_ohm_per_km=LOOPS,
        autotransformers_km=np.arange(10, 90, 10),
        rating_mva=[9, 10],
    ),
}
LIMITS = {
    "ratings alone": rp.Limits(np.inf, np.inf, margin=1),
    "circulation": rp.Limits(0.5, 0.5),
    "own ratings": rp.Limits(1, np.inf, adjustable_mva=7, neutral_mva=11),
    "voltage": rp.Limits(2, 0.2, voltage_kv=(26, 28.5)),
}


def random_states(line, count, seed, most_mw=7):
    """(km, MW, MVAr, track) of six trains in each state."""
    rng, shape = np.random.default_rng(seed), (count, 6)
    p_mw = rng.uniform(-0.5 * most_mw, most_mw, shape)
    km, q_mvar = rng.uniform(*line.ends_km, shape), abs(p_mw) * rng.uniform(0, 0.4, shape)
    return np.stack([km, p_mw, q_mvar, rng.integers(0, 2, shape)], axis=1)


def simulate(line, states, mode, limits=None, **options):
    """One step a state."""
    runs = [
        rp.Run([step, step + 1], [km, km], p_mw, q_mvar, int(track))
        for step, state in enumerate(states)
        for km, p_mw, q_mvar, track in state.T
    ]
    return rp.simulate(line, runs, mode, limits, **{"keep_ratings": True} | options)


def one_state(*trains):
    return np.array([[(km, p_mw, 0, 0) for km, p_mw in trains]]).transpose(0, 2, 1)


def scan(line, state, limits, angle_deg, voltage_kv=None):
    """At each angle, the worst share of a rating and the worst excess of each circulation."""

    def trains_in(area):
        km, p_mw, q_mvar, track = state
        own = (area.span_km[0] < km) & (km < area.span_km[1])
        place_km = np.where(own, abs(km - area.origin_km), np.nan)
        return rp.Trains(place_km, p_mw * own, q_mvar * own, track.astype(int))

    area, *stubs = line._areas
    if voltage_kv is None and limits.voltage_kv:
        unrated = rp.Limits(np.inf, limits.reactive_mvar, (0, 0), voltage_kv=limits.voltage_kv)
        fixed = rp.dispatch(area.cluster, trains_in(area), rp.FixedAngle(angle_deg), unrated)
        voltage_kv = np.nan_to_num(fixed.voltage_kv, nan=line.voltages_kv[area.adjustable])
    flow = rp.power_flow(area.cluster, trains_in(area), angle_deg, voltage_kv=voltage_kv)
    fed_mva = dict(zip(area.neutrals, flow.neutral_mva.T, strict=True))
    shares = [abs(each) / limits.neutral_mva for each in fed_mva.values()]
    fed_mva[area.adjustable] = flow.adjustable_mva.sum(axis=1)
    shares.append(abs(fed_mva[area.adjustable]) / limits.adjustable_mva)
    for stub in stubs:
        held_kv = voltage_kv if stub.adjustable == area.adjustable else None
        own = rp.power_flow(stub.cluster, trains_in(stub), voltage_kv=held_kv)
        fed_mva[stub.adjustable] = fed_mva[stub.adjustable] + np.nan_to_num(
            own.adjustable_mva[..., 0]
        )
    shares += [abs(each) / line.rating_mva[number] for number, each in fed_mva.items()]
    active_mw = flow.active_circulation_mw.max(axis=1) - limits.active_mw
    reactive_mvar = flow.reactive_circulation_mvar.max(axis=1) - limits.reactive_mvar
    return np.nan_to_num([np.max(shares, axis=0), active_mw, reactive_mvar], nan=np.inf)


def check_against_scan(line, state, limits, sim, step, step_deg=0.02):
    status, grid_deg = sim.status[step, 0], np.arange(-20, 20 + step_deg / 2, step_deg)
    share, active, reactive = scan(line, state, limits, grid_deg)
    if status == Status.COLLAPSE:
        assert np.isinf(share).all()
        return
    own_share, own_active, own_reactive = scan(line, state, limits, sim.angle_deg[step])[:, 0]
    if status == Status.OVERLOAD:
        assert 1 < own_share <= share.min() + 1e-6
        return
    assert own_share <= 1 + 1e-6
    keeps_active = (share <= 1) & (active <= 1e-6)
    feasible = keeps_active & (reactive <= 1e-6)
    if status == Status.CIRCULATING:
        assert not feasible.any()
        if keeps_active.any():
            assert own_reactive <= reactive[keeps_active].min() + 1e-5
        elif own_active > 1e-5:
            assert own_active <= active[share <= 1].min(initial=np.inf) + 1e-5
        return
    assert max(own_active, own_reactive) <= 1e-5
    lower_deg, upper_deg = sim.domain_deg[step, 0]
    if upper_deg - lower_deg > 2 * step_deg:
        spans = grid_deg[:, None].repeat(2, 1)[np.diff(feasible, prepend=False) & feasible]
        spans[:, 1] = grid_deg[np.diff(feasible, append=False) & feasible]
        ends_deg = min(spans, key=lambda span: abs(np.clip(0, *span)))
        ends_deg += (1 - limits.margin) * abs(ends_deg) * [1, -1]
        assert_allclose([lower_deg, upper_deg], ends_deg, atol=1.1 * step_deg)


@pytest.mark.parametrize("limits", LIMITS.values(), ids=LIMITS)
@pytest.mark.parametrize("line", LINES.values(), ids=LINES)
def test_the_dispatch_is_that_of_a_scan(line, limits):
    states = random_states(line, 24, seed=1)
    sim = simulate(line, states, rp.MaxConsumption(), limits)
    assert {Status.OK, Status.OVERLOAD} <= set(sim.status[:, 0])
    for step, state in enumerate(states):
        check_against_scan(line, state, limits, sim, step)


def test_the_angle_makes_room_for_a_stub():
    state, mode, limits = one_state((5, 8), (40, 8)), rp.PowerDistribution(1), rp.Limits(0, 1)
    judged = simulate(SHORT, state, mode, limits, keep_ratings=False)
    kept = simulate(SHORT, state, mode, limits)
    assert abs(judged.substation_mva[0, 0]) > 12
    assert kept.status[0, 0] == Status.CLAMPED
    assert abs(kept.substation_mva).max() <= 10 + 1e-6
    assert (kept.uncontrolled_status == Status.OK).all()


@pytest.mark.parametrize("stub_km", [5, 80])
def test_a_stub_that_brakes_gives_room_but_not_within_the_users_own_rating(stub_km):
    zone, mode = [(30, 11), (60, 11)], rp.PowerDistribution(1)
    assert simulate(SHORT, one_state(*zone), mode).status[0, 0] == Status.OVERLOAD
    state = one_state(*zone, (stub_km, -6))
    assert simulate(SHORT, state, mode).status[0, 0] in (Status.OK, Status.CLAMPED)
    own = rp.Limits(adjustable_mva=10, neutral_mva=10)
    assert simulate(SHORT, state, mode, own).status[0, 0] == Status.OVERLOAD


def test_a_set_point_and_the_users_own_rating_count_no_stub():
    limits = rp.Limits(reactive_mvar=np.inf, adjustable_mva=4)
    sim = simulate(SHORT, one_state((40, 6), (80, 5)), rp.ConstantPower(3), limits)
    assert sim.status[0, 0] == Status.OK
    assert sim.substation_mva[0, 1].real == pytest.approx(8, abs=0.05)


def test_the_users_own_ratings_reach_a_worker():
    own = rp.Limits(adjustable_mva=12)
    kept = pickle.loads(pickle.dumps(with_ratings(SHORT, SHORT._areas[0], own)))
    assert (kept, kept._given) == (rp.Limits(adjustable_mva=10, neutral_mva=(10,)), own)


@pytest.mark.parametrize("delay_s", [0, 1])
@pytest.mark.parametrize("limits", LIMITS.values(), ids=LIMITS)
@pytest.mark.parametrize("mode", [rp.FixedAngle(1), rp.ConstantPower(3)])
def test_the_status_is_that_of_the_flow(mode, limits, delay_s):
    line = LINES["reversed"]
    states, schedule = random_states(line, 40, seed=2), Schedule(limits, {15: limits})
    sim = simulate(line, states, mode, schedule, control_delay_s=delay_s)
    over = [
        scan(line, state, limits, sim.angle_deg[step], sim.voltage_kv[step])[0, 0] > 1 + 1e-6
        for step, state in enumerate(states)
    ]
    assert 0 < sum(over) < len(over)
    assert_array_equal(sim.status[:, 0] == Status.OVERLOAD, over)
    prompt = simulate(line, states, mode, limits)
    assert_array_equal(sim.angle_deg[delay_s:], prompt.angle_deg[: 40 - delay_s])


@pytest.mark.parametrize("limits", LIMITS.values(), ids=LIMITS)
def test_an_empty_or_a_collapsed_stub_leaves_the_cluster_alone(limits):
    bare, mode = rp.Line([15, 73.5], rating_mva=10), rp.MaxConsumption()
    states = random_states(bare, 12, seed=3)
    states = np.concatenate([states, np.zeros((12, 4, 2))], axis=2)
    states[:, 0, -2:] = 40
    expected = simulate(bare, states, mode, limits)
    states[::2, :2, -2:] = [[0, 82], [900, 900]]
    sim = simulate(SHORT, states, mode, limits)
    assert (sim.uncontrolled_status[::2] == Status.COLLAPSE).all()
    assert_array_equal(sim.status, expected.status)
    assert_array_equal(sim.angle_deg[1::2], expected.angle_deg[1::2])
    assert_allclose(sim.angle_deg, expected.angle_deg, atol=1e-5)


def test_a_stub_that_would_collapse_at_a_low_voltage_of_the_range():
    line = rp.Line([10, 50], ends_km=(0, 110), rating_mva=[14, 15])
    limits, state = rp.Limits(1, 0.2, voltage_kv=(19, 29)), one_state((30, 10), (110, 6.5))
    sim = simulate(line, state, rp.MaxConsumption(), dataclasses.replace(limits, margin=1))
    assert (
        simulate(dataclasses.replace(line, voltage_kv=20), state, rp.FixedAngle(0))
        .uncontrolled[1]
        .collapsed_s
    )
    assert sim.status[0, 0] == Status.OK
    assert abs(sim.substation_mva[0, 1]) == pytest.approx(15, abs=1e-5)


@pytest.mark.parametrize(
    ("trains", "statuses"),
    [
        ([(5, 6), (25, 6)], [Status.OVERLOAD, Status.OVERLOAD]),
        ([(5, 12), (25, -6)], [Status.OK, Status.OK]),
        ([(5, 12), (6, 0)], [Status.OVERLOAD, Status.OK]),
        ([(5, 12), (25, 900)], [Status.OVERLOAD, Status.COLLAPSE]),
    ],
)
def test_a_lone_substation_is_judged_on_both_of_its_stubs(trains, statuses):
    line = rp.Line([15], ends_km=(0, 30), rating_mva=10)
    sim = simulate(line, one_state(*trains), rp.MaxConsumption())
    assert sim.uncontrolled_status[0].tolist() == statuses


def test_a_stub_that_brakes_relieves_a_zone_without_control():
    line = rp.Line([10, 40], kinds=["neutral"] * 2, ends_km=(0, 40), rating_mva=5)
    sim = simulate(line, one_state((12, 8), (5, -4)), rp.MaxConsumption())
    assert (sim.uncontrolled_status == Status.OK).all()


def test_days_and_samples_count_a_stub_too():
    runs, mode = [standing(5, 8), standing(40, 8)], rp.PowerDistribution(1)
    limits = rp.Limits(0, 1)
    days = rp.simulate_days(SHORT, runs, mode, limits, step_s=600, days=2, keep_ratings=True)
    assert days.peak_mva.max() <= 10 + 1e-6

    def sampler(rng, size):
        return rp.Trains(np.tile([5.0, 40.0], (size, 1)), 8)

    summary = rp.monte_carlo_line(SHORT, sampler, mode, limits, samples=10, keep_ratings=True)
    assert summary.counts[Status.CLAMPED] == 10


def test_no_rating_is_kept_by_collapsing_a_stub():
    line = rp.Line(
        [10, 50], ends_km=(0, 110), rating_mva=[14, 15], tracks=1, impedance_ohm_per_km=0.15 + 0.45j
    )
    limits = rp.Limits(1, 0.2, voltage_kv=(24, 29))
    sim = simulate(line, one_state((31, 6), (110, 10)), rp.MaxConsumption(), limits)
    assert sim.status[0, 0] == sim.uncontrolled_status[0, 1] == Status.OVERLOAD
    assert abs(sim.substation_mva[0, 1]) > 15


@pytest.mark.parametrize("driver", ["days", "samples"])
def test_a_checkpoint_knows_the_users_own_ratings_beside_a_stub(driver, tmp_path):
    runs, mode = [standing(30, 11), standing(60, 11), standing(5, -6)], rp.PowerDistribution(1)

    def study(limits):
        options = {"keep_ratings": True, "checkpoint": tmp_path / "checkpoint.npz"}
        if driver == "days":
            return rp.simulate_days(SHORT, runs, mode, limits, 600, days=2, **options)
        traffic = rp.TimetableTraffic(runs)
        return rp.monte_carlo_line(SHORT, traffic, mode, limits, samples=9, **options)

    study(None)
    study(rp.Limits())
    with pytest.raises(ValueError, match="its limits"):
        study(rp.Limits(adjustable_mva=10, neutral_mva=10))
