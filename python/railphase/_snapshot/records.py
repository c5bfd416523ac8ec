"""What the frozen input classes, such as `Cluster`, `Limits` and the modes, have in common."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from railphase._validate import FloatArray


class Record:
    """A frozen dataclass that caches what it hands to the core."""

    def __getstate__(self: Any) -> dict[str, Any]:
        # The caches stay behind: they may point into this process's memory.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self: Any) -> str:
        """Optional features, which follow the `_ALWAYS_SHOWN` fields, show only where used."""
        shown = (
            f"{field.name}={getattr(self, field.name)!r}"
            for number, field in enumerate(fields(self))
            if number < self._ALWAYS_SHOWN or getattr(self, field.name) != field.default
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class ArrayRecord:
    """A frozen dataclass whose comparison and copying also work where a field is an array."""

    def _values(self: Any) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return all(map(np.array_equal, self._values(), other._values()))

    def __hash__(self) -> int:
        return hash((type(self), self._values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()


def read_only_copy(array: FloatArray) -> FloatArray:
    """So that nobody can change it afterwards."""
    array = array.copy()
    array.flags.writeable = False
    return array
