"""Imports of optional dependencies, with an error that says how to get them."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this feature needs the extra '{extra}' ({error.name} is not installed): "
            f"install railphase[{extra}]",
            name=error.name,
        ) from error
