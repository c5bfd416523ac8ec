"""The format's version, and how an older file is brought up to it."""

from __future__ import annotations

from typing import Any

from railphase._wording import closest

VERSION = 3

Document = dict[str, Any]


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
    # Each version so far only added keys, whose defaults are what the version before did.
    return document | {"version": VERSION}
