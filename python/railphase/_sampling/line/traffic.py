"""Fills a whole line with the built-in samplers' trains, whose positions are then chainages."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railphase._blame import blame
from railphase._line import line_solver
from railphase._line.areas import SLACK_KM, SupplyArea
from railphase._line.line import Line
from railphase._sampling.traffic.base import Traffic
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
from railphase._simulation.timetable import check_runs, unique_names
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.trains import Trains
from railphase._validate import show
from railphase._wording import listed


@dataclass(frozen=True)
class LineFiller:
    """Stands for a line where a built-in sampler expects a cluster."""

    line: Line

    def draw(self, traffic: Traffic, rng: np.random.Generator, size: int) -> Trains:
        """`size` states of the line."""
        self.check(traffic)
        if isinstance(traffic, TimetableTraffic):
            return traffic._draw_within(self.line.ends_km, SLACK_KM, (True, True), rng, size)
        parts = []
        for area, cluster, start_km in self._random_stretches():
            trains = traffic._draw(cluster, rng, size)
            km = trains.position_km + start_km
            if area.kind == "stub":
                km[km > area.cluster.length_km] = np.nan
            km = area.origin_km + (-km if area.is_reversed else km)
            parts.append((km.clip(*area.span_km), trains.p_mw, trains.q_mvar, trains.track))
        return Trains(*(np.hstack(field) for field in zip(*parts, strict=True)))

    def check(self, traffic: Traffic) -> None:
        """Refuse traffic that is meant for one cluster, or that the line cannot hold."""
        for name in "cluster", "origin_km", "feeds_ends":
            if getattr(traffic, name, None) is not None:
                raise ValueError(
                    f"the sampler's {name} is for the study of one cluster: leave it out, and the "
                    "sampler fills the whole line"
                )
        if isinstance(traffic, TimetableTraffic):
            self._check_runs(traffic)
            return
        for area, cluster, _ in self._random_stretches():
            with blame(area.title):
                traffic._check_fit(cluster)

    def notes(self, traffic: object) -> Iterator[str]:
        """Where the trains are not as a user might assume."""
        if isinstance(traffic, TimetableTraffic):
            beyond_km = (self.line.beyond_km(np.array(km)).max() for km in traffic._extents_km)
            pairs = zip(unique_names(traffic.runs), beyond_km, strict=True)
            if names := [f"{name} (by up to {km:.3g} km)" for name, km in pairs if km]:
                yield f"Past an end of the line for a time, and then no load: {listed(names)}."
        elif isinstance(traffic, RandomTraffic):
            whole = self.line.intact
            if self.line.failed:
                yield "The whole line carries the random trains of its zones before the outage."
            if len(whole.names) > 1 and any(
                area.kind == "stub" for area in line_solver(whole).areas
            ):
                yield "A stub has as many random trains a kilometre as the zone beside it."

    def _random_stretches(self) -> Iterator[tuple[SupplyArea, Cluster, float]]:
        """What is filled on its own: an area, the zones drawn, and where in the area they start.

        An outage moves no train, so the areas are those of the line before it. A stub is cut from
        a row of zones as long as the one beside it.
        """
        whole = self.line.intact
        zones_km = np.diff(whole.substations_km).tolist()
        for area in line_solver(whole).areas:
            if area.kind != "stub" or not zones_km:
                yield area, area.cluster, 0.0
                continue
            zone_km = zones_km[-1 if area.is_reversed else 0]
            for number in range(math.ceil(area.cluster.length_km / zone_km)):
                yield area, Cluster((zone_km,), whole.tracks), number * zone_km

    def _check_runs(self, traffic: TimetableTraffic) -> None:
        line = self.line
        check_runs(line, traffic.runs)
        first_km, last_km = line.ends_km
        if not any(
            least_km <= last_km + SLACK_KM and most_km >= first_km - SLACK_KM
            for least_km, most_km in traffic._extents_km
        ):
            raise ValueError(
                f"no run reaches the line, from {show(first_km)} to {show(last_km)} km: check the "
                "runs' positions"
            )
