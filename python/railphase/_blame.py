"""Says where in a study file a mistake lies."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def blame(where: object) -> Iterator[None]:
    """Put the file, table or key in front of any complaint about the input."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}: {error}") from None
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        raise ValueError(f"{where}: {cause}") from None
