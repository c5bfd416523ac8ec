"""Prints a study's result, and where its files are."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console, RenderableType
from rich.text import Text

from railphase.cli._text import printable

# In a file or a pipe, nothing is gained by breaking lines.
_PIPE_WIDTH = 10_000


def print_result(
    title: str, result: RenderableType, written: Sequence[Path], left_over: Sequence[Path]
) -> None:
    """`written` starts with the report. `left_over` are an earlier study's files beside it."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH

    def say(text: str, style: str = "") -> None:
        # As `Text`, brackets in a name are not read as markup.
        console.print(Text(printable(text), style), soft_wrap=True)

    say(title, "bold")
    console.print(result)
    report, *others = written
    say(f"\nReport: {report}", "bold")
    say(f"Beside it: {_names(others)}")
    if left_over:
        say(f"From an earlier study, and not replaced: {_names(left_over)}", "yellow")


def _names(paths: Sequence[Path]) -> str:
    return ", ".join(path.name for path in paths)
