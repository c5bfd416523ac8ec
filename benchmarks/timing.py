"""Times jobs in processes of their own, since the release and the kernel are fixed at import.

A shared machine's speed drifts within seconds. So the two sides of a ratio are timed in turn, many
times, and the median of those pairs' ratios counts.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]


class Timer:
    """A process that runs jobs.py."""

    def __init__(self, clock, **environment):
        self._process = subprocess.Popen(
            [sys.executable, ROOT / "benchmarks" / "jobs.py", clock],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {name: str(value) for name, value in environment.items()},
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def time_us(self, job):
        print(job, file=self._process.stdin, flush=True)
        if answer := self._process.stdout.readline():
            return float(answer)
        raise RuntimeError(f"the job {job!r} failed")


def compare(slower, faster, least_s):
    """Each side is a timer and a job. Returns the ratio, its quartiles, and each side's time."""
    sides = (slower, faster)
    for timer, job in sides:
        timer.time_us(job)
    times_us, end_s = [], time.perf_counter() + least_s
    while len(times_us) < 5 or time.perf_counter() < end_s:
        times_us.append([timer.time_us(job) for timer, job in sides])
    low, ratio, high = np.percentile(np.divide(*np.transpose(times_us)), [25, 50, 75])
    each_us = " / ".join(map(show, np.median(times_us, axis=0)))
    return f"**{show(ratio)}×**", f"{show(low)}–{show(high)}", each_us


def built_release(commit):
    """The folder that holds the package as it was at a commit, built with today's tools."""
    folder = ROOT / "build" / f"release-{commit}"
    if not (folder / "railphase").exists():
        source = f"git+{ROOT.as_uri()}@{commit}"
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--target", folder, source], check=True)
    return folder


def show(value):
    return f"{value:#.3g}".rstrip(".") if value < 999.5 else f"{value:,.0f}"


def print_table(header, rows):
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
