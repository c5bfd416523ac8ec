"""Every case of data/cases.json, under both models, on the reference and on each kernel.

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

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text("utf-8"))["cases"]
MODELS = ("exact", "equivalent")
TOLERANCE = 1e-4


def solve(solver, case, model):
    impedance = complex(*case["cluster"]["impedance_ohm_per_km"])
    cluster = rp.Cluster(**{**case["cluster"], "impedance_ohm_per_km": impedance})
    ((name, set_point),) = case["mode"].items()
    mode = getattr(rp, name)(*([] if set_point is None else [set_point]))
    trains, limits = rp.Trains(**case["trains"]), rp.Limits(**case["limits"])
    return solver.dispatch(cluster, trains, mode, limits, model=model)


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


def assert_matches(result, expected):
    assert result.status is rp.Status[expected["status"]]
    flow = result.flow
    if result.status is rp.Status.CIRCULATING:
        assert np.isnan(result.domain.angle_deg).all()
        if "least_active" in expected:
            assert_close(flow.active_circulation_mw.max(), expected["least_active"])
        else:
            assert_close(flow.reactive_circulation_mvar.max(), expected["least_reactive"])
        return
    assert_close(result.domain.angle_deg, expected["domain_deg"])
    assert_close(result.angle_deg, expected["angle_deg"])
    assert_close(flow.neutral_mva, [complex(*pair) for pair in expected["neutral_mva"]])
    assert_close(flow.adjustable_mva, [complex(*pair) for pair in expected["adjustable_mva"]])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("index", range(len(CASES)), ids=[case["name"] for case in CASES])
@pytest.mark.parametrize("solver", ["reference", *rp.build_info()["kernels"]])
def test_case(solver, index, model):
    case = CASES[index]
    if solver == "reference":
        result = solve(reference, case, model)
    else:
        result = solved_on(solver)[model][index]
    assert_matches(result, case[model])
    if "least_reactive" in case[model]:
        assert result.flow.active_circulation_mw.max() <= case["limits"]["active_mw"] + TOLERANCE


if __name__ == "__main__":
    solved = {model: [solve(rp, case, model) for case in CASES] for model in MODELS}
    sys.stdout.buffer.write(pickle.dumps((rp.build_info()["kernel"], solved)))
