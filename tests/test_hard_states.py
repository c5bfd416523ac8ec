"""The corners that a long Monte Carlo run meets, on the core and on the reference."""

import numpy as np
import pytest

import railphase as rp
from railphase import Status, reference
from support.states import MODELS, MSO, assert_close, assert_same_result

pytestmark = pytest.mark.parametrize("solver", [rp, reference], ids=["core", "reference"])
each_model = pytest.mark.parametrize("model", MODELS)

TSC = rp.Cluster()
RATIO = rp.PowerDistribution(1.5)
MODES = [RATIO, rp.ConstantPower(5), rp.MaxConsumption(), rp.FixedAngle(0.5)]
each_mode = pytest.mark.parametrize("mode", MODES, ids=lambda mode: type(mode).__name__)
RELAXED = rp.Limits(reactive_mvar=0.2)
TRAIN = rp.Trains(20, 4, 0.5)
# One train at mid-line sees a quarter of the zone's impedance.
MID_LINE_OHM = MSO.impedance_ohm_per_km * 40 / 4
LARGEST_MW = 27.5**2 / (2 * (MID_LINE_OHM.real + abs(MID_LINE_OHM)))


def reactive_depth(model, angle_deg):
    """How far below 0 the adjustable end's Q is with TRAIN on the line."""
    return -reference.power_flow(MSO, TRAIN, angle_deg, model).adjustable_mva[:, 0].imag


@each_mode
@pytest.mark.parametrize("apart_km", [0, 1e-9])
def test_trains_at_one_spot_are_their_merged_load(solver, mode, apart_km):
    pair = rp.Trains([15, 15 + apart_km, 60], [4, 3, 5], [0.5, 0.4, 0.6])
    merged = rp.Trains([15, 60], [7, 5], [0.9, 0.6])
    ours, theirs = (solver.dispatch(TSC, trains, mode, RELAXED) for trains in (pair, merged))
    assert_same_result(ours, theirs, skip=("train_voltage_kv",))
    assert_close(ours.flow.train_voltage_kv, theirs.flow.train_voltage_kv[[0, 0, 1]])


@each_model
def test_trains_a_micrometre_apart_are_at_one_spot(solver, model):
    near, same = (rp.Trains([15, km, 60], [4, 3, 5], 0.5) for km in (15 + 1e-9, 15))
    results = (solver.dispatch(TSC, trains, RATIO, RELAXED, model) for trains in (near, same))
    assert_same_result(*results)


@each_model
@pytest.mark.parametrize(
    ("km", "neutral", "adjustable"),
    [(0, [1, 0], [0, 0]), (40, [0, 0], [1, 0]), (80, [0, 1], [0, 0])],
)
def test_a_train_at_a_substation_is_fed_by_it_alone(solver, model, km, neutral, adjustable):
    result = solver.dispatch(TSC, rp.Trains(km, 4, 0.5), RATIO, model=model)
    assert (result.status, result.angle_deg, result.domain.pinned) == (Status.CLAMPED, 0, True)
    assert_close(result.flow.neutral_mva, np.multiply(neutral, 4 + 0.5j))
    assert_close(result.flow.adjustable_mva, np.multiply(adjustable, 4 + 0.5j))
    assert_close(result.flow.train_voltage_kv, 27.5)
    assert_close(result.flow.loss_mw, 0)


@each_mode
def test_a_train_with_zero_power_changes_nothing(solver, mode):
    with_it = solver.dispatch(TSC, rp.Trains([12, 55, 20], [4, 3, 0]), mode, RELAXED)
    without = solver.dispatch(TSC, rp.Trains([12, 55], [4, 3]), mode, RELAXED)
    assert_same_result(with_it, without, skip=("train_voltage_kv",))
    # Between the loaded point and the substation the voltage climbs back.
    assert with_it.flow.train_voltage_kv[0] < with_it.flow.train_voltage_kv[2] < 27.5


@each_model
@pytest.mark.parametrize(
    "trains", [rp.Trains([], []), rp.Trains([np.nan, np.nan], [0, np.nan]), rp.Trains([9, 50], 0)]
)
def test_no_load(solver, model, trains):
    result = solver.dispatch(TSC, trains, RATIO, model=model)
    assert (result.status, result.angle_deg, result.domain.pinned) == (Status.OK, 0, True)
    assert np.isnan(result.domain.ratio).all()
    assert_close([result.flow.neutral_mva, result.flow.adjustable_mva], 0)
    assert solver.dispatch(TSC, trains, rp.ConstantPower(1), model=model).status == Status.CLAMPED


@each_model
def test_an_empty_zone_pins_the_angle_unless_it_may_circulate(solver, model):
    pinned = solver.dispatch(TSC, TRAIN, rp.MaxConsumption(), RELAXED, model)
    assert (pinned.status, pinned.angle_deg, pinned.domain.pinned) == (Status.OK, 0, True)
    assert not solver.feasible_domain(TSC, TRAIN, RELAXED, model, zone=0).pinned
    assert solver.feasible_domain(TSC, TRAIN, RELAXED, model, zone=1).pinned

    free = solver.dispatch(TSC, TRAIN, rp.MaxConsumption(), rp.Limits(0.3, 0.2, margin=1), model)
    # The receiving end of an empty zone takes Re(conj(2U²(w − 1)/Z)).
    through = 2 * 27.5**2 * (np.exp(1j * np.radians(free.angle_deg)) - 1) / (4 * MID_LINE_OHM)
    assert_close([through.real, free.flow.active_circulation_mw[1]], 0.3)


def test_traction_and_braking_that_cancel_at_one_spot(solver):
    result = solver.dispatch(MSO, rp.Trains([17, 17], [4, -4], [0.5, -0.5]), RATIO)
    assert (result.status, result.angle_deg, result.domain.pinned) == (Status.OK, 0, True)
    assert_close([result.flow.neutral_mva, result.flow.adjustable_mva], 0)


@each_model
def test_traction_and_braking_that_cancel_across_a_zone(solver, model):
    trains = rp.Trains([10, 30], [4, -4])
    domain = solver.feasible_domain(MSO, trains, rp.Limits(margin=1), model, constraint="active")
    # The ends share only the losses, so the domain is narrow, and far from 0.
    lower, upper = domain.angle_deg
    assert 3 < lower < upper < lower + 0.3
    flow = reference.power_flow(MSO, trains, domain.angle_deg, model)
    assert_close([flow.adjustable_mva[0, 0].real, flow.neutral_mva[1, 0].real], 0)


@each_model
def test_reactive_power_tangent_to_its_limit(solver, model):
    angle_deg = np.linspace(10, 20, 10_001)
    depth = reactive_depth(model, angle_deg)
    deepest = depth.argmax()

    def upper_end(limit):
        limits = rp.Limits(np.inf, limit, (0, 25), margin=1)
        return solver.feasible_domain(MSO, TRAIN, limits, model).angle_deg[1]

    assert upper_end(depth.max() + 1e-5) == 25
    for short in (1e-2, 1e-4, 1e-5):
        limit = depth.max() - short
        assert_close(upper_end(limit), np.interp(limit, depth[:deepest], angle_deg[:deepest]), 2e-3)
    touching = upper_end(depth.max())
    assert touching == 25 or abs(touching - angle_deg[deepest]) < 0.05


@each_model
def test_of_several_intervals_the_one_nearest_to_0_is_taken(solver, model):
    angle_deg = np.linspace(0, 40, 8001)
    depth = reactive_depth(model, angle_deg)
    deepest = depth.argmax()
    gap_starts = np.interp(0, depth[:deepest], angle_deg[:deepest])
    gap_ends = np.interp(0, -depth[deepest:], angle_deg[deepest:])

    def domain(*allowed):
        limits = rp.Limits(angle_deg=allowed, margin=1)
        return solver.feasible_domain(MSO, TRAIN, limits, model, constraint="reactive")

    assert_close(domain(-40, 40).angle_deg, [-gap_starts, gap_starts], 1e-4)
    assert_close(domain(1, 40).angle_deg, [1, gap_starts], 1e-4)
    assert_close(domain(5, 40).angle_deg, [gap_ends, 40], 1e-4)
    assert_close(domain(-40, -5).angle_deg, [-40, -gap_ends], 1e-4)
    assert domain(5, 20).status == Status.CIRCULATING


@each_model
def test_of_two_intervals_as_near_to_0_the_lower_is_taken(solver, model):
    # The ends' Q have opposite signs around 0, and zone 1, which is empty, mirrors its intervals.
    trains = rp.Trains([34, 25], [6, 1], [-1, 1])
    both, upper = (
        solver.feasible_domain(rp.Cluster((40, 50)), trains, rp.Limits(np.inf, 0, allowed), model)
        for allowed in ((-45, 45), (0, 45))
    )
    assert upper.angle_deg[0] > 30
    assert_close(both.angle_deg, -upper.angle_deg[::-1])


@each_model
def test_the_margin_moves_inward_in_a_domain_that_does_not_hold_0(solver, model):
    trains = rp.Trains([5, 30], [6, -2], [3, 2])

    def ends(margin):
        limits = rp.Limits(reactive_mvar=0.2, margin=margin)
        return solver.feasible_domain(MSO, trains, limits, model).angle_deg

    lower, upper = ends(1)
    assert 0 < lower < upper
    assert_close(ends(0.95), [1.05 * lower, 0.95 * upper])
    assert_close(ends(0), 2 * lower * upper / (lower + upper))


@each_model
def test_an_allowed_range_that_does_not_hold_0(solver, model):
    result = solver.dispatch(MSO, TRAIN, RATIO, rp.Limits(angle_deg=(1, 2)), model)
    assert_close(result.domain.angle_deg, [1.05, 1.9])
    assert (result.status, result.angle_deg) == (Status.CLAMPED, result.domain.angle_deg[0])

    beyond = solver.dispatch(MSO, TRAIN, RATIO, rp.Limits(angle_deg=(-12, -8)), model)
    assert (beyond.status, beyond.domain.status) == (Status.CIRCULATING, Status.CIRCULATING)
    assert_close(beyond.angle_deg, -8)

    point = solver.dispatch(MSO, TRAIN, RATIO, rp.Limits(angle_deg=(1, 1)), model)
    assert (point.status, point.angle_deg, point.domain.pinned) == (Status.CLAMPED, 1, True)


@each_model
@pytest.mark.parametrize(("p_mw", "ratio"), [(4, [0, np.inf]), (-4, [np.inf, 0])])
def test_the_ratio_is_infinite_where_the_neutral_end_feeds_nothing(solver, model, p_mw, ratio):
    limits = rp.Limits(margin=1)
    domain = solver.feasible_domain(MSO, rp.Trains(15, p_mw), limits, model, constraint="active")
    assert_close(domain.ratio, ratio)


@each_model
def test_a_set_point_at_the_domains_very_end_stays_inside_it(solver, model):
    # With no margin, a ratio of 0 is met exactly where the active limit of 0 begins to bind.
    rng = np.random.default_rng(0)
    trains = rp.Trains(rng.uniform(0, 40, (1000, 8)), rng.uniform(1, 8, (1000, 8)), 0, [0, 1] * 4)
    limits = rp.Limits(reactive_mvar=0.2, margin=1)
    result = solver.dispatch(rp.Cluster(40), trains, rp.PowerDistribution(0), limits, model)
    lower, upper = result.domain.angle_deg.T
    assert (result.status == Status.OK).any()
    assert ((lower <= result.angle_deg) & (result.angle_deg <= upper)).all()


def test_a_set_point_is_met_where_losses_bend_the_output_back(solver):
    # The output is 58.3 MW at the lower end, dips to 56.5 MW and then rises to 88.5 MW.
    cluster = rp.Cluster(50.6, tracks=1, voltage_kv=16.5, impedance_ohm_per_km=0.0817 + 0.1725j)
    trains = rp.Trains([35.5, 31.4, 0.3, 49.2], [4.7, 35.8, 30.7, 33.7], [-1.3, -11.1, -0.3, 12])
    limits = rp.Limits(reactive_mvar=np.inf, angle_deg=(-49.6, 49.6))
    result = solver.dispatch(cluster, trains, rp.ConstantPower(57.5), limits)
    assert result.domain.adjustable_mw.min() > 57.5
    assert result.status == Status.OK
    assert_close(result.flow.adjustable_mva.real, 57.5)


@each_model
def test_a_fixed_angle_reports_the_limit_that_it_breaks(solver, model):
    limits = rp.Limits(angle_deg=(-1, 20))
    result = solver.dispatch(MSO, TRAIN, rp.FixedAngle([0, 2.5, 2.6, 5, -1.5]), limits, model)
    assert result.status.tolist() == [Status.OK] * 2 + [Status.CIRCULATING] * 3
    assert result.angle_deg.tolist() == [0, 2.5, 2.6, 5, -1.5]
    assert (result.domain.status == Status.OK).all()


@pytest.mark.parametrize("share", [0.99, 0.9999])
def test_a_heavy_load_gets_the_high_voltage_solution(solver, share):
    drop = MID_LINE_OHM * share * LARGEST_MW
    half = 27.5**2 / 2 - drop.real
    voltage_kv = np.sqrt(half + np.sqrt(half**2 - abs(drop) ** 2))
    result = solver.dispatch(MSO, rp.Trains(20, share * LARGEST_MW), rp.PowerDistribution(1))
    assert result.status == Status.OK
    assert_close(result.angle_deg, 0)
    assert_close(result.flow.train_voltage_kv, voltage_kv)
    assert_close(result.flow.loss_mw, (share * LARGEST_MW / voltage_kv) ** 2 * MID_LINE_OHM.real)


@each_mode
@pytest.mark.parametrize(
    ("model", "p_mw"), [("exact", 1.01 * LARGEST_MW), ("exact", -1000), ("equivalent", 127)]
)
def test_too_heavy_a_load_collapses(solver, mode, model, p_mw):
    cluster = rp.Cluster(tracks=1)
    result = solver.dispatch(cluster, rp.Trains([20, 60], [p_mw, 1]), mode, model=model)
    flow, domain = result.flow, result.domain
    assert (result.status, domain.status, flow.status) == (Status.COLLAPSE,) * 3
    numbers = (
        *(result.angle_deg, domain.angle_deg, domain.ratio, domain.adjustable_mw, flow.loss_mw),
        *(flow.neutral_mva, flow.adjustable_mva, flow.train_voltage_kv),
        *(flow.active_circulation_mw, flow.reactive_circulation_mvar),
    )
    assert np.isnan(np.hstack(numbers)).all()


def test_where_only_outer_angles_collapse_the_rest_is_dispatched(solver):
    edge_deg = 7
    # Without load, mid-line has the voltage U·cos(δ/2).
    trains = rp.Trains(20, LARGEST_MW * np.cos(np.radians(edge_deg / 2)) ** 2)
    result = solver.dispatch(MSO, trains, rp.MaxConsumption())
    assert result.status == Status.OK
    assert_close(result.domain.angle_deg, [-0.95 * edge_deg, 0.95 * edge_deg], 1e-4)

    at_edge = solver.dispatch(MSO, trains, rp.MaxConsumption(), rp.Limits(margin=1))
    assert (at_edge.status, at_edge.flow.status) == (Status.OK, Status.OK)
    assert_close(at_edge.angle_deg, edge_deg, 1e-4)

    fixed = solver.dispatch(MSO, trains, rp.FixedAngle([0, edge_deg + 0.5]))
    assert fixed.status.tolist() == [Status.OK, Status.COLLAPSE]
    assert fixed.domain.status.tolist() == [Status.OK, Status.OK]
    outside = rp.Limits(angle_deg=(edge_deg + 0.5, 20))
    assert solver.dispatch(MSO, trains, RATIO, outside).status == Status.COLLAPSE


def test_braking_that_triples_the_voltage_is_followed_from_no_load(solver):
    cluster = rp.Cluster(150, tracks=1, voltage_kv=3, impedance_ohm_per_km=0.3 + 0.2j)
    trains = rp.Trains([28.8, 70.1, 138.7], [-4.409, -4.009, -0.778], [0.288, -2.142, -0.29])
    # From Newton's method with the load raised in a hundred equal steps.
    assert_close(
        solver.power_flow(cluster, trains, -5.5).train_voltage_kv, [7.58, 10.04, 4.09], 0.01
    )


def test_a_load_that_collapses_at_0_is_dispatched_at_another_angle(solver):
    # Braking near the neutral end turns the no-load voltages, so the best angle is off centre.
    trains = rp.Trains([8, 28], [-60, 64.8])
    angle_deg = np.linspace(-20, 20, 401)
    solved = angle_deg[reference.power_flow(MSO, trains, angle_deg).status == Status.OK]
    assert 0 < solved[0] < solved[-1]
    domain = solver.feasible_domain(MSO, trains, rp.Limits(np.inf, np.inf, margin=1))
    assert_close(domain.angle_deg, solved[[0, -1]], 0.1)


def test_a_start_that_lands_on_a_low_voltage_solution_is_not_taken_for_the_flow(solver):
    """These loads were solved for, so that the core's first passes end on 20.37 and 37.44 kV."""
    p_mw, q_mvar = [64.4199132929886, -59.09923702542484], [73.35818628513005, -174.42187068102217]
    nearby = rp.Trains([16, 24], np.round(p_mw, 5), np.round(q_mvar, 5))
    cluster = rp.Cluster((40,), 1)
    expected_kv = reference.power_flow(cluster, nearby).train_voltage_kv
    assert expected_kv[0] > 21
    flow = solver.power_flow(cluster, rp.Trains([16, 24], p_mw, q_mvar))
    assert_close(flow.train_voltage_kv, expected_kv, 1e-4)


def test_a_load_that_lifts_the_voltage_manyfold_is_no_collapse(solver):
    # Power fed back at the line's own angle has a solution at any size: v = 1/2 + sqrt(1/4 + d).
    cluster = rp.Cluster(40, tracks=1, voltage_kv=3)
    mid_line_ohm = 10 * cluster.impedance_ohm_per_km
    power_mva = -40 * 3**2 / mid_line_ohm.conjugate()
    flow = solver.power_flow(cluster, rp.Trains(20, power_mva.real, power_mva.imag), 0)
    assert_close(flow.train_voltage_kv, 3 * (0.5 + np.sqrt(40.25)))


@pytest.mark.parametrize("angle_deg", [(-20, 20), (0, 5), (0, 0)])
@pytest.mark.parametrize("model", ["exact", "equivalent"])
def test_on_a_lossless_line_a_q_that_only_touches_zero_ends_nothing(solver, model, angle_deg):
    lossless = rp.Cluster((40,), 1, impedance_ohm_per_km=0.5j)
    limits = rp.Limits(np.inf, 0, angle_deg, margin=1)
    domain = solver.feasible_domain(lossless, rp.Trains(40, 4, 0.5), limits, model)
    assert domain.angle_deg.tolist() == list(angle_deg)
