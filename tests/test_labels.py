"""Inputs are paired by position, so the same labels in another order are refused."""

import pandas as pd
import pytest

import railphase as rp

CLUSTER = rp.Cluster()
RISING = pd.Series([1.0, 2.0], ["a", "b"])
TABLE = pd.DataFrame([[10.0, 50.0], [20.0, 60.0]], ["a", "b"], ["x", "y"])
LONG = pd.DataFrame({"time": ["a", "b"], "position_km": 10.0, "p_mw": 1.0})
LINE = rp.Line([0, 40, 80, 120], names=["m", "a", "n", "b"])

CALLS = {
    "p_mw": lambda other: rp.Trains(RISING, other),
    "q_mvar": lambda other: rp.Trains([1, 2], RISING, other),
    "rows": lambda other: rp.Trains(TABLE, pd.DataFrame({"x": other, "y": other})),
    "columns": lambda other: rp.Trains(TABLE.T, other),
    "list": lambda other: rp.Trains([RISING, other], 1),
    "step": lambda other: rp.Controller(CLUSTER, rp.MaxConsumption()).step(RISING, other),
    "run": lambda other: rp.Run([0, 60], RISING, other),
    "series": lambda other: rp.TimeSeries(RISING, other),
    "angle": lambda other: rp.power_flow(CLUSTER, rp.Trains(TABLE, 1), other),
    "voltage": lambda other: rp.power_flow(CLUSTER, rp.Trains(9, 1), RISING, voltage_kv=other + 26),
    "ratio": lambda other: rp.dispatch(CLUSTER, rp.Trains(TABLE, 1), rp.PowerDistribution(other)),
    "power": lambda other: rp.dispatch(CLUSTER, rp.Trains(TABLE, 1), rp.ConstantPower(other)),
    "long table": lambda x: rp.dispatch(CLUSTER, rp.Trains.from_dataframe(LONG), rp.FixedAngle(x)),
    "export": lambda other: rp.to_opendss(LINE, rp.Trains(9, 1), other),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_only_the_same_labels_in_another_order_are_refused(call):
    for fine in (RISING, RISING.set_axis([7, 3]), RISING.set_axis(["b", "c"])):
        call(fine)
    with pytest.raises(ValueError, match="same labels in another order"):
        call(RISING[::-1])


def test_an_index_of_times_labels_itself():
    power = pd.Series([1.0, 2.0], pd.date_range("2024-05-02", periods=2, freq="h", tz="UTC"))
    assert rp.TimeSeries(power.index, power.tz_convert("Asia/Tokyo")).values.tolist() == [1, 2]
    with pytest.raises(ValueError, match="time_s and values have the same labels"):
        rp.TimeSeries(power.index, power[::-1])


def test_the_labels_of_trains_are_not_those_of_scenarios():
    flow = rp.power_flow(CLUSTER, rp.Trains(RISING, 1), RISING[::-1])
    assert flow.train_voltage_kv.shape == (2, 2)


def test_a_lines_values_follow_its_substations():
    km, rating_mva = pd.Series([0, 40], ["a", "b"]), pd.Series([9, 7], ["a", "b"])
    assert rp.Line(km, rating_mva=rating_mva).rating_mva == (9, 7)
    for arguments in {"substations_km": km}, {"substations_km": [0, 40], "names": ["a", "b"]}:
        with pytest.raises(ValueError, match="order"):
            rp.Line(**arguments, rating_mva=rating_mva[::-1])
