"""The container of every stored run: a NumPy `.npz` archive with a JSON header and no pickle."""

from __future__ import annotations

import contextlib
import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from railphase._system import move_file

Contents = TypeVar("Contents")

# What reading another kind of file, or a damaged one, can raise.
_DAMAGE = (
    *(ValueError, TypeError, LookupError, AttributeError, EOFError, RuntimeError, OSError),
    *(zipfile.BadZipFile, zlib.error),
)


def remove_leftovers(path: Path) -> None:
    """The temporary files of writes to this path that were killed."""
    target = path.resolve()
    for leftover in target.parent.glob(f"{_temporary_stem(target)}*.tmp"):
        with contextlib.suppress(OSError):
            leftover.unlink()


def _temporary_stem(target: Path) -> str:
    # Not the name itself, which may be as long as a name can be.
    return f".railphase-{zlib.crc32(os.fsencode(target.name)):08x}-"


class Format(NamedTuple):
    """A kind of archive: the name in its header, its newest version, and what users call it."""

    name: str
    version: int
    description: str

    def write(
        self, path: str | os.PathLike[str], header: dict[str, Any], arrays: dict[str, Any]
    ) -> None:
        """Replace the file in one step, so that a crash leaves the old one or the new one."""
        text = json.dumps({"format": self.name, "version": self.version} | header, allow_nan=False)
        target = Path(path).resolve()  # Write through a link, not over it.
        temporary = target.with_name(f"{_temporary_stem(target)}{uuid.uuid4().hex}.tmp")
        try:
            with temporary.open("xb") as file:
                np.savez(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)
                file.flush()
                os.fsync(file.fileno())
            move_file(temporary, target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        finally:
            if temporary.exists():
                temporary.unlink()

    def read(
        self,
        path: str | os.PathLike[str],
        decode: Callable[[dict[str, Any], Mapping[str, Any]], Contents],
    ) -> Contents:
        """What `decode(header, arrays)` makes of the file. Its errors are reported as damage."""
        with Path(path).open("rb") as file:
            try:
                with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                    header = json.loads(archive["header"].tobytes())
                    if header["format"] != self.name:
                        raise ValueError(f"its format is {header['format']!r}")
                    if header["version"] <= self.version:
                        return decode(header, archive)
            except _DAMAGE as error:
                raise ValueError(
                    f"{os.fspath(path)} is not {self.description}, or it is damaged ({error})"
                ) from error
        raise ValueError(
            f"{os.fspath(path)} has format version {header['version']}, and this railphase reads "
            f"up to version {self.version}: upgrade railphase"
        )
