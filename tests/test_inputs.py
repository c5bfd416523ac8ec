"""Input as people pass it: every form gives the same bits, and every slip is named."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import railphase as rp
from railphase import reference
from support.states import arrays_of, columns, random_trains

CLUSTER = rp.Cluster()
MODE = rp.PowerDistribution(1.5)
LIMITS = rp.Limits(reactive_mvar=0.2)
NAN, INF = np.nan, np.inf
CALLS = {
    "flow": lambda solver, trains: solver.power_flow(CLUSTER, trains, 1.0),
    "domain": lambda solver, trains: solver.feasible_domain(CLUSTER, trains),
    "dispatch": lambda solver, trains: solver.dispatch(CLUSTER, trains, MODE),
}


def bits(result):
    return {name: (a.shape, a.tobytes()) for name, a in arrays_of(result).items()}


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    record = np.zeros(array.shape, [("pad", "u1"), ("value", "f8")])
    record["value"] = array
    return record["value"]


FORMS = {
    "lists": lambda a: a.tolist(),
    "int64": lambda a: a.astype(np.int64),
    "int8": lambda a: a.astype(np.int8),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "objects": lambda a: a.astype(object),
    "strided": lambda a: np.repeat(a, 3, axis=1)[:, ::3],
    "backwards": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "fortran": np.asfortranarray,
    "read-only": read_only,
    "unaligned": unaligned,
    "frame": pd.DataFrame,
    "nullable frame": lambda a: pd.DataFrame(a).astype("Float64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_what_float64_gives_and_is_not_changed(form):
    plain = [np.round(c * 1.0) for c in columns(random_trains(CLUSTER, 1, 21, empty_share=0))]
    given = [FORMS[form](field) for field in plain]
    result = rp.dispatch(CLUSTER, rp.Trains(*given), MODE, LIMITS)
    assert bits(result) == bits(rp.dispatch(CLUSTER, rp.Trains(*plain), MODE, LIMITS))
    for after, before in zip(given, plain, strict=True):
        np.testing.assert_array_equal(np.asarray(after, float), before)
        assert not isinstance(after, np.ndarray) or after.flags.writeable == (form != "read-only")


def test_pandas_columns_are_taken_by_position():
    table = pd.DataFrame({"km": [12, 55], "mw": [4.0, -2.0], "track": [1, 0]}, index=[7, 3])
    result = rp.dispatch(CLUSTER, rp.Trains(table.km, table.mw, 0.5, table.track), MODE)
    assert bits(result) == bits(
        rp.dispatch(CLUSTER, rp.Trains([12, 55], [4, -2], 0.5, [1, 0]), MODE)
    )


@pytest.mark.parametrize(
    "padded",
    [
        rp.Trains([12, NAN], [4, NAN], [0.5, NAN], [1, NAN]),
        rp.Trains([12, NAN], [4, 0], 0.5, [1, -1]),
        rp.Trains([12, None], [4, None], 0.5, 1),
        rp.Trains(np.ma.array([12, 30], mask=[0, 1]), np.ma.array([4, 4], mask=[0, 1]), 0.5, 1),
    ],
)
def test_ways_to_leave_a_slot_empty(padded):
    flow = rp.power_flow(CLUSTER, padded, 1)
    alone = rp.power_flow(CLUSTER, rp.Trains(12, 4, 0.5, 1), 1)
    np.testing.assert_array_equal(flow.neutral_mva, alone.neutral_mva)
    np.testing.assert_array_equal(flow.train_voltage_kv, [*alone.train_voltage_kv, NAN])


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 3), (0, 0), (2, 0, 3), (2, 1, 4, 3), (0,)])
def test_shapes_are_kept(shape):
    result = rp.dispatch(CLUSTER, rp.Trains(np.full(shape, 10.0), 1), MODE)
    assert np.shape(result.angle_deg) == np.shape(result.flow.loss_mw) == shape[:-1]
    assert result.flow.train_voltage_kv.shape == shape
    assert result.domain.ratio.shape == result.flow.neutral_mva.shape == (*shape[:-1], 2)
    assert "Dispatch" in repr(result)


def test_scenarios_and_set_points_broadcast_into_a_grid():
    trains = random_trains(CLUSTER, 2, 130)
    ratios = np.linspace(0, 3, 150)
    grid = rp.dispatch(CLUSTER, trains[:, None], rp.PowerDistribution(ratios), LIMITS)
    assert grid.status.shape == (130, 150)
    assert grid.status.dtype == np.uint8
    for column in (0, 77, 149):
        alone = rp.dispatch(CLUSTER, trains, rp.PowerDistribution(ratios[column]), LIMITS)
        for name, array in arrays_of(grid).items():
            np.testing.assert_array_equal(array[:, column], arrays_of(alone)[name])


@pytest.mark.parametrize("solver", [rp, reference], ids=["core", "reference"])
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("p_mw", NAN, "nan"),
        ("p_mw", INF, "inf"),
        ("q_mvar", NAN, "nan"),
        ("q_mvar", -INF, "-inf"),
        ("p_mw", 4e6, "4000000.*: watts"),
        ("p_mw", -4000, "-4000.*kilowatts"),
        ("q_mvar", 5e5, "500000.*var"),
        ("position_km", -0.001, "-0.001.*off the line"),
        ("position_km", 80.001, "80.001.*off the line"),
        ("position_km", INF, "inf.*off the line"),
        ("position_km", 31000, "31000.*metres"),
        ("position_km", NAN, "nan.*empty slot"),
        ("track", 2, "2.*0 to 1"),
        ("track", -1, "-1.*0 to 1"),
        ("track", 0.5, "0.5"),
        ("track", NAN, "nan"),
    ],
)
def test_a_bad_train_is_named(solver, call, field, value, words):
    fields = {"position_km": 10.0, "p_mw": 1.0, "q_mvar": 0.0, "track": 0.0}
    fields = {name: np.full((30, 3), good) for name, good in fields.items()}
    fields[field][17, 2] = value
    with pytest.raises(ValueError, match=f"{field} is {words}") as caught:
        CALLS[call](solver, rp.Trains(**fields))
    assert "in row 17 (train 2)" in str(caught.value)
    with pytest.raises(ValueError, match=f"{field} is {words}"):
        CALLS[call](solver, rp.Trains(**{name: table[17] for name, table in fields.items()}))


def test_the_first_bad_row_is_named_whatever_the_threads_and_axes():
    p_mw = np.ones((50_000, 2))
    p_mw[[20_001, 49_000], 1] = NAN
    with pytest.raises(ValueError, match="row 20001 "):
        rp.power_flow(CLUSTER, rp.Trains(10, p_mw), threads=4)
    with pytest.raises(ValueError, match=r"row \(20001, 0\) "):
        rp.power_flow(CLUSTER, rp.Trains(10, p_mw[:, None]), np.zeros((2, 1, 3)))


ONE = rp.Trains(10, 1)
SLIPS = {
    "shapes.*position_km \\(2,\\), p_mw \\(3,\\)": lambda: rp.Trains([1, 2], [1, 2, 3]),
    "position_km is not a rectangular": lambda: rp.Trains([[1, 2], [3]], 1),
    "ratio is -1 in row 1": lambda: rp.PowerDistribution([1, -1]),
    "ratio is inf": lambda: rp.PowerDistribution(INF),
    "p_mw is 9000000: watts": lambda: rp.ConstantPower(9e6),
    "angle_deg is nan": lambda: rp.FixedAngle(NAN),
    "angle_deg is 400": lambda: rp.power_flow(CLUSTER, ONE, 400),
    "angle_deg has the shape \\(3,\\)": lambda: rp.power_flow(
        CLUSTER, rp.Trains([[1], [2]], 1), [1, 2, 3]
    ),
    "angle_deg is \\(20, -20\\): upside down": lambda: rp.Limits(angle_deg=(20, -20)),
    "angle_deg is 20.0: it must be a pair": lambda: rp.Limits(angle_deg=20),
    "impedance angle.*74.7": lambda: rp.dispatch(CLUSTER, ONE, MODE, rp.Limits(angle_deg=(0, 70))),
    "margin is 95: per cent": lambda: rp.Limits(margin=95),
    "margin is -0.1": lambda: rp.Limits(margin=-0.1),
    "active_mw is -1": lambda: rp.Limits(active_mw=-1),
    "reactive_mvar is nan": lambda: rp.Limits(reactive_mvar=NAN),
    "reactive_mvar is 200000: var": lambda: rp.Limits(reactive_mvar=2e5),
    "voltage_kv is 27500: volts": lambda: rp.Cluster(voltage_kv=27500),
    "zones_km is 40000: metres": lambda: rp.Cluster(zones_km=(40000, 40000)),
    "zones_km is 0": lambda: rp.Cluster(zones_km=(40, 0)),
    "one zone or two": lambda: rp.Cluster(zones_km=(40, 40, 40)),
    "tracks is 1.5": lambda: rp.Cluster(tracks=1.5),
    "tracks is 33.*1 to 32": lambda: rp.Cluster(tracks=33),
    "impedance_ohm_per_km.*X > 0": lambda: rp.Cluster(impedance_ohm_per_km=0.15),
    "zone is 1": lambda: rp.dispatch(rp.Cluster((40,)), ONE, rp.PowerDistribution(1, zone=1)),
    "zone is 2": lambda: rp.feasible_domain(CLUSTER, ONE, zone=2),
    "constraint is 'both'": lambda: rp.feasible_domain(CLUSTER, ONE, constraint="both"),
    "model is 'Exact'": lambda: rp.dispatch(CLUSTER, ONE, MODE, model="Exact"),
    "threads is 0": lambda: rp.dispatch(CLUSTER, ONE, MODE, threads=0),
}
WRONG_TYPES = {
    "p_mw.*real numbers": lambda: rp.Trains(1, 4 + 0.5j),
    "position_km.*real numbers": lambda: rp.Trains(["12"], 4),
    "track.*real numbers": lambda: rp.Trains(1, 4, track=[True]),
    "p_mw in row 1 is 'n/a'": lambda: rp.Trains(1, pd.Series([4, "n/a"])),
    "voltage_kv is '27.5'": lambda: rp.Cluster(voltage_kv="27.5"),
    "mode is 1.5": lambda: rp.dispatch(CLUSTER, ONE, 1.5),
    "mode is <class": lambda: rp.dispatch(CLUSTER, ONE, rp.MaxConsumption),
    "cluster is Trains": lambda: rp.dispatch(ONE, CLUSTER, MODE),
    "trains is \\[10\\]": lambda: rp.power_flow(CLUSTER, [10], 0),
    "limits is 0.2": lambda: rp.dispatch(CLUSTER, ONE, MODE, 0.2),
}


@pytest.mark.parametrize("words", [*SLIPS, *WRONG_TYPES])
def test_a_slip_is_named(words):
    with pytest.raises(ValueError if words in SLIPS else TypeError, match=words):
        (SLIPS | WRONG_TYPES)[words]()


def test_the_limits_of_size():
    crowd = rp.Trains(np.linspace(0, 80, 4096), 0.001, track=np.arange(4096) % 32)
    assert rp.dispatch(rp.Cluster(tracks=32), crowd, MODE, LIMITS).status == rp.Status.OK
    with pytest.raises(ValueError, match=r"1000000000 trains.*4096"):
        rp.Trains(np.broadcast_to(1.0, 10**9), 1)


def test_the_end_of_the_line_survives_rounding():
    cluster = rp.Cluster(zones_km=(30.4, 40.3))
    assert cluster.length_km < 70.7
    flow = rp.power_flow(cluster, rp.Trains(70.7, 2), 0)
    np.testing.assert_allclose(flow.neutral_mva, [0, 2], atol=1e-12)


def test_values_changed_after_construction_are_checked():
    p_mw = np.ones(2)
    trains = rp.Trains([10, 20], p_mw)
    p_mw[1] = NAN
    with pytest.raises(ValueError, match="p_mw is nan"):
        rp.dispatch(CLUSTER, trains, MODE)


def test_replace_checks_again():
    assert dataclasses.replace(ONE, p_mw=2) == rp.Trains(10, 2)
    with pytest.raises(ValueError, match="volts"):
        dataclasses.replace(CLUSTER, voltage_kv=25000)


def test_out_is_filled_and_returned():
    first, second = (random_trains(CLUSTER, seed, 50) for seed in (3, 4))
    for solve, arguments in [(rp.dispatch, [MODE]), (rp.power_flow, [1]), (rp.feasible_domain, [])]:
        out = solve(CLUSTER, first, *arguments)
        assert solve(CLUSTER, second, *arguments, out=out) is out
        assert bits(out) == bits(solve(CLUSTER, second, *arguments))
        with pytest.raises(ValueError, match=r"out\..* has the shape \(50"):
            solve(CLUSTER, second[:49], *arguments, out=out)
        with pytest.raises(TypeError, match="result of a batch"):
            solve(CLUSTER, second[0], *arguments, out=solve(CLUSTER, first[0], *arguments))
