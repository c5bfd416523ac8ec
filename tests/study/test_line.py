import numpy as np
import pytest
from numpy.testing import assert_allclose

import railphase as rp
from support.line_network import solve_line
from support.studies import standing

CHAINAGES_KM = [10, 35, 75, 105, 150]


@pytest.mark.parametrize(
    ("count", "first", "adjustable", "zones_km"),
    [
        (2, "neutral", (1,), [(25,)]),
        (2, "adjustable", (0,), [(25,)]),
        (4, "neutral", (1, 3), [(25, 40), (30,)]),
        (5, "neutral", (1, 3), [(25, 40), (30, 45)]),
        (5, "adjustable", (0, 2, 4), [(25,), (40, 30), (45,)]),
    ],
)
def test_a_line_splits_into_clusters(count, first, adjustable, zones_km):
    line = rp.Line(CHAINAGES_KM[:count], first=first)
    assert line.adjustable == adjustable
    assert [cluster.zones_km for cluster in line.clusters] == zones_km


@pytest.mark.parametrize("first", ["neutral", "adjustable"])
@pytest.mark.parametrize("count", [2, 4, 5])
def test_the_clusters_together_are_the_whole_line_in_pandapower(count, first):
    rng = np.random.default_rng(count)
    chainages_km = CHAINAGES_KM[:count]
    line = rp.Line(chainages_km, 3, 25, 0.1 + 0.4j, first=first)
    places_km = [*chainages_km, *rng.uniform(chainages_km[0], chainages_km[-1], 9)]
    trains = [
        (km, rng.uniform(-3, 7), rng.uniform(-1, 1), int(rng.integers(3))) for km in places_km
    ]
    runs = [rp.Run([0], *train) for train in trains]
    modes = [rp.FixedAngle(angle) for angle in rng.uniform(-4, 4, len(line.clusters))]
    sim = rp.simulate(line, runs, modes)

    angles_deg = np.zeros(count)
    angles_deg[list(line.adjustable)] = sim.angle_deg[0]
    fed_mva, voltage_kv = solve_line(chainages_km, angles_deg, trains, 3, 25, 0.1 + 0.4j)
    assert_allclose(sim.substation_mva[0], fed_mva, rtol=0, atol=1e-5)
    assert_allclose([train.lowest_kv for train in sim.trains], voltage_kv, rtol=0, atol=1e-5)


def test_a_train_at_a_shared_substation_is_counted_once():
    sim = rp.simulate(rp.Line([0, 30, 60, 90, 120]), standing(60, 5, end_s=0), rp.FixedAngle(0))
    assert_allclose(sim.substation_mva[0], [0, 0, 5, 0, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"substations_km": [0]}, "two substations or more"),
        ({"substations_km": [0, 50, 50]}, "50 after 50"),
        ({"substations_km": [0, np.nan]}, "finite"),
        ({"substations_km": [0, 40_000]}, "metres"),
        ({"first": "A"}, "first is 'A'"),
        ({"names": ["a", "a"]}, "'a' twice"),
        ({"names": "ab"}, "list of texts"),
        ({"rating_mva": [10]}, "1 entries for 2"),
        ({"rating_mva": -1}, "above 0"),
        ({"voltage_kv": 27_500}, "volts"),
    ],
)
def test_a_bad_line_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rp.Line(**{"substations_km": [0, 40], **arguments})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"kinds": {"neutral", "adjustable"}}, "kinds is .*: it must be a list"),
        ({"names": {"Ash", "Brook"}}, "names is .*: it must be a list"),
        ({"names": 5}, "names is 5"),
    ],
)
def test_a_set_and_a_rating_in_kva_are_refused(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rp.Line([0, 40], **given)


def test_names_may_come_from_a_generator():
    assert rp.Line([0, 40], names=(name for name in "AB")).names == ("A", "B")
