"""Other people's run and solar files through `railphase run` against other solvers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import railphase as rp
from railphase.cli import main
from railphase.study import load_study
from support import opendss
from support.line_network import solve_line
from support.studies import write_study

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
SOLAR = DATA / "pv_measured" / "serf_east_1min_ac_power.csv"
NOON_S = 12 * 3600
# Name, kind and minutes after noon. The kinds ending in FA run from 100 km, on the other track.
TIMETABLE = [
    ("101", "HS_AF", 0),
    ("201", "SUB_AF", 5),
    ("102", "HS_FA", 10),
    ("103", "HS_AF", 30),
    ("301", "FR_AF", 35),
    ("104", "HS_FA", 40),
]
LINE = f"""
version = 1
title = "Six trains on 100 km"
control = {{ mode = "max-consumption" }}
limits = {{ reactive_mvar = 0.2 }}
[[substation]]
position_km = 0
[[substation]]
position_km = 50
renewable = {{ file = '{SOLAR}', columns = {{ power = ["ac_power__752", "W"] }}, peak_mw = 5 }}
[[substation]]
position_km = 100
"""

WIRED = """
version = 2
title = "Six trains on 2x25 kV"
keep_ratings = true
control = { mode = "power-distribution", ratio = 1.5 }
limits = { active_mw = 0.3, reactive_mvar = 0.2, voltage_kv = [26, 27] }
substation = [
  { name = "Ash", position_km = 4, rating_mva = 14 },
  { name = "Brook", position_km = 50, rating_mva = 20, voltage_kv = 26.45 },
  { name = "Cross", position_km = 94, rating_mva = 14 },
]
[line]
voltage_kv = 26.5
ends_km = [0, 100]
posts_km = [15, 27, 38, 61, 72, 83]
autotransformers_km = [0, 15, 27, 38, 50, 61, 72, 83, 100]
autotransformer_ohm = [0.1, 0.45]
[line.loops_ohm_per_km]
catenary = [0.207, 0.454]
feeder = [0.115, 0.577]
catenary_feeder = [0.05, 0.166]
between_tracks = [0.02, 0.05]
[[section]]
from_km = 46
to_km = 55
loops_ohm_per_km = { catenary = [0.17, 0.4], feeder = [0.12, 0.5], catenary_feeder = [0.05, 0.15] }
"""

pytestmark = pytest.mark.skipif(
    not (SOLAR.exists() and (DATA / "runs_100km").exists()), reason="needs ../shared/data"
)


def run_file(kind):
    return DATA / "runs_100km" / f"train_timetable_{kind}.txt"


def study_text(text=LINE):
    for name, kind, minutes in TIMETABLE:
        text += f"[[run]]\nname = {name}\nfile = '{run_file(kind)}'\ndepart = '12:{minutes:02}'\n"
        text += 'columns = { time = [0, "s"], position = [2, "km"], power = [3, "MW"] }\n'
        text += "reverse_from_km = 100\ntrack = 1\n" if kind.endswith("FA") else ""
    return text


def trains_by_second():
    """Each second's trains on the line, from the files and without railphase's reader."""
    trains = {}
    for name, kind, minutes in TIMETABLE:
        back = kind.endswith("FA")
        for time_s, _, km, p_mw, *_ in np.loadtxt(run_file(kind))[:-1]:
            if km <= 100:
                train = (100 - km if back else km, p_mw, 0.0, int(back))
                trains.setdefault(NOON_S + 60 * minutes + time_s, {})[name] = train
    return trains


def by_pandapower(step, trains):
    return solve_line([0, 50, 100], [0, step["angle_deg[S2]"], 0], trains)


def differences(results, times_s, names, solve):
    """The largest difference from another solver, in a substation's MVA and in a train's kV."""
    steps = pd.read_csv(results / "steps.csv", index_col="time_s")
    each_train = pd.read_csv(results / "train_steps.csv", dtype={"name": str})
    voltages_kv = each_train.set_index(["time_s", "name"]).voltage_kv.sort_index()
    trains, worst = trains_by_second(), np.zeros(2)
    for time_s in times_s:
        step, present = steps.loc[time_s], trains[time_s]
        fed_mva, kv = solve(step, present.values())
        ours_mva = [complex(step[f"p_mw[{name}]"], step[f"q_mvar[{name}]"]) for name in names]
        ours_kv = [voltages_kv[time_s, name] for name in present]
        worst = np.maximum(worst, [abs(fed_mva - ours_mva).max(), abs(kv - ours_kv).max()])
    return worst


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("six"), study_text())
    assert main(["run", str(study), "--train-steps"]) == 0
    return study.with_name("study-results")


def test_sampled_steps_agree_with_pandapower(results):
    times_s = NOON_S + np.arange(150, 5800, 600)
    assert differences(results, times_s, ["S1", "S2", "S3"], by_pandapower).max() < 1e-5


@pytest.mark.parametrize("out", ["none", "Ash", "Brook", "Cross"])
def test_sampled_steps_on_2x25_kv_agree_with_opendss(tmp_path, out):
    study = write_study(tmp_path, study_text(WIRED.replace(f'"{out}",', f'"{out}", out = true,')))
    assert main(["run", str(study), "--train-steps"]) == 0
    line = load_study(study).line
    assert line.names == tuple(name for name in ("Ash", "Brook", "Cross") if name != out)

    def by_opendss(step, trains):
        held = (
            [step[f"{key}[Brook]"]] if line.clusters else [] for key in ("angle_deg", "voltage_kv")
        )
        solved = opendss.solve(line, rp.Trains(*zip(*trains, strict=True)), *held)
        return solved.substation_mva, solved.train_voltage_kv

    times_s = NOON_S + np.arange(10, 5800, 150)
    mva, kv = differences(tmp_path / "study-results", times_s, line.names, by_opendss)
    assert mva <= opendss.TOLERANCE_MVA
    assert kv <= opendss.TOLERANCE_KV


def test_the_energy_is_that_of_the_files_and_balances(results):
    energy = pd.read_csv(results / "energy.csv").iloc[0]
    drawn_mws = sum(train[1] for now in trains_by_second().values() for train in now.values())
    solar = pd.read_csv(SOLAR).ac_power__752
    solar_mw = (
        np.interp(NOON_S + np.arange(5820), 16380 + 60 * solar.index, solar) * 5 / solar.max()
    )
    assert energy.traction_mwh - energy.braking_mwh == pytest.approx(drawn_mws / 3600, abs=1e-5)
    assert energy.renewable_mwh == pytest.approx(solar_mw.sum() / 3600, abs=1e-5)
    assert (energy.residual_mwh, energy.collapsed_s) == (0, 0)


def test_the_notes_name_the_single_angle_and_the_train_past_the_end(results):
    notes = (results / "notes.csv").read_text("utf-8")
    assert "single angle" in notes
    assert "201 for 2 s (by up to 1.68 m" in notes
