"""Open files, DataFrames, study files, and tables that are very long or very wide."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from railphase import read_runs, read_series
from railphase._readers import body
from railphase.study import load_study

TEXT = "t [s];x [km];P [MW]\n0;0;1,5\n60;1;2\n"


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_is_read_and_left_open(write, mode):
    with write(TEXT, name="IC 7.csv").open(mode) as file:
        (run,) = read_runs(file, encoding="cp1252")
        assert not file.closed
    assert (run.name, run.p_mw.tolist()) == ("IC 7", [1.5, 2])


def test_a_workbook_in_memory(write_book):
    data = write_book(Data=[["t [s]", "MW"], [0, 1], [60, 2]]).read_bytes()
    assert read_series(io.BytesIO(data)).values.tolist() == [1, 2]


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="a path, an open file or a DataFrame"):
        read_runs([[0, 0, 1]])


def test_a_data_frame_keeps_every_digit():
    p_mw = np.random.default_rng(1).normal(size=600)
    times = pd.to_timedelta(np.arange(600) % 300, "s")
    frame = pd.DataFrame({"train": np.repeat(["A, 1", "B"], 300), "time": times, "km": 1.125})
    first, second = read_runs(frame.assign(MW=p_mw).iloc[::-1], {"power": 3})[::-1]
    assert (first.name, second.end_s) == ("A, 1", 299)
    assert_array_equal(np.append(first.p_mw, second.p_mw), p_mw)


def test_a_frames_index_and_gaps():
    index = pd.date_range("2024-10-27 01:00", periods=4, freq="60min", tz="Europe/Berlin")
    series = read_series(pd.Series([1, None, 3, 4], index, name="PV [MW]"), missing="skip")
    assert (series.time_s / 3600).tolist() == [1, 3, 4]
    frame = pd.DataFrame({"Time [s]": [0, 9], "km": [0, 1], "MW": [1, 2]}).set_index("Time [s]")
    assert read_runs(frame, {"power": 1})[0].end_s == 9
    bare = pd.DataFrame([[0, 5], [9, 6]])
    assert read_series(bare, {"time": (0, "s"), "power": (1, "MW")}).values.tolist() == [5, 6]


def test_a_study_file_takes_the_options_and_shows_the_notes(write):
    write("t [s],km,v [m/s],F [kN]\n21600,10,20,90\n21900,16,20,90\n", name="run.csv")
    write("time,PV [MWh]\n2024-06-01 05:00,1\n2024-06-01 06:00,2\n", name="pv.csv")
    study = """
        [[substation]]
        position_km = 0
        [[substation]]
        position_km = 40
        [substation.renewable]
        file = "pv.csv"
        timezone = "Europe/Berlin"
        file_timezone = "UTC"
        interval_means = "end"
        energy = "per_interval"
        [[substation]]
        position_km = 80
        [control]
        mode = "max-consumption"
        [[run]]
        file = "run.csv"
        efficiency = 0.9
        auxiliary_mw = 0.1
        max_gap_s = 900
    """
    loaded = load_study(write("version = 1\n" + study, name="study.toml"))
    sim = loaded.simulate()
    assert_allclose(loaded.runs[0].p_mw, 2.1)
    assert_allclose(sim.renewable_mw[:, 1], 1)
    assert "run.csv: column 'F [kN]' is never negative, so no power is fed back." in sim.notes


def long_text(time, separator=",", odd=None):
    rng = np.random.default_rng(1)
    moments = pd.Timestamp("2024-03-01 23:55") + pd.to_timedelta(np.arange(900) * 1250, "ms")
    times = moments.strftime(time) if time else np.arange(900) * 1.25
    rows = [
        [f"Zug-ä.{n % 3}", str(times[n]), f"{n / 64}", repr(rng.normal()), "-"] for n in range(900)
    ]
    lines = [separator.join(row) for row in [["train", "time[s]", "km", "MW", "note"], *rows]]
    if odd is not None:
        lines[700] = odd(lines[700])
    text = "\n".join(lines)
    return text.replace(".", ",") if separator == ";" else text


def outcome(text):
    try:
        runs = read_runs(io.StringIO(text), missing="skip")
    except ValueError as error:
        return str(error)
    return [
        (x.name, x.time_s.tolist(), x.position_km.tolist(), x.p_mw.tolist(), x.notes) for x in runs
    ]


def assert_bulk_changes_nothing(text, monkeypatch):
    taken, parse = [], body.parse_lines
    monkeypatch.setattr(body, "parse_lines", lambda *args: taken.append(parse(*args)) or taken[-1])
    quickly = outcome(text)
    monkeypatch.setattr(body.Body, "_take_bulk", lambda *_: False)
    assert taken
    assert quickly == outcome(text)
    return quickly


@pytest.mark.parametrize(
    ("time", "separator"),
    [
        *(("", separator) for separator in ",;\t "),
        ("%H:%M:%S.%f", ","),
        ("%Y-%m-%dT%H:%M:%S.%f+01:00", ";"),
        ("%d.%m.%Y %H:%M:%S", "\t"),
    ],
)
def test_lines_in_bulk_read_as_they_do_singly(time, separator, monkeypatch):
    runs = assert_bulk_changes_nothing(long_text(time, separator), monkeypatch)
    assert [len(run[1]) for run in runs] == [300] * 3


ODDITIES = {
    "blank line": lambda line: "\n" + line,
    "commented out": lambda line: "# " + line,
    "cell too many": lambda line: line + ",1",
    "cell too few": lambda line: line.partition(",")[2],
    "two lines": lambda line: line[:-1] + '"a\nb"',
    "open quote": lambda line: line[:-1] + '"a',
    "minute 61": lambda line: line.replace(" 00:0", " 00:6"),
    **{
        f"power {cell!r}": lambda line, cell=cell: ",".join([*line.split(",")[:3], cell, "-"])
        for cell in ("", "nan", "inf", "n/a", "1_0", "0x10", "5-", "1e400")
    },
}


@pytest.mark.parametrize("odd", ODDITIES.values(), ids=ODDITIES)
def test_an_odd_line_among_many(odd, monkeypatch):
    assert_bulk_changes_nothing(long_text("%Y-%m-%d %H:%M:%S", odd=odd), monkeypatch)


@pytest.mark.parametrize("separator", ", ")
def test_the_column_limit(separator):
    def table(columns):
        rows = [["t[s]", "MW", *["x"] * (columns - 2)], ["0"] * columns, ["1"] * columns]
        return io.StringIO("\n".join(map(separator.join, rows)))

    assert read_series(table(16_384)).values.tolist() == [0, 1]
    with pytest.raises(ValueError, match="limit of 16,384 columns"):
        read_series(table(16_385))


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (" ", ".")])
def test_blank_lines_deep_in_a_long_file_keep_the_row_numbers(write, separator, mark):
    rows = [f"{t}{separator}0{mark}5{separator}1" + "\n" * (t % 100 == 0) for t in range(3000)]
    text = "\n".join([separator.join(["t[s]", "x[km]", "P[MW]"]), *rows])
    assert read_runs(write(text))[0].time_s.tolist() == list(range(3000))
    with pytest.raises(ValueError, match=r"row 3031,.*is over"):
        read_runs(write(text + "0000"))
