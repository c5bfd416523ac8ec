import math
import pickle
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import railphase as rp
from railphase.study import DcBus, Schedule, Store, Varying, VoltageLimits, load_study
from support.studies import CONTROL, LINE, RUN, SMALL, write_study

VERSION_1 = Path(__file__).parent / "data" / "version_1"
NO_RUNS = SMALL.replace(RUN, "")


def test_a_version_1_file_means_what_it_always_did():
    line = rp.Line(
        [0, 30, 60],
        2,
        27,
        0.12 + 0.5j,
        900,
        first="adjustable",
        names=["Süd", "S2", "Nord"],
        rating_mva=[12.5, None, None],
    )
    first = rp.Run([21660, 22260, 22660], [0, 35, 60], [6, 3, -2], name="101")
    runs = [
        *first.with_power_factor(0.98).repeated(600, 2),
        rp.Run([21700, 22900], [60, 10], [4, 1], track=1, name="Back"),
        rp.Run([21600, 23400], [0, 60], 2, 0.5, name="Freight"),
    ]
    shared, ramp = rp.PowerDistribution(1.5), rp.TimeSeries([21600, 23400], [1, 2.5])
    modes = [
        Schedule(shared, {22800: rp.FixedAngle(0.5)}),
        Schedule(shared, {22200: Varying(rp.ConstantPower, ramp)}),
    ]
    narrow, wide = (rp.Limits(mw, math.inf, (-15, 15), 0.9) for mw in (0.2, 3))
    bus = DcBus(rp.TimeSeries([18000, 25200], [0, 3]), Store(0.5, 1, 0.85, 0.1), 1)
    limits = [narrow, Schedule(narrow, {22200: wide})]
    expected = rp.simulate(line, runs, modes, limits, 10, dc_buses={0: bus})

    study = pickle.loads(pickle.dumps(load_study(VERSION_1 / "study.toml")))
    sim = study.simulate()
    assert (study.title, study.line) == ("Süd line", line)
    assert sim.voltage_limits == VoltageLimits(lowest_permanent_kv=20)
    assert [train.name for train in sim.trains] == ["101 #1", "101 #2", "Back", "Freight"]
    assert_array_equal(sim.status, expected.status)
    assert_allclose(sim.substation_mva, expected.substation_mva, atol=1e-9)
    assert_allclose(sim.grid_mw, expected.grid_mw, atol=1e-9)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_the_editor_that_saved_the_file_does_not_matter(tmp_path, encoding, newline):
    path = shutil.copytree(VERSION_1, tmp_path / "copy") / "study.toml"
    path.write_bytes(path.read_text("utf-8").replace("\n", newline).encode(encoding))
    assert load_study(path).line == load_study(VERSION_1 / "study.toml").line


def test_pasted_text_is_understood(tmp_path):
    text = SMALL.replace("= 40", "=\xa040\nname = 'Su\u0308d'")
    text += "[[schedule]]\ncluster = 'Süd '\nmode = 'MCM'"
    assert load_study(write_study(tmp_path, text)).line.names[1] == "Süd"


def swapped(old, new):
    assert old in SMALL
    return SMALL.replace(old, new, 1)


MISTAKES = [
    (swapped("version = 1", ""), '"version" is missing'),
    (swapped("version = 1", "version = 99\nnew = 1"), "version 99.*upgrade railphase"),
    (swapped("version = 1", 'version = "1"'), "write version = 3"),
    (swapped("step_s", "step"), 'unknown key "step": did you mean "step_s"'),
    (swapped("step_s = 10", "step_s = 0"), "step_s: 0 must be above 0"),
    (swapped("step_s = 10", "step_s = nan"), "step_s: nan must be"),
    (swapped("step_s = 10", "step_s = 0,5"), r"(?s)line 2.*step_s = 0,5.*decimal point"),
    (swapped("step_s = 10", "title = “A”"), "straight quotes"),
    (swapped("step_s = 10", "start = 5"), 'start: 5 is no time of day.*"5 min"'),
    (swapped("[control]", "[controls]"), 'did you mean "control"'),
    (swapped(CONTROL, ""), r"add a \[control\] table"),
    (swapped("[control]", "[[control]]"), "single brackets"),
    (swapped("[[run]]", "[run]"), r"double brackets, \[\[run\]\]"),
    (swapped(LINE, "[[substation]]\nposition_km = 0\n"), "at least 2, not 1"),
    (swapped("position_km = 40", "position_m = 40"), r'\]\] no. 2: unknown.*"position_km"'),
    (swapped("position_km = 40", 'position_km = "40 km"'), "without quotes or a unit"),
    (swapped("position_km = 40", "position_km = 90"), "position_km.*rising chainage"),
    (swapped("position_km = 40", "name = 'B'"), '"position_km" is missing'),
    (swapped("max-consumption", "max-consumtion"), r'\[control\], mode.*"max-consumption"\?'),
    (swapped("max-consumption", "PDM"), '"ratio" is missing'),
    (swapped('"max-consumption"', '"mcm"\nratio = 1'), '"ratio" does not go with'),
    (swapped('"max-consumption"', '"pdm"\nratio = -1'), r"\[control\]: ratio is -1"),
    (swapped('"max-consumption"', '"pdm"\nratio = "1"'), r"\[control\], ratio: '1' must be a"),
    (SMALL + "power_factr = 0.9", r'\[\[run\]\] no. 1: unknown key.*"power_factor"\?'),
    (SMALL + "power_factor = 90", r"\[\[run\]\] no. 1: power_factor is 90"),
    (SMALL + "margin = 0.9", r"belongs in \[limits\]"),
    (SMALL + "track = 2", "no. 1: track is 2.*numbered 0 to 1"),
    (SMALL + "track = true", "track: True must be a whole number"),
    (SMALL + "headway_s = 60", '"count" is missing'),
    (SMALL + "p_mw = 5", "given twice"),
    (SMALL + "file = 'a.csv'", '"from_km" is for a run without'),
    (SMALL + "[limits]\nmargin = 95", r"\[limits\]: margin is 95: per cent"),
    (SMALL + "[limits]\nangle_deg = [-70, 70]", r"\[limits\]: angle_deg"),
    (SMALL + "[line]\nvoltage_kv = 25000", r"\[line\]: voltage_kv is 25000: volts"),
    (SMALL + "[[schedule]]\ncluster = 'S1'\nmode = 'mcm'", 'cluster: "S1" is no adjustable.*"S2"'),
    (SMALL + "[[schedule]]\nfrom = '1:00'", '"mode" is missing'),
    (SMALL + "[substation.store]\nenergy_mwh = 1", r'no. 3, store: "power_mw" is missing'),
    (SMALL + "[substation.renewable]\nfile = 'pv.csv'", r"no. 3, renewable: .*pv.csv.*unit"),
    (NO_RUNS + "[[run]]\nfile = 'PV.cvs'", r'no. 1, file: there is no file.*"pv.csv"\?'),
    (NO_RUNS + '[[run]]\nfile = "runs\\train.csv"', "write a path with /"),
    (NO_RUNS + '[[run]]\nfile = "C:\\Users\\a.csv"', "single quotes"),
    (SMALL + "track = -1\n[line]\ntracks = 0", r"(?s)2 mistakes.*\[line\], tracks.*no. 1, track"),
]


@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=[m for _, m in MISTAKES])
def test_a_mistake_is_named_with_its_key_and_a_way_out(tmp_path, text, message):
    path = write_study(tmp_path, text, {"pv.csv": "time,power\n00:00,1\n01:00,2\n"})
    with pytest.raises(ValueError, match=message) as caught:
        load_study(path)
    assert str(caught.value).startswith(f"{path}: ")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(11_000_000)
    with pytest.raises(ValueError, match="limit is 10 MB"):
        load_study(tmp_path / "huge.toml")


def dated_run(start, end):
    return f"time,position [km],power [MW]\n{start},0,1\n{end},10,1\n"


def test_files_with_dates_share_one_axis(tmp_path):
    text = NO_RUNS + "[[run]]\nfile = 'run-*.csv'\n[substation.renewable]\nfile = 'pv.csv'\n"
    files = {
        "run-a.csv": dated_run("2024-05-02T23:00:00+02:00", "2024-05-02T23:10:00+02:00"),
        "run-b.csv": dated_run("2024-05-03T00:30:00+02:00", "2024-05-03T00:40:00+02:00"),
        "pv.csv": "time,power [MW]\n2024-05-01T22:00:00Z,0\n2024-05-03T22:00:00Z,1\n",
    }
    study = load_study(write_study(tmp_path, text, files))
    assert [(run.name, run.start_s) for run in study.runs] == [("run-a", 82800), ("run-b", 88200)]
    assert study.dc_buses["S3"].renewable.time_s.tolist() == [0, 172800]

    own_day = load_study(write_study(tmp_path, text + "origin = 2024-05-03"))
    assert own_day.dc_buses["S3"].renewable.time_s[-1] == 22 * 3600


def test_a_set_point_may_come_from_a_file(tmp_path):
    series = '"fixed-angle"\nangle_deg = { file = "set.csv", columns = { value = "angle [deg]" } }'
    files = {"set.csv": "time [min],angle [deg]\n0,0\n20,1.2\n"}
    sim = load_study(write_study(tmp_path, swapped('"max-consumption"', series), files)).simulate()
    assert_allclose(sim.angle_deg[:, 0], sim.time_s / 1000)


def test_an_entry_for_one_cluster_outranks_one_for_all(tmp_path):
    entries = """
[[schedule]]
from = "5 min"
cluster = "S2"
mode = "Fixed Angle"
angle_deg = 1
[[schedule]]
from = "00:05"
mode = "fixed_angle"
angle_deg = 2
"""
    sim = load_study(write_study(tmp_path, SMALL + entries)).simulate()
    assert sim.angle_deg[[29, 30], 0] == pytest.approx([0, 1], abs=1e-6)


def test_toml_1_1_opens_on_every_python(tmp_path):
    text = SMALL + "depart = 06:30\n[[schedule]]\nlimits = {\n  active_mw = 1,\n}\n"
    study = load_study(write_study(tmp_path, text))
    assert (study.runs[0].start_s, study.limits[0].initial.active_mw) == (23400, 1)
