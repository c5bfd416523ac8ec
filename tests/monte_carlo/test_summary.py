"""Printing, tables, plots and files."""

import copy
import io
import json
import math
import os
import pickle

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import RATED, WIRED, rough_traffic, run_study

SOLVED = {"count_collapsed": False}


@pytest.fixture(scope="module")
def summary():
    return run_study(rough_traffic, samples=3000)


SOLVED = {"count_collapsed": False}


@pytest.fixture(scope="module")
def all_collapsed():
    return run_study(rp.RandomTraffic(p_mw=900, braking_share=0), samples=50)


def test_the_table_of_a_plain_study_leaves_out_what_it_cannot_have(summary):
    first_words = {line.split()[0] for line in str(summary).splitlines() if line}
    names = {*summary.quantities, *(status.name for status in rp.Status)}
    assert names - first_words == {"OVERLOAD", "voltage_kv"}
    assert "posts_km" not in str(summary)


@pytest.mark.parametrize("sampler", [rough_traffic, rp.RandomTraffic()], ids=["rough", "random"])
def test_the_table_has_every_status_and_quantity(sampler):
    summary = run_study(sampler, cluster=WIRED, limits=RATED, samples=500)
    assert "posts_km=(12.0, 60.0)" in str(summary)
    rows = {line.split()[0]: line.split()[1:] for line in str(summary).splitlines() if line}
    for status, count in summary.counts.items():
        assert rows[status.name][0] == f"{count:,}"
    for name in summary.quantities:
        if not summary.count(name):  # Under light traffic the uneven voltages always circulate.
            assert (name, set(rows[name])) == ("domain_width_deg", {"-"})
            continue
        assert float(rows[name][0]) == pytest.approx(summary.mean(name), abs=0.01)
        assert float(rows[name][-1]) == pytest.approx(summary.max(name), abs=0.01)


def test_a_quantity_that_no_sample_has(all_collapsed):
    summary, name = all_collapsed, "loss_mw"
    assert summary.counts[rp.Status.COLLAPSE] == 50
    assert summary.count(name) == summary.histogram(name)[0].sum() == 0
    figures = [
        summary.mean(name),
        summary.std(name),
        summary.max(name),
        summary.exceedance(name, 1, **SOLVED),
    ]
    assert np.isnan(figures).all()
    assert summary.exceedance_interval(name, 1, **SOLVED) == (0, 1)
    assert summary.quantile_interval(name, 0.5, **SOLVED) == (-math.inf, math.inf)
    assert summary.worst(name).shape[0] == 0
    assert "50 samples collapsed" in str(summary)


def test_a_histogram_with_given_edges(summary):
    counts, edges = summary.histogram("adjustable_mw", [-np.inf, 0, np.inf])
    assert edges.tolist() == [-np.inf, 0, np.inf]
    assert counts[0] / counts.sum() == summary.exceedance("adjustable_mw", 0, below=True, **SOLVED)
    assert counts.sum() == summary.count("adjustable_mw")


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("mean", ["adjustable"], "one of angle_deg, domain_width_deg, adjustable_mw"),
        ("quantile", ["loss_mw", [0.5, 99]], "level is 99: per cent"),
        ("quantile", ["loss_mw", np.nan], "level is nan"),
        ("exceedance", ["loss_mw", np.nan], "threshold is nan"),
        ("share_interval", [rp.Status.OK, 95], "confidence is 95: per cent"),
        ("share", ["OK"], "railphase.Status"),
        ("histogram", ["loss_mw", [2, 1]], "rising order"),
        ("histogram", ["loss_mw", 0], "bins is 0"),
    ],
)
def test_bad_arguments_are_named(summary, method, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(summary, method)(*arguments)


def test_dataframe(summary):
    pytest.importorskip("pandas")
    frame = summary.to_dataframe()
    assert tuple(frame.index) == summary.quantities
    assert frame.loc["loss_mw", "99.99%"] == summary.quantile("loss_mw", 0.9999, **SOLVED)
    assert frame.loc["loss_mw", "missing"] == summary.counts[rp.Status.COLLAPSE]
    assert "95%" in summary.to_dataframe([0.95])


def test_circulation_is_said_to_be_the_worse_zones(summary):
    pytest.importorskip("pandas")
    pytest.importorskip("matplotlib")
    assert "Circulation is the worse zone's" in str(summary)
    assert "worse zone" in str(summary.to_dataframe())
    assert "worse zone" in summary.plot("active_circulation_mw").axes[0].get_xlabel()


def test_plot(summary, all_collapsed):
    pytest.importorskip("matplotlib")
    figure = summary.plot()
    assert figure.axes[0].get_xlabel() == "adjustable_mva"
    assert figure.axes[0].patches[0].get_data().values.sum() == pytest.approx(1)
    assert "collapsed" in figure.texts[0].get_text()
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    own = type(figure)()
    assert all_collapsed.plot("loss_mw", figure=own) is own
    assert own.axes[0].texts[0].get_text() == "no sample has it"


def test_pickle_and_copy(summary):
    assert pickle.loads(pickle.dumps(summary)) == copy.deepcopy(summary) == summary


@pytest.mark.parametrize(
    "mode",
    [rp.PowerDistribution(2, 0), rp.ConstantPower(3), rp.MaxConsumption(), rp.FixedAngle(0.1)],
)
def test_a_file_gives_the_same_summary_back(tmp_path, mode):
    cluster = rp.Cluster(33.3, impedance_ohm_per_km=0.1 + 0.4j)
    limits = rp.Limits(reactive_mvar=np.inf)
    saved = run_study(cluster=cluster, mode=mode, limits=limits, samples=200, seed=2**70)
    saved.save(tmp_path / "result")
    loaded = rp.Summary.load(str(tmp_path / "result"))
    assert loaded == saved
    assert str(loaded) == str(saved)
    assert (loaded.cluster, loaded.mode, loaded.limits) == (cluster, mode, limits)


@pytest.mark.parametrize(
    "cluster",
    [WIRED, rp.Cluster(impedance_ohm_per_km=rp.Loops(0.1 + 0.5j), sections=[rp.Section(1, 2, 1j)])],
)
def test_a_file_holds_wiring_ratings_and_a_voltage_range(tmp_path, cluster):
    limits = rp.Limits(adjustable_mva=9, neutral_mva=(np.inf, 5), voltage_kv=(27, 28))
    saved = run_study(cluster=cluster, limits=limits, samples=200)
    saved.save(tmp_path / "result")
    loaded = rp.Summary.load(tmp_path / "result")
    assert (loaded, loaded.cluster, loaded.limits) == (saved, cluster, limits)
    assert str(loaded) == str(saved)


def test_the_header_is_json_even_with_infinite_settings(tmp_path):
    cluster, limits = rp.Cluster(train_impedance_ohm=np.inf), rp.Limits(active_mw=np.inf)
    saved = run_study(cluster=cluster, limits=limits, samples=10)
    saved.save(tmp_path / "result.npz")
    with np.load(tmp_path / "result.npz") as archive:
        header = json.loads(archive["header"].tobytes(), parse_constant=pytest.fail)
    assert header["settings"]["limits"]["active_mw"] == "Infinity"
    assert rp.Summary.load(tmp_path / "result.npz") == saved


def test_a_failed_write_leaves_the_old_file(tmp_path, summary, all_collapsed, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    summary.save(tmp_path / "result.npz")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*result\.npz"):
        all_collapsed.save(tmp_path / "result.npz")
    assert [rp.Summary.load(path) for path in tmp_path.iterdir()] == [summary]


@pytest.mark.parametrize("damage", ["empty", "cut short", "changed", "pickle", "other arrays"])
def test_damaged_and_foreign_files_are_refused(tmp_path, summary, damage):
    summary.save(path := tmp_path / "result.npz")
    whole = path.read_bytes()
    np.savez(path, header=np.array([{}], object))
    contents = {
        "empty": b"",
        "cut short": whole[:-100],
        "changed": whole[:9000] + b"12345678" + whole[9008:],
        "pickle": pickle.dumps(summary),
        "other arrays": path.read_bytes(),
    }
    path.write_bytes(contents[damage])
    with pytest.raises(ValueError, match=r"result\.npz is not a Monte Carlo summary"):
        rp.Summary.load(path)
