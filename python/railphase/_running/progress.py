"""The progress bar."""

from __future__ import annotations

import reprlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

import numpy as np

Progress = Callable[[int, int], object]

_QUIET_START_S = 1.0
_REDRAW_INTERVAL_S = 0.2
_BAR_CHARACTERS = 20


class _Bar:
    def __init__(self, stream: TextIO, resumed: int, delay_s: float) -> None:
        self._stream = stream
        self._resumed = resumed
        self._started_s = time.monotonic()
        self._due_s = self._started_s + delay_s
        self._width = 0

    def __call__(self, done: int, total: int) -> None:
        now_s = time.monotonic()
        if now_s < self._due_s and not (self._width and done == total):
            return
        self._due_s = now_s + _REDRAW_INTERVAL_S
        bar = ("#" * (_BAR_CHARACTERS * done // total)).ljust(_BAR_CHARACTERS, ".")
        line = f"[{bar}] {100 * done // total:3d}% of {total:,}"
        if done > self._resumed and now_s > self._started_s:
            rate = (done - self._resumed) / (now_s - self._started_s)
            minutes, seconds = divmod(round((total - done) / rate), 60)
            line += f", {rate:,.0f}/s, {minutes // 60}:{minutes % 60:02d}:{seconds:02d} left"
        self._width = max(self._width, len(line))
        print(f"\r{line:<{self._width}}", end="", file=self._stream, flush=True)

    def close(self) -> None:
        if self._width:
            print(file=self._stream, flush=True)


@contextmanager
def open_progress(progress: bool | Progress | None, resumed: int) -> Iterator[Progress]:
    """What to call with the amount done and the total. `resumed` was done by an earlier run."""
    stream = sys.stderr  # None in a program with no console.
    if callable(progress):
        yield progress
    elif not isinstance(progress, int | np.bool_ | None) or progress not in (None, True, False):
        raise TypeError(
            f"progress is {reprlib.repr(progress)}: it must be None, True, False or a function"
        )
    elif stream is not None and (progress or (progress is None and _is_terminal(stream))):
        bar = _Bar(stream, resumed, 0.0 if progress else _QUIET_START_S)
        try:
            yield bar
        finally:
            bar.close()
    else:
        yield lambda done, total: None


def _is_terminal(stream: TextIO) -> bool:
    # A program that embeds us may have put any object with a write method there.
    return hasattr(stream, "isatty") and stream.isatty()
