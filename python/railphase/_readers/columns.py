"""Which column plays which role: the user's choices, then the headings."""

from __future__ import annotations

import difflib
import numbers
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railphase._readers.cells import is_value, shown
from railphase._readers.roles import DATE, POSITION, TIME, TIME_PARTS, TRAIN, Role
from railphase._readers.units import EXAMPLES, Heading, find_unit, is_time_format, parse_heading

ColumnSpec = str | int | Sequence[str | int] | None
Columns = Mapping[str, ColumnSpec]

_ROLE_ALIASES = {"reactive": "reactive_power", "q": "reactive_power"}


class Choice(NamedTuple):
    """A column as the user named it. Without a `column`, the role is to stay unused."""

    column: str | int | None
    unit: str | None = None


def parse_choices(columns: Columns | None, roles: Sequence[Role]) -> dict[str, Choice]:
    """Check the `columns` argument."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise TypeError(f"columns must map roles to columns, as {{'time': 't [s]'}}: {columns!r}")
    known = {role.name: role for role in roles if role not in TIME_PARTS}
    choices = {}
    for key, spec in columns.items():
        name = str(key).strip().casefold().replace(" ", "_")
        name = _ROLE_ALIASES.get(name, name)
        if name not in known:
            raise ValueError(
                f"columns has the unknown role {key!r}.{_suggestion(name, list(known))} "
                f"The roles are {', '.join(known)}"
            )
        choices[name] = _parse_choice(spec, known[name])
    return choices


def _parse_choice(spec: object, role: Role) -> Choice:
    if (spec is None or spec is False) and not role.required:
        return Choice(None)
    column, unit = spec if isinstance(spec, tuple | list) and len(spec) == 2 else (spec, None)
    if isinstance(column, numbers.Integral) and not isinstance(column, bool) and int(column) >= 0:
        column = int(column)
    elif not isinstance(column, str):
        raise ValueError(
            f"columns[{role.name!r}] is {spec!r}. Give a heading, an index counted from 0, or "
            "one of these and a unit, as (3, 'kW')"
        )
    if unit is None:
        return Choice(column)
    if role.quantity is None:
        raise ValueError(f"columns[{role.name!r}] is {spec!r}, but this role takes no unit")
    if not isinstance(unit, str) or Heading("", (), unit, True).quantity != role.quantity:
        raise ValueError(
            f"columns[{role.name!r}] has the unit {unit!r}. Use one of "
            f"{', '.join(EXAMPLES[role.quantity])}"
            + (". A separate date column has the role 'date'" if role is TIME else "")
        )
    return Choice(column, unit)


def _suggestion(text: str, options: list[str]) -> str:
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(text.casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def columns_called(name: str, headings: Sequence[Heading]) -> list[int]:
    """The columns that `name` fits best: exactly, apart from case and punctuation, or unit."""
    wanted = parse_heading(name)

    def letters(heading: Heading) -> str:
        return "".join(filter(str.isalnum, heading.text.casefold()))

    def same_name(heading: Heading) -> bool:
        same_unit = wanted.unit is None or find_unit(wanted.unit) == find_unit(heading.unit)
        return bool(wanted.words) and "".join(heading.words) == "".join(wanted.words) and same_unit

    return (
        [index for index, each in enumerate(headings) if each.text == wanted.text]
        or [index for index, each in enumerate(headings) if letters(each) == letters(wanted) != ""]
        or [index for index, each in enumerate(headings) if same_name(each)]
    )


def assign_roles(
    source: str,
    headings: Sequence[Heading],
    sample: Sequence[list[str]],
    roles: Sequence[Role],
    choices: Mapping[str, Choice],
) -> dict[str, int]:
    """The index of each role's column. `sample` holds the first data rows."""
    found: dict[str, int] = {}
    for name, choice in choices.items():
        if choice.column is not None:
            index = _chosen_column(source, name, choice.column, headings, sample)
            for other in (other for other in found if found[other] == index):
                raise ValueError(f"{source}: columns gives one column for both {other} and {name}")
            found[name] = index
    for role in roles:
        if role.name in choices:
            continue
        best = _best_columns(role, headings, sample, set(found.values()))
        if len(best) > 1 and role not in (DATE, *TIME_PARTS):
            options = " or ".join(shown(headings[index].text) for index in best[:6])
            example = headings[best[0]].text
            example_spec = example if len(columns_called(example, headings)) == 1 else best[0]
            raise ValueError(
                f"{source}: the {role.name} could be column {options}. Choose one, as "
                f"columns={{{role.name!r}: {example_spec!r}}}"
            )
        if len(best) == 1:
            found[role.name] = best[0]
        elif role.required:
            raise _not_found(source, role, roles, headings, sample)
    return found


def _best_columns(
    role: Role, headings: Sequence[Heading], sample: Sequence[list[str]], taken: set[int]
) -> list[int]:
    ranks = {i: float(role.rank(each)) for i, each in enumerate(headings) if i not in taken}
    for index in ranks:
        heading = headings[index]
        cells = [row[index] for row in sample[:20] if index < len(row) and is_value(row[index])]
        if role is TIME and any(":" in cell for cell in cells):
            ranks[index] = max(ranks[index], 2.0)
            # Of the two ends of an interval, the start is the usual stamp.
            ranks[index] += 0.5 * bool({"start", "from", "von", "begin"} & set(heading.words))
        elif role is TIME and DATE.rank(heading) and cells:
            ranks[index] = 0.5
        elif role is TRAIN and ranks[index]:
            # Beside a train's number, its name is often that of its type.
            ranks[index] += 0.5 * bool({"id", "no", "nr", "number"} & set(heading.words[1:]))
        elif role is POSITION and heading.words == ("x",):
            ranks[index] *= not any(other.words == ("y",) for other in headings)
    best = max(ranks.values(), default=0)
    return [index for index, rank in ranks.items() if rank == best > 0]


def _chosen_column(
    source: str,
    role: str,
    column: str | int,
    headings: Sequence[Heading],
    sample: Sequence[list[str]],
) -> int:
    if isinstance(column, int):
        if column < len(headings):
            return column
        raise ValueError(
            f"{source}: columns gives index {column} for the {role}, but the table has "
            f"{len(headings)} columns, counted from 0. {_overview(headings, sample)}"
        )
    matches = columns_called(column, headings)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise ValueError(
            f"{source}: the columns at indices {matches} are all called {column!r}. Give the "
            f"{role} by its index, as columns={{{role!r}: {matches[0]}}}"
        )
    raise ValueError(
        f"{source}: no column is called {column!r}, which columns gives for the {role}."
        f"{_suggestion(column, [heading.text for heading in headings])} "
        f"{_overview(headings, sample)}"
    )


def _overview(headings: Sequence[Heading], sample: Sequence[list[str]]) -> str:
    named = any(heading.text for heading in headings)
    texts = [heading.text for heading in headings] if named else sample[0]
    listed = ", ".join(f"{index}: {shown(text)}" for index, text in enumerate(texts[:30]))
    if named:
        return f"The columns are {listed}"
    return f"No header matches the data's {len(headings)} columns, which start {listed}"


def _not_found(
    source: str,
    role: Role,
    roles: Sequence[Role],
    headings: Sequence[Heading],
    sample: Sequence[list[str]],
) -> ValueError:
    wanted = [role] if any(each.text for each in headings) else [x for x in roles if x.required]
    example = ", ".join(
        f"{each.name!r}: ({index}, {EXAMPLES[str(each.quantity)][0]!r})"
        for index, each in enumerate(wanted, len(wanted) == 1)
    )
    energy = role.name == "power" and any(heading.quantity == "energy" for heading in headings)
    return ValueError(
        f"{source}: no column was recognised as the {role.name}. {_overview(headings, sample)}. "
        + "An energy is not a power: export the power, or divide by the interval. " * energy
        + f"Give the heading or index and the unit, as columns={{{example}}}"
    )


def column_unit(where: str, role: Role, heading: Heading, choice: Choice | None) -> str | None:
    """The unit from the user or the heading, which must not contradict each other."""
    if choice is None or choice.unit is None:
        return heading.unit
    given, stated = find_unit(choice.unit), find_unit(heading.unit)
    plain = heading.marked or role is not TIME
    if given and stated and plain and given.quantity == stated.quantity and given != stated:
        raise ValueError(
            f"{where}: the file says {heading.unit} but columns says {choice.unit} for the "
            f"{role.name}. Correct the one that is wrong"
        )
    return choice.unit.casefold() if is_time_format(choice.unit) else choice.unit
