"""On real Dask clusters, which listen on the loopback address alone."""

import os
import re
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from railphase._running import dask_remote
from railphase._running.choose import open_pool
from support.monte_carlo import BLOCK, FailsAt, block_of, run_study

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

SAMPLES = 16 * BLOCK + 1
# Too large to be sent with every task.
MEASURED = rp.RandomTraffic(measured_p_mw=np.linspace(-2, 5, 20_000))


NO_WORKER_SETTING = "distributed.scheduler.no-workers-timeout"


@contextmanager
def local_client(folder, workers=2, *, processes=True, threads=1, **scheduler):
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=processes,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            # Older workers would serve HTTP on every interface.
            worker_dashboard_address="127.0.0.1:0",
            # The scheduler serves HTTP even with no dashboard, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", **scheduler},
            local_directory=str(folder),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False, timeout=5) as client,
    ):
        everyone = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
        sockets = [each for process in everyone for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        yield client


# Each is closed after its test: some tests kill a worker, and Dask does not always replace it.
@pytest.fixture
def client(tmp_path):
    with local_client(tmp_path) as client:
        yield client


@pytest.fixture(scope="module")
def expected():
    return run_study(samples=SAMPLES)


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_the_summary_is_the_same_and_every_worker_takes_part(client):
    for sampler in (rp.RandomTraffic(), MEASURED):
        before = tasks_done(client)
        summary = run_study(sampler, samples=SAMPLES, executor=client)
        assert summary == run_study(sampler, samples=SAMPLES)
        assert all(count > before[worker] for worker, count in tasks_done(client).items())


def test_a_samplers_error_comes_back_and_a_local_function_runs_after_it(client):
    with pytest.raises(rp.SamplerError, match=r"(?s)ZeroDivisionError.*block 5 of seed 1"):
        run_study(FailsAt(5), samples=10**12, executor=client)
    summary = run_study(
        lambda rng, size: rp.RandomTraffic(2)(rng, size), samples=100, executor=client
    )
    assert summary == run_study(rp.RandomTraffic(2), samples=100)


@pytest.mark.parametrize("sampler", [rp.RandomTraffic(), MEASURED], ids=["small", "large"])
def test_a_worker_killed_in_mid_run_changes_nothing(client, tmp_path, sampler):
    marker = tmp_path / "killed"

    def deadly(rng, size):
        if block_of(rng) == 10 and not marker.exists():
            marker.write_text(str(os.getpid()))
            psutil.Process().kill()
        return sampler(rng, size)

    summary = run_study(deadly, samples=SAMPLES, executor=client)
    assert not psutil.pid_exists(int(marker.read_text()))
    assert summary == run_study(sampler, samples=SAMPLES)


def test_a_worker_with_another_railphase_or_none_is_named_and_lives_on(client, tmp_path, expected):
    good, bad = sorted(client.nthreads())

    def on_bad(code):
        client.run(exec, f"import sys\n{code}", {}, workers=[bad])

    def refused(fault, **options):
        with pytest.raises(OSError, match=f"Dask has {fault} on {re.escape(bad)}\\. ") as caught:
            run_study(samples=SAMPLES, executor=client, **options)
        return str(caught.value)

    another_build = (
        "import railphase._running.dask_remote as remote\n"
        "remote.source_digest = lambda: 'other files'"
    )
    uninstall = "sys.modules.update({n: None for n in sys.modules if n.startswith('railphase')})"
    # After the run has begun, only the tasks can notice: as with a worker that joins late.
    path = tmp_path / "run.npz"
    message = refused(
        "another build of railphase .*", checkpoint=path, progress=lambda *_: on_bad(another_build)
    )
    assert f"The checkpoint holds {rp.Summary.load(path).samples:,} of" in message

    submitted = client.cluster.scheduler.n_tasks
    refused("another build of railphase .*")
    on_bad("import railphase; railphase.__version__ = '0.0.1'")
    refused(r"railphase 0\.0\.1")
    on_bad(uninstall)
    refused("no railphase")
    assert client.cluster.scheduler.n_tasks == submitted

    with open_pool(divmod, 1, client.get_executor(workers=[good]), None) as pool:
        pool._options = {"workers": [bad]}  # Past the check, so that a task does reach it.
        with pytest.raises(OSError, match=f"no railphase on {re.escape(bad)}"):
            pool.result(pool.submit(7, 2))
    assert sorted(client.nthreads()) == [good, bad]
    only_good = client.get_executor(workers=[good])
    assert run_study(samples=SAMPLES, executor=only_good, checkpoint=path) == expected


def test_another_railphase_on_the_scheduler_is_named(tmp_path, monkeypatch):
    with local_client(tmp_path, 0) as client:
        # A local cluster's scheduler is in this process.
        monkeypatch.setattr(sys.modules["railphase"], "__version__", "0.0.1")
        with pytest.raises(OSError, match=r"railphase 0\.0\.1 on the scheduler"):
            run_study(executor=client)


def test_a_task_that_kills_its_workers_ends_the_run_with_its_checkpoint(tmp_path, expected):
    def deadly(rng, size):
        if block_of(rng) == 10:
            psutil.Process().kill()
        return rp.RandomTraffic()(rng, size)

    path = tmp_path / "run.npz"
    with (
        local_client(tmp_path, 1, allowed_failures=0) as client,
        pytest.raises(OSError, match=r"1 worker\(s\) died.* at tcp://127.*checkpoint holds"),
    ):
        run_study(deadly, samples=SAMPLES, executor=client, checkpoint=path)
    assert 0 < rp.Summary.load(path).samples < SAMPLES
    assert run_study(samples=SAMPLES, checkpoint=path) == expected


def test_a_lost_scheduler_ends_the_run_with_its_checkpoint(tmp_path):
    path, done = tmp_path / "run.npz", []
    with local_client(tmp_path, 1, processes=False) as client:

        def close_at_the_third(samples, total):
            done.append(samples)
            if len(done) == 3:
                client.cluster.close()

        with pytest.raises(OSError, match=r"scheduler at tcp://127.* is lost.*checkpoint holds"):
            run_study(samples=10**9, executor=client, checkpoint=path, progress=close_at_the_third)
    assert rp.Summary.load(path).samples == done[-1]


def test_a_cluster_without_workers_is_waited_for_but_not_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr("railphase._running.dask_pool._POLL_INTERVAL_S", 0.05)
    with local_client(tmp_path, 0, processes=False) as client:
        with (
            dask.config.set({NO_WORKER_SETTING: "200 ms"}),
            pytest.raises(OSError, match=r"has had no worker for 0\.2 s: start one"),
        ):
            run_study(executor=client)
        client.cluster.adapt(maximum=1, interval="100 ms")
        assert run_study(samples=100, executor=client) == run_study(samples=100)


def test_a_clients_executor_is_sized_by_the_cluster(tmp_path):
    threads = os.cpu_count() + 3
    with (
        local_client(tmp_path, 2, processes=False, threads=threads) as client,
        open_pool(divmod, 100, client.get_executor(), None) as pool,
    ):
        assert pool.workers() == 2 * threads
        assert pool.result(pool.submit(7, 2))[0] == (3, 1)


def test_a_windows_wheel_is_the_same_railphase(tmp_path, monkeypatch):
    ours = dask_remote.source_digest()
    copy = shutil.copytree(
        Path(rp.__file__).parent,
        tmp_path / "railphase",
        ignore=shutil.ignore_patterns("*.so", "*.pyc"),
    )
    monkeypatch.setattr(dask_remote, "__file__", str(copy / "_running" / "dask_remote.py"))
    for name, is_same in ("__init__.py", True), ("study/__init__.py", False):
        (copy / name).write_text(
            "# start delvewheel patch\n" + (copy / name).read_text("utf-8"), "utf-8"
        )
        assert (dask_remote.source_digest.__wrapped__() == ours) == is_same
