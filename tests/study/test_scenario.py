"""What a checkpoint knows its study by, and the scenarios that are made from another."""

import dataclasses

import numpy as np
import pytest

import railphase as rp
from railphase._simulation.digest import digest
from railphase.study import Criteria, Schedule, check_design

LINE = rp.Line([0, 30, 60, 90], voltage_kv=27, rating_mva=20)
RUNS = [
    rp.Run.constant_speed(0, 90, 200, 5),
    rp.Run.constant_speed(90, 0, 160, 3, start_s=100, track=1),
]


def days_held(path, line=LINE, limits=None):
    """How many of three days the checkpoint gave."""
    seen, options = [], {"days": 3, "mean_delay_s": 60, "checkpoint": path}
    mode = rp.PowerDistribution(1.5)
    rp.simulate_days(line, RUNS, mode, limits, 60, **options, progress=lambda *at: seen.append(at))
    return seen[0][0]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"limits": None}, {"limits": rp.Limits()}),
        ({"limits": [None, rp.Limits()]}, {"limits": Schedule(None, {})}),
        (
            {"limits": rp.Limits(neutral_mva=9)},
            {"limits": [rp.Limits(neutral_mva=(9, 9)), rp.Limits(neutral_mva=[9])]},
        ),
        ({}, {"line": dataclasses.replace(LINE, voltage_kv=[27] * 4)}),
        ({}, {"line": dataclasses.replace(LINE, impedance_ohm_per_km=rp.Loops(0.15 + 0.55j))}),
    ],
)
def test_another_spelling_of_a_study_resumes(tmp_path, one, other):
    for name, (first, second) in {"there": (one, other), "back": (other, one)}.items():
        assert days_held(tmp_path / name, **first) < 3
        assert days_held(tmp_path / name, **second) == 3


def test_another_meaning_is_refused(tmp_path):
    days_held(tmp_path / "days.npz")
    with pytest.raises(ValueError, match=r"differs in its line and limits\."):
        days_held(tmp_path / "days.npz", dataclasses.replace(LINE, tracks=3), rp.Limits(margin=1))


def test_a_new_field_counts_only_away_from_its_default():
    @dataclasses.dataclass(frozen=True, init=False)
    class Line(rp.Line):
        breaks_km: tuple

        def __init__(self, *arguments, breaks_km=(), **others):
            super().__init__(*arguments, **others)
            vars(self).update(breaks_km=breaks_km)

    assert digest(Line([0, 30, 60])) == digest(rp.Line([0, 30, 60]))
    assert digest(Line([0, 30, 60], breaks_km=(15,))) != digest(rp.Line([0, 30, 60]))


def test_no_control_is_solved_at_the_studys_own_instants():
    mode = Schedule(rp.FixedAngle(0), {610: rp.FixedAngle(0)})
    options = {"step_s": 60, "control_delay_s": 25, "days": 2, "mean_delay_s": 60}
    check = check_design(LINE, RUNS, mode, criteria=Criteria(), outages=False, **options)
    np.testing.assert_array_equal(check.no_control.days.loss_mwh, check.days().loss_mwh)


def test_an_unknown_option_is_named_with_the_function_that_was_called():
    with pytest.raises(
        TypeError, match=r'check_design has no argument .dayz.: did you mean "days"'
    ):
        check_design(LINE, RUNS, rp.MaxConsumption(), dayz=3)
