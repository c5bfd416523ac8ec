"""Time and memory of a day's study, and how both grow with the runs and with the steps.

    python benchmarks/line_study.py [--report]

Each case runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import railphase as rp
from railphase.study import DcBus, Store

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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--report", action="store_true", help="also time the tables and the report")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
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


if __name__ == "__main__":
    main()
