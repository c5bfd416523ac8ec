import datetime as dt
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from railphase._readers import read_series, read_series_file

MEASURED = Path(__file__).parents[3] / "shared/data/pv_measured/serf_east_1min_ac_power.csv"

EXPORTS = {
    "inverter": "sep=;\nVersion 1|Decimal comma|Precision 3\n\n;SN: 42;SN: 42\n;42;42\n"
    ";Total yield;Power\n;Counter;Analog\ndd.MM.yyyy HH:mm:ss;kWh;kW\n"
    "01.06.2024 06:00:00;1234,567;0,500\n01.06.2024 07:00:00;1235,567;1,250\n",
    "portal with formats": "Date and time,Energy | Inverter 1,PV production\n"
    "[dd.MM.yyyy HH:mm],[Wh],[W]\n01.06.2024 06:00,1,500\n01.06.2024 07:00,2,1250\n",
    "guarded clock times": ' ;Roof / Power / Mean [kW]\n"=""06:00""";0,5\n"=""07:00""";1,25\n',
    "data logger": '"TOA5","Roof","CR1000","1234"\n"TIMESTAMP","RECORD","Pac_Avg","T_Avg"\n'
    '"TS","RN","kW","Deg C"\n"","","Avg","Avg"\n'
    '"2024-06-01 06:00:00",0,0.5,12\n"2024-06-01 07:00:00",1,1.25,"NAN"\n',
    "model with a legend": "Latitude:\t45.000\nLongitude:\t8.000\n\nSlope: 35 deg.\n"
    "time,P [W],G(i),T2m\n20240601:0600,500.0,80.1,12\n20240601:0700,1250.0,200.5,13\n\n"
    "P: power of the system (W)\nT2m: temperature at 2 m, in degrees\n\nModel 5, 2001-2024\n",
    "typical year": '"Size (kW)","4"\n"Tilt (deg)","20"\n\n'
    '"Month","Day","Hour","DC Array Output (W)","AC System Output (W)"\n'
    '"1","1","6","520","500"\n"1","1","7","1300","1250"\n"Totals","","","1820","1750"\n',
    "newest first": "site,datetime_gmt,generation_mw,capacity_mw\n"
    "0,2024-06-01T07:00:00Z,0.00125,5\n0,2024-06-01T06:00:00Z,0.0005,5\n",
    "household": "Time,Load (W),Grid (W),PV power (W)\n6:00 AM,1,2,500\n7:00 AM,1,2,1250\n",
    "unnamed index": ",plant_kw\n2024-06-01 06:00:00+02:00,0.5\n2024-06-01 07:00:00+02:00,1.25\n",
    "wind": "time,wind_speed,turbine_kw\n06:00,4,0.5\n07:00,5,1.25\n",
    "hours": "hour,solar_kW\n6,0.5\n7,1.25\n",
}


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_exports(write, text):
    series = read_series(write(text))
    assert series.time_s.tolist() == [21600, 25200]
    assert series.values.tolist() == [0.0005, 0.00125]


def test_a_typical_year_takes_the_origins_year(write):
    path = write("Month,Day,Hour,kW\n1,1,0,0\n6,1,12,5\n")
    assert read_series_file(path).origin is None
    assert read_series(path, origin=dt.date(2024, 6, 1)).time_s[-1] == 12 * 3600


@pytest.mark.parametrize("gap", ["", "-", "n/a", "NaN", "#N/A", "null", "-9999", "-99999.0"])
def test_gaps(write, gap):
    path = write(f"time,kW\n06:00,-2\n07:00,{gap}\n08:00,4\n")
    with pytest.raises(ValueError, match=r"row 3, column 'kW'.*missing='zero'"):
        read_series(path)
    assert read_series(path, missing="zero").values.tolist() == [-0.002, 0, 0.004]
    assert read_series(path, missing="skip").values.tolist() == [-0.002, 0.004]


@pytest.mark.parametrize("separator", ",;\t")
def test_a_long_night_without_values(write, separator):
    cells = [
        f"2024-06-01 {m // 60:02}:{m % 60:02}{separator}{'2.5' * (m > 500)}" for m in range(600)
    ]
    series = read_series(write("\n".join([f"time{separator}MW", *cells])), missing="zero")
    assert series.values.tolist() == [0] * 501 + [2.5] * 99


def test_a_heading_that_is_a_number(write):
    series = read_series(write("time,752\n06:00,1\n07:00,2\n"), {"power": ("752", "MW")})
    assert series.values.tolist() == [1, 2]


def test_spaces_before_decimal_commas_are_not_thousands(write):
    series = read_series(write("60 100,5\n120 200,5\n"), {"time": (0, "s"), "power": (1, "MW")})
    assert (series.time_s.tolist(), series.values.tolist()) == ([60, 120], [100.5, 200.5])


def test_a_stepped_profile(write):
    series = read_series(write("t [h],MW\n0,1\n1,1\n1,3\n2,3\n"))
    assert series.at([1800, 5400]).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,Energy (Wh)\n06:00,1\n07:00,2\n", "An energy is not a power"),
        ("time,Roof 10 kW\n06:00,1\n07:00,2\n", "recognised as the power"),
        ("time,Irradiance [W/m2]\n06:00,1\n07:00,2\n", "recognised as the power"),
        ("time,Load [kW]\n06:00,1\n07:00,2\n", "recognised as the power"),
        ("time,East [kW],West [kW]\n06:00,1,1\n07:00,2,2\n", "Choose one"),
        ("time,site,kW\n06:00,A,1\n06:00,B,2\n07:00,A,1\n", "one source a file"),
        ("t [h],site,kW\n6,A,1\n6,B,2\n7,A,1\n7,B,2\n", "one source a file"),
        ("time,kW\n06:00,1\n", "only time"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_series(write(text))


@pytest.mark.skipif(not MEASURED.exists(), reason="the measured series is not here")
def test_a_measured_series():
    with pytest.raises(ValueError, match=r"no unit.*'ac_power__752'"):
        read_series(MEASURED)
    series = read_series(MEASURED, {"power": ("ac_power__752", "W")})
    assert_array_equal(series.time_s, 60 * (4 * 60 + 33 + np.arange(2607)))
    assert_array_equal(
        series.values, np.loadtxt(MEASURED, delimiter=",", skiprows=1, usecols=1) / 1e6
    )


def test_minus_999_is_no_value_unless_others_come_near(write):
    path = write("time,P [kW]\n10:00,5\n10:01,-999\n10:02,7\n")
    assert read_series(path, missing="skip").values.tolist() == [0.005, 0.007]
    path = write("time,P [kW]\n10:00,-950\n10:01,-999\n10:02,7\n")
    assert read_series(path).values.tolist() == [-0.95, -0.999, 0.007]
