"""From a file and the user's options to its columns by role."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railphase._readers.body import Body
from railphase._readers.cells import is_comment, is_missing, is_total, is_value, shown
from railphase._readers.dates import DATE_ORDERS, find_zone
from railphase._readers.grid import Column, Grid, Mask, as_written, marks_shown_by
from railphase._readers.header import Choice, Columns, Header, find_header, parse_choices
from railphase._readers.roles import TIME, Role, could_matter
from railphase._readers.text import Source, decode, read_bytes, text_grid
from railphase._readers.units import UNITS, find_unit, is_time_format, usual_spelling
from railphase._readers.workbook import UNCALCULATED, WORKBOOK_STARTS, sheet_grids
from railphase._traffic.dates import check_origin
from railphase._validate import FloatArray, check_choice
from railphase._wording import listed

_TYPES: dict[str, Any] = {"sheet": str | int, "origin": dt.date}
_TYPES |= dict.fromkeys(["encoding", "timezone", "file_timezone"], str)


@dataclass
class Table:
    """A file's `columns` by role, and the options of both readers, which `read_runs` describes."""

    path: Source
    chosen: Columns | None
    roles: Sequence[Role]
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    origin: dt.date | None = None
    missing: str = "refuse"
    file_timezone: str | None = None
    keep_dates: bool = False

    def __post_init__(self) -> None:
        """Open a text file or a workbook and cut out the column of each role."""
        check_choice("decimal", self.decimal, (".", ",", None))
        check_choice("date_order", self.date_order, (*DATE_ORDERS, None))
        check_choice("missing", self.missing, ("refuse", "skip", "zero"))
        if isinstance(self.origin, np.datetime64):
            self.origin = check_origin("origin", self.origin)
        for name, kind in _TYPES.items():
            if isinstance(value := getattr(self, name), bool) or not isinstance(value, kind | None):
                raise TypeError(f"{name} is {value!r}, but must be of type {kind}")
        self.zone = find_zone("timezone", self.timezone)
        self.file_zone = find_zone("file_timezone", self.file_timezone)
        self._choices = choices = parse_choices(self.chosen, self.roles)
        header, used = self._find()
        cells, self.headings = self._read_body(header, used), header.headings
        self.columns: dict[str, Column] = {}
        for role, index in used.items():
            column, choice = cells[index], choices.get(role.name)
            fix = "Open the workbook in a spreadsheet program, recalculate it and save it"
            column.refuse(column.numbers == UNCALCULATED, f"is a formula, never calculated. {fix}")
            if role.required or choice or any(map(str.strip, column.texts)):
                unit = _given_unit(column, role, choice) or self._unit_in_file(column, role, choice)
                self.columns[role.name] = replace(column, unit=unit, named_by_user=bool(choice))
        rivals = [role for role in self.roles if role.name not in choices]
        unread = (each for index, each in enumerate(self.headings) if index not in used.values())
        if texts := [shown(each.text) for each in unread if could_matter(each, rivals)]:
            self.grid.note(f"not read, though it may bear on the result: column {listed(texts)}")

    def _grids(self) -> list[Grid]:
        source, data = read_bytes(self.path)
        if data.startswith(WORKBOOK_STARTS):
            return sheet_grids(data, source, self.sheet)
        if self.sheet is not None:
            raise ValueError(f"{source}: sheet is {self.sheet!r}, but only a workbook has sheets")
        words = [word for role in self.roles for word in role.names]
        words += [str(choice.column).casefold() for choice in self._choices.values()]
        decoded = decode(data, source, self.encoding, [*words, *UNITS])
        grid = text_grid(decoded, source, "," if hasattr(self.path, "to_csv") else None)
        if decoded.assumed:
            grid.note(f"the encoding was taken to be {decoded.assumed}")
        return [grid]

    def _find(self) -> tuple[Header, dict[Role, int]]:
        """Take the one grid that has the columns. Return its header, and each role's index."""
        tables, errors = [], []
        for grid in self._grids():
            try:
                header = find_header(grid, self.roles, self._choices)
                tables.append((header, header.assign(self.roles, self._choices)))
            except ValueError as error:
                errors.append(str(error))
        if len(tables) > 1:
            names = "; ".join(header.grid.source for header, _ in tables[:10])
            errors = [f"several sheets have these columns ({names}). Choose one with sheet="]
        if len(tables) != 1:
            raise ValueError("\n".join(errors[:10]))
        self.grid = tables[0][0].grid
        if errors:
            self.grid.note("the other sheets lack the columns, and were left out")
        return tables[0]

    def _read_body(self, header: Header, used: dict[Role, int]) -> dict[int, Column]:
        kinds = {index: "number" if role.quantity else "text" for role, index in used.items()}
        # Names and dates such as 1.2 say nothing about the decimal mark.
        cells = (x for row in header.sample for i, x in enumerate(row) if kinds.get(i) != "text")
        self.grid.decimal = self.decimal
        self.grid.marks_shown = {self.decimal} if self.decimal else marks_shown_by(cells)
        time, train = used[TIME], {role.name: index for role, index in used.items()}.get("train")
        colons = any(":" in "".join(row[time : time + 1]) for row in header.sample[:5])
        dots = not colons and ":" in str(self._choices.get("time", Choice(None)).unit)
        if colons or dots:
            kinds[time] = "clock"
        # A row's label, such as "Total", stands in the table's first column.
        label = min(*kinds, *(i for i, heading in enumerate(header.headings) if heading.text))
        numbered = "".join(header.sample[0][label : label + 1]).isdigit()
        kinds.setdefault(label, "number" if numbered else "text")
        columns = Body(header, kinds, train).columns()
        if dots:  # 7.45 is a clock time only by the user's word, such as the unit "hh:mm".
            columns[time].texts[:] = (re.sub(r"\.(?=\d\d\b)", ":", x) for x in columns[time].texts)
        measured = [columns[index] for role, index in used.items() if role.required]
        left = np.zeros(columns[time].codes.size, bool)
        if train is not None:  # SUMO writes a row for each step, even with no vehicle on the line.
            others = (columns[train], *measured[1:])
            left = np.all([x.each(is_missing, bool) | np.isnan(x.numbers) for x in others], axis=0)
            columns[time].note(left, "rows that hold only a time were left out")
        if label != time:
            left |= rows_not_data(columns[label], measured, label == train)
        if left.all():
            raise self.grid.fault("it holds only comments, totals and rows without a train")
        return {i: column.only(~left) for i, column in columns.items()} if left.any() else columns

    def _unit_in_file(self, column: Column, role: Role, choice: Choice | None) -> str | None:
        """The heading's unit, or that of a legend: "P: system power (W)", "electricity in kW"."""
        unit, name = column.heading.unit, re.escape(column.heading.text.casefold())
        legend = re.search(rf"(?m)(?:^{name}: [^(\n]*\(|\b{name} in )([\w/]+)", self.grid.remarks)
        if not unit and name and legend and find_unit(legend[1]):
            unit = legend[1]
        unmarked = unit and not re.search(rf"[(\[]{re.escape(unit)}[)\]]", column.heading.text)
        doubt = not choice and role.rank(column.heading) < max(3, *map(role.rank, self.headings))
        if role.quantity and (unmarked or doubt):
            in_unit = f", in {usual_spelling(unit)}" if unit else ""
            self.grid.note(f"{column} was read as the {role.name}{in_unit}")
        return unit

    def rows_kept(self, time_s: FloatArray, values: dict[str, FloatArray]) -> Mask:
        """Apply the rule for cells without a value: fill `values` in place, or leave rows out."""
        time, keep = self.columns["time"], ~np.isnan(time_s)
        fix = "If the file keeps to one offset all year, give it as file_timezone, such as 'UTC+1'"
        filled = ~np.isnan(values.get("power", 0.0))
        time.refuse(~keep & filled, f"is in the hour that the clocks skip. {fix}")
        time.note(~keep, "empty rows in the hour that the clocks skip were left out")
        for role, numbers in values.items():
            column, absent = self.columns[role], np.isnan(numbers) & keep
            if self.missing == "zero" and role != "position":
                numbers[absent] = 0.0
                column.note(absent, f"a missing {role} was taken as 0")
            elif self.missing == "skip" and (keep & ~absent).any():
                keep &= ~absent
                column.note(absent, f"rows without a {role} were left out")
            elif absent.any():
                cause = " (or an error, or an uncalculated formula)" * (not self.grid.separator)
                fix = "Fill it in, or give missing='skip' to interpolate across such rows"
                fix += ", or missing='zero' to take 0" * (role != "position")
                column.refuse(absent, f"holds no value{cause}, in {absent.sum()} rows. {fix}")
        return keep


def _given_unit(column: Column, role: Role, choice: Choice | None) -> str | None:
    """The user's unit, which must not contradict the heading's."""
    if choice is None or choice.unit is None:
        return None
    heading, given, stated = column.heading, find_unit(choice.unit), find_unit(column.heading.unit)
    if given and stated and given != stated:
        sure = heading.has_sure_unit or given.quantity == stated.quantity
        certain = heading.marked or (sure and role is not TIME)
        if given.quantity != stated.quantity and len(str(heading.unit)) == 1:
            # One letter is surely a unit only in brackets: s is also the symbol for distance.
            # Even there, the m of a time column may mean minutes and not metres.
            certain = heading.text.endswith(("]", ")")) and (role, heading.unit) != (TIME, "m")
        if certain:
            problem = f"the file says {heading.unit} but columns says {choice.unit} for {column}"
            raise column.grid.fault(f"{problem}. Leave the unit out, or correct the heading")
    return choice.unit.casefold() if is_time_format(choice.unit) else choice.unit


def rows_not_data(label: Column, measured: Sequence[Column], names_trains: bool) -> Mask:
    """Rows with a time that are other rows commented out, or that are proved to be totals."""
    left = np.zeros(label.codes.size, bool)
    for code, text in enumerate(label.texts):
        if is_comment([text, "0", "0"]):
            left |= (rows := label.codes == code)
            rest = text.strip().lstrip("#/%! ")
            if not ((rest and rest in label.texts) or (is_value(rest) and not names_trains)):
                label.refuse(rows, "starts as a comment but has data. Delete the mark or the row")
    label.note(left, "rows that are commented out were left out")
    if any(map(is_total, label.texts)):
        marked, proved = label.each(is_total, bool), np.zeros_like(left)
        complete = np.all([column.each(is_value, bool) for column in measured], axis=0)
        time, *others = (_sums_up(column.only(complete), marked[complete]) for column in measured)
        # A sample's power may equal the mean of the rows above it by chance. So that proves a
        # total only if the row has no new time and position, as a moving train's would have.
        moved = _is_new(measured[0], complete) & _is_new(measured[1], complete) & ~others[0]
        proved[complete] = time | (others[-1] & ~moved)
        doubted = label.codes[marked & complete & ~proved]
        left |= (totals := marked & ~np.isin(label.codes, doubted))
        label.note(totals, "totals of the rows above them were left out")
        label.note(marked & ~totals, "rows labelled like totals hold samples, and were read")
    return left


def _is_new(column: Column, rows: Mask) -> Mask:
    """Whether each of these rows has another cell than the one above it."""
    codes, numbers = column.codes[rows], column.numbers[rows]
    return np.asarray((codes != np.roll(codes, 1)) | (numbers != np.roll(numbers, 1)))


def _sums_up(column: Column, marked: Mask) -> Mask:
    """Whether each row is the sum or the mean of the unmarked ones above, and no next step."""
    try:
        values = as_written(column)[0]
    except ValueError:  # A timestamp is no number.
        return np.zeros_like(marked)
    sums, counts = np.cumsum(np.where(marked, 0, values)), np.cumsum(~marked, dtype=float)
    previous = np.roll(np.maximum.accumulate(np.where(marked, np.arange(marked.size), 0)), 1)
    found = np.zeros_like(marked)
    for since in (marked[previous], False):  # The last marked row, or the top.
        total, count = (each - since * each[previous] for each in (sums, counts))
        close = np.isclose(values, total, rtol=1e-3) | np.isclose(values * count, total, rtol=1e-3)
        found |= close & (count > 1)
    return np.asarray(found & (values != 2 * np.roll(values, 1) - np.roll(values, 2)))
