"""Several designs on the same random days."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from railphase._design.check import DesignCheck
from railphase._design.differences import NOT_COMPARABLE, Difference, differences
from railphase._display.reported import Reported
from railphase._sampling.days.job import DaysJob
from railphase._simulation.digest import digest
from railphase._wording import joined, listed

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
        base, found = self.checks[0], []
        for name, check in zip(self.names[1:], self.checks[1:], strict=True):
            failing, *means = differences(
                name, check.cases[0], base.cases[0], base.criteria.confidence
            )
            unlike = bool(_unlike_in(check, base))
            for each, is_fair in (failing, _judged_alike(check, base)), *((x, True) for x in means):
                found.append(
                    each if is_fair and not unlike else replace(each, effect=NOT_COMPARABLE)
                )
        return tuple(found)

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits or qualifies the comparison, in words."""
        notes = []
        for name, check in zip(self.names[1:], self.checks[1:], strict=True):
            notes += [f"{name}: {note}" for note in _notes_on(check, self.checks[0], self.names[0])]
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
            if each.effect in ("better", "worse"):
                change = f"{each.difference.value:+.4g} {each.unit}"
                lines.append(f"{each.study}: {each.quantity} {change} ({each.effect})")
        return "\n  ".join([*lines, *self.notes])


def _unlike_in(check: DesignCheck, base: DesignCheck) -> list[str]:
    """What differs beside the design, and would pass for its effect."""
    both = check._plan.job, base._plan.job
    aspects: dict[str, Callable[[DaysJob], object]] = {
        "span of time": _span,
        "traffic": lambda job: sorted(map(digest, job.scenario.runs)),
        "delays": lambda job: job.digests["delays"],
        "loads": lambda job: job.digests["load factor"],
        "step": lambda job: job.scenario.step_s,
        "stored energy at the start": lambda job: sum(
            bus.store.initial_mwh for bus in job.scenario.buses if bus.store
        ),
        "model": lambda job: job.scenario.model,
    }
    if check.days().off_line_s.any() or base.days().off_line_s.any():
        aspects["length of line under the trains"] = lambda job: job.scenario.line.ends_km
    return [words for words, of in aspects.items() if of(both[0]) != of(both[1])]


def _span(job: DaysJob) -> object:
    """An end that is left to the runs moves with their delays."""
    scenario = job.scenario
    if job.draws.delays_vary:
        return scenario.start_s, scenario.end_s
    return scenario.span_s(job.spans_s())


def _judged_alike(check: DesignCheck, base: DesignCheck) -> bool:
    ours, theirs = (each._plan.job.scenario.voltage_limits for each in (check, base))
    return (check.criteria, ours) == (base.criteria, theirs)


def _notes_on(check: DesignCheck, base: DesignCheck, base_name: str) -> Iterator[str]:
    ours, theirs = check.days(), base.days()
    job, base_job = check._plan.job, base._plan.job
    if unlike := _unlike_in(check, base):
        yield (
            f"It differs from {base_name} in its {joined(unlike)}, and not in the design alone. So "
            "no figure of it is called better or worse."
        )
    if (shared := len(set(ours.trains) & set(theirs.trains))) < len(ours.trains):
        yield (
            f"The {shared:,} of its {len(ours.trains):,} runs that have a namesake in {base_name} "
            "get the same random draws; the others get their own, which widens the intervals."
        )
    if not _judged_alike(check, base):
        yield (
            f"It is held against other criteria or voltage limits than {base_name}, so their "
            "failing days do not compare."
        )
    if alone := sorted(set(ours.substations) ^ set(theirs.substations)):
        yield f"Not compared with {base_name}, as only one of the two has them: {listed(alone)}."
    places = [
        dict(zip(ln.names, ln.substations_km, strict=True))
        for ln in (job.scenario.line, base_job.scenario.line)
    ]
    if moved := [name for name, km in places[0].items() if places[1].get(name, km) != km]:
        yield f"Compared by name, though they stand elsewhere in {base_name}: {listed(moved)}."
