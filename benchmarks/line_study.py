"""Time and memory of a day's study, and how both grow with the runs and with the steps.

    python benchmarks/line_study.py [--report]

With --six-trains, the speed of six hours of that timetable on five substations instead: against
bare `dispatch` on the same states, and against another version, in paired rounds on one thread.

    python benchmarks/line_study.py --six-trains FOLDER [--against PATH_OF_ITS_PACKAGE]

Each case runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import railphase as rp
from railphase.study import DcBus, Store
from six_trains import TIMETABLE

DAY_S = 86_400
LENGTH_KM = 480
JOURNEY_S = 9_600


def timetable(count):
    """Runs of the whole line, sampled every second, half of them each way, all through the day."""
    rng = np.random.default_rng(1)
    time_s = np.arange(JOURNEY_S + 1.0)
    position_km = time_s * (LENGTH_KM / JOURNEY_S)
    # The total load stays that of 300 runs: ten times as much would collapse the line.
    weight = 300 / count
    runs = []
    for number, start_s in enumerate(np.linspace(0, DAY_S - JOURNEY_S, count).round()):
        p_mw = weight * (2.5 + 3.5 * np.sin(time_s / rng.uniform(60, 200)))
        run = rp.Run(time_s + start_s, position_km, p_mw, p_mw / 8)
        runs.append(run.reversed().on_track(1) if number % 2 else run)
    return runs


def measure(count, step_s, threads, report):
    line = rp.Line(np.linspace(0, LENGTH_KM, 13), rating_mva=25)
    hours = np.linspace(0, 24, 1441)
    solar = rp.TimeSeries(3600 * hours, 5 * np.sin(np.pi * (hours - 6) / 12).clip(0))
    buses = dict.fromkeys(line.adjustable, DcBus(solar, Store(2, 2)))
    runs = timetable(count)
    mode, limits = rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)

    started = time.perf_counter()
    sim = rp.simulate(line, runs, mode, limits, step_s, dc_buses=buses, threads=threads)
    if report:
        with tempfile.TemporaryDirectory() as folder:
            sim.write(folder)
    elapsed_s = time.perf_counter() - started
    if sim.energy.collapsed_s or abs(sim.energy.residual_mwh) > 1e-6:
        raise RuntimeError(f"the study is no fair workload:\n{sim}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return elapsed_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def compare_sizes(options):
    cases = {
        "300 runs, 1 s steps": (300, 1.0, False),
        "3,000 runs, 1 s steps": (3000, 1.0, False),
        "300 runs, 0.1 s steps": (300, 0.1, False),
    }
    if options.report:
        cases["300 runs, 1 s steps, with output"] = (300, 1.0, True)

    print(f"{'A day, 13 substations':34}{'seconds':>9}{'ratio':>7}{'peak MB':>9}")
    first_s = None
    for name, (count, step_s, report) in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            elapsed_s, peak_mb = fresh.submit(
                measure, count, step_s, options.threads, report
            ).result()
        first_s = first_s or elapsed_s
        print(f"{name:34}{elapsed_s:9.2f}{elapsed_s / first_s:7.1f}{peak_mb:9.0f}", flush=True)


def six_hours(folder, late_s):
    """The six trains once an hour. `late_s` moves their samples off the steps, as a delay does."""
    runs = []
    for kind, minutes in TIMETABLE:
        time_s, _, km, p_mw, *_ = np.loadtxt(folder / f"train_timetable_{kind}.txt").T
        run = rp.Run(time_s + 60 * minutes + late_s, km, p_mw)
        runs += (run.reversed(100).on_track(1) if kind.endswith("FA") else run).repeated(3600, 6)
    return runs


def cluster_states(runs, time_s, from_km, to_km):
    """A cluster's trains at each time, in as few slots as will hold them."""
    km, p_mw, _ = np.array([run.at(time_s) for run in runs]).transpose(1, 2, 0)
    inside = (from_km <= km) & (km <= to_km)
    slots = np.argsort(~inside, axis=1, kind="stable")[:, : inside.sum(axis=1).max()]
    fields = np.where(inside, km - from_km, np.nan), p_mw * inside
    km, p_mw = (np.take_along_axis(field, slots, axis=1) for field in fields)
    return rp.Trains(km, p_mw, track=np.array([run.track for run in runs])[slots])


def median_cpu_s(work):
    times_s = []
    for _ in range(15):
        started = time.process_time()
        work()
        times_s.append(time.process_time() - started)
    return np.median(times_s)


def time_six_hours(folder, late_s):
    """Prints the time of `simulate`, and that of `dispatch` alone."""
    line, runs, end_s = rp.Line(np.linspace(0, 100, 5)), six_hours(folder, late_s), 6 * 3600
    control = rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
    print(
        median_cpu_s(lambda: rp.simulate(line, runs, *control, start_s=0, end_s=end_s, threads=1))
    )
    states = [cluster_states(runs, np.arange(end_s), km, km + 50) for km in (0, 50)]
    print(
        median_cpu_s(
            lambda: [rp.dispatch(line.clusters[0], s, *control, threads=1) for s in states]
        )
    )


def compare_six_hours(folder, other):
    def in_new_process(late_s, package=None):
        command = [sys.executable, __file__, "--six-trains", folder, "--once", str(late_s)]
        environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
        return np.array(subprocess.check_output(command, env=environment).split(), float)

    packages = [None, other] if other else [None]
    for name, late_s in ("samples on the steps", 0), ("samples between the steps", 0.5):
        rounds = [[in_new_process(late_s, each) for each in packages] for _ in range(5)]
        (ours_s, bare_s), (other_s, _) = np.transpose(rounds, (1, 2, 0))[[0, -1]]
        gain = f", {np.median(other_s / ours_s):.2f} times as fast as {other}" if other else ""
        print(
            f"{name}: {1000 * np.median(ours_s):.0f} ms, "
            f"{np.median(bare_s / ours_s):.0%} of the speed of dispatch{gain}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--report", action="store_true", help="also time the tables and the report")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--six-trains", type=Path, help="the folder of the EN 50641 runs")
    parser.add_argument("--against", type=Path, help="the folder that holds another railphase")
    parser.add_argument("--once", type=float, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.once is not None:
        time_six_hours(options.six_trains, options.once)
    elif options.six_trains:
        compare_six_hours(options.six_trains, options.against)
    else:
        compare_sizes(options)


if __name__ == "__main__":
    main()
