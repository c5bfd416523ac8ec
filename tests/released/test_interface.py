"""All that a release offered is still there."""

import dataclasses
import inspect
import json

import pytest

import railphase as rp
from released import interface

RELEASES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in interface.HERE.glob("*/interface.json")
}


@pytest.fixture(scope="module")
def today():
    return interface.describe()


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_released_is_lost(release, today):
    assert interface.breaks(RELEASES[release], today) == []


@pytest.mark.parametrize(
    "given",
    [rp.Cluster((30, 50), 1), rp.Limits(1, 2), rp.Run([0, 9], 1, 2), rp.TimeSeries([0, 9], 1)],
    ids=lambda given: type(given).__name__,
)
def test_a_record_is_made_again_from_its_tuple(given):
    assert repr(type(given)(*dataclasses.astuple(given))) == repr(given)


def test_both_meanings_of_monte_carlo_work():
    from railphase.monte_carlo import Summary, monte_carlo

    assert (Summary, monte_carlo) == (rp.Summary, rp.monte_carlo)
    assert inspect.isfunction(rp.monte_carlo)


def breaks_now(today):
    return interface.breaks(RELEASES["2398897"], today | interface.describe_names())


def test_a_removed_name_is_a_break(monkeypatch):
    names = {n: f for n, f in RELEASES["2398897"].items() if n.startswith("railphase")}
    monkeypatch.setattr(rp, "__all__", [name for name in rp.__all__ if name != "dogleg"])
    assert interface.breaks(names, interface.describe_names()) == ["railphase.dogleg is gone"]


@pytest.mark.parametrize(
    ("replacement", "broken"),
    [
        (lambda cluster, trains: None, []),
        (lambda cluster, trains, more=1, *, most=2: None, []),
        (lambda trains, cluster: None, ["positional"]),
        (lambda cluster, state: None, ["keywords", "positional", "required"]),
        (lambda cluster, *, trains: None, ["positional"]),
        (lambda cluster, trains, *, more: None, ["required"]),
    ],
    ids=["same", "added", "swapped", "renamed", "keyword-only", "newly required"],
)
def test_a_changed_signature_is_a_break(replacement, broken, today, monkeypatch):
    monkeypatch.setattr(rp, "equivalent_model", replacement)
    assert [text.split()[1] for text in breaks_now(today)] == broken


def test_a_column_may_only_be_added_last(today):
    name = "file trains.csv of run"
    columns = today[name]["columns"]
    assert breaks_now(today | {name: {"columns": [*columns, "new"]}}) == []
    assert len(breaks_now(today | {name: {"columns": ["new", *columns]}})) == 1
