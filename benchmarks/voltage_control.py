"""The tables and the picture of docs/voltage-control.md."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import railphase as rp
from six_trains import hourly_runs
from timing import print_table
from workload import CLUSTER, LIMITS, MODE, traffic

RANGE_KV = (27, 28)
STATUSES = (rp.Status.OK, rp.Status.CLAMPED, rp.Status.CIRCULATING)
# No angle is feasible for these trains at 27.5 kV.
PICTURED_MW = np.array([5.1, -4.4, 4.5, 2.9, 5.6, 4.5])
PICTURED = rp.Trains([5, 24, 9, 61, 61, 56], PICTURED_MW, PICTURED_MW / 8, [1, 0, 0, 1, 1, 1])


def gains():
    trains = traffic(200_000)
    for reactive_mvar in (0, 0.2):
        for name, range_kv in (("angle alone", None), ("with the voltage", RANGE_KV)):
            limits = rp.Limits(reactive_mvar=reactive_mvar, voltage_kv=range_kv)
            status = rp.dispatch(CLUSTER, trains, MODE, limits).status
            yield f"{reactive_mvar} MVAr", name, *(f"{np.mean(status == s):.1%}" for s in STATUSES)


def delays(folder):
    line, runs = rp.Line([0, 50, 100]), hourly_runs(folder, 6)
    for delay_s in (0, 1, 2, 5, 10, 30):
        cells = []
        for limits in (LIMITS, replace(LIMITS, voltage_kv=RANGE_KV)):
            totals = rp.simulate(line, runs, MODE, limits, control_delay_s=delay_s).clusters[0]
            cells += [totals.circulating_mwh, totals.circulating_mvarh]
        yield f"{delay_s} s", *(f"{1000 * energy:.0f}" for energy in cells)
    totals = rp.simulate(line, runs, rp.FixedAngle(0), LIMITS).clusters[0]
    energies = (totals.circulating_mwh, totals.circulating_mvarh)
    yield "no control", *(f"{1000 * energy:.0f}" for energy in energies * 2)


def draw(path):
    angle_deg, voltage_kv = np.linspace(-4, 8, 801), np.linspace(26.9, 28.3, 561)
    flow = rp.power_flow(CLUSTER, PICTURED, angle_deg, voltage_kv=voltage_kv[:, None])
    active = flow.active_circulation_mw.max(axis=-1) <= LIMITS.active_mw
    reactive = flow.reactive_circulation_mvar.max(axis=-1) <= LIMITS.reactive_mvar
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.subplots()
    regions = (
        (active, "#f6dcc8", "no active power circulates"),
        (reactive, "#cfe3f0", "the reactive limit is kept"),
        (active & reactive, "#7fceb9", "both: feasible"),
    )
    for inside, colour, _ in regions:
        axes.contourf(angle_deg, voltage_kv, inside, levels=[0.5, 2], colors=[colour])
    freed = replace(LIMITS, voltage_kv=RANGE_KV)
    held_kv = rp.dispatch(CLUSTER, PICTURED, rp.FixedAngle(angle_deg), freed).voltage_kv
    chosen = rp.dispatch(CLUSTER, PICTURED, MODE, freed)
    axes.axhline(CLUSTER.voltage_kv, color="grey", linestyle="--", label="the angle alone")
    axes.plot(angle_deg, held_kv, color="black", label="the voltage held at each angle")
    axes.plot(chosen.angle_deg, chosen.voltage_kv, "o", color="black", label="the dispatch")
    axes.set(xlabel="angle (°)", ylabel="adjustable substation's voltage (kV)")
    patches = [Patch(color=colour, label=label) for _, colour, label in regions]
    figure.legend(
        handles=patches + axes.get_lines(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.savefig(path, dpi=100, pil_kwargs={"optimize": True})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, help="the folder that six_trains.py reads")
    parser.add_argument("--picture", type=Path, help="a PNG file to write")
    options = parser.parse_args()
    print_table(["reactive limit", "control", *(f"`{status}`" for status in STATUSES)], gains())
    if options.runs:
        header = ["delay", "angle alone: kWh", "kvarh", "with the voltage: kWh", "kvarh"]
        print_table(header, delays(options.runs))
    if options.picture:
        draw(options.picture)


if __name__ == "__main__":
    main()
