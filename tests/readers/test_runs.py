from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from railphase._readers import read_runs

SIMULATED = Path(__file__).parents[3] / "shared" / "data" / "runs_100km"
HEADER = "train,t [s],x [km],P [MW]\n"


def test_a_lone_run_is_named_after_its_file(write):
    (run,) = read_runs(write("t [min],x [mi],P [W]\n1,1,5e6\n2,2,0\n", name="IC 7.txt"))
    assert (run.name, run.track, run.start_s) == ("IC 7", 0, 60)
    assert (run.position_km[0], run.p_mw[0], run.q_mvar[0]) == (1.609344, 5, 0)


def test_many_trains(write):
    text = (
        "Train No.,t [s],x [km],P [MW],Q [kvar],Track\n"
        "007,0,0,1,100,1\n=1+1,0,50,2,200,0\n007,9,0.1,3,300,1.0\n=1+1,5,49.9,4,400,0\n"
    )
    first, second = read_runs(write(text))
    assert (first.name, first.track, first.q_mvar.tolist()) == ("007", 1, [0.1, 0.3])
    assert (second.name, second.track, second.position_km.tolist()) == ("=1+1", 0, [50, 49.9])


@pytest.mark.parametrize(
    "rows",
    [
        "Re 1,0,0,1\n,5,0,1\nB,0,9,1\n,5,9,1\n",
        "Re 1,0,0,1\n RE\xa01 ,5,0,1\nB,0,9,1\nB,5,9,1\n",
        "Re 1,0,0,1\nRe 1,5,0,1\nTotal,5,0,2\nB,0,9,1\nB,5,9,1\nTotal,5,18,2\n",
    ],
    ids=["merged cells", "spelling", "subtotals"],
)
def test_train_names(write, rows):
    runs = read_runs(write(HEADER + rows))
    assert [(run.name, run.time_s.tolist()) for run in runs] == [("Re 1", [0, 5]), ("B", [0, 5])]


def test_a_train_may_enter_at_the_last_step(write):
    runs = read_runs(write(HEADER + "A,0,0,1\nA,5,0,1\nB,5,9,1\n"))
    assert [run.time_s.size for run in runs] == [2, 1]


def test_jitter_and_jumps_in_power_are_kept(write):
    (run,) = read_runs(write(HEADER + "A,0,1,4\nA,5,1.01,4\nA,5,1.01,0\nA,6,1.002,0\n"))
    assert run.position_km.tolist() == [1, 1.01, 1.01, 1.002]
    assert run.p_mw.tolist() == [4, 4, 0, 0]


def test_a_jump_in_a_file_that_runs_backwards(write):
    (run,) = read_runs(write(HEADER + "A,6,1,0\nA,5,1,0\nA,5,1,4\nA,0,1,4\n"))
    assert run.p_mw.tolist() == [4, 4, 0, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,0,0,1\nA,1,0,1\nA,0,0,2\nA,1,0,2\n", "row 4.*also the time of row 2.*several trains"),
        ("A,0,0,1\nA,0,50,1\nA,1,0,1\n", "row 3.*also the time of row 2"),
        ("".join(f"A,{t},{50 * (t % 2)},1\n" for t in range(6)), "row 3.*to and fro"),
        ("A,0,0,1\nA,1,0,1\n,2,0,1\n", "row 4.*names no train"),
        ("".join(f"A,{60 * (t // 60)},{t / 50},1\n" for t in range(90)), "lost their seconds"),
        ("A,0,0,1\nA,1,0,1\nB,,0,1\n", "row 4.*holds no time"),
        ("A,0,0,1\n", "row 2.*only time"),
        ("A,1,0,1\nA,2,0,1\nCelkem,3,0,2\n", "row 4.*only time"),
        ("A,0,0,1\nA,1,0,4000\n", "row 3.*Check the unit"),
    ],
)
def test_rows_that_make_no_run(write, rows, message):
    with pytest.raises(ValueError, match=message):
        read_runs(write(HEADER + rows))


def test_track_labels(write):
    text = "train,t [s],km,MW,track\nA,0,0,1,Down\nA,1,0,1,down\nB,0,0,1,UP\nB,1,0,1,\n"
    assert [run.track for run in read_runs(write(text))] == [1, 0]
    path = write(text.replace("UP", "2"))
    assert [run.track for run in read_runs(path, tracks={"down": 0, 2: 1})] == [0, 1]
    assert [run.track for run in read_runs(path, {"track": False})] == [0, 0]
    with pytest.raises(ValueError, match=r"row 4.*tracks=\{'East'"):
        read_runs(write(text.replace("UP", "East")))
    with pytest.raises(ValueError, match=r"row 3.*another track"):
        read_runs(write(text.replace("down", "up")))


@pytest.mark.parametrize("fed_back", ["2", "-2"])
def test_braking_power_in_its_own_column(write, fed_back):
    path = write(f"t [s],km,Traction power [MW],Regen [MW]\n0,0,4,0\n9,0,0,{fed_back}\n")
    with pytest.raises(ValueError, match="braking_power"):
        read_runs(path)
    assert read_runs(path, {"braking_power": "Regen"})[0].p_mw.tolist() == [4, -2]
    assert read_runs(path, {"power": 2})[0].p_mw.tolist() == [4, 0]


def test_missing_values(write):
    path = write(HEADER + "A,0,0,1\nA,1,0,NaN\nA,2,0,3\n")
    assert read_runs(path, missing="skip")[0].time_s.tolist() == [0, 2]
    assert read_runs(path, missing="zero")[0].p_mw.tolist() == [1, 0, 3]
    with pytest.raises(ValueError, match=r"row 3, column 'x \[km\]'"):
        read_runs(write(HEADER + "A,0,0,1\nA,1,,1\n"), missing="zero")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("runs") / "run.txt"


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    powers=st.lists(st.floats(-999, 999), min_size=2, max_size=6),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    form=st.sampled_from(["{!r}", "{:.2f}", "{:.3f}", "{:.6e}", "{:.0f}"]),
    header=st.booleans(),
)
def test_numbers_come_back_as_written(scratch, powers, dialect, form, header):
    separator, mark = dialect
    rows = [[form.format(float(x)) for x in (60 * i, i, p)] for i, p in enumerate(powers)]
    lines = [["t[s]", "x[km]", "P[MW]"]] * header + rows
    scratch.write_text("\n".join(separator.join(line) for line in lines).replace(".", mark))
    (run,) = read_runs(scratch, {"time": (0, "s"), "position": (1, "km"), "power": (2, "MW")})
    assert run.p_mw.tolist() == [float(row[2]) for row in rows]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 90), st.integers(0, 8), st.text('019,;.:-+"# \t\n/eT[é', max_size=5))
def test_damage_gives_runs_or_a_message_with_the_file(scratch, start, length, junk):
    text = "train,time,x [km],P [MW]\nA,2024-03-01T06:00:00Z,0.5,1\nA,2024-03-01T06:01:00Z,1.5,-2\n"
    scratch.write_text(text[:start] + junk + text[start + length :], encoding="utf-8")
    try:
        outcome = read_runs(scratch)
    except ValueError as error:
        outcome = str(error).startswith(str(scratch))
    assert outcome


@pytest.mark.skipif(not SIMULATED.is_dir(), reason="the simulated runs are not here")
@pytest.mark.parametrize("train", ["HS_AF", "HS_FA", "SUB_AF", "FR_AF"])
def test_a_simulators_files_read_as_numpy_reads_them(train):
    path = SIMULATED / f"train_timetable_{train}.txt"
    (run,) = read_runs(path, {"time": (0, "s"), "position": (2, "km"), "power": (3, "MW")})
    assert_array_equal([run.time_s, run.position_km, run.p_mw], np.loadtxt(path).T[[0, 2, 3]])
