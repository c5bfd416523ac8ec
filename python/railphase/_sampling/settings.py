"""All that defines a study, but for the sampler itself."""

from __future__ import annotations

from dataclasses import dataclass, field

from railphase._snapshot.checks import Model
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode

# Samples are drawn in blocks of this size, each from a generator of its own, so that any worker
# can draw any block. Changing the size changes every seed's traffic.
BLOCK_SAMPLES = 16384


class Blocks:
    """The part of any study's settings that cuts it into blocks."""

    samples: int
    seed: int
    sampler_name: str

    @property
    def blocks(self) -> int:
        return count_blocks(self.samples)

    def block_size(self, block: int) -> int:
        return min(BLOCK_SAMPLES, self.samples - block * BLOCK_SAMPLES)


@dataclass(frozen=True)
class Settings(Blocks):
    cluster: Cluster
    mode: Mode
    limits: Limits
    model: Model
    samples: int
    seed: int
    sampler_name: str = field(compare=False)


def count_blocks(samples: int) -> int:
    return -(-samples // BLOCK_SAMPLES)
