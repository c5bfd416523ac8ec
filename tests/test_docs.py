"""The manual's code runs, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import railphase as rp

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
CODE = {
    name: re.findall(r"^```python\n(.*?)^```", text, re.M | re.S) for name, text in TEXTS.items()
}


def run_script(path, folder):
    command = [sys.executable, "-X", "utf8", path]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", [name for name, blocks in CODE.items() if blocks])
def test_a_pages_code_runs_and_prints_what_the_page_shows(name, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(CODE[name]), encoding="utf-8")
    printed = run_script("page.py", tmp_path)
    for shown in re.findall(r"^```output\n(.*?)^```", TEXTS[name], re.M | re.S):
        assert shown in printed


@pytest.mark.parametrize("name", PAGES)
def test_a_pages_links_exist(name):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", TEXTS[name])
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_api_page_names_everything_public():
    names = [*rp.__all__, *rp.study.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", TEXTS["api.md"])] == []


def test_the_optimisation_example_moves_the_substation_toward_the_traffic(tmp_path):
    printed = run_script(ROOT / "examples" / "place_substation.py", tmp_path)
    (best_km, best_kw), (middle_km, middle_kw) = re.findall(
        r"([\d.]+) km: mean loss (\d+)", printed
    )
    assert float(best_km) < float(middle_km)
    assert int(best_kw) < int(middle_kw)
