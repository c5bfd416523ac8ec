"""On a real Dask cluster of worker processes, which listens on the loopback address alone."""

import os

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import BLOCK, FailsAt, block_of, run_study

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

SAMPLES = 16 * BLOCK + 1
# Too large to be sent with every task.
MEASURED = rp.RandomTraffic(measured_p_mw=np.linspace(-2, 5, 20_000))


# A cluster for each test: some kill a worker, and Dask does not always replace it.
@pytest.fixture
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler serves HTTP even with no dashboard, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
        sockets = [each for process in processes for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        yield client


@pytest.mark.parametrize("sampler", [rp.RandomTraffic(), MEASURED], ids=["small", "large"])
def test_the_summary_is_the_same_and_every_worker_takes_part(client, sampler):
    def tasks_done():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    before = tasks_done()
    summary = run_study(sampler, samples=SAMPLES, executor=client)
    assert summary == run_study(sampler, samples=SAMPLES)
    assert all(count > before[worker] for worker, count in tasks_done().items())


def test_a_local_function_can_be_the_sampler(client):
    summary = run_study(
        lambda rng, size: rp.RandomTraffic(2)(rng, size), samples=100, executor=client
    )
    assert summary == run_study(rp.RandomTraffic(2), samples=100)


def test_a_sampler_error_comes_back_and_the_client_lives_on(client):
    with pytest.raises(rp.SamplerError, match=r"(?s)ZeroDivisionError.*block 5 of seed 1"):
        run_study(FailsAt(5), samples=10**12, executor=client)
    assert client.submit(abs, -1).result() == 1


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
