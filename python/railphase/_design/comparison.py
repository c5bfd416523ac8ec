"""Several designs on the same random days."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from railphase._design.check import DesignCheck
from railphase._design.differences import Difference, differences
from railphase._display.reported import Reported
from railphase._wording import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Reported):
    """What `compare` found.

    Its tables are "differences", and those of `DesignCheck` with a column for the study.

    Attributes:
        names: Of the studies. The first is the base of the differences.
        checks: Each study against its own criteria, without outages.
    """

    names: tuple[str, ...]
    checks: tuple[DesignCheck, ...]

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

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str | None = "Comparison of designs",
        xlsx: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html and the tables, as `Simulation.write` does. Needs the extra `study`."""
        return self._report().write(folder, title, xlsx=xlsx, overwrite=overwrite)

    def plot(
        self,
        kind: str = "differences",
        *,
        figure: AnyFigure | None = None,
        ax: GivenAxes | None = None,
    ) -> Figure:
        """The "differences", "verdict", "ratings" or "voltage", as `Simulation.plot` draws."""
        return self._report().plot(kind, figure, ax)

    def __repr__(self) -> str:
        lines = [f"Comparison: {self.checks[0].cases[0].days.scope}"]
        lines += [f"{n}: {c.verdict}" for n, c in zip(self.names, self.checks, strict=True)]
        for each in self.differences:
            if each.effect != "no clear change":
                change = f"{each.difference.value:+.4g} {each.unit}"
                lines.append(f"{each.study}: {each.quantity} {change} ({each.effect})")
        return "\n  ".join([*lines, *self.notes])


def _unlike(check: DesignCheck, base: DesignCheck, base_name: str) -> Iterator[str]:
    ours, theirs = check.days(), base.days()
    job, base_job = check._plan.job, base._plan.job
    differing = {n for n, each in job.digests.items() if each != base_job.digests.get(n)}
    if "timetable" in differing:
        shared = len(set(ours.trains) & set(theirs.trains))
        yield (
            f"Its timetable differs from that of {base_name}. The {shared:,} of its "
            f"{len(ours.trains):,} runs that have a namesake there get the same random draws; the "
            "others get their own, which widens the intervals."
        )
    if differing & {"delays", "load factor"}:
        yield f"Its delays or loads are its own, from the same random numbers: {job.about.draws}."
    if check.criteria != base.criteria or "voltage limits" in differing:
        yield f"It is held against other criteria or voltage limits than {base_name}."
    if alone := sorted(set(ours.substations) ^ set(theirs.substations)):
        yield f"Not compared with {base_name}, as only one of the two has them: {listed(alone)}."
    places = [
        dict(zip(ln.names, ln.substations_km, strict=True))
        for ln in (job.scenario.line, base_job.scenario.line)
    ]
    if moved := [name for name, km in places[0].items() if places[1].get(name, km) != km]:
        yield f"Compared by name, though they stand elsewhere in {base_name}: {listed(moved)}."
