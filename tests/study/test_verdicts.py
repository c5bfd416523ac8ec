"""What the two reports open with, and their comparison with no control."""

import dataclasses
import html
import re

import pytest
from rich.console import Console

import railphase as rp
from railphase._report.gain import Compared
from railphase._report.verdict import Measure
from railphase.study import VoltageLimits, load_study
from support.studies import TWO_CLUSTERS, standing, write_study

# A train at a substation is fed by it alone: 8 MVA from S1, 3 from S2, and 1 from S3.
AT_SUBSTATIONS = [standing(km, mw, end_s=60) for km, mw in ((0, 8), (40, 3), (80, 1))]
MIDWAY = [standing(20, 6, end_s=60), standing(60, 4, end_s=60, track=1)]


def printed(result):
    console = Console(width=300)
    with console.capture() as capture:
        console.print(result)
    return capture.get().splitlines()[2:]


def simulate(rating_mva, runs=AT_SUBSTATIONS, mode=None, **options):
    line = rp.Line([0, 40, 80], rating_mva=rating_mva)
    return rp.simulate(line, runs, mode or rp.FixedAngle(0), step_s=10, **options)


@pytest.mark.parametrize(
    ("rating_mva", "verdict", "tightest"),
    [
        ([10, 3.001, 5], "The design holds", "is S2: it reaches 3.00 MVA, 100% of its 3.001 MVA."),
        ([10, 2.999, 5], "does not hold: S2 is over its rating.", "is over that for 60 s"),
        ([7, 5, 0.5], "does not hold: S3 and S1 are over", "is S3: it reaches 1.00 MVA, 200%"),
        ([10, None, 5], "No verdict: S2 has no rating.", "is S1"),
        (None, "No verdict", "The most loaded converter is S1"),
    ],
)
def test_the_verdict_names_the_tightest_converter_not_the_largest(rating_mva, verdict, tightest):
    first, second, *_ = printed(simulate(rating_mva))
    assert verdict in first
    assert tightest in second


@pytest.mark.parametrize(
    ("runs", "limits_kv", "verdict"),
    [
        (MIDWAY, (27.3, 27.4, 28, 29), "does not hold: a train falls below 27.3 kV"),
        (MIDWAY, (20, 27.4, 28, 29), "The design holds"),
        ([standing(20, 6, end_s=130)], (20, 27.4, 28, 29), "stays below 27.4 kV for over 120 s"),
        ([standing(20, -6, end_s=60)], (20, 21, 27.5, 27.6), "does not hold: a train rises above"),
        (MIDWAY, (11, 12, 17.25, 18), "No verdict: the voltage limits do not suit"),
        ([standing(90, 6, end_s=60)], (), "No verdict: no train was on the line"),
        ([*MIDWAY, standing(9, 400, end_s=20)], (), "does not hold: the line collapses for 20 s"),
    ],
)
def test_voltages_and_collapses_decide_too(runs, limits_kv, verdict):
    assert verdict in printed(simulate(50, runs, voltage_limits=VoltageLimits(*limits_kv)))[0]


def test_the_comparison_is_with_the_same_day_at_angle_0_and_says_where_the_control_loses():
    limits = rp.Limits(1, 0.1, voltage_kv=(27, 28))
    sim, plain = simulate(9, MIDWAY, rp.MaxConsumption(), limits=limits), simulate(9, MIDWAY)
    idle = sim.no_control
    assert idle.substation_mva == pytest.approx(plain.substation_mva, abs=1e-6)
    assert re.search("it loses on .*line losses, active circulation", " ".join(printed(sim)))
    assert "no control" not in " ".join(printed(plain))


def test_a_figure_is_compared_as_it_is_shown_and_not_across_a_collapse():
    loss = Compared(Measure("losses", "MWh", 2, 1.004), 1.02)
    assert loss.outcome == "better"
    assert loss._replace(measure=loss.measure._replace(higher_is_better=True)).outcome == "worse"
    assert loss._replace(uncontrolled=1.001).outcome == "the same"
    assert loss._replace(lacking=True).outcome == "–"


@pytest.mark.parametrize(("rating_mva", "verdict"), [(8.2, "design holds"), (7.9, "S3 is over")])
def test_monte_carlo_holds_both_sides_of_a_shared_converter_against_its_rating(
    tmp_path, rating_mva, verdict
):
    study = load_study(write_study(tmp_path, TWO_CLUSTERS))
    line = dataclasses.replace(study.line, rating_mva=rating_mva)
    runs = [standing(km, 4) for km in (79.9, 80.1)]
    shared = dataclasses.replace(study, line=line, runs=runs, mode=rp.FixedAngle(0))
    assert verdict in printed(shared.monte_carlo(samples=20))[0]


@pytest.mark.parametrize("p_mw", [4, 70])
def test_the_reports_state_their_inputs_in_no_python_words(tmp_path, p_mw):
    study = load_study(write_study(tmp_path, TWO_CLUSTERS.replace("p_mw = 4", f"p_mw = {p_mw}")))
    sampled = study.monte_carlo(samples=99, seed=7)
    for result, method in (study.simulate(), "10 s each"), (sampled, "99, from seed 7"):
        page = result.write(tmp_path / "out")[0].read_text("utf-8")
        text = html.unescape(
            re.sub("<[^>]*>", " ", page[page.index("<main>") : page.index("</main>")])
        )
        for words in "as much power as", "study.toml", rp.__version__, "the control gains", method:
            assert words in text
        assert ("COLLAPSED" in text) == (p_mw == 70)
        assert re.findall(r"\w+_\w+|\w+\(|\bnan\b|\bNone\b|\binf\b", text) == []
