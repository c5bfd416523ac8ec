"""Series of interval means and of energies, and the zones of public data sets."""

import io
import re

import pytest
from numpy.testing import assert_allclose

from railphase import read_series

HOUR = 3600


def hours_and_values(text, *columns, **options):
    series = read_series(io.StringIO(text), *columns, **options)
    return (series.time_s / HOUR).tolist(), series.values.tolist()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,MW\n23:00 - 00:00,1\n00:00 - 01:00,2\n", {}),
        ("time,MW\n23:00-24:00,1\n24:00-25:00,2\n", {}),
        ("time,MW\n11:00 PM – 12:00 AM,1\n12:00 AM – 1:00 AM,2\n", {}),
        ("time,MW\n13.03.2024 23:00 - 23:59,1\n14.03.2024 00:00 - 01:00,2\n", {}),
        ("Date,Time,MW\n2024-03-13,23:00 - 00:00,1\n2024-03-14,00:00 - 01:00,2\n", {}),
        ("Date,From,To,MW\n2024-03-13,23:00,00:00,1\n2024-03-14,00:00,01:00,2\n", {}),
        (
            "Start,End,MW\n13.3.24 23:00,14.3.24 00:00,1\n14.3.24 00:00,14.3.24 01:00,2",
            {},
        ),
        ("t [h],MW\n23,1\n24,2\n", {"interval_means": "start"}),
        ("t [h],MW\n24,1\n25,2\n", {"interval_means": "end"}),
        ("t [h],PV [kWh]\n24,1000\n25,2000\n", {"interval_means": "end", "energy": "per_interval"}),
        ("t [h],Meter [MWh]\n23,50\n24,51\n25,53\n", {"energy": "running_total"}),
    ],
)
def test_two_hours_in_many_forms(text, options):
    assert hours_and_values(text, **options) == ([23, 24, 24, 25], [1, 1, 2, 2])


@pytest.mark.parametrize(
    "rows",
    [
        "26.03.2023 01:00 - 26.03.2023 02:00,1|26.03.2023 02:00 - 26.03.2023 03:00,|"
        "26.03.2023 03:00 - 26.03.2023 04:00,2|26.03.2023 04:00 - 26.03.2023 05:00,3",
        "26/03/2023 01:00:00 (CET) - 26/03/2023 03:00:00 (CEST),1|"
        "26/03/2023 03:00:00 - 26/03/2023 04:00:00,2|26/03/2023 04:00:00 - 26/03/2023 05:00:00,3",
        "29.10.2023 01:00 - 29.10.2023 02:00,1|29.10.2023 02:00 - 29.10.2023 03:00,2|"
        "29.10.2023 02:00 - 29.10.2023 03:00,3",
        "29/10/2023 01:00 - 29/10/2023 02:00 (CEST),1|"
        "29/10/2023 02:00 (CEST) - 29/10/2023 02:00 (CET),2|"
        "29/10/2023 02:00 (CET) - 29/10/2023 03:00,3",
    ],
)
def test_market_intervals_across_a_change_of_the_clocks(rows):
    text = "MTU (CET/CEST),Solar  - Actual Aggregated [MW]\n" + rows.replace("|", "\n")
    assert hours_and_values(text) == ([1, 2, 2, 3, 3, 4], [1, 1, 2, 2, 3, 3])


def test_a_mean_does_not_hold_through_missing_rows():
    text = "t [h],MW\n0,1\n1,2\n8,3\n9,4\n"
    assert hours_and_values(text, interval_means="start")[0] == [0, 1, 1, 2, 8, 9, 9, 10]
    assert hours_and_values(text, interval_means="end")[0] == [-1, 0, 0, 1, 7, 8, 8, 9]
    text = "t [h],MW\n0,1\n1,\n2,3\n"
    assert hours_and_values(text, interval_means="start", missing="skip")[0] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("heading", "values", "as_total"),
    [("PV", "1 2 4", [1, 2]), ("PV", "5 9 0 2", [4, 0, 2]), ("Total yield", "6 9 3", [3, 3])],
)
def test_what_may_be_a_running_total_is_asked_about(heading, values, as_total):
    text = f"t [h],{heading} [MWh]\n" + "".join(f"{n},{x}\n" for n, x in enumerate(values.split()))
    with pytest.raises(ValueError, match="may be a running total") as error:
        hours_and_values(text)
    total, each = re.findall(r"energy='(\w+)'", str(error.value))
    assert hours_and_values(text, energy=total)[1][::2] == as_total
    assert hours_and_values(text, energy=each)[1][::2] == list(map(float, values.split()))


@pytest.mark.parametrize("unit", ["kWh", "kVA", "kvar", "W/m²", "km/h", "m"])
def test_a_unit_never_overrides_one_of_another_kind(unit):
    with pytest.raises(ValueError, match="but columns says kW"):
        hours_and_values(f"t [h],PV [{unit}]\n0,1\n1,2\n", {"power": (1, "kW")})


def test_every_candidate_is_listed_with_the_solar_one_first():
    names = [f"Wind park {n} [MW]" for n in range(8)] + ["Solar park [MW]"]
    text = f"t [h],{','.join(names)}\n0{',1' * 8},5\n1{',1' * 8},6\n"
    with pytest.raises(ValueError, match=r"column 'Solar park.*park 7") as error:
        hours_and_values(text)
    (advised,) = re.findall(r"columns={'power': '(.*)'}", str(error.value))
    assert hours_and_values(text, {"power": advised})[1] == [5, 6]


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (decimal degrees):\t48.000\nSlope: 30 deg.\n\ntime,P,G(i),H_sun,T2m,WS10m,Int\n"
        "20230615:1000,500.0,600.0,55.1,20.2,1.5,0.0\n20230615:1100,900.0,950.0,60.2,21.0,1.7,0.0\n"
        "\nP: PV system power (W)\nG(i): Irradiance in the plane (W/m2)\n\nA model, 2001-2024\n",
        "# A model - 48.000, 11.000 - Version: 1.1\n"
        "# Units: time in UTC, local_time in Europe/Berlin, electricity in kW\n"
        '# {"params": {"lat": "48.0", "capacity": "1"}}\ntime,local_time,electricity\n'
        "2023-06-15 10:00,2023-06-15 12:00,0.5\n2023-06-15 11:00,2023-06-15 13:00,0.9\n",
    ],
    ids=["PVGIS", "renewables.ninja"],
)
def test_yield_models_state_the_unit_in_a_legend(text):
    hours, values = hours_and_values(text, timezone="Europe/Berlin", file_timezone="UTC")
    assert hours == [12, 13]
    assert_allclose(values, [0.0005, 0.0009])


def test_a_file_in_standard_time_all_year():
    text = "time,MW\n2024-03-31 01:30,1\n2024-03-31 02:30,2\n2024-03-31 03:30,3\n"
    with pytest.raises(ValueError, match=r"row 3.*file_timezone, such as 'UTC\+1'"):
        hours_and_values(text, timezone="Europe/Berlin")
    assert hours_and_values(text, timezone="Europe/Berlin", file_timezone="UTC+1")[0] == [
        1.5,
        2.5,
        3.5,
    ]
    with pytest.raises(ValueError, match="has no date"):
        hours_and_values("time,MW\n06:00,1\n07:00,2\n", timezone="Asia/Tokyo", file_timezone="UTC")


@pytest.mark.parametrize(
    "times", ["11.30 AM|1.30 PM", "11.30.00 a.m.|01.30.00 p.m.", "11:30|13:30"]
)
@pytest.mark.parametrize("date", ["", "15.06.2024 ", "6/15/2024, "])
def test_dotted_clocks(times, date):
    text = "time;MW\n" + "".join(f"{date}{time};1\n" for time in times.split("|"))
    assert hours_and_values(text)[0] == [11.5, 13.5]
