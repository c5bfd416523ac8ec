"""The controller believes in the ideal line, and the real one answers."""

import dataclasses

import numpy as np
import pytest

import railphase as rp
from support.lines import as_runs, draw_line, draw_trains
from support.real_lines import LIMIT, bits, draw_states

LINE = rp.Line([0, 40, 80, 120, 160])
MODE, LIMITS = rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
TRAINS = rp.Trains([12, 31, 55, 70, 95, 110, 130, 150], 4, 0.5)


def behind(converter, line=LINE):
    return dataclasses.replace(line, converters=converter)


@pytest.mark.parametrize("seed", range(12))
def test_an_ideal_line_gives_what_a_simulation_does(seed):
    rng = np.random.default_rng(seed)
    line = draw_line(rng)
    trains, limits = draw_trains(rng, line), rp.Limits(reactive_mvar=0.2, voltage_kv=(26, 28))
    result = rp.line_dispatch(line, trains, MODE, limits)
    day = rp.simulate(line, as_runs(trains, 1), MODE, limits)
    np.testing.assert_allclose(result.angle_deg, day.angle_deg[0], atol=1e-9)
    np.testing.assert_array_equal(result.status, day.status[0])
    np.testing.assert_allclose(result.flow.substation_mva, day.substation_mva[0], atol=1e-5)


def test_the_controller_does_not_know_the_converters_or_the_limit():
    line, limit = behind(rp.Converter(0.1 + 3j, 0.1)), rp.CurrentLimit(100)
    real = rp.line_dispatch(line, TRAINS, MODE, LIMITS, current_limit=limit)
    ideal = rp.line_dispatch(LINE, TRAINS, MODE, LIMITS)
    assert real.angle_deg.tolist() == ideal.angle_deg.tolist()
    told = rp.Angles([0, real.angle_deg[0], 0, real.angle_deg[1], 0])
    assert bits(real.flow) == bits(rp.line_flow(line, TRAINS, told, current_limit=limit))
    assert bits(real.flow) != bits(ideal.flow)


def test_the_status_is_that_of_the_real_flow():
    assert rp.line_dispatch(LINE, TRAINS, MODE, LIMITS).status.tolist() == [rp.Status.OK] * 2
    converters = [rp.Converter(angle_error_deg=3 * (number == 3)) for number in range(5)]
    result = rp.line_dispatch(behind(converters), TRAINS, MODE, LIMITS)
    assert result.status.tolist() == [rp.Status.OK, rp.Status.CIRCULATING]
    rated = dataclasses.replace(LIMITS, adjustable_mva=12)
    result = rp.line_dispatch(behind(converters), TRAINS, MODE, rated)
    assert result.status.tolist() == [rp.Status.OK, rp.Status.OVERLOAD]
    assert "OVERLOAD" in repr(result)
    assert result.to_dataframe()["cluster1_status"].tolist() == ["OVERLOAD"]


def test_a_real_line_that_is_as_good_as_ideal_has_the_ideal_statuses():
    line = rp.Line([0, 40, 80, 120], first="adjustable", ends_km=(-10, 130))
    trains = draw_states(np.random.default_rng(0), line, [1] * 300)
    limits = rp.Limits(reactive_mvar=0.2, adjustable_mva=5, neutral_mva=4)
    ideal = rp.line_dispatch(line, trains, MODE, limits)
    real = rp.line_dispatch(behind(rp.Converter(no_load_mw=0.1), line), trains, MODE, limits)
    assert len(np.unique(ideal.status)) == 4
    np.testing.assert_array_equal(real.status, ideal.status)


def test_a_collapse_that_the_controller_expects_does_not_happen_to_limited_trains():
    trains = rp.Trains([20, 100, 140], [200, 4, 4])
    ideal = rp.line_dispatch(LINE, trains, MODE, LIMITS)
    assert ideal.status.tolist() == [rp.Status.COLLAPSE, rp.Status.OK]
    limited = rp.line_dispatch(LINE, trains, MODE, LIMITS, current_limit=LIMIT)
    assert limited.flow.status is rp.Status.OK
    assert (limited.angle_deg[0], limited.voltage_kv[0]) == (0, 27.5)
    assert rp.Status.COLLAPSE not in limited.status


@pytest.mark.parametrize(("break_km", "zone_km"), [(20, (40, 80)), (60, (0, 40))])
def test_a_break_leaves_a_cluster_its_other_zone(break_km, zone_km):
    line, km = rp.Line([0, 40, 80], phase_breaks_km=[break_km]), np.array([10, 30, 40, 55, 70])
    result = rp.line_dispatch(line, rp.Trains(km, 4, 0.5), MODE, LIMITS)
    inside_km = km[(zone_km[0] <= km) & (km <= zone_km[1])]
    from_neutral_km = 40 - abs(inside_km - 40)
    alone = rp.dispatch(rp.Cluster((40,)), rp.Trains(from_neutral_km, 4, 0.5), MODE, LIMITS)
    assert result.angle_deg[0] == pytest.approx(alone.angle_deg)
    neutral = 2 if break_km < 40 else 0
    assert result.flow.substation_mva[neutral] == pytest.approx(alone.flow.neutral_mva[0], abs=1e-5)
    real = rp.line_dispatch(
        behind(rp.Converter(loss_share=0.1), line), rp.Trains(km, 4, 0.5), MODE, LIMITS
    )
    assert real.status.tolist() == [alone.status]


def test_set_points_broadcast_and_may_differ_by_cluster():
    line, ratios = behind(rp.Converter(3j)), np.array([[0.8, 1], [1.2, 1.5]])
    result = rp.line_dispatch(
        line, TRAINS, [rp.PowerDistribution(ratios), rp.FixedAngle(0.2)], LIMITS
    )
    one = rp.line_dispatch(line, TRAINS, [rp.PowerDistribution(1.2), rp.FixedAngle(0.2)], LIMITS)
    assert result.angle_deg.shape == (2, 2, 2)
    assert result.angle_deg[1, 0] == pytest.approx(one.angle_deg)
    assert result.flow.substation_mva[1, 0] == pytest.approx(one.flow.substation_mva)


def test_a_line_fed_in_sections_has_no_cluster():
    line = rp.Line([0, 80, 160], phase_breaks_km=[40, 120])
    result = rp.line_dispatch(line, TRAINS, MODE)
    assert result.status.shape == (0,)
    assert bits(result.flow) == bits(rp.line_flow(line, TRAINS, rp.Angles()))
    with pytest.raises(TypeError, match="PowerDistribution"):
        rp.line_dispatch(line, TRAINS, "ratio")
