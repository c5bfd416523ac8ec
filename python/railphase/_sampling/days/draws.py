"""Each run's delay and load on each day."""

from __future__ import annotations

import hashlib
import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from railphase._simulation.digest import digest
from railphase._simulation.timetable import unique_names
from railphase._traffic.run import Run
from railphase._validate import FloatArray
from railphase._wording import per_cent


@lru_cache(maxsize=4096)
def _seed_of(seed: int, name: str) -> np.random.SeedSequence:
    hashed = hashlib.sha256(name.encode(errors="surrogatepass")).digest()
    return np.random.SeedSequence(seed, spawn_key=[int.from_bytes(hashed[:16], "little")])


def stream_names(runs: Sequence[Run]) -> tuple[str, ...]:
    """Each run's own name. Namesakes are numbered by their start, not by their place."""
    counts = Counter(run.name for run in runs)

    def rank(number: int) -> tuple[float, int, str]:
        run = runs[number]
        return run.start_s, run.track, digest(run) if counts[run.name] > 1 else ""

    order = sorted(range(len(runs)), key=rank)
    names = unique_names(tuple(runs[n] for n in order if runs[n].name))
    named, taken = iter(names), set(names)
    unnamed = (name for n in itertools.count(1) if (name := f"run {n}") not in taken)
    by_number = {n: next(named if runs[n].name else unnamed) for n in order}
    return tuple(by_number[n] for n in range(len(runs)))


@dataclass(frozen=True, eq=False)
class Draws:
    """The ways to draw, as `TimetableTraffic` describes them.

    Each run has a random stream of its own, which follows from the seed and the run's name. So a
    day does not depend on how days are shared out, and two timetables agree on the runs they share.
    """

    seed: int
    mean_delay_s: float
    measured_delay_s: FloatArray | None
    load_factor: tuple[float, float]

    @property
    def delays_vary(self) -> bool:
        measured_s = self.measured_delay_s
        return self.mean_delay_s > 0 or (measured_s is not None and bool(np.ptp(measured_s)))

    @property
    def are_random(self) -> bool:
        """If not, all days are the same."""
        return self.delays_vary or self.load_factor[0] < self.load_factor[1]

    def of_days(self, names: Sequence[str], first: int, stop: int) -> tuple[FloatArray, FloatArray]:
        """The delays and the load factors of days `first` to `stop` − 1, each `(days, runs)`."""
        uniform = np.empty((2, stop - first, len(names)))
        for run, name in enumerate(names):
            stream = np.random.PCG64(_seed_of(self.seed, name))
            stream.advance(2 * first)
            # NumPy promises to keep a bit generator's stream, but not a distribution's.
            bits = stream.random_raw((stop - first, 2))
            uniform[:, :, run] = (bits.T >> np.uint64(11)) * 2.0**-53
        if (measured_s := self.measured_delay_s) is None:
            delay_s = self.mean_delay_s * -np.log1p(-uniform[0])
        else:
            delay_s = np.sort(measured_s)[(uniform[0] * measured_s.size).astype(np.intp)]
        lower, upper = self.load_factor
        return delay_s, lower + (upper - lower) * uniform[1]

    def describe(self) -> str:
        """In words, without the seed."""
        delay = "on time"
        if (measured_s := self.measured_delay_s) is not None:
            delay = (
                f"late by one of {measured_s.size:,} measured delays, from {measured_s.min():g} "
                f"to {measured_s.max():g} s"
            )
        elif self.mean_delay_s:
            delay = f"late by {self.mean_delay_s:g} s on average (exponentially distributed)"
        load = " to ".join(dict.fromkeys(per_cent(each, 4) for each in self.load_factor))
        return f"each train is {delay}, and draws {load} of its planned power"
