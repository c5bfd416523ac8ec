"""No row of data is dropped, and no train is carried across a gap."""

import io
import re

import pytest

from railphase import read_runs, read_series

HEADER = "train,t [s],x [km],P [MW]\n"


def runs_of(text, *columns, **options):
    return read_runs(io.StringIO(text), *columns, **options)


def spans(runs, unit_s=1):
    return [(run.name, run.start_s / unit_s, run.end_s / unit_s) for run in runs]


@pytest.mark.parametrize("name", ["Total", "SUM", "Mean", "avg", "Summe", "合计", "#7", "!x"])
@pytest.mark.parametrize(
    "rows",
    [
        "{0},0,5,1\n{0},60,6,1\nA,0,0,1\nA,60,1,1\n",
        "A,0,0,1\nA,60,1,1\n{0},60,5,1\n{0},120,6,1\n",
        "A,0,0,1\n{0},0,5,1\nA,60,1,1\n{0},60,6,1\n",
    ],
    ids=["first", "last", "interleaved"],
)
def test_a_train_may_have_any_name(name, rows):
    runs = runs_of(HEADER + rows.format(name))
    assert {run.name: run.time_s.size for run in runs} == {"A": 2, name: 2}


def test_a_label_in_an_unused_column():
    text = "note,t [s],x [km],P [MW]\n,0,0,1\n,10,1,2\n,20,2,3\nSum,30,3,4\n"
    assert runs_of(text)[0].p_mw.tolist() == [1, 2, 3, 4]
    site = io.StringIO("site,time,MW\nTotal,06:00,1\nTotal,07:00,2\n")
    assert read_series(site).values.tolist() == [1, 2]


@pytest.mark.parametrize("total", ["Total,00:20:00,9,6", "Mean,06:10:00,4,2", "Total,,9,6"])
def test_a_true_total_is_left_out_and_noted(total):
    text = f"stop,time,x [km],P [MW]\nX,06:00:00,0,1\nY,06:10:00,4,2\nZ,06:20:00,9,3\n{total}\n"
    (run,) = runs_of(text)
    assert run.p_mw.tolist() == [1, 2, 3]
    assert [note for note in run.notes if "left out" in note and "row 5" in note]


def test_rows_that_start_like_comments():
    (run,) = runs_of(HEADER + "A,0,0,1\n# A,30,9,9\nA,60,1,1\n")
    assert run.notes == ("file: rows that are commented out were left out (row 3).",)
    with pytest.raises(ValueError, match=r"row 2.*starts as a comment"):
        runs_of(HEADER + "# 12,0,5,1\n# 12,60,6,1\nA,0,0,1\nA,60,1,1\n")


def test_a_named_train_above_numbered_ones_without_a_header():
    columns = {"train": 0, "time": (1, "s"), "position": (2, "km"), "power": (3, "MW")}
    text = "".join(f"{name},{t},0,1\n" for name in ("Sprinter", 101, 102) for t in (0, 60))
    assert [run.name for run in runs_of(text, columns)] == ["Sprinter", "101", "102"]


def test_a_plain_file_has_no_notes_and_a_faulty_one_few():
    assert runs_of(HEADER + "A,0,0,1\nA,60,1,1\n")[0].notes == ()
    rows = "".join(f"A,{t},0,{'' if t % 2 else 1}\n# pause\n" for t in range(99))
    assert runs_of(HEADER + rows, missing="skip")[0].notes == (
        "file: left out as no data: row 3, '# pause' and 98 more.",
        "file: rows without a power were left out (row 4 and 48 more).",
    )


def sampled(step_s, *legs):
    rows = [
        f"A,{start_s + step_s * n},{from_km + n * step_s / 50},1\n"
        for start_s, from_km in legs
        for n in range(4)
    ]
    return HEADER + "".join(rows)


@pytest.mark.parametrize(("step_s", "later_s"), [(1, 600), (10, 3600), (60, 1800), (600, 9000)])
def test_a_run_is_split_at_a_gap(step_s, later_s):
    runs = runs_of(sampled(step_s, (0, 0), (later_s, 0)))
    assert spans(runs) == [("A", 0, 3 * step_s), ("A", later_s, later_s + 3 * step_s)]
    assert len(runs_of(sampled(step_s, (0, 0), (later_s, 0)), max_gap_s=later_s)) == 1


def test_a_stop_without_rows_is_no_gap():
    assert spans(runs_of(sampled(1, (0, 0), (120, 0.06)))) == [("A", 0, 123)]


def test_a_train_that_ran_on_through_a_gap_is_refused_with_advice_that_works():
    text = sampled(1, (0, 0), (1000, 20))
    with pytest.raises(ValueError, match=r"row 6.*ran on") as error:
        runs_of(text)
    bridge_s, split_s = map(float, re.findall(r"max_gap_s=(\d+)", str(error.value)))
    assert spans(runs_of(text, max_gap_s=bridge_s)) == [("A", 0, 1003)]
    assert spans(runs_of(text, max_gap_s=split_s)) == [("A", 0, 3), ("A", 1000, 1003)]


def test_the_advice_to_interpolate_does_not_bridge_the_night_too():
    text = sampled(1, (0, 0), (1000, 20), (86400, 0))
    with pytest.raises(ValueError, match="max_gap_s=998 to interpolate"):
        runs_of(text)
    assert spans(runs_of(text, max_gap_s=998)) == [("A", 0, 1003), ("A", 86400, 86403)]


def test_skipped_rows_make_a_gap_too():
    rows = "".join(f"A,{t},0,{'' if 50 < t < 900 else 1}\n" for t in range(0, 1000, 10))
    assert spans(runs_of(HEADER + rows, missing="skip")) == [("A", 0, 50), ("A", 900, 990)]


def test_a_lone_row_after_a_gap_is_refused():
    with pytest.raises(ValueError, match=r"row 4.*only time"):
        runs_of(HEADER + "A,0,0,1\nA,600,9,1\nA,86400,0,1\n")


def test_a_train_may_come_back_on_the_other_track():
    rows = "A,0,0,1,0\nA,60,1,1,0\nA,9000,1,1,1\nA,9060,0,1,1\n"
    assert [run.track for run in runs_of(HEADER.replace("\n", ",track\n") + rows)] == [0, 1]


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ("1,A,23:30 1,A,00:30 1,B,06:00 1,B,07:00", [(23.5, 24.5), (6, 7)]),
        ("1,A,23:30 1,A,00:30 1,B,01:00 1,B,02:00", [(23.5, 24.5), (25, 26)]),
        ("1,A,23:30 1,A,00:30 1,B,23:45 1,B,00:15", [(23.5, 24.5), (23.75, 24.25)]),
        ("1,A,23:30 1,A,00:30 2,A,23:30 2,A,00:30", [(23.5, 24.5), (47.5, 48.5)]),
        ("1,A,23:30 2,A,00:30 2,A,23:30 3,A,00:30", [(23.5, 24.5), (47.5, 48.5)]),
        ("3,A,00:30 2,A,23:30 2,A,00:30 1,A,23:30", [(23.5, 24.5), (47.5, 48.5)]),
        ("1,A,23:30 1,A,24:30 2,B,06:00 2,B,07:00", [(23.5, 24.5), (30, 31)]),
    ],
)
def test_service_dates_and_calendar_dates(rows, hours):
    text = "date,train,time,km,MW\n" + "".join(f"2024-03-0{x}:00,0,1\n" for x in rows.split())
    assert [span[1:] for span in spans(runs_of(text), 3600)] == hours


@pytest.mark.parametrize(
    ("clocks", "minutes"),
    [
        ("01:58 02:01 02:01", 3),
        ("02:50 02:55 03:05", 15),
        ("02:50 02:55 02:00 02:00 02:05", 15),
        ("02:10 02:20 02:20 02:30", 20),
    ],
)
def test_runs_in_the_hour_that_comes_twice(clocks, minutes):
    rows = [f"2024-10-27 {clock},0,{n}\n" for n, clock in enumerate(clocks.split())]
    (run,) = runs_of("time,km,MW\n" + "".join(rows), timezone="Europe/Berlin")
    assert run.end_s - run.start_s == 60 * minutes


@pytest.mark.parametrize("later", ["", "D,180,3,1\n"])
def test_a_stop_whose_power_is_the_mean_by_chance_is_kept(later):
    text = f"stop,t [s],x [km],P [MW]\nA,0,0,1\nB,60,1,3\nAVG,130,2.5,2\n{later}"
    assert runs_of(text)[0].time_s[:3].tolist() == [0, 60, 130]


def test_a_gap_of_minutes_across_which_the_power_changes():
    def text(later_km):
        rows = [f"A,{t},{t / 50},-3\n" for t in range(5)]
        return HEADER + "".join(rows + [f"A,{240 + t},{later_km + t / 50},4\n" for t in range(5)])

    assert spans(runs_of(text(0.08))) == [("A", 0, 4), ("A", 240, 244)]
    with pytest.raises(ValueError, match="ran on") as error:
        runs_of(text(4.8))
    bridge_s, split_s = map(float, re.findall(r"max_gap_s=(\d+)", str(error.value)))
    assert len(runs_of(text(4.8), max_gap_s=bridge_s)) == 1
    assert len(runs_of(text(4.8), max_gap_s=split_s)) == 2


@pytest.mark.parametrize(("step_s", "later_s"), [(1, 200), (60, 1200)])
def test_a_long_step_that_is_no_gap_is_noted(step_s, later_s):
    (run,) = runs_of(sampled(step_s, (0, 0), (later_s, 3 * step_s / 50)))
    assert run.notes == ("file: a train was interpolated across each unusually long step (row 6).",)


@pytest.mark.parametrize(
    ("day", "zone"), [("2024-10-27", "Europe/Berlin"), ("2024-04-07", "Australia/Sydney")]
)
def test_clocks_that_go_back_are_not_sorted_into_order(day, zone):
    rows = [f"{day} 02:{minute:02},{km},1\n" for km, minute in enumerate([50, 55, 0, 5])]
    text = "time,km,MW\n" + "".join(rows)
    with pytest.raises(ValueError, match=r"row 4.*as clocks do in autumn: give timezone"):
        runs_of(text)
    (run,) = runs_of(text, timezone=zone)
    assert (run.position_km.tolist(), run.end_s - run.start_s) == ([0, 1, 2, 3], 900)


@pytest.mark.parametrize(
    ("day", "hours", "noted"),
    [("03-31", "0134", True), ("10-27", "1223", True), ("03-30", "0134", False)],
)
def test_a_change_of_the_clocks_without_a_zone_is_noted(day, hours, noted):
    text = "time,MW\n" + "".join(f"2024-{day} 0{hour}:00,1\n" for hour in hours)
    notes = read_series(io.StringIO(text)).notes
    assert any("clocks may have changed" in note for note in notes) == noted
