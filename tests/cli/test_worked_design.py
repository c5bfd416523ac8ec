"""Carries out docs/worked-design.md, and compares what the page shows."""

import difflib
import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from railphase.cli import main

ROOT = Path(__file__).parents[2]
FILES = ROOT / "examples" / "worked_design"
PAGE = (ROOT / "docs" / "worked-design.md").read_text(encoding="utf-8")
FIRST, MENDED, RUNS = (
    (FILES / name).read_text(encoding="utf-8") for name in ("first.toml", "mended.toml", "runs.csv")
)


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


def without_layout(text):
    """The lines, without the rules of tables and the widths of their columns."""
    lines = (" ".join(line.split()) for line in text.replace("─", "").splitlines())
    return "".join(f"{line}\n" for line in lines if line)


def test_the_page_shows_the_files_as_they_are():
    assert "\n".join(blocks("toml")) == FIRST
    assert RUNS.startswith(*blocks("csv"))
    changes = difflib.unified_diff(FIRST.splitlines(True), MENDED.splitlines(True), n=0)
    assert ["".join(line for line in changes if re.match(r"[+-]\w", line))] == blocks("diff")


def test_the_runs_are_read_as_shown(monkeypatch):
    monkeypatch.chdir(FILES)
    (session,) = blocks("pycon")
    example = doctest.DocTestParser().get_doctest(session, {}, "worked design", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 2)


@pytest.mark.parametrize("session", blocks("console"), ids=lambda text: text.split("\n")[0])
def test_a_command_prints_what_the_page_shows(session, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "design"))
    command, _, rest = session.partition("\n")
    shown, _, status = rest.partition("$ echo $?\n")
    assert main(shlex.split(command.removeprefix("$ railphase "))) == int(status or 0)
    printed = without_layout(capsys.readouterr().out).replace("\\", "/")
    for passage in map(without_layout, shown.split("...\n")):
        assert passage in printed
        printed = printed[printed.index(passage) + len(passage) :]
