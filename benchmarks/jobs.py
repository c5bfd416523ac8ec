"""What the speed tables time. As a script, it times each job whose name it reads, in µs a state.

A job is a function that returns another, and the number of states which that one solves. Older
releases run this file too, so nothing newer may be used outside a job.
"""

import functools
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import railphase as rp
from railphase import reference
from six_trains import hourly_runs
from workload import CLUSTER, LIMITS, MODE, angles_deg, heavier, traffic, wired_cluster

ROWS = 200_000
# Slow jobs get fewer, so that the two sides of a ratio take turns often.
FEW_ROWS = 10_000
CALLS = 2000


def flows():
    trains, angles = traffic(ROWS), angles_deg(ROWS)
    return lambda: rp.power_flow(CLUSTER, trains, angles, threads=1), ROWS


def dispatches(rows=ROWS, trains=8, factor=1, places=0, threads=1, model="exact", **limits):
    cluster = wired_cluster(places) if places else CLUSTER
    states, kept = heavier(traffic(rows, trains), factor), replace(LIMITS, **limits)
    return lambda: rp.dispatch(cluster, states, MODE, kept, model, threads), rows


def columns_of(trains, as_lists=False):
    """Each state as its four fields."""
    fields = (trains.position_km, trains.p_mw, trains.q_mvar, trains.track)
    return list(zip(*(field.tolist() if as_lists else field for field in fields), strict=True))


def prebuilt_states():
    states = [rp.Trains(*columns) for columns in columns_of(traffic(CALLS))]

    def run():
        for state in states:
            rp.dispatch(CLUSTER, state, MODE, LIMITS)

    return run, CALLS


def new_states(as_lists):
    states = columns_of(traffic(CALLS), as_lists)

    def run():
        for position_km, p_mw, q_mvar, track in states:
            rp.dispatch(CLUSTER, rp.Trains(position_km, p_mw, q_mvar, track), MODE, LIMITS)

    return run, CALLS


def controller_steps():
    states, controller = columns_of(traffic(CALLS)), rp.Controller(CLUSTER, MODE, LIMITS)

    def run():
        for position_km, p_mw, q_mvar, track in states:
            controller.step(position_km, p_mw, q_mvar, track)

    return run, CALLS


def six_hours():
    line, runs = rp.Line([0, 25, 50, 75, 100]), hourly_runs(Path(os.environ["RUNS_FOLDER"]), 6)

    def run():
        return rp.simulate(line, runs, MODE, LIMITS, threads=1)

    return run, run().angle_deg.size


def reference_dispatches():
    trains = traffic(FEW_ROWS)
    return lambda: reference.dispatch(CLUSTER, trains, MODE, LIMITS), FEW_ROWS


def adjustable_mw(cluster, trains, angles):
    """With every state's trains where the first one's are, as the peers have them."""
    same_places = rp.Trains(trains.position_km[0], trains.p_mw, trains.q_mvar, trains.track[0])
    return rp.power_flow(cluster, same_places, angles).adjustable_mva.real.sum(axis=-1)


def grid_model(one_call):
    """Like every peer, it is first shown to solve the same problem as we do."""
    from peers import GridModelPeer

    trains, angles = traffic(FEW_ROWS), angles_deg(FEW_ROWS)
    peer, ours_mw = GridModelPeer(CLUSTER, trains[0]), adjustable_mw(CLUSTER, trains, angles)
    if one_call:
        peer.set_state(trains[0], angles[0])
        np.testing.assert_allclose(peer.solve()["p"][1] / 1e6, ours_mw[0], atol=1e-5)
        return lambda: [peer.solve() for _ in range(100)], 100
    update = peer.batch_update(trains, angles)
    np.testing.assert_allclose(peer.solve(update)["p"][:, 1] / 1e6, ours_mw, atol=1e-5)
    return lambda: peer.solve(update), FEW_ROWS


def opendss():
    from peers import OpenDssPeer

    cluster, trains, angles = wired_cluster(), traffic(200), angles_deg(200)
    peer = OpenDssPeer(cluster, trains[0])
    states = list(zip(trains.p_mw.tolist(), trains.q_mvar.tolist(), angles.tolist(), strict=True))

    def run():
        return [peer.solve(*state) for state in states]

    np.testing.assert_allclose(run(), adjustable_mw(cluster, trains, angles), atol=5e-5)
    return run, len(states)


JOBS = {
    "flow": flows,
    "dispatch": dispatches,
    "two threads": lambda: dispatches(threads=2),
    "equivalent": lambda: dispatches(model="equivalent"),
    "64 trains": lambda: dispatches(ROWS // 8, trains=64),
    "power times 4": lambda: dispatches(FEW_ROWS, factor=4),
    "power times 8": lambda: dispatches(FEW_ROWS // 5, factor=8),
    "no active limit": lambda: dispatches(FEW_ROWS, active_mw=np.inf),
    "ratings": lambda: dispatches(adjustable_mva=10, neutral_mva=8),
    "voltage": lambda: dispatches(ROWS // 4, voltage_kv=(27, 28)),
    "wired": lambda: dispatches(places=3),
    "wired, 16 trains": lambda: dispatches(ROWS // 4, places=3, trains=16),
    "wired, 64 trains": lambda: dispatches(FEW_ROWS, places=3, trains=64),
    "wired, 48 places": lambda: dispatches(places=48),
    "prebuilt state": prebuilt_states,
    "state from arrays": lambda: new_states(as_lists=False),
    "state from lists": lambda: new_states(as_lists=True),
    "controller": controller_steps,
    "simulate": six_hours,
    "reference": reference_dispatches,
    "power-grid-model": lambda: grid_model(one_call=False),
    "power-grid-model, one call": lambda: grid_model(one_call=True),
    "OpenDSS": opendss,
}


def serve(clock):
    @functools.lru_cache(maxsize=2)
    def prepared(name):
        run, states = JOBS[name]()
        run()
        return run, states

    for line in sys.stdin:
        run, states = prepared(line.strip())
        start_s = clock()
        run()
        print((clock() - start_s) / states * 1e6, flush=True)


if __name__ == "__main__":
    serve(getattr(time, sys.argv[1]))
