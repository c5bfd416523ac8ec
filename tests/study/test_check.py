"""Verdicts on designs whose voltages and loads follow from a closed formula."""

import dataclasses
import math

import numpy as np
import pytest

import railphase as rp
from railphase.study import Criteria, DcBus, Store, Verdict, VoltageLimits, check_design
from support.studies import standing

LINE = rp.Line([0, 80, 160])
# A train in the middle of a zone has two halves of its own track in parallel.
OHM = (0.15 + 0.55j) * 80 / 4
WIDE = VoltageLimits(5, 6, 40, 41)
OFF = {"train_useful_kv": 0, "zone_useful_kv": 0}


def mid_zone_kv(p_mw):
    half = 27.5**2 / 2 - p_mw * OHM.real
    return math.sqrt(half + math.sqrt(half**2 - (p_mw * abs(OHM)) ** 2))


def steps(km, *spells, **others):
    """A standing train that draws each (MW, seconds) in turn."""
    p_mw, lengths_s = zip(*spells, strict=True)
    return rp.Run(np.cumsum([0, *lengths_s]).repeat(2)[1:-1], km, np.repeat(p_mw, 2), **others)


def check(runs, line=LINE, limits=WIDE, criteria=None, **options):
    options = {"days": 2, "outages": False, "voltage_limits": limits, "threads": 1} | options
    criteria = Criteria(**OFF | (criteria or {}))
    return check_design(line, runs, rp.FixedAngle(0), None, 10, criteria=criteria, **options)


def assert_just(passing, failing, criterion, margin, place):
    assert (passing.verdict, failing.verdict) == (Verdict.PASSES, Verdict.FAILS)
    (broken,) = [each for each in failing.findings if each.verdict is Verdict.FAILS]
    assert (broken.criterion, broken.place) == (criterion, place)
    assert broken.margin == pytest.approx(-margin, abs=1e-4)
    (kept,) = [each for each in passing.findings if each.criterion == criterion]
    assert 0 <= kept.margin <= 1.01 * margin


@pytest.mark.parametrize(
    ("window_s", "factor", "need_mva", "words", "place"),
    [
        (0, 2, 12 / 2, "at any instant", "S2 at 00:01:40"),
        (45, 1.5, (12 * 30 + 6 * 15) / 45 / 1.5, "over 45 s", "S2"),
        (300, 1, (12 * 30 + 6 * 200 + 2 * 70) / 300, "over 5 min", "S2"),
    ],
)
def test_a_rating_over_a_window(window_s, factor, need_mva, words, place):
    # Trains at a substation draw from it alone, and without loss.
    runs = [steps(80, (1, 100), (11, 30), (5, 200), (0, 70)), standing(80, 1, end_s=400, track=1)]
    passing, failing = (
        check(runs, rp.Line([0, 80, 160], rating_mva=mva), criteria={"ratings": {window_s: factor}})
        for mva in (need_mva / 0.999, need_mva / 1.001)
    )
    assert_just(passing, failing, f"Converter load {words}", 0.1 * factor, place)
    sizing = failing.ratings[1]
    assert (sizing.needed_mva.value, sizing.passing_mva) == pytest.approx((need_mva, need_mva))


RUNS = [
    steps(40, (2, 100), (18, 60), (-1, 50), (16, 90), (18, 40), name="Up"),
    steps(120, (-8, 70), (3, 30), (-8, 110), (0, 50), track=1, name="Down"),
]


def test_the_lowest_and_the_highest_voltage():
    low_kv, high_kv = mid_zone_kv(18), mid_zone_kv(-8)
    low = (
        check(RUNS, limits=VoltageLimits(low_kv + d, low_kv + 0.1, 40, 41)) for d in (-0.01, 0.01)
    )
    assert_just(*low, "Lowest voltage", 0.01, "Up at km 40.0")
    high = (check(RUNS, limits=VoltageLimits(5, 6, 27.6, high_kv + d)) for d in (0.01, -0.01))
    assert_just(*high, "Highest voltage", 0.01, "Down at km 120.0")


def test_a_spell_is_unbroken_time():
    assert mid_zone_kv(16) < 25 < mid_zone_kv(2)
    limits = VoltageLimits(5, 25, 27.7, 41)
    low = (check(RUNS, limits=limits, criteria={"low_spell_s": s}) for s in (130, 129))
    assert_just(*low, "Longest spell below 25 kV", 1, "Up up to km 40.0")
    high = (
        check(RUNS, limits=limits, criteria={"high_spell_s": s, "low_spell_s": 200})
        for s in (110, 109)
    )
    assert_just(*high, "Longest spell above 27.7 kV", 1, "Down up to km 120.0")


def test_the_mean_useful_voltages():
    drawing_kvs = 100 * mid_zone_kv(2) + 100 * mid_zone_kv(18) + 90 * mid_zone_kv(16)
    for kind, mean_kv, place in (
        ("train", drawing_kvs / 290, "Up"),
        ("zone", (drawing_kvs + 50 * mid_zone_kv(-1)) / 340, "S1 to S2"),
    ):
        pair = (check(RUNS, criteria={f"{kind}_useful_kv": mean_kv + d}) for d in (-0.01, 0.01))
        assert_just(*pair, f"Mean useful voltage of a {kind}", 0.01, place)


def test_the_share_of_days_passes_fails_or_cannot_be_told():
    stats = pytest.importorskip("scipy.stats")
    line, run = rp.Line([0, 80, 160], rating_mva=10), standing(80, 10, end_s=20)

    def allowing(share):
        return check(run, line, criteria={"failing_share": share}, days=40, load_factor=(0.5, 1.2))

    days = allowing(0.5).days()
    loads_mw = np.array([days.runs(day)[0].p_mw[0] for day in range(40)])
    lower, upper = stats.binomtest(int((loads_mw > 10).sum()), 40).proportion_ci()
    verdicts = [
        allowing(s).verdict for s in (lower - 1e-3, lower + 1e-3, upper - 1e-3, upper + 1e-3)
    ]
    assert verdicts == [Verdict.FAILS, Verdict.UNDECIDED, Verdict.UNDECIDED, Verdict.PASSES]
    found = allowing(0.1)
    assert found.findings[0].worst_day == loads_mw.argmax()
    assert found.findings[0].margin == pytest.approx(100 - 10 * np.sort(loads_mw)[-5])
    assert found.ratings[1].needed_mva.value == pytest.approx(np.sort(loads_mw)[-5])


def test_the_ratings_to_pass_do_pass_together_in_every_case():
    runs = [standing(km, 4, end_s=20, track=km % 2) for km in (5, 40, 75)]
    options = {"days": 40, "load_factor": (0.5, 1.5), "criteria": {"failing_share": 0.3}}

    def rated(rating_mva):
        return check(runs, rp.Line([0, 40, 80], rating_mva=rating_mva), outages=True, **options)

    first = rated(None)
    assert [case.name for case in first.cases] == ["Whole line", "S1 out", "S2 out", "S3 out"]
    assert len({case.runs(7)[1].p_mw[0] for case in map(first.days, (None, "S1", "S3"))}) == 1
    assert first.ratings[0].case == "S2 out"
    assert rated([each.passing_mva for each in first.ratings]).verdict is Verdict.PASSES
    assert rated([each.needed_mva.value for each in first.ratings]).verdict is not Verdict.PASSES


def test_an_outage_that_collapses_fails_and_is_named():
    # Over 40 km, the line carries 26 MW from both sides and 13 MW from one.
    found = check(standing(40, 20, end_s=20), outages=["S1", "S3"], criteria={"ratings": {10: 1}})
    assert [(str(c.verdict), c.collapsed_days) for c in found.cases] == [
        ("passes", ()),
        ("fails", (0, 1)),
        ("passes", ()),
    ]
    *others, collapse = found.cases[1].findings
    assert (collapse.criterion, collapse.verdict, collapse.worst) == ("Collapse", Verdict.FAILS, 20)
    assert {(each.verdict, each.failing_days) for each in others} == {(Verdict.UNDETERMINED, 0)}
    assert found.ratings[1].lacking == ("S1 out",)
    assert "S1 out: The line COLLAPSED" in repr(found)
    assert found.replay(1, "S1").energy.collapsed_s == 20


def test_a_bus_given_by_number_stays_with_its_substation_in_an_outage():
    buses = {1: DcBus(store=Store(1, 9, 1, 1))}
    found = check(standing(80, 3.6, end_s=100), outages="S1", dc_buses=buses)
    assert found.days("S1").grid_import_mwh == pytest.approx([0, 0], abs=1e-6)


def test_the_gain_is_against_the_same_days_without_any_control():
    runs = [standing(15, 5, end_s=30, q_mvar=2), standing(130, 2, end_s=30, track=1)]
    limits, draws = rp.Limits(1, 0.1), {"days": 8, "load_factor": (0.5, 1.5)}
    free = dataclasses.replace(limits, voltage_kv=(27, 28))
    found = check_design(LINE, runs, rp.MaxConsumption(), free, 10, outages=False, **draws)
    plain = rp.simulate_days(LINE, runs, rp.FixedAngle(0), limits, 10, **draws)
    gain = {each.quantity: each for each in found.control_gain}
    lost_mwh = found.days().loss_mwh - plain.loss_mwh
    reach_mwh = 2.364624 * lost_mwh.std(ddof=1) / math.sqrt(8)  # Student's t for 7 degrees.
    expected = lost_mwh.mean() + np.array([0, -reach_mwh, reach_mwh])
    assert gain["Line losses"].difference[:3] == pytest.approx(expected, 1e-5)
    assert (gain["Circulating energy"].effect, gain["Peak of S1"].effect) == ("worse", "better")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"criteria": {"ratings": {60: 150}}}, "per cent"),
        ({"criteria": {"failing_share": 1}}, "per cent"),
        ({"criteria": {"low_spell_s": -1}}, "0 or more"),
        ({"criteria": {"ratings": {1800: 1}}}, "too short for the rating over 30 min"),
        ({"line": rp.Line([0, 80, 160], voltage_kv=15), "limits": None}, "for this system"),
        ({"line": rp.Line([200, 280])}, "no train is on the line"),
        ({"outages": ["S9"]}, "no substation is named 'S9'"),
    ],
)
def test_what_cannot_be_checked_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        check(RUNS, **arguments)
