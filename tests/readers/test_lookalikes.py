"""Files that look like something else, each with its right result, and their relatives."""

import datetime as dt
import io
import zoneinfo
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from railphase import read_runs, read_series

FAULTS = Path(__file__).parent / "faults"
SUMO = {"time": ("timestep_time", "s"), "position": ("vehicle_x", "m")}
FORCES = "t [s],x [km],v [m/s],F [kN],Braking force [kN]\n0,0,10,100,0\n"


def runs(text, columns=None, **options):
    return read_runs(io.StringIO(text), columns, **options)


def series(stamps, heading="Time", **options):
    rows = "".join(f'"{stamp}";{number}\n' for number, stamp in enumerate(stamps, 1))
    return read_series(io.StringIO(f"{heading};PV [MW]\n{rows}"), **options)


def noted(read, text):
    return any(text in note for note in read.notes)


def test_braking_beside_a_signed_force():
    (run,) = read_runs(FAULTS / "braking-beside-signed-force.csv", efficiency=0.9)
    assert_allclose(run.p_mw, [1, 1, -0.09, -1.8, -0.9])


def test_braking_that_the_force_holds_counts_once():
    (run,) = runs(FORCES + "9,0.1,10,-50,50\n", efficiency=1)
    assert_allclose(run.p_mw, [1, -0.5])
    assert noted(run, "'Braking force [kN]' was taken to be part of")


def test_noise_and_skipped_rows_say_nothing_about_braking():
    (run,) = runs(FORCES + "9,0.1,10,-50,50\n18,0.2,10,100,1e-6\n", efficiency=1)
    assert_allclose(run.p_mw, [1, -0.5, 1])
    (run,) = runs(FORCES + "9,0.1,10,,\n18,0.2,10,0,50\n", efficiency=1, missing="skip")
    assert_allclose(run.p_mw, [1, -0.5])


def test_braking_that_the_force_holds_in_some_rows_needs_a_choice():
    text = FORCES + "9,0.1,10,-50,50\n18,0.2,10,0,50\n"
    with pytest.raises(ValueError, match=r"row 4.*'braking_force': 4"):
        runs(text, efficiency=1)
    assert_allclose(runs(text, {"braking_force": 4}, efficiency=1)[0].p_mw, [1, -1, -0.5])
    assert_allclose(runs(text, {"braking_force": False}, efficiency=1)[0].p_mw, [1, -0.5, 0])


@pytest.mark.parametrize(
    "heading",
    ["Regen [kW]", "Aux power [kW]", "S [kVA]", "cos phi", "Power factor", "P2 [kW]", "Day", "End"],
)
def test_a_column_that_could_matter_gets_a_note(heading):
    rows = "06:00:00,0,1,1\n06:01:00,1,-1,2\n"
    text = f"Time,x [km],Power [MW],{heading}\n{rows}"
    read = read_series(io.StringIO(text)) if heading == "End" else runs(text)[0]
    assert any(repr(heading) in note and "not read" in note for note in read.notes)


def test_an_unknown_brake_gets_a_note_and_a_gradient_none():
    text = "t [s],x [km],v [m/s],F [kN],{}\n0,0,10,100,0\n9,0.1,10,-5,50\n"
    assert noted(runs(text.format("Dynamic brake [kN]"), efficiency=1)[0], "Dynamic brake")
    assert not runs(text.format("Gradient"), efficiency=1)[0].notes


@pytest.mark.parametrize("columns", [{"time": "Total time"}, None])
def test_steps_beside_their_totals(columns):
    (run,) = read_runs(FAULTS / "step-distance.csv", columns)
    assert run.position_km.tolist() == [0.05, 0.2, 0.4, 0.6, 0.7]
    assert run.time_s.tolist() == [10, 20, 30, 40, 50]
    assert noted(run, "'TotalDistance (m)' was read as the position")


def test_steps_that_start_in_their_row_and_have_another_unit():
    text = "Time [s];Cum. time [min];Distance [m];Travelled [km];P [MW]\n"
    text += "30;0;500;0;1\n60;0,5;1000;0,5;1\n90;1,5;2000;1,5;1\n120;3;0;3,5;1\n"
    (run,) = runs(text)
    assert (run.time_s.tolist(), run.position_km.tolist()) == ([0, 30, 90, 180], [0, 0.5, 1.5, 3.5])


def test_a_position_beside_an_odometer_is_no_step():
    text = "t [s],Position [km],Distance [km],P [MW]\n0,9,0,1\n60,8,1,1\n120,6,3,1\n180,3,6,1\n"
    assert runs(text)[0].position_km.tolist() == [9, 8, 6, 3]


def test_a_row_that_holds_only_a_time_is_no_train():
    found = read_runs(FAULTS / "empty-time-steps.csv", SUMO | {"power": ("vehicle_power", "kW")})
    assert [(run.name, run.p_mw.tolist()) for run in found] == [
        ("a", [0.5, 0.6]),
        ("b", [0.7, 0.8]),
    ]
    assert noted(found[0], "only a time")


@pytest.mark.parametrize("missing", ["refuse", "skip", "zero"])
@pytest.mark.parametrize("empty", [3, 3000])
def test_many_empty_steps_around_a_train(missing, empty):
    rows = [f"{t}.00;;;" for t in range(2 * empty + 2000)]
    rows[empty:-empty] = [f"{t + empty}.00;a;{t};500" for t in range(2000)]
    text = "\n".join(["timestep_time;vehicle_id;vehicle_x;vehicle_power", *rows])
    (run,) = runs(text, SUMO | {"power": (3, "kW")}, missing=missing)
    assert (run.start_s, run.time_s.size) == (empty, 2000)


def test_watt_hours_a_second():
    (run,) = read_runs(FAULTS / "watt-hours-a-second.csv", SUMO | {"power": (3, "Wh/s")})
    assert_allclose(run.p_mw, [0.9, 1.8, -0.45])


@pytest.mark.parametrize(("unit", "mw"), [("kWh/h", 0.001), ("kJ/s", 0.001), ("kWh/s", 3.6)])
def test_other_energies_in_a_unit_of_time(unit, mw):
    assert_allclose(runs(f"t [s],x [km],P [{unit}]\n0,0,1\n9,0,1\n")[0].p_mw, mw)


def test_a_label_that_the_zone_uses():
    zones = {"timezone": "Asia/Manila", "file_timezone": "Asia/Manila"}
    read = read_series(FAULTS / "zone-label-of-two-meanings.csv", **zones)
    assert read.time_s.tolist() == [36000, 39600]
    assert noted(read, "PST was taken as UTC+8")


@pytest.mark.parametrize(
    ("label", "zones", "hour"),
    [
        ("IST", {"timezone": "Asia/Kolkata"}, 10),
        ("IST", {"timezone": "Europe/Dublin"}, 10),
        ("CST", {"timezone": "UTC", "file_timezone": "Asia/Shanghai"}, 2),
        ("CST", {"timezone": "America/Chicago"}, 11),
        ("PST", {"timezone": "UTC"}, 18),
    ],
)
def test_other_labels(label, zones, hour):
    read = series([f"2024-07-02 {h}:00:00 {label}" for h in (10, 11)], **zones)
    assert read.time_s[0] == 3600 * hour


@pytest.mark.parametrize("name", ["stamps-without-year.csv", "stamps-without-year-quoted.csv"])
def test_stamps_without_a_year(name):
    read = read_series(FAULTS / name)
    assert (read.time_s.tolist(), read.values.tolist()) == ([39600, 43200, 46800], [1.5, 2.5, 2])
    assert noted(read, "no year")


@pytest.mark.parametrize(
    "form",
    [
        "Mar {}, 11:00 am",
        "Mar {}, 11 am",
        "{} Mar 11:00:00",
        "{}-Mar 11:00",
        "Mon {} March 11:00",
        "{}.03. 11:00",
        "03/{}  11:00:00",
    ],
)
def test_other_stamps_without_a_year(form):
    stamps = [form.format(day) for day in (14, 15)]
    assert series(stamps).time_s.tolist() == [39600, 126000]
    assert series(stamps, origin=dt.date(2024, 3, 13)).time_s[0] == 126000
    with pytest.raises(ValueError, match="has no date for keep_dates"):
        series(stamps, keep_dates=True)


def test_the_calendar_of_stamps_without_a_year():
    assert series(["Feb 28, 12:00", "Feb 29, 12:00", "Mar 1, 12:00"]).time_s[-1] == 216000
    with pytest.raises(ValueError, match=r"row 3.*passes New Year"):
        series(["Dec 31, 23:00", "Jan 1, 00:00"])
    with pytest.raises(ValueError, match="Give date_order"):
        series(["03/04 11:00", "03/05 11:00"])


def test_dots_in_times():
    assert read_series(FAULTS / "dots-in-times.csv").time_s.tolist() == [27900, 28800, 29700]


@pytest.mark.parametrize("form", ["14.8.2025 {}.45.00", "14.8.2025 klo {}.45", "2025-08-14 {}.45"])
def test_other_dots_in_times(form):
    assert series([form.format(hour) for hour in (9, 10)]).time_s.tolist() == [35100, 38700]


@pytest.mark.parametrize("seconds", ["", ".00"])
def test_dots_in_a_column_of_times(seconds):
    text = f"Date;Time;PV [MW]\n14.8.2025;9.45{seconds};1,5\n14.8.2025;10.00{seconds};2\n"
    with pytest.raises(ValueError, match="Time"):
        read_series(io.StringIO(text))
    assert read_series(io.StringIO(text), {"time": (1, "hh:mm")}).time_s.tolist() == [35100, 36000]


def test_a_repeated_hour_sorted_by_the_clock():
    read = read_series(FAULTS / "repeated-hour-sorted.csv", timezone="Europe/Lisbon")
    assert read.time_s.tolist() == list(range(1800, 12600, 1800))
    assert_allclose(read.values, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    assert noted(read, "the first of each pair")


def test_a_sorted_hour_that_lacks_a_row_is_refused():
    stamps = [f"2023-10-29 {x}" for x in ("00:30", "01:00", "01:00", "01:30", "02:00")]
    with pytest.raises(ValueError, match="UTC offsets"):
        series(stamps, timezone="Europe/Lisbon")


def test_a_heading_that_ends_in_day():
    columns = {"power": ("pv_energy_day", "Wh")}
    read = read_series(FAULTS / "heading-ends-in-day.csv", columns, energy="running_total")
    assert read.time_s.tolist() == [36000, 39600, 39600, 43200]
    assert_allclose(read.values, [0.002, 0.002, 0.003, 0.003])


def test_only_a_word_can_be_overridden():
    text = "t [s],{}\n0,1\n60,2\n"
    for name in ("pv_meter", "power_min", "Output hour"):
        assert read_series(io.StringIO(text.format(name)), {"power": (1, "MW")}).values[0] == 1
    for name in ("pv_kw", "pv_kwh", "pv [min]"):
        with pytest.raises(ValueError, match="the file says"):
            read_series(io.StringIO(text.format(name)), {"power": (1, "MW")})


@pytest.mark.parametrize("number", ["400100200300-400100200999", "400100200300"])
def test_a_number_as_a_heading(number):
    text = (FAULTS / "number-as-heading.csv").read_text()
    text = text.replace("400100200300-400100200999", number)
    with pytest.raises(ValueError, match="column 'Cas od' or 'Cas do'"):
        read_series(io.StringIO(text), {"power": (3, "kWh")})
    columns = {"time": "Cas od", "end": "Cas do", "power": (3, "kWh")}
    read = read_series(io.StringIO(text), columns, energy="per_interval")
    assert_allclose(read.at([32400, 33300, 35099]), [0.002, 0.003, 0.005])


def test_columns_without_headings_are_named_by_index():
    with pytest.raises(ValueError, match="column at index 0 or at index 1"):
        read_series(io.StringIO("09:00;09:15;1\n09:15;09:30;2\n"), {"power": (2, "kW")})


def test_a_serial_above_the_names():
    path = FAULTS / "serial-above-names.csv"
    with pytest.raises(ValueError, match=r"'GridMs.TotW' or 'DcMs.Watt'"):
        read_series(path)
    assert_allclose(read_series(path, {"power": "DcMs.Watt"}).values, [0.0042, 0.0052])


def test_french_sources():
    with pytest.raises(ValueError, match=r"column 'Solaire \(MW\)' or 'Eolien \(MW\)'\. "):
        read_series(FAULTS / "french-sources.csv")


@pytest.fixture
def no_zone_database(monkeypatch):
    def find(name):
        raise zoneinfo.ZoneInfoNotFoundError(name)

    monkeypatch.setattr(zoneinfo, "ZoneInfo", find)
    monkeypatch.setattr(zoneinfo, "available_timezones", set)


@pytest.mark.usefixtures("no_zone_database")
def test_a_missing_zone_database():
    stamps = ["2024-07-02 10:00", "2024-07-02 11:00"]
    for options in ({"timezone": "Europe/Berlin"}, {"heading": "Time (CET/CEST)"}):
        with pytest.raises(ValueError, match=r"database, which is missing.*tzdata"):
            series(stamps, **options)
    assert series(stamps, timezone="UTC+1").time_s[0] == 36000
