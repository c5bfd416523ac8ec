"""Every second of a six-train timetable on 100 km, dispatched in one call in each mode.

The argument is the folder of the EN 50641 runs from github.com/ojaswichopra/GUI_BulletTrain.
"""

import argparse
import timeit
from pathlib import Path

import numpy as np

import railphase as rp

# The run and its departure in minutes. FA runs come from 100 km, on the other track.
TIMETABLE = [
    ("HS_AF", 0),
    ("SUB_AF", 5),
    ("HS_FA", 10),
    ("HS_AF", 30),
    ("FR_AF", 35),
    ("HS_FA", 40),
]
CLUSTER = rp.Cluster(zones_km=(50, 50))
MODES = [rp.PowerDistribution(1.5), rp.ConstantPower(4), rp.MaxConsumption()]


def read_timetable(folder):
    runs = [np.loadtxt(folder / f"train_timetable_{kind}.txt") for kind, _ in TIMETABLE]
    starts_s = [60 * minutes for _, minutes in TIMETABLE]
    seconds = max(start + len(run) for start, run in zip(starts_s, runs, strict=True))
    position_km, p_mw = np.full((2, seconds, len(runs)), np.nan)
    track = np.array([kind.endswith("FA") for kind, _ in TIMETABLE], int)
    for slot, (start, run) in enumerate(zip(starts_s, runs, strict=True)):
        # One run stops 2 m past the end.
        travelled_km = np.minimum(run[:, 2], 100)
        position_km[start : start + len(run), slot] = abs(100 * track[slot] - travelled_km)
        p_mw[start : start + len(run), slot] = run[:, 3]
    return rp.Trains(position_km, p_mw, track=track)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    trains = read_timetable(parser.parse_args().folder)
    print(f"{trains.shape[0]} seconds on the {rp.build_info()['kernel']} kernel, one thread")
    for limits in (rp.Limits(), rp.Limits(reactive_mvar=0.2)):
        print(limits)
        for mode in MODES:

            def solve(mode=mode, limits=limits):
                return rp.dispatch(CLUSTER, trains, mode, limits, threads=1)

            result = solve()
            counts = ", ".join(f"{(result.status == kind).sum()} {kind}" for kind in rp.Status)
            time_us = 1e6 * np.median(timeit.repeat(solve, number=1, repeat=51)) / trains.shape[0]
            print(f"  {mode}: {counts}; {result.domain.pinned.sum()} pinned; {time_us:.2f} µs each")


if __name__ == "__main__":
    main()
