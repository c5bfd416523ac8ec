"""Prints the speed tables of docs/performance.md. Run it on an idle machine.

A shared machine's speed drifts within seconds. So the two sides of a ratio are timed in turn, many
times, and the median of those pairs' ratios counts.
"""

import argparse
import os
import subprocess
import sys
import time

import numpy as np
import pandapower

import railphase as rp
from peers import GridModelPeer
from railphase import reference
from workload import CLUSTER, LIMITS, MODE, angles_deg, traffic

ROWS = 200_000
# The reference's time a row has levelled off by here.
REFERENCE_ROWS = 20_000

# What is compared, the slower and the faster side, what must hold, and the aim.
RATIOS = [
    ("`power_flow` against the peer's flow", "peer, batch", "flow", ">= 50", 100),
    ("`dispatch` against one flow of the peer", "peer, batch", "dispatch", ">= 10", 25),
    ("exact `dispatch` against the reference", "reference, exact", "dispatch", ">= 20", 50),
    (
        "equivalent `dispatch` against the reference",
        "reference, equivalent",
        "dispatch, equivalent",
        ">= 20",
        50,
    ),
    ("one call against the reference", "reference, one call", "dispatch, one call", ">= 100", 300),
    ("one call against one call of the peer", "peer, one call", "dispatch, one call", ">= 25", 60),
    ("two threads against one", "dispatch", "dispatch, two threads", ">= 1.8", 1.95),
    ("time for 64 trains against 8", "dispatch, 64 trains", "dispatch", "<= 10", 8),
    (
        "time a row, 2,000,000 rows against 200,000",
        "dispatch, 2,000,000 rows",
        "dispatch",
        "<= 1.15",
        1,
    ),
]


def one_by_one(solve, items):
    def run():
        for item in items:
            solve(item)

    return run, len(items)


def batch_dispatch(trains, model="exact", threads=1, out=None):
    return lambda: rp.dispatch(
        CLUSTER, trains, MODE, LIMITS, model, threads, out=out
    ), trains.shape[0]


def core_batches(trains):
    angles = angles_deg(ROWS)
    return {
        "flow": (lambda: rp.power_flow(CLUSTER, trains, angles, threads=1), ROWS),
        "dispatch": batch_dispatch(trains),
    }


def peers(trains):
    """Each is first shown to solve the same problem as we do."""
    state, angles = trains[0], angles_deg(ROWS)
    peer = GridModelPeer(CLUSTER, state)
    update = peer.batch_update(trains, angles)
    same_places = rp.Trains(state.position_km, trains.p_mw, trains.q_mvar, state.track)
    ours_mw = rp.power_flow(CLUSTER, same_places, angles).adjustable_mva.real.sum(axis=-1)
    np.testing.assert_allclose(peer.solve(update)["p"][:, 1] / 1e6, ours_mw, atol=1e-5)
    peer.set_state(state, angles[0])
    np.testing.assert_allclose(peer.solve()["p"][1] / 1e6, ours_mw[0], atol=1e-5)
    net = rp.to_pandapower(CLUSTER, state, angles[0])
    pandapower.runpp(net, numba=False)
    np.testing.assert_allclose(net.res_ext_grid.p_mw.iloc[1::2].sum(), ours_mw[0], atol=1e-5)
    return {
        "peer, batch": (lambda: peer.solve(update), ROWS),
        "peer, one call": one_by_one(peer.solve, [None] * 50),
        "pandapower, one call": one_by_one(lambda n: pandapower.runpp(n, numba=False), [net] * 5),
    }


def contenders():
    """Each name has a function, and the number of states that it solves."""
    trains = traffic(ROWS)
    states = [trains[row] for row in range(1000)]
    some = trains[:REFERENCE_ROWS]
    return core_batches(trains) | {
        "dispatch, two threads": batch_dispatch(trains, threads=2),
        "dispatch, equivalent": batch_dispatch(trains, "equivalent"),
        "dispatch, `out=`": batch_dispatch(trains, out=rp.dispatch(CLUSTER, trains, MODE, LIMITS)),
        "dispatch, 64 trains": batch_dispatch(traffic(ROWS, trains=64)),
        "dispatch, 2,000,000 rows": batch_dispatch(traffic(10 * ROWS)),
        "dispatch, one call": one_by_one(lambda s: rp.dispatch(CLUSTER, s, MODE, LIMITS), states),
        **peers(trains),
        "reference, exact": (
            lambda: reference.dispatch(CLUSTER, some, MODE, LIMITS),
            REFERENCE_ROWS,
        ),
        "reference, equivalent": (
            lambda: reference.dispatch(CLUSTER, some, MODE, LIMITS, "equivalent"),
            REFERENCE_ROWS,
        ),
        "reference, one call": one_by_one(
            lambda s: reference.dispatch(CLUSTER, s, MODE, LIMITS), states[:10]
        ),
    }


def time_us(run, states):
    start_s = time.perf_counter()
    run()
    return (time.perf_counter() - start_s) / states * 1e6


def time_in_turn(runs, rounds, least_s=0):
    """Microseconds a state, as (rounds, runs). A first round, which warms up, is left out."""
    times_us, end_s = [], time.perf_counter() + least_s
    while len(times_us) <= rounds or time.perf_counter() < end_s:
        times_us.append([time_us(*run) for run in runs])
    return np.array(times_us[1:])


def median_times(runs, rounds):
    return np.median(time_in_turn(list(runs), rounds), axis=0)


def other_kernels(rounds):
    """The kernel is chosen at import, so each needs a process of its own."""
    times_us = {}
    for kernel in rp.build_info()["kernels"]:
        if kernel != rp.build_info()["kernel"]:
            command = [sys.executable, __file__, "--core-only", "--rounds", str(rounds)]
            output = subprocess.check_output(command, env=os.environ | {"RAILPHASE_KERNEL": kernel})
            names = (f"flow, {kernel} kernel", f"dispatch, {kernel} kernel")
            times_us |= zip(names, map(float, output.split()), strict=True)
    return times_us


def paper_stages(rounds):
    """Table III of the paper: one zone and one track, with one train and with two."""
    cluster = rp.Cluster(zones_km=(40,), tracks=1)
    stages = [
        lambda trains, model: rp.feasible_domain(
            cluster, trains, None, model, 1, constraint="active"
        ),
        lambda trains, model: rp.feasible_domain(
            cluster, trains, None, model, 1, constraint="reactive"
        ),
        lambda trains, model: rp.dispatch(cluster, trains, MODE, None, model, 1),
    ]
    for offsets_km in ([0], [0, 20]):
        trains = rp.Trains((np.linspace(0, 40, 500)[:, None] + offsets_km) % 40, 4, 0.5)
        states = [trains[row] for row in range(500)]
        for model in ("equivalent", "exact"):
            runs = {
                stage: one_by_one(lambda s, f=stage, m=model: f(s, m), states) for stage in stages
            }
            yield len(offsets_km), model, *(f"{t:.1f}" for t in median_times(runs.values(), rounds))


def heavier_loads(rounds):
    """The workload with every power multiplied, up to where the line collapses."""
    trains = traffic(2000)
    for factor in (1, 2, 4, 8, 16):
        heavy = rp.Trains(
            trains.position_km, factor * trains.p_mw, factor * trains.q_mvar, trains.track
        )
        run, rows = batch_dispatch(heavy)
        collapsed = np.mean(run().status == rp.Status.COLLAPSE)
        yield (
            f"{factor}×",
            f"{collapsed:.1%}",
            f"{median_times([(run, rows)], rounds)[0]:.3g}",
        )


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def show(value):
    return f"{value:#.3g}".rstrip(".") if value < 1000 else f"{value:,.0f}"


def ratio_rows(runs, rounds):
    for label, slower, faster, must, aim in RATIOS:
        times_us = time_in_turn([runs[slower], runs[faster]], rounds, least_s=2 * rounds)
        low, ratio, high = np.percentile(times_us[:, 0] / times_us[:, 1], [25, 50, 75])
        relation, bound = must.split()
        holds = ratio >= float(bound) if relation == ">=" else ratio <= float(bound)
        measured = f"**{show(ratio)}×**" + ("" if holds else " (short)")
        sides = " / ".join(map(show, np.median(times_us, axis=0)))
        yield label, measured, f"{show(low)}–{show(high)}", sides, must, aim


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--core-only", action="store_true", help="print two bare times, in µs")
    arguments = parser.parse_args()
    if arguments.core_only:
        print(*median_times(core_batches(traffic(ROWS)).values(), arguments.rounds))
        return
    print(rp.build_info(), end="\n\n")
    runs = contenders()
    header = ["what", "ratio", "quartiles", "µs a state", "required", "aim"]
    print_table(header, ratio_rows(runs, arguments.rounds))
    names = ["flow", "dispatch", "dispatch, `out=`", "pandapower, one call"]
    times_us = dict(zip(names, median_times(map(runs.get, names), arguments.rounds), strict=True))
    times_us |= other_kernels(arguments.rounds)
    print_table(["what", "µs a state"], [(name, show(us)) for name, us in times_us.items()])
    stages = ["active domain, µs", "reactive domain, µs", "angle, with both domains, µs"]
    print_table(["trains", "model", *stages], paper_stages(arguments.rounds))
    print_table(["loads", "collapsed", "µs a dispatch"], heavier_loads(arguments.rounds))


if __name__ == "__main__":
    main()
