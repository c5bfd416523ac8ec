"""Printing, tables, plots and files."""

import copy
import io
import json
import math
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import rough_traffic, run_study

VERSION_1 = Path(__file__).with_name("checkpoint_v1.npz")


@pytest.fixture(scope="module")
def summary():
    return run_study(rough_traffic, samples=3000)


@pytest.fixture(scope="module")
def all_collapsed():
    return run_study(rp.RandomTraffic(p_mw=900, braking_share=0), samples=50)


def test_the_table_has_every_status_and_quantity(summary):
    rows = {line.split()[0]: line.split()[1:] for line in str(summary).splitlines() if line}
    for status, count in summary.counts.items():
        assert rows[status.name][0] == f"{count:,}"
    for name in summary.quantities:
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
        summary.exceedance(name, 1),
    ]
    assert np.isnan(figures).all()
    assert summary.exceedance_interval(name, 1) == (0, 1)
    assert summary.quantile_interval(name, 0.5) == (-math.inf, math.inf)
    assert summary.worst(name).shape[0] == 0
    assert "50 samples collapsed" in str(summary)


def test_a_histogram_with_given_edges(summary):
    counts, edges = summary.histogram("adjustable_mw", [-np.inf, 0, np.inf])
    assert edges.tolist() == [-np.inf, 0, np.inf]
    assert counts[0] / counts.sum() == summary.exceedance("adjustable_mw", 0, below=True)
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
    assert frame.loc["loss_mw", "99.99%"] == summary.quantile("loss_mw", 0.9999)
    assert frame.loc["loss_mw", "missing"] == summary.counts[rp.Status.COLLAPSE]
    assert "95%" in summary.to_dataframe([0.95])


def test_circulation_is_said_to_be_the_worse_zones(summary):
    pytest.importorskip("pandas")
    pytest.importorskip("matplotlib")
    assert "Circulation is the worse zone's" in str(summary)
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


def test_version_1_still_opens_and_resumes(tmp_path):
    stored, fresh = rp.Summary.load(VERSION_1), run_study(rp.RandomTraffic(1), samples=12)
    assert stored.counts == fresh.counts
    assert stored.worst("adjustable_mw") == fresh.worst("adjustable_mw")
    for name in fresh.quantities:
        assert stored.std(name) == pytest.approx(fresh.std(name), abs=1e-5)
        assert stored.quantile(name, 0.9) == pytest.approx(fresh.quantile(name, 0.9), abs=1e-5)
    (path := tmp_path / "run.npz").write_bytes(VERSION_1.read_bytes())
    assert run_study(rp.RandomTraffic(1), samples=12, checkpoint=path) == stored


def test_a_newer_version_is_refused(tmp_path):
    header = json.dumps({"format": "railphase.Summary", "version": 2}).encode()
    np.savez(tmp_path / "new.npz", header=np.frombuffer(header, np.uint8))
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        rp.Summary.load(tmp_path / "new.npz")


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
