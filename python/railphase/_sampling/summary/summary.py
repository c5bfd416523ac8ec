"""The result of a Monte Carlo study."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railphase._sampling.summary.estimates import Estimates

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Summary(Estimates):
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

    # The imports below are late to keep `import railphase` quick.

    def to_dataframe(self, levels: Iterable[float] = (0.5, 0.99, 0.9999)) -> pd.DataFrame:
        """One row a quantity, with its quantiles at `levels`. Needs the extra `study`.

        The column `missing` counts the samples without that quantity, the collapsed among them.
        """
        from railphase._sampling.summary.table import to_dataframe

        return to_dataframe(self, levels, "worse zone")

    def plot(
        self, quantities: str | Iterable[str] | None = None, *, figure: Figure | None = None
    ) -> Figure:
        """A histogram and a tail curve for each quantity. Needs the extra `study`.

        The default is each substation's apparent power, the angle, the voltage if the limits
        free it, and the lowest train voltage. Save the figure with its `savefig`, or pass
        `figure=pyplot.figure()` to show it in a window.
        """
        from railphase._sampling.summary.plot import plot

        return plot(self, quantities, figure)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned `.npz` file under exactly this name, whole or not at all."""
        from railphase._sampling.storage.file import Stored, write

        write(path, Stored(self._settings, self._tally))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Summary:
        """Read a saved summary, or a checkpoint as far as it has come. No code in it is run."""
        from railphase._sampling.storage.file import read

        stored = read(path)
        return cls(stored.settings, stored.tally)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Summary):
            return NotImplemented
        return self._settings == other._settings and self._tally == other._tally

    def __repr__(self) -> str:
        from railphase._sampling.summary.table import describe

        return describe(self)

    def _repr_html_(self) -> str:
        from railphase._display.html import printed

        return printed(repr(self), tables=slice(1, 3))
