"""The arguments of snapshots and readers convert quantities and masks, or refuse them by name.

Those of runs and studies are in study/test_arguments.py, and of samplers in
monte_carlo/test_units.py.
"""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest

import railphase as rp

Q = pytest.importorskip("pint").UnitRegistry().Quantity

CLUSTER, TRAINS = rp.Cluster(), rp.Trains([10, 55], [4, 2], track=[0, 1])
CATENARY, FEEDER = 0.2 + 0.45j, 0.1 + 0.6j
LOOPS = rp.Loops(CATENARY, FEEDER, 0.05 + 0.15j)
POLYNOMIAL = rp.equivalent_model(CLUSTER, TRAINS).neutral[0]
FORCES = "t [s],x [km],v [m/s],F [kN]\n0,0,20,90\n60,1,20,90\n900,1,20,90\n960,2,20,90\n"


def field(make, name, shape=lambda value: value, **others):
    """Gives one argument, and returns the field that it became."""
    return name, lambda value: getattr(make(**others, **{name: shape(value)}), name)


def pair(value):
    return [value, value]


def array(value):
    return value * np.ones(2)


def first_run(**options):
    return rp.read_runs(io.StringIO(FORCES), **{"efficiency": 0.9} | options)[0]


def loss_mw(solver, **arguments):
    return solver.power_flow(CLUSTER, TRAINS, **{"angle_deg": 1} | arguments).loss_mw


# A value as a plain number and as a quantity, with the arguments that take it.
USES = {
    (12.5, Q(12_500, "m")): [
        *(field(rp.Cluster, "zones_km", shape) for shape in (pair, array)),
        *(field(rp.Cluster, "posts_km", shape) for shape in (pair, array)),
        field(rp.Cluster, "autotransformers_km", pair, impedance_ohm_per_km=LOOPS),
        field(rp.Section, "from_km", to_km=20, impedance_ohm_per_km=CATENARY),
        field(rp.Section, "to_km", from_km=2, impedance_ohm_per_km=CATENARY),
        *(field(rp.Trains, "position_km", shape, p_mw=1) for shape in (pair, array)),
    ],
    (0.8, Q(800, "kW")): [
        field(rp.Trains, "p_mw", pair, position_km=[1, 2]),
        field(rp.Trains, "p_mw", lambda p: [array(p), pair(p)], position_km=[1, 2]),
        field(rp.ConstantPower, "p_mw"),
        field(rp.ConstantPower, "p_mw", array),
        field(rp.Limits, "active_mw"),
        ("auxiliary_mw", lambda p: first_run(auxiliary_mw=p).p_mw),
    ],
    (0.7, Q(700, "kVA")): [
        field(rp.Trains, "q_mvar", pair, position_km=[1, 2], p_mw=1),
        field(rp.Limits, "reactive_mvar"),
        field(rp.Limits, "adjustable_mva"),
        field(rp.Limits, "neutral_mva"),
        *(field(rp.Limits, "neutral_mva", shape) for shape in (pair, array)),
    ],
    (27.0, Q(27_000, "V")): [
        field(rp.Cluster, "voltage_kv"),
        field(rp.Cluster, "voltage_kv", lambda kv: [kv, 27.5, kv]),
        *(field(rp.Limits, "voltage_kv", shape) for shape in (pair, array)),
        ("voltage_kv", lambda kv: loss_mw(rp, voltage_kv=kv)),
        ("voltage_kv", lambda kv: loss_mw(rp, voltage_kv=pair(kv))),
        ("voltage_kv", lambda kv: loss_mw(rp.reference, voltage_kv=kv)),
        ("voltage_kv", lambda kv: rp.to_opendss(CLUSTER, TRAINS, 1, voltage_kv=kv)),
    ],
    (2.0, Q(120, "arcminute")): [
        field(rp.FixedAngle, "angle_deg"),
        field(rp.Limits, "angle_deg", lambda angle: (-5, angle)),
        ("angle_deg", lambda angle: loss_mw(rp, angle_deg=angle)),
        ("angle_deg", lambda angle: loss_mw(rp.reference, angle_deg=angle)),
        ("angle_deg", POLYNOMIAL.value),
        ("angle_deg", POLYNOMIAL.derivative),
    ],
    (CATENARY, Q(CATENARY, "milliohm/m")): [
        field(rp.Loops, "catenary"),
        field(rp.Loops, "feeder", catenary=CATENARY),
    ],
    (0.1 + 0.3j, Q(0.0001 + 0.0003j, "ohm/m")): [
        field(rp.Cluster, "impedance_ohm_per_km"),
        field(rp.Section, "impedance_ohm_per_km", from_km=1, to_km=2),
        field(rp.Loops, "catenary_feeder", catenary=CATENARY, feeder=FEEDER),
        field(rp.Loops, "between_tracks", catenary=CATENARY),
        ("impedance_ohm_per_km", lambda z: rp.Loops.from_conductors([[z, 0], [0, z]]).catenary),
    ],
    (0.5j, Q(500j, "milliohm")): [field(rp.Cluster, "autotransformer_ohm")],
    (900.0, Q(0.9, "kiloohm")): [field(rp.Cluster, "train_impedance_ohm")],
    (0.5, Q(50, "percent")): [
        field(rp.Limits, "margin"),
        field(rp.PowerDistribution, "ratio"),
        ("efficiency", lambda share: first_run(efficiency=share).p_mw),
    ],
    (1200.0, Q(20, "min")): [("max_gap_s", lambda gap: first_run(max_gap_s=gap).time_s)],
}
CASES = [pytest.param(*value, *use, id=use[0]) for value, uses in USES.items() for use in uses]
TEN_MINUTES = np.timedelta64(600 * 10**9, "ns"), pd.Timedelta("10min"), dt.timedelta(minutes=10)


@pytest.mark.parametrize(("plain", "quantity", "name", "use"), CASES)
def test_a_quantity_is_converted(plain, quantity, name, use):
    expected = use(plain)
    if isinstance(expected, str):
        assert use(quantity) == expected
    else:
        np.testing.assert_allclose(use(quantity), expected, rtol=1e-9)


@pytest.mark.parametrize(("plain", "quantity", "name", "use"), CASES)
def test_another_dimension_is_refused_by_name(plain, quantity, name, use):
    for value in (Q(3, "kg"), *(() if name.endswith("_s") else TEN_MINUTES[:2])):
        with pytest.raises((TypeError, ValueError), match=name):
            use(value)


@pytest.mark.parametrize(("plain", "quantity", "name", "use"), CASES)
def test_a_masked_value_is_not_taken_for_what_it_hides(plain, quantity, name, use):
    try:
        outcome = use(np.ma.array(plain, mask=True))
    except (TypeError, ValueError) as error:
        outcome = str(error)
    assert name in outcome if isinstance(outcome, str) else np.isnan(outcome).all()


@pytest.mark.parametrize("gap", TEN_MINUTES, ids=repr)
def test_a_duration_is_seconds(gap):
    assert first_run(max_gap_s=gap).end_s == 60
    assert first_run(max_gap_s=2 * gap).end_s == 960


@pytest.mark.parametrize(
    "container", [np.asarray, np.ma.array, list, pd.Series, pd.TimedeltaIndex, pd.array]
)
@pytest.mark.parametrize("unit", ["ns", "ms", "s"])
def test_an_array_of_durations_is_seconds(container, unit):
    times = container(np.array([0, 600], "m8[s]").astype(f"m8[{unit}]"))
    run = rp.Run(times, [0, 10], 1)
    assert run.time_s.tolist() == rp.TimeSeries(times, 1).time_s.tolist() == [0, 600]
    assert run.at(times)[0].tolist() == [0, 10]
    with pytest.raises(TypeError, match="values"):
        rp.TimeSeries([0, 600], times)


@pytest.mark.parametrize("container", [list, tuple, np.ma.array])
def test_masked_rows_are_empty_slots(container):
    def rows(*values):
        return container([np.ma.array(values, mask=[False, hide]) for hide in (True, False)])

    masked = rp.Trains(rows(10, 55), rows(4, 2))
    plain = rp.Trains([[10, np.nan], [10, 55]], [[4, 0], [4, 2]])
    np.testing.assert_array_equal(
        *(rp.power_flow(CLUSTER, trains, 1).loss_mw for trains in (masked, plain))
    )


@pytest.mark.parametrize(
    "origin", [np.datetime64("2024-05-01"), pd.Timestamp("2024-05-01"), dt.date(2024, 5, 1)]
)
def test_a_readers_origin_may_be_any_date(origin):
    file = io.StringIO("time,MW\n2024-05-02 06:00,1\n2024-05-02 07:00,2\n")
    assert rp.read_series(file, origin=origin).time_s[0] == 30 * 3600
