"""Writes files into a folder: all of them or none."""

from __future__ import annotations

import errno
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

Writer = Callable[[Path], object]


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "this is a file, not a folder", str(nearest))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise OSError(error.errno, f"cannot write here ({error.strerror})", str(nearest)) from None


def write_together(folder: Path, writers: Mapping[str, Writer]) -> list[Path]:
    """Write every file aside, then move them in. On any failure the folder is left as it was."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    new = Path(tempfile.mkdtemp(prefix=".railphase-", dir=folder))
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
                    source.replace(target)
    except BaseException:
        # Should this fail too, the earlier files survive in the folder that is then not removed.
        for source, target in reversed(moves):
            if not source.exists():
                target.replace(source)
        shutil.rmtree(new)
        for path in made:
            path.rmdir()
        raise
    shutil.rmtree(new)
    return [folder / name for name in writers]
