"""A timetable of six trains on 100 km, from the EN 50641 runs of a public simulator.

The files are those of github.com/ojaswichopra/GUI_BulletTrain.
"""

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


def hourly_runs(folder, hours):
    runs = []
    for kind, minutes in TIMETABLE:
        time_s, _, travelled_km, p_mw, *_ = np.loadtxt(folder / f"train_timetable_{kind}.txt").T
        track = int(kind.endswith("FA"))
        # One run stops 2 m past the end.
        position_km = abs(100 * track - np.minimum(travelled_km, 100))
        for start_s in 60 * minutes + 3600 * np.arange(hours):
            runs.append(rp.Run(start_s + time_s, position_km, p_mw, track=track))
    return runs
