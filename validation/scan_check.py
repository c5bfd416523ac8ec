"""Hold `dispatch` and `feasible_domain` against a plain scan of the angle range, on varied states.

    python validation/scan_check.py                      # a million states
    python validation/scan_check.py --states 20000
    python validation/scan_check.py --states 20000 --kind "wired, voltage"
    python validation/scan_check.py --solver reference --states 2000

It prints a table of findings, with a state to reproduce each fault, and exits with 1 if there is a
fault. docs/validation.md describes the method.
"""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

import railphase as rp
from railphase import reference
from scan_rules import EXPLAINED, Judge
from varied_states import KINDS, Group, draw_group

GROUP_SIZE = 200


def reproduction(group: Group, row: int) -> str:
    """Python that rebuilds one state, after `from railphase import *` and `from math import *`."""
    trains = group.trains[row]
    columns = ", ".join(str(getattr(trains, field.name).tolist()) for field in fields(trains))
    set_points = {
        field.name: getattr(group.mode, field.name)[row] for field in fields(group.mode)[:1]
    }
    return (
        f"cluster = {group.cluster!r}\ntrains = Trains({columns})\nlimits = {group.limits!r}\n"
        f"mode = {replace(group.mode, **set_points)!r}\nmodel = {group.model!r}\n"
        f"partial = {group.partial!r}"
    )


def check(solver: Any, states: int, seed: int, shown: int = 1, kinds: Sequence[str] = KINDS) -> int:
    """Print the report, and return the number of states with a fault."""
    options = {} if solver is reference else {"threads": 1}
    statuses: dict[str, Counter[int]] = defaultdict(Counter)
    seconds: Counter[str] = Counter()
    counts: Counter[str] = Counter()
    examples: dict[str, list[str]] = defaultdict(list)
    faulty = 0
    numbers = (number for number in itertools.count() if KINDS[number % len(KINDS)] in kinds)
    for number, start in zip(numbers, range(0, states, GROUP_SIZE), strict=False):
        start_s = time.process_time()
        group = draw_group(seed, number, min(GROUP_SIZE, states - start))
        judge = Judge(solver, group, options)
        statuses[group.kind].update(judge.result.status.tolist())
        found: dict[str, set[int]] = defaultdict(set)
        for finding, holds in judge.findings():
            found[finding].update(np.flatnonzero(holds).tolist())
        seconds[group.kind] += time.process_time() - start_s
        counts.update({finding: len(rows) for finding, rows in found.items() if rows})
        faults = {name: rows for name, rows in found.items() if rows and name not in EXPLAINED}
        faulty += len(set().union(*faults.values()))
        for finding, rows in faults.items():
            if len(examples[finding]) < shown:
                row = min(rows)
                examples[finding].append(
                    f"group {number} ({group.kind}), row {row}\n{reproduction(group, row)}"
                )

    statuses["all"], seconds["all"] = sum(statuses.values(), Counter()), seconds.total()
    print(f"{'':24}{'states':>12}", *(f"{status:>12}" for status in rp.Status), f"{'seconds':>8}")
    for kind, count in statuses.items():
        shares = (f"{count[status] / count.total():12.1%}" for status in rp.Status)
        print(f"{kind:24}{count.total():12,}", *shares, f"{seconds[kind]:8.1f}")
    for finding, count in counts.most_common():
        print(f"{count:>9,}  {'explained' if finding in EXPLAINED else 'FAULT'}: {finding}")
    print(f"{faulty:>9,}  states with a fault")
    for finding, texts in examples.items():
        for text in texts:
            print(f"\n# {finding}: {text}")
    return faulty


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--states", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--solver", choices=("core", "reference"), default="core")
    parser.add_argument("--show", type=int, default=1, help="states to print for each fault")
    parser.add_argument("--kind", choices=sorted(set(KINDS)), help="only this kind of group")
    arguments = parser.parse_args()
    if arguments.states < 1:
        parser.error("--states must be 1 or more")
    core = arguments.solver == "core"
    print(f"kernel {rp.build_info()['kernel']}" if core else "reference", f"seed {arguments.seed}")
    start_s = time.process_time()
    kinds = [arguments.kind] if arguments.kind else KINDS
    solver = rp if core else reference
    faulty = check(solver, arguments.states, arguments.seed, arguments.show, kinds)
    print(f"\n{time.process_time() - start_s:.0f} s of processor time")
    return 1 if faulty else 0


if __name__ == "__main__":
    sys.exit(main())
