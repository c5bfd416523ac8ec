"""The job of one cluster: draw some blocks of samples, dispatch them and tally the results."""

from __future__ import annotations

import itertools
import warnings
from pathlib import Path
from typing import Any

from railphase._running.job import is_begun
from railphase._sampling.job import SamplingJob
from railphase._sampling.sampler import sampler_name
from railphase._sampling.settings import BLOCK_SAMPLES, ClusterSettings
from railphase._sampling.statistics.tally import Tally, TallyBuilder
from railphase._sampling.storage.file import CLUSTER_FILE
from railphase._sampling.traffic.base import Sampler, Traffic
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.functions import dispatch
from railphase._system import move_file


class ClusterJob(SamplingJob):
    """`settings` are the other fields of `ClusterSettings`, which are checked already."""

    file = CLUSTER_FILE

    def __init__(self, cluster: Cluster, sampler: Sampler, **settings: Any) -> None:
        self.settings = ClusterSettings(cluster, sampler_name=sampler_name(sampler), **settings)
        if isinstance(sampler, Traffic):
            sampler._check_study(cluster)
        super().__init__(self.settings, sampler, cluster)

    def arguments_digest(self) -> str | None:
        if isinstance(self.sampler, Traffic):
            return self.sampler._checkpoint_digest(self.settings.cluster)
        return None

    def tally(self, first: int, stop: int, threads: int) -> Tally:
        sampler, settings, cluster = self.sampler, self.settings, self.settings.cluster
        control = settings.mode, settings.limits, settings.model
        # Only where no code of the user's could hold on to a block's trains.
        if type(sampler) is RandomTraffic:
            sampler = sampler._reusing_memory(cluster)
        builder, result = TallyBuilder(len(cluster.zones_km)), None
        for block in map(self.block, range(first, stop)):
            trains = block.draw(sampler)
            if result is not None and result.flow.train_voltage_kv.shape != trains.shape:
                result = None
            try:
                result = dispatch(cluster, trains, *control, threads, out=result)
            except ValueError as error:  # All the other arguments were checked before the run.
                raise block.error(f"returned a bad state: {error}") from error
            builder.add(block.number * BLOCK_SAMPLES, trains, result)
            del trains  # Before the next block is drawn, so that only one is held.
        return builder.finish()

    def resume(self, path: Path) -> Tally | None:
        if self._is_outdated(path):
            old = path.resolve()
            names = (
                old.with_stem(f"{old.stem}-outdated-{number}") for number in itertools.count(1)
            )
            aside = next(name for name in names if not name.exists())
            warnings.warn(
                f"the checkpoint {path} is from a railphase that gave a train standing at a "
                "shared substation to both clusters. Its cluster is sampled again, and the old "
                f"file is kept as {aside.name}",
                stacklevel=1,
            )
            move_file(old, aside)
        return super().resume(path)

    def _is_outdated(self, path: Path) -> bool:
        """Version 1 of the file counted a train that stands at a shared substation twice."""
        sampler, cluster = self.sampler, self.settings.cluster
        if not (isinstance(sampler, TimetableTraffic) and is_begun(path)):
            return False
        stored = self.file.read(path)
        return (
            (stored.version, stored.settings) == (1, self.settings)
            and bool(sampler._unfed_stops_km(cluster))
            and (stored.sampler_digests or {}).get("arguments") == sampler._digest("feeds_ends")
        )
