"""Opens a study file. Its reader is imported late, since it needs the extra `study`."""

from __future__ import annotations

import os
from pathlib import Path

from railphase.study._study import Study


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and the data files that it names. Needs the extra `study`.

    Raises:
        ValueError: For a mistake in any of them, naming the file and the key.
    """
    from railphase.study._file.build import build

    return build(Path(path))
