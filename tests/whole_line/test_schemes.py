"""The example that sets the schemes side by side, and its page of the manual."""

import runpy
from pathlib import Path

import pytest

import railphase as rp
from railphase.study import load_study

ROOT = Path(__file__).parents[2]
SCRIPT = runpy.run_path(ROOT / "examples" / "compare_schemes.py")
STUDY = load_study(Path(rp.__file__).parent / "cli" / "example" / "study.toml")


@pytest.mark.parametrize("traffic", SCRIPT["TRAFFIC"])
def test_the_page_shows_what_the_script_prints(traffic, capsys):
    SCRIPT["print_table"](STUDY, SCRIPT["states_of"](STUDY, SCRIPT["TRAFFIC"][traffic]))
    table = capsys.readouterr().out
    assert table.count("\n") > 7
    assert table in (ROOT / "docs" / "schemes.md").read_text("utf-8")


def test_its_circulation_without_errors_is_that_of_simulate():
    found = SCRIPT["circulation_by_error"](STUDY, SCRIPT["states_of"](STUDY, [0]), [0], draws=1)
    sim = STUDY.simulate()
    for (ours_mwh,), day in zip(found, (sim, sim.no_control), strict=True):
        assert ours_mwh == pytest.approx(sum(c.circulating_mwh for c in day.clusters), abs=1e-3)
