"""Many random days: against `simulate`, on every kind of pool, and through files."""

import dataclasses
import math
import re
import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import railphase as rp
from railphase._sampling.days import job
from railphase._sampling.days.days import rows_of
from railphase.study import Days, DcBus, Schedule, Store, Varying, VoltageLimits
from support.studies import standing

LINE = rp.Line([0, 25, 50, 80], ends_km=(-6, 80), posts_km=[12, 60], rating_mva=7)
RUNS = [
    *rp.Run([0, 300, 300, 900, 1500], [-6, 10, 10, 50, 80], [8, 6, -3, -2, 7], 0.5).repeated(
        400, 2
    ),
    rp.Run.constant_speed(80, -6, 170, 5, 1, start_s=100, track=1, name="Freight"),
]
CONTROL = Schedule(rp.PowerDistribution(1.2), {700: rp.MaxConsumption()}), rp.Limits(0.5, 0.3), 5
OPTIONS = {
    "dc_buses": {"S2": DcBus(rp.TimeSeries([0, 3000], [1, 4]), Store(0.1, 2), export_limit_mw=1)},
    "voltage_limits": VoltageLimits(20, 27.3, 27.5, 29),
    "control_delay_s": 7,
    "keep_ratings": True,
}
DRAWS = {"mean_delay_s": 120, "load_factor": (0.8, 1.2), "seed": 5}


def some_days(days=6, **changes):
    return rp.simulate_days(LINE, RUNS, *CONTROL, days=days, **OPTIONS | DRAWS | changes)


def assert_same(ours, theirs):
    np.testing.assert_equal(rows_of(ours), rows_of(theirs))


@pytest.fixture(scope="module")
def days():
    return some_days(threads=1)


def test_each_row_is_that_of_simulate_and_of_its_replay(days):
    for day in range(len(days)):
        for sim in rp.simulate(LINE, days.runs(day), *CONTROL, **OPTIONS), days.replay(day):
            for name in "peak_mva", "mean_1min_mva", "mean_5min_mva", "mean_30min_mva":
                expected = [getattr(each, name) for each in sim.substations]
                np.testing.assert_array_equal(getattr(days, name)[day], expected)
            for name in "grid_import_mwh", "grid_export_mwh", "traction_mwh", "loss_mwh":
                assert getattr(days, name)[day] == pytest.approx(getattr(sim.energy, name), 1e-12)
            circulating_mwh = sum(each.circulating_mwh for each in sim.clusters)
            assert days.circulating_mwh[day] == pytest.approx(circulating_mwh)
            assert days.lowest_kv[day] == min(train.lowest_kv for train in sim.trains)
            assert days.longest_low_spell_s[day] == max(t.longest_low_spell_s for t in sim.trains)
            assert list(days.train_useful_kv[day]) == [t.useful_kv for t in sim.trains]
    assert len(set(days.lowest_kv)) == len(days)
    assert days.longest_low_spell_s.min() > 0


def test_spells_and_zone_voltages_are_those_of_the_steps():
    runs = [RUNS[0], rp.Run([100, 1900], [80, -6], 5, 1, track=1)]
    limits = OPTIONS["voltage_limits"]
    days = rp.simulate_days(
        LINE, runs, *CONTROL, days=2, measured_delay_s=[0, 50, 200], voltage_limits=limits
    )
    assert days.zones == ("before S1", "S1 to S2", "S2 to S3", "S3 to S4")
    for day in range(2):
        trains = [days.replay(day).train_steps(number) for number in range(2)]
        marks = " ".join("".join(np.where(t.voltage_kv < 27.3, "x", " ")) for t in trains)
        assert days.longest_low_spell_s[day] == 5 * max(map(len, marks.split()))
        km, kv = np.hstack([(train.position_km, train.voltage_kv) for train in trains])
        zone = np.where(km < 0, 0, 1 + (km > 25) + (km > 50))
        assert days.zone_useful_kv[day] == pytest.approx([kv[zone == z].mean() for z in range(4)])


def test_draws_have_their_distributions_and_follow_a_runs_name():
    runs = [standing(10, 1, end_s=10, name=f"train {number}") for number in range(1000)]
    days = rp.simulate_days(LINE, runs, rp.FixedAngle(0), step_s=500, days=2, **DRAWS)
    drawn = np.array([[(r.start_s, r.p_mw[0]) for r in days.runs(day)] for day in range(2)])
    delay_s, load = drawn.reshape(-1, 2).T
    assert (delay_s.mean(), delay_s.std()) == pytest.approx((120, 120), rel=0.1)
    assert np.quantile(load, [0, 0.5, 1]) == pytest.approx([0.8, 1, 1.2], abs=0.02)
    assert np.abs(np.triu(np.corrcoef(np.hstack(drawn).T), 1)).max() < 0.1
    fewer = rp.simulate_days(LINE, runs[7:4:-1], rp.FixedAngle(0), days=2, **DRAWS)
    assert [run.start_s for run in fewer.runs(1)] == list(drawn[1, 7:4:-1, 0])


def test_one_seed_gives_one_result_on_threads_and_processes(days):
    assert_same(some_days(threads=3), days)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_same(some_days(executor=pool), days)
    assert not np.array_equal(some_days(seed=6).peak_mva, days.peak_mva)


def test_dask_gives_that_result_too(days):
    distributed = pytest.importorskip("distributed")
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    local["worker_dashboard_address"] = "127.0.0.1:0"
    with distributed.Client(processes=False, n_workers=2, **local) as client:
        assert_same(some_days(executor=client), days)


def test_a_checkpoint_resumes_grows_and_refuses_another_study(days, tmp_path):
    path, seen = tmp_path / "days.npz", []

    def interrupt(done, total):
        if done >= 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        some_days(5, threads=1, checkpoint=path, progress=interrupt)
    assert len(Days.load(path)) == 2
    assert_same(some_days(checkpoint=path, seed=None, progress=lambda *at: seen.append(at)), days)
    assert (seen[0], seen[-1]) == ((2, 6), (6, 6))
    assert len(some_days(3, checkpoint=path)) == 3
    with pytest.raises(ValueError, match="differs in its delays and control delay"):
        some_days(checkpoint=path, mean_delay_s=60, control_delay_s=0)
    assert_same(Days.load(path), days)


def test_days_of_format_1_open_and_resume(days, tmp_path):
    sample = Path(__file__).with_name("data") / "days_v1.npz"
    stored = Days.load(sample)
    assert (len(stored), stored.seed, stored.trains) == (3, 5, days.trains)
    with np.load(sample) as saved:
        for name, rows in rows_of(stored).items():
            if name != "_version":
                np.testing.assert_array_equal(rows, saved[name.lstrip("_")], err_msg=name)
    assert stored.lacks_useful_kv.all()
    with pytest.raises(ValueError, match="checkpoint= that file"):
        stored.replay(0)
    stored.save(tmp_path / "copy.npz")
    # Its kept ratings did not count the stub, so the days in which that told are solved anew.
    assert_same(some_days(checkpoint=tmp_path / "copy.npz"), days)


def test_a_collapsed_day_is_named_and_counts_as_the_worst():
    # Mid-zone, 0.15 + j0.55 ohm/km over 100 km carry at most U² / (2 (R + |Z|)).
    most_mw = 27.5**2 / (2 * 25 * (0.15 + math.hypot(0.15, 0.55)))
    train = standing(50, most_mw, end_s=100)
    days = rp.simulate_days(
        rp.Line([0, 100, 200]), train, rp.FixedAngle(0), None, 50, days=20, load_factor=(0.5, 1.2)
    )
    collapsed = tuple(day for day in range(20) if days.runs(day)[0].p_mw[0] > most_mw)
    assert days.collapsed_days == collapsed != ()
    assert f"{len(collapsed)} of 20 days: day {collapsed[0]}" in repr(days)
    assert days.share_beyond("peak_mva", 1000).value == len(collapsed) / 20
    assert days.quantile("lowest_kv", 0.01).value == -math.inf
    assert days.quantile("peak_mva", 0.99, "S1").value == math.inf
    mean = days.mean("traction_mwh")
    assert mean.collapsed == len(collapsed)
    assert mean.value == pytest.approx(days.traction_mwh[days.traction_mwh > 0].mean())


@pytest.mark.parametrize("count", [2, 3, 60])
def test_intervals_are_scipys(count):
    stats = pytest.importorskip("scipy.stats")
    days = rp.simulate_days(LINE, standing(9, 4, end_s=9), *CONTROL, days=count, **DRAWS)
    peak_mva = days.peak_mva[:, 1]
    expected = stats.ttest_1samp(peak_mva, 0).confidence_interval(0.9)
    assert days.mean("peak_mva", "S2", confidence=0.9)[1:3] == pytest.approx(tuple(expected), 1e-5)
    limit = np.median(peak_mva)
    expected = stats.binomtest(int((peak_mva > limit).sum()), count).proportion_ci()
    assert days.share_beyond("peak_mva", limit, 1)[1:3] == pytest.approx(tuple(expected), 1e-4)
    value, *ends, _ = days.quantile("peak_mva", 0.8, 1)
    assert value == np.quantile(peak_mva, 0.8, method="inverted_cdf")
    expected = stats.quantile_test(peak_mva, p=0.8).confidence_interval()
    np.testing.assert_array_equal(np.where(np.isinf(ends), np.nan, ends), expected)


def test_a_set_point_that_a_late_day_outlasts_is_refused_before_any_work():
    run, seen = standing(10, 3, end_s=100), []
    varying = Varying(rp.ConstantPower, rp.TimeSeries([0, 400], [1, 2]))
    for mode, cause in (varying, "extend the series"), (rp.FixedAngle(np.zeros(100)), "end_s"):
        with pytest.raises(ValueError, match=cause):
            rp.simulate_days(LINE, run, mode, progress=lambda *at: seen.append(at), **DRAWS)
    assert not seen


def test_days_write_their_tables_and_report(days, tmp_path):
    report, *others = days.write(tmp_path)
    assert [path.stem for path in others] == ["days", "quantiles", "notes"]
    assert "6 days from seed 5" in report.read_text("utf-8")
    assert list(days.to_dataframes()["days"]["peak_mva[S3]"]) == list(days.peak_mva[:, 2])
    with pytest.raises(ValueError, match="add 90 to windows_s"):
        days.mean_mva(90)
    with pytest.raises(dataclasses.FrozenInstanceError):
        days.lowest_kv = None


def test_an_open_interval_reaches_the_workbook(days, tmp_path):
    days.write(tmp_path, xlsx=True)
    quantiles = openpyxl.load_workbook(next(tmp_path.glob("*.xlsx")))["quantiles"]
    assert "inf" in {value for row in quantiles.values for value in row}


@pytest.mark.parametrize("name", ["peak_mva", "train_useful_kv", "extreme_km", "loss_mwh"])
def test_a_file_that_lacks_a_column_is_refused(days, tmp_path, name):
    days.save(path := tmp_path / "days.npz")
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {name: arrays[name][..., :-1]})
    with pytest.raises(ValueError, match="damaged"):
        Days.load(path)


def test_days_of_many_batches_are_those_of_plain_numpy():
    time_s = np.arange(9000.0)
    run = rp.Run(time_s, time_s / 100 - 8, 3 + 5 * np.sin(time_s / 70), 0.5)
    runs = [run, run.reversed().on_track(1).shifted(2000)]
    options = {"measured_delay_s": [0, 31, 240], "load_factor": (0.8, 1.2), "threads": 1}
    days = rp.simulate_days(LINE, runs, *CONTROL[:2], days=3, control_delay_s=7, **options)
    for day in range(3):
        sim = days.replay(day)
        for window_s in 60, 300:
            windows = sliding_window_view(np.abs(sim.substation_mva), window_s, axis=0)
            assert days.mean_mva(window_s)[day] == pytest.approx(windows.mean(-1).max(0), rel=1e-11)
        for name, run, useful_kv in zip(
            days.trains, days.runs(day), days.train_useful_kv[day], strict=True
        ):
            steps = sim.train_steps(name)
            assert steps.p_mw == pytest.approx(np.interp(steps.time_s, run.time_s, run.p_mw))
            zone = np.searchsorted(LINE.substations_km, steps.position_km)
            drawing = (steps.p_mw > 0) & ~np.isnan(steps.voltage_kv)
            by_zone_kv = [steps.voltage_kv[drawing & (zone == each)] for each in range(4)]
            assert useful_kv == pytest.approx(min(kv.mean() for kv in by_zone_kv if kv.size >= 60))


def test_the_report_shows_the_gain_over_no_control(days, tmp_path):
    options = OPTIONS | DRAWS | {"control_delay_s": 0}
    none = rp.simulate_days(LINE, RUNS, rp.FixedAngle(0), *CONTROL[1:], days=6, **options)
    page = days.write(tmp_path)[0].read_text("utf-8")
    row = page.split("The first 6 day(s)")[1].split("Grid import")[1].split("</tr>")[0]
    shown = [float(each) for each in re.findall(r">(\d+\.\d+)<", row)[:2]]
    assert shown == pytest.approx([each.grid_import_mwh.mean() for each in (none, days)], abs=0.005)


def test_two_days_give_no_negative_energy():
    assert some_days(2, load_factor=(0.1, 3)).mean("loss_mwh", confidence=0.999).lower == 0


def test_no_more_days_are_in_memory_than_fit_whatever_the_threads(days, monkeypatch):
    monkeypatch.setattr(job, "_MEMORY_BYTES", 1)
    made, workspace = [], job.Workspace
    monkeypatch.setattr(job, "Workspace", lambda: made.append(1) or workspace())
    assert_same(some_days(threads=8), days)
    assert len(made) == 1


def test_days_of_format_2_open_and_resume(days, tmp_path):
    sample = shutil.copy(Path(__file__).with_name("data") / "days_v2.npz", tmp_path)
    for name, rows in rows_of(Days.load(sample)).items():
        np.testing.assert_allclose(rows, rows_of(days)[name][:3], atol=1e-3, err_msg=name)
    seen = []
    some_days(4, checkpoint=sample, progress=lambda *at: seen.append(at))
    assert seen == [(3, 4), (4, 4)]
