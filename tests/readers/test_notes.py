"""What a reader inferred stays with the runs and series, and reaches a study's notes."""

import copy
import pickle

import pytest

import railphase as rp
from railphase._sampling.traffic.base import digest
from railphase.study import DcBus, Line, Schedule, Varying, simulate


def test_notes_survive_every_change():
    run = rp.Run([0, 60], [0, 1], 1, notes=["a", "b"])
    series = rp.TimeSeries([0, 60], 1, notes=["a", "b"])
    changed = [
        *run.shifted(5).moved(1).reversed().on_track(1).with_power_factor(0.9).repeated(60, 2),
        series.shifted(5).scaled(2).scaled_to_peak(3),
        *pickle.loads(pickle.dumps([run, series])),
        *copy.deepcopy([run, series]),
    ]
    assert {each.notes for each in changed} == {("a", "b")}
    assert digest(run) == digest(rp.Run([0, 60], [0, 1], 1))
    with pytest.raises(TypeError, match="notes must be lines of text"):
        rp.Run([0, 60], [0, 1], 1, notes=[1])


def test_a_simulation_repeats_each_note_once():
    runs = rp.Run([0, 60], [10, 11], 1, notes="of the run").repeated(30, 2)
    bus = DcBus(renewable=rp.TimeSeries([0, 90], 1, notes="of the source"))
    ramp = Varying(rp.ConstantPower, rp.TimeSeries([0, 90], 0.5, notes="of the set point"))
    mode = [Schedule(rp.MaxConsumption(), {30: ramp})]
    notes = simulate(Line([0, 40, 80]), runs, mode, dc_buses={1: bus}).notes
    assert notes[-3:] == ("of the run", "of the source", "of the set point")
