import datetime as dt

import pytest

from railphase._readers import parse_time_s, read_runs, read_series, read_series_file

HOUR = 3600


def series_text(times, header="time"):
    return f"{header};power [MW]\n" + "".join(f"{t};{i}\n" for i, t in enumerate(times))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("06:30", 23400),
        ("6:30:05", 23405),
        ("25:10:05.5", 90605.5),
        ("00:00:01,25", 1.25),
        ("12:15 AM", 900),
        ("12:15 pm", 44100),
        ("1 day, 0:00:10", 86410),
        ("1.00:00:10", 86410),
        ("-0:00:10", -10),
    ],
)
def test_clock_times(text, seconds):
    assert parse_time_s(text) == seconds


@pytest.mark.parametrize("text", ["", "630", "6:60", "6:30:61", "13:00 pm", "01:30.5", "noon"])
def test_not_clock_times(text):
    with pytest.raises(ValueError, match="not a clock time"):
        parse_time_s(text)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M:%S.000000000+05:30",
        "%Y-%m-%d %H:%M:%S -0700",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y-%m-%dT%H:%M+02:00[Europe/Berlin]",
        "%Y%m%dT%H%M%S",
        "%Y%m%d:%H%M",
        "%Y/%m/%d %H:%M",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y, %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        "%b %d, %Y %I:%M %p",
        "%a %d %B %Y %H:%M",
        "%m/%d/%Y %I.%M.%S %p",
        '="%Y-%m-%d %H:%M"',
    ],
)
@pytest.mark.parametrize("separator", [";", "\t", "    "])
def test_timestamps_count_from_the_first_midnight(write, form, separator):
    moments = [dt.datetime(2024, 3, 31, 23, 30), dt.datetime(2024, 4, 1, 0, 15)]
    text = series_text(moment.strftime(form) for moment in moments).replace(";", separator)
    contents = read_series_file(write(text))
    assert contents.data.time_s.tolist() == [23.5 * HOUR, 24.25 * HOUR]
    assert contents.origin.replace(tzinfo=None) == dt.datetime(2024, 3, 31)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,kW\n2024-03-13,23:30,1\n2024-03-14,00:15,2\n",
        "Time,Date,kW\n11:30 PM,3/13/2024,1\n12:15 AM,3/14/2024,2\n",
        "Date Time kW\n13.03.2024 23:30 1\n14.03.2024 00:15 2\n",
        "Timestamp kW\n2024-03-13 23:30 1\n2024-03-14 00:15 2\n",
        "Date,Time,kW\n20240313,23:30:00Z,1\n20240314,00:15:00Z,2\n",
        "Date,Time,kW\n45364,23:30,1\n45365,00:15,2\n",
        "Date,Time,kW\n2024-03-13,23:30,1\n,24:15,2\n",
        "Date,Time,kW\n2024-03-13,23:30,1\n2024-03-13,00:15,2\n",
        "Date,kW\n2024-03-13 23:30,1\n2024-03-14 00:15,2\n",
        "Date,Hour,kW\n2024-03-13,23.5,1\n2024-03-14,0.25,2\n",
        "Year,Month,Day,Hour,Minute,kW\n2024,3,13,23,30,1\n2024,3,14,0,15,2\n",
        "time [unix],kW\n1710372600,1\n1710375300,2\n",
        "time [unix_ms],kW\n1710372600000,1\n1710375300000,2\n",
        "time [excel],kW\n45364.9791666667,1\n45365.0104166667,2\n",
    ],
)
def test_dates_in_other_places(write, text):
    contents = read_series_file(write(text))
    assert contents.data.time_s.tolist() == [23.5 * HOUR, 24.25 * HOUR]
    assert contents.origin.date() == dt.date(2024, 3, 13)


@pytest.mark.parametrize(
    ("times", "options", "hours"),
    [
        (["2024-03-31T01:30+01:00", "2024-03-31T03:30+02:00"], {}, [1.5, 2.5]),
        (["2024-10-27T02:30+02:00", "2024-10-27T02:30+01:00"], {}, [2.5, 3.5]),
        (["2024-03-31 01:30", "2024-03-31 03:30"], {"timezone": "Europe/Berlin"}, [1.5, 2.5]),
        (
            [f"2024-10-27 {clock}" for clock in ("02:00", "02:30", "02:00", "02:30", "03:00")],
            {"timezone": "Europe/Berlin"},
            [2, 2.5, 3, 3.5, 4],
        ),
        (["2024-06-01T23:00Z", "2024-06-02T04:00Z"], {"timezone": "Europe/Berlin"}, [1, 6]),
        (["2024-06-02 06:00", "2024-06-02 07:00"], {"origin": dt.date(2024, 6, 1)}, [30, 31]),
        (["2024-06-02 06:00", "2024-06-02 07:00"], {"origin": dt.datetime(2024, 6, 2, 7)}, [-1, 0]),
        (
            ["2024-06-02T06:00+02:00", "2024-06-02T07:00+02:00"],
            {"origin": dt.datetime(2024, 6, 2, tzinfo=dt.timezone.utc)},
            [4, 5],
        ),
        (
            ["2024-03-30T12:00+01:00", "2024-04-01T06:00+02:00"],
            {"origin": dt.date(2024, 4, 1)},
            [-35, 6],
        ),
        (["01/02/2024 06:00", "02/02/2024 06:00"], {"date_order": "dmy"}, [6, 30]),
        (["01/02/2024 06:00", "02/02/2024 06:00"], {"date_order": "mdy"}, [6, 6 + 31 * 24]),
        (["23:00", "23:45", "00:00", "00:15"], {}, [23, 23.75, 24, 24.25]),
        (["06:00-06:15", "06:15-06:30"], {}, [6, 6.25, 6.25, 6.5]),
        (["2024-06-01 06:00-07:00", "2024-06-01 07:00-08:00"], {}, [6, 7, 7, 8]),
        (["2024-06-01 06:00-07:00", "2024-06-01 07:00-07:00"], {}, [6, 7]),
        (["12 01 2018 06:00", "13 01 2018 06:00"], {}, [6, 30]),
        (["00:00", "23:30"], {}, [0, 23.5]),
        (["18:00", "05:00", "12:00"], {}, [5, 12, 18]),
        (["06:00", "07:00"], {"origin": dt.date(2024, 6, 1)}, [6, 7]),
    ],
)
def test_time_axes(write, times, options, hours):
    assert (read_series(write(series_text(times)), **options).time_s / HOUR).tolist() == hours


def test_the_heading_can_state_utc_and_the_date_order(write):
    text = series_text(["01/06/2024 04:00", "02/06/2024 04:00"], "Time UTC (dd/mm/yyyy)")
    series = read_series(write(text), timezone="Europe/Berlin")
    assert series.time_s.tolist() == [6 * HOUR, 30 * HOUR]


def test_one_files_origin_puts_another_on_its_axis(write):
    first = read_series_file(
        write(series_text(["2024-06-01T06:00+02:00", "2024-06-01T07:00+02:00"]))
    )
    other = write(series_text(["2024-06-02T04:00Z", "2024-06-02T05:00Z"]))
    assert read_series(other, origin=first.origin).time_s.tolist() == [30 * HOUR, 31 * HOUR]


def test_a_doubtful_date_matters_only_to_the_origin(write):
    contents = read_series_file(write(series_text(["01/02/2024 06:00", "01/02/2024 07:00"])))
    assert contents.data.time_s.tolist() == [6 * HOUR, 7 * HOUR]
    with pytest.raises(ValueError, match="date_order"):
        _ = contents.origin


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["01/02/2024 06:00", "02/02/2024 06:00"], {}, "row 2.*2024-02-01 or on 2024-01-02"),
        (["2024-02-28 06:00", "2024-02-30 06:00"], {}, "row 3.*no valid date"),
        (["2024-02-28 06:00Z", "2024-02-28 07:00"], {}, "row 3.*UTC offset"),
        (["2024-02-28 06:00 CST", "2024-02-28 07:00 CST"], {}, "row 2.*UTC offset"),
        (["2024-02-28 06:00", "07:00"], {}, "row 3.*not a timestamp"),
        (["0001-01-01 00:00", "2024-02-28 07:00"], {}, "row 2.*centuries"),
        ([f"0{hour}:00-0{hour}:59" for hour in range(5)], {}, "row 3.*intervals"),
        (["06:00", "25200"], {}, "row 3.*not a time"),
        (["2024-10-27 02:30", "2024-10-27 02:30"], {}, "row 3.*row 2.*timezone"),
        (["2024-03-31 01:30", "2024-03-31 02:30"], {"timezone": "Europe/Berlin"}, "row 3.*skip"),
        (["00:01.5", "00:02.0"], {}, "minutes and seconds"),
        (["45364.5", "45364.75"], {}, "no unit.*'excel'"),
    ],
)
def test_doubtful_times_are_refused(write, times, options, message):
    with pytest.raises(ValueError, match=message):
        read_series(write(series_text(times)), **options)


def test_two_part_times_of_a_run(write):
    path = write("time,km,MW\n00:00,0,1\n00:30,0.6,1\n01:00,1.5,1\n")
    with pytest.raises(ValueError, match="hours and minutes, or minutes and seconds"):
        read_runs(path)
    assert read_runs(path, {"time": ("time", "mm:ss")})[0].end_s == 60
    assert read_runs(path, {"time": ("time", "hh:mm")})[0].end_s == HOUR
    assert read_runs(write("time,km,MW\n06:00,0,1\n06:30,50,1\n"))[0].end_s == 6.5 * HOUR


def test_minutes_and_seconds_run_on_past_the_hour(write):
    (run,) = read_runs(write("time [mm:ss],km,MW\n59:58.5,0,1\n59:59.5,0,1\n00:00.5,0,1\n"))
    assert run.time_s.tolist() == [3598.5, 3599.5, 3600.5]


@pytest.mark.parametrize(
    ("rows", "spans"),
    [
        ("A,23:50 A,23:58 A,00:10", [(1430, 1450)]),
        ("A,00:10 A,23:50 A,23:58", [(1430, 1450)]),
        ("A,00:10 A,23:58 A,23:50", [(1430, 1450)]),
        (
            "A,23:50 B,23:55 A,00:05 C,00:06 B,00:10 C,00:20",
            [(1430, 1445), (1435, 1450), (1446, 1460)],
        ),
        ("A,23:50 A,00:20 B,00:05 B,00:30", [(1430, 1460), (1445, 1470)]),
        ("A,23:00 A,00:30", [(1380, 1470)]),
        ("A,05:00 A,06:00 A,20:00", [(300, 1200)]),
        ("A,00:10 A,12:00 A,23:50 B,00:20 B,12:00 B,23:55", [(10, 1430), (20, 1435)]),
    ],
)
def test_runs_over_midnight(write, rows, spans):
    text = "train,time,km,MW\n" + "".join(f"{row}:00,0,1\n" for row in rows.split())
    assert [(run.start_s / 60, run.end_s / 60) for run in read_runs(write(text))] == spans
