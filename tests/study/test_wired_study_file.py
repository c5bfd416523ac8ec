"""Version 2 of the study file, and the Monte Carlo study of its lines."""

import dataclasses
import inspect
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import railphase as rp
from railphase.cli import main
from railphase.study import Schedule, load_study, read_runs, read_series
from railphase.study._file import schema
from support.lines import LOOPS
from support.studies import RUN, SMALL, write_study

VERSION_2 = Path(__file__).parent / "data" / "version_2" / "study.toml"
TEXT = VERSION_2.read_text("utf-8")


def test_a_version_2_file_means_what_it_always_did():
    tunnel = rp.Loops(0.1875 + 0.375j, 0.125 + 0.625j, 0.0625 + 0.1875j, 0.02 + 0.05j)
    line = rp.Line(
        [0, 50, 90, 120, 140, 155],
        voltage_kv=[26.5, 26.4, 26.5, 26.5, 26.5, 26.5],
        impedance_ohm_per_km=LOOPS,
        names=["Ash", "Brook", "Cross", "Dale", "End", "Fen"],
        rating_mva=[12, 15, 14, None, None, None],
        kinds=["neutral", "adjustable", "neutral", "adjustable", "neutral", "neutral"],
        ends_km=(-8, 162),
        sections=[rp.Section(45, 57, tunnel)],
        posts_km=[12, 25, 70],
        autotransformers_km=[-8, 12, 25, 38, 70, 110, 135, 162],
        autotransformer_ohm=0.1 + 0.45j,
    ).without("Dale")
    runs = rp.Run.constant_speed(-8, 162, 280, 7).repeated(600, 2)
    runs.append(rp.Run.constant_speed(162, -8, 200, 4, 0.8, track=1))
    first = rp.Limits(0.5, 0.2, adjustable_mva=14, neutral_mva=(9, math.inf), voltage_kv=(26, 27))
    limits = Schedule(first, {1200: dataclasses.replace(first, neutral_mva=4)})
    expected = rp.simulate(
        line, runs, rp.PowerDistribution(1.5), limits, 20, keep_ratings=True, control_delay_s=2.5
    )
    study = load_study(VERSION_2)
    sim = study.simulate()
    assert (study.line, study.line.failed) == (line, ("Dale",))
    assert_array_equal(sim.status, expected.status)
    assert_array_equal(sim.substation_mva, expected.substation_mva)
    assert "The DC bus of Dale is out with its substation." in sim.notes


def test_the_tables_show_the_voltage_the_overload_and_what_has_no_control(tmp_path):
    assert main(["run", str(VERSION_2), "-o", str(tmp_path)]) == 0
    sim = load_study(VERSION_2).simulate()
    steps, clusters, uncontrolled = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("steps", "clusters", "uncontrolled")
    )
    assert list(clusters)[-2:] == ["circulation", "overload_s"]
    assert clusters.overload_s[0] == pytest.approx(sim.clusters[0].overload_s) != 0
    assert steps["voltage_kv[Brook]"].tolist() == pytest.approx(sim.voltage_kv[:, 0])
    assert set(steps["status[stub after Fen]"]) == {"OK"}
    assert uncontrolled.name.tolist() == ["Cross to End", "End to Fen", "before Ash", "after Fen"]
    loss_mwh = clusters.loss_mwh.sum() + uncontrolled.loss_mwh.sum()
    assert loss_mwh == pytest.approx(sim.loss_mwh, abs=1e-5)
    html = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in html for words in ("Feeding diagram", "Without control", "Voltage kV"))


def test_a_line_of_one_substation_needs_no_control(tmp_path):
    text = "version = 2\nstep_s = 60\nline.ends_km = [0, 80]\n[[substation]]\nposition_km = 40\n"
    path = write_study(tmp_path, text + RUN)
    assert main(["run", str(path), "--xlsx"]) == 0
    assert pd.read_csv(tmp_path / "study-results" / "clusters.csv").empty
    assert main(["monte-carlo", str(path), "--samples", "200", "--xlsx"]) == 0
    assert 4 < pd.read_csv(tmp_path / "study-monte-carlo" / "converters.csv").highest_mva[0] < 4.5


def test_monte_carlo_keeps_the_ratings_and_says_what_it_leaves_out(tmp_path):
    result = load_study(write_study(tmp_path, TEXT.replace("p_mw = 7", "p_mw = 11"))).monte_carlo()
    (summary,) = result.summaries.values()
    assert (summary.limits.adjustable_mva, summary.limits.neutral_mva) == (14, (9, 7))
    assert summary.counts[rp.Status.OVERLOAD] > 0
    notes = " ".join(result.notes)
    for words in (
        "OVERLOAD",
        "delay is left out",
        "Dale at",
    ):
        assert words in notes
    assert {"stub before Ash", "zone Cross to End"} <= set(result.whole.areas)
    feeds = result.to_dataframes()["substations"].set_index("substation")
    assert feeds.shared.to_dict() == {"Ash": True, "Brook": False, "Cross": True}


@pytest.mark.parametrize("out", [None, "Ash", "Cross", "End"])
def test_monte_carlo_of_standing_trains_is_their_simulation(tmp_path, out):
    text = TEXT.replace("out = true", "").replace("mean_delay_s = 60", "")
    study = load_study(write_study(tmp_path, text.replace("control_delay_s = 2.5", "")))
    places_km = [-4, 0, 31, 50, 77, 90, 101, 133, 140, 150]
    runs = tuple(rp.Run([0, 600], km, 1.5, 0.2, number % 2) for number, km in enumerate(places_km))
    line = study.line.without(out) if out else study.line
    if out == "Cross":  # Its outage alone would leave no cluster.
        line = study.line.without("Dale").without(out)
    study = dataclasses.replace(study, line=line, runs=runs)
    sim, result = study.simulate(), study.monte_carlo(samples=20)
    summaries, converters = result.summaries.values(), result.whole.converters.values()
    assert [each.highest_mva for each in converters] == pytest.approx(abs(sim.substation_mva[0]))
    assert [each.mean("angle_deg") for each in summaries] == pytest.approx(sim.angle_deg[0])
    assert [each.mean("loss_mw") for each in summaries] == pytest.approx(sim.loss_mw[0])
    assert len(summaries) > 0


@pytest.mark.parametrize(
    ("reader", "own_keys"),
    [(read_runs, schema.RUN_FILE_KEYS), (read_series, schema.SERIES_FILE_KEYS)],
)
def test_every_option_of_a_reader_is_a_key(reader, own_keys):
    options = set(inspect.signature(reader).parameters) - {"path"}
    assert options == {*schema.DataFile.model_fields, *own_keys} - {"file"}


def test_the_readers_options_act_and_their_notes_reach_the_study(tmp_path):
    run = """
[[run]]
file = "run.csv"
efficiency = 0.8
auxiliary_mw = 0.5
file_timezone = "UTC"
timezone = "Europe/Berlin"
headway_s = 60
count = 2
[substation.renewable]
file = "pv.csv"
interval_means = "end"
peak_mw = 4
shift_s = 3600
"""
    files = {
        "run.csv": "time,position [km],force [kN],speed [m/s]\n"
        "2024-05-02 10:00:00,0,40,50\n2024-05-02 10:10:00,30,40,50\n",
        "pv.csv": "time,power [MW]\n11:00,1\n12:00,2\n13:00,1\n",
    }
    study = load_study(write_study(tmp_path, SMALL.replace(RUN, run), files))
    sim = study.simulate()
    assert (study.runs[0].start_s, study.runs[0].p_mw[0]) == (12 * 3600, pytest.approx(3))
    assert np.unique(sim.renewable_mw[:, 2]).tolist() == [4]
    from_files = {*study.runs[1].notes, *study.dc_buses["S3"].renewable.notes}
    assert any("spread over its interval" in note for note in from_files)
    assert from_files <= set(sim.notes)


@pytest.mark.parametrize(("keep", "apart_s"), [("false", 0), ("true", 86_400)])
def test_keep_dates_keeps_files_with_their_own_origins_apart(tmp_path, keep, apart_s):
    runs = "".join(
        f'[[run]]\nfile = "run.csv"\norigin = 2024-05-0{day}\nkeep_dates = {keep}\n'
        for day in (2, 3)
    )
    files = {"run.csv": "time [s],position [km],power [MW]\n0,0,1\n600,30,1\n"}
    first, second = (
        load_study(write_study(tmp_path, SMALL.replace(RUN, runs), files)).simulate().trains
    )
    assert second.start_s - first.start_s == apart_s


MISTAKES = [
    ("posts_km = [12,", "posts_km = [12000,", r"\[line\]: posts_km holds 12000: metres"),
    ("ends_km = [-8, 162]", "ends_km = [8, 7]", r"\[line\], ends_km: .*upside down"),
    ("[0.1, 0.45]", "0.1 + 0.45j", "R and X as a pair"),
    ("[0.1, 0.45]", "0.45", r"\[line\], autotransformer_ohm: 0.45 is no impedance"),
    ("[0.05, 0.166]", "[0.222, 0.699]", r"\[line\]: loops_ohm_per_km: .*not passive"),
    ("catenary = [0.207, 0.454]", "", r'\[line\], loops_ohm_per_km: "catenary" is missing'),
    ("voltage_kv = 26.5", "reactance_ohm_per_km = 1", 'does not go with "loops_ohm_per_km"'),
    ("to_km = 57", "to_km = 570", r"\[\[section\]\] no. 1: .*reaches 570 km"),
    ("[[0.1875, 0.625], [0.0625,", "[[0.1875, 0.625], [0.1,", r"no. 1: .*not symmetric"),
    ("[[section]]", "[section]", r"double brackets, \[\[section\]\]"),
    ("position_km = 90", 'position_km = 90\nkind = "Adjustable"', "kind: Brook at 50 km and Cross"),
    ('kind = "neutral"', 'kind = "nuetral"', r'no. 6, kind: .*"neutral"\?'),
    ("voltage_kv = 26.4", "voltage_kv = 26400", r"\[\[substation\]\] no. 2: voltage_kv.*volts"),
    ("out = true", 'out = "yes"', "no. 4, out: 'yes' must be true or false"),
    ("[26, 27]", "[26.5, 27]", r"\[limits\]: voltage_kv.*26.4 kV \(in the cluster Brook\)"),
    ("[9, inf]", "[9, 0]", r"\[limits\]: neutral_mva is 0"),
    ("control_delay_s = 2.5", "control_delay_s = -1", "control_delay_s: -1 must be 0 or more"),
    ("ratio = 1.5", "ratio = 1.5\nkeep_ratings = true", "belongs at the top of the file"),
    ("step_s = 20", 'model = "equivalent"', "model: cluster Brook: .*cannot hold a feeder"),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES, ids=[m for *_, m in MISTAKES])
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, old, new, message):
    assert old in TEXT
    path = write_study(tmp_path, TEXT.replace(old, new, 1))
    with pytest.raises(ValueError, match=message) as caught:
        load_study(path)
    assert str(caught.value).startswith(f"{path}: ")


def test_not_every_substation_can_be_out(tmp_path):
    text = SMALL.replace("[[substation]]", "[[substation]]\nout = true")
    with pytest.raises(ValueError, match=r"no\. 3, out: S3 is the last substation"):
        load_study(write_study(tmp_path, text))
