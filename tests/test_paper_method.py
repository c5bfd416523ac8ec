"""The exponential polynomials and the dogleg solver, on their own."""

import math

import numpy as np
import pytest

import railphase as rp
from support.states import CLUSTERS, MSO, assert_close, random_trains

ANGLES_DEG = np.linspace(-20, 20, 9)


def literal_equations(trains_km, powers_mva, angle_deg):
    """Eq. 1-6 as printed, with Table II's constants, for the 40 km line. Units: kV, kA, ohm."""
    u, length, z_t, z_0 = 27.5, 40, 1000, 0.15 + 0.55j
    delta = math.radians(angle_deg)
    u_1, u_2 = u, u * np.exp(1j * delta)
    z_line = z_0 * length
    currents = [(u_1 - u_2) / z_line, (u_2 - u_1) / z_line]
    for l_1, s in zip(trains_km, powers_mva, strict=True):
        l_2 = length - l_1
        z_1, z_2 = z_0 * l_1, z_0 * l_2
        a, b = 11 * s.real - 3 * s.imag, 3 * s.real + 11 * s.imag
        c = math.sqrt(5 - l_1 * l_2 / (length * u**2) * b)
        delta_t = l_1 / length * delta - a / b * (1 / 2 - c / (2 * math.sqrt(5)))
        u_t = (1 / 2 + c / (2 * math.sqrt(5))) * u * np.exp(1j * delta_t)
        i_ts = np.conj(s / u_t) - u_t / z_t
        mesh = z_1 * z_t + z_2 * z_t + z_1 * z_2
        i_t1 = u_2 / (z_1 + z_2) + z_2 * z_t / mesh * (i_ts - u_2 / z_2)
        i_t2 = u_1 / (z_1 + z_2) + z_1 * z_t / mesh * (i_ts - u_1 / z_1)
        currents[0] += i_t1 + u_1 / ((z_1 + z_2) * mesh / z_2**2)
        currents[1] += i_t2 + u_2 / ((z_1 + z_2) * mesh / z_1**2)
    return u_1 * np.conj(currents[0]), u_2 * np.conj(currents[1])


@pytest.mark.parametrize("seed", range(10))
def test_the_builder_agrees_with_the_printed_equations(seed):
    state = random_trains(MSO, seed, 1, slots=1 + seed % 4, empty_share=0)[0]
    model = rp.equivalent_model(MSO, state)
    for angle_deg in ANGLES_DEG:
        expected = literal_equations(state.position_km, state.p_mw + 1j * state.q_mvar, angle_deg)
        built = model.neutral[0].value(angle_deg), model.adjustable[0].value(angle_deg)
        assert_close(built, expected, 1e-10)


@pytest.mark.parametrize("name", CLUSTERS)
def test_the_polynomials_are_the_kernels_flow_with_analytic_derivatives(name):
    cluster = CLUSTERS[name]
    state = random_trains(cluster, 1, 1)[0]
    model = rp.equivalent_model(cluster, state)
    flow = rp.power_flow(cluster, state, ANGLES_DEG, model="equivalent")
    expected = [*flow.neutral_mva.T, *flow.adjustable_mva.T]
    for power, powers_mva in zip(model.neutral + model.adjustable, expected, strict=True):
        terms = power.coefficients * np.exp(1j * np.outer(np.radians(ANGLES_DEG), power.exponents))
        assert_close(terms.sum(axis=1), powers_mva, 1e-11)
        assert_close(power.value(ANGLES_DEG), powers_mva, 1e-11)
        difference = (power.value(ANGLES_DEG + 1e-4) - power.value(ANGLES_DEG - 1e-4)) / 2e-4
        assert_close(power.derivative(ANGLES_DEG), difference, 1e-8)


def test_a_load_too_heavy_is_a_status_and_a_batch_an_error():
    model = rp.equivalent_model(MSO, rp.Trains(20, 500))
    assert model.status == rp.Status.COLLAPSE
    assert np.isnan(model.neutral[0].value(0))
    with pytest.raises(ValueError, match="one state"):
        rp.equivalent_model(MSO, rp.Trains([[1], [2]], 1))


def test_the_dogleg_finds_the_end_of_the_active_domain():
    state = rp.Trains(20, 4, 0.5)
    power = rp.equivalent_model(MSO, state).neutral[0]
    found = rp.dogleg(lambda a: power.value(a).real, lambda a: power.derivative(a).real)
    domain = rp.feasible_domain(MSO, state, rp.Limits(margin=1), "equivalent", constraint="active")
    assert found.outcome == "root"
    assert found.x == pytest.approx(domain.angle_deg[1], abs=1e-6)


def test_the_dogleg_stops_at_the_minimum_where_q_has_no_zero():
    power = rp.equivalent_model(MSO, rp.Trains([25, 35], 4, 1)).adjustable[0]
    scan_mvar = power.value(np.linspace(-20, 20, 40_001)).imag
    found = rp.dogleg(lambda a: power.value(a).imag, lambda a: power.derivative(a).imag)
    assert scan_mvar.min() > 0
    assert found.outcome == "minimum"
    assert found.x == pytest.approx(scan_mvar.argmin() / 1000 - 20, abs=1e-3)


def trace(function, derivative, **options):
    visited = []
    found = rp.dogleg(lambda x: visited.append(x) or function(x), derivative, **options)
    assert found.evaluations == len(visited)
    return found, visited


def test_the_radius_doubles_while_the_model_is_good():
    found, visited = trace(lambda x: x - 10, lambda x: 1, radius=1)
    assert visited[:5] == [0, 1, 3, 7, 10]
    assert found.outcome == "root"


def test_a_step_that_does_harm_is_rejected_and_the_radius_shrinks():
    found, visited = trace(lambda x: math.atan(x - 3), lambda x: 1 / (1 + (x - 3) ** 2), radius=8)
    assert visited[:3] == [0, 8, 2]
    assert found.x == pytest.approx(3, abs=1e-10)


def test_the_other_endings():
    assert rp.dogleg(lambda x: x - 5, lambda x: 1, bounds=(-1, 1)) == rp.DoglegResult(
        1, -4, "bound", 3
    )
    assert rp.dogleg(math.exp, math.exp, max_iterations=5).outcome == "iteration_limit"
    undefined_below = rp.dogleg(
        lambda x: math.log(x) if x > 0 else math.nan, lambda x: 1 / x, 9, radius=50
    )
    assert undefined_below.x == pytest.approx(1)
    with pytest.raises(ValueError, match="not finite at the start"):
        rp.dogleg(lambda x: math.nan, math.exp)
    with pytest.raises(ZeroDivisionError):
        rp.dogleg(lambda x: 1 / x, math.exp)
