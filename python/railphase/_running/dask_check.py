"""Makes sure that a Dask scheduler and its workers have this process's railphase.

`Client.get_versions` would not do: it tells what is installed, which need not be what is imported.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from railphase import _core
from railphase._running.dask_remote import CALL, source_digest
from railphase._running.pools import PoolError
from railphase._wording import listed

_SCHEDULER = "the scheduler"
_VERSION = "__import__('railphase').__version__"


def check_same_railphase(client: Any, workers: Iterable[str]) -> None:
    """Name the scheduler, and those of these workers, that lack railphase or have another.

    One that cannot be asked, such as a worker that has just left, passes: each task checks again.
    """
    names_by_fault = defaultdict(list)
    same_version = []
    for name, answer in _ask(client, [_SCHEDULER, *workers], _VERSION, {}).items():
        if answer == _core.VERSION:
            same_version.append(name)
        elif isinstance(answer, str):
            names_by_fault[f"railphase {answer}"].append(name)
        elif isinstance(answer, ImportError | AttributeError):
            absent = isinstance(answer, ModuleNotFoundError) and answer.name == "railphase"
            names_by_fault["no railphase" if absent else f"a broken railphase ({answer})"].append(
                name
            )
    call = {"function": source_digest.__name__, "arguments": ()}
    for name, answer in _ask(client, same_version, CALL, call).items():
        if isinstance(answer, ImportError | AttributeError | str) and answer != source_digest():
            names_by_fault[f"another build of railphase {_core.VERSION}"].append(name)
    if names_by_fault:
        found = "; ".join(f"{fault} on {listed(names)}" for fault, names in names_by_fault.items())
        raise PoolError(
            f"Dask has {found}. Install this machine's railphase {_core.VERSION} there, and "
            "restart those processes"
        )


def _ask(
    client: Any, names: list[str], expression: str, variables: dict[str, Any]
) -> dict[str, object]:
    """The expression's value in each of these processes, or the error that it gave there."""
    call = eval, expression, None, variables
    answers: dict[str, object] = {}
    if _SCHEDULER in names:
        try:
            answers[_SCHEDULER] = client.run_on_scheduler(*call)
        except (ImportError, AttributeError, ValueError) as error:  # The last: it refuses to run.
            answers[_SCHEDULER] = error
    if workers := sorted(set(names) - {_SCHEDULER}):
        answers |= client.run(*call, workers=workers, on_error="return")
    return answers
