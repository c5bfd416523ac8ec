"""Small inputs that readers get wrong without a word, each with its right result."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import railphase as rp
from railphase import read_runs, read_series
from railphase.study import DcBus, Line, simulate

FAULTS = Path(__file__).parent / "faults"
BERLIN = {"timezone": "Europe/Berlin"}
HOUR = 3600


def energy_mwh(time_s, p_mw):
    return np.sum(np.diff(time_s) * (p_mw[1:] + p_mw[:-1]) / 2) / HOUR


def test_one_train_on_two_days_is_two_runs():
    runs = read_runs(FAULTS / "same-train-two-days.csv")
    assert [(run.name, run.start_s) for run in runs] == [("A", 21600), ("A", 108000)]
    assert sum(energy_mwh(run.time_s, run.p_mw) for run in runs) == pytest.approx(0.6)
    assert any("split" in note and "row 4" in note for note in runs[0].notes)


def test_a_service_date_runs_on_past_midnight():
    first, second = read_runs(FAULTS / "service-date.csv")
    assert (first.time_s.tolist(), second.start_s) == ([85800, 86100, 86700], 108000)


def test_a_label_like_a_total():
    assert [run.name for run in read_runs(FAULTS / "label-like-a-total.csv")] == [
        "RE1",
        "S4",
        "RE2",
    ]


def test_a_jump_in_the_repeated_hour():
    (run,) = read_runs(FAULTS / "jump-in-repeated-hour.csv", **BERLIN)
    assert run.time_s.tolist() == [7140, 7260, 7260, 7500]


def test_thousands_between_spaces():
    with pytest.raises(ValueError, match=r"row 3.*1\.200 or 1200"):
        read_runs(FAULTS / "thousands-with-spaces.txt")
    (run,) = read_runs(FAULTS / "thousands-with-spaces.txt", decimal=",")
    assert run.p_mw.tolist() == [0.95, 1.2, 2.4]


@pytest.mark.parametrize("missing", ["refuse", "skip", "zero"])
def test_formulas_that_were_never_calculated(missing):
    path = FAULTS / "uncalculated-formulas.xlsx"
    with pytest.raises(ValueError, match=r"row 2, column 'P \[MW\]'.*never calculated"):
        read_runs(path, missing=missing)
    assert read_runs(path, {"power": ("raw", "kW")})[0].p_mw.tolist() == [4, 4]


def test_the_calendar_of_1904():
    assert read_runs(FAULTS / "epoch-1904.xlsx")[0].time_s.tolist() == [87000, 87060, 87120]


def test_an_odd_cell_in_an_unused_column():
    assert read_runs(FAULTS / "odd-cell-in-unused-column.xlsx")[0].start_s == 21600


def test_force_and_speed():
    with pytest.raises(ValueError, match="give efficiency"):
        read_runs(FAULTS / "force-and-speed.csv")
    (run,) = read_runs(FAULTS / "force-and-speed.csv", efficiency=0.9, auxiliary_mw=0.1)
    assert_allclose(run.p_mw, [2.1, 2.1, -0.8])


def test_energy_is_not_power():
    path = FAULTS / "energy-as-power.csv"
    assert read_series(path).at([43200, 44100, 45000, 45899]).tolist() == [4, 6, 2, 2]
    with pytest.raises(ValueError, match=r"says MWh but columns says kW.*Leave the unit out"):
        read_series(path, {"power": ("PV [MWh]", "kW")})
    assert read_series(path, {"power": "PV [MWh]"}).values.max() == 6


@pytest.mark.parametrize("step_s", [60, 900, 3600])
def test_interval_means_give_their_energy_in_a_study(step_s):
    bus = DcBus(renewable=read_series(FAULTS / "interval-means.csv"))
    run = rp.Run([6 * HOUR, 9 * HOUR], [10, 70], 1)
    sim = simulate(Line([0, 40, 80]), run, rp.MaxConsumption(), step_s=step_s, dc_buses={1: bus})
    hourly = sim.renewable_mw[: 3 * HOUR // step_s, 1].reshape(3, -1).sum(axis=1) * step_s / HOUR
    assert_allclose(hourly, [0, 2, 4])
    assert "interval-means.csv: each mean is spread over its interval." in sim.notes


def test_utc_without_an_offset():
    path, columns = FAULTS / "utc-without-offset.csv", {"power": ("P", "W")}
    assert any("file_timezone='UTC'" in x for x in read_series(path, columns, **BERLIN).notes)
    assert read_series(path, columns, file_timezone="UTC", **BERLIN).time_s[0] == 43800


@pytest.mark.parametrize("missing", ["refuse", "skip", "zero"])
def test_a_blank_row_in_the_skipped_hour(missing):
    series = read_series(FAULTS / "blank-row-in-skipped-hour.csv", missing=missing, **BERLIN)
    assert series.time_s.tolist() == [3600, 7200, 10800]


def test_dotted_am_and_pm():
    assert read_series(FAULTS / "dotted-am-pm.csv").time_s.tolist() == [42300, 43200, 47700]


def test_an_interval_with_a_zone_label():
    series = read_series(FAULTS / "interval-with-zone-label.csv")
    assert (series.time_s / HOUR).tolist() == [10, 11, 11, 12, 12, 13]
    assert series.values.tolist() == [1, 1, 2, 2, 3, 3]


def test_the_solar_column_among_many():
    series = read_series(FAULTS / "many-power-columns.csv")
    assert series.values.tolist() == [0.005, 0.004]
    assert "'Photovoltaik [kW]' was read as the power" in series.notes[0]


def test_a_note_spells_the_unit_as_usual(tmp_path):
    (path := tmp_path / "pv.csv").write_text("time_s,power_kw\n0,1\n60,2\n")
    assert any(note.endswith("the power, in kW.") for note in read_series(path).notes)
