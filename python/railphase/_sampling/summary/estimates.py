"""The figures that follow from a tally, and how sure they are."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railphase._sampling.settings import Settings
from railphase._sampling.statistics.distribution import Distribution
from railphase._sampling.statistics.intervals import quantile_ranks, share_bounds, tail_of
from railphase._sampling.statistics.tally import Tally
from railphase._sampling.storage.file import Stored, SummaryFile
from railphase._sampling.summary.table import Printout, to_dataframe
from railphase._snapshot.checks import Model
from railphase._snapshot.results import Status
from railphase._snapshot.trains import Trains
from railphase._validate import (
    FloatArray,
    as_float_array,
    as_integer,
    as_number,
    number_within,
)
from railphase._wording import counted

if TYPE_CHECKING:
    import pandas as pd

_Kind = TypeVar("_Kind", bound="Statistics")
_WORST_WHEN_LOW = ("domain_width_deg", "min_train_voltage_kv")
_LOW_IN_A_COLLAPSE = (*_WORST_WHEN_LOW, "max_train_voltage_kv")


class Statistics:
    """What any tally tells, whether of a cluster or of a whole line."""

    _FILE: ClassVar[SummaryFile]
    # Whose circulation it tallies.
    _CIRCULATION: ClassVar[str]

    def __init__(self, settings: Settings, tally: Tally) -> None:
        self._settings, self._tally = settings, tally

    @property
    def model(self) -> Model:
        """The model of the power flow."""
        return self._settings.model

    @property
    def seed(self) -> int:
        """The seed that gives this summary again."""
        return self._settings.seed

    @property
    def samples(self) -> int:
        """The number of samples, of every status."""
        return self._tally.size

    @property
    def counts(self) -> dict[Status, int]:
        """The number of samples with each status."""
        return dict(zip(Status, self._tally.counts, strict=True))

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names that the methods take."""
        return tuple(self._tally.bins)

    def share(self, status: Status | Iterable[Status]) -> float:
        """The share of all samples, from 0 to 1, that has this status, or any of several."""
        return self._count_of(status) / self.samples

    def share_interval(
        self, status: Status | Iterable[Status], confidence: float = 0.95
    ) -> tuple[float, float]:
        """The exact (Clopper–Pearson) interval of `share`. It holds for a count of 0 too."""
        count = self._count_of(status)
        return share_bounds(count, count, self.samples, tail_of(confidence))

    def count(self, quantity: str) -> int:
        """The number of samples that have this quantity."""
        return self._tally.moments[self._known(quantity)].size

    def mean(self, quantity: str) -> float:
        """The mean."""
        return self._tally.moments[self._known(quantity)].mean()

    def mean_interval(self, quantity: str, confidence: float = 0.95) -> tuple[float, float]:
        """The interval of `mean` by the central limit theorem; infinite under 30 values."""
        from statistics import NormalDist

        count, deviations = self.count(quantity), -NormalDist().inv_cdf(tail_of(confidence))
        if count < 30:
            return -math.inf, math.inf
        reach = deviations * self.std(quantity) / math.sqrt(count - 1)
        return self.mean(quantity) - reach, self.mean(quantity) + reach

    def std(self, quantity: str) -> float:
        """The standard deviation, as `numpy.std` gives it."""
        return self._tally.moments[self._known(quantity)].std()

    def min(self, quantity: str) -> float:
        """The least value, exactly."""
        return float(self.quantile(quantity, 0, count_collapsed=False))

    def max(self, quantity: str) -> float:
        """The greatest value, exactly."""
        return float(self.quantile(quantity, 1, count_collapsed=False))

    def quantile(
        self, quantity: str, level: ArrayLike, *, count_collapsed: bool | None = None
    ) -> Any:
        """The quantile at a level from 0 to 1: a float, or an array for an array of levels.

        It is within `quantile_error(quantity)` of what `numpy.quantile` gives for the samples.

        Args:
            count_collapsed: True counts a collapsed sample as the worst: −inf in a train's voltage
                or a domain's width, and else inf. False leaves it out, as None does with a warning.
        """
        levels = as_float_array("level", level)
        for wrong in levels[~((levels >= 0) & (levels <= 1))]:
            number_within("level", wrong, 0, 1, "per cent")
        values, (under, over) = self._distribution(quantity), self._ends(quantity, count_collapsed)
        ranks = levels * (under + values.size + over - 1) - under
        beyond = [(ranks < 0) & bool(under), (ranks > values.size - 1) & bool(over)]
        return _unwrap(np.select(beyond, [-np.inf, np.inf], values.value_at(ranks)))

    def quantile_error(self, quantity: str) -> float:
        """The most that binning can move any quantile: under 0.1% of `max` − `min`."""
        values = self._distribution(quantity)
        return float(np.max(values.highest - values.lowest, initial=0))

    def quantile_interval(
        self,
        quantity: str,
        level: float,
        confidence: float = 0.95,
        *,
        count_collapsed: bool | None = None,
    ) -> tuple[float, float]:
        """The interval of `quantile` for any distribution, binning included.

        An end is infinite where there are too few samples to bound it.
        """
        values = self._distribution(quantity)
        level = number_within("level", level, 0, 1, "per cent")
        under, over = self._ends(quantity, count_collapsed)
        lower, upper = quantile_ranks(under + values.size + over, level, tail_of(confidence))
        if over and lower >= values.size:
            return math.inf, math.inf
        if upper < under and under:
            return -math.inf, -math.inf
        return values.bounds_at(lower - under)[0], values.bounds_at(upper - under)[1]

    def exceedance(
        self,
        quantity: str,
        threshold: ArrayLike,
        *,
        below: bool = False,
        count_collapsed: bool | None = None,
    ) -> Any:
        """The share of the values, from 0 to 1, above a threshold or, with `below`, under it.

        A float, or an array for an array of thresholds. Values equal to it are not counted.

        Args:
            count_collapsed: True counts a collapsed sample as beyond the threshold, unless that is
                a high voltage or a wide domain. False and None are as for `quantile`.
        """
        estimate = self._count_beyond(quantity, threshold, below)[1]
        under, over = self._ends(quantity, count_collapsed)
        estimate = estimate + under * below + over
        return _unwrap(estimate / (self.count(quantity) + under + over or math.nan))

    def exceedance_interval(
        self,
        quantity: str,
        threshold: float,
        confidence: float = 0.95,
        *,
        below: bool = False,
        count_collapsed: bool | None = None,
    ) -> tuple[float, float]:
        """The exact (Clopper–Pearson) interval of `exceedance`, binning included."""
        threshold = as_number(f"{_stem(self._known(quantity))}'s threshold", threshold)
        under, over = self._ends(quantity, count_collapsed)
        counts = self._count_beyond(quantity, threshold, below)
        least, _, most = (int(count) + under * below + over for count in counts)
        return share_bounds(least, most, self.count(quantity) + under + over, tail_of(confidence))

    def histogram(
        self, quantity: str, bins: ArrayLike = 50
    ) -> tuple[NDArray[np.int64], FloatArray]:
        """Counts `(bins,)` and edges `(bins + 1,)`, as `numpy.histogram` gives them.

        `bins` is a number of equal bins from `min` to `max`, or their edges. A value within
        `quantile_error(quantity)` of an edge may be counted on its other side.
        """
        values = self._distribution(quantity)
        edges = _histogram_edges(quantity, values, bins)
        # The last bin includes its upper edge.
        below = values.count_below(np.append(edges[:-1], math.nextafter(edges[-1], math.inf)))[1]
        return np.diff(below).astype(np.int64), edges

    def worst(self, quantity: str | Status, *, lowest: bool | None = None) -> Trains:
        """Up to 10 scenarios, `(scenarios, slots)`, ready to be passed to `dispatch`.

        For a quantity they are its extremes, the worst first: the lowest for `domain_width_deg`
        and `min_train_voltage_kv` and the highest for the rest, unless `lowest` says otherwise.
        For a status, such as `Status.COLLAPSE`, they are the first that had it.
        """
        if isinstance(quantity, Status):
            return self._tally.kept.as_trains(quantity)
        index = self.quantities.index(self._known(quantity))
        low = _stem(quantity) in _WORST_WHEN_LOW if lowest is None else bool(lowest)
        return self._tally.kept.as_trains(len(Status) + 2 * index + low)

    def to_dataframe(self, levels: Iterable[float] = (0.5, 0.99, 0.9999)) -> pd.DataFrame:
        """One row a quantity, with its quantiles at `levels`. Needs the extra `study`.

        The column `missing` counts the samples without that quantity, the collapsed among them.
        """
        return to_dataframe(self, levels, self._CIRCULATION)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned `.npz` file under exactly this name, whole or not at all."""
        self._FILE.write(path, Stored(self._settings, self._tally))

    @classmethod
    def load(cls: type[_Kind], path: str | os.PathLike[str]) -> _Kind:
        """Read a saved summary, or a checkpoint as far as it has come. No code in it is run."""
        return cls(*cls._FILE.read(path)[:2])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Statistics):
            return NotImplemented
        return (self._settings, self._tally) == (other._settings, other._tally)

    def __repr__(self) -> str:
        return self._printout().text()

    def _repr_html_(self) -> str:
        return self._printout().html()

    def _printout(self) -> Printout:
        raise NotImplementedError

    @property
    def _progress(self) -> str:
        planned = f" of {self._settings.samples:,}" * (self.samples < self._settings.samples)
        return f"{self.samples:,}{planned} samples, seed {self.seed}"

    def _ends(self, quantity: str, count_collapsed: bool | None) -> tuple[int, int]:
        """How many collapsed samples count as below all of a quantity's values, and as above."""
        if not isinstance(count_collapsed, bool | np.bool_ | None):
            raise TypeError(f"count_collapsed is {count_collapsed!r}: it must be True or False")
        stem = _stem(self._known(quantity))
        is_low = stem in _LOW_IN_A_COLLAPSE
        # These may be missing for other reasons too, but the loss of the same place never is.
        witness = quantity.replace(stem, "loss_mw", 1) if is_low else quantity
        collapsed = self.samples - self.count(witness)
        if collapsed and count_collapsed is None:
            warnings.warn(
                f"this figure of {quantity} leaves out {counted(collapsed, 'sample')} of "
                f"{self.samples:,} in which the line collapsed, and so understates the risk: pass "
                "count_collapsed=True to count them as the worst, or False to leave them out",
                stacklevel=3,
            )
        counted_in = collapsed if count_collapsed else 0
        return (counted_in, 0) if is_low else (0, counted_in)

    def _known(self, quantity: str) -> str:
        if quantity not in self.quantities:
            raise ValueError(
                f"quantity is {quantity!r}: it must be one of {', '.join(self.quantities)}"
            )
        return quantity

    def _distribution(self, quantity: str) -> Distribution:
        return Distribution(self._tally.bins[self._known(quantity)])

    def _count_of(self, status: Status | Iterable[Status]) -> int:
        if isinstance(status, str):
            raise TypeError(f"status is {status!r}: it must be a railphase.Status")
        given = status if np.iterable(status) else [status]
        codes = {as_integer("status", each, 0, len(Status) - 1) for each in given}
        return sum(self._tally.counts[code] for code in codes)

    def _count_beyond(
        self, quantity: str, threshold: ArrayLike, below: bool
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """How many values are beyond each threshold: at least, by estimate, and at most."""
        values = self._distribution(quantity)
        # The quantity's name gives the unit to which a pint quantity is converted.
        thresholds = as_float_array(f"{_stem(quantity)}'s threshold", threshold)
        if np.isnan(thresholds).any():
            raise ValueError("threshold is nan: it must be a number")
        if below:
            return values.count_below(thresholds)
        return values.mirrored().count_below(-thresholds)


def _stem(quantity: str) -> str:
    """A quantity without the place in brackets that it has on a whole line. It ends in its unit."""
    return quantity.partition("[")[0]


def _unwrap(values: FloatArray) -> FloatArray | float:
    return values if np.ndim(values) else float(values)


def _histogram_edges(quantity: str, values: Distribution, bins: ArrayLike) -> FloatArray:
    if not np.iterable(bins):
        steps = as_integer("bins", bins, 1, 1_000_000)
        least, most = (values.lowest[0], values.highest[-1]) if values.size else (0.0, 1.0)
        if most - least <= 2 * steps * math.ulp(max(-least, most)):  # Too close to be cut up.
            least, most = least - 0.5, most + 0.5
        return np.linspace(least, most, steps + 1)
    edges = as_float_array(f"{_stem(quantity)}'s bins", bins).copy()
    if edges.ndim != 1 or edges.size < 2 or not (edges[1:] > edges[:-1]).all():
        raise ValueError("bins must be a number, or two or more edges in rising order")
    return edges
