"""One state's result serves a later call once it is dropped. Nothing that is held may notice."""

import copy
import dataclasses
import gc
import pickle
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import railphase as rp

CLUSTER = rp.Cluster()
MODE, LIMITS = rp.PowerDistribution(1.5), rp.Limits(reactive_mvar=0.2)
RNG = np.random.default_rng(5)
STATES = rp.Trains(
    RNG.uniform(0, 40, (40, 4)) + np.array([0, 0, 40, 40]),
    RNG.uniform(1, 4, (40, 4)),
    0.3,
    RNG.integers(0, 2, (40, 4)),
)
BATCH = rp.dispatch(CLUSTER, STATES, MODE, LIMITS)


def solve(row):
    return rp.dispatch(CLUSTER, STATES[row], MODE, LIMITS)


def assert_is_row(result, row):
    assert (result.angle_deg, result.status) == (BATCH.angle_deg[row], BATCH.status[row])
    assert result.voltage_kv == BATCH.voltage_kv[row]
    for part in ("flow", "domain"):
        ours, batch = getattr(result, part), getattr(BATCH, part)
        assert type(ours) is type(batch)
        for name in ours.__slots__:
            value = getattr(ours, name)
            np.testing.assert_array_equal(value, getattr(batch, name)[row])
            if isinstance(value, np.ndarray):
                assert value.dtype == getattr(batch, name).dtype
                assert value.shape == getattr(batch, name).shape[1:]
                assert value.flags.carray


def solve_others():
    for row in range(1, 10):
        assert_is_row(solve(row), row)


@pytest.mark.parametrize(
    "hold",
    [lambda a: a, lambda a: a[1:], lambda a: a.base[:16], memoryview, lambda a: a.flat],
    ids=["array", "view", "base", "buffer", "iterator"],
)
def test_any_part_that_is_held_keeps_its_numbers(hold):
    held = hold(solve(0).flow.train_voltage_kv)
    before = np.array(held).tobytes()
    solve_others()
    assert np.array(held).tobytes() == before


@pytest.mark.parametrize("pick", [lambda a: a, lambda a: a.base], ids=["array", "base"])
def test_a_weak_reference_never_shows_another_state(pick):
    reference = weakref.ref(pick(solve(0).flow.train_voltage_kv))
    before = reference().tobytes()
    solve_others()
    assert reference() is None or reference().tobytes() == before


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a.fill(-1),
        lambda a: a.setflags(write=False),
        lambda a: a.resize((2, 2)),
        lambda a: setattr(a, "dtype", np.int64),
        lambda a: a.__setstate__(np.zeros(4).__reduce__()[2]),
    ],
    ids=["numbers", "flags", "shape", "dtype", "data"],
)
def test_a_change_to_a_dropped_result_reaches_no_later_one(change):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        change(solve(0).flow.train_voltage_kv)
    solve_others()


@pytest.mark.parametrize(
    "hold", [lambda r: r, lambda r: r.flow, lambda r: r.domain], ids=["whole", "flow", "domain"]
)
def test_a_result_or_a_part_that_is_held_keeps_its_numbers(hold):
    held = hold(solve(0))
    before = pickle.dumps(held)
    solve_others()
    assert pickle.dumps(held) == before


def test_an_array_that_was_taken_out_of_its_result_keeps_its_numbers():
    flow = solve(0).flow
    taken, flow.train_voltage_kv = flow.train_voltage_kv, None
    del flow
    solve_others()
    np.testing.assert_array_equal(taken, BATCH.flow.train_voltage_kv[0])


class Marked(rp.Flow):
    __slots__ = ()


def swap_powers(result):
    flow = result.flow
    flow.neutral_mva, flow.adjustable_mva = flow.adjustable_mva, flow.neutral_mva


@pytest.mark.parametrize(
    "change",
    [
        lambda r: setattr(r, "angle_deg", "none"),
        lambda r: delattr(r, "status"),
        lambda r: delattr(r, "flow"),
        lambda r: setattr(r, "domain", solve(20).domain),
        lambda r: setattr(r.flow, "loss_mw", r),
        lambda r: setattr(r.flow, "__class__", Marked),
        swap_powers,
    ],
    ids=["number", "no status", "no flow", "domain", "cycle", "class", "swap"],
)
def test_a_changed_field_of_a_dropped_result_reaches_no_later_one(change):
    change(solve(0))
    solve_others()


def test_what_was_put_into_a_dropped_result_is_let_go():
    result, payload = solve(0), np.ones(3)
    result.flow.neutral_mva, reference = payload, weakref.ref(payload)
    del result, payload
    solve_others()
    assert reference() is None


def test_a_refusal_leaves_no_unfilled_result():
    with pytest.raises(ValueError, match="off the line"):
        rp.power_flow(CLUSTER, rp.Trains([99] * 23, 1))
    assert all(hasattr(made, "status") for made in gc.get_objects() if type(made) is rp.Flow)


def test_functions_clusters_and_numbers_of_trains_may_take_turns():
    one_zone = rp.Cluster(80)
    for row in range(10):
        trains, count = STATES[row], row % 5
        fewer = rp.Trains(trains.position_km[:count], trains.p_mw[:count])
        assert rp.dispatch(CLUSTER, fewer, MODE).flow.train_voltage_kv.shape == (count,)
        assert rp.dispatch(one_zone, trains, MODE).flow.neutral_mva.shape == (1,)
        domain = rp.feasible_domain(CLUSTER, trains, LIMITS)
        np.testing.assert_array_equal(domain.angle_deg, BATCH.domain.angle_deg[row])
        flow = rp.power_flow(CLUSTER, trains, BATCH.angle_deg[row])
        np.testing.assert_allclose(flow.neutral_mva, BATCH.flow.neutral_mva[row], atol=1e-5)
        assert_is_row(solve(row), row)


def test_threads_and_refusals_leave_each_result_its_own():
    def work(row):
        with pytest.raises(ValueError, match="off the line"):
            rp.dispatch(CLUSTER, rp.Trains([1, 2, 3, 99], 1), MODE, LIMITS)
        assert_is_row(solve(row), row)
        return solve(row)

    with ThreadPoolExecutor(4) as pool:
        for row, result in enumerate(pool.map(work, range(40))):
            assert_is_row(result, row)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_state_from_lists_and_its_result_can_be_copied(duplicate):
    state = rp.Trains(STATES.position_km[3].tolist(), STATES.p_mw[3], 0.3, STATES.track[3].tolist())
    assert duplicate(state) == STATES[3]
    assert_is_row(duplicate(rp.dispatch(CLUSTER, duplicate(state), MODE, LIMITS)), 3)


def test_vars_shows_the_fields_of_a_state_that_was_never_read():
    fields = vars(rp.Trains([10, 50], np.array([3.0, 4.0]), 0.5))
    assert {name: a.tolist() for name, a in fields.items() if not name.startswith("_")} == {
        "position_km": [10, 50],
        "p_mw": [3, 4],
        "q_mvar": [0.5, 0.5],
        "track": [0, 0],
    }


def test_a_state_that_was_read_still_follows_the_users_array():
    p_mw = np.zeros(4)
    state = rp.Trains(STATES.position_km[3].tolist(), p_mw, 0.3, STATES.track[3].tolist())
    assert not state.p_mw.flags.writeable
    assert not state.position_km.flags.writeable
    p_mw[:] = STATES.p_mw[3]
    assert state == STATES[3]
    assert_is_row(rp.dispatch(CLUSTER, state, MODE, LIMITS), 3)


def test_a_dataclass_that_extends_trains_has_arrays_for_fields():
    @dataclasses.dataclass(frozen=True)
    class Named(rp.Trains):
        name: str

        def __post_init__(self):
            super().__init__(self.position_km, self.p_mw, self.q_mvar, self.track)

    state = Named(STATES.position_km[3].tolist(), STATES.p_mw[3], 0.3, STATES.track[3], "noon")
    assert state.shape == state.q_mvar.shape == (4,)
    assert_is_row(rp.dispatch(CLUSTER, state, MODE, LIMITS), 3)
