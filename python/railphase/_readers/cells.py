"""What a cell or a row looks like: a value, no value, a comment, a total."""

import re
import unicodedata

COMMENT_MARKS = ("#", "//", "%", "!", "```")

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[ ,.'’]\d{3})+(?:[.,]\d*)?)"  # noqa: RUF001
_HALF_DAY = r"\ ?[ap]\.?m\.?"
# A date without a year. Only the clock time that follows tells it from a number or a name.
YEARLESS = rf"(?i:\d\d?[-/]\d\d?|\d\d?\.\d\d?\.|\d\d?\.?[- ]?{_MONTH}|{_MONTH}[- ]\d\d?)"
YEARLESS += rf"(?=,?\ +\d\d?(?i::\d\d|(?:\.\d\d)?{_HALF_DAY}))"
# One alternative each: a number, a chainage, a clock time, an hour with AM or PM, a timestamp.
_VALUE = re.compile(
    rf"""\(?[-+]?{_DIGITS}(?:[ed][-+]?\d+)?(?:-|\)|\ ?(?:[kmg]?(?:w|var)|k?m|m?s|min|h))?
    | k?\d+\+\d{{3}}(?:[.,]\d+)?
    | (?:\d+\ days?,?\ )?-?\d+:\d\d?(?::\d\d?)?(?:[.,]\d+)?(?:{_HALF_DAY}|z|[-+]\d\d:?\d\d)?
      (?:\ -\ [\d:]+(?:{_HALF_DAY})?)?
    | \d\d?(?:\.\d\d){{0,2}}{_HALF_DAY}
    | (?:[a-z]{{2,9}}\.?,?\ )?
      (?:\d{{1,4}}[-/.年]\d\d?[-/.月]\d{{1,4}}[.日]?|\d{{8}}(?=[t:_ ])|\d\d\ \d\d\ \d{{4}}(?=\ )
        |\d\d?\.?[- /]?{_MONTH}[- /,]*\d{{2,4}}|{_MONTH}\ \d\d?,?\ \d{{4}}|{YEARLESS})
      (?:(?:[t:_]|,?\ +)\d\d?(?::?\d\d(?::?\d\d(?:[.,]\d+)?)?|(?:\.\d\d){{1,2}}|(?={_HALF_DAY}))
        (?:{_HALF_DAY})?(?:\ ?[a-z]{{1,4}})?(?:\ ?[-+][\d:]+)?(?:\ ?[(\[][\w/]+[)\]])?
        (?:\ -\ \d[\w.:/ ()+-]+)?)?""",
    re.VERBOSE | re.IGNORECASE,
)
_MISSING = re.compile(
    r"|-*|n/?a|n\.a\.?|n/e|-?nan|nat|null|none|nil|\?|#[a-z/0]+[!?]?|#+|no data", re.IGNORECASE
)
_TOTALS = "total totals sum subtotal average avg mean summe gesamt mittelwert totaal totale итого"
_DASHES = str.maketrans("−–—‑", "----", "\u200b\u200e\u200f")  # noqa: RUF001


def tidy(cell: str) -> str:
    """The cell without typography, padding, or the ="..." that exports use to guard text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
    cell = cell.strip()
    if cell.startswith(('="', "'")):
        cell = cell.strip("=\"'")
    return cell


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number, a time or a date."""
    return len(cell) < 80 and _VALUE.fullmatch(tidy(cell)) is not None


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or holds a usual mark for no data."""
    return _MISSING.fullmatch(tidy(cell)) is not None


def is_comment(cells: list[str]) -> bool:
    """Whether the row starts with a comment mark. "#12" before numbers is a train's name."""
    first = cells[0].strip()
    return first.startswith(COMMENT_MARKS) and not (
        first[1:2].isalnum() and sum(map(is_value, cells[1:])) >= min(2, len(cells) - 1) > 0
    )


def plain_cells(cells: list[str]) -> list[str]:
    """The filled cells, in the form in which rows are compared; none for a drawn line."""
    filled = "".join(cells).strip("-=_*+:|~` \t")
    return [text for cell in cells if (text := tidy(cell).casefold())] if filled else []


def is_total(label: str) -> bool:
    """Whether the label is a word for a total or a mean."""
    word = label.strip(" :").casefold().removeprefix("grand ")
    return word in (*_TOTALS.split(), "合计", "总计", "合計")


def shown(text: str) -> str:
    """Text quoted for a message, and cut if it is long."""
    text = text.strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
