"""What runs on Dask's workers and scheduler, and the way in which it is called there.

Dask unpickles a task before it guards against the task's errors, so a task that names a module
which a worker lacks kills that worker, and then the next. Our tasks therefore hold only bytes and
objects of the standard library, and import railphase once they run: `CALL`, passed to `eval`. A
function pickled by value would do the same, but its bytecode crashes another version of Python.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from railphase._running.pools import Work, timed

CALL = f"getattr(__import__('importlib').import_module('{__name__}'), function)(*arguments)"

# Large work is unpickled once on each worker, and forgotten when Dask drops its pickle.
_loaded: WeakKeyDictionary[Callable[[], Work[Any]], Work[Any]] = WeakKeyDictionary()


@cache
def source_digest() -> str:
    """A hash of railphase's Python files. Two checkouts can share a version number."""
    package = Path(__file__).parents[1]
    hashed = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        # In a wheel for Windows, delvewheel has added code to the package's own `__init__.py`.
        parts = name.removesuffix(".py").split("/")
        if name != "__init__.py" and all(map(str.isidentifier, parts)):
            # Git on Windows may have changed the line ends.
            hashed.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return hashed.hexdigest()


def run_task(
    digest: str, unpickle: Callable[[], Work[Any]], first: int, stop: int
) -> tuple[Any, float]:
    """Every task checks its worker, which may have joined after the check of the whole cluster."""
    if digest != source_digest():
        raise ImportError("its railphase is not the same as the client's", name="railphase")
    work = _loaded.get(unpickle) or _loaded.setdefault(unpickle, unpickle())
    return timed(work, first, stop)
