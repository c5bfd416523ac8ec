"""Runs a script of `to_opendss` in OpenDSS, and reads its result."""

import functools
import re
from typing import NamedTuple

import numpy as np
import pytest

import railphase as rp

TOLERANCE_MVA = 5e-5
TOLERANCE_KV = 1e-3


class Solved(NamedTuple):
    substation_mva: np.ndarray
    """What each substation feeds, by rising position."""
    side_mva: np.ndarray
    """What it feeds into the wires below it and above it, `(substations, 2)`."""
    train_voltage_kv: np.ndarray
    """By slot; NaN in an empty one."""
    loss_mw: float


@functools.cache
def engine():
    return pytest.importorskip("opendssdirect").dss


def run_script(script, slots):
    dss = engine()
    dss.Text.Commands(script)
    assert dss.Solution.Converged()
    return read_result(slots)


def read_result(slots):
    """The result of the circuit that was solved last."""
    dss = engine()
    names = [name.lower() for name in dss.Circuit.AllElementNames()]

    def drawn_mva(name):
        """By each of an element's terminals."""
        dss.Circuit.SetActiveElement(name)
        kva = np.array(dss.CktElement.Powers()).view(complex)
        return kva.reshape(dss.CktElement.NumTerminals(), -1).sum(axis=1) / 1000

    def into_stretch(number, terminal):
        name = f"reactor.stretch{number}"
        return drawn_mva(name)[terminal] if name in names else 0

    fed_mva, side_mva = {}, {}
    for name in names:
        if found := re.fullmatch(r"vsource\.substation(\d+)_\w+", name):
            fed_mva[found[1]] = fed_mva.get(found[1], 0) - drawn_mva(name)[0]
            bus = int(re.match(r"bus(\d+)", dss.CktElement.BusNames()[0])[1])
            side_mva[found[1]] = (into_stretch(bus - 1, 1), into_stretch(bus, 0))
    voltage_kv = np.full(slots, np.nan)
    for slot in range(slots):
        if f"load.train{slot}" in names:
            dss.Circuit.SetActiveElement(f"load.train{slot}")
            voltage_kv[slot] = dss.CktElement.VoltagesMagAng()[0] / 1000
    in_wires = (name for name in names if name.startswith(("reactor.", "transformer.")))
    loss_mw = sum(drawn_mva(name).sum().real for name in in_wires)
    return Solved(
        np.array([*fed_mva.values()]), np.array([*side_mva.values()]), voltage_kv, loss_mw
    )


def solve(cluster_or_line, trains, angle_deg=0.0, voltage_kv=None):
    script = rp.to_opendss(cluster_or_line, trains, angle_deg, voltage_kv=voltage_kv)
    return run_script(script, trains.shape[-1])


def differences(flow, solved, cluster, trains):
    """The largest between a cluster's `Flow` and OpenDSS: in MVA, and in kV."""
    neutral, adjustable = flow.neutral_mva, flow.adjustable_mva
    fed_mva = [neutral[0], adjustable.sum(), *neutral[1:]]
    mva = [*(fed_mva - solved.substation_mva), flow.loss_mw - solved.loss_mw]
    # A train on the adjustable substation's bus draws through no wire, so it is in neither side.
    if not (np.abs(trains.position_km - cluster.zones_km[0]) < 1e-6).any():
        mva += [*(adjustable - solved.side_mva[1, : adjustable.size])]
    assert (np.isnan(flow.train_voltage_kv) == np.isnan(solved.train_voltage_kv)).all()
    kv = np.nan_to_num(flow.train_voltage_kv - solved.train_voltage_kv)
    return np.abs(mva).max(), np.abs(kv).max(initial=0)


def assert_agrees(solvers, cluster, trains, angle_deg, voltage_kv=None):
    solved = solve(cluster, trains, angle_deg, voltage_kv)
    for solver in solvers:
        flow = solver.power_flow(cluster, trains, angle_deg, voltage_kv=voltage_kv)
        mva, kv = differences(flow, solved, cluster, trains)
        assert mva <= TOLERANCE_MVA, (solver.__name__, cluster)
        assert kv <= TOLERANCE_KV, (solver.__name__, cluster)
