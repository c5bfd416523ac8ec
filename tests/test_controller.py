"""A controller's step is `dispatch` of that state, in whatever form the trains come."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import railphase as rp
from support.states import TWO_BY_25, columns, random_trains

CLUSTER, MODE, LIMITS = rp.Cluster(), rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
ALL_LIMITS = rp.Limits(0.1, 0.2, adjustable_mva=10, neutral_mva=8, voltage_kv=(27, 28))
STATE = ([12.0, 31.0, 55.0], [4.0, 4.0, -2.0], [0.5, 0.5, 0.5], [0, 1, 0])


def mixed_trains():
    km, p_mw, q_mvar, track = columns(random_trains(CLUSTER, 2, 120))
    factor = np.resize([1, 1, 1, 4, 9, 60], (120, 1))
    return rp.Trains(km, p_mw * factor, q_mvar * factor, track)


TRAINS = mixed_trains()


def steps(controller, **options):
    return np.array(
        [controller.step(*state, **options) for state in zip(*columns(TRAINS), strict=True)]
    )


def dispatched(*arguments):
    result = rp.dispatch(arguments[0], TRAINS, *arguments[1:])
    return np.column_stack([result.angle_deg, result.voltage_kv, result.status])


@pytest.mark.parametrize(
    "mode",
    [MODE, rp.PowerDistribution(2, 1), rp.ConstantPower(8), rp.MaxConsumption(), rp.FixedAngle(1)],
    ids=repr,
)
@pytest.mark.parametrize(
    ("cluster", "limits", "model"),
    [(CLUSTER, LIMITS, "exact"), (CLUSTER, None, "equivalent"), (TWO_BY_25, ALL_LIMITS, "exact")],
    ids=["plain", "equivalent", "wired and limited"],
)
def test_a_step_has_the_bits_of_a_dispatch(cluster, mode, limits, model):
    expected = dispatched(cluster, mode, limits, model)
    np.testing.assert_array_equal(steps(rp.Controller(cluster, mode, limits, model)), expected)
    assert np.isnan(expected[:, 0]).any()


def test_a_set_point_holds_for_one_step():
    controller = rp.Controller(CLUSTER, rp.PowerDistribution(1.5, zone=0), LIMITS)
    for ratio, options in ((3, {"set_point": 3}), (1.5, {})):
        expected = dispatched(CLUSTER, rp.PowerDistribution(ratio, zone=0), LIMITS)
        np.testing.assert_array_equal(steps(controller, **options), expected)


FORMS = {
    "tuples": tuple,
    "arrays": np.array,
    "every other": lambda field: np.repeat(field, 2)[::2],
    "backwards": lambda field: np.array(field[::-1])[::-1],
    "single precision": lambda field: np.array(field, np.float32),
    "other byte order": lambda field: np.array(field, ">f8"),
    "NumPy's numbers": lambda field: list(np.array(field)),
    "whole numbers": lambda field: [int(x) if x == int(x) else x for x in field],
    "floats": lambda field: [float(x) for x in field],
    "series": pd.Series,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_form_of_the_fields_gives_the_same_trains_and_step(form):
    given = [form(field) for field in STATE]
    trains = rp.Trains(*given)
    for field, expected in zip(columns(trains), STATE, strict=True):
        assert field.tolist() == expected
        assert not field.flags.writeable
    assert [field.dtype for field in columns(trains)] == [float, float, float, np.int64]
    result = rp.dispatch(CLUSTER, trains, MODE, LIMITS)
    step = rp.Controller(CLUSTER, MODE, LIMITS).step(*given)
    assert step == (result.angle_deg, result.voltage_kv, result.status)
    assert [type(each) for each in step] == [float, float, rp.Status]


def test_a_state_shows_later_changes_to_an_array_but_not_to_a_list():
    km, p_mw = np.array([10.0, 50.0]), [4.0, 2.0]
    trains = rp.Trains(km, p_mw)
    km[0], p_mw[0] = 11, 5
    del km
    assert (trains.position_km[0], trains.p_mw[0]) == (11, 4)


def test_the_number_of_trains_may_change_from_step_to_step():
    controller = rp.Controller(CLUSTER, MODE, LIMITS)
    for count in (2, 0, 300, 1, 4096):
        km = np.linspace(1, 79, count)
        result = rp.dispatch(CLUSTER, rp.Trains(km, 9 / max(count, 1)), MODE, LIMITS)
        assert controller.step(km, 9 / max(count, 1))[::2] == (result.angle_deg, result.status)
    assert controller.step(20, 4) == controller.step([20, None], [4, None])


@pytest.mark.parametrize(
    "state",
    [
        ([12, 81], 4),
        ([12, 31], [4, 4000]),
        ([12, np.nan], [4, 4]),
        ([12, 31], 4, np.inf),
        ([12, 31], 4, 0, [0, 2]),
        ([12, 31], 4, 0, [0, 0.5]),
        ([12, 31], 4, 0, [0, 2**70]),
        ([12, 31], [4, 4, 4]),
        ([12, "31"], 4),
        ([12, 31], [True, False]),
        ([12] * 4097, 0.0),
    ],
)
def test_bad_trains_get_the_error_of_dispatch_and_harm_no_later_step(state):
    controller = rp.Controller(CLUSTER, MODE, LIMITS)
    before = controller.step(*STATE)
    with pytest.raises((ValueError, TypeError)) as expected:
        rp.dispatch(CLUSTER, rp.Trains(*state), MODE, LIMITS)
    with pytest.raises(expected.type, match=re.escape(str(expected.value))):
        controller.step(*state)
    assert controller.step(*STATE) == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.Controller(CLUSTER, rp.ConstantPower([1, 2])), "takes one number"),
        (lambda: rp.Controller(CLUSTER, 1.5), "mode is 1.5"),
        (lambda: rp.Controller(rp.Line([0, 40]), MODE), "cluster"),
        (lambda: rp.Controller(TWO_BY_25, MODE, model="equivalent"), "cannot hold"),
        (lambda: rp.Controller(TWO_BY_25, MODE).step([1.0] * 513, 0.0), "limit on a cluster"),
        (lambda: rp.Controller(CLUSTER, MODE).step(*STATE, set_point=-1), "ratio is -1"),
        (lambda: rp.Controller(CLUSTER, MODE).step(*STATE, set_point=[1, 2]), "takes one number"),
        (lambda: rp.Controller(CLUSTER, rp.MaxConsumption()).step(*STATE, set_point=1), "has none"),
        (lambda: rp.Controller(CLUSTER, MODE).step([[1, 2], [3, 4]], 4), "a step is one state"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_threads_may_share_a_controller_and_a_pickle_is_its_like():
    controller = pickle.loads(pickle.dumps(rp.Controller(TWO_BY_25, MODE, ALL_LIMITS)))
    with ThreadPoolExecutor(3) as pool:
        for each in pool.map(steps, [controller] * 3):
            np.testing.assert_array_equal(each, dispatched(TWO_BY_25, MODE, ALL_LIMITS))


def test_limits_that_suited_one_call_are_checked_again_for_another():
    trains, rated = rp.Trains(*STATE), rp.Limits(adjustable_mva=1)
    assert rp.dispatch(CLUSTER, trains, MODE, rated).status is rp.Status.OVERLOAD
    with pytest.raises(ValueError, match="cannot hold ratings"):
        rp.dispatch(CLUSTER, trains, MODE, rated, "equivalent")
    assert rp.dispatch(CLUSTER, trains, MODE, LIMITS).status is rp.Status.OK
