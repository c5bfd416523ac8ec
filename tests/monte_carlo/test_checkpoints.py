import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import railphase as rp
from support.monte_carlo import BLOCK, FailsAt, Recorder, block_of, run_study

SAMPLES = 20 * BLOCK + 3


@pytest.fixture(scope="module")
def expected():
    return run_study(samples=SAMPLES)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_run_that_stopped_resumes_where_it_was(expected, path, threads, error):
    with pytest.raises((KeyboardInterrupt, rp.SamplerError)):
        run_study(FailsAt(17, error), samples=SAMPLES, threads=threads, checkpoint=path)
    partial = rp.Summary.load(path)
    assert 8 * BLOCK <= partial.samples <= 17 * BLOCK
    assert f"{partial.samples:,} of {SAMPLES:,} samples" in str(partial)

    recorder = Recorder(rp.RandomTraffic())
    assert run_study(recorder, samples=SAMPLES, threads=3 - threads, checkpoint=path) == expected
    assert len(recorder.blocks) <= 21 - partial.samples // BLOCK + 3
    assert list(path.parent.iterdir()) == [path]


SCRIPT = """
import signal, sys, time
import railphase as rp

def sampler(rng, size):
    time.sleep(0.2)
    return rp.RandomTraffic()(rng, size)

signal.signal(signal.SIGINT, signal.default_int_handler)
rp.monte_carlo(rp.Cluster(), sampler, rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2),
               samples=int(sys.argv[1]), threads=2, checkpoint=sys.argv[2])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_process_that_was_killed_resumes(expected, path, name):
    command = [sys.executable, "-c", SCRIPT, str(SAMPLES), str(path)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(getattr(signal, name))
    assert process.returncode == -getattr(signal, name)
    assert rp.Summary.load(path).samples < SAMPLES
    assert run_study(samples=SAMPLES, checkpoint=path) == expected


def test_a_finished_checkpoint_gives_its_summary_and_its_seed(path):
    path.touch()
    summary = run_study(samples=3 * BLOCK + 1, seed=None, checkpoint=path)
    recorder = Recorder(rp.RandomTraffic())
    assert run_study(recorder, samples=3 * BLOCK + 1, seed=None, checkpoint=path) == summary
    assert list(recorder.blocks) == [0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "its seed is 1, not 2"),
        ({"samples": 200}, "its samples is 100"),
        ({"mode": rp.PowerDistribution(1.5, zone=0)}, "its mode"),
        ({"mode": rp.ConstantPower(1.5)}, "its mode"),
        ({"limits": None}, "its limits"),
        ({"model": "equivalent"}, "its model"),
        ({"cluster": rp.Cluster(voltage_kv=25)}, "its cluster"),
        ({"cluster": rp.Cluster(posts_km=[20])}, "its cluster"),
        ({"limits": rp.Limits(reactive_mvar=0.2, neutral_mva=9)}, "its limits"),
        ({"sampler": rp.RandomTraffic(braking_share=0.2 + 1e-12)}, "its sampler"),
        ({"sampler": lambda rng, size: rp.RandomTraffic(3)(rng, size)}, "its sampler"),
    ],
)
def test_another_studys_checkpoint_is_refused_and_left_alone(path, change, message):
    run_study(samples=100, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"another study: {message}"):
        run_study(**{"samples": 100, "checkpoint": path} | change)
    assert path.read_bytes() == before


def test_a_sampler_that_differs_only_in_a_rare_event_is_refused(path):
    def with_surges(surge_mw):
        def sampler(rng, size):
            p_mw = np.full((size, 1), 3.0)
            if block_of(rng) == 11:
                p_mw[123] = surge_mw
            return rp.Trains(rng.uniform(10, 30, (size, 1)), p_mw)

        return sampler

    ours, theirs = Recorder(with_surges(900)), Recorder(with_surges(9))
    run_study(ours, samples=SAMPLES, checkpoint=path)
    with pytest.raises(ValueError, match="its sampler"):
        run_study(theirs, samples=SAMPLES, checkpoint=path)
    assert ours.blocks[0] == theirs.blocks[0]


def test_a_sampler_with_its_own_randomness_is_refused_at_once(path):
    own = np.random.default_rng(1)
    with pytest.raises(ValueError, match="all its randomness"):
        run_study(lambda rng, size: rp.RandomTraffic()(own, size), samples=10, checkpoint=path)


def test_other_files_are_never_overwritten(path, expected):
    path.write_text("a year of measurements")
    with pytest.raises(ValueError, match="not a Monte Carlo summary or checkpoint"):
        run_study(samples=10, checkpoint=path)
    assert path.read_text() == "a year of measurements"
    expected.save(path)
    with pytest.raises(ValueError, match="a saved summary, not a checkpoint"):
        run_study(samples=10, checkpoint=path)


def test_a_path_that_cannot_be_written_stops_the_run_at_once(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        run_study(samples=10**12, checkpoint=tmp_path / "absent" / "run.npz")
