"""Every stored case, on the reference and on each kernel.

data/cases.json holds plain lines under both models, and data/cases_lines.json wiring, ratings and
voltage ranges.

This file is also the test of a built wheel, so it needs pytest and NumPy alone. A kernel is picked
at import: each one solves the cases in a process of its own, by running this file as a script.
"""

import functools
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from railphase import reference

DATA = Path(__file__).parent / "data"
CASES = json.loads((DATA / "cases.json").read_text("utf-8"))["cases"]
LINE_CASES = json.loads((DATA / "cases_lines.json").read_text("utf-8"))
LINE_MODES = {"pdm": rp.PowerDistribution, "cpm": rp.ConstantPower, "mcm": rp.MaxConsumption}
SOLVERS = ["reference", *rp.build_info()["kernels"]]
MODELS = ("exact", "equivalent")
TOLERANCE = 1e-4


def solve(solver, case, model):
    impedance = complex(*case["cluster"]["impedance_ohm_per_km"])
    cluster = rp.Cluster(**{**case["cluster"], "impedance_ohm_per_km": impedance})
    ((name, set_point),) = case["mode"].items()
    mode = getattr(rp, name)(*([] if set_point is None else [set_point]))
    trains, limits = rp.Trains(**case["trains"]), rp.Limits(**case["limits"])
    return solver.dispatch(cluster, trains, mode, limits, model=model)


def impedance_of(stored):
    if isinstance(stored, dict):
        return rp.Loops(**{name: complex(*pair) for name, pair in stored.items()})
    return complex(*stored)


def with_impedances(stored):
    return {key: impedance_of(value) if "_ohm" in key else value for key, value in stored.items()}


def solve_line(solver, case):
    wiring = with_impedances(case["cluster"])
    wiring["sections"] = [rp.Section(**with_impedances(s)) for s in wiring.get("sections", ())]
    position_km, track, p_mw, q_mvar = np.transpose(case["trains"])
    set_point = dict(case["mode"])
    mode = LINE_MODES[set_point.pop("name")](**set_point)
    trains, limits = rp.Trains(position_km, p_mw, q_mvar, track), rp.Limits(**case["limits"])
    return solver.dispatch(rp.Cluster(**wiring), trains, mode, limits)


@functools.cache
def solved_on(kernel):
    environment = {**os.environ, "RAILPHASE_KERNEL": kernel}
    command = [sys.executable, __file__]
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    used, results = pickle.loads(output)
    assert used == kernel
    return results


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=TOLERANCE)


def worst_rating_share(flow, limits):
    adjustable = abs(flow.adjustable_mva.sum()) / limits.get("adjustable_mva", np.inf)
    return max(adjustable, *np.abs(flow.neutral_mva) / limits.get("neutral_mva", np.inf))


def assert_matches(result, expected, limits):
    assert result.status is rp.Status[expected["status"]]
    flow = result.flow
    if result.status is rp.Status.OVERLOAD:
        assert np.isnan(result.domain.angle_deg).all()
        assert_close(worst_rating_share(flow, limits), expected["least_rating_share"])
        return
    assert worst_rating_share(flow, limits) <= 1 + 1e-6
    if result.status is rp.Status.CIRCULATING:
        assert np.isnan(result.domain.angle_deg).all()
        if "least_active" in expected:
            assert_close(flow.active_circulation_mw.max(), expected["least_active"])
        else:
            assert_close(flow.reactive_circulation_mvar.max(), expected["least_reactive"])
            assert flow.active_circulation_mw.max() <= limits["active_mw"] + TOLERANCE
        return
    if "voltage_kv" in expected:
        assert_close(result.voltage_kv, expected["voltage_kv"])
    assert_close(result.domain.angle_deg, expected["domain_deg"])
    assert_close(result.angle_deg, expected["angle_deg"])
    assert_close(flow.neutral_mva, [complex(*pair) for pair in expected["neutral_mva"]])
    assert_close(flow.adjustable_mva, [complex(*pair) for pair in expected["adjustable_mva"]])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("index", range(len(CASES)), ids=[case["name"] for case in CASES])
@pytest.mark.parametrize("solver", SOLVERS)
def test_case(solver, index, model):
    case = CASES[index]
    if solver == "reference":
        result = solve(reference, case, model)
    else:
        result = solved_on(solver)[model][index]
    assert_matches(result, case[model], case["limits"])


@pytest.mark.parametrize(
    "index",
    range(len(LINE_CASES)),
    ids=[f"{case['group']} {index}" for index, case in enumerate(LINE_CASES)],
)
@pytest.mark.parametrize("solver", SOLVERS)
def test_line_case(solver, index):
    case = LINE_CASES[index]
    on_core = solver != "reference"
    result = solved_on(solver)["lines"][index] if on_core else solve_line(reference, case)
    assert_matches(result, case["expected"], case["limits"])


if __name__ == "__main__":
    solved = {model: [solve(rp, case, model) for case in CASES] for model in MODELS}
    solved["lines"] = [solve_line(rp, case) for case in LINE_CASES]
    sys.stdout.buffer.write(pickle.dumps((rp.build_info()["kernel"], solved)))
