"""A table with a row for each train and time, as padded arrays of scenarios."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railphase import _core
from railphase._extras import require
from railphase._validate import FloatArray, as_float_array, show
from railphase._wording import listed, suggestion

if TYPE_CHECKING:
    import pandas as pd

# How many of each unit make the field's own. Dividing keeps 1300 m at exactly 1.3 km.
_UNITS: dict[str, dict[str, float]] = {
    "position_km": {"km": 1, "m": 1e3, "mi": 1 / 1.609344, "ft": 1 / 0.0003048},
    "p_mw": {"mw": 1, "kw": 1e3, "w": 1e6},
    "q_mvar": {"mvar": 1, "kvar": 1e3, "var": 1e6},
    "track": {},
}
_OTHER_UNITS = {"cm", "mm", "yd", "gw", "hp", "pu", "va", "kva", "mva", "wh", "kwh", "mwh", "kn"}
_ALL_UNITS = _OTHER_UNITS.union(*_UNITS.values())
_SPELLINGS = {
    "km": "kilomet(er|re)s?",
    "m": "met(er|re)s?",
    "mi": "miles?",
    "ft": "feet",
    "yd": "yards?",
    "mw": "megawatts?",
    "kw": "kilowatts?",
    "w": "watts?",
}
# A column with one of these words may hold a field that would otherwise be taken as 0.
_HINTS = {"q_mvar": {"q", "reactive", "pf", *_UNITS["q_mvar"]}, "track": {"track", "tracks"}}


def read(
    frame: pd.DataFrame, by: Any, columns: Mapping[str, Hashable], train: Hashable
) -> tuple[list[FloatArray], pd.Index, NDArray[np.intp]]:
    """The fields in the order of `columns`, each scenario's key, and each slot's row or -1."""
    pandas = require("pandas", extra="study")
    if not isinstance(frame, pandas.DataFrame):
        raise TypeError(f"frame is a {type(frame).__name__}: it must be a pandas DataFrame")
    if not len(frame):
        raise ValueError("the table has no rows")
    names = list(by) if isinstance(by, list | tuple) else [by]
    if not names or not all(isinstance(name, Hashable) for name in names):
        raise TypeError("by must be the name of a column or an index level, or a list of names")
    keys = pandas.DataFrame({name: _key(frame, name) for name in names})
    groups = keys.groupby(list(keys), sort=True, observed=True)
    scenario, sizes = groups.ngroup().to_numpy(), groups.size()
    if sizes.max() > _core.MAX_TRAINS:
        raise ValueError(
            f"{sizes.max():,} rows have the key {sizes.idxmax()}, and a scenario holds at most "
            f"{_core.MAX_TRAINS} trains: does by lack a key?"
        )
    if train is not None and (train != "train" or train in _names(frame)):
        trains = _column(frame, train, "train").array
        twice = pandas.DataFrame({0: scenario, 1: trains}).duplicated() & ~pandas.isna(trains)
        if twice.any():
            row = int(twice.argmax())
            raise ValueError(
                f"train {trains[row]} is at {sizes.index[scenario[row]]} a second time "
                f"{_place(frame, row)}: does by lack a key, such as the day? To count both rows, "
                "pass train=None"
            )
    rows = np.full((len(sizes), sizes.max()), -1, np.intp)
    rows[scenario, groups.cumcount().to_numpy()] = np.arange(len(frame))
    used = [*names, *columns.values()]
    # The row -1 picks the value that is appended: that of an empty slot.
    fields = [
        np.append(_field(frame, field, name, used), np.nan if field == "position_km" else 0)[rows]
        for field, name in columns.items()
    ]
    return fields, sizes.index, rows


def _names(frame: pd.DataFrame) -> list[Hashable]:
    levels = (name for name in frame.index.names if name is not None)
    return list(dict.fromkeys([*frame.columns, *levels]))


def _column(frame: pd.DataFrame, name: Hashable, argument: str) -> Any:
    """A column, or a level of the index."""
    found: list[Any] = [frame.iloc[:, at] for at, each in enumerate(frame.columns) if each == name]
    levels = (at for at, each in enumerate(frame.index.names) if each == name and each is not None)
    found += [frame.index.get_level_values(at) for at in levels]
    if not found:
        advice = suggestion(str(name), map(str, _names(frame)))
        raise ValueError(
            f"the table has no column or index level {name!r}. Name one with {argument}=: {advice}"
        )
    if not all(found[0].array.equals(other.array) for other in found[1:]):
        raise ValueError(f"{name!r} names several columns or index levels that differ: rename one")
    return found[0]


def _key(frame: pd.DataFrame, name: Hashable) -> Any:
    column = _column(frame, name, "by")
    if (missing := np.asarray(column.isna())).any():
        raise ValueError(
            f"{name!r} is missing {_place(frame, int(missing.argmax()))} ({missing.sum():,} in "
            "all): such a row is in no scenario. Fill it in, or drop the row"
        )
    if column.dtype == object and len({isinstance(key, str) for key in column}) > 1:
        raise ValueError(f"{name!r} mixes text with other values, which would split a scenario")
    return column.array


def _field(frame: pd.DataFrame, field: str, name: Hashable, used: list[Hashable]) -> FloatArray:
    if name == field and name not in _names(frame):
        name = _stand_in(field, [each for each in _names(frame) if each not in used])
    if name is None and field in _HINTS:
        return np.zeros(len(frame))
    column = _column(frame, name, field)
    values = as_float_array(field if name == field else f"{field} (from a column)", column)
    if not hasattr(column.dtype, "units"):  # pint has converted its own.
        values = values / _divisor(field, name)
    wrong, rule = (
        ~np.isfinite(values),
        "each row needs a finite number. Fill it in, or drop the row",
    )
    if field == "track" and not wrong.any():
        wrong, rule = (values < 0) | (values % 1 != 0), "it must be 0, 1, 2, ..."
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(f"{name!r} is {show(values[row])} {_place(frame, row)}: {rule}")
    return values


def _stand_in(field: str, names: list[Hashable]) -> Hashable:
    """The column for a field that has none of its own name: `p_kw` for `p_mw`, say."""
    same = [[field.split("_")[0], unit] for unit in _UNITS[field]] or [[field]]
    found = [name for name in names if _words(name) in same]
    if len(found) == 1:
        return found[0]
    if found := found or [name for name in names if _HINTS.get(field, set()) & {*_words(name)}]:
        none = f", or pass {field}=None for 0" * (field in _HINTS)
        raise ValueError(
            f"the table has no column {field!r}, but has {listed([*map(repr, found)])}: name the "
            f"one to read with {field}={none}"
        )
    return None if field in _HINTS else field


def _divisor(field: str, name: Hashable) -> float:
    """A column whose name states no unit is in the field's own."""
    known = _UNITS[field]
    stated = {word for word in _words(name) if word in _ALL_UNITS}
    if bracketed := re.search(r"[\[(](.+)[\])]\s*$", str(name)):
        stated |= {*_words(bracketed[1])}
    if not (stated and known):
        return 1
    if len(stated) > 1 or not stated <= known.keys():
        raise ValueError(
            f"{name!r} seems to be in {' and '.join(sorted(stated))}, but {field} is read from "
            f"{', '.join(known)}: convert the column, or rename it"
        )
    return known[stated.pop()]


def _words(name: Hashable) -> list[str]:
    """Those of "P [kW]", "p_kw", "PkW" and "p_kilowatts" are the same."""
    spaced = re.sub(r"(?i)(k[wm]h?|mwh?|[km]var?)(?![a-z])", r" \1", str(name))
    words = re.findall(
        r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z](?![A-Za-z])|[A-Z][a-z]{2})", " ", spaced).lower()
    )
    return [
        next((unit for unit, long in _SPELLINGS.items() if re.fullmatch(long, w)), w) for w in words
    ]


def _place(frame: pd.DataFrame, row: int) -> str:
    return f"in the row {frame.index[row : row + 1].tolist()[0]!r}"
