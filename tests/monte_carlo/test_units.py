"""Durations, pint quantities and masked values are converted, or refused by name."""

import datetime

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import run_study

pint = pytest.importorskip("pint")

Q = pint.UnitRegistry().Quantity
RUN = rp.Run([0, 800], [0, 80], 4)
MINUTE = np.timedelta64(60 * 10**9, "ns")
MASKED = np.ma.array([1.0, 2.0], mask=[False, True])


def timetable(**arguments):
    return rp.TimetableTraffic(RUN, **arguments)


@pytest.fixture(scope="module")
def summary():
    return run_study(samples=500)


@pytest.mark.parametrize(
    ("make", "name", "given", "plain"),
    [
        (rp.RandomTraffic, "min_headway_km", Q(2500, "m"), 2.5),
        (rp.RandomTraffic, "p_mw", (Q(500, "kW"), Q(2, "MW")), (0.5, 2)),
        (rp.RandomTraffic, "measured_p_mw", Q([500, -250], "kW"), [0.5, -0.25]),
        (rp.RandomTraffic, "braking_share", Q(25, "percent"), 0.25),
        (rp.RandomTraffic, "power_factor", Q(50, "percent"), 0.5),
        (timetable, "origin_km", Q(2500, "m"), 2.5),
        (timetable, "mean_delay_s", MINUTE, 60),
        (timetable, "mean_delay_s", datetime.timedelta(minutes=2), 120),
        (timetable, "measured_delay_s", MINUTE * np.array([-1, 2]), [-60, 120]),
        (timetable, "window_s", (datetime.time(0, 1), Q(5, "min")), (60, 300)),
        (timetable, "load_factor", Q([50, 150], "percent"), (0.5, 1.5)),
    ],
)
def test_a_sampler_converts(make, name, given, plain):
    assert make(**{name: given}) == make(**{name: plain})


@pytest.mark.parametrize(
    ("make", "name"),
    [
        *((rp.RandomTraffic, name) for name in ("trains_per_zone", "p_mw", "measured_p_mw")),
        *((rp.RandomTraffic, name) for name in ("min_headway_km", "braking_share", "poisson")),
        *((timetable, name) for name in ("origin_km", "mean_delay_s", "measured_delay_s")),
        *((timetable, name) for name in ("window_s", "load_factor", "feeds_ends")),
        *((run_study, name) for name in ("samples", "seed", "threads", "progress")),
    ],
)
@pytest.mark.parametrize("value", [Q(1, "kg"), Q([1, 2], "kg"), MASKED, np.ma.masked])
def test_what_cannot_be_converted_is_refused_by_name(make, name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        make(**{name: value})


def test_thresholds_and_edges_take_their_quantitys_unit(summary):
    name = "loss_mw"
    assert 0 < summary.exceedance(name, Q(250, "kW")) == summary.exceedance(name, 0.25) < 1
    assert summary.exceedance_interval(name, Q(250, "kW")) == summary.exceedance_interval(
        name, 0.25
    )
    assert summary.histogram(name, Q([0, 250, 500], "kW"))[1].tolist() == [0, 0.25, 0.5]
    assert summary.quantile(name, Q(50, "percent")) == summary.quantile(name, 0.5)


@pytest.mark.parametrize("value", [Q(1, "kV"), MINUTE, MASKED])
@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda summary, value: summary.exceedance("loss_mw", value), "threshold"),
        (lambda summary, value: summary.exceedance_interval("loss_mw", value), "threshold"),
        (lambda summary, value: summary.histogram("loss_mw", value), "bins"),
        (lambda summary, value: summary.quantile("loss_mw", value), "level"),
        (lambda summary, value: summary.mean_interval("loss_mw", value), "confidence"),
        (lambda summary, value: summary.share(value), "status"),
    ],
)
def test_a_summary_refuses_by_name(summary, call, name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        call(summary, value)


def test_a_window_may_have_dates_if_the_runs_do():
    runs = [RUN.starting_at(datetime.datetime(2024, 5, day, 6)) for day in (2, 1)]
    window = datetime.datetime(2024, 5, 2, 6), datetime.datetime(2024, 5, 2, 7)
    assert rp.TimetableTraffic(runs, window_s=window).window_s == (30 * 3600, 31 * 3600)
    with pytest.raises(TypeError, match="window_s has a date"):
        timetable(window_s=window)
