"""Seeded lines with real converters and phase breaks, and controls and traffic for them."""

import dataclasses

import numpy as np

import railphase as rp
from support.lines import draw_line, draw_trains

LIMIT = rp.CurrentLimit(500, auxiliary_a=30)
FIELDS = [field.name for field in dataclasses.fields(rp.LineFlow)]


def draw_real_line(rng):
    line = draw_line(rng)
    converters = [
        rp.Converter(
            rng.choice([0, 1, 1]) * complex(rng.uniform(0, 0.4), rng.uniform(1, 6)),
            rng.normal(0, 0.2),
            rng.normal(0, 0.05),
            no_load_mw=0.05,
            loss_share=0.02,
        )
        for _ in line.names
    ]
    km = np.array(line.substations_km)
    breaks_km = (km[:-1] + np.diff(km) * rng.uniform(0.1, 0.9))[rng.random(len(km) - 1) < 0.3]
    # Some breaks stand at a post, and some at an autotransformer.
    return dataclasses.replace(
        line,
        converters=converters,
        phase_breaks_km=breaks_km,
        posts_km=[*line.posts_km, *breaks_km[::2]],
        autotransformers_km=line.autotransformers_km and [*line.autotransformers_km, *breaks_km],
    )


def draw_control(rng, line):
    count = len(line.names)
    kv_per_mvar = rng.uniform(0, 0.2, count)
    return [
        rp.Angles(rng.uniform(-3, 3, count), rng.uniform(26, 28, count)),
        rp.Droop(rng.uniform(0, 0.8, count), kv_per_mvar),
        rp.FrequencyDroop(rng.uniform(0.5, 2, count), kv_per_mvar),
    ][rng.integers(3)]


def draw_states(rng, line, scales, count=8):
    """A row for each scale of the loads, with some trains on a break and some slots empty."""
    states = [draw_trains(rng, line, count) for _ in scales]
    km, p_mw, q_mvar, track = (
        np.array([getattr(each, name) for each in states])
        for name in ("position_km", "p_mw", "q_mvar", "track")
    )
    if line.phase_breaks_km:
        km[::2, 0] = line.phase_breaks_km[0]
    empty = rng.random(km.shape) < 0.1
    km[empty], p_mw[empty] = np.nan, 0
    scales = np.array(scales)[:, None]
    return rp.Trains(km, scales * p_mw, scales * q_mvar, track)


def assert_close(ours, theirs, tolerance):
    for name in FIELDS:
        np.testing.assert_allclose(
            getattr(ours, name), getattr(theirs, name), rtol=0, atol=tolerance, err_msg=name
        )


def bits(flow, rows=...):
    return [np.asarray(getattr(flow, name))[rows].tobytes() for name in FIELDS if name != "status"]
