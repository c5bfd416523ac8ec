"""What the frozen input classes, `Cluster` and `Limits`, have in common."""

from __future__ import annotations

from dataclasses import fields
from typing import Any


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
