"""The format's version, and the steps that bring an older file up to it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from railphase._wording import closest

VERSION = 2

Document = dict[str, Any]


def _from_1(document: Document) -> Document:
    """Version 2 only added keys, and each one's default is what version 1 did."""
    return document | {"version": 2}


_STEPS: dict[int, Callable[[Document], Document]] = {1: _from_1}


def migrate(document: Document) -> Document:
    """The document in today's format."""
    version = document.get("version")
    if version is None:
        misspelt = closest("version", document)
        found = f' (not "{misspelt}")' if misspelt else ""
        raise ValueError(f'"version" is missing: start the file with version = {VERSION}{found}')
    if type(version) is not int or version < 1:
        raise ValueError(f"version: {version!r} is no format version: write version = {VERSION}")
    if version > VERSION:
        raise ValueError(
            f"version: this file has format version {version}, and this railphase reads up to "
            f"{VERSION}: upgrade railphase"
        )
    for older in range(version, VERSION):
        document = _STEPS[older](document)
    return document
