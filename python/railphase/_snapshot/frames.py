"""A result as a pandas DataFrame, one row a scenario."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railphase._extras import require

if TYPE_CHECKING:
    import pandas as pd


class Coded(NamedTuple):
    """A column of codes, which the table shows by their names."""

    values: Any
    codes: type[IntEnum]


def to_dataframe(
    shape: tuple[int, ...], columns: dict[str, Any], index: Any = None
) -> pd.DataFrame:
    """By default the index holds the scenario's place on each axis of `shape`."""
    pandas = require("pandas", extra="study")

    def flat(column: Any) -> Any:
        if not isinstance(column, Coded):
            return np.ravel(column)
        names = [code.name for code in column.codes]
        return pandas.Categorical.from_codes(np.ravel(column.values), names)

    if index is None:
        index = pandas.MultiIndex.from_product(map(range, shape)) if len(shape) > 1 else None
    elif len(index) != math.prod(shape):
        raise ValueError(f"index has {len(index):,} entries for {math.prod(shape):,} scenarios")
    frame: pd.DataFrame = pandas.DataFrame(
        {name: flat(column) for name, column in columns.items()},
        index=index,
    )
    return frame
