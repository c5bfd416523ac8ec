"""Threads and executors, errors, progress and memory."""

import io
import multiprocessing
import pickle
import re
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import railphase as rp
from railphase._running import progress as _progress
from railphase._running.schedule import TASKS_PER_WORKER, task_blocks
from support.monte_carlo import BLOCK, RATED, WIRED, FailsAt, Recorder, rough_traffic, run_study

SAMPLES = 7 * BLOCK + 5


@pytest.fixture(scope="module")
def expected():
    return run_study(rough_traffic, samples=SAMPLES, threads=1)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.parametrize("threads", [None, 2, 5])
def test_threads_do_not_change_the_summary(expected, threads):
    assert run_study(rough_traffic, samples=SAMPLES, threads=threads) == expected


def test_executors_do_not_change_the_summary(expected, processes):
    assert run_study(rough_traffic, samples=SAMPLES, executor=processes) == expected
    with ThreadPoolExecutor(3) as executor:
        assert run_study(rough_traffic, samples=SAMPLES, executor=executor, threads=2) == expected


def test_a_wired_and_rated_study_goes_to_other_processes(processes):
    options = {"cluster": WIRED, "limits": RATED, "samples": BLOCK + 50}
    assert run_study(executor=processes, **options) == run_study(threads=1, **options)


def test_the_seed_decides_the_traffic_and_the_mode_does_not():
    def traffic(**options):
        recorder = Recorder(rp.RandomTraffic(poisson=True))
        run_study(recorder, samples=BLOCK + 9, **options)
        return recorder.trains()

    first = traffic()
    assert traffic(mode=rp.FixedAngle(0), limits=None, model="equivalent") == first
    assert traffic(seed=2) != first
    assert first[:9] != first[BLOCK:]


def test_reused_memory_leaves_no_trace():
    traffic = rp.RandomTraffic(2, poisson=True, min_headway_km=2)
    assert run_study(traffic, samples=SAMPLES) == run_study(Recorder(traffic), samples=SAMPLES)


def test_a_fresh_seed_is_recorded():
    summary = run_study(samples=100, seed=None)
    assert summary == run_study(samples=100, seed=summary.seed)
    assert summary != run_study(samples=100, seed=None)


class Metered(Executor):
    """Runs a task at once, through pickle, and notes what a network would carry."""

    _max_workers = 2

    def __init__(self):
        self.sent, self.returned, self.unread = [], [], [0]

    def submit(self, *call):
        self.sent.append(len(pickle.dumps(call)))
        outcome = call[0](*call[1:])
        self.returned.append(len(pickle.dumps(outcome)))
        self.unread.append(self.unread[-1] + 1)
        future = Future()
        future.result = lambda: self.unread.append(self.unread[-1] - 1) or outcome
        return future


def test_little_travels_and_few_tasks_are_in_flight():
    executor = Metered()
    run_study(rp.RandomTraffic(1), samples=60 * BLOCK, executor=executor)
    assert max(executor.sent) < 2000
    assert max(executor.returned) < 2_000_000
    assert max(executor.unread) == 2 * TASKS_PER_WORKER < len(executor.sent)


def test_a_large_cluster_gets_few_long_tasks():
    blocks, sizes = 10**11 // BLOCK, [1]
    while (submitted := sum(sizes)) < blocks:
        sizes.append(task_blocks(submitted, blocks - submitted, 1000, 0.008))
    assert submitted == blocks
    assert 1000 < len(sizes) < 5000


def test_memory_does_not_grow_with_the_samples():
    def peak_bytes(samples):
        tracemalloc.start()
        try:
            run_study(samples=samples, threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(40 * BLOCK) < peak_bytes(8 * BLOCK) + 1_000_000


@pytest.mark.parametrize("where", ["here", "threads", "processes"])
def test_a_sampler_that_raises_can_be_replayed(where, processes):
    options = (
        {"executor": processes} if where == "processes" else {"threads": 1 + (where != "here")}
    )
    threads_before = threading.active_count()
    with pytest.raises(rp.SamplerError, match="ZeroDivisionError: no timetable today") as caught:
        run_study(FailsAt(3), samples=10**12, seed=7, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.seed, error.block, error.size) == (7, 3, BLOCK)
    assert caught.value.__cause__ is not None
    with pytest.raises(ZeroDivisionError):
        error.replay(FailsAt(3))
    assert where == "processes" or threading.active_count() == threads_before


def test_a_sampler_that_cannot_reach_other_processes_is_refused(processes):
    with pytest.raises(TypeError, match="top level of a module"):
        run_study(lambda rng, size: rough_traffic(rng, size), executor=processes)


def test_a_bad_state_is_named_and_the_printed_call_replays_it():
    def sampler(rng, size):
        return rp.Trains(rng.uniform(0, 80.002, (size, 2)), 3)

    with pytest.raises(rp.SamplerError, match=r"bad state: position_km is 80\.00") as caught:
        run_study(sampler, samples=100 * BLOCK)
    message = str(caught.value)
    replayed = eval(message.splitlines()[-1], {"np": np, "sampler": sampler})
    assert replayed == caught.value.replay(sampler)
    assert replayed.position_km[int(re.search(r"row (\d+)", message)[1])].max() > 80


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "returned None, not a railphase.Trains"),
        (rp.Trains(np.ones(10), 1), r"shape \(10,\), not \(size=10, trains\)"),
        (rp.Trains(np.ones((9, 2)), 1), r"shape \(9, 2\)"),
        (rp.Trains(np.ones((10, 2)), np.nan), "p_mw is nan"),
    ],
)
def test_what_a_sampler_must_return(returned, message):
    with pytest.raises(rp.SamplerError, match=message):
        run_study(lambda rng, size: returned, samples=10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 0}, "samples is 0"),
        ({"samples": 2.5}, "samples is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 1.5}, "seed is 1.5"),
        ({"threads": 0}, "threads is 0"),
        ({"model": "fast"}, "model is 'fast'"),
        ({"mode": rp.ConstantPower([1, 2])}, "one set point"),
        ({"mode": rp.MaxConsumption}, "mode is"),
        ({"limits": rp.Limits(angle_deg=(-70, 70))}, "impedance angle"),
        ({"cluster": WIRED, "model": "equivalent"}, "equivalent model cannot hold"),
        ({"limits": RATED, "model": "equivalent"}, "equivalent model cannot hold ratings"),
        ({"limits": rp.Limits(voltage_kv=(24, 26))}, "own voltage"),
        ({"sampler": rp.RandomTraffic}, "sampler is"),
        ({"sampler": rp.Trains(1, 1)}, "sampler is"),
        ({"executor": "dask"}, "executor is 'dask'"),
        ({"progress": "yes"}, "progress is 'yes'"),
        ({"checkpoint": True}, "checkpoint is True"),
    ],
)
def test_bad_arguments_are_not_blamed_on_the_sampler(options, message):
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        run_study(**options)
    assert not isinstance(caught.value, rp.SamplerError)


@pytest.mark.parametrize(
    ("terminal", "progress", "quiet_start_s", "shown"),
    [
        (True, None, 0, True),
        (True, None, 1000, False),
        (False, None, 0, False),
        (True, False, 0, False),
        (False, True, 1000, True),
    ],
)
def test_the_bar_is_for_long_runs_on_terminals(
    monkeypatch, terminal, progress, quiet_start_s, shown
):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_QUIET_START_S", quiet_start_s)
    run_study(samples=3 * BLOCK, progress=progress)
    pattern = r"(\r.*)+\[#+\] 100% of 49,152.*\n" if shown else ""
    assert re.fullmatch(pattern, stream.getvalue())


def test_progress_can_go_to_a_function():
    calls = []
    run_study(samples=SAMPLES, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(set(calls))
    assert calls[-1] == (SAMPLES, SAMPLES)


def test_the_default_threads_are_the_usable_cpus(monkeypatch):
    def threads_used(cpus):
        monkeypatch.setattr(rp._core, "usable_cpus", lambda: cpus)
        used = set()

        def sampler(rng, size):
            used.add(threading.current_thread())
            return rp.Trains(np.full((size, 1), 20.0), 1)

        run_study(sampler, samples=4 * BLOCK)
        return used

    assert threads_used(1) == {threading.current_thread()}
    assert threading.current_thread() not in threads_used(2)


OUTLIVES_THE_MAIN_THREAD = """
import sys, threading, time
import railphase as rp

def study():
    traffic = rp.RandomTraffic(30, poisson=True, min_headway_km=0.1)
    def sampler(rng, size):
        begun.set()
        while {stays_in_the_sampler}:
            traffic(rng, size)
        return rp.RandomTraffic()(rng, size)
    summary = rp.monte_carlo(rp.Cluster(), sampler, rp.MaxConsumption(), samples={samples},
                             threads={threads})
    print(summary.samples)

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)  # Long enough for the other thread to ask for the GIL while Python exits.

begun, sys.slow = threading.Event(), Slow()
threading.Thread(target=study, daemon={daemon}).start()
begun.wait()
time.sleep(0.02)
"""


@pytest.mark.parametrize(
    ("daemon", "threads", "stays_in_the_sampler"),
    [(True, 1, True), (True, 1, False), (True, 2, False), (False, 2, False)],
)
def test_a_thread_may_be_in_a_study_when_python_exits(daemon, threads, stays_in_the_sampler):
    samples = 10**12 if daemon else 20 * BLOCK
    code = OUTLIVES_THE_MAIN_THREAD.format(
        daemon=daemon, threads=threads, samples=samples, stays_in_the_sampler=stays_in_the_sampler
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == ("" if daemon else f"{samples}\n")
