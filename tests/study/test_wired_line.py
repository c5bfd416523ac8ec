"""Wiring, kinds, stubs and outages of a whole line."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import railphase as rp
from railphase.study import DcBus, Schedule, Varying
from support import opendss
from support.lines import (
    LOOPS,
    TUNNEL,
    as_runs,
    differences_from_opendss,
    draw_line,
    draw_trains,
    mirrored,
    whole_and_each_outage,
)
from support.studies import standing

N, A = "neutral", "adjustable"
MODE = rp.PowerDistribution(1.5)
LIMITS = rp.Limits(0.5, 0.3, voltage_kv=(26, 28))
FIVE = rp.Line([0, 30, 60, 90, 120], rating_mva=[10, 11, 12, 13, 14])


@pytest.mark.parametrize("seed", range(8))
def test_random_lines_agree_with_opendss_whole_and_with_each_substation_out(seed):
    rng = np.random.default_rng(seed)
    whole = draw_line(rng)
    trains = draw_trains(rng, whole)
    for line in whole_and_each_outage(whole):
        mva, kv = differences_from_opendss(line, trains, MODE, LIMITS)
        assert mva <= opendss.TOLERANCE_MVA, line
        assert kv <= opendss.TOLERANCE_KV, line


@pytest.mark.parametrize("seed", range(8))
def test_a_mirrored_line_gives_mirrored_results_and_balances(seed):
    rng = np.random.default_rng(100 + seed)
    whole = draw_line(rng)
    trains = draw_trains(rng, whole)
    # A train exactly at a substation counts to the lower chainage, which is not symmetric.
    runs = [run for run in as_runs(trains) if run.position_km[0] not in whole.substations_km]
    for line, image in zip(
        whole_and_each_outage(whole),
        [mirrored(whole), *map(mirrored(whole).without, whole.names)],
        strict=True,
    ):
        sim = rp.simulate(line, runs, MODE, LIMITS, 3600)
        other = rp.simulate(image, [run.reversed(0) for run in runs], MODE, LIMITS, 3600)
        assert_allclose(other.substation_mva[:, ::-1], sim.substation_mva, atol=1e-4)
        assert_allclose(other.voltage_kv[:, ::-1], sim.voltage_kv, atol=1e-5)
        assert_array_equal(other.status[:, ::-1], sim.status)
        assert other.energy.braking_returned_mwh == pytest.approx(
            sim.energy.braking_returned_mwh, abs=1e-4
        )
        drawn_mw = sum(run.p_mw[0] for run in runs)
        loss_mw = sim.loss_mw.sum() + sim.uncontrolled_loss_mw.sum()
        assert sim.substation_mva.real.sum() == pytest.approx(drawn_mw + loss_mw, abs=1e-6)
        assert sim.energy.residual_mwh == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("out", "kinds", "uncontrolled"),
    [
        (["S1"], (A, N, A, N), ["stub before S2"]),
        (["S2"], (N, N, A, N), ["zone S1 to S3"]),
        (["S3"], (N, N, N, N), ["zone S1 to S2", "zone S2 to S4", "zone S4 to S5"]),
        (["S5", "S3"], (N, N, N), ["zone S1 to S2", "zone S2 to S4", "stub after S4"]),
        (["S5", "S4", "S1", "S3"], (N,), ["stub before S2", "stub after S2"]),
    ],
)
def test_an_outage_leaves_a_post_and_changes_only_the_kinds_that_it_must(out, kinds, uncontrolled):
    line = FIVE
    for name in out:
        line = line.without(name)
    assert (line.kinds, line.ends_km, line.failed) == (kinds, (0, 120), tuple(out))
    assert line.names == tuple(name for name in FIVE.names if name not in out)
    assert line.rating_mva == tuple(9 + int(name[1]) for name in line.names)
    assert line.posts_km == tuple(sorted(30 * (int(name[1]) - 1) for name in out))
    sim = rp.simulate(pickle.loads(pickle.dumps(line)), standing(50, 2), MODE, step_s=600)
    assert [f"{each.kind} {each.name}" for each in sim.uncontrolled] == uncontrolled
    assert sim.angle_deg.shape == sim.voltage_kv.shape == (6, kinds.count(A))
    assert any(note.startswith("Out of service") and out[0] in note for note in sim.notes)


def test_wiring_is_cut_at_substations_and_turned_with_a_reversed_cluster():
    line = rp.Line(
        [10, 40, 70, 100],
        voltage_kv=[26.1, 26.2, 26.3, 26.4],
        impedance_ohm_per_km=LOOPS,
        first=A,
        sections=[rp.Section(35, 75, TUNNEL)],
        posts_km=[15, 40, 90],
        autotransformers_km=[70, 20],
    )
    first, second = line.clusters
    assert (first.voltage_kv, second.voltage_kv) == ((26.2, 26.1), (26.2, 26.3, 26.4))
    assert (first.posts_km, first.autotransformers_km) == ((25,), (20,))
    assert (second.posts_km, second.autotransformers_km) == ((50,), ())
    assert first.sections + second.sections == (rp.Section(0, 5, TUNNEL), rp.Section(0, 35, TUNNEL))
    assert line.without("S3")._areas[-1].cluster.autotransformers_km == (30,)


def test_a_variant_of_a_line_follows_its_changes():
    assert dataclasses.replace(FIVE, first=A).kinds == (A, N, A, N, A)
    assert dataclasses.replace(FIVE, substations_km=[5, 30, 60, 90, 130]).ends_km == (5, 130)
    stubbed = dataclasses.replace(FIVE, ends_km=(-8, 120), kinds=[N, N, A, N, N])
    assert dataclasses.replace(stubbed, tracks=1).ends_km == (-8, 120)
    assert dataclasses.replace(stubbed, tracks=1).kinds == (N, N, A, N, N)
    assert eval(repr(stubbed), {"Line": rp.Line}) == stubbed != FIVE


def test_the_control_of_a_whole_line_carries_over_to_an_outage():
    runs = [standing(km, 3) for km in (10, 45, 70, 110)]
    modes, limits = [rp.ConstantPower(2.5), rp.ConstantPower(3.5)], rp.Limits(2, 2)
    buses = {name: DcBus(rp.TimeSeries([0, 3600], 1)) for name in ("S2", "S4")}
    sim = rp.simulate(FIVE.without("S2"), runs, modes, [rp.Limits(), limits], 600, dc_buses=buses)
    assert sim.substation_mva[0, 2].real == pytest.approx(3.5, abs=1e-5)
    assert [each.energy.renewable_mwh for each in sim.substations] == pytest.approx([0, 0, 1, 0])
    assert "The DC bus of S2 is out with its substation." in sim.notes

    sim = rp.simulate(FIVE.without("S3"), runs, modes, limits, 600, dc_buses=buses)
    assert any(note.endswith("do not act: S2, S4.") for note in sim.notes)
    assert sim.energy.renewable_mwh == pytest.approx(2)
    with pytest.raises(ValueError, match=r"3 entries.*1 cluster.*had 2 before"):
        rp.simulate(FIVE.without("S2"), runs, [MODE] * 3)


@pytest.mark.parametrize("zone", [0, 1])
@pytest.mark.parametrize(("out", "rating_mva"), [("S1", 1.2), ("S3", 1.7)])
def test_a_cluster_that_loses_a_zone_keeps_the_other_ones_rating(out, rating_mva, zone):
    line, runs = rp.Line([0, 30, 60]).without(out), [standing(15, 4), standing(45, 4)]
    ratio = Varying(rp.PowerDistribution, rp.TimeSeries([0, 3600], 0.1), zone)
    mode = Schedule(rp.PowerDistribution(0.1, zone), {1800: ratio})
    sim = rp.simulate(line, runs, mode, rp.Limits(9, 9, margin=1, neutral_mva=(1.7, 1.2)), 1800)
    assert_allclose(abs(sim.substation_mva[:, line.kinds.index(N)]), rating_mva, atol=1e-5)
    assert any("Left with one zone" in note for note in sim.notes)


def test_a_stub_counts_in_the_output_but_not_in_the_set_point():
    line = rp.Line([0, 40], first=A, ends_km=(-10, 40))
    runs = [standing(-6, 3), standing(20, 4), standing(0, 1), standing(-10.1, 9)]
    sim = rp.simulate(line, runs, rp.ConstantPower(3.5), rp.Limits(1, 1), 3600)
    (stub,) = sim.uncontrolled
    assert sim.substation_mva[0, 0].real == pytest.approx(3.5 + 3 + stub.loss_mwh, abs=1e-5)
    assert (stub.from_km, stub.to_km, stub.loaded_s) == (-10, 0, 3600)
    assert sim.trains[3].off_line_km == pytest.approx(0.1)


def test_a_stub_is_fed_at_the_voltage_that_its_substation_holds():
    line = rp.Line([0, 30], voltage_kv=[26.9, 26.3], first=A, ends_km=(-10, 30))
    sim = rp.simulate(line, [standing(-6, 0), standing(20, 2)], MODE, LIMITS, 3600)
    assert sim.trains[0].lowest_kv == pytest.approx(sim.voltage_kv[0, 0])
    assert sim.voltage_kv[0, 0] < 26.8


def test_braking_on_a_stub_is_returned_or_passed_on():
    line = rp.Line([0, 40], kinds=[N, N], ends_km=(-10, 50))
    sim = rp.simulate(line, [standing(-6, -3), standing(2, 1), standing(45, -2)], MODE, step_s=3600)
    returned_mwh = [each.energy.braking_returned_mwh for each in sim.substations]
    assert_allclose(returned_mwh, -sim.substation_mva[0].real)
    assert sim.energy.braking_reused_mwh == pytest.approx(1 + sim.loss_mwh)


@pytest.mark.parametrize(
    ("km", "number", "title", "touched"),
    [(-30, 1, "Stub before S1", [0]), (20, 0, "Zone S1 to S2", [0, 1])],
)
def test_a_collapse_without_control_has_a_status_a_count_and_a_note(km, number, title, touched):
    line = rp.Line([0, 40, 80], kinds=[N, N, A], ends_km=(-30, 80))
    sim = rp.simulate(line, [standing(km, 150, 600, 1200), standing(60, 4)], MODE, step_s=600)
    assert sim.uncontrolled_status[:3, number].tolist() == [0, rp.Status.COLLAPSE, 0]
    assert np.flatnonzero(np.isnan(sim.substation_mva[1])).tolist() == touched
    assert sim.uncontrolled[number].collapsed_s == sim.energy.collapsed_s == 600
    assert (sim.trains[0].collapsed_s, sim.trains[1].collapsed_s) == (600, 0)
    assert sim.energy.unserved_mwh == pytest.approx(25)
    assert sim.energy.residual_mwh == pytest.approx(0, abs=1e-6)
    assert sim.notes[0].startswith(f"{title} COLLAPSED for 10.0 min")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"posts_km": [50]}, "cluster S2: the equivalent model cannot hold posts"),
        ({"ends_km": (0, 70)}, "stub after S3: the equivalent model cannot hold a stub"),
        ({"voltage_kv": [27, 27, 26]}, "cannot hold substations of different voltages"),
    ],
)
def test_the_equivalent_model_refuses_by_name(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rp.simulate(rp.Line([0, 30, 60], **arguments), standing(9, 1), MODE, model="equivalent")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kinds": [N, A, A]}, "S2 at 140 km and S3 at 180 km are adjustable neighbours"),
        ({"kinds": [N, A]}, "2 entries for 3"),
        ({"kinds": [N, A, "n"]}, r"kinds\[2\] is 'n'"),
        ({"kinds": N}, "must be a list"),
        ({"kinds": [N, A, N], "first": A}, "keep one"),
        ({"ends_km": (8, 12)}, "must reach its end substations, at 100 and 180"),
        ({"ends_km": (0, 190_000)}, "stub from 180 to 190000 km.*metres"),
        ({"posts_km": [20]}, "posts_km holds 20: it is off the line, which runs from 100 to 180"),
        ({"posts_km": np.linspace(100, 180, 9000)}, "cluster from 100 to 180 km.*limit"),
        ({"autotransformers_km": [120]}, "no feeder"),
        ({"voltage_kv": [27, 26]}, "each of the 3 substations"),
        (
            {"sections": [rp.Section(110, 150, 1j), rp.Section(145, 160, 1j)]},
            "overlap: the section from 110 to 150 km",
        ),
    ],
)
def test_bad_wiring_is_refused_in_chainages(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        rp.Line([100, 140, 180], **arguments)


def test_an_outage_needs_a_substation_that_is_there_and_is_not_the_last():
    last = rp.Line([0, 40]).without("S1")
    for name, cause in ("S1", "out already"), ("S2", "last substation"), ("S9", "no substation"):
        with pytest.raises(ValueError, match=cause):
            last.without(name)


def test_a_slip_in_the_control_is_refused_though_no_cluster_is_left():
    line, run = rp.Line([0, 40, 80, 120]).without("S3"), standing(10, 1, end_s=2)
    assert not line.adjustable
    with pytest.raises(TypeError, match="mode is 'junk'"):
        rp.simulate(line, run, "junk")
    with pytest.raises(TypeError, match="limits is 'junk'"):
        rp.simulate(line, run, rp.FixedAngle(0), [None, "junk"])
