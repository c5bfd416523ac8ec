import datetime as dt
import zipfile

import openpyxl
import pytest
import xlsxwriter

from railphase._readers import read_runs, read_series, workbook

RUN = [["train", "t [s]", "x [km]", "P [kW]"], [101, 0, 1.125, 950], [101, 60, 2.25, 1.125]]


def test_numbers_and_names(write_book):
    (run,) = read_runs(write_book(Data=RUN))
    assert run.name == "101"
    assert (run.position_km.tolist(), run.p_mw.tolist()) == ([1.125, 2.25], [0.95, 0.001125])


def test_text_with_a_decimal_comma_beside_true_numbers(write_book):
    (run,) = read_runs(write_book(Data=[*RUN, [101, "120", "3,5", "1.250,5"]]))
    assert (run.position_km.tolist(), run.p_mw[-1]) == ([1.125, 2.25, 3.5], 1.2505)


def test_indices_and_row_numbers_are_the_sheets_own(write_book):
    rows = [[], [None, "A title"], [], *([None, *row] for row in RUN)]
    assert read_runs(write_book(Data=rows), {"power": 4})[0].p_mw[0] == 0.95
    with pytest.raises(ValueError, match=r"sheet 'Data', row 7, column 'P \[kW\]'.*formula"):
        read_runs(write_book(Data=[*rows, [None, 101, 120, 3, "=1+1"]]))


@pytest.mark.parametrize(
    "times",
    [
        [dt.time(23, 30), dt.time(0, 0), dt.time(0, 15)],
        [dt.timedelta(hours=hours) for hours in (23.5, 24, 24.25)],
        [dt.time(23, 30), dt.datetime(1900, 1, 1), dt.datetime(1900, 1, 1, 0, 15)],
        [dt.datetime(2024, 3, 1, 23, 30), dt.datetime(2024, 3, 2), dt.datetime(2024, 3, 2, 0, 15)],
    ],
)
def test_time_cells(write_book, times):
    series = read_series(write_book(Data=[["time", "kW"], *([time, 1] for time in times)]))
    assert series.time_s.tolist() == [84600, 86400, 87300]


def test_date_and_time_cells(write_book):
    rows = [["Date", "Time", "kW"], *([dt.date(2024, 3, day), dt.time(6), 1] for day in (1, 2))]
    assert read_series(write_book(Data=rows)).time_s.tolist() == [21600, 108000]


def test_the_sheet_with_the_columns_is_found(write_book):
    path = write_book(Cover=[["Study"], ["Mass", 400]], Empty=[], Data=RUN)
    assert read_runs(path)[0].name == "101"


def test_several_sheets_need_a_choice(write_book):
    path = write_book(Up=RUN, Down=[RUN[0], *([202, *row[1:]] for row in RUN[1:])])
    with pytest.raises(ValueError, match=r"'Up'.*'Down'.*sheet="):
        read_runs(path)
    assert read_runs(path, sheet="down")[0].name == read_runs(path, sheet=1)[0].name == "202"
    with pytest.raises(ValueError, match=r"no sheet 'Side'.*'Up', 'Down'"):
        read_runs(path, sheet="Side")


def test_a_number_is_an_index_before_it_is_a_name(write_book):
    path = write_book(**{"1": [["notes"]], "2024": RUN})
    assert read_runs(path, sheet=1)[0].name == read_runs(path, sheet=2024)[0].name == "101"


def test_the_content_counts_not_the_extension(write_book, write):
    assert read_runs(write(write_book(Data=RUN).read_bytes(), name="run.csv"))[0].end_s == 60
    assert read_runs(write("t [s]\tkm\tMW\n0\t0\t1\n60\t1\t1\n", name="run.xls"))[0].end_s == 60


def test_damaged_workbooks_and_other_archives(write_book, write, tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        archive.writestr("run.csv", "0,0,0")
    cut_off = write(write_book(Data=RUN).read_bytes()[:900], name="cut.xlsx")
    for path in (tmp_path / "runs.zip", cut_off, write(b"\xd0\xcf\x11\xe0" + bytes(600))):
        with pytest.raises(ValueError, match="not a workbook that can be read"):
            read_runs(path)


def test_the_unpacked_size_is_limited(write_book, monkeypatch):
    path = write_book(Data=RUN * 3000)
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 2 * path.stat().st_size)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        read_runs(path)


def test_a_stray_far_cell_is_refused_before_it_takes_all_memory(write_book):
    path = write_book(Data=RUN)
    book = openpyxl.load_workbook(path)
    book["Data"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(ValueError, match="column XFD and row 1048576"):
        read_runs(path)


@pytest.mark.parametrize("number_format", ["[h]:mm:ss", "yyyy-mm-dd", "h:mm"])
@pytest.mark.parametrize("value", [1.7e9, -1.7e9, 1e300, 3e6, -7e5])
def test_an_impossible_date_is_a_number(write_book, number_format, value):
    path = write_book(Data=[[*RUN[0], "checked"], *([*row, value] for row in RUN[1:])])
    book = openpyxl.load_workbook(path)
    book["Data"]["E2"].number_format = number_format
    book.save(path)
    assert read_runs(path)[0].end_s == 60


def test_a_formula_whose_writer_gave_its_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["t [s]", "MW"])
        sheet.write_column(1, 0, [0, 60])
        sheet.write_formula("B2", "=A2/30", value=0)
        sheet.write_formula("B3", "=A3/30", value=2)
    assert read_series(tmp_path / "book.xlsx").values.tolist() == [0, 2]
