"""What ratings and a voltage range promise, on plain and wired clusters, light and heavy."""

from dataclasses import replace

import numpy as np
import pytest

import railphase as rp
from support.states import TWO_BY_25, arrays_of, assert_close, assert_same_result, random_trains

LIMITS = rp.Limits(reactive_mvar=0.2)
RATED = replace(LIMITS, adjustable_mva=9, neutral_mva=(7, 5))
FREE = replace(LIMITS, voltage_kv=(27, 28))
BOTH = replace(RATED, voltage_kv=(27, 28))
MODES = [rp.PowerDistribution(1.5), rp.ConstantPower(8), rp.MaxConsumption(), rp.FixedAngle(1)]


def mixed_trains():
    light = random_trains(rp.Cluster(), 3, 400)
    factor = np.random.default_rng(4).choice([1] * 17 + [3, 8, 40], (400, 1))
    return rp.Trains(light.position_km, light.p_mw * factor, light.q_mvar * factor, light.track)


TRAINS = mixed_trains()


@pytest.fixture(params=[rp.Cluster(), TWO_BY_25], ids=["plain", "wired"])
def cluster(request):
    return request.param


def worst_share(flow):
    adjustable = np.abs(flow.adjustable_mva.sum(axis=-1)) / RATED.adjustable_mva
    return np.maximum(adjustable, (np.abs(flow.neutral_mva) / RATED.neutral_mva).max(axis=-1))


@pytest.mark.parametrize("limits", [RATED, BOTH], ids=["rated", "both"])
@pytest.mark.parametrize("mode", MODES, ids=repr)
def test_only_overload_passes_a_rating_and_the_flow_is_power_flows(cluster, limits, mode):
    result = rp.dispatch(cluster, TRAINS, mode, limits)
    solved, overloaded = result.status != rp.Status.COLLAPSE, result.status == rp.Status.OVERLOAD
    assert 20 < overloaded.sum() < solved.sum() - 20 < 380
    share = worst_share(result.flow)
    assert (share[solved & ~overloaded] <= 1 + 1e-6).all()
    assert (share[overloaded] > 1).all()

    held = (result.angle_deg[solved], result.voltage_kv[solved])
    again = arrays_of(rp.power_flow(cluster, TRAINS[solved], held[0], voltage_kv=held[1]))
    for name, ours in arrays_of(result.flow).items():
        assert_close(ours[solved], again[name], 4e-6, name)


def test_an_overloaded_angle_is_the_least_overloaded_of_a_scan(cluster):
    result = rp.dispatch(cluster, TRAINS, rp.MaxConsumption(), RATED)
    overloaded = result.status == rp.Status.OVERLOAD
    assert np.isnan(result.domain.angle_deg[overloaded]).all()
    scan = rp.power_flow(cluster, TRAINS[overloaded][:, None], np.linspace(-20, 20, 201))
    assert (worst_share(result.flow)[overloaded] <= np.nanmin(worst_share(scan), 1) + 1e-6).all()


@pytest.mark.parametrize(("fixed", "freed"), [(LIMITS, FREE), (RATED, BOTH)], ids=["", "rated"])
def test_a_feasible_angle_keeps_its_flow_when_the_voltage_is_freed(cluster, fixed, freed):
    chosen = rp.dispatch(cluster, TRAINS, rp.PowerDistribution(1.5), fixed)
    feasible = chosen.status <= rp.Status.CLAMPED
    held = rp.FixedAngle(chosen.angle_deg[feasible])
    before, after = (rp.dispatch(cluster, TRAINS[feasible], held, each) for each in (fixed, freed))
    assert (after.status == rp.Status.OK).all()
    assert_close(after.voltage_kv, before.voltage_kv, 1e-7)
    assert_same_result(after.flow, before.flow)
    gained = rp.dispatch(cluster, TRAINS, rp.PowerDistribution(1.5), freed).status == rp.Status.OK
    assert gained.sum() > (chosen.status == rp.Status.OK).sum() + 10


@pytest.mark.parametrize("mode", MODES, ids=repr)
def test_a_vast_rating_or_a_range_of_no_width_changes_nothing(cluster, mode):
    plain = rp.dispatch(cluster, TRAINS, mode, LIMITS)
    own_kv = np.nanmax(plain.voltage_kv)
    for change in ({"adjustable_mva": 1e6, "neutral_mva": 1e6}, {"voltage_kv": (own_kv, own_kv)}):
        result = rp.dispatch(cluster, TRAINS, mode, replace(LIMITS, **change))
        assert_same_result(result, plain, 1e-9)


@pytest.mark.parametrize(
    ("cluster", "trains", "reactive_mvar"),
    [
        (rp.Cluster(), rp.Trains([36, 17], [-3, 3], [-0.375, 0.375], 1), 0),
        (rp.Cluster((25, 47), posts_km=(32, 42)), rp.Trains([], []), 0),
        (replace(TWO_BY_25, tracks=4), rp.Trains([22.2, 17.2], [-2, 1], 0, [0, 1]), 0.2),
    ],
)
def test_a_domain_goes_on_where_the_voltage_changes_the_curve_it_holds(
    cluster, trains, reactive_mvar
):
    limits = rp.Limits(np.inf, reactive_mvar, margin=1, voltage_kv=(27, 28))
    lower, upper = rp.feasible_domain(cluster, trains, limits).angle_deg
    angles_deg = [lower - 0.02, *np.linspace(lower, upper, 50), upper + 0.02]
    feasible = rp.dispatch(cluster, trains, rp.FixedAngle(angles_deg), limits).status == 0
    assert feasible.tolist() == [False, *[True] * 50, False]


def test_under_heavy_braking_a_domain_holds_only_feasible_angles():
    cluster = rp.Cluster((19.43,), 1, 15, 0.0792 + 0.1909j)
    rng = np.random.default_rng(1)
    p_mw = rng.uniform(-9.6, -0.2, (3000, 24))
    trains = rp.Trains(
        rng.uniform(0, 19.43, p_mw.shape), p_mw, p_mw * rng.uniform(-0.4, 0.6, p_mw.shape)
    )
    limits = rp.Limits(margin=1, voltage_kv=(14.04, 15.3))
    domain = rp.feasible_domain(cluster, trains, limits)
    found = domain.status == rp.Status.OK
    ends = rp.FixedAngle(domain.angle_deg[found])
    flow = rp.dispatch(cluster, trains[found][:, None], ends, limits).flow
    assert found.sum() > 1000
    assert flow.reactive_circulation_mvar.max() < 1e-5


ONE = rp.Trains([20, 60], 8, 1)
OPEN = rp.Limits(np.inf, np.inf, margin=1)


@pytest.mark.parametrize(
    ("trains", "change", "bounds"),
    [
        (ONE, {}, ("RANGE", "RANGE")),
        (rp.Trains([10, 75], 8, 1), {"active_mw": 0}, ("ZONE1_ACTIVE", "ZONE0_ACTIVE")),
        (rp.Trains([20, 60], 8, [1, 2]), {"reactive_mvar": 0}, ("ZONE0_REACTIVE",) * 2),
        (
            ONE,
            {"adjustable_mva": 12, "neutral_mva": (9, 6)},
            ("ZONE1_NEUTRAL_RATING", "ADJUSTABLE_RATING"),
        ),
        (rp.Trains(20, 52), {}, ("COLLAPSE", "COLLAPSE")),
        (rp.Trains(20, 60), {}, ("NONE", "NONE")),
    ],
)
def test_a_domain_says_what_ends_it(trains, change, bounds):
    domain = rp.feasible_domain(rp.Cluster(), trains, replace(OPEN, **change))
    assert tuple(rp.Bound(code).name for code in domain.limited_by) == bounds


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"voltage_kv": (25, 27)}, "leaves out the adjustable substation's own voltage, 27.5 kV"),
        ({"voltage_kv": (27_000, 28_000)}, "volts"),
        ({"voltage_kv": (28, 27)}, "upside down"),
        ({"voltage_kv": 27.5}, "pair"),
        ({"adjustable_mva": 0}, "adjustable_mva is 0: a rating must be above 0"),
        ({"neutral_mva": (8, np.nan)}, "neutral_mva is nan"),
        ({"neutral_mva": (8,)}, "one for each zone"),
    ],
)
def test_bad_limits_are_named(limits, message):
    with pytest.raises(ValueError, match=message):
        rp.dispatch(rp.Cluster(), ONE, rp.MaxConsumption(), rp.Limits(**limits))
