"""`railphase check`, `replay` and `compare`."""

import html
import re
import shlex

import pandas as pd
import pytest

from railphase.cli import main
from railphase.study import compare, load_study
from support.studies import SMALL, write_study

DAYS = """
[monte_carlo]
mean_delay_s = 60
load_factor = [0.1, 0.2]
[days]
count = 12
load_factor = [0.8, 1.2]
[criteria]
ratings = [{ window_s = 0, factor = 1.5 }, { window_s = 90, factor = 1 }]
failing_share = 0.3
outages = ["<b> & co"]
"""


def study_text(rating_mva):
    named = f"position_km = 0\nname = '<b> & co'\nrating_mva = {rating_mva}"
    return SMALL.replace("position_km = 0", named).replace("version = 1", "version = 2") + DAYS


def test_the_exit_status_tells_the_verdict_from_a_study_that_cannot_run(tmp_path, capsys):
    for rating_mva, options, status, words in (
        (9, [], 0, "The design passes in every case."),
        (9, ["--days", "3", "--no-outages"], 4, "it takes 11 days to pass"),
        (1, ["--xlsx"], 3, "The design fails in 1 of 2 cases: Whole line."),
        (-1, [], 1, "rating_mva"),
    ):
        path = write_study(tmp_path, study_text(rating_mva))
        assert main(["check", str(path), *options]) == status
        assert words in "".join(capsys.readouterr())
    cases = pd.read_csv(tmp_path / "study-check" / "cases.csv")
    assert list(cases["failing_days"]) == [12, 0]


def test_the_reports_command_replays_the_day_of_its_row(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_study(tmp_path, study_text(9))
    assert main(["check", str(path), "--seed", "8", "--checkpoint", "saved"]) == 0
    page = (tmp_path / "study-check" / "report.html").read_text("utf-8")
    assert "<b>" not in page
    assert "late by 60 s on average (exponentially distributed), and draws 80% to 120%" in page
    command = shlex.split(html.unescape(re.findall(r"railphase (replay .*?)</dd>", page)[-1]))
    assert main(command) == 0
    days = pd.read_csv("study-check/days.csv").set_index(["case", "day"])
    row = days.loc["<b> & co out", int(command[2].removeprefix("--day="))]
    replayed = pd.read_csv("study-replay/substations.csv")
    assert list(replayed["peak_mva"]) == [row["peak_mva[S2]"], row["peak_mva[S3]"]]

    seen = []
    load_study(path).check(seed=8, days=13, checkpoint="saved", progress=lambda *a: seen.append(a))
    assert seen == [(36, 39), (37, 39), (38, 39), (39, 39)]


def test_compared_studies_share_their_days_and_say_where_they_cannot(tmp_path, capsys):
    freight = "[[run]]\nname = 'Freight'\nfrom_km = 80\nto_km = 0\nspeed_kmh = 200\np_mw = 2\n"
    text = study_text(9)
    others = {
        "same.toml": text.replace("count = 12", "count = 5\nseed = 9"),
        "more.toml": text + freight,
    }
    paths = [write_study(tmp_path, text, others), *(tmp_path / name for name in others)]
    assert main(["compare", *map(str, paths)]) == 0
    assert "The 1 of its 2 runs that have a namesake" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "study-compare" / "differences.csv", index_col=[0, 1])
    assert not table.loc["same", "difference"].any()
    grid = table.loc["more", "Grid import"]
    # 2 MW for 0.4 h, with a load factor near 1 and the losses.
    assert 0.7 < grid["difference_lower"] < grid["difference"] < grid["difference_upper"] < 0.95
    assert grid["effect"] == "not comparable"
    base, more = compare([load_study(paths[0]), load_study(paths[2])], days=2).checks
    assert base.days().runs(1)[0].start_s == more.days().runs(1)[0].start_s > 0
    assert main(["compare", str(paths[0])]) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("window_s = 90", "window_s = 0", "window of 0 s twice"),
        ("factor = 1.5", "factor = 150", r"\[criteria\].*per cent"),
        ('outages = ["<b> & co"]', 'outages = ["S22"]', 'did you mean "S2"'),
        ("[0.8, 1.2]", "[80, 120]", r"\[days\].*per cent"),
    ],
)
def test_a_mistake_in_the_days_or_the_criteria_names_its_table(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        load_study(write_study(tmp_path, study_text(9).replace(old, new)))
