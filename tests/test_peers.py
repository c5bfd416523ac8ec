"""The exact flow against three independent power-flow programs, and `to_pandapower`."""

import itertools

import numpy as np
import pytest

import railphase as rp
from railphase import reference
from support import opendss
from support.states import CLUSTERS, MSO, assert_close, random_trains
from varied_wiring import draw_wired, places_km

pandapower = pytest.importorskip("pandapower")
pgm = pytest.importorskip("power_grid_model")

TOLERANCE = 1e-5
each_cluster = pytest.mark.parametrize("cluster", CLUSTERS.values(), ids=CLUSTERS)


def pandapower_flow(cluster, trains, angle_deg, **held):
    """(neutral MVA, adjustable MVA, trains' kV, loss in MW)."""
    net = rp.to_pandapower(cluster, trains, angle_deg, **held)
    pandapower.runpp(net, numba=False, max_iteration=30)
    fed = (net.res_ext_grid.p_mw + 1j * net.res_ext_grid.q_mvar).to_numpy()
    voltage_kv = np.full(trains.shape, np.nan)
    voltage_kv[net.load.index] = (net.res_bus.vm_pu * net.bus.vn_kv)[net.load.bus]
    return fed[0::2], fed[1::2], voltage_kv, net.res_line.pl_mw.sum()


def pgm_flow(cluster, trains, angle_deg):
    """The same from power-grid-model. Its net is built here, to owe nothing to `to_pandapower`."""
    zones = len(cluster.zones_km)
    slots = np.flatnonzero(~np.isnan(trains.position_km))
    km, track = trains.position_km[slots], trains.track[slots]
    # Nodes 2z and 2z + 1 are zone z's neutral and adjustable end; the trains' nodes follow.
    first_km = cluster.zones_km[0]
    node_km = np.concatenate([[0, first_km, cluster.length_km, first_km][: 2 * zones], km])
    links = []
    for zone in range(zones):
        for number in range(cluster.tracks):
            on_track = 2 * zones + np.flatnonzero(((km > first_km) == zone) & (track == number))
            chain = sorted([2 * zone, 2 * zone + 1, *on_track], key=node_km.__getitem__)
            links += itertools.pairwise(chain)
    start, end = np.transpose(links)
    impedance = cluster.impedance_ohm_per_km * (node_km[end] - node_km[start])
    ids = itertools.count()

    def table(kind, size, **values):
        rows = pgm.initialize_array("input", kind, size)
        for name, value in {"id": list(itertools.islice(ids, size)), **values}.items():
            rows[name] = value
        return rows

    ends = {"from_node": start, "to_node": end, "from_status": 1, "to_status": 1}
    series = {"r1": impedance.real, "x1": impedance.imag, "c1": 0, "tan1": 0}
    held = {"u_ref": 1, "u_ref_angle": np.radians([0, angle_deg] * zones), "sk": 1e20}
    drawn = {"p_specified": trains.p_mw[slots] * 1e6, "q_specified": trains.q_mvar[slots] * 1e6}
    train_nodes = 2 * zones + np.arange(slots.size)
    net = {
        "node": table("node", node_km.size, u_rated=cluster.voltage_kv * 1e3),
        "line": table("line", len(links), **ends, **series),
        "source": table("source", 2 * zones, node=np.arange(2 * zones), status=1, **held),
        "sym_load": table("sym_load", slots.size, node=train_nodes, status=1, type=0, **drawn),
    }
    # Near the largest load its Newton-Raphson sometimes ends on the low-voltage branch.
    result = pgm.PowerGridModel(net).calculate_power_flow(
        calculation_method="iterative_current", error_tolerance=1e-11, max_iterations=5000
    )
    lines, fed = result["line"], np.zeros(node_km.size, complex)
    # From the lines' ends: the current of so stiff a source is mostly rounding.
    np.add.at(fed, start, (lines["p_from"] + 1j * lines["q_from"]) / 1e6)
    np.add.at(fed, end, (lines["p_to"] + 1j * lines["q_to"]) / 1e6)
    voltage_kv = np.full(trains.shape, np.nan)
    voltage_kv[slots] = result["node"]["u"][train_nodes] / 1e3
    return fed[0 : 2 * zones : 2], fed[1 : 2 * zones : 2], voltage_kv, fed.real.sum()


def assert_agrees(peer, cluster, trains, angle_deg, **held):
    expected = peer(cluster, trains, angle_deg, **held)
    for solver in (rp, reference):
        flow = solver.power_flow(cluster, trains, angle_deg, **held)
        ours = (flow.neutral_mva, flow.adjustable_mva, flow.train_voltage_kv, flow.loss_mw)
        for actual, wanted in zip(ours, expected, strict=True):
            assert_close(actual, wanted, TOLERANCE, solver.__name__)


@each_cluster
@pytest.mark.parametrize(("peer", "rows"), [(pandapower_flow, 2), (pgm_flow, 100)])
def test_random_states(cluster, peer, rows):
    trains = random_trains(cluster, seed=1, rows=rows, slots=10)
    for row, angle_deg in enumerate(np.random.default_rng(2).uniform(-20, 20, rows)):
        assert_agrees(peer, cluster, trains[row], angle_deg)


@each_cluster
def test_states_at_99_percent_of_the_largest_load(cluster):
    trains = random_trains(cluster, seed=3, rows=25, empty_share=0)
    carried, fails = np.zeros((25, 1)), np.full((25, 1), 200.0)
    for _ in range(20):
        middle = (carried + fails) / 2
        solved = rp.power_flow(cluster, scaled(trains, middle), 5).status == rp.Status.OK
        carried[solved], fails[~solved] = middle[solved], middle[~solved]
    for row in range(25):
        assert_agrees(pgm_flow, cluster, scaled(trains, 0.99 * carried)[row], 5)
        with pytest.raises(pgm.errors.PowerGridError):
            pgm_flow(cluster, scaled(trains, 1.01 * carried)[row], 5)


@pytest.mark.parametrize("seed", range(60))
def test_random_wired_clusters_against_opendss(seed):
    rng = np.random.default_rng(seed)
    cluster = draw_wired(rng)
    own_kv = np.broadcast_to(cluster.voltage_kv, len(cluster.zones_km) + 1)[1]
    trains = random_trains(cluster, seed, rows=1, slots=10, largest_mw=own_kv / 5)[0]
    at_a_place = rng.random(10) < 0.2
    position_km = np.where(at_a_place, rng.choice(places_km(cluster), 10), trains.position_km)
    trains = rp.Trains(position_km, trains.p_mw, trains.q_mvar, trains.track)
    voltage_kv = own_kv * rng.uniform(0.97, 1.03) if seed % 2 else None
    opendss.assert_agrees((rp, reference), cluster, trains, rng.uniform(-8, 8), voltage_kv)


def scaled(trains, factor):
    return rp.Trains(trains.position_km, trains.p_mw * factor, trains.q_mvar * factor, trains.track)


@pytest.mark.parametrize(
    "position_km",
    [
        [15, 15, 15 + 1e-9, 15 + 1e-6],
        [15, 15 + 7e-6, 15 + 1e-4, 15 + 1e-3],
        [0, 40, np.nan, 80],
        [1e-9, 40 - 1e-9, 40 + 1e-9, 80 - 1e-9],
        [1e-5, 40 - 1e-5, 40 + 1e-5, 80 - 1e-5],
        [np.nan] * 4,
    ],
    ids=str,
)
def test_to_pandapower_with_awkward_positions(position_km):
    p_mw = np.where(np.isnan(position_km), np.nan, [4, -3, 2, 4.8])
    assert_agrees(pandapower_flow, rp.Cluster(), rp.Trains(position_km, p_mw, p_mw / 8), -3)


@pytest.mark.parametrize(
    "wiring",
    [
        {"posts_km": [10, 25, 61], "voltage_kv": (27.2, 27.5, 27.9)},
        {"posts_km": [0, 25, 25 + 1e-9, 40, 80 - 1e-9], "tracks": 3},
        {
            "posts_km": [25],
            "sections": [rp.Section(25, 25.001, 0.3 + 0.4j), rp.Section(33, 52, 0.1 + 0.7j)],
        },
    ],
    ids=["posts and voltages", "places that coincide", "sections"],
)
def test_to_pandapower_with_wiring(wiring):
    trains = rp.Trains([7, 25, 33, 40, 47, 70], [4, -3, 2, 4.8, 3, 5], 0.5, [0, 1, 1, 0, 0, 1])
    assert_agrees(pandapower_flow, rp.Cluster(**wiring), trains, -3, voltage_kv=27.1)


def test_to_pandapower_says_what_is_what():
    net = rp.to_pandapower(rp.Cluster(), rp.Trains([70, np.nan, 10], [1, 0, 3]), 2)
    assert list(net.ext_grid.name) == ["neutral 0", "adjustable 0", "neutral 1", "adjustable 1"]
    assert list(net.ext_grid.va_degree) == [0, 2, 0, 2]
    assert net.load.name.to_dict() == {0: "train 0", 2: "train 2"}
    assert list(net.load.p_mw) == [1, 3]


@pytest.mark.parametrize(
    ("trains", "angle_deg", "message"),
    [
        (rp.Trains([[10], [20]], 4), 0, "one state"),
        (rp.Trains([10], 4), [0, 1], "one angle"),
        (rp.Trains([10], 4), np.nan, "angle_deg"),
        (rp.Trains([50], 4), 0, "off the line"),
    ],
)
def test_to_pandapower_refuses_bad_input(trains, angle_deg, message):
    with pytest.raises(ValueError, match=message):
        rp.to_pandapower(MSO, trains, angle_deg)
