"""The core and its twin against an independent dense nodal solver's cases."""

import json
from pathlib import Path

import numpy as np
import pytest

import railphase as rp

CASES = json.loads((Path(__file__).parents[1] / "data/cases_whole_line.json").read_text("utf-8"))


def impedance(given):
    if isinstance(given, dict):
        return rp.Loops(**{loop: complex(*pair) for loop, pair in given.items()})
    return complex(*given)


def with_impedances(given):
    return {name: impedance(x) if "_ohm" in name else x for name, x in given.items()}


def line_of(given):
    fields = with_impedances(given)
    fields["converters"] = [rp.Converter(**with_impedances(x)) for x in given["converters"]]
    fields["sections"] = [rp.Section(**with_impedances(x)) for x in given.get("sections", ())]
    return rp.Line(**fields)


def control_of(given):
    if "angle_deg" in given:
        return rp.Angles(**given)
    return rp.FrequencyDroop(**given) if "shares" in given else rp.Droop(**given)


@pytest.mark.parametrize("module", [rp, rp.reference], ids=["core", "twin"])
@pytest.mark.parametrize("case", CASES, ids=[case["group"] for case in CASES])
def test_a_case(module, case):
    km, track, p_mw, q_mvar = np.transpose(case["trains"])
    limit = rp.CurrentLimit(**case["current_limit"]) if "current_limit" in case else None
    flow = module.line_flow(
        line_of(case["line"]),
        rp.Trains(km, p_mw, q_mvar, track),
        control_of(case["control"]),
        current_limit=limit,
    )
    assert flow.status is rp.Status.OK
    for name, given in case["expected"].items():
        expected = np.dot(given, [1, 1j]) if name.endswith("mva") else given
        np.testing.assert_allclose(getattr(flow, name), expected, rtol=0, atol=1e-5, err_msg=name)
