"""The time of `line_flow` on one thread, against ideal clusters, a longer line and a peer."""

import dataclasses
import time

import numpy as np

import railphase as rp
import workload
from peers import GridModelPeer
from timing import print_table, show

ROWS, PEER_ROWS = 50_000, 2000
CONVERTER = rp.Converter(0.1 + 3j)


def line_and_trains(clusters, rows):
    """The workload's cluster several times over, end to end, and the trains of each."""
    line = rp.Line(40 * np.arange(2 * clusters + 1), converters=CONVERTER)
    each = [workload.traffic(rows, seed=number) for number in range(clusters)]
    moved = [dataclasses.replace(x, position_km=x.position_km + 80 * n) for n, x in enumerate(each)]
    names = (field.name for field in dataclasses.fields(rp.Trains))
    return line, rp.Trains(*(np.hstack([getattr(x, name) for x in moved]) for name in names)), each


def time_us(job, rows):
    start_s = time.thread_time()
    job()
    return (time.thread_time() - start_s) * 1e6 / rows


def compare(slower, faster):
    """Each side is a job and its rows. They are timed in turn, as in timing.py."""
    times_us = np.array([[time_us(*side) for side in (slower, faster)] for _ in range(12)])[1:]
    low, ratio, high = np.percentile(times_us[:, 0] / times_us[:, 1], [25, 50, 75])
    each_us = " / ".join(map(show, np.median(times_us, axis=0)))
    return f"**{show(ratio)}×**", f"{show(low)}–{show(high)}", each_us


def grid_model_job(line, trains, angle_deg):
    """The first row's places under each row's loads. It must agree with `line_flow`."""
    peer = GridModelPeer(line, trains[0])
    loads = trains[:PEER_ROWS]
    update = peer.batch_update(loads, angle_deg[:PEER_ROWS])
    in_place = rp.Trains(trains.position_km[0], loads.p_mw, loads.q_mvar, trains.track[0])
    ours = rp.line_flow(
        line, in_place, rp.Angles(np.outer(angle_deg[:PEER_ROWS], np.arange(5) % 2))
    )
    theirs = peer.solve(update)
    np.testing.assert_allclose(
        (theirs["p"] + 1j * theirs["q"]) / 1e6, ours.substation_mva, atol=1e-4
    )
    return lambda: peer.solve(update), PEER_ROWS


def main():
    line, trains, each = line_and_trains(2, ROWS)
    long_line, long_trains, _ = line_and_trains(20, ROWS // 10)
    angle_deg = workload.angles_deg(ROWS)
    angles = rp.Angles(np.outer(angle_deg, np.arange(5) % 2))
    long_angles = rp.Angles(np.outer(angle_deg[: ROWS // 10], np.arange(41) % 2))

    def flow(control, limit=None):
        return lambda: rp.line_flow(line, trains, control, current_limit=limit, threads=1), ROWS

    def ideal():
        return [rp.power_flow(workload.CLUSTER, own, angle_deg, threads=1) for own in each]

    def long_flow():
        return rp.line_flow(long_line, long_trains, long_angles, threads=1)

    # A limit that binds in a tenth of the states. Its braking knee is above every voltage here.
    free = flow(angles)[0]()
    highest_a = (1000 * abs(free.train_mva) / free.train_voltage_kv).max(axis=1)
    limit = rp.CurrentLimit(np.quantile(highest_a, 0.9), braking_knee_kv=30, highest_kv=31)
    clusters = ideal, ROWS
    pairs = {
        "behind 0.1 + j3 Ω, over two ideal clusters": (flow(angles), clusters),
        "the same under `Droop`": (flow(rp.Droop(0.3, 0.05)), clusters),
        "the same under `FrequencyDroop`": (flow(rp.FrequencyDroop(1, 0.05)), clusters),
        "the same with a limit that binds in a tenth of the states": (
            flow(angles, limit),
            clusters,
        ),
        "power-grid-model, over this line": (grid_model_job(line, trains, angle_deg), flow(angles)),
        "ten times the zones and trains, over this line": ((long_flow, ROWS // 10), flow(angles)),
    }
    print(f"kernel: {rp.build_info()['kernel']}\n")
    rows = ((name, *compare(*pair)) for name, pair in pairs.items())
    print_table(("`line_flow`", "time", "quartiles", "µs a state"), rows)


if __name__ == "__main__":
    main()
