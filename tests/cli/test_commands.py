import re
import subprocess
import sys
from pathlib import Path

import pytest

import railphase as rp
from railphase.cli import main
from support.studies import RUN, SMALL, write_study

QUICK_START = Path(__file__).parents[2] / "docs" / "quick-start.md"
RUN_FILE = "time [s],position [km],power [MW]\n0,0,4\n100,5,4\n"


def test_init_writes_a_study_that_gains_what_the_quick_start_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "demo"]) == 0
    assert main(["run", "demo/study.toml"]) == 0
    printed = capsys.readouterr()
    assert not printed.err
    assert "Line losses" in printed.out
    assert len(printed.out.splitlines()) < 55
    tables = {
        f"{name}.csv" for name in ["substations", "clusters", "trains", "energy", "steps", "notes"]
    }
    written = {path.name for path in (tmp_path / "demo" / "study-results").iterdir()}
    assert written == {"report.html", *tables}

    assert "The design holds" in printed.out
    assert "27.5 kV" not in printed.out
    report = (tmp_path / "demo" / "study-results" / "report.html").read_text("utf-8")
    gains = re.findall(
        r"^\| (.+) \| ([\d.]+) \| ([\d.]+) \|$", QUICK_START.read_text("utf-8"), re.M
    )
    assert len(gains) == 9
    for figure, controlled, uncontrolled in gains:
        assert f"{figure}</th><td>{controlled}</td><td>{uncontrolled}</td>" in report


def test_the_version_is_printed(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"railphase {rp.__version__}\n"


def test_init_replaces_nothing(tmp_path, capsys):
    write_study(tmp_path, "mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "init replaces nothing" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_results_replace_earlier_results_and_nothing_else(tmp_path, capsys):
    study, out = write_study(tmp_path, SMALL + "name = '[red]\\'"), tmp_path / "out"
    out.mkdir()
    (out / "trains.csv").write_text("mine")
    (out / "mine.txt").write_text("mine")
    run = ["run", str(study), "--out", str(out)]
    assert main(run) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (out / "trains.csv").read_text() == "mine"

    assert main([*run, "--overwrite", "--xlsx"]) == 0
    write_study(tmp_path, SMALL.replace("step_s = 10", "title = '[/bold]'\nstep_s = 10"))
    assert main(run) == 0
    printed = capsys.readouterr().out
    assert "[/bold]" in printed
    assert "From an earlier study, and not replaced: tables.xlsx" in printed
    assert "run 1" in (out / "trains.csv").read_text()
    assert (out / "mine.txt").read_text() == "mine"

    write_study(tmp_path, SMALL + "track = 9")
    before = (out / "report.html").read_bytes()
    assert main(run) == 1
    assert (out / "report.html").read_bytes() == before


def test_an_input_is_never_overwritten(tmp_path, capsys):
    text = SMALL.replace(RUN, "[[run]]\nfile = 'trains.csv'")
    study = write_study(tmp_path, text, {"trains.csv": RUN_FILE})
    assert main(["run", str(study), "--out", str(tmp_path), "--overwrite"]) == 1
    assert "would replace this input" in capsys.readouterr().err
    assert (tmp_path / "trains.csv").read_text() == RUN_FILE


@pytest.mark.parametrize(
    ("text", "arguments", "status", "message"),
    [
        (SMALL, ["run", "absent.toml"], 1, "there is no study file absent.toml"),
        (SMALL, ["run", "study.toml", "--out", "study.toml/x"], 1, "a file, not a folder"),
        (SMALL, ["run", "study.toml", "--xls"], 2, "--xlsx"),
        (SMALL, ["run"], 2, "STUDY_FILE"),
        (SMALL.replace(RUN, ""), ["run", "."], 1, "add a [[run]] table"),
        (SMALL + "trak = 1", ["run", "."], 1, 'did you mean "track"?'),
        ("end = '-1 h'\n" + SMALL, ["run", "."], 1, "study.toml: the study would run"),
        (SMALL.replace(RUN, ""), ["monte-carlo", "."], 1, "there is no traffic"),
        (SMALL, ["monte-carlo", ".", "--samples", "1.5"], 1, "whole number"),
        (SMALL, ["monte-carlo", ".", "--scheduler", " "], 1, "--scheduler is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_mistake_gets_a_message_a_status_and_no_output(
    tmp_path, monkeypatch, capsys, text, arguments, status, message
):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path, text)
    assert main(arguments) == status
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


@pytest.mark.parametrize("absent", ["click", "pandas"])
def test_without_the_extra_the_command_names_it(tmp_path, absent):
    code = f"import runpy, sys; sys.modules['{absent}'] = None; "
    code += "runpy.run_module('railphase', run_name='__main__')"
    command = [sys.executable, "-c", code, "run", str(write_study(tmp_path))]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "install railphase[study]" in done.stderr
    assert "Traceback" not in done.stderr
