"""Cuts a run's blocks into tasks, and keeps a bounded number of them in flight.

The size of a task depends on how long earlier ones took. So the merged outcome of the work must be
the same however its blocks are grouped.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator
from typing import Any

from railphase._running.pools import Outcome, Pool

# Results are taken in order, so there must be work queued behind a slow one.
TASKS_PER_WORKER = 3
# Until one has been timed, tasks are tiny: a large cluster must not be flooded with them.
_FIRST_TASKS = 8
# Long enough to hide a task's fixed cost, and short enough for Ctrl-C to feel prompt.
_SHORTEST_TARGET_S = 0.25
# One caller fetches and merges every result. With many workers tasks are made longer, so that
# results arrive this far apart: as a rule, and at the least when tasks shrink near the end.
_USUAL_RESULT_GAP_S = 0.03
_LEAST_RESULT_GAP_S = 0.01


def outcomes_in_order(pool: Pool[Outcome], first: int, stop: int) -> Generator[Outcome, None, None]:
    """The outcomes of consecutive spans of blocks from `first` to `stop` − 1."""
    in_flight: deque[tuple[Any, int]] = deque()
    block, block_s = first, None
    try:
        while block < stop or in_flight:
            workers = pool.workers()
            most = TASKS_PER_WORKER * workers if block_s else min(2 * workers, _FIRST_TASKS)
            while block < stop and len(in_flight) < most:
                size = task_blocks(block - first, stop - block, workers, block_s)
                in_flight.append((pool.submit(block, block + size), size))
                block += size
            outcome, seconds = pool.result(in_flight[0][0])
            block_s = seconds / in_flight.popleft()[1]
            yield outcome
    finally:
        for task, _ in in_flight:
            pool.abandon(task)


def task_blocks(submitted: int, remaining: int, workers: int, block_s: float | None) -> int:
    """The next task's number of blocks, given the seconds that one block took, if any has.

    Tasks start small, and shrink again near the end so that all workers finish together.
    """
    if not block_s:
        return 1
    target = max(_SHORTEST_TARGET_S, workers * _USUAL_RESULT_GAP_S) / block_s
    smallest = min(workers * _LEAST_RESULT_GAP_S / block_s, (submitted + remaining) / workers)
    fair_share = remaining / (1.5 * workers - 0.5)  # Less than even, as other tasks are queued.
    size = min(target, max(submitted, 1), max(fair_share, smallest))
    return min(math.ceil(size), remaining)
