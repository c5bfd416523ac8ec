"""The command that redoes the paper's experiments, and the figures that docs/paper.md gives."""

import subprocess
import sys
from pathlib import Path

import pytest

image = pytest.importorskip("matplotlib.image")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    command = [sys.executable, "-X", "utf8", ROOT / "examples" / "paper_figures", "--out", folder]
    output = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    return folder, [line for line in output.splitlines() if line.startswith("|")]


@pytest.mark.parametrize(
    ("figure", "trains", "equivalent", "exact"),
    [
        ("worst reactive", "one", "0.81 MVAr", "0.81 MVAr"),
        ("worst reactive", "two, 20 km apart", "0.56 MVAr", "0.56 MVAr"),
        ("reachable, strict", "one", "38%", "38%"),
        ("reachable, 0.2 MVAr", "one", "62%", "62%"),
        ("reachable, 0.2 MVAr", "two, 10 km apart", "74%", "76%"),
    ],
)
def test_the_papers_figures(run, figure, trains, equivalent, exact):
    (row,) = [row for row in run[1] if figure in row and f"| {trains} |" in row]
    assert row.endswith(f"| {equivalent} | {exact} |")


def test_the_docs_hold_the_printed_tables(run):
    page = (ROOT / "docs" / "paper.md").read_text("utf-8").splitlines()
    assert run[1][-1].startswith("| 16 |")
    assert [row for row in run[1] if row not in page] == []


@pytest.mark.parametrize("number", [5, 6, 7, 8])
def test_each_picture_is_drawn(run, number):
    pixels = image.imread(run[0] / f"paper_fig{number}.png")[..., :3]
    coloured = pixels.max(axis=-1) - pixels.min(axis=-1) > 0.1
    assert coloured.mean() > 0.01
