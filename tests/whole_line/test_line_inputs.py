"""Converters and phase breaks on a `Line`: outages, bad input, and what cannot hold them."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import railphase as rp
from railphase._simulation.digest import digest
from support.lines import as_runs

KM = [0, 40, 80, 120]
LINE, TRAINS = rp.Line(KM), rp.Trains([10, 50], 4)


@pytest.mark.parametrize(
    ("breaks_km", "out", "left_km"),
    [
        ([20, 60, 100], "S2", (40, 100)),
        ([20, 60, 100], "S1", (60, 100)),
        ([20, 60, 100], "S4", (20, 60)),
        ([20, 100], "S2", (20, 100)),
        ([60], "S1", (60,)),
    ],
)
def test_neighbours_extend_their_feeding_into_a_part_that_lost_its_source(breaks_km, out, left_km):
    converters = [rp.Converter(number * 1j) for number in range(1, 5)]
    line = rp.Line(KM, converters=converters, phase_breaks_km=breaks_km).without(out)
    assert line.phase_breaks_km == left_km
    assert [f"S{each.impedance_ohm.imag:g}" for each in line.converters] == list(line.names)


def test_an_adjustable_substation_without_a_zone_is_neutral():
    assert rp.Line(KM, phase_breaks_km=[20]).adjustable == (1, 3)
    assert rp.Line(KM, phase_breaks_km=[20, 60]).adjustable == (3,)
    assert rp.Line(KM, phase_breaks_km=[20]).without("S3").adjustable == ()


def test_default_converters_are_the_line_as_it_was():
    assert rp.Line(KM, converters=rp.Converter()) == LINE
    assert digest(rp.Line(KM, converters=rp.Converter())) == digest(LINE)
    assert digest(rp.Line(KM, converters=rp.Converter(units=2))) != digest(LINE)


def flow(trains=TRAINS, control=None, **options):
    return rp.line_flow(LINE, trains, control or rp.Angles(), **options)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rp.Line(KM, phase_breaks_km=[10, 30]), "from 10 to 30 km without a substation"),
        (lambda: rp.Line(KM, ends_km=(0, 140), phase_breaks_km=[130]), "130 to 140 km without"),
        (lambda: rp.Line(KM, ends_km=(-5, 120), phase_breaks_km=[-5]), "without a substation"),
        (lambda: rp.Line(KM, phase_breaks_km=[40]), "at the substation S2"),
        (lambda: rp.Line(KM, phase_breaks_km=[20000]), "metres"),
        (lambda: rp.Line(KM, converters=[rp.Converter()] * 3), "3 entries for 4 substations"),
        (lambda: rp.Line(KM, converters=3j), "must be a Converter"),
        (lambda: rp.Line(KM, converters=rp.Converter(voltage_error_kv=50)), "volts"),
        (lambda: rp.Converter(-1 + 3j), "R and X must be 0 or more"),
        (lambda: rp.Converter(units=0), "units is 0"),
        (lambda: rp.Converter(loss_share=2), "per cent"),
        (lambda: rp.Converter(no_load_mw=-1), "no_load_mw is -1"),
        (lambda: rp.Converter(angle_error_deg=np.nan), "angle_error_deg is nan"),
        (lambda: rp.Droop(-0.3), "deg_per_mw is -0.3"),
        (lambda: rp.FrequencyDroop(kv_per_mvar=[0, -1]), "kv_per_mvar is -1"),
        (lambda: rp.FrequencyDroop([1, 0]), "shares is 0"),
        (lambda: rp.Angles(voltage_kv=27500), "kilovolts"),
        (lambda: rp.CurrentLimit(500, knee_kv=17), "out of order"),
        (lambda: rp.CurrentLimit(500, highest_kv=27), "out of order"),
        (lambda: rp.CurrentLimit(500, auxiliary_a=600), "auxiliary_a is 600"),
        (lambda: rp.CurrentLimit(0), "max_a is 0"),
        (lambda: flow(control=rp.Droop([1, 2])), "2 entries on its last axis for 4"),
        (lambda: flow(control=rp.FixedAngle(0)), "goes to line_dispatch"),
        (lambda: flow(current_limit=500), "must be a railphase.CurrentLimit"),
        (lambda: flow(rp.Trains([[1], [130]], 4)), "130 in row 1.*off the line"),
        (lambda: flow(rp.Trains([1], 4000)), "kilowatts"),
        (lambda: flow(rp.Trains([1], 4, track=2)), "counted from 1"),
        (lambda: flow(rp.Trains([np.nan], 4)), "empty slot"),
        (lambda: flow(rp.Trains([1] * 513, 0.01)), "more than 512 trains"),
        (lambda: flow(rp.Trains([[1]] * 3, 4), rp.Angles(np.zeros((2, 4)))), "does not fit"),
        (lambda: rp.line_dispatch(LINE, TRAINS, rp.Droop()), "goes to line_flow"),
        (lambda: rp.line_dispatch(LINE, rp.Trains([130], 4), rp.FixedAngle(0)), "off the line"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def sampler(rng, size):
    return rp.Trains(rng.uniform(0, 120, (size, 3)), 2)


@pytest.mark.parametrize(
    "real",
    [
        {"converters": rp.Converter(3j)},
        {"converters": rp.Converter(no_load_mw=0.1)},
        {"phase_breaks_km": [20]},
    ],
    ids=["impedance", "loss", "break"],
)
@pytest.mark.parametrize(
    "use",
    [
        lambda line: line.clusters,
        lambda line: rp.simulate(line, as_runs(TRAINS), rp.FixedAngle(0)),
        lambda line: rp.simulate_days(line, as_runs(TRAINS), rp.FixedAngle(0)),
        lambda line: rp.monte_carlo_line(line, sampler, rp.FixedAngle(0), samples=10),
        lambda line: rp.to_opendss(line, TRAINS),
        lambda line: rp.to_pandapower(line, TRAINS, 0),
    ],
    ids=["clusters", "simulate", "days", "monte carlo", "opendss", "pandapower"],
)
def test_nothing_ignores_converters_or_breaks(use, real):
    with pytest.raises(ValueError, match="line_flow"):
        use(rp.Line(KM, **real))


def test_a_summary_keeps_ideal_converters_of_several_units(tmp_path):
    line = rp.Line(KM, converters=rp.Converter(units=2))
    rp.monte_carlo_line(line, sampler, rp.FixedAngle(0), samples=10).save(tmp_path / "line.npz")
    assert rp.WholeLineSummary.load(tmp_path / "line.npz").line == line


def test_a_limit_for_25_kv_is_refused_on_15_kv():
    for flow in rp.line_flow, rp.reference.line_flow:
        with pytest.raises(ValueError, match="on a line at 15 kV"):
            flow(
                rp.Line(KM, voltage_kv=15), TRAINS, rp.Angles(), current_limit=rp.CurrentLimit(500)
            )


def test_a_copy_of_a_control_keeps_its_labels():
    control = rp.Droop(pd.Series([0.3, 0, 0, 0], ["S4", "S3", "S2", "S1"]))
    for each in control, copy.deepcopy(control), pickle.loads(pickle.dumps(control)):
        with pytest.raises(ValueError, match="label"):
            rp.line_flow(rp.Line([0, 40, 80, 120]), TRAINS, each)


def test_a_remote_outage_gives_a_cluster_beside_a_break_no_second_zone():
    line = rp.Line([0, 40, 80, 120, 160], phase_breaks_km=[20])
    for each in line, line.without(3), line.without(4):
        with pytest.raises(ValueError, match="zone"):
            rp.line_dispatch(each, TRAINS, rp.PowerDistribution(1.5, zone=1))


def test_a_limit_for_15_kv_is_refused_on_25_kv():
    limit = rp.CurrentLimit(500, 13.5, 11, braking_knee_kv=17.25, highest_kv=18)
    with pytest.raises(ValueError, match="for 11 to 18 kV"):
        rp.line_flow(LINE, TRAINS, rp.Angles(), current_limit=limit)
