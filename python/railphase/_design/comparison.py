"""Several designs on the same random days."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from railphase._design.check import CheckRecord
from railphase._design.differences import Difference, differences
from railphase._wording import listed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComparisonRecord:
    """What a comparison found. Its public subclass, `Comparison`, describes the fields."""

    names: tuple[str, ...]
    checks: tuple[CheckRecord, ...]

    @property
    def differences(self) -> tuple[Difference, ...]:
        """Each later study against the first, figure by figure."""
        base, confidence = self.checks[0].cases[0], self.checks[0].criteria.confidence
        return tuple(
            difference
            for name, check in zip(self.names[1:], self.checks[1:], strict=True)
            for difference in differences(name, check.cases[0], base, confidence)
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits or qualifies the comparison, in words."""
        notes = []
        for name, check in zip(self.names[1:], self.checks[1:], strict=True):
            notes += [f"{name}: {note}" for note in _unlike(check, self.checks[0], self.names[0])]
        common = [n for n in self.checks[0].notes if all(n in each.notes for each in self.checks)]
        for name, check in zip(self.names, self.checks, strict=True):
            notes += [f"{name}: {note}" for note in check.notes if note not in common]
        return (*notes, *common)

    def __repr__(self) -> str:
        lines = [f"Comparison: {self.checks[0].cases[0]._days._scope()}"]
        lines += [f"{n}: {c.verdict}" for n, c in zip(self.names, self.checks, strict=True)]
        for each in self.differences:
            if each.effect != "no clear change":
                change = f"{each.difference.value:+.4g} {each.unit}"
                lines.append(f"{each.study}: {each.quantity} {change} ({each.effect})")
        return "\n  ".join([*lines, *self.notes])


def _unlike(check: CheckRecord, base: CheckRecord, base_name: str) -> Iterator[str]:
    ours, theirs = check.cases[0]._days, base.cases[0]._days
    if ours._digests["timetable"] != theirs._digests["timetable"]:
        shared = len(set(ours.trains) & set(theirs.trains))
        yield (
            f"Its timetable differs from that of {base_name}. The {shared:,} of its "
            f"{len(ours.trains):,} runs that have a namesake there get the same random draws; the "
            "others get their own, which widens the intervals."
        )
    if any(ours._digests[way] != theirs._digests[way] for way in ("delays", "load factor")):
        yield f"Its delays or loads are its own, from the same random numbers: {ours._about.draws}."
    if check.criteria != base.criteria or (
        ours._digests["voltage limits"] != theirs._digests["voltage limits"]
    ):
        yield f"It is held against other criteria or voltage limits than {base_name}."
    if alone := sorted(set(ours.substations) ^ set(theirs.substations)):
        yield f"Not compared with {base_name}, as only one of the two has them: {listed(alone)}."
    places = [
        dict(zip(ln.names, ln.substations_km, strict=True))
        for ln in (c._job.setup.line for c in (check, base))
    ]
    if moved := [name for name, km in places[0].items() if places[1].get(name, km) != km]:
        yield f"Compared by name, though they stand elsewhere in {base_name}: {listed(moved)}."
