"""`Trains.from_dataframe` reads every row, or says why it cannot."""

import pickle

import numpy as np
import pandas as pd
import pytest

import railphase as rp

read = rp.Trains.from_dataframe


@pytest.fixture
def table():
    columns = {
        "time": [20, 10, 20, 30, 20],
        "train": ["a", "a", "b", "b", "c"],
        "position_km": [12, 1.3, 70, 61, 45],
        "p_mw": [5, 4, -2, 6, 3],
        "q_mvar": [1, 0.5, 0, 1, 0.2],
        "track": [0, 0, 1, 1, 0],
    }
    return pd.DataFrame(columns, index=[7, 7, 3, 9, 1])


def test_each_time_is_dispatched_as_its_rows_alone_would_be(table):
    cluster, mode, trains = rp.Cluster(), rp.PowerDistribution(1), read(table)
    assert trains.rows.tolist() == [[1, -1, -1], [0, 2, 4], [3, -1, -1]]
    result = rp.dispatch(cluster, trains, mode)
    by_time = result.to_dataframe(index=trains.index)
    table["kv"] = trains.to_rows(result.flow.train_voltage_kv)
    table["angle_deg"] = trains.to_rows(result.angle_deg)
    for time, rows in table.groupby("time"):
        own = rp.Trains(rows.position_km, rows.p_mw, rows.q_mvar, rows.track)
        alone = rp.dispatch(cluster, own, mode)
        assert rows.kv.to_numpy() == pytest.approx(alone.flow.train_voltage_kv)
        assert [*rows.angle_deg, by_time.angle_deg[time]] == pytest.approx(
            [alone.angle_deg] * (len(rows) + 1)
        )
    with pytest.raises(ValueError, match="one for each scenario"):
        trains.to_rows([1, 2])
    with pytest.raises(ValueError, match="2 entries for 3 scenarios"):
        result.to_dataframe(index=[1, 2])


def test_keys_may_be_dates_levels_categories_and_several(table):
    start = pd.Timestamp("2026-10-25 01:50", tz="Europe/Oslo")
    dated = table.assign(time=start + pd.to_timedelta(table.time, "min"))
    trains = read(dated.set_index(["train", "time"]))
    assert trains == read(table) == read(table.set_index("time", drop=False))
    assert trains.index[0] == start + pd.Timedelta("10min")
    two_days = pd.concat([table.assign(day="Tue"), table.assign(day="Mon")])
    two_days["day"] = pd.Categorical(two_days.day, ["Sun", "Mon", "Tue"])
    trains = read(two_days, ["day", "time"])
    assert trains.index.tolist() == [(day, s) for day in ("Mon", "Tue") for s in (10, 20, 30)]
    assert trains[3:] == read(table)
    with pytest.raises(ValueError, match="train a is at 20 a second time"):
        read(two_days)
    assert read(two_days, train=None).shape == (3, 6)


@pytest.mark.parametrize(
    ("field", "name", "factor", "named"),
    [
        ("p_mw", "p_kw", 1e3, False),
        ("p_mw", "P [kW]", 1e3, False),
        ("p_mw", "PowerKW", 1e3, True),
        ("p_mw", "powerW", 1e6, True),
        ("p_mw", "power_kilowatts", 1e3, True),
        ("p_mw", "power", 1, True),
        ("q_mvar", "Q (kVAr)", 1e3, False),
        ("q_mvar", "Q_MVAr", 1, False),
        ("position_km", "position_m", 1e3, False),
        ("position_km", "Distance (metres)", 1e3, True),
        ("position_km", "km", 1, True),
        ("track", "Track", 1, False),
    ],
)
def test_a_unit_in_a_name_is_converted(table, field, name, factor, named):
    other = table.assign(**{name: table[field] * factor}).drop(columns=field)
    assert read(other, **({field: name} if named else {})) == read(table)


def test_absent_optional_columns_are_zero(table):
    plain = read(table.drop(columns=["q_mvar", "track", "train"]))
    assert plain == read(table, q_mvar=None, track=None)
    assert not plain.q_mvar.any()
    assert not plain.track.any()


@pytest.mark.parametrize(
    ("changes", "names", "options", "message"),
    [
        ({"time": [20, np.nan, 20, 30, 20]}, {}, {}, "'time' is missing in the row 7"),
        ({"time": [20, 10, "20", 30, 20]}, {}, {}, "mixes text"),
        ({"position_km": np.nan, "p_mw": 0}, {}, {}, "'position_km' is nan in the row 7"),
        ({"q_mvar": pd.array([1, 1, None, 1, 1], "Float64")}, {}, {}, "is nan in the row 3"),
        ({"track": [0, 0, 0.5, 1, 1]}, {}, {}, "is 0.5 in the row 3"),
        ({}, {"time": "time_s"}, {}, 'did you mean "time_s"'),
        ({}, {"p_mw": "power"}, {}, "no column or index level 'p_mw'"),
        ({}, {"q_mvar": "reactive power"}, {}, "has 'reactive power'"),
        ({}, {"track": "track_id"}, {}, "has 'track_id'"),
        ({}, {"q_mvar": "p_mw"}, {}, "several columns"),
        ({"p_w": 1}, {"p_mw": "p_kw"}, {}, "has 'p_kw', 'p_w'"),
        ({}, {"p_mw": "s_kva"}, {"p_mw": "s_kva"}, "seems to be in kva"),
        ({}, {"p_mw": "P [PS]"}, {"p_mw": "P [PS]"}, "seems to be in ps"),
        ({}, {}, {"q_mvar": "Q"}, "no column or index level 'Q'"),
    ],
)
def test_what_is_in_doubt_is_refused(table, changes, names, options, message):
    with pytest.raises(ValueError, match=message):
        read(table.assign(**changes).rename(columns=names), **options)


def test_a_pickle_keeps_the_way_back(table):
    trains = pickle.loads(pickle.dumps(read(table)))
    assert trains.index.tolist() == [10, 20, 30]
    assert trains.to_rows(trains.position_km).equals(table.position_km)
