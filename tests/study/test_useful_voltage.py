"""The mean useful voltages, against a closed formula and a plain scan of the windows."""

import math
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from railphase.study import Criteria, Days, Verdict, check_design

LINE = rp.Line([0, 80, 120])
FIXED = rp.FixedAngle(0)


def mid_zone_kv(p_mw, zone_km=80):
    ohm = (0.15 + 0.55j) * zone_km / 4
    half = 27.5**2 / 2 - p_mw * ohm.real
    return math.sqrt(half + math.sqrt(half**2 - (p_mw * abs(ohm)) ** 2))


def spells(*parts, start_s=0, **others):
    """A train that is at each (km, MW, seconds) in turn."""
    km, p_mw, lengths_s = zip(*parts, strict=True)
    time_s = start_s + np.cumsum([0, *lengths_s]).repeat(2)[1:-1]
    return rp.Run(time_s, np.repeat(km, 2), np.repeat(p_mw, 2), **others)


def days_of(runs, **options):
    return rp.simulate_days(LINE, runs, FIXED, None, 10, **{"days": 2} | options)


@pytest.mark.parametrize("load", [1, 0.7])
@pytest.mark.parametrize(
    "run",
    [
        spells((40, 0.3, 600), (40, 25, 600), (40, 0.3, 600)),
        spells((0, 3, 600), (40, 25, 600), (100, 3, 600)),
        spells((40, 9, 600), (40, 25, 600), auxiliary_mw=9),
        spells((0, 0.28, 300), (0, 0.34, 300), (40, 25, 600), auxiliary_mw=0.05),
        rp.Run([0, 600, 600, 1200], [0, 0.01, 40, 40], [0.3, 0.3, 25, 25]),
    ],
    ids=["standing", "short train", "stated", "more than stated", "jitter"],
)
def test_auxiliary_load_is_no_traction(run, load):
    days = days_of(run, load_factor=load)
    assert days.train_useful_kv == pytest.approx(mid_zone_kv(25 * load), abs=1e-5)
    assert days.replay(1).trains[0].mean_traction_kv == pytest.approx(
        mid_zone_kv(25 * load), abs=1e-5
    )


def test_a_run_that_may_coast_with_an_unknown_auxiliary_load_gets_a_note():
    coasting = [0, 600, 600, 1200], [0, 30, 30, 70], [9, 9, 0.3, 0.3]
    assert "never stand: run 1" in " ".join(days_of(rp.Run(*coasting)).notes)
    assert "never stand" not in " ".join(days_of(rp.Run(*coasting, auxiliary_mw=0.3)).notes)


def test_a_reader_states_the_auxiliary_load_that_it_adds(tmp_path):
    (tmp_path / "run.csv").write_text("time [s],position [km],power [MW]\n0,0,0\n90,3,5\n")
    assert rp.read_runs(tmp_path / "run.csv", auxiliary_mw=0.4)[0].shifted(9).auxiliary_mw == 0.4


def test_a_strong_zone_does_not_hide_a_weak_one_and_moments_decide_nothing():
    runs = [spells((100, 25, 3000), (40, 25, seconds)) for seconds in (60, 50)]
    weak, strong = (days_of(run).train_useful_kv[0, 0] for run in runs)
    assert (weak, strong) == pytest.approx((mid_zone_kv(25), mid_zone_kv(25, 40)), abs=1e-5)
    assert np.isnan(days_of(runs[1]).zone_useful_kv[0, 0])
    keen = days_of(runs[1], criteria=Criteria(least_useful_s=50))
    assert keen.train_useful_kv[0, 0] == pytest.approx(weak)


def test_quiet_hours_do_not_hide_the_peak():
    runs = [spells((40, 25, 3600)), spells((40, 2, 12 * 3600), start_s=3600, track=1)]
    found = check_design(LINE, runs, FIXED, None, 20, days=2, outages=False)
    (zone,) = (each for each in found.findings if each.criterion.endswith("of a zone"))
    assert (zone.verdict, zone.worst) == (Verdict.FAILS, pytest.approx(mid_zone_kv(25), abs=1e-5))
    two_hours = days_of(runs, criteria=Criteria(useful_window_s=7200)).zone_useful_kv[0, 0]
    assert two_hours == pytest.approx((mid_zone_kv(25) + mid_zone_kv(2)) / 2, abs=1e-5)


def test_the_worst_window_is_that_of_a_plain_scan():
    time_s = np.arange(0, 2401.0, 20)
    east = rp.Run(time_s, time_s / 20, 4 + 7 * np.sin(time_s / 130) ** 2, name="East")
    runs = [*east.repeated(700, 3), east.reversed().on_track(1).named("West").shifted(333)]
    options = {"measured_delay_s": [0, 41, 250], "criteria": Criteria(useful_window_s=900)}
    days = rp.simulate_days(LINE, runs, FIXED, days=2, load_factor=(0.8, 1.2), **options)
    for day in range(2):
        sim = days.replay(day)
        sums = np.zeros((2, 2, sim.time_s.size))
        for steps in map(sim.train_steps, days.trains):
            where = (steps.position_km > 80).astype(int), np.searchsorted(sim.time_s, steps.time_s)
            np.add.at(sums[0], where, 1)
            np.add.at(sums[1], where, steps.voltage_kv)
        count, kv = np.lib.stride_tricks.sliding_window_view(sums, 900, axis=2).sum(axis=3)
        lowest_kv = np.where(count >= 60, kv / count.clip(1), np.inf).min(axis=1)
        assert days.zone_useful_kv[day] == pytest.approx(lowest_kv, abs=1e-9)


def test_stored_days_that_lack_the_figure_never_pass_on_it(tmp_path):
    def check(least_kv):
        run, criteria = (
            spells((40, 0.3, 1200), (40, 25, 600)),
            Criteria(train_useful_kv=least_kv, zone_useful_kv=0),
        )
        options = {"days": 2, "outages": False, "criteria": criteria, "checkpoint": tmp_path}
        return check_design(LINE, run, FIXED, None, 10, **options)

    # Solved by release 0ad3ef0, in which this train passed 22 kV.
    stored = Path(__file__).with_name("data") / "useful_v1.npz"
    assert Days.load(stored).train_useful_kv.min() > 25
    (tmp_path / "as-given.npz").write_bytes(stored.read_bytes())
    kept = check(19)
    assert kept.verdict is Verdict.PASSES
    assert kept.days().lacks_useful_kv.all()
    assert "2 stored days" in " ".join(kept.notes)
    assert check(22).verdict is Verdict.FAILS
