"""Writes files into a folder: all of them or none."""

from __future__ import annotations

import errno
import shutil
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path

from railphase._system import WINDOWS, move_file

Writer = Callable[[Path], object]


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "this is a file, not a folder", str(nearest))
    try:
        _new_folder_in(nearest).rmdir()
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


def write_together(folder: Path, writers: Mapping[str, Writer]) -> list[Path]:
    """Write every file aside, then move them in. On any failure the folder is left as it was."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    new = _new_folder_in(folder)
    old = new / "replaced"
    moves: list[tuple[Path, Path]] = []
    try:
        old.mkdir()
        for name, write in writers.items():
            write(new / name)
        for name in writers:
            for source, target in (folder / name, old / name), (new / name, folder / name):
                if source.exists():
                    moves.append((source, target))
                    move_file(source, target)
    except BaseException:
        # Should this fail too, the earlier files survive in the folder that is then not removed.
        for source, target in reversed(moves):
            if not source.exists():
                move_file(target, source)
        shutil.rmtree(new)
        for path in made:
            path.rmdir()
        raise
    shutil.rmtree(new)
    return [folder / name for name in writers]


def _new_folder_in(parent: Path) -> Path:
    # Not tempfile's. On Windows, files would keep its private access rights when they are moved
    # out, and where writing is denied it tries one name after another, almost without end.
    folder = parent / f".railphase-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    return folder
