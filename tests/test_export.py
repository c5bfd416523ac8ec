"""OpenDSS runs the script of `to_opendss` as it is and finds our flow; what the exports refuse."""

from dataclasses import replace

import numpy as np
import pytest

import railphase as rp
from railphase import reference
from railphase._snapshot.cluster import Stub
from support import opendss
from support.states import MSO, assert_close

LOOPS = rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j)
TUNNEL = rp.Loops(0.25 + 0.4j, 0.15 + 0.5j, 0.06 + 0.2j, 0.03 + 0.09j)
WIRED = rp.Cluster(
    (50, 45),
    voltage_kv=(26.5, 26.4, 26.6),
    impedance_ohm_per_km=LOOPS,
    sections=[rp.Section(20, 27, TUNNEL)],
    posts_km=[12, 25, 70],
    autotransformers_km=[12, 25, 38, 70, 82],
    autotransformer_ohm=0.1 + 0.45j,
)
SOLVERS = (rp, reference)


def trains_at(*position_km):
    p_mw = np.where(np.isnan(position_km), 0, np.resize([6, -3, 0, 4.8], len(position_km)))
    q_mvar = np.resize([1, 0.4, -0.7, 0, -1], len(position_km))
    return rp.Trains(position_km, p_mw, q_mvar, np.arange(len(position_km)) % 2)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"autotransformer_ohm": 0},
        {"autotransformer_ohm": 0.3},
        {"autotransformers_km": []},
        {"posts_km": [0, 50, 95], "autotransformers_km": [0, 50, 95], "autotransformer_ohm": 0},
        {"posts_km": [12, 12 + 1e-12, 12 + 1e-8, 50 - 1e-8], "autotransformer_ohm": 0},
        {"sections": [rp.Section(25, 25.001, TUNNEL), rp.Section(25.001, 60, TUNNEL)]},
        {"sections": [rp.Section(0, 95, TUNNEL)], "tracks": 3},
    ],
    ids=[
        "as built",
        "ideal autotransformers",
        "resistive autotransformers",
        "an idle feeder",
        "places at substations",
        "places that coincide",
        "a metre's section, and one across a substation",
        "one section for all",
    ],
)
@pytest.mark.parametrize(
    "trains",
    [
        trains_at(5, 22, 31, np.nan, 25.0005, 61, 88),
        trains_at(0, 12, 20, 25, 38, 50, 70, 95),
        trains_at(15, 15, 15 + 1e-9, 15 + 2e-6, 12 - 1e-5, 50 + 1e-9),
        trains_at(),
    ],
    ids=["apart", "at places", "crowded", "none"],
)
def test_awkward_clusters(change, trains):
    opendss.assert_agrees(SOLVERS, replace(WIRED, **change), trains, -2.5, voltage_kv=26.9)


def test_the_defaults_are_no_angle_and_the_substations_own_voltage():
    trains = trains_at(5, 61)
    assert rp.to_opendss(WIRED, trains) == rp.to_opendss(WIRED, trains, 0, voltage_kv=26.4)


def test_a_train_at_a_low_voltage_still_draws_its_power():
    trains = rp.Trains([20], 52)
    assert rp.power_flow(MSO, trains).train_voltage_kv < 20
    opendss.assert_agrees(SOLVERS, MSO, trains, 0)


@pytest.mark.parametrize("first", ["neutral", "adjustable"])
def test_a_line_is_its_clusters_side_by_side(first):
    line = rp.Line([-10, 30, 65, 110, 140], first=first)
    trains = trains_at(-10, 4, 41, 50, np.nan, 77, 121, 133)
    count = len(line.clusters)
    angles_deg, voltages_kv = [2, -1, 3][:count], [27.2, 27.9, 27.4][:count]
    solved = opendss.solve(line, trains, angles_deg, voltages_kv)

    fed_mva, train_kv = np.zeros(5, complex), np.full(8, np.nan)
    for middle, cluster, *held in zip(
        line.adjustable, line.clusters, angles_deg, voltages_kv, strict=True
    ):
        neutrals = [number for number in (middle - 1, middle + 1) if 0 <= number < 5]
        ends_km = [line.substations_km[number] for number in (middle, *neutrals)]
        on = (trains.position_km >= min(ends_km)) & (trains.position_km <= max(ends_km))
        local_km = np.abs(trains.position_km[on] - ends_km[1])
        local = rp.Trains(local_km, trains.p_mw[on], trains.q_mvar[on], trains.track[on])
        flow = rp.power_flow(cluster, local, held[0], voltage_kv=held[1])
        fed_mva[middle] += flow.adjustable_mva.sum()
        fed_mva[neutrals] += flow.neutral_mva
        train_kv[on] = flow.train_voltage_kv
    assert_close(solved.substation_mva, fed_mva, opendss.TOLERANCE_MVA)
    assert_close(solved.train_voltage_kv, train_kv, opendss.TOLERANCE_KV)


def test_a_chain_holds_stubs_and_a_zone_between_neutral_substations():
    trains = rp.Trains([-5, 17, 52], [4, 5, -3], [1, 0.5, 0.2], [1, 0, 1])
    wiring = {"posts_km": [-8, 20], "autotransformers_km": [-8, 20, 46]}
    line = rp.Line([0, 40], 2, (26.5, 26.3), LOOPS, ends_km=(-8, 52), **wiring)
    solved = opendss.run_script(rp.to_opendss(line, trains), slots=3)

    def flow(solver, kind, length_km, voltage_kv, train, **places):
        part = kind((length_km,), 2, voltage_kv, LOOPS, **places)
        return solver.power_flow(part, rp.Trains(*train))

    for solver in SOLVERS:
        below = flow(solver, Stub, 8, 26.5, (3, 4, 1, 1), posts_km=[0], autotransformers_km=[0])
        above = flow(solver, Stub, 12, 26.3, (0, -3, 0.2, 1), autotransformers_km=[6])
        zone = flow(
            solver,
            rp.Cluster,
            40,
            (26.5, 26.3),
            (17, 5, 0.5),
            posts_km=[20],
            autotransformers_km=[20],
        )
        fed_mva = [
            below.adjustable_mva + zone.neutral_mva,
            zone.adjustable_mva + above.adjustable_mva,
        ]
        assert_close(solved.substation_mva, np.ravel(fed_mva), opendss.TOLERANCE_MVA)
        train_kv = [part.train_voltage_kv[0] for part in (below, zone, above)]
        assert_close(solved.train_voltage_kv, train_kv, opendss.TOLERANCE_KV)


def test_names_stay_text_in_a_file_that_opendss_runs(tmp_path):
    names = [
        "Zürich HB /* 北京 @x",
        "a\nNew Load.x bus1=bus0.1 kw=900\r~ pu=2\x1a\x00\u2028",
        "*/ ' \" ]",
    ]
    named, plain = rp.Line([0, 40, 80], names=names), rp.Line([0, 40, 80])
    trains = trains_at(10, 55)
    script, plain_script = (rp.to_opendss(line, trains, 1) for line in (named, plain))
    assert "Zürich HB" in script
    pairs = zip(script.splitlines(), plain_script.splitlines(), strict=True)
    assert all(ours == theirs or ours.startswith("! ") for ours, theirs in pairs)

    expected = opendss.run_script(plain_script, slots=2)
    (tmp_path / "state.dss").write_text(script, "utf-8")
    solved = opendss.run_script(f'Clear\nRedirect "{tmp_path / "state.dss"}"', slots=2)
    assert_close(solved.substation_mva, expected.substation_mva, 1e-9)


LINE = rp.Line([10, 50, 90, 130])
ONE = rp.Trains([20], 4)


@pytest.mark.parametrize(
    ("where", "trains", "options", "message"),
    [
        (MSO, rp.Trains([[10], [20]], 4), {}, "one state"),
        (MSO, ONE, {"angle_deg": [0, 1]}, "one angle"),
        (MSO, ONE, {"voltage_kv": [27, 28]}, "one voltage"),
        (MSO, ONE, {"voltage_kv": 27500}, "not volts"),
        (MSO, rp.Trains([50], 4), {}, "off the line"),
        (LINE, rp.Trains([[20], [30]], 4), {}, "one state"),
        (LINE, ONE, {"angle_deg": [0, 1, 2]}, "line's 2 clusters"),
        (LINE, ONE, {"angle_deg": [0, np.nan]}, "angle_deg is nan"),
        (LINE, ONE, {"voltage_kv": [27]}, "line's 2 clusters"),
        (LINE, rp.Trains([20, 5], 4), {}, r"train 1\): it is off the line, which runs from 10 to"),
        (LINE, rp.Trains([np.inf], 4), {}, "off the line"),
        (LINE, rp.Trains([np.nan], 4), {}, "empty slot"),
        (LINE, rp.Trains([20], 4000), {}, "kilowatts"),
        (LINE, rp.Trains([20], 4, track=2), {}, "counted from 1"),
    ],
)
def test_to_opendss_refuses_bad_input(where, trains, options, message):
    with pytest.raises(ValueError, match=message):
        rp.to_opendss(where, trains, **options)


def test_to_opendss_refuses_what_is_no_line():
    with pytest.raises(TypeError, match="a Cluster or a Line"):
        rp.to_opendss([0, 40], ONE)


COUPLED = rp.Loops(0.15 + 0.55j, between_tracks=0.02 + 0.1j)


@pytest.mark.parametrize(
    ("cluster", "message"),
    [
        (WIRED, "a feeder or autotransformers or a mutual impedance between tracks"),
        (rp.Cluster(tracks=1, impedance_ohm_per_km=LOOPS), "hold a feeder:"),
        (rp.Cluster(impedance_ohm_per_km=COUPLED), "hold a mutual impedance between tracks:"),
        (rp.Cluster(sections=[rp.Section(3, 4, COUPLED)]), "a mutual impedance between tracks"),
        (Stub((30,)), "a stub"),
    ],
)
def test_to_pandapower_names_what_it_cannot_hold(cluster, message):
    with pytest.raises(ValueError, match=message):
        rp.to_pandapower(cluster, ONE, 0)


def test_to_pandapower_holds_a_line_after_an_outage():
    pandapower = pytest.importorskip("pandapower")
    tunnel = rp.Section(20, 50, 0.1 + 0.4j)
    whole = rp.Line(
        [5, 30, 55, 80, 100],
        2,
        [27.4, 27.5, 27.6, 27.5, 27.3],
        first="adjustable",
        sections=[tunnel],
    )
    line, km, track = whole.without("S3"), [5, 22, 30, 55, 70, 95], [0, 1, 1, 0, 1, 0]
    runs = [rp.Run([0, 1], at_km, 3, 0.4, track=on) for at_km, on in zip(km, track, strict=True)]
    sim = rp.simulate(line, runs, [rp.FixedAngle(1), rp.FixedAngle(-2)])
    net = rp.to_pandapower(line, rp.Trains(km, 3, 0.4, track), sim.angle_deg[0])
    pandapower.runpp(net, numba=False)
    fed = net.res_ext_grid.groupby(net.ext_grid.name).sum().loc[list(line.names)]
    assert (fed.p_mw + 1j * fed.q_mvar).to_numpy() == pytest.approx(sim.substation_mva[0], abs=1e-5)
    with pytest.raises(ValueError, match="cannot hold a stub"):
        rp.to_pandapower(whole.without("S5"), ONE, 0)
