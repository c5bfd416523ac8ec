"""The result of a Monte Carlo study."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from railphase._sampling.settings import ClusterSettings
from railphase._sampling.storage.file import CLUSTER_FILE
from railphase._sampling.summary.estimates import Statistics
from railphase._sampling.summary.table import Printout, quantity_rows
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._snapshot.results import Status
from railphase._wording import counted, per_cent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Summary(Statistics):
    """The statistics of a study, as `monte_carlo` returns them. Print it for a table.

    A quantity is named as in `quantities`, with its unit at the end of its name:

    - `angle_deg`, `domain_width_deg`, `loss_mw`;
    - `adjustable_mw`, `adjustable_mvar`, `adjustable_mva`: that substation's whole output;
    - the same three for `neutral0` and, with two zones, `neutral1`: their feed into this cluster;
    - `active_circulation_mw`, `reactive_circulation_mvar`: the worse zone's;
    - `min_train_voltage_kv`, `max_train_voltage_kv`: the lowest and highest of a scenario;
    - `voltage_kv`: the adjustable substation's, which is its own unless the limits free it.

    Its statistics cover the `count(quantity)` samples that have it, and are NaN if none does. A
    collapsed sample has no quantity, one with no feasible angle no width, an empty line no
    train voltages. Intervals are two-sided pairs (lower, upper).
    """

    _FILE, _CIRCULATION = CLUSTER_FILE, "worse zone"
    _settings: ClusterSettings

    @property
    def cluster(self) -> Cluster:
        """The cluster that was studied."""
        return self._settings.cluster

    @property
    def mode(self) -> Mode:
        """The mode that was studied."""
        return self._settings.mode

    @property
    def limits(self) -> Limits:
        """The limits that were kept."""
        return self._settings.limits

    @property
    def pinned(self) -> int:
        """The number of samples whose domain is a single angle, so that no mode has a choice."""
        widths = self._distribution("domain_width_deg")
        return int(widths.counts[widths.highest == 0].sum())

    def plot(
        self, quantities: str | Iterable[str] | None = None, *, figure: Figure | None = None
    ) -> Figure:
        """A histogram and a tail curve for each quantity. Needs the extra `study`.

        The default is each substation's apparent power, the angle, the voltage if the limits
        free it, and the lowest train voltage. Save the figure with its `savefig`, or pass
        `figure=pyplot.figure()` to show it in a window.
        """
        from railphase._sampling.summary.plot import plot  # Late, as it needs matplotlib.

        return plot(self, quantities, figure)

    def _printout(self) -> Printout:
        heading = f"Summary of {self._progress}, {self.model} model"
        given = [*map(str, (self.mode, self.limits, self.cluster)), self._settings.sampler_name]
        # A voltage that does not move is the cluster's own, which the heading shows.
        shown = (name for name in self.quantities if name != "voltage_kv" or self.limits.voltage_kv)
        tables = self._status_rows(), quantity_rows(self, shown)
        return Printout(heading, given, tables, self._notes())

    def _status_rows(self) -> list[list[str]]:
        rows = [["status", "samples", "share", "95% interval"]]
        limits = self.limits
        has_ratings = np.isfinite(np.append(limits.neutral_mva, limits.adjustable_mva)).any()
        for status, count in self.counts.items():
            if status is Status.OVERLOAD and not has_ratings:
                continue
            lower, upper = (per_cent(end, 4) for end in self.share_interval(status))
            share = per_cent(self.share(status), 4)
            rows.append([status.name, f"{count:,}", share, f"{lower} to {upper}"])
        return rows

    def _notes(self) -> list[str]:
        collapsed = self.counts[Status.COLLAPSE]
        solved = self.samples - collapsed
        notes = {
            "collapsed: the figures above leave that out": collapsed,
            "had no feasible angle, and so no domain width": solved
            - self.count("domain_width_deg"),
            "had no train, and so no voltages": solved - self.count("min_train_voltage_kv"),
            "had a domain of one angle; a zone without load does this unless Limits.active_mw is "
            "above 0": self.pinned,
        }
        lines = [f"{counted(count, 'sample')} {note}." for note, count in notes.items() if count]
        return [*lines, "Circulation is the worse zone's, not the sum over the zones."]
