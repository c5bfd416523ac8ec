"""Which column plays which role: the user's choices, then the headings."""

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railphase._readers.cells import is_value, shown
from railphase._readers.grid import Grid
from railphase._readers.roles import DATE, POSITION, SOURCE_POWER, TIME, TIME_PARTS, Role
from railphase._readers.units import EXAMPLES, Heading, find_unit, parse_heading
from railphase._readers.words import AT_THE_WHEEL, SOLAR_WORDS, START_WORDS
from railphase._wording import closest

Columns = Mapping[str, str | int | Sequence[str | int] | None]

_ROLE_ALIASES = {"reactive": "reactive_power", "q": "reactive_power"}
_PLAIN = r" *-?(\d{1,20}(?:\.\d*)?(?:[eE][-+]?\d\d?)?) *"  # A number, without its sign.
_SOURCE_ENERGY = (SOURCE_POWER, "energy")


class Choice(NamedTuple):
    """A column as the user named it. Without a `column`, the role is to stay unused."""

    column: str | int | None
    unit: str | None = None


Choices = Mapping[str, Choice]


def parse_choices(columns: Columns | None, roles: Sequence[Role]) -> dict[str, Choice]:
    """Check the `columns` argument."""
    if not isinstance(columns, Mapping | None):
        raise TypeError(f"columns must map roles to columns, as {{'time': 't [s]'}}: {columns!r}")
    known = {role.name: role for role in roles if role not in TIME_PARTS}
    choices = {}
    for key, spec in (columns or {}).items():
        name = str(key).strip().casefold().replace(" ", "_")
        name = _ROLE_ALIASES.get(name, name)
        if name not in known:
            advice = f"{_suggestion(name, list(known))} The roles are {', '.join(known)}"
            raise ValueError(f"columns has the unknown role {key!r}.{advice}")
        choices[name] = _parse_choice(spec, known[name])
    return choices


def _parse_choice(spec: object, role: Role) -> Choice:
    if (spec is None or spec is False) and not role.required:
        return Choice(None)
    column, unit = spec if isinstance(spec, tuple | list) and len(spec) == 2 else (spec, None)
    if isinstance(column, numbers.Integral) and not isinstance(column, bool) and int(column) >= 0:
        column = int(column)
    elif not isinstance(column, str):
        forms = "a heading, an index counted from 0, or one of these and a unit, as (3, 'kW')"
        raise ValueError(f"columns[{role.name!r}] is {spec!r}. Give {forms}")
    if unit is not None and role.quantity is None:
        raise ValueError(f"columns[{role.name!r}] is {spec!r}, but this role takes no unit")
    quantity = Heading("", (), str(unit), True).quantity
    if unit is not None and quantity != role.quantity and (role, quantity) != _SOURCE_ENERGY:
        units = ", ".join(EXAMPLES[str(role.quantity)])
        raise ValueError(f"columns[{role.name!r}] has the unit {unit!r}. Use one of {units}")
    return Choice(column, unit)


def _suggestion(text: str, options: list[str]) -> str:
    return f" Did you mean {meant!r}?" if (meant := closest(text, options)) else ""


def columns_called(name: str, headings: Sequence[Heading]) -> list[int]:
    """The columns that `name` fits best: exactly, apart from case and punctuation, or unit."""
    wanted = parse_heading(name)

    def same_name(heading: Heading) -> bool:
        same_unit = wanted.unit is None or find_unit(wanted.unit) == find_unit(heading.unit)
        return bool(wanted.words) and "".join(heading.words) == "".join(wanted.words) and same_unit

    return (
        [index for index, each in enumerate(headings) if each.text == wanted.text]
        or [index for index, each in enumerate(headings) if each.letters == wanted.letters != ""]
        or [index for index, each in enumerate(headings) if same_name(each)]
    )


@dataclass(frozen=True)
class Header:
    """A table's headings (empty ones where it has none), with its first data rows in `sample`."""

    grid: Grid
    headings: Sequence[Heading]
    sample: Sequence[list[str]]
    preamble: list[list[str]]  # The rows above the data.
    first_row: int
    usual_width: int

    def assign(self, roles: Sequence[Role], choices: Choices) -> dict[Role, int]:
        """The index of each role's column."""
        found: dict[str, int] = {}
        for name, choice in choices.items():
            if choice.column is not None:
                index = self._chosen(name, choice.column)
                for other in (other for other in found if found[other] == index):
                    raise self.grid.fault(f"columns gives one column for both {other} and {name}")
                found[name] = index
        for role in (role for role in roles if role.name not in choices):
            best = self._best(role, set(found.values()))
            if not best and role is SOURCE_POWER:
                best = self._best(role, set(found.values()), "energy")
            if len(best) == 1:
                found[role.name] = best[0]
            elif best and (role.quantity or role.name in ("train", "track")):
                raise self._several(role, best)
            elif role.required:
                raise self._not_found(role, roles)
        return {role: found[role.name] for role in roles if role.name in found}

    def _best(self, role: Role, taken: set[int], instead: str | None = None) -> list[int]:
        ranks = {i: float(role.rank(x, instead)) for i, x in enumerate(self.headings)}
        names = {heading.words for heading in self.headings}
        for index in ranks:
            words = self.headings[index].words
            rows = self.sample[:20] if role is TIME else []
            cells = [row[index] for row in rows if index < len(row) and is_value(row[index])]
            clock = any(":" in cell or cell.upper().endswith((" AM", " PM")) for cell in cells)
            if clock:
                # Of the two ends of an interval, the start is the time.
                ranks[index] = max(ranks[index], 2.0) + 0.5 * bool(START_WORDS & set(words))
            elif cells and DATE.rank(self.headings[index]):
                ranks[index] = 0.5
            elif role.name == "train" and ranks[index]:
                # Beside a train's number, its name is often that of its type.
                ranks[index] += 0.5 * bool({"id", "no", "nr", "number"} & set(words[1:]))
            elif words == ("x",) and ("y",) in names:  # A map coordinate, not a chainage.
                ranks[index] = 0
        ranks = {index: rank for index, rank in ranks.items() if rank and index not in taken}
        top = max(ranks.values(), default=0)
        best = [index for index, rank in ranks.items() if rank == top]
        # Simulators write each step's "Time" and "Distance" beside their running totals.
        rivals = ranks.keys() - best if len(best) == 1 and role in (TIME, POSITION) else ()
        return sorted(index for index in rivals if self._sums_up(index, best[0]))[:1] or best

    def _sums_up(self, total: int, step: int) -> bool:
        """Whether a column mostly changes by the values of another, in that row or the last."""
        units = [find_unit(self.headings[index].unit) for index in (total, step)]
        scale = units[1].factor / units[0].factor if units[0] and units[1] else 1
        pairs = (f"{x[total]}|{x[step]}" for x in self.sample if len(x) > max(total, step))
        found = re.findall(rf"(?m)^{_PLAIN}\|{_PLAIN}$", "\n".join(pairs).replace(",", "."))
        totals, steps = np.array(found, float).reshape(-1, 2).T * [[1], [scale]]
        rises = np.abs(np.diff(totals))
        fits = max(np.isclose(rises, x, rtol=0.1)[rises > 0].sum() for x in (steps[1:], steps[:-1]))
        return bool(fits > max(1, 0.7 * (rises > 0).sum())) and not np.allclose(totals, steps)

    def _chosen(self, role: str, column: str | int) -> int:
        count, texts = len(self.headings), [heading.text for heading in self.headings]
        if isinstance(column, int):
            matches = [column] * (column < count)
            problem = f"the table has {count} columns, counted from 0."
        else:
            matches = columns_called(column, self.headings)
            problem = f"no column is called so.{'' if matches else _suggestion(column, texts)}"
        if len(matches) == 1:
            return matches[0]
        problem = f"columns {matches} all fit that name: give an index." if matches else problem
        raise self.grid.fault(
            f"the {role} is given as {column!r}, but {problem} {self._overview()}"
        )

    def _several(self, role: Role, best: list[int]) -> ValueError:
        solar = set(SOLAR_WORDS.split())
        best = sorted(best, key=lambda index: solar.isdisjoint(self.headings[index].words))
        texts = [self.headings[index].text for index in best]
        first = texts[0] if len(columns_called(texts[0], self.headings)) == 1 else best[0]
        if len(set(texts)) < len(texts):  # Then other rows of the head may tell them apart.
            rows = [[row[i] for i in best] for row in self.preamble if len(row) > max(best)]
            texts = [*map(" ".join, zip(*(x for x in rows if len(set(x)) > 1), strict=True))]
        names = [*map(shown, texts)] or [f"at index {index}" for index in best]
        listed = " or ".join(names[:100]) + " or others" * (len(best) > 100)
        fix = f"Choose one; for the first, give columns={ {role.name: first} }"
        return self.grid.fault(f"the {role.name} could be column {listed}. {fix}")

    def _not_found(self, role: Role, roles: Sequence[Role]) -> ValueError:
        fix = f"Name it, as columns={{{role.name!r}: (heading or index, unit)}}"
        quantities = {heading.quantity for heading in self.headings}
        if not any(heading.text for heading in self.headings):
            wanted = enumerate(each for each in roles if each.required)
            example = {each.name: (i, EXAMPLES[str(each.quantity)][0]) for i, each in wanted}
            fix = f"Give this file's own indices and units, in the form columns={example}"
        elif role.name == "power" and "force" in quantities:
            fix = "To work it out from force and speed, give efficiency, from pantograph to wheel"
        elif role.name == "power" and any(AT_THE_WHEEL & set(x.words) for x in self.headings):
            fix += ". A power at the wheel also needs efficiency, from pantograph to wheel"
        elif role.name == "power" and "energy" in quantities:
            fix = f"An energy is not a power. {fix}"
        elif role.name == "force" and "power" in quantities:
            fix = "Leave efficiency out, or name a power at the wheel as columns={'power': ...}"
        return self.grid.fault(
            f"nothing is recognised as the {role.name}. {self._overview()}. {fix}"
        )

    def _overview(self) -> str:
        named = any(heading.text for heading in self.headings)
        texts = [heading.text for heading in self.headings] if named else self.sample[0]
        listed = ", ".join(f"{index}: {shown(text)}" for index, text in enumerate(texts[:30]))
        return f"{'The columns are' if named else 'No header fits the rows, which start'} {listed}"
