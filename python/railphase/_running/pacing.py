"""When a long run writes its checkpoint."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LEAST_INTERVAL_S = 2.0
# On a slow disk the interval grows, so that writing takes at most this share of the time.
_WRITING_SHARE = 0.02


class SavePacer:
    """The first save is due at once, so that a path that cannot be written is found early."""

    def __init__(self) -> None:
        self._due_s = -math.inf

    def is_due(self) -> bool:
        return time.monotonic() >= self._due_s

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Around each save, to time it."""
        started_s = time.monotonic()
        yield
        writing_s = time.monotonic() - started_s
        self._due_s = started_s + max(_LEAST_INTERVAL_S, writing_s / _WRITING_SHARE)
