"""Writes files into a folder: all of them or none."""

from __future__ import annotations

import errno
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from railphase._extras import require
from railphase._system import WINDOWS, move_file

Writer = Callable[[Path], object]

# Within the folder in which a command writes aside: the files that it is replacing.
REPLACED = "replaced"
_ASIDE = re.compile(r"\.railphase-[0-9a-f]{12}")
_LOCK, _LOCK_TIMEOUT_S = ".railphase.lock", 1800


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "this is a file, not a folder", str(nearest))
    try:
        # Under another name than a command's own, which the next one to write would remove.
        (probe := nearest / f".railphase-{uuid.uuid4().hex}").mkdir()
        probe.rmdir()
    except OSError as error:
        raise OSError(error.errno, f"cannot write here ({error.strerror})", str(nearest)) from None


def check_not_open(path: Path) -> None:
    """On Windows, refuse a file that another program holds, as a spreadsheet does its table."""
    if not WINDOWS:
        return
    try:
        move_file(path, path)
    except PermissionError as error:
        cause = f"cannot replace this: close any program that has it open ({error.strerror})"
        raise PermissionError(error.errno, cause, str(path)) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other command is at work here. A new folder goes if it stays empty."""
    check_writable(folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with require("filelock", extra="study").FileLock(folder / _LOCK, timeout=_LOCK_TIMEOUT_S):
            try:
                yield
            finally:
                with suppress(OSError):  # Windows refuses, and there filelock removes it.
                    (folder / _LOCK).unlink()
    except TimeoutError:
        raise TimeoutError(
            errno.EBUSY, "another command is still writing here", str(folder)
        ) from None
    finally:
        with suppress(OSError):
            for path in made:
                path.rmdir()


def unfinished(folder: Path) -> list[Path]:
    """Where commands that were killed had written their files aside. Ask under the lock."""
    found = (path for path in folder.glob(".railphase-*") if _ASIDE.fullmatch(path.name))
    return [path for path in found if path.is_dir() and not path.is_symlink()]


def write_together(folder: Path, writers: Mapping[str, Writer]) -> list[Path]:
    """Write every file aside, then move them in. On any failure the folder is left as it was.

    Call it under the lock. The last file is the first to go and the last to come, so that even
    after a kill it never stands beside another study's files.
    """
    leftovers, new = unfinished(folder), _new_folder_in(folder)
    old = new / REPLACED
    moves: list[tuple[Path, Path]] = []
    try:
        old.mkdir()
        for name, write in writers.items():
            try:
                write(new / name)
            except OSError as error:
                cause = error.strerror or str(error)
                raise OSError(
                    error.errno, f"cannot write this ({cause})", str(folder / name)
                ) from error
        leaving = ((folder / name, old / name) for name in reversed(list(writers)))
        for source, target in (*leaving, *((new / name, folder / name) for name in writers)):
            if os.path.lexists(source):
                moves.append((source, target))
                move_file(source, target)
    except BaseException:
        # Should this fail too, the earlier files survive in the folder that is then not removed.
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                move_file(target, source)
        shutil.rmtree(new)
        raise
    for path in new, *leftovers:
        shutil.rmtree(path)
    return [folder / name for name in writers]


def _new_folder_in(parent: Path) -> Path:
    # Not tempfile's. On Windows, files would keep its private access rights when they are moved
    # out, and where writing is denied it tries one name after another, almost without end.
    folder = parent / f".railphase-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    return folder
