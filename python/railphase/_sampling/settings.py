"""All that defines a Monte Carlo study, but for the sampler itself."""

from __future__ import annotations

import dataclasses
import numbers
import os
import reprlib
from dataclasses import dataclass, field

import numpy as np

from railphase._snapshot.checks import Model, check_mode
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._validate import as_integer

# Samples are drawn in blocks of this size, each from a generator of its own, so that any worker
# can draw any block. Changing the size changes every seed's traffic.
BLOCK_SAMPLES = 16384
# The bins hold their counts as doubles, which count exactly up to 9e15.
_MAX_SAMPLES = 10**15


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the study of a cluster and that of a whole line share."""

    model: Model
    samples: int
    seed: int
    sampler_name: str = field(compare=False)


@dataclass(frozen=True)
class ClusterSettings(Settings):
    cluster: Cluster
    mode: Mode
    limits: Limits


def check_samples(samples: object) -> int:
    return as_integer("samples", samples, 1, _MAX_SAMPLES)


def check_single_mode(cluster: Cluster, mode: Mode) -> None:
    """Refuse what is no mode of this cluster, or has more than one set point."""
    if getattr(mode, "zone", None) == 1 and len(cluster.zones_km) == 1:
        raise ValueError("zone is 1, but the cluster has one zone: leave zone out")
    check_mode(cluster, mode)
    for name, value in dataclasses.asdict(mode).items():
        if np.ndim(value):
            raise ValueError(
                f"the mode's {name} is an array: a study has one set point. Run one for each, "
                "with the same seed"
            )


def check_seed(seed: object) -> int:
    """None draws a new one."""
    if seed is None:
        return int.from_bytes(os.urandom(8), "little")
    if isinstance(seed, bool | np.timedelta64) or not isinstance(seed, numbers.Integral):
        raise TypeError(f"seed is {reprlib.repr(seed)}: it must be a whole number, or None")
    if int(seed) < 0:
        raise ValueError(f"seed is {seed}: it must not be negative")
    return int(seed)
