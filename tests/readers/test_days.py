"""Files of several days: the nights that they leave out, and their place in a study."""

import datetime as dt
import io

import numpy as np
import pytest

import railphase as rp
from railphase.study import DcBus

LINE = rp.Line([0, 40, 80])
DAYLIGHT = "time,PV [MW]\n" + "".join(
    f"2024-06-0{day} {hour}:00,{day}\n" for day in (1, 2) for hour in (10, 11, 12)
)


def run_on(day, **options):
    text = f"time,km,MW\n{day} 11:00,10,2\n{day} 11:30,70,2\n"
    return rp.read_runs(io.StringIO(text), **options)


def sun(**options):
    return rp.read_series(io.StringIO(DAYLIGHT), **options)


def test_a_night_without_rows_is_noted():
    assert "file: a straight line bridges each gap, of up to 22.0 h (row 5)." in sun().notes


def test_the_advice_on_intervals_without_a_value_keeps_the_energy():
    assert any("missing='zero'" in note for note in sun(interval_means="start").notes)
    series = sun(interval_means="start", missing="zero")
    means_mw = (series.values[1:] + series.values[:-1]) / 2
    assert np.diff(series.time_s) @ means_mw / 3600 == 3 * 1 + 3 * 2


@pytest.mark.parametrize(("keep_dates", "hours"), [(False, [11, 11]), (True, [11, 35])])
def test_runs_from_files_of_two_days(keep_dates, hours):
    runs = [run_on(day, keep_dates=keep_dates)[0] for day in ("2024-06-01", "2024-06-02")]
    sim = rp.simulate(LINE, runs, rp.MaxConsumption(), step_s=600)
    assert [train.start_s / 3600 for train in sim.trains] == hours


@pytest.mark.parametrize(("keep_dates", "sun_mw"), [(False, 1), (True, 2)])
def test_a_run_meets_the_sun_of_its_own_day(keep_dates, sun_mw):
    options = {"keep_dates": keep_dates, "timezone": "Europe/Berlin"}
    runs, buses = run_on("2024-06-02", **options), {1: DcBus(renewable=sun(**options))}
    sim = rp.simulate(LINE, runs, rp.MaxConsumption(), step_s=600, dc_buses=buses)
    assert sim.renewable_mw[0, 1] == pytest.approx(sun_mw)


def test_keep_dates_needs_a_sure_date():
    with pytest.raises(ValueError, match="date_order"):
        run_on("01/02/2024", keep_dates=True)
    with pytest.raises(ValueError, match="Give it as origin"):
        run_on("", keep_dates=True)
    (run,) = run_on("", keep_dates=True, origin=dt.date(2024, 6, 1))
    assert run.at(dt.datetime(2024, 6, 1, 11, 15))[0] == 40


def test_midnight_has_the_earlier_offset_in_the_hour_that_comes_twice():
    text = "time,km,MW\n2024-10-27 02:50+02:00,0,1\n2024-10-27 02:10+01:00,9,1\n"
    assert rp.read_runs(io.StringIO(text))[0].time_s.tolist() == [10200, 11400]
