"""The cost of a Monte Carlo study beside bare `dispatch`, on the benchmark workload.

    python benchmarks/monte_carlo_throughput.py [speed] [memory] [dask]

Within a part the runs take turns and the fastest of each kind counts, so that a busy moment of
the machine does not fall on one side of a ratio.
"""

import argparse
import pickle
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

import railphase as rp

CLUSTER, MODE, LIMITS = rp.Cluster(), rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
BATCH_ROWS = 100_000


def study(samples, sampler=None, **options):
    sampler = sampler or rp.RandomTraffic()
    return rp.monte_carlo(CLUSTER, sampler, MODE, LIMITS, samples, progress=False, **options)


def bare_dispatch(samples, sampler, threads):
    """At its best: the trains are drawn beforehand, and the results' arrays are used again."""
    trains = sampler(np.random.default_rng(1), BATCH_ROWS)
    out = rp.dispatch(CLUSTER, trains, MODE, LIMITS)

    def run():
        for _ in range(samples // BATCH_ROWS):
            rp.dispatch(CLUSTER, trains, MODE, LIMITS, threads=threads, out=out)

    return run


def fastest_s(runs, repeats):
    best_s = dict.fromkeys(runs, np.inf)
    for _ in range(repeats):
        for name, run in runs.items():
            started_s = time.perf_counter()
            run()
            best_s[name] = min(best_s[name], time.perf_counter() - started_s)
    return best_s.values()


def speed(samples, repeats):
    samplers = {
        "RandomTraffic()": rp.RandomTraffic(),
        "poisson=True": rp.RandomTraffic(poisson=True),
        "min_headway_km=3": rp.RandomTraffic(min_headway_km=3),
    }
    for name, sampler in samplers.items():
        runs = {("bare", n): bare_dispatch(samples, sampler, n) for n in (1, 2)}
        runs |= {("study", n): partial(study, samples, sampler, threads=n) for n in (1, 2)}
        bare_s, bare_two_s, one_s, two_s = fastest_s(runs, repeats)
        print(
            f"{name}: dispatch {1e9 * bare_s / samples:.0f} ns a row, study "
            f"{1e9 * one_s / samples:.0f} ns a sample, which is {bare_s / one_s:.0%} of the "
            f"throughput; two threads {one_s / two_s:.2f}x (dispatch {bare_s / bare_two_s:.2f}x)"
        )


def memory(samples, repeats):
    """The peak resident memory of a new process, interpreter and NumPy included. Linux only."""
    for count in (10**7, 10**8):
        command = [sys.executable, __file__, "--peak-of", str(count)]
        print(subprocess.run(command, check=True, capture_output=True, text=True).stdout, end="")


def print_peak(samples):
    study(samples)
    # Not getrusage: its peak is inherited from the parent process.
    status = Path("/proc/self/status").read_text()
    peak_mb = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    print(f"{samples:.0e} samples: peak {peak_mb:.0f} MB")


def dask(samples, repeats):
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        runs = {
            "one thread": partial(study, samples, threads=1),
            "dask": partial(study, samples, executor=client),
        }
        one_s, dask_s = fastest_s(runs, repeats)
        # This process holds the client and the scheduler, the parts that more workers do not share.
        tasks, started_s = [], time.process_time()
        summary = rp.monte_carlo(
            *(CLUSTER, rp.RandomTraffic(), MODE, LIMITS, 4 * samples),
            executor=client,
            progress=lambda done, total: tasks.append(done),
        )
        task_ms = 1e3 * (time.process_time() - started_s) / len(tasks)
    print(
        f"Dask, two workers: {2e9 * dask_s / samples:.0f} ns of a core a sample, "
        f"{one_s / dask_s:.2f}x one thread; a task costs the client and the scheduler "
        f"{task_ms:.0f} ms and returns up to {len(pickle.dumps(summary)) / 1e6:.1f} MB"
    )


def main():
    parts = {part.__name__: part for part in (speed, memory, dask)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), default=["speed"])
    parser.add_argument("--millions", type=int, default=5, help="of samples in a timed run")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--peak-of", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no part is called {unknown.pop()}")
    if arguments.peak_of:
        print_peak(arguments.peak_of)
        return
    print(f"kernel {rp.build_info()['kernel']}")
    for name in arguments.parts:
        parts[name](arguments.millions * 10**6, arguments.repeats)


if __name__ == "__main__":
    main()
