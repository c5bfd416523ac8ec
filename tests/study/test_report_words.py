import re

import numpy as np
import pytest
from rich.console import Console

import railphase as rp
from railphase._display.content import Cell, Conclusion, Table
from railphase._report.brief import Brief
from railphase._report.given import inputs_part, limits_words, mode_words
from railphase._report.page import Part, write_html
from railphase._simulation.scenario import Scenario
from railphase.study import DcBus, Schedule, Store, Varying
from support.studies import standing

VERDICT = Conclusion("fails", "It COLLAPSED.", ["<b>Ash</b> is tightest."])
STATUSES = Table(["Cluster", "CLAMPED", "COLLAPSE"], [[Cell("OK"), Cell("1"), Cell("2")]])


def printed(renderable):
    console = Console(width=200)
    with console.capture() as capture:
        console.print(renderable)
    return capture.get()


def test_a_page_explains_each_status_once_where_it_first_stands(tmp_path):
    parts = [Part(heading, "", tables=[STATUSES]) for heading in ("First", "Second")]
    write_html("Title", Brief("", [], [], [], VERDICT), parts, [], tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text("utf-8")
    assert html.startswith("<!DOCTYPE html>")
    assert re.findall("<(?:dfn|h2)>(.*?)<", html) == ["COLLAPSE", "First", "CLAMPED", "Second"]
    assert "&lt;b&gt;Ash" in html


def test_the_terminal_does_the_same():
    text = printed(Brief("Scope", [], [STATUSES, STATUSES], ["An OVERLOAD."], VERDICT))
    assert re.findall(r"^([A-Z]+): ", text, re.M) == ["COLLAPSE", "CLAMPED", "OVERLOAD"]
    assert text.index("It COLLAPSED.") < text.index("Cluster")


@pytest.mark.parametrize(
    ("mode", "words"),
    [
        (
            rp.PowerDistribution(1.5, zone=1),
            "second zone, adjustable over neutral, in a ratio of 1.5",
        ),
        (rp.ConstantPower(np.array([2, 4])), "2 to 4 MW from the adjustable substation, varying"),
        (Varying(rp.FixedAngle, rp.TimeSeries([0, 9], [0, 3])), "angle of 0 to 3°, varying"),
        (rp.FixedAngle(0), "none"),
        (rp.MaxConsumption(), "as much power as"),
    ],
)
def test_a_mode_is_put_in_words(mode, words):
    assert words in mode_words(mode)


def test_limits_are_put_in_words():
    limits = rp.Limits(np.inf, 0.2, adjustable_mva=9, neutral_mva=(5, None), voltage_kv=(27, 28))
    for words in "any MW and 0.2 MVAr", "margin 5%", "27 to 28 kV", "9 MVA", "5 and any MVA":
        assert words in limits_words(limits)


def test_the_inputs_state_each_clusters_control_and_no_folder(tmp_path):
    line = rp.Line([0, 30, 60, 90, 120, 150], rating_mva=9, posts_km=[15]).without("S6")
    modes = [rp.MaxConsumption(), Schedule(rp.FixedAngle(1), {60: rp.ConstantPower(4)})]
    buses = {"S2": DcBus(store=Store(1, 3, 0.9))}
    files = [tmp_path / "a.toml", tmp_path / "runs" / "b.csv", tmp_path.parent / "c.csv"]
    part = inputs_part(Scenario(line, [standing(5, 2)], modes, None, dc_buses=buses, files=files))
    facts = dict(part.facts)
    assert facts["Control of S4"].startswith("a fixed angle of 1°; from 00:01:00: 4 MW")
    assert facts["Limits"].startswith("0 MW and 0 MVAr")
    assert facts["Out of service"] == "S6 at km 150"
    assert "1 MWh and 3 MW, with 90%" in facts["DC bus of S2"]
    assert facts["Files"] == "a.toml, runs/b.csv, c.csv"
    assert rp.__version__ in facts["Program"]
