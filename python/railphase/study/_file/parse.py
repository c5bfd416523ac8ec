"""Reads a study file into its schema, and names each mistake with its key and a way out."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from railphase._blame import blame as blame
from railphase._extras import require
from railphase._readers.text import decode, read_bytes
from railphase.study._file.migrate import migrate
from railphase.study._file.schema import StudyFile

# Not tomllib, whose version of TOML depends on that of Python.
_toml = require("tomli", extra="study")

# Ten thousand runs, each with its own table, take under 2 MB.
_MAX_BYTES = 10_000_000
_MOST_MISTAKES_SHOWN = 10
_MAX_DEPTH, _MAX_DIGITS = 16, 40
_TOO_DEEP = f"lists or tables are nested over {_MAX_DEPTH} deep: check the brackets and dotted keys"
_TOO_LARGE = f"a whole number has over {_MAX_DIGITS} digits: it is far too large"
_SYNTAX_ADVICE = {
    "[“”„‘’]": 'use straight quotes, "like these"',  # noqa: RUF001
    r'=\s*"[^"]*\\': "write a path with / or between single quotes",
    r"=.*\d\s*[+-]\s*(j\s*[\d.]+|[\d.]+\s*[ij])": "write R and X as a pair, such as [0.15, 0.55]",
    r"=\s*-?\d+,\d": "write a number with a decimal point and no commas",
    r"=\s*\d{1,2}:\d\d": 'put a time in quotes, as "12:05"',
    r"=\s*-?\.\d": "write a digit before the decimal point",
    r"=\s*-?[\d.]+\s*[A-Za-z%°]": "write the number alone: its unit is in the key's name",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*[A-Za-z]": "put text in quotes",
    r"^\s*\[(run|substation|section|schedule)\]": "a repeated table has [[double brackets]]",
    r"^\s*\w+\s*:": "write key = value",
}
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "string_too_short": "text that is not empty",
    "bool_type": "true or false",
    "list_type": "a list in [brackets]",
    "dict_type": "a table, as { key = value }",
    "model_type": "a table",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "{ge:g} or more",
}
_REPEATED_TABLES = ("substation", "section", "run", "schedule")


def parse(path: Path) -> StudyFile:
    """The file's checked contents. A ValueError lists what is wrong with it."""
    if (size := path.stat().st_size) > _MAX_BYTES:
        raise ValueError(
            f"{path} has {size / 1e6:.0f} MB, and a study file's limit is {_MAX_BYTES / 1e6:g} MB: "
            "is this a data file?"
        )
    text = read_text(path)
    with blame(path):
        document = migrate(_load_toml(text))
        try:
            return StudyFile.model_validate(document)
        except ValidationError as error:
            raise ValueError(_explain_all(error.errors())) from None


def read_text(path: Path) -> str:
    """A file's text, with "\\n" for every line end. ValueError if it needs a code page."""
    source, data = read_bytes(path)
    decoded = decode(data, source, None)
    for number, line in enumerate(decoded.text.split("\n"), 1):
        if decoded.in_doubt(line):
            raise ValueError(f"{source}, line {number}: the text is not UTF-8. Save it as UTF-8")
    return decoded.text


def place(*keys: str | int) -> str:
    """A place in the file as its author sees it: ("run", 1, "track") is '[[run]] no. 2, track'."""
    first, *rest = keys[0], *(key for key in keys[1:] if not str(key).startswith("<"))
    if rest and isinstance(rest[0], int):
        head = f"[[{first}]] no. {int(rest.pop(0)) + 1}"
    else:
        head = f"[{first}]" if rest or _is_table(str(first)) else str(first)
    tail = "".join(f" (item {key + 1})" if isinstance(key, int) else f".{key}" for key in rest)
    return f"{head}, {tail[1:]}" if tail else head


def _is_table(key: str) -> bool:
    return key in ("line", "control", "limits", "voltage_limits", "monte_carlo")


def _load_toml(text: str) -> dict[str, Any]:
    try:
        document: dict[str, Any] = _toml.loads(text)
    except _toml.TOMLDecodeError as error:
        # Text copied from a web page has no-break spaces, which TOML takes only inside quotes.
        if "\xa0" in text:
            return _load_toml(text.replace("\xa0", " "))
        raise ValueError(_explain_syntax(str(error), text)) from None
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except ValueError:  # Python refuses to convert thousands of digits.
        raise ValueError(_TOO_LARGE) from None
    _check_sizes(document, ())
    return document


def _check_sizes(value: object, keys: tuple[str | int, ...]) -> None:
    """Refuse what TOML can hold but later steps could not even convert, or show in an error."""
    if len(keys) > _MAX_DEPTH:
        raise ValueError(f"{place(*keys[:3])}: {_TOO_DEEP}")
    if isinstance(value, int) and abs(value) >= 10**_MAX_DIGITS:
        raise ValueError(f"{place(*keys)}: {_TOO_LARGE}")
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _check_sizes(inner, (*keys, key))


def _explain_syntax(message: str, text: str) -> str:
    lines = text.split("\n")
    found = re.search(r"at line (\d+)", message)
    line = lines[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    code = line.partition(" #")[0]
    advice = next((say for sign, say in _SYNTAX_ADVICE.items() if re.search(sign, code)), None)
    if "overwrite" in message:
        advice = "this key or table is given twice; a table that repeats has [[double brackets]]"
    return f"not valid TOML: {message}\n  {line.strip()[:120]}" + (
        f"\n  {advice}" if advice else ""
    )


def _explain_all(errors: Sequence[Any]) -> str:
    mistakes = [_explain(error) for error in errors[:_MOST_MISTAKES_SHOWN]]
    return mistakes[0] if len(errors) == 1 else "\n  ".join([f"{len(errors)} mistakes", *mistakes])


def _explain(error: Any) -> str:
    keys, kind, value = error["loc"], error["type"], error["input"]
    details = error.get("ctx", {})
    if kind == "value_error":
        text = str(details["error"])
    elif kind == "missing":
        *keys, key = keys
        table = f"a [[{key}]] table for each" if key in _REPEATED_TABLES else f"a [{key}] table"
        text = f'"{key}" is missing: add {"it" if keys else table}'
    elif kind == "list_type" and keys[-1] in _REPEATED_TABLES:
        text = f"write each one as a table with double brackets, [[{keys[-1]}]]"
    elif kind == "model_type" and isinstance(value, list):
        text = "there is only one: write its heading with single brackets"
    elif kind in ("too_short", "too_long"):
        bound = "at least {min_length}" if kind == "too_short" else "at most {max_length}"
        text = f"there must be {bound.format(**details)}, not {len(value)}"
    elif kind in _EXPECTED:
        quoted = isinstance(value, str) and kind in ("float_type", "int_type")
        text = f"{reprlib.repr(value)} must be {_EXPECTED[kind].format(**details)}"
        text += ", without quotes or a unit" if quoted else ""
    else:
        text = f"{reprlib.repr(value)}: {error['msg']}"
    return f"{place(*keys)}: {text}" if keys else text
