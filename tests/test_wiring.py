"""Identities that any solver of a wired cluster must keep, and bad wiring."""

from dataclasses import replace

import numpy as np
import pytest

import railphase as rp
from support.states import (
    LOOPS,
    TUNNEL,
    TWO_BY_25,
    arrays_of,
    assert_close,
    assert_same_result,
    random_trains,
)

Z = 0.15 + 0.55j
PLAIN = rp.Cluster((45, 35))
TRAINS = random_trains(PLAIN, 1, 200)
MODE, LIMITS = rp.PowerDistribution(1.5), rp.Limits(0.1, 0.3)


def solve(cluster, trains=TRAINS):
    return rp.dispatch(cluster, trains, MODE, LIMITS)


@pytest.mark.parametrize("cluster", [PLAIN, replace(TWO_BY_25, sections=())], ids=["plain", "2x25"])
def test_a_section_with_the_lines_own_impedance_changes_nothing(cluster):
    ends_km = [(0, 7), (7, 7.001), (30, 45), (45.5, 80)]
    sections = [rp.Section(*km, cluster.impedance_ohm_per_km) for km in ends_km]
    assert_same_result(solve(replace(cluster, sections=sections)), solve(cluster))


def test_on_one_track_posts_and_the_mutual_impedance_change_nothing():
    trains = rp.Trains(TRAINS.position_km, TRAINS.p_mw, TRAINS.q_mvar)
    bare = replace(TWO_BY_25, tracks=1, posts_km=(), sections=())
    alone = replace(bare, impedance_ohm_per_km=replace(LOOPS, between_tracks=0))
    assert_same_result(solve(replace(bare, posts_km=[5, 25, 66]), trains), solve(alone, trains))


def test_places_on_a_substation_or_on_each_other_change_nothing():
    crowded = replace(
        TWO_BY_25,
        posts_km=[0, 12, 12, 25, 25 + 1e-9, 45, 60, 80],
        autotransformers_km=[0, 12, 25, 38, 38, 45, 60, 71, 80],
    )
    assert_same_result(solve(crowded), solve(TWO_BY_25))


def test_many_posts_approach_one_track_of_half_the_impedance():
    bonded = rp.power_flow(
        replace(PLAIN, tracks=1, impedance_ohm_per_km=Z / 2),
        rp.Trains(TRAINS.position_km, TRAINS.p_mw, TRAINS.q_mvar),
    )
    errors_kv = []
    for posts in (4, 40, 400):
        flow = rp.power_flow(replace(PLAIN, posts_km=np.linspace(0, 80, posts + 2)), TRAINS)
        errors_kv.append(np.nanmax(np.abs(flow.train_voltage_kv - bonded.train_voltage_kv)))
    assert errors_kv[0] > 5 * errors_kv[1] > 25 * errors_kv[2]
    assert errors_kv[2] < 0.005


def test_a_mirrored_cluster_gives_mirrored_results():
    cluster = TWO_BY_25
    mirrored = replace(
        cluster,
        zones_km=cluster.zones_km[::-1],
        voltage_kv=cluster.voltage_kv[::-1],
        sections=[rp.Section(80 - s.to_km, 80 - s.from_km, TUNNEL) for s in cluster.sections],
        posts_km=80 - np.array(cluster.posts_km),
        autotransformers_km=80 - np.array(cluster.autotransformers_km),
    )
    ours = solve(cluster)
    theirs = solve(mirrored, rp.Trains(80 - TRAINS.position_km, *TRAINS._packed[1:]))
    np.testing.assert_array_equal(ours.status, theirs.status)
    assert_close(ours.domain.angle_deg, theirs.domain.angle_deg)
    assert_close(ours.flow.neutral_mva, theirs.flow.neutral_mva[:, ::-1])
    assert_close(ours.flow.train_voltage_kv, theirs.flow.train_voltage_kv)


def test_without_resistance_the_substations_feed_what_the_trains_draw():
    lossless = rp.Loops(*(1j * z.imag for z in vars(LOOPS).values()))
    cluster = replace(
        TWO_BY_25, impedance_ohm_per_km=lossless, sections=(), autotransformer_ohm=0.45j
    )
    flow = solve(cluster).flow
    fed_mw = (flow.neutral_mva + flow.adjustable_mva).real.sum(axis=1)
    assert_close(fed_mw, TRAINS.p_mw.sum(axis=1), 2e-6)
    assert (solve(TWO_BY_25).flow.loss_mw > 1e-3).all()


def test_a_train_exactly_at_a_place_is_as_one_beside_it():
    places_km = np.array([12, 20, 25, 27, 38, 41, 52, 60])
    exact, before, after = (
        rp.power_flow(TWO_BY_25, rp.Trains(places_km + km, 4, 1, np.arange(8) % 2), 1)
        for km in (0, -1e-7, 1e-7)
    )
    assert_same_result(exact, before, 1e-6)
    assert_same_result(exact, after, 1e-6)


def test_wiring_that_changes_nothing_keeps_the_plain_path_to_the_bit():
    spelled_out = replace(PLAIN, voltage_kv=[27.5] * 3, impedance_ohm_per_km=rp.Loops(Z))
    np.testing.assert_equal(arrays_of(solve(spelled_out)), arrays_of(solve(PLAIN)))


def test_loops_from_a_conductor_matrix():
    cc, rr, ff = 0.2 + 0.7j, 0.12 + 0.55j, 0.11 + 0.75j
    cr, cf, fr = 0.05 + 0.35j, 0.05 + 0.33j, 0.05 + 0.3j
    loops = rp.Loops.from_conductors([[cc, cr, cf], [cr, rr, fr], [cf, fr, ff]])
    assert loops.catenary == pytest.approx(0.22 + 0.55j)
    assert loops.feeder == pytest.approx(0.13 + 0.7j)
    assert loops.catenary_feeder == pytest.approx(0.07 + 0.23j)
    assert rp.Loops.from_conductors([[cc, cr], [cr, rr]]) == rp.Loops(loops.catenary)


def test_the_range_is_capped_by_the_wired_zones_own_angle():
    resistive = replace(PLAIN, sections=[rp.Section(1, 44, 0.4 + 0.2j)])
    with pytest.raises(ValueError, match=r"impedance angle, atan\(X/R\) = 2\d\.\d°"):
        solve(resistive)


@pytest.mark.parametrize(
    ("wiring", "message"),
    [
        ({"sections": [rp.Section(1, 9, Z), rp.Section(8, 12, Z)]}, "sections overlap.*1 to 9"),
        ({"sections": [rp.Section(70, 81, Z)]}, "reaches 81 km: it is off the line"),
        ({"sections": [(1, 9, Z)]}, r"sections\[0\].*Section"),
        ({"sections": [rp.Section(1, 9, LOOPS)]}, "has a feeder, unlike the line"),
        ({"posts_km": [12_000]}, "posts_km holds 12000: metres?"),
        ({"posts_km": [np.nan]}, "posts_km holds nan"),
        ({"posts_km": np.linspace(0, 80, 513)}, "513 places.*limit is 512"),
        ({"autotransformers_km": [10]}, "no feeder"),
        ({"autotransformer_ohm": -1}, "autotransformer_ohm"),
        ({"impedance_ohm_per_km": rp.Loops(Z, between_tracks=0.6j)}, "not passive"),
        ({"voltage_kv": (27, 27.5)}, "one for each of the 3 substations"),
        ({"voltage_kv": (27.5, 27500, 27.5)}, "volts"),
    ],
)
def test_bad_wiring_is_named(wiring, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rp.Cluster(**wiring)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.Loops(Z, Z, catenary_feeder=2 * Z), "not passive.*short-circuit"),
        (lambda: rp.Loops(Z, catenary_feeder=0.1j), "there is no feeder"),
        (lambda: rp.Loops(-0.1 + 0.5j), "passive"),
        (lambda: rp.Loops.from_conductors([[Z, 0.1j], [0.2j, Z]]), "not symmetric"),
        (lambda: rp.Section(9, 9, Z), "has no length"),
        (lambda: rp.power_flow(TWO_BY_25, TRAINS, model="equivalent"), "cannot hold a feeder"),
    ],
)
def test_bad_parts_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
