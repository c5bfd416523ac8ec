"""The speed of `simulate_days` against bare `dispatch` on the same states, on one thread.

    python benchmarks/days.py FOLDER

FOLDER holds the EN 50641 runs, as for six_trains.py. A day is six hours of that timetable. The two
are timed in turn, by CPU time. `dispatch` gets each cluster's states ready made, in as few slots as
will hold them, and writes into a result that it made before.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import railphase as rp
from line_study import cluster_states, six_hours

DAYS = 24
ROUNDS = 5
CONTROL = rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
WIRING = {
    "impedance_ohm_per_km": rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j),
    "autotransformers_km": np.arange(12.5, 100, 12.5),
    "autotransformer_ohm": 0.1 + 0.45j,
    "posts_km": np.arange(12.5, 100, 12.5),
}
LINES = {
    "plain, 3 substations": rp.Line([0, 50, 100]),
    "plain, 5 substations": rp.Line([0, 25, 50, 75, 100]),
    "2x25 kV, 3 substations": rp.Line([0, 50, 100], **WIRING),
    "2x25 kV, 5 substations": rp.Line([0, 25, 50, 75, 100], **WIRING),
}


def cpu_s(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def compare(line, runs):
    """The seconds of one day, and the share of bare `dispatch`'s speed."""

    def simulate():
        draws = {"mean_delay_s": 180, "load_factor": (0.85, 1.1)}
        return rp.simulate_days(line, runs, *CONTROL, days=DAYS, threads=1, progress=False, **draws)

    days, batches = simulate(), []
    for day in range(DAYS):
        time_s = days.replay(day).time_s
        for number, cluster in zip(line.adjustable, line.clusters, strict=True):
            ends_km = line.substations_km[number - 1], line.substations_km[number + 1]
            trains = cluster_states(days.runs(day), time_s, *ends_km)
            batches.append((cluster, trains, rp.dispatch(cluster, trains, *CONTROL)))

    def dispatch():
        for cluster, trains, result in batches:
            rp.dispatch(cluster, trains, *CONTROL, threads=1, out=result)

    ours_s, bare_s = np.transpose([(cpu_s(simulate), cpu_s(dispatch)) for _ in range(ROUNDS)])
    return np.median(ours_s) / DAYS, np.median(bare_s / ours_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    runs = six_hours(parser.parse_args().folder, 0)
    for name, line in LINES.items():
        day_s, share = compare(line, runs)
        print(f"{name}: {1000 * day_s:.1f} ms a day, {share:.0%} of the speed of dispatch")


if __name__ == "__main__":
    main()
