"""What must hold of `line_flow` on any line."""

import dataclasses
import pickle

import numpy as np
import pytest

import railphase as rp
from support.lines import as_runs, draw_line, draw_trains
from support.real_lines import LIMIT, assert_close, bits, draw_control, draw_real_line, draw_states


@pytest.fixture(params=range(12))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.mark.parametrize("limit", [None, LIMIT], ids=["constant power", "limited"])
def test_the_core_agrees_with_its_twin_up_to_and_past_a_collapse(rng, limit):
    line = draw_real_line(rng)
    line = line.without(int(rng.integers(len(line.names)))) if rng.random() < 0.3 else line
    control, trains = draw_control(rng, line), draw_states(rng, line, [0, 1, 3, 6, 10, 30])
    ours, theirs = (
        module.line_flow(line, trains, control, current_limit=limit)
        for module in (rp, rp.reference)
    )
    assert_close(ours, theirs, 1e-5)


def test_ideal_converters_give_the_clusters_flow(rng):
    line = draw_line(rng)
    trains, angle_deg = draw_trains(rng, line), rng.uniform(-2, 2)
    told_deg = angle_deg * np.equal(line.kinds, "adjustable")
    flow = rp.line_flow(line, trains, rp.Angles(told_deg))
    day = rp.simulate(line, as_runs(trains, 1), rp.FixedAngle(angle_deg))
    np.testing.assert_allclose(flow.substation_mva, day.substation_mva[0], atol=1e-5)


def test_a_droop_of_zero_is_angles(rng):
    line = draw_real_line(rng)
    trains = draw_states(rng, line, [1, 5, 20])
    held = rp.line_flow(line, trains, rp.Angles())
    assert bits(rp.line_flow(line, trains, rp.Droop(0, 0))) == bits(held)
    assert_close(
        rp.line_flow(line, trains[:1], rp.Droop(1e-12)),
        rp.line_flow(line, trains[:1], rp.Angles()),
        1e-6,
    )


def test_equal_shares_give_equal_powers_within_each_part(rng):
    line = draw_real_line(rng)
    flow = rp.line_flow(line, draw_states(rng, line, [1, 2]), rp.FrequencyDroop(kv_per_mvar=0.1))
    joined = np.diff(np.searchsorted(line.phase_breaks_km, line.substations_km)) == 0
    is_equal = abs(np.diff(flow.substation_mva.real)) < 1e-6
    assert is_equal[:, joined].all()
    assert not is_equal[:, ~joined].all(axis=0).any()


def test_a_limit_that_does_not_bind_changes_nothing(rng):
    line = draw_real_line(rng)
    control, trains = draw_control(rng, line), draw_states(rng, line, [1] * 10)
    wide = rp.CurrentLimit(5000, 12, 10, braking_knee_kv=40, highest_kv=41)
    limited = rp.line_flow(line, trains, control, current_limit=wide)
    assert bits(limited) == bits(rp.line_flow(line, trains, control))


def test_trains_with_a_limit_never_collapse_a_line(rng):
    line = draw_real_line(rng)
    trains = draw_states(rng, line, np.geomspace(1, 200, 150))
    for control in rp.Angles(), rp.Droop(0.3, 0.05):
        assert (rp.line_flow(line, trains, control).status == rp.Status.COLLAPSE).any()
        flow = rp.line_flow(line, trains, control, current_limit=LIMIT)
        assert (flow.status == rp.Status.OK).all()
        assert np.nanmax(1000 * abs(flow.train_mva) / flow.train_voltage_kv) == pytest.approx(500)


def test_rows_are_independent_to_the_bit(rng):
    line = draw_real_line(rng)
    control, limit = draw_control(rng, line), rng.choice([None, LIMIT])
    few = draw_states(rng, line, [*[1] * 17, 5, 10, 100])
    alone = [rp.line_flow(line, few[row], control, current_limit=limit) for row in range(20)]
    order = rng.integers(20, size=6000)
    together = rp.line_flow(line, few[order], control, current_limit=limit, threads=3)
    for row in range(0, len(order), 7):
        assert bits(together, row) == bits(alone[order[row]])
        assert together.status[row] == alone[order[row]].status


@pytest.mark.parametrize("share", [0.5, 0.99, 0.99999, 1.00001, 2])
def test_one_train_behind_an_impedance_has_the_textbook_nose(share):
    source_kv, ohm = 27.5, (0.1 + 3j) + 30 * (0.15 + 0.55j)
    p_mw = share * source_kv**2 / (2 * (abs(ohm) + ohm.real))
    line = rp.Line([0], tracks=1, ends_km=(0, 30), converters=rp.Converter(0.1 + 3j))
    flow = rp.line_flow(line, rp.Trains([30], p_mw), rp.Angles())
    if share > 1:
        assert flow.status is rp.Status.COLLAPSE
        assert np.isnan(
            [*flow.substation_mva, *flow.busbar_kv, *flow.train_mva, flow.loss_mw]
        ).all()
    else:
        half = source_kv**2 / 2 - p_mw * ohm.real
        upper_kv = np.sqrt(half + np.sqrt(half**2 - abs(p_mw * ohm) ** 2))
        assert flow.train_voltage_kv[0] == pytest.approx(upper_kv, abs=1e-6)


def test_a_limited_train_falls_past_the_nose_to_another_steady_state():
    # This limit binds only far below the nose, at 15 kV, so the rising load's solution ends there.
    limit = rp.CurrentLimit(3000, knee_kv=12, lowest_kv=6, auxiliary_a=100)
    line, trains = rp.Line([0], tracks=1, ends_km=(0, 40)), rp.Trains([40], 14)
    assert rp.line_flow(line, trains, rp.Angles()).status is rp.Status.COLLAPSE
    flow = rp.line_flow(line, trains, rp.Angles(), current_limit=limit)
    kv, ka = flow.train_voltage_kv[0], abs(flow.train_mva[0]) / flow.train_voltage_kv[0]
    assert 1000 * ka == pytest.approx(np.interp(kv, [6, 12], [100, 3000]))
    assert abs(kv + 40 * (0.15 + 0.55j) * ka) == pytest.approx(27.5)
    assert_close(flow, rp.reference.line_flow(line, trains, rp.Angles(), current_limit=limit), 1e-5)


def test_a_frequency_droop_that_the_line_cannot_carry_has_no_steady_state():
    # The train stands at one substation, but half of its power would have to cross 100 km.
    line, trains = rp.Line([0, 100], tracks=1), rp.Trains([[0], [0]], [[10], [60]])
    assert rp.line_flow(line, trains, rp.Angles()).status.tolist() == [rp.Status.OK] * 2
    flow = rp.line_flow(line, trains, rp.FrequencyDroop())
    assert flow.status.tolist() == [rp.Status.OK, rp.Status.COLLAPSE]
    assert np.isnan(flow.substation_mva[1]).all()


@pytest.mark.parametrize("module", [rp, rp.reference], ids=["core", "twin"])
def test_a_droop_may_turn_a_lone_substation_by_any_angle(module):
    line, trains = rp.Line([0], ends_km=(0, 20)), rp.Trains([15], 12)
    turned = module.line_flow(line, trains, rp.Droop(40))
    assert_close(turned, rp.line_flow(line, trains, rp.Angles()), 1e-6)


def test_a_train_on_a_break_belongs_to_the_lower_chainage():
    flow = rp.line_flow(rp.Line([0, 40], phase_breaks_km=[20]), rp.Trains([20], 4), rp.Angles())
    assert flow.substation_mva[0].real > 4
    assert flow.substation_mva[1] == 0


def test_a_converters_loss():
    converter = rp.Converter(0.2 + 3j, no_load_mw=0.05, loss_share=0.02)
    line = rp.Line([0], ends_km=(0, 10), converters=converter)
    flow = rp.line_flow(line, rp.Trains([0], 4, 3), rp.Angles())
    expected_mw = 0.05 + 0.02 * 5 + 0.2 * (5 / flow.busbar_kv[0]) ** 2
    assert flow.converter_loss_mw[0] == pytest.approx(expected_mw)


def test_angles_broadcast_against_the_scenarios():
    line = rp.Line([0, 40, 80], converters=rp.Converter(3j))
    trains = rp.Trains([[10, 50], [20, 60], [30, 70]], 4)
    angle_deg = np.arange(6).reshape(2, 1, 3) ** 2 / 10
    flow = rp.line_flow(line, trains, rp.Angles(angle_deg, [[27], [27.5], [28]]))
    assert (flow.status.shape, flow.train_mva.shape) == ((2, 3), (2, 3, 2))
    assert bits(flow, (1, 2)) == bits(rp.line_flow(line, trains[2], rp.Angles(angle_deg[1, 0], 28)))
    assert len(flow.to_dataframe()) == 6
    assert "6 OK" in repr(flow)


@pytest.mark.parametrize("shape", [(0,), (0, 3), (4, 0)])
def test_no_rows_and_no_trains(shape):
    flow = rp.line_flow(rp.Line([0, 40]), rp.Trains(np.zeros(shape), 1), rp.Droop(0.3))
    assert flow.substation_mva.shape == (*shape[:-1], 2)
    assert not flow.substation_mva.any()


def test_settings_for_the_intact_line_hold_after_an_outage():
    line, trains = rp.Line([0, 40, 80]).without("S2"), rp.Trains([30], 6)
    for shares in [1, 7, 2], [1, 2]:
        first_mw, last_mw = rp.line_flow(
            line, trains, rp.FrequencyDroop(shares)
        ).substation_mva.real
        assert last_mw == pytest.approx(2 * first_mw)


def test_inputs_survive_pickling_and_replacing(rng):
    line = draw_real_line(rng)
    control, trains = draw_control(rng, line), draw_states(rng, line, [1])
    flow = rp.line_flow(line, trains, control, current_limit=LIMIT)
    given = line, control, LIMIT
    assert pickle.loads(pickle.dumps(given)) == given == tuple(map(dataclasses.replace, given))
    line, control, limit = pickle.loads(pickle.dumps(given))
    assert bits(rp.line_flow(line, trains, control, current_limit=limit)) == bits(flow)


def test_of_two_steady_states_of_a_braking_train_the_one_from_no_load_counts():
    # Its own reactive power keeps its voltage down. Cut off, it would stay above `highest_kv`.
    line = rp.Line([0], tracks=1, voltage_kv=27.9, ends_km=(0, 20))
    limit, trains = rp.CurrentLimit(600, highest_kv=28), rp.Trains([20, 20], [-10, 0], [8, -4])
    limited = rp.line_flow(line, trains, rp.Angles(), current_limit=limit)
    assert_close(limited, rp.line_flow(line, trains, rp.Angles()), 1e-6)
