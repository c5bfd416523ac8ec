"""Turns what users pass into plain numbers and arrays, checks their range, and words a refusal.

Every function takes the argument's name first. A name ends in its unit, as `p_mw` does, and that
is the unit to which a pint quantity or a duration is converted.
"""

from __future__ import annotations

import datetime
import math
import numbers
import re
import reprlib
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from railphase import _core

FloatArray = NDArray[np.float64]
Labels = tuple[Any, ...]
"""For each of a value's last axes, a sequence of labels or None."""

# As pint spells them. It has no unit for reactive power, which has the dimension of a watt.
_UNIT_OF_SUFFIX = {
    "a": "ampere",
    "deg": "degree",
    "deg_per_mw": "degree/MW",
    "km": "km",
    "kmh": "km/hour",
    "kv": "kV",
    "kv_per_mvar": "kV/MW",
    "mva": "MW",
    "mvar": "MW",
    "mw": "MW",
    "mwh": "MWh",
    "ohm": "ohm",
    "ohm_per_km": "ohm/km",
    "s": "second",
}
_PLAIN_TYPES = {float, int, np.float64, np.int64}
_SECOND = np.timedelta64(1, "s")


def as_real_array(field: str, value: object) -> NDArray[Any]:
    """An aligned array of integers or floats. Masked entries and None become NaN."""
    if value is None:
        raise TypeError(f"{field} is None: it must hold numbers")
    plain = _plain(field, value)
    try:
        array = np.asarray(plain)
    except ValueError as error:
        raise ValueError(
            f"{field} is not a rectangular array: give every row the same length "
            "(a slot with a NaN position and zero power is empty)"
        ) from error
    if array.dtype.kind in "mM":
        array = np.asarray(_seconds(field, array))
    if array.dtype.kind == "O":
        array = _from_objects(field, array)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{field} is {reprlib.repr(value)}: it must hold real numbers")
    return array if array.flags.aligned else array.copy()


def as_float_array(field: str, value: object) -> FloatArray:
    """A float64 array; no copy is made of one that is already so."""
    return as_real_array(field, value).astype(np.float64, copy=False)


def as_number(field: str, value: object) -> float:
    """One real number."""
    number = value
    if type(number) is not float and type(number) is not int:
        number = _one(field, value)
        if isinstance(number, bool) or not isinstance(number, numbers.Real):
            raise TypeError(f"{field} is {reprlib.repr(value)}: it must be one real number")
    try:
        return float(number)
    except OverflowError:
        raise ValueError(f"{field} has over 300 digits: it is far too large") from None


def as_impedance(field: str, value: object) -> complex:
    """One finite complex number."""
    number = _one(field, value)
    if isinstance(number, bool) or not isinstance(number, numbers.Complex):
        raise TypeError(f"{field} is {reprlib.repr(value)}: write it as R + Xj, say 0.15 + 0.55j")
    impedance = complex(number)
    if not (math.isfinite(impedance.real) and math.isfinite(impedance.imag)):
        raise ValueError(f"{field} is {impedance}: it must be R + Xj with finite R and X")
    return impedance


def as_integer(field: str, value: object, lowest: int, highest: int) -> int:
    """One whole number from `lowest` to `highest`."""
    if type(value) is int and lowest <= value <= highest:
        return value
    number = as_number(field, value)
    if not (number.is_integer() and lowest <= number <= highest):
        refuse(field, number, f"it must be a whole number from {lowest} to {highest}")
    return int(number)


def finite_number(field: str, value: object) -> float:
    """One finite number."""
    number = as_number(field, value)
    if not math.isfinite(number):
        refuse(field, number, "it must be finite")
    return number


def positive_number(field: str, value: object, below: float = math.inf, slip: str = "") -> float:
    """One finite number above 0 and under `below`. `slip` is the likely cause of a larger one."""
    number = finite_number(field, value)
    if number <= 0:
        refuse(field, number, "it must be above 0")
    if number >= below:
        refuse(field, number, f"it must be below {show(below)}", slip)
    return number


def number_within(
    field: str, value: object, lowest: float, highest: float, slip: str = ""
) -> float:
    """One number from `lowest` to `highest`. `slip` is the likely cause of a larger one."""
    number = as_number(field, value)
    if not lowest <= number <= highest:
        span = "or more" if highest == math.inf else f"to {show(highest)}"
        rule = f"it must be {'from ' * (highest < math.inf)}{show(lowest)} {span}"
        refuse(field, number, rule, slip if highest < abs(number) < math.inf else "")
    return number


def finite_range(field: str, value: object) -> tuple[float, float]:
    """A pair of finite numbers, the lower first."""
    ends = as_float_array(field, value)
    if ends.shape != (2,):
        raise ValueError(f"{field} is {ends.tolist()}: it must be a pair (lower, upper)")
    lower, upper = ends.tolist()
    if not (math.isfinite(lower) and math.isfinite(upper)):
        cause = "both ends must be finite"
    elif lower > upper:
        cause = "upside down? The lower end comes first"
    else:
        return lower, upper
    raise ValueError(f"{field} is ({show(lower)}, {show(upper)}): {cause}")


def check_threads(threads: object) -> int | None:
    """A number of threads, or None for the default."""
    return None if threads is None else as_integer("threads", threads, 1, _core.MAX_THREADS)


def check_type(name: str, value: object, expected: type) -> None:
    """Refuse an argument of another class."""
    if not isinstance(value, expected):
        raise TypeError(
            f"{name} is {reprlib.repr(value)}: it must be a railphase.{expected.__name__}"
        )


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    """Refuse a value that is none of the choices."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        listed = " or ".join(map(repr, choices))
        raise ValueError(f"{name} is {reprlib.repr(value)}: it must be {listed}")


def labels_of(value: Any) -> Labels:
    """The labels along each axis of a pandas or xarray object, or of a list of them."""
    if isinstance(value, list | tuple):
        return labels_of(value[0]) if value else ()
    if hasattr(value, "dims") and hasattr(value, "indexes"):
        return tuple(value.indexes.get(name) for name in value.dims)
    return tuple(getattr(value, "axes", ()))


def check_labels(labels: Mapping[str, Labels]) -> None:
    """Refuse values that are paired by position, if they have the same labels in another order.

    Axes meet from the last, as in broadcasting. Other labels say nothing about the pairing.
    """
    labelled = (item for item in labels.items() if item[1])
    for (first, ours), (second, theirs) in combinations(labelled, 2):
        if any(map(_is_reordered, reversed(ours), reversed(theirs))):
            raise ValueError(
                f"{first} and {second} have the same labels in another order, but are paired by "
                "position: put them in one order with reindex, or pass to_numpy() to pair them "
                "as they stand"
            )


def _is_reordered(ours: Any, theirs: Any) -> bool:
    if ours is None or theirs is None or len(ours) != len(theirs):
        return False
    if hasattr(ours, "equals") and ours.equals(theirs):
        return False
    # As Python's objects, labels compare whatever their dtypes and time zones are.
    ours, theirs = list(ours), list(theirs)
    return bool(ours != theirs) and set(ours) == set(theirs)


def refuse(field: str, number: float, rule: str, slip: str = "") -> NoReturn:
    """Raise "p_mw is 4000: kilowatts? It must be ...", or the same without a slip."""
    cause = f"{slip}? {rule[0].upper()}{rule[1:]}" if slip else rule
    raise ValueError(f"{field} is {show(number)}: {cause}")


def first_true(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    """The index of a mask's first true entry."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def locate(index: tuple[int, ...]) -> str:
    """' in row 3' for an index over scenarios, and nothing for a single state."""
    if not index:
        return ""
    return f" in row {index[0] if len(index) == 1 else index}"


def show(value: float) -> str:
    """A number as the user would have typed it."""
    return repr(float(value)).removesuffix(".0")


def _one(field: str, value: object) -> object:
    plain = _plain(field, value)
    return plain.item() if isinstance(plain, np.ndarray) and plain.ndim == 0 else plain


def _from_objects(field: str, array: NDArray[Any]) -> FloatArray:
    values = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        missing = item is None or type(item).__name__ == "NAType"
        values[index] = np.nan if missing else as_number(field + locate(index), item)
    return values


def _plain(field: str, value: Any) -> Any:
    """The value with its masks, units and durations resolved, all of which NumPy would drop."""
    if type(value) in _PLAIN_TYPES:
        return value
    if isinstance(value, list | tuple):
        if _PLAIN_TYPES.issuperset(map(type, value)):
            return value
        if first := labels_of(value):
            for row, item in enumerate(value):
                check_labels({f"{field}[0]": first, f"{field}[{row}]": labels_of(item)})
        return [_plain(field, item) for item in value]
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _seconds(field, value)
    # Asking for attributes spares everyone else the import of numpy.ma, pint and pandas.
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and hasattr(value, "filled"):
        data = _plain(field, value.data)
        return np.where(value.mask, np.nan, data) if data.dtype.kind in "iufcO" else data
    if hasattr(type(value), "m_as"):
        return _plain(field, _magnitude(field, value))
    # A pint quantity inside xarray. NumPy's own `data` raises an error for durations and dates.
    if hasattr(value, "dims") and hasattr(type(getattr(value, "data", None)), "m_as"):
        return _plain(field, value.data)
    if hasattr(getattr(value, "dtype", None), "units"):  # and one inside pandas
        return _plain(field, getattr(value, "array", value).quantity)
    if isinstance(value, np.ndarray) and (hasattr(value, "unit") or hasattr(value, "units")):
        raise TypeError(
            f"{field} is a {type(value).__name__} with a unit of its own: give plain numbers in "
            "the unit that the name ends in, or a pint quantity"
        )
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "mM":
        return _seconds(field, value)
    return value


def _unit_of(field: str) -> str | None:
    suffixes = re.findall(rf"_({'|'.join(_UNIT_OF_SUFFIX)})\b", field)
    return _UNIT_OF_SUFFIX[suffixes[-1]] if suffixes else None


def _magnitude(field: str, quantity: Any) -> Any:
    unit = _unit_of(field)
    try:
        return quantity.m_as(unit or "dimensionless")
    except TypeError:
        wanted = f"a quantity that converts to {unit}" if unit else "plain numbers"
        raise TypeError(f"{field} is a quantity in {quantity.units}: give {wanted}") from None


def _seconds(field: str, value: Any) -> Any:
    """A duration in seconds, or a time of day in seconds from midnight."""
    shown = f"{field} is {reprlib.repr(value)}"
    if _unit_of(field) != "second":
        raise TypeError(f"{shown}: a time or a duration, where a number is needed")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, datetime.time):
        if value.tzinfo is not None:
            raise TypeError(f"{shown}: give the time on the study's own clock, without a zone")
        return 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    if isinstance(value, datetime.date) or value.dtype.kind == "M":
        raise TypeError(
            f"{shown}: a date, where seconds from the study's first midnight are needed. "
            "Subtract that midnight, and pass the duration that is left"
        )
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        raise TypeError(f"{shown}: its unit has no fixed length in seconds")
    return value / _SECOND
