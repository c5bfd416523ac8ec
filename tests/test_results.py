"""Results as text and as tables."""

import numpy as np
import pytest

import railphase as rp

CLUSTER = rp.Cluster()
MODE = rp.PowerDistribution(1.5)
LIMITS = rp.Limits(reactive_mvar=0.2)
STATE = rp.Trains([12, 31, 55], [4, 4, 2], 0.5, [0, 1, 0])
BATCH = rp.Trains([[20, 60], [20, np.nan], [20, 60]], [[4, 4], [4, 0], [400, 4]], 0.5)


def test_one_state_gives_scalars():
    result = rp.dispatch(CLUSTER, STATE, MODE, LIMITS)
    assert type(result.angle_deg) is type(result.flow.loss_mw) is float
    assert result.domain.status is result.flow.status is rp.Status.OK
    assert result.domain.pinned is False


def test_one_state_prints_its_numbers_with_units():
    result = rp.dispatch(CLUSTER, STATE, MODE, LIMITS)
    power = result.flow.adjustable_mva[1]
    text = repr(result)
    assert text.startswith(f"Dispatch: {result.status.name}\n")
    assert f"{result.angle_deg:.3f} deg" in text
    assert f"{power.real:.3f} MW, {power.imag:.3f} MVAr" in text
    assert f"{result.flow.train_voltage_kv.max():.3f} kV" in text


def test_a_batch_prints_its_counts_and_says_what_pins_it():
    text = repr(rp.dispatch(CLUSTER, BATCH, MODE, LIMITS))
    assert "3 scenarios of shape (3,), 1 OK, 1 CLAMPED, 1 COLLAPSE" in text
    assert "single point in 1 scenarios" in text
    assert "nan" not in text


def test_a_ratio_at_its_pole_has_the_sign_from_inside():
    limits = rp.Limits(reactive_mvar=np.inf, margin=1)
    domain = rp.feasible_domain(rp.Cluster((40,)), rp.Trains([[15], [15]], [[4], [-4]]), limits)
    np.testing.assert_array_equal(domain.ratio, [[0, np.inf], [np.inf, 0]])


def test_tables():
    result = rp.dispatch(CLUSTER, BATCH, MODE, LIMITS)
    table = result.to_dataframe()
    assert list(table.status) == ["OK", "CLAMPED", "COLLAPSE"]
    assert list(table.pinned) == [False, True, False]
    np.testing.assert_array_equal(table.upper_angle_deg, result.domain.angle_deg[:, 1])
    np.testing.assert_array_equal(table.zone1_neutral_mvar, result.flow.neutral_mva[:, 1].imag)
    assert {*table} - {*result.flow.to_dataframe(), *result.domain.to_dataframe()} == {
        "angle_deg",
        "voltage_kv",
    }
    assert list(table.upper_limited_by)[1:] == ["ZONE1_ACTIVE", "NONE"]
    assert len(rp.power_flow(CLUSTER, STATE).to_dataframe()) == 1
    grid = rp.power_flow(CLUSTER, BATCH[:, None], [0, 1])
    assert grid.to_dataframe().loss_mw[0, 1] == pytest.approx(grid.loss_mw[0, 1])


def test_the_plot_of_a_wide_fixed_angle_ends_at_the_widest_one():
    cluster, trains = rp.Cluster(), rp.Trains([1], [0.1])
    by_angle, _ = rp.dispatch(cluster, trains, rp.FixedAngle(130)).plot(cluster, trains).axes
    assert by_angle.get_xlim()[1] == 180
