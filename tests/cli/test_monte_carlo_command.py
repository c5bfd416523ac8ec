import socket

import pandas as pd
import pytest

import railphase as rp
from railphase.cli import _studies, main
from support.studies import RUN, SMALL, write_study

RANDOM = """
[monte_carlo]
samples = 3000
seed = 5
mode = "pdm"
ratio = 1.5
[monte_carlo.random]
trains_per_zone = 2
"""


def sample(study, *options):
    assert main(["monte-carlo", str(study), *options]) == 0
    return study.with_name("study-monte-carlo")


def expected_random():
    return rp.monte_carlo(
        rp.Cluster(), rp.RandomTraffic(2), rp.PowerDistribution(1.5), samples=3000, seed=5
    )


def test_the_example_is_sampled_whole_and_cluster_by_cluster(tmp_path, capsys):
    main(["init", str(tmp_path)])
    with (tmp_path / "study.toml").open("a", encoding="utf-8") as study:
        study.write("[[schedule]]\ncluster = 'Dale'\nfrom = '12:30'\nmode = 'max-consumption'\n")
    folder = sample(tmp_path / "study.toml", "--samples", "2e3", "--xlsx")
    statuses = pd.read_csv(folder / "statuses.csv")
    assert statuses.groupby("cluster").samples.sum().to_dict() == {"Brook": 2000, "Dale": 2000}
    assert rp.Summary.load(folder / "cluster-1.npz").mode == rp.MaxConsumption()
    printed = capsys.readouterr().out
    assert "Dale keeps the mode and limits of 11:00:00" in printed
    assert "The tightest converter is " in printed
    assert "Cross, towards Brook" in (folder / "report.html").read_text("utf-8")
    converters = pd.read_csv(folder / "converters.csv", index_col="name")
    assert converters.rating_mva["Cross"] == 30


def test_random_traffic_gives_the_summary_of_the_library_and_a_checkpoint(tmp_path):
    study = write_study(tmp_path, SMALL.replace(RUN, "") + RANDOM)
    folder = sample(study, "--checkpoint", str(tmp_path / "progress"))
    expected = expected_random()
    for path in folder / "cluster-1.npz", tmp_path / "progress" / "checkpoint-cluster-1.npz":
        assert rp.Summary.load(path).counts == expected.counts
    quantities = pd.read_csv(folder / "quantities.csv", index_col="quantity")
    assert quantities.loc["loss_mw", "mean"] == pytest.approx(expected.mean("loss_mw"), abs=1e-6)


def test_a_cluster_that_starts_with_its_adjustable_substation_is_mirrored(tmp_path, capsys):
    text = SMALL.replace("to_km = 80", "to_km = 4").replace('"max-consumption"', '"fixed-angle"')
    text = text.replace("[[run]]", "angle_deg = 0\n[line]\nfirst = 'adjustable'\n[[run]]")
    folder = sample(write_study(tmp_path, text), "--samples", "2000")
    mean_mw = rp.Summary.load(folder / "cluster-1.npz").mean("adjustable_mw")
    assert mean_mw == pytest.approx(0.95 * 4, rel=0.01)
    assert "No run reaches the cluster S3" in capsys.readouterr().out


def test_a_set_point_that_varies_is_refused(tmp_path, capsys):
    text = SMALL.replace('"max-consumption"', '"cpm"\np_mw = { points = [[0, 1], ["1 h", 2]] }')
    assert main(["monte-carlo", str(write_study(tmp_path, text))]) == 1
    assert 'give [monte_carlo] a "mode"' in capsys.readouterr().err


def test_a_dask_scheduler_does_the_work(tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        study = write_study(tmp_path, SMALL + RANDOM)
        folder = sample(study, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert rp.Summary.load(folder / "cluster-1.npz").counts == expected_random().counts


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_studies, "_CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["monte-carlo", str(write_study(tmp_path)), "--scheduler", address]) == 1
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err
