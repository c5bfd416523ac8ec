"""Where the trains are and what they draw, in one state or in many."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railphase import _core
from railphase._extras import require
from railphase._validate import (
    FloatArray,
    Labels,
    as_float_array,
    as_real_array,
    check_labels,
    first_true,
    labels_of,
    locate,
    number_within,
    refuse,
    show,
)

if TYPE_CHECKING:
    import pandas as pd

MAX_SLOTS = _core.MAX_TRAINS
MAX_POWER_MW = _core.MAX_TRAIN_POWER_MW
_DTYPES = (np.float64, np.float64, np.float64, np.int64)


class _Attributes:
    """Gives `Trains` a plain `__dict__`, beneath the property that hides it."""


_attributes_of = vars(_Attributes)["__dict__"].__get__


class _MadeWhenRead:
    """A field of one state. A control loop never reads it, and so need not pay for its array."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, trains: Trains | None, owner: type) -> Any:
        # An AttributeError on the class tells `dataclass` that the field has no default.
        if trains is None or self._name not in (own := vars(trains)):
            raise AttributeError(f"only an initialised Trains has {self._name}")
        return own[self._name]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Trains(_Attributes):
    """Trains as constant-power loads. The last axis is the trains; axes before it are scenarios.

    The fields broadcast against each other. A slot with a NaN position and a `p_mw` of zero or
    NaN is empty, so scenarios may hold different numbers of trains, up to 4096. pandas objects are
    paired by position, and refused if they have the same labels in another order.

    The fields are read-only views: float64 arrays are not copied, so a later change to them shows
    here. Their values are checked by each call that uses them.

    Attributes:
        position_km: Distance from the cluster's first neutral substation, `(…, trains)`.
        p_mw: Active power: positive is consumption, negative is regenerative braking.
        q_mvar: Reactive power: positive is inductive.
        track: The track's number, from 0.
    """

    position_km: FloatArray
    p_mw: FloatArray
    q_mvar: FloatArray
    track: NDArray[np.int64]
    if TYPE_CHECKING:

        @property
        def _flat(self) -> tuple[NDArray[Any] | bytes, ...] | None:
            """The four fields as the core reads them; None with several scenario axes."""

        @property
        def _packed(self) -> tuple[NDArray[Any], ...]:
            """The four fields as arrays."""

    else:
        position_km, p_mw, q_mvar, track, _packed = (_MadeWhenRead() for _ in range(5))

        @property
        def __dict__(self) -> dict[str, Any]:
            """Makes the fields that are still missing, so that `vars` shows them too."""
            own = _attributes_of(self)
            if "_packed" not in own and "_flat" in own:
                self._hold(tuple(map(_as_field, own["_flat"], _DTYPES)))
            return own

    def __init__(
        self, position_km: ArrayLike, p_mw: ArrayLike, q_mvar: ArrayLike = 0.0, track: ArrayLike = 0
    ) -> None:
        # A subclass may have set the fields already, as a dataclass does: they must be replaced.
        if not (type(self) is Trains and _core.keep_state(self, position_km, p_mw, q_mvar, track)):
            self._hold(_convert(position_km, p_mw, q_mvar, track))
            given = {"position_km": position_km, "p_mw": p_mw, "q_mvar": q_mvar, "track": track}
            if labels := {name: own for name, x in given.items() if (own := labels_of(x))}:
                check_labels(labels)
                _attributes_of(self)["_labels"] = labels

    def _scenario_labels(self) -> dict[str, Labels]:
        """The labels that the fields came with, without those of the trains' own axis."""
        labels = _attributes_of(self).get("_labels", {})
        return {f"the trains' {name}": own[:-1] for name, own in labels.items()}

    def _hold(self, fields: tuple[NDArray[Any], ...]) -> None:
        own = _attributes_of(self)
        own["position_km"], own["p_mw"], own["q_mvar"], own["track"] = fields
        own["_packed"] = fields
        own["_flat"] = fields if fields[0].ndim <= 2 else None

    @staticmethod
    def from_dataframe(
        frame: pd.DataFrame,
        by: Hashable | Sequence[Hashable] = "time",
        *,
        position_km: Hashable = "position_km",
        p_mw: Hashable = "p_mw",
        q_mvar: Hashable = "q_mvar",
        track: Hashable = "track",
        train: Hashable = "train",
    ) -> TableTrains:
        """Scenarios from a table with a row for each train and time, padded with empty slots.

        The scenarios are sorted by their keys, and a scenario's trains keep the table's order.
        The result's `index`, `rows` and `to_rows` lead back to the table.

        Args:
            by: The column or index level whose equal values make one scenario, or a list of them.
            position_km: The name of that column, as for the next three. A unit in a name, as in
                "p_kw" or "Distance [m]", is converted.
            q_mvar: 0 if it is None or the table has nothing like it, as is `track`.
            train: The trains' names, if the table has them. A train that is twice in a scenario
                is refused, unless this is None.

        Raises:
            ValueError: For a missing key, value or column, and for a column that is in doubt.
        """
        from railphase._snapshot.long_table import read

        columns = {"position_km": position_km, "p_mw": p_mw, "q_mvar": q_mvar, "track": track}
        return TableTrains(*read(frame, by, columns, train), frame.index)

    @property
    def shape(self) -> tuple[int, ...]:
        """`(…, trains)`, the shape of every field."""
        return self.position_km.shape

    def __getitem__(self, scenarios: Any) -> Trains:
        """The scenarios that a NumPy index over the leading axes picks."""
        if len(self.shape) == 1:
            raise IndexError("these trains are one state: there are no scenarios to pick from")
        index = (*scenarios, slice(None)) if isinstance(scenarios, tuple) else (scenarios, ...)
        return Trains(*(field[index] for field in self._packed))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trains):
            return NotImplemented
        pairs = zip(self._packed, other._packed, strict=True)
        return all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in pairs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Trains, self._packed

    def __repr__(self) -> str:
        if len(self.shape) > 1:
            return f"Trains(scenarios={self.shape[:-1]}, slots={self.shape[-1]})"
        names = ("position_km", "p_mw", "q_mvar", "track")
        texts = (np.array2string(field, separator=", ", threshold=32) for field in self._packed)
        return f"Trains({', '.join(f'{n}={text}' for n, text in zip(names, texts, strict=True))})"


class TableTrains(Trains):
    """Trains that know where in a table they came from, as `Trains.from_dataframe` gives them.

    Attributes:
        index: Each scenario's key, as a pandas Index; a MultiIndex for several keys.
        rows: The number, from 0, of each slot's row, `(scenarios, trains)`; -1 in an empty slot.
    """

    index: pd.Index
    rows: NDArray[np.intp]
    _row_labels: pd.Index

    def __init__(
        self, fields: Sequence[ArrayLike], index: pd.Index, rows: NDArray[np.intp], labels: pd.Index
    ) -> None:
        super().__init__(*fields)
        vars(self).update(index=index, rows=_read_only(rows, rows.shape), _row_labels=labels)

    def _scenario_labels(self) -> dict[str, Labels]:
        return {"the trains' index": (self.index,)}

    def to_rows(self, values: ArrayLike) -> pd.Series:
        """A value for each slot, or for each scenario, as a column with the table's own index."""
        array, filled = np.asarray(values), self.rows >= 0
        if array.shape not in (self.shape, self.shape[:1]):
            raise ValueError(
                f"values has the shape {array.shape}: it must be {self.shape}, with one for each "
                f"slot, or {self.shape[:1]}, with one for each scenario"
            )
        each = np.broadcast_to(array.reshape(len(array), -1), self.shape)[filled]
        pandas = require("pandas", extra="study")
        column: pd.Series = pandas.Series(each[self.rows[filled].argsort()], self._row_labels)
        return column

    def __reduce__(self) -> tuple[Any, ...]:
        return TableTrains, (self._packed, self.index, self.rows, self._row_labels)


def mvar_per_mw(power_factor: object) -> float:
    """Q/P for a power factor, which is negative if it is a leading one."""
    cosine = number_within("power_factor", power_factor, -1, 1, "per cent")
    if cosine == 0:
        refuse("power_factor", 0, "it must be above 0, or negative if leading")
    return math.sqrt(1 - cosine * cosine) / cosine


def describe_slot(field: str, index: tuple[int, ...], value: float) -> str:
    """The opening of an error about one entry of a field."""
    return f"{field} is {show(value)}{locate(index[:-1])} (train {index[-1]})"


def _convert(
    position_km: ArrayLike, p_mw: ArrayLike, q_mvar: ArrayLike, track: ArrayLike
) -> tuple[NDArray[Any], ...]:
    """Fields in any form. The core's `keep_state` is quicker for one state of plain numbers."""
    fields = {
        "position_km": as_float_array("position_km", position_km),
        "p_mw": as_float_array("p_mw", p_mw),
        "q_mvar": as_float_array("q_mvar", q_mvar),
        "track": as_real_array("track", track),
    }
    shape = _common_shape(fields)
    fields["track"] = _whole_tracks(fields["track"], fields["position_km"], shape)
    return tuple(_read_only(array, shape) for array in fields.values())


def _common_shape(fields: dict[str, NDArray[Any]]) -> tuple[int, ...]:
    try:
        shape = np.broadcast(*fields.values()).shape or (1,)
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in fields.items())
        raise ValueError(
            f"the shapes of Trains do not fit: {shapes}. The last axis is the trains"
        ) from None
    if shape[-1] > MAX_SLOTS:
        raise ValueError(
            f"position_km holds {shape[-1]} trains a scenario, and the limit is {MAX_SLOTS}: "
            "are these scenarios? The last axis is the trains"
        )
    return shape


def _whole_tracks(
    track: NDArray[Any], position_km: FloatArray, shape: tuple[int, ...]
) -> NDArray[np.int64]:
    if np.can_cast(track.dtype, np.int64):
        return track.astype(np.int64, copy=False)
    whole = (track == np.floor(track)) & (np.abs(track.astype(np.float64)) < 2.0**62)
    if not whole.all():
        # An empty slot's track means nothing, and tables pad it with NaN.
        wrong = np.broadcast_to(~whole & ~np.isnan(position_km), shape)
        if wrong.any():
            index = first_true(wrong)
            value = np.broadcast_to(track, shape)[index]
            raise ValueError(f"{describe_slot('track', index, value)}: it must be 0, 1, 2, ...")
    return np.where(whole, track, 0).astype(np.int64)


def _as_field(kept: NDArray[Any] | bytes, dtype: type) -> NDArray[Any]:
    """The core's `keep_state` keeps a user's array as it is, and a list's numbers as bytes."""
    array = np.frombuffer(bytearray(kept), dtype) if isinstance(kept, bytes) else kept.view()
    array.setflags(write=False)
    return array


def _read_only(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.shape != shape:
        return np.broadcast_to(array, shape)
    view = array.view()
    view.flags.writeable = False
    return view
