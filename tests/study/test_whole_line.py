"""Monte Carlo of a whole line."""

import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from railphase.study import Schedule
from support.studies import standing

BLOCK = 16384
# C feeds two clusters, E a cluster and a zone without control, and A and F a stub each.
LINE = rp.Line(
    [5, 30, 55, 80, 105, 125],
    voltage_kv=[27.5, 27.4, 27.5, 27.5, 27.5, 27.6],
    names=list("ABCDEF"),
    kinds=["neutral", "adjustable"] * 2 + ["neutral"] * 2,
    ends_km=(0, 135),
    posts_km=[40],
    rating_mva=[9, 12, 3, 12, None, 20],
)
MODES = [rp.MaxConsumption(), rp.PowerDistribution(0.8)]
LIMITS = rp.Limits(0.4, 0.3, voltage_kv=(27, 28))
EAST = rp.Run([0, 900, 1800], [0, 70, 135], [6, -2, 5], 0.5)
RUNS = EAST.repeated(400, 5) + EAST.reversed().on_track(1).repeated(330, 5)
TRAFFIC = rp.TimetableTraffic(RUNS, mean_delay_s=60, load_factor=(0.9, 1.1))
STORED = Path(__file__).with_name("data") / "whole_line_v1.npz"


class Stop(Exception):
    pass


def stop(done, samples):
    raise Stop


def sample(line=LINE, sampler=TRAFFIC, mode=MODES, samples=2 * BLOCK + 5, **options):
    return rp.monte_carlo_line(line, sampler, mode, LIMITS, samples, **options)


@pytest.fixture(scope="module")
def whole():
    return sample(threads=1)


@pytest.mark.parametrize(
    ("line", "keep_ratings"), [(LINE, False), (LINE, True), (LINE.without("A"), False)]
)
def test_the_samples_are_those_of_simulate_at_the_same_instants(line, keep_ratings):
    sim = rp.simulate(line, RUNS, MODES, LIMITS, 5, keep_ratings=keep_ratings)
    km, p_mw, q_mvar = np.transpose([run.at(sim.time_s) for run in RUNS], (1, 2, 0))
    km[sim.time_s[:, None] >= [run.end_s for run in RUNS]] = np.nan
    trains = rp.Trains(km, p_mw, q_mvar, [run.track for run in RUNS])
    summary = sample(line, lambda rng, size: trains, samples=len(km), keep_ratings=keep_ratings)

    train_kv = np.full(km.shape, np.nan)
    for number in range(len(RUNS)):
        train_kv[~np.isnan(km[:, number]), number] = sim.train_steps(number).voltage_kv
    expected = {
        "loss_mw": sim.loss_mw.sum(axis=1) + sim.uncontrolled_loss_mw.sum(axis=1),
        "loss_mw[zone E to F]": sim.uncontrolled_loss_mw[:, 0],
        "angle_deg[D]": sim.angle_deg[:, 1],
        "min_train_voltage_kv": np.fmin.reduce(train_kv, axis=1),
        "max_train_voltage_kv": np.fmax.reduce(train_kv, axis=1),
        "min_train_voltage_kv[stub after F]": np.fmin.reduce(
            np.where(km > 125, train_kv, np.nan), axis=1
        ),
    }
    for name, mva, rating in zip(line.names, sim.substation_mva.T, line.rating_mva, strict=True):
        expected |= {f"apparent_mva[{name}]": abs(mva), f"q_mvar[{name}]": mva.imag}
        assert summary.converters[name].over_rating == (abs(mva) > (rating or np.inf) + 1e-5).sum()
    for name, column in expected.items():
        values, levels = column[~np.isnan(column)], [0, 0.3, 0.99, 1]
        assert summary.count(name) == values.size
        assert summary.mean(name) == pytest.approx(values.mean(), abs=1e-6)
        assert summary.std(name) == pytest.approx(values.std(), abs=1e-6)
        near = pytest.approx(np.quantile(values, levels), abs=summary.quantile_error(name) + 1e-6)
        assert summary.quantile(name, levels) == near
    statuses = np.hstack([sim.status, sim.uncontrolled_status]).T
    for counts, status in zip(summary.areas.values(), statuses, strict=True):
        assert list(counts.values()) == np.bincount(status, minlength=5).tolist()
    for name, sign in ("apparent_mva[C]", -1), ("min_train_voltage_kv[stub after F]", 1):
        row = np.nanargmin(sign * expected[name])
        worst_km = summary.worst(name).position_km[0]
        assert worst_km[~np.isnan(worst_km)].tolist() == km[row][~np.isnan(km[row])].tolist()


def test_a_timetable_at_one_instant_is_that_step_even_at_substations_and_off_the_line():
    runs = RUNS + [standing(km, 1) for km in (*LINE.substations_km, 0, 135, 135.01)]
    sim = rp.simulate(LINE, runs, MODES, LIMITS, start_s=1234, end_s=1235)
    summary = sample(sampler=rp.TimetableTraffic(runs, window_s=(1234, 1234)), samples=3)
    means = [summary.mean(f"p_mw[{name}]") for name in LINE.names]
    assert means == pytest.approx(sim.substation_mva[0].real, abs=1e-6)
    assert "(by up to 0.01 km)" in summary.notes[0]


def test_each_converter_gets_a_verdict(whole):
    verdicts = {name: each.verdict for name, each in whole.converters.items()}
    assert [verdicts[name] for name in "CEF"] == ["over rating", "no rating", "within rating"]
    shared = whole.converters["C"]
    assert shared.share_low < shared.share_over_rating < shared.share_high
    assert "over rating" in repr(whole)


def test_a_collapse_takes_only_what_it_touches():
    runs = [standing(20, 300, end_s=1800), standing(90, 3), standing(130, 2)]
    summary = sample(sampler=rp.TimetableTraffic(runs), samples=400)
    lost = summary.counts[rp.Status.COLLAPSE]
    assert 150 < lost == summary.areas["cluster B"][rp.Status.COLLAPSE] < 250
    assert [each.collapsed for each in summary.converters.values()] == [lost] * 3 + [0] * 3
    assert summary.converters["A"].verdict == "collapse"
    assert summary.count("loss_mw") == summary.count("min_train_voltage_kv") == 400 - lost
    assert summary.count("loss_mw[cluster D]") == 400
    assert summary.worst(rp.Status.COLLAPSE).p_mw.max(axis=1).tolist() == [300] * 10


def test_random_traffic_fills_every_area_and_an_outage_moves_no_train():
    drawn = []

    def wrapped(rng, size):
        drawn.append(rp.RandomTraffic(2, p_mw=1)(rng, size))
        return drawn[-1]

    for line in LINE, LINE.without("C").without("F"):
        sample(line, wrapped, rp.FixedAngle(0), samples=4000)
    km = drawn[0].position_km
    np.testing.assert_array_equal(km, drawn[1].position_km)
    each = np.histogram(km[~np.isnan(km)], [0, *LINE.substations_km, 135])[0] / 4000
    assert each == pytest.approx([2 * 5 / 25, 2, 2, 2, 2, 2, 2 * 10 / 20], abs=0.04)


def test_threads_processes_and_a_resume_give_one_summary(whole, tmp_path):
    with pytest.raises(Stop):
        sample(progress=stop, checkpoint=tmp_path / "run.npz")
    assert rp.WholeLineSummary.load(tmp_path / "run.npz").samples == BLOCK
    for other in {"seed": 2}, {"mode": rp.FixedAngle(0)}, {"sampler": rp.TimetableTraffic(RUNS)}:
        with pytest.raises(ValueError, match="belongs to another study"):
            sample(checkpoint=tmp_path / "run.npz", **other)
    assert sample(threads=2, checkpoint=tmp_path / "run.npz") == whole
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert sample(executor=pool) == whole


def test_dask_gives_that_summary_too(whole):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    local["worker_dashboard_address"] = "127.0.0.1:0"
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert sample(executor=client) == whole


def test_it_is_saved_with_its_outages_whatever_the_names(tmp_path):
    line = dataclasses.replace(LINE, names=["Infinity", "a/b", "列\0", "D", "E", "F"])
    summary = sample(line.without("E").without("F"), samples=50)
    summary.save(tmp_path / "line.npz")
    loaded = rp.WholeLineSummary.load(tmp_path / "line.npz")
    assert loaded == summary == pickle.loads(pickle.dumps(summary))
    assert (loaded.line._outages, loaded.notes) == (summary.line._outages, summary.notes)
    with pytest.raises(ValueError, match=r"its format is .*WholeLineSummary"):
        rp.Summary.load(tmp_path / "line.npz")


def test_a_file_of_version_1_opens():
    stored, today = rp.WholeLineSummary.load(STORED), sample(LINE.without("F"), samples=12)
    assert (stored.line, stored.line.failed) == (today.line, ("F",))
    assert (stored.modes, stored.limits, stored.areas) == (today.modes, today.limits, today.areas)
    for name in stored.quantities:
        near = pytest.approx(today.quantile(name, [0, 1]), abs=1e-4, nan_ok=True)
        assert stored.quantile(name, [0, 1]) == near


def always(km, p_mw=1, track=0):
    return lambda rng, size: rp.Trains(np.full((size, 1), km), p_mw, 0, track)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"line": rp.Cluster()}, "must be a .*Line"),
        ({"mode": Schedule(MODES[0], {9: MODES[1]})}, "'B': .* a sample has no time"),
        ({"mode": MODES * 2}, "4 entries"),
        ({"line": rp.Line([0, 40]), "mode": rp.PowerDistribution(1, 1)}, "cluster has one zone"),
        ({"sampler": rp.TimetableTraffic(RUNS, origin_km=5)}, "origin_km is for .* one cluster"),
        ({"sampler": rp.TimetableTraffic(EAST.moved(500))}, "no run reaches the line"),
        ({"sampler": rp.TimetableTraffic(EAST.on_track(2))}, "on track 2"),
        ({"sampler": rp.RandomTraffic([1, 2])}, "zone E to F: trains_per_zone"),
        ({"sampler": always(136)}, "136 .* off the line"),
        ({"sampler": always(np.inf)}, "inf"),
        ({"sampler": always(2, np.nan)}, "bad state: p_mw"),
        ({"sampler": always(20, track=2)}, "bad state: track"),
        ({"model": "equivalent"}, "equivalent model cannot"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sample(**{"samples": 5} | given)


def test_monte_carlo_points_a_line_to_its_own_function():
    with pytest.raises(TypeError, match="monte_carlo_line"):
        rp.monte_carlo(LINE, TRAFFIC, MODES[0])


@pytest.mark.parametrize("name", ["kept_samples", "kept_trains"])
def test_a_file_whose_kept_scenarios_do_not_agree_is_refused(whole, tmp_path, name):
    whole.save(path := tmp_path / "line.npz")
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {name: arrays[name][..., :-1]})
    with pytest.raises(ValueError, match="damaged"):
        type(whole).load(path)
