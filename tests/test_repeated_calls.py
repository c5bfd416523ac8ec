"""What speeds up a loop's calls must not change what they mean."""

import itertools
import weakref
from dataclasses import replace

import numpy as np
import pytest

import railphase as rp

FIELDS = {"position_km": [10, 30, 55], "p_mw": [3, -1, 4.5], "q_mvar": 0.4, "track": [1, 0, 1]}


def test_modes_limits_and_models_may_take_turns_on_one_cluster():
    cluster, trains = rp.Cluster(), rp.Trains(**FIELDS)
    modes = [rp.MaxConsumption(), rp.PowerDistribution(1.5), rp.PowerDistribution(1.5, zone=1)]
    limits = [rp.Limits(reactive_mvar=0.5), rp.Limits(1, 2)]
    calls = list(itertools.product(modes, limits, ["exact", "equivalent"]))
    expected = [rp.dispatch(replace(cluster), trains, *call) for call in calls]
    for pair in itertools.product(range(len(calls)), repeat=2):
        for index in pair:
            assert (
                rp.dispatch(cluster, trains, *calls[index]).angle_deg == expected[index].angle_deg
            )


def test_a_refused_mode_is_refused_again():
    one_zone, mode = rp.Cluster(80), rp.PowerDistribution(1, zone=1)
    for _ in range(2):
        with pytest.raises(ValueError, match="zone"):
            rp.dispatch(one_zone, rp.Trains(**FIELDS), mode)


def test_a_cluster_keeps_no_array_of_set_points_alive():
    cluster, mode = rp.Cluster(), rp.PowerDistribution(np.ones(100))
    rp.dispatch(cluster, rp.Trains(**FIELDS), mode)
    ratios = weakref.ref(mode.ratio)
    del mode
    assert ratios() is None
