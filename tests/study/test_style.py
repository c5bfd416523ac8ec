"""A report neither changes matplotlib's global settings nor depends on them."""

import inspect
import threading
import warnings

import matplotlib
import matplotlib.style
import pytest

from railphase.study import load_study
from support.studies import SMALL, write_study

BUS = """
name = '列车 $x$'
rating_mva = 3
renewable = { points = [[0, 1], ["1 h", 2]] }
store = { energy_mwh = 1, power_mw = 1 }
"""
UNUSUAL = {
    "figure.autolayout": True,
    "font.style": "italic",
    "font.weight": "bold",
    "lines.marker": "o",
    "path.sketch": (1, 100, 2),
    "svg.fonttype": "none",
    "svg.image_inline": False,
    "text.usetex": True,
    "xtick.minor.visible": True,
    "ytick.labelright": True,
}


@pytest.fixture(scope="module")
def draw(tmp_path_factory):
    text = SMALL.replace("= 40", "= 40" + BUS)
    tmp_path = tmp_path_factory.mktemp("style")
    study = load_study(write_study(tmp_path, text))
    sim, sampled = study.simulate(), study.monte_carlo(samples=200)
    return lambda: [
        result.write(tmp_path_factory.mktemp("out"))[0].read_bytes() for result in (sim, sampled)
    ]


def test_the_users_style_does_not_show(draw):
    plain = draw()
    with matplotlib.style.context(["classic", "fivethirtyeight", "dark_background", UNUSUAL]):
        assert draw() == plain


def test_no_filter_of_warnings_is_changed_but_by_pandas(draw, monkeypatch):
    draw()
    callers, enter, before = set(), warnings.catch_warnings.__enter__, list(warnings.filters)

    def record(manager):
        callers.add(inspect.currentframe().f_back.f_globals["__name__"].partition(".")[0])
        return enter(manager)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", record)
    draw()
    # Pandas does so for an instant whenever it builds a table.
    assert (callers - {"pandas"}, warnings.filters) == (set(), before)


def test_another_thread_never_sees_a_global_setting_change(draw):
    def settings():
        return dict(dict.items(matplotlib.rcParams))

    def watch():
        while not done.wait(0.001):
            unchanged.append(settings() == before)

    with matplotlib.rc_context({"font.size": 30}):
        before, done, unchanged = settings(), threading.Event(), []
        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            draw()
        finally:
            done.set()
            watcher.join()
    assert set(unchanged) == {True}
