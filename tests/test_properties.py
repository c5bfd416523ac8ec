"""What must hold in every state, on states that hypothesis makes up."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import railphase as rp
from railphase import Status, reference
from support.states import CLUSTERS, MODELS, assert_close, columns

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)
ACCURACY = 1e-5

models = st.sampled_from(MODELS)
angles = st.floats(-20, 20)
limits = st.builds(
    rp.Limits,
    active_mw=st.sampled_from([0, 0.1, 1, np.inf]),
    reactive_mvar=st.sampled_from([0.2, 0, 1, np.inf]),
    angle_deg=st.sampled_from([(-20, 20), (-8, 12), (-35, 35), (0.5, 9)]),
    margin=st.sampled_from([0.95, 1, 0.5]),
)
modes = st.one_of(
    st.builds(rp.PowerDistribution, st.floats(0, 5), st.sampled_from([None, 0])),
    st.builds(rp.ConstantPower, st.floats(-5, 15)),
    st.just(rp.MaxConsumption()),
    st.builds(rp.FixedAngle, st.floats(-3, 3)),
)


def steps(lowest, highest):
    """Thousandths: a power that is near the accuracy but not 0 leaves its sign undecided."""
    return st.integers(round(1000 * lowest), round(1000 * highest)).map(lambda n: n / 1000)


@st.composite
def states(draw):
    cluster = draw(st.sampled_from(list(CLUSTERS.values())))
    train = st.tuples(
        steps(0, cluster.length_km),
        steps(-3, 6),
        steps(-1, 1.5),
        st.integers(0, cluster.tracks - 1),
    )
    return cluster, rp.Trains(*zip(*draw(st.lists(train, min_size=1, max_size=10)), strict=True))


def excess(flow, limits, zones=slice(None)):
    """By how much the worst circulation passes its limit."""
    active = flow.active_circulation_mw[..., zones].max(axis=-1) - limits.active_mw
    reactive = flow.reactive_circulation_mvar[..., zones].max(axis=-1) - limits.reactive_mvar
    return np.maximum(active, reactive)


def harm(result, limits):
    """What the least harmful angle minimises."""
    active = result.flow.active_circulation_mw.max()
    keeps = active <= limits.active_mw + ACCURACY
    return result.flow.reactive_circulation_mvar.max() if keeps else active


def assert_same_choice(ours, theirs, limits):
    assert ours.status == theirs.status
    assert_close(ours.domain.angle_deg, theirs.domain.angle_deg, 1e-4)
    if ours.status == Status.CIRCULATING:
        assert_close(harm(ours, limits), harm(theirs, limits), 1e-4)
    else:
        assert_close(ours.angle_deg, theirs.angle_deg, 1e-4)


@seeded
@given(states(), angles)
def test_power_balances_with_the_losses_in_the_conductors(state, angle_deg):
    cluster, trains = state
    flow = rp.power_flow(cluster, trains, angle_deg)
    taken = (flow.neutral_mva + flow.adjustable_mva).sum() - np.sum(
        trains.p_mw + 1j * trains.q_mvar
    )
    assert_close(flow.loss_mw, taken.real)
    # Every conductor has the same X/R, so what they take is Σ|I|²·length times one impedance.
    impedance = cluster.impedance_ohm_per_km
    assert flow.loss_mw >= -ACCURACY
    assert_close(taken.imag, flow.loss_mw * impedance.imag / impedance.real)


@seeded
@given(states(), modes, limits, models, st.randoms())
def test_the_order_of_trains_does_not_matter(state, mode, limits, model, random):
    cluster, trains = state
    order = random.sample(range(trains.shape[0]), trains.shape[0])
    shuffled = rp.Trains(*(column[order] for column in columns(trains)))
    ours, theirs = (rp.dispatch(cluster, t, mode, limits, model) for t in (trains, shuffled))
    assert_same_choice(ours, theirs, limits)
    flow = rp.power_flow(cluster, shuffled, ours.angle_deg, model)
    assert_close(flow.train_voltage_kv, ours.flow.train_voltage_kv[order])


@seeded
@given(states(), modes, limits, models)
def test_mirroring_the_cluster_mirrors_the_result(state, mode, limits, model):
    cluster, trains = state
    if len(cluster.zones_km) == 1:
        cluster = replace(cluster, zones_km=(18, 22))
    # A train at the adjustable substation belongs to the first zone, seen from either side.
    km = trains.position_km + 0.001 * (trains.position_km == cluster.zones_km[0])
    ours = rp.dispatch(cluster, rp.Trains(km, *columns(trains)[1:]), mode, limits, model)
    if getattr(mode, "zone", None) == 0:
        mode = replace(mode, zone=1)
    cluster = replace(cluster, zones_km=cluster.zones_km[::-1])
    mirrored = rp.Trains(cluster.length_km - km, *columns(trains)[1:])
    assert_same_choice(ours, rp.dispatch(cluster, mirrored, mode, limits, model), limits)
    flow = rp.power_flow(cluster, mirrored, ours.angle_deg, model)
    assert_close(flow.neutral_mva[::-1], ours.flow.neutral_mva)
    assert_close(flow.adjustable_mva[::-1], ours.flow.adjustable_mva)


@seeded
@given(states(), angles, models)
def test_swapping_the_ends_of_one_zone_negates_the_angle(state, angle_deg, model):
    cluster, trains = state
    cluster = replace(cluster, zones_km=(cluster.length_km,))
    swapped = rp.Trains(cluster.length_km - trains.position_km, *columns(trains)[1:])
    ours = rp.power_flow(cluster, trains, angle_deg, model)
    theirs = rp.power_flow(cluster, swapped, -angle_deg, model)
    assert_close(
        [ours.neutral_mva, ours.adjustable_mva], [theirs.adjustable_mva, theirs.neutral_mva]
    )


@settings(seeded, max_examples=150)
@given(states(), modes, limits, models)
def test_an_independent_flow_bears_out_the_status(state, mode, limits, model):
    result = rp.dispatch(*state, mode, limits, model)
    flow = reference.power_flow(*state, result.angle_deg, model)
    assert_close(result.flow.neutral_mva, flow.neutral_mva)
    assert_close(result.flow.adjustable_mva, flow.adjustable_mva)
    allowed = limits.angle_deg[0] <= result.angle_deg <= limits.angle_deg[1]
    if result.status == Status.CIRCULATING:
        assert excess(flow, limits) > 0 or not allowed
        return
    assert allowed
    assert excess(flow, limits) <= ACCURACY

    zones = slice(None) if getattr(mode, "zone", None) is None else [mode.zone]
    neutral_mw, adjustable_mw = (
        flow.neutral_mva[zones].sum().real,
        flow.adjustable_mva[zones].sum().real,
    )
    lower, upper = result.domain.angle_deg
    match mode:
        case rp.PowerDistribution(ratio):
            surplus = (adjustable_mw - ratio * neutral_mw) / (1 + ratio)
        case rp.ConstantPower(p_mw):
            surplus = adjustable_mw - p_mw
        case rp.MaxConsumption():
            surplus = result.angle_deg - upper
        case rp.FixedAngle(angle_deg):
            surplus = result.angle_deg - angle_deg
    if result.status == Status.OK:
        assert abs(surplus) <= ACCURACY
    else:
        assert result.angle_deg == (lower if surplus > 0 else upper)


@settings(seeded, max_examples=150)
@given(
    states(),
    limits,
    models,
    st.sampled_from([None, 0, -1]),
    st.sampled_from([None, "active", "reactive"]),
)
def test_with_margin_1_a_limit_is_broken_just_outside_the_domain(
    state, limits, model, zone, constraint
):
    zone = None if zone is None else zone % len(state[0].zones_km)
    limits = replace(limits, margin=1)
    domain = rp.feasible_domain(*state, limits, model, zone=zone, constraint=constraint)
    dropped = {"active": {"reactive_mvar": np.inf}, "reactive": {"active_mw": np.inf}}
    limits = replace(limits, **dropped.get(constraint, {}))
    zones = slice(None) if zone is None else [zone]

    def excess_at(angle_deg):
        return excess(reference.power_flow(*state, angle_deg, model), limits, zones)

    if domain.status != Status.OK:
        assert not (excess_at(np.linspace(*limits.angle_deg, 81)) <= 0).any()
        return
    assert (excess_at(np.linspace(*domain.angle_deg, 21)) <= ACCURACY).all()
    outside = domain.angle_deg + np.array([-1e-4, 1e-4])
    assert not ((excess_at(outside) <= 0) & (np.clip(outside, *limits.angle_deg) == outside)).any()
    flow = reference.power_flow(*state, domain.angle_deg, model)
    assert_close(domain.adjustable_mw, flow.adjustable_mva[:, zones].real.sum(axis=-1))
