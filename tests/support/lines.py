"""Seeded wired lines, and their comparison with one OpenDSS network of the whole line."""

import dataclasses

import numpy as np

import railphase as rp
from support import opendss

LOOPS = rp.Loops(0.207 + 0.454j, 0.115 + 0.577j, 0.05 + 0.166j, 0.02 + 0.05j)
TUNNEL = rp.Loops(0.17 + 0.40j, 0.12 + 0.50j, 0.045 + 0.15j, 0.015 + 0.06j)


def draw_line(rng):
    """Two to five substations of any kinds, often with stubs, and with places in awkward spots."""
    count = int(rng.integers(2, 6))
    substations_km = rng.uniform(-30, 200) + np.cumsum(rng.uniform(12, 35, count))
    ends_km = substations_km[[0, -1]] + rng.choice([0, 1], 2) * rng.uniform(2, 12, 2) * [-1, 1]
    kinds = []
    for _ in range(count):
        free = kinds[-1:] != ["adjustable"]
        kinds.append("adjustable" if free and rng.random() < 0.7 else "neutral")

    def places(size):
        special_km = rng.choice([*substations_km, *ends_km], size)
        return np.where(rng.random(size) < 0.25, special_km, rng.uniform(*ends_km, size))

    feeder = rng.random() < 0.6
    own, other = (
        (LOOPS, TUNNEL) if feeder else (rp.Loops(0.15 + 0.55j, between_tracks=0.1j), 0.1 + 0.4j)
    )
    cuts_km = np.unique(places(4))
    return rp.Line(
        substations_km,
        int(rng.integers(1, 4)),
        26.5 + rng.uniform(-0.15, 0.15, count) if rng.random() < 0.6 else 27.5,
        own,
        kinds=kinds,
        ends_km=ends_km,
        sections=[
            rp.Section(*ends, other) for ends in zip(cuts_km[::2], cuts_km[1::2], strict=False)
        ],
        posts_km=places(int(rng.integers(6))),
        autotransformers_km=places(8) if feeder else (),
        autotransformer_ohm=rng.choice([0, 0.1 + 0.45j]),
    )


def draw_trains(rng, line, count=8):
    """One state in chainages, with some trains exactly at a substation, an end or a post."""
    special_km = rng.choice([*line.substations_km, *line.ends_km, *line.posts_km], count)
    km = np.where(rng.random(count) < 0.25, special_km, rng.uniform(*line.ends_km, count))
    p_mw, q_mvar = rng.uniform(-2, 4, count), rng.uniform(-0.4, 0.6, count)
    return rp.Trains(km, p_mw, q_mvar, rng.integers(line.tracks, size=count))


def as_runs(trains, end_s=3600):
    fields = trains.position_km, trains.p_mw, trains.q_mvar, trains.track
    return [rp.Run([0, end_s], *train) for train in zip(*fields, strict=True)]


def mirrored(line):
    """The line with each chainage x at -x."""
    return dataclasses.replace(
        line,
        substations_km=-np.flip(line.substations_km),
        voltage_kv=np.flip(line.voltage_kv),
        names=line.names[::-1],
        rating_mva=line.rating_mva[::-1],
        first=line.kinds[-1],
        kinds=line.kinds[::-1],
        ends_km=-np.flip(line.ends_km),
        sections=[rp.Section(-s.to_km, -s.from_km, s.impedance_ohm_per_km) for s in line.sections],
        posts_km=np.negative(line.posts_km),
        autotransformers_km=np.negative(line.autotransformers_km),
    )


def whole_and_each_outage(line):
    return [line, *map(line.without, line.names)]


def differences_from_opendss(line, trains, mode, limits):
    """The largest, in MVA and in kV; None if a part of the line collapses."""
    sim = rp.simulate(line, as_runs(trains), mode, limits, step_s=3600)
    if sim.energy.collapsed_s:
        return None
    solved = opendss.solve(line, trains, sim.angle_deg[0], sim.voltage_kv[0])
    mva = np.append(sim.substation_mva[0] - solved.substation_mva, sim.loss_mwh - solved.loss_mw)
    kv = [train.lowest_kv for train in sim.trains] - solved.train_voltage_kv
    return np.abs(mva).max(), np.abs(kv).max()
