import base64
import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import railphase as rp
from railphase._display.drawing import thinned
from railphase._report.files import spreadsheets as tables
from railphase._report.files.folder import locked, write_together
from support.studies import standing

NAMES = ["<b>", "=1+1", "@x", "$\\bad$", "_列车\x07", 'a,"nan";\n=b']


@pytest.fixture(scope="module")
def sim():
    line = rp.Line([0, 40, 80, 120], names=["-A", "<i>", "C", "D"], rating_mva=5)
    runs = [standing(9 + n, 2, end_s=100, name=name) for n, name in enumerate(NAMES)]
    runs += [standing(20, 500, 50, 55, name="heavy"), standing(100, 2, end_s=100, name="far")]
    return rp.simulate(line, runs, rp.MaxConsumption())


@pytest.fixture(scope="module")
def folder(sim, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    sim.write(folder, title="<script>alert(1)</script>", xlsx=True, train_steps=True)
    return folder


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_tables_hold_the_simulation(sim, folder):
    steps = rows_of(folder / "steps.csv")
    assert float(steps[7]["p_mw[C]"]) == pytest.approx(sim.substation_mva[7, 2].real, abs=1e-6)
    assert (steps[50]["status[<i>]"], steps[50]["p_mw[C]"]) == ("COLLAPSE", "")
    assert len(rows_of(folder / "train_steps.csv")) == 705
    for name in "substations", "clusters", "trains", "energy":
        assert float(rows_of(folder / f"{name}.csv")[0]["collapsed_s"]) == 5


def test_names_stay_text_in_csv(folder):
    names = [row["name"] for row in rows_of(folder / "trains.csv")]
    assert names[:3] == ["<b>", "'=1+1", "'@x"]
    assert names[5] == NAMES[5]
    assert rows_of(folder / "substations.csv")[0]["name"] == "'-A"


def test_names_stay_text_in_xlsx(sim, folder):
    sheet = pytest.importorskip("openpyxl").load_workbook(folder / "tables.xlsx")["trains"]
    assert (sheet["A3"].value, sheet["A3"].data_type) == ("=1+1", "s")
    assert sheet["E3"].value == pytest.approx(sim.trains[1].traction_mwh, abs=1e-6)


def test_names_stay_text_in_the_report_and_its_plots(folder):
    html = (folder / "report.html").read_text("utf-8")
    assert not re.search("<(b|i|script)>", html)
    assert "&lt;b&gt;" in html
    plots = [base64.b64decode(svg) for svg in re.findall(r'svg\+xml;base64,([^"]+)', html)]
    texts = [set(ElementTree.fromstring(svg).itertext()) for svg in plots]
    feeding, trains = texts[2:4]
    assert {"-A", "<i>", "cluster <i>"} <= feeding
    assert {"<b>", "=1+1", "$\\bad$", "_列车 "} <= trains


def test_the_report_marks_what_a_collapse_touches(folder):
    html = (folder / "report.html").read_text("utf-8")
    marked = {name for name, row in re.findall(r'"row">(.*?)</th>(.*)', html) if "†" in row}
    assert [name in marked for name in ("C", "D", "heavy", "far")] == [True, False, True, False]


@pytest.mark.parametrize("end_s", [0, 5])
def test_a_study_that_collapsed_throughout_has_a_report(tmp_path, end_s):
    sim = rp.simulate(rp.Line([0, 40]), standing(20, 500, end_s=end_s), rp.MaxConsumption())
    report, *_ = sim.write(tmp_path)
    assert "COLLAPSED" in report.read_text("utf-8")
    assert not re.search(r">nan\b", report.read_text("utf-8"))


def test_a_long_table_goes_on_in_the_next_sheet(sim, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_SHEET_ROWS", 60)
    tables.write_xlsx({"steps": sim.to_dataframes()["steps"]}, tmp_path / "t.xlsx")
    book = pytest.importorskip("openpyxl").load_workbook(tmp_path / "t.xlsx")
    assert [(sheet.title, sheet.max_row) for sheet in book] == [("steps", 61), ("steps 2", 41)]


def test_thinning_keeps_peaks_and_gaps():
    values = np.zeros(86_399)
    values[[5, 40_000, 50_000, -1]] = 9, -7, np.nan, 3
    time_s, kept = thinned(np.arange(values.size), values)
    assert kept.size <= 2000
    assert {5, 40_000, 50_000, 86_398} <= set(time_s)
    assert (np.diff(time_s) >= 0).all()


def write_new(path):
    path.write_text("new")


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failed_write_leaves_everything_as_it_was(tmp_path, failure):
    def fail(path):
        path.write_text("half")
        raise failure

    (tmp_path / "a").write_text("old")
    for folder in tmp_path, tmp_path / "new" / "deeper":
        with pytest.raises(type(failure)), locked(folder):
            write_together(folder, {"a": write_new, "b": fail})
        assert contents(tmp_path) == {"a": b"old"}


def test_a_file_that_cannot_be_replaced_undoes_the_others(tmp_path, monkeypatch):
    for name in "ac":
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def locked_like_an_open_workbook(source, target):
        if source == tmp_path / "c":
            raise PermissionError(source)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked_like_an_open_workbook)
    with pytest.raises(PermissionError):
        write_together(tmp_path, dict.fromkeys("abc", write_new))
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}
