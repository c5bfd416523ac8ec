"""Bytes to text: the size limit, byte-order marks and code pages."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from railphase._extras import require

FilePath = str | os.PathLike[str]

MOST_FILE_BYTES = 256 * 2**20

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"\xfd7zXZ": "compressed with xz",
    b"7z\xbc\xaf": "a 7z archive",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950")
_SNIFFED_BYTES = 2**16

# The Western and Central European code pages agree on these, and other scripts come in longer runs.
_DOUBTFUL = re.compile(r"[^\x00-\x7fäöüÄÖÜßáéíóúÁÉÍÓÚâîôçëÇ°µ§×–—„“”‘’€\xa0]|[^\x00-\x7f]{3}")  # noqa: RUF001


class Decoded(NamedTuple):
    """A file's text, and the encoding that was assumed where nothing told it."""

    text: str
    assumed: str | None = None

    def in_doubt(self, part: str) -> bool:
        """Whether `part` of the text might read otherwise in the file's true encoding."""
        if self.assumed == "cp1252":
            return _DOUBTFUL.search(part) is not None
        return self.assumed is not None and "\ufffd" in part


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of a file, with "\\n" for every line end and without a byte-order mark.

    Raises ValueError where the text depends on a code page that `encoding` does not give.
    """
    data = read_bytes(path)
    decoded = decode(data, os.fspath(path), encoding)
    if decoded.assumed:
        for number, line in enumerate(decoded.text.split("\n"), 1):
            if decoded.in_doubt(line):
                raise ValueError(
                    f"{os.fspath(path)}, line {number}: the text is not UTF-8"
                    f"{encoding_hint(data)}. Save the file as UTF-8"
                )
    return decoded.text


def read_bytes(path: FilePath) -> bytes:
    """A file's bytes, refused unread past the size limit."""
    with Path(path).open("rb") as file:
        # A pipe reports no size, so the read is bounded as well.
        if os.fstat(file.fileno()).st_size <= MOST_FILE_BYTES:
            data = file.read(MOST_FILE_BYTES + 1)
            if len(data) <= MOST_FILE_BYTES:
                return data
    raise ValueError(
        f"{os.fspath(path)}: the file is larger than the limit of {MOST_FILE_BYTES // 2**20} MiB. "
        "Split it, or leave out the columns that are not needed"
    )


def decode(data: bytes, source: str, encoding: str | None, words: Iterable[str] = ()) -> Decoded:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else by a code page.

    `words` are lower-case words that the header may hold. They can tell the code page.
    """
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise ValueError(f"{source}: the file is {kind}, not text. Unpack it or export it")
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    known = known or _unmarked_utf16(data)
    decoded = Decoded(_decode_as(data, source, known)) if known else _decode_unmarked(data, words)
    # Files joined end to end keep their marks, and DOS ends a file with Ctrl-Z.
    text = decoded.text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise ValueError(f"{source}: the file is binary, not text. Export it as CSV or xlsx")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return Decoded(text, decoded.assumed)


def encoding_hint(data: bytes) -> str:
    """A remark in brackets on the likeliest encoding, or nothing."""
    lines = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())
    detector = require("charset_normalizer", extra="study")
    best = detector.from_bytes(lines[:_SNIFFED_BYTES], cp_isolation=list(_CODE_PAGES)).best()
    return f" (it may be {best.encoding})" if best and lines else ""


def _decode_as(data: bytes, source: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(
            f"{source}: encoding {encoding!r} is unknown. Try 'utf-8', 'cp1252' or 'gb18030'"
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"{source}, line {line}: byte {data[error.start]:#04x} is not valid {encoding}. "
            "Give the right encoding, or save the file as UTF-8"
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2048:2].count(0), data[1:2048:2].count(0)
    if max(even, odd) < max(min(len(data), 2048) / 4, 4 * min(even, odd), 1):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_unmarked(data: bytes, words: Iterable[str]) -> Decoded:
    try:
        return Decoded(data.decode("utf-8"))
    except UnicodeDecodeError:
        pass
    telling = [word for word in words if len(word) > 1 and not word.isascii()]

    def words_found(encoding: str) -> int:
        head = data[:_SNIFFED_BYTES].decode(encoding, "replace").casefold()
        return sum(word in head for word in telling)

    best = max(("cp1252", "utf-8", *_CODE_PAGES), key=words_found)
    if words_found(best) == 0 or best == "cp1252":
        lenient = data.decode("utf-8", "replace")
        valid = len(lenient) - len(lenient.encode("ascii", "ignore")) - lenient.count("\ufffd")
        if valid > lenient.count("\ufffd"):
            return Decoded(lenient, "utf-8")
        return Decoded(data.decode("cp1252", "replace"), "cp1252")
    return Decoded(data.decode(best, "replace").replace("\x85", " "), f"{best}, by its header")
