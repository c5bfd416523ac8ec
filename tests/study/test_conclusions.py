"""Conclusions that are as right as their numbers: sizes, comparisons and the one verdict."""

import dataclasses
import io
from pathlib import Path

import numpy as np
import pytest
from rich.console import Console

import railphase as rp
from railphase.study import (
    Criteria,
    DcBus,
    Schedule,
    Store,
    Verdict,
    VoltageLimits,
    check_design,
    compare,
    load_study,
)
from support.studies import TWO_CLUSTERS, standing, write_study

FIXED = rp.FixedAngle(0)
RANDOM = TWO_CLUSTERS + "[days]\ncount = 4\nmean_delay_s = 60\nload_factor = [0.9, 1.1]\n"


def printed(result):
    console = Console(file=io.StringIO(), width=400)
    console.print(result)
    return console.file.getvalue()


@pytest.fixture
def study(tmp_path):
    study = load_study(write_study(tmp_path, RANDOM))
    west = study.runs[0].reversed().on_track(1).shifted(95)
    return dataclasses.replace(study, runs=(*study.runs, west))


def test_a_size_that_a_collapse_hides_is_undetermined_wherever_it_stands(tmp_path):
    # Over 40 km, the line carries 26 MW from both sides and 13 MW from one.
    line, run = rp.Line([0, 80, 160], rating_mva=30), standing(40, 20, end_s=120)
    found = check_design(line, run, FIXED, None, 10, days=2)
    sizing = found.ratings[1]
    assert np.isnan([sizing.needed_mva.value, sizing.passing_mva]).all()
    assert (sizing.case, sizing.needed_mva.upper) == ("S1 out", np.inf)
    assert found.to_dataframes()["ratings"].loc[1, ["needed_mva", "passing_mva"]].isna().all()
    for text in repr(found), printed(found), found.write(tmp_path)[0].read_text("utf-8"):
        assert "undetermined" in text
        assert "tightest" not in text


@pytest.mark.parametrize(
    ("ratings", "step_s", "warns"),
    [
        ({60: 1.5}, 900, True),
        ({60: 1.5}, 60, True),
        ({60: 1.5}, 30, False),
        ({0: 1}, 60, True),
        ({1800: 1}, 300, True),
    ],
)
def test_a_long_step_is_named_beside_the_verdict(ratings, step_s, warns):
    given = rp.Line([0, 40, 80], rating_mva=9), standing(20, 3), FIXED, None, step_s
    options = {"criteria": Criteria(ratings=ratings)}
    results = rp.simulate(*given, **options), rp.simulate_days(*given, days=2, **options)
    for result in *results, check_design(*given, days=2, **options):
        opening = printed(result).split("\n\n")[1]
        assert (f"The step of {step_s} s is too long" in opening) == warns


def test_energy_is_judged_on_the_net(study):
    # S2 has power to spare. Whatever more it feeds into the line, it exports less.
    buses = {"S2": DcBus(rp.TimeSeries([0, 9000], 9))}
    sunny = dataclasses.replace(study, dc_buses=buses, limits=rp.Limits(0.5, 0.5))
    gain = {each.quantity: each for each in sunny.check(outages=False).control_gain}
    net, imported, exported, lost = (
        gain[name] for name in ("Net energy", "Grid import", "Grid export", "Line losses")
    )
    assert imported.difference.upper < -0.1
    assert net.difference.value == pytest.approx(lost.difference.value, abs=1e-5)
    assert [each.effect for each in (net, imported, exported)] == ["worse", *["not judged"] * 2]
    assert "it loses on net energy" in printed(sunny.simulate()).replace("the lowest voltage, ", "")


@pytest.mark.parametrize("seed", range(6))
def test_any_study_against_itself_differs_in_nothing(study, seed):
    rng = np.random.default_rng(seed)
    times = {"step_s": rng.choice([7, 60]), "control_delay_s": rng.choice([0, 25])}
    idle = Schedule(FIXED, {rng.uniform(0, 1500): FIXED})
    for mode in idle, rp.PowerDistribution(rng.uniform(0.5, 2)):
        own = dataclasses.replace(study, mode=mode, **times)
        comparison = compare([own, own], days=2)
        gain = comparison.checks[0].control_gain if mode is idle else ()
        for each in *comparison.differences, *gain:
            assert each.difference.value == 0
            assert each.effect in ("no clear change", "not judged")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda study: {"end_s": 900}, "span of time"),
        (lambda study: {"runs": study.runs[:1]}, "traffic"),
        (lambda study: {"step_s": 300}, "step"),
        (lambda study: {"dc_buses": {"S2": DcBus(store=Store(1, 1, 0.9, 1))}}, "stored energy"),
        (lambda study: {"line": rp.Line([0, 40, 80, 119])}, "length of line"),
    ],
)
def test_unlike_studies_are_not_called_better_or_worse(study, change, words):
    comparison = compare([study, dataclasses.replace(study, **change(study))])
    assert {each.effect for each in comparison.differences} == {"not comparable"}
    assert f"in its {words}" in comparison.notes[0]


def test_an_idle_delay_or_change_makes_no_difference_between_studies(study):
    idle = dataclasses.replace(study, mode=FIXED, step_s=60)
    late = dataclasses.replace(idle, control_delay_s=25, mode=Schedule(FIXED, {410: FIXED}))
    assert {each.difference.value for each in compare([idle, late]).differences} == {0}


def test_instants_give_no_verdict_on_what_they_lack(study):
    rated = dataclasses.replace(study, line=dataclasses.replace(study.line, rating_mva=50))
    assert "No verdict: the samples lack the draws of [days]." in printed(
        rated.monte_carlo(samples=400)
    )
    later = dataclasses.replace(rated, mode=Schedule(FIXED, {600: rp.FixedAngle(9)}))
    assert "10 samples are too few; the samples lack the later control of S2" in printed(
        later.monte_carlo(samples=10)
    )


def test_limits_of_another_system_hide_no_overload_and_fail_no_train():
    for rating_mva, words in (1, "does not hold: S1 and S2 are over"), (9, "limits do not suit"):
        line = rp.Line([0, 20], voltage_kv=16.5, rating_mva=rating_mva)
        for limits in None, VoltageLimits.of_system("15 kV"):
            sim = rp.simulate(line, standing(9, 4), FIXED, None, 10, voltage_limits=limits)
            assert words in printed(sim)


def test_a_sizes_interval_covers_a_case_that_collapses_now_and_then():
    line, criteria = rp.Line([0, 80, 100]), Criteria(failing_share=0.2)
    draws = {"days": 20, "load_factor": (0.5, 1.1), "outages": ["S1", "S3"], "criteria": criteria}
    runs = standing(40, 18, end_s=60), standing(99, 35, end_s=60, track=1)
    found = check_design(line, runs, FIXED, None, 10, **draws)
    assert 0 < len(found.cases[1].collapsed_days) <= 4
    assert found.ratings[1].case == "S3 out"
    assert found.ratings[1].needed_mva.upper == np.inf > found.ratings[1].needed_mva.value


def test_a_report_names_the_files_that_stay_from_an_earlier_study(study, tmp_path):
    study.check(outages=False).write(tmp_path / "out")
    page = study.simulate().write(tmp_path / "out")[0].read_text("utf-8")
    assert "no part of this one: cases.csv, control_gain.csv" in page


def test_like_studies_are(study):
    posts = dataclasses.replace(study.line, posts_km=[20, 60, 100])
    other = dataclasses.replace(study, line=posts, runs=study.runs[::-1])
    effects = {each.quantity: each.effect for each in compare([study, other]).differences}
    assert effects["Line losses"] == effects["Net energy"] == "better"


@pytest.mark.parametrize(
    ("seconds", "verdict", "words"),
    [
        (28, Verdict.PASSES, "The design holds"),
        (600, Verdict.FAILS, "does not hold: S2 is over its rating over 5 min"),
    ],
)
def test_every_command_judges_by_the_same_criteria(tmp_path, seconds, verdict, words):
    ratings = "[criteria]\nratings = [{window_s = 10, factor = 1.5}, {window_s = 300, factor = 1}]"
    study = load_study(write_study(tmp_path, TWO_CLUSTERS + ratings))
    runs = standing(40, 10.5, end_s=seconds), standing(100, 1, end_s=1200, track=1)
    line = dataclasses.replace(study.line, rating_mva=10)
    study = dataclasses.replace(study, line=line, runs=runs, mode=FIXED)
    assert study.check(days=2, outages=False).verdict is verdict
    for result in study.simulate(), study.replay(1), study.simulate_days(days=2):
        assert words in printed(result)
    assert "instants cannot tell whether S2 is over" in printed(study.monte_carlo(samples=999))


def test_a_day_that_is_shorter_than_a_window_is_refused_at_once_or_left_open():
    line, criteria = rp.Line([0, 40, 80], rating_mva=3), Criteria(ratings={1800: 1})
    runs, seen = [standing(9, 5, end_s=1000), standing(70, 2, 900, 1810, track=1)], []
    options = {"criteria": criteria, "mean_delay_s": 120, "progress": lambda *at: seen.append(at)}
    with pytest.raises(ValueError, match=r"with its delays, day \d+ lasts .* start and end"):
        check_design(line, runs, FIXED, None, 10, days=50, **options)
    assert seen == []
    short = rp.simulate(line, runs[0], FIXED, None, 10, criteria=criteria)
    assert "No verdict: the days cannot show whether S1 is over" in printed(short)


@pytest.mark.parametrize("name", ["IC", ""])
def test_runs_of_one_name_draw_the_same_in_any_order(name):
    runs = [
        standing(9 + km, 3, start_s, 900, name=name) for km, start_s in ((0, 0), (1, 0), (50, 9))
    ]

    def starts_s(listed):
        days = rp.simulate_days(
            rp.Line([0, 40, 80]), listed, FIXED, None, 60, days=2, mean_delay_s=99
        )
        return {run.position_km[0]: run.start_s for run in days.runs(1)}

    assert starts_s(runs) == starts_s(runs[::-1])
    assert len({round(start_s) for start_s in starts_s(runs).values()}) == 3


def test_one_key_chooses_the_systems_limits_and_a_default_impedance_is_named(tmp_path):
    text = TWO_CLUSTERS.replace("version = 1", 'version = 3\nsystem = "15kV"')
    with pytest.raises(ValueError, match="its default is for 25 kV"):
        load_study(write_study(tmp_path, text))
    text += "[line]\nvoltage_kv = 16.5\n[voltage_limits]\nhighest_kv = 18.5\n"
    study = load_study(write_study(tmp_path, text))
    assert study.voltage_limits == VoltageLimits(11, 12, 17.25, 18.5)
    assert (study.criteria.train_useful_kv, study.criteria.zone_useful_kv) == (13.5, 13.5)
    for result in study.simulate(), study.check(days=2), study.monte_carlo(samples=9):
        assert sum("an assumption for 50 Hz" in note for note in result.notes) == 1


def test_a_crowd_of_runs_is_refused_before_it_is_made_or_solved(tmp_path):
    text = TWO_CLUSTERS + "headway_s = 0.001\ncount = 100000\n"
    with pytest.raises(ValueError, match="100,000 runs are under way"):
        load_study(write_study(tmp_path, text))
    with pytest.raises(ValueError, match="5,000 runs are under way at 00:00:00"):
        rp.simulate(rp.Line([0, 40, 80]), [standing(9, 0.01)] * 5000, FIXED)


def test_a_version_3_file_means_what_it_always_did():
    study = load_study(Path(__file__).with_name("data") / "version_3" / "study.toml")
    assert study.voltage_limits == VoltageLimits(11, 12, 17.25, 18)
    times = {"useful_window_s": 1800, "least_useful_s": 30}
    assert study.criteria == Criteria(train_useful_kv=14.2, zone_useful_kv=14, **times)
