"""Durations, dates, quantities and masks are converted, or refused by name."""

import datetime as dt
import pickle
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import railphase as rp
from railphase.study import DcBus, Schedule, Store, Varying, VoltageLimits

LINE, MODE = rp.Line([0, 40, 80]), rp.FixedAngle(0)
RUN, SERIES = rp.Run([0, 1200], [5, 9], [1, 4]), rp.TimeSeries([0, 1200], [1, 4])
BERLIN = ZoneInfo("Europe/Berlin")
OVERNIGHT = ["2024-05-02T23:30", "2024-05-03T00:30"]


def steps_s(**arguments):
    return rp.simulate(LINE, RUN, MODE, **{"step_s": 100} | arguments).time_s


# Each takes one value, in the unit that its key ends in, and gives what became of it.
USES = {
    "time_s": [
        lambda t: rp.Run([0, t], 0, 1).time_s,
        lambda t: rp.TimeSeries([0, t], 1).time_s,
        lambda t: RUN.at(t),
        lambda t: SERIES.at([t]),
        lambda t: Schedule(0, {599: 1, 601: 2}).at(t),
    ],
    "by_s": [lambda t: RUN.shifted(t).time_s, lambda t: SERIES.shifted(t).time_s],
    "start_s": [
        lambda t: RUN.starting_at(t).time_s,
        lambda t: rp.Run.constant_speed(0, 1, 60, 1, start_s=t).time_s,
        lambda t: steps_s(start_s=t),
    ],
    "change's time_s": [lambda t: Schedule(0, {t: 1}).changes],
    "headway_s": [lambda t: RUN.repeated(t, 2)[1].time_s],
    "step_s": [lambda t: steps_s(step_s=t)],
    "end_s": [lambda t: steps_s(end_s=t)],
    "position_km": [lambda x: rp.Run([0], x, 1).position_km],
    "by_km": [lambda x: RUN.moved(x).position_km],
    "from_km": [
        lambda x: RUN.reversed(x).position_km,
        lambda x: rp.Run.constant_speed(x, 9, 60, 1).position_km,
    ],
    "to_km": [lambda x: rp.Run.constant_speed(9, x, 60, 1).time_s],
    "substations_km": [lambda x: rp.Line([0, x]).substations_km],
    "speed_kmh": [lambda v: rp.Run.constant_speed(0, 9, v, 1).time_s],
    "p_mw": [
        lambda p: rp.Run([0, 1], 0, [p, p]).p_mw,
        lambda p: rp.Run.constant_speed(0, 9, 60, p).p_mw,
        lambda p: rp.TimeSeries([0, 1], p * np.ones(2)).values,
        lambda p: rp.TimeSeries([0, 1], [p, p]).values,
        lambda p: SERIES.scaled_to_peak(p).values,
    ],
    "q_mvar": [lambda q: rp.Run([0], 0, 1, q).q_mvar],
    "rating_mva": [
        lambda s: rp.Line([0, 9], rating_mva=s).rating_mva,
        lambda s: rp.Line([0, 9], rating_mva=s * np.ones(2)).rating_mva,
        lambda s: rp.Line([0, 9], rating_mva=[s, None]).rating_mva[0],
    ],
    "power_mw": [lambda p: Store(1, p).power_mw],
    "export_limit_mw": [lambda p: DcBus(export_limit_mw=p).export_limit_mw],
    "energy_mwh": [lambda e: Store(e, 1).energy_mwh],
    "initial_mwh": [lambda e: Store(1, 1, initial_mwh=e).initial_mwh],
    "voltage_kv": [lambda v: rp.Line([0, 9], voltage_kv=v).voltage_kv],
    "highest_permanent_kv": [lambda v: VoltageLimits(highest_permanent_kv=v).highest_permanent_kv],
    "train_impedance_ohm": [lambda z: rp.Line([0, 9], train_impedance_ohm=z).train_impedance_ohm],
    "efficiency": [lambda share: Store(1, 1, share).efficiency],
    "factor": [lambda share: SERIES.scaled(share).values],
    "power_factor": [lambda share: RUN.with_power_factor(share).q_mvar],
}
QUANTITIES = {
    "s": (600, "10 min"),
    "km": (2.5, "2500 m"),
    "kmh": (72, "20 m/s"),
    "mw": (0.8, "800 kW"),
    "mvar": (0.8, "800 kVA"),
    "mva": (0.8, "800 kVA"),
    "mwh": (0.8, "800 kWh"),
    "kv": (25, "25000 V"),
    "ohm": (900, "0.9 kiloohm"),
}


@pytest.fixture(scope="module")
def quantity():
    return pytest.importorskip("pint").UnitRegistry().Quantity


@pytest.mark.parametrize("name", USES)
def test_a_quantity_is_converted_or_refused_by_name(name, quantity):
    plain, text = QUANTITIES.get(name.rpartition("_")[2], (0.9, "90 percent"))
    for use in USES[name]:
        np.testing.assert_allclose(use(quantity(text)), use(plain))
        with pytest.raises(TypeError, match=name):
            use(quantity("3 kg"))


@pytest.mark.parametrize("name", [name for name in USES if name.endswith("_s")])
def test_durations_and_times_of_day_are_seconds(name):
    ten_minutes = np.timedelta64(600 * 10**9, "ns"), pd.Timedelta("10min"), dt.timedelta(minutes=10)
    for use in USES[name]:
        for time in (*ten_minutes, dt.time(0, 10)):
            np.testing.assert_allclose(use(time), use(600))


def test_a_series_of_angles_is_in_degrees_and_one_of_ratios_is_plain(quantity):
    for text, value in ("2 degree", 2), ("0.1 rad", np.degrees(0.1)), ("150 percent", 1.5):
        assert rp.TimeSeries([0], quantity(text)).values == pytest.approx([value])


def test_a_masked_entry_is_never_taken_for_its_hidden_value():
    masked = np.ma.array([1.0, 2.0], mask=[False, True])
    assert rp.Line([0, 9], rating_mva=masked).rating_mva == (1, None)
    for values in masked, list(masked):
        with pytest.raises(ValueError, match="p_mw is nan at row 1"):
            rp.Run([0, 1], 0, values)
        with pytest.raises(ValueError, match="values is nan at row 1"):
            rp.TimeSeries([0, 1], values)


@pytest.mark.parametrize(
    "times",
    [
        np.array(OVERNIGHT, "datetime64[ns]"),
        list(np.array(OVERNIGHT, "datetime64[m]")),
        pd.DatetimeIndex(OVERNIGHT),
        pd.DatetimeIndex(OVERNIGHT, tz="Asia/Tokyo"),
        pd.Series(pd.DatetimeIndex(OVERNIGHT, tz="America/Denver")),
        list(pd.DatetimeIndex(OVERNIGHT, tz="Europe/Berlin")),
        pd.DatetimeIndex(OVERNIGHT).to_pydatetime(),
        [dt.datetime.fromisoformat(text) for text in OVERNIGHT],
    ],
    ids=lambda times: type(times).__name__,
)
def test_dates_count_from_the_first_midnight(times):
    for each in rp.Run(times, 0, [1, 3]).named("a").shifted(0), rp.TimeSeries(times, 2).scaled(1):
        each = pickle.loads(pickle.dumps(each))
        assert each.time_s.tolist() == [84_600, 88_200]
        assert each.origin.replace(tzinfo=None) == dt.datetime(2024, 5, 2)
        np.testing.assert_array_equal(each.at(times), each.at(each.time_s))


def test_a_clock_change_alters_no_duration():
    spring = [dt.datetime(2024, 3, 31, hour, 30, tzinfo=BERLIN) for hour in (1, 3)]
    autumn = [dt.datetime(2024, 10, 27, 2, 30, fold=fold, tzinfo=BERLIN) for fold in (0, 1)]
    for times, first_s in (spring, 5400), (pd.DatetimeIndex(spring), 5400), (autumn, 9000):
        assert rp.Run(times, 0, 1).time_s.tolist() == [first_s, first_s + 3600]
    next_day = RUN.starting_at(dt.datetime(2024, 4, 1, tzinfo=BERLIN))
    sim = rp.simulate(LINE, [next_day, rp.Run(spring, 0, 1)], MODE, step_s=600)
    assert sim.trains[0].start_s == 23 * 3600


def test_everything_with_a_date_meets_on_one_clock():
    def at(day, hour):
        return dt.datetime(2024, 5, day, hour)

    runs = [rp.Run([at(day, 12), at(day, 13)], 0, 4, track=day % 2) for day in (3, 2)]
    solar = rp.TimeSeries([at(1, 23), at(2, 13)], 1)
    ramp = Varying(rp.FixedAngle, rp.TimeSeries([at(3, 15), at(3, 17)], [1, 3]))
    mode, buses = Schedule(MODE, {at(3, 15): ramp}), {0: DcBus(solar)}
    span = {"start_s": at(2, 10), "end_s": np.datetime64("2024-05-03T17")}
    sim = rp.simulate(LINE, runs, mode, None, 3600, dc_buses=buses, **span)
    assert [train.start_s / 3600 for train in sim.trains] == [36, 12]
    assert (sim.time_s[0], sim.end_s) == (10 * 3600, 41 * 3600)
    assert (sim.energy.renewable_mwh, sim.energy.renewable_used_mwh) == pytest.approx((3, 1))
    assert sim.angle_deg[-3:, 0] == pytest.approx([0, 1, 2])
    assert "Runs and series with dates are counted from 2024-05-02 00:00." in sim.notes
    assert (mode.at(at(2, 16)), mode.at(at(3, 16))) == (MODE, ramp)


def test_a_sampled_timetable_keeps_its_days_apart():
    runs = [RUN.starting_at(dt.datetime(2024, 5, day, 1)) for day in (3, 2)]
    assert [run.start_s for run in rp.TimetableTraffic(runs).runs] == [90_000, 3600]


def test_a_run_without_a_date_beside_one_with_a_date_gets_a_note():
    dated = rp.Run.constant_speed(0, 9, 60, 1, start_s=pd.Timestamp("2024-05-02 00:05"))
    sim = rp.simulate(LINE, [RUN, dated], MODE, step_s=60)
    assert sim.trains[1].start_s == 300
    assert "without dates count from then" in sim.notes[-1]


NOON = dt.datetime(2024, 5, 2, 12)
ZONED = NOON.replace(tzinfo=BERLIN)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RUN.at(NOON), "time_s has a date, but"),
        (lambda: RUN.shifted(NOON), "by_s is .*a date"),
        (lambda: RUN.moved(dt.timedelta(1)), "by_km is .*a duration"),
        (lambda: steps_s(start_s=NOON), "start_s has a date, but"),
        (lambda: steps_s(limits=Schedule(None, {NOON: None})), "Schedule of limits has a date"),
        (lambda: rp.Run([NOON, 5], 0, 1), "time_s mixes dates"),
        (lambda: rp.Run([5, NOON], 0, 1), "time_s is .*a date"),
        (lambda: rp.Run([NOON, ZONED], 0, 1), "time_s has dates with and without"),
        (lambda: rp.Run([ZONED, pd.NaT], 0, 1), "time_s has no time at row 1"),
        (lambda: rp.Run(np.ma.array(OVERNIGHT, "M8[s]", mask=[0, 1]), 0, 1), "no time at row 1"),
        (lambda: rp.Run([0], 0, 1, origin="2024-05-02"), "origin is '2024-05-02'"),
        (lambda: rp.simulate(LINE, map(RUN.starting_at, [NOON, ZONED]), MODE), "runs: dates with"),
        (lambda: Schedule(0, {60: 1, dt.time(0, 1): 2}), "00:01:00 twice"),
        (lambda: Schedule(0, {}).at(np.nan), "time_s is nan"),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_following_the_advice_gives_a_run_its_date():
    run = rp.Run([0, 86_400], 0, [0, 4], origin=NOON.date())
    assert run.at(NOON)[1] == 2
