"""Tells the files that we wrote into a folder from a user's own.

A report ends in a comment with the SHA-256 of itself and of each of our files beside it. A file is
ours only while it still has that digest.
"""

from __future__ import annotations

import errno
import hashlib
import json
import os
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from railphase._report.files.folder import REPLACED, check_not_open, unfinished
from railphase._sampling.summary import Summary

REPORT = "report.html"
WORKBOOK = "tables.xlsx"

_VERSION = 1
_OPENING, _CLOSING = b"\n<!-- railphase files: ", b" -->\n"
_GENERATOR = b'<meta name="generator" content="railphase">'
# How each table began in the release whose reports hold no digests.
_FIRST_COLUMNS = {
    "substations.csv": (b"name,position_km,kind,rating_mva,", b"cluster,substation,quantity,"),
    "clusters.csv": (b"name,ok_s,clamped_s,circulating_s,",),
    "trains.csv": (b"name,track,start_s,end_s,traction_mwh,",),
    "energy.csv": (b"to_line_mwh,from_line_mwh,grid_import_mwh,",),
    "steps.csv": (b"time_s,status[", b'time_s,"status['),
    "train_steps.csv": (b"name,time_s,position_km,p_mw,q_mvar,voltage_kv\r\n",),
    "notes.csv": (b"note\r\n",),
    "statuses.csv": (b"cluster,status,samples,share,share_low,",),
    "quantities.csv": (b"cluster,quantity,",),
}
# Writing the tables of the largest study takes less than this.
_WRITING_S = 600


def check_folder(
    folder: Path, names: Sequence[str], *, overwrite: bool, inputs: Sequence[Path]
) -> dict[str, str]:
    """Refuse a folder in which a user's own file would be lost. Ask under its lock.

    Returns:
        The digests of our earlier files there that do not have one of these names.
    """
    ours = _our_files(folder)
    for path in (folder / name for name in names if os.path.lexists(folder / name)):
        if path.is_dir():
            cause = "a folder stands where a result would go: choose another output folder"
        elif path.exists() and any(path.samefile(each) for each in inputs if each.exists()):
            cause = "a result would replace this input of the study: choose another output folder"
        elif not (overwrite or path.name in ours):
            cause = (
                "this is not from an earlier study, or was changed since: choose another folder, "
                "or --overwrite (in Python, overwrite=True)"
            )
        else:
            check_not_open(path)
            continue
        raise FileExistsError(errno.EEXIST, cause, str(path))
    return {name: digest for name, digest in ours.items() if name not in names}


def _our_files(folder: Path) -> dict[str, str]:
    """The digest of each file in the folder that is still as we wrote it, by its name."""
    # After a kill, the reports that know these files may still lie aside.
    aside = (
        path / each for path in unfinished(folder) for each in (REPORT, f"{REPLACED}/{REPORT}")
    )
    ours: dict[str, str] = {}
    for report in filter(_is_plain_file, [folder / REPORT, *aside]):
        ours |= _listed_in(report, folder)
    return ours


def _listed_in(report: Path, folder: Path) -> dict[str, str]:
    with report.open("rb") as file:
        head = file.read(512)
        if _GENERATOR not in head:
            return {}
        page, opening, comment = (head + file.read()).partition(_OPENING)
    present, is_in_place = [*filter(_is_plain_file, folder.iterdir())], report.parent == folder
    if not opening:
        return {
            path.name: _digest(path) for path in present if is_in_place and _looks_like_ours(path)
        }
    recorded = _read_comment(comment)
    now = {path.name: _digest(path) for path in present if path.name in recorded}
    now |= {REPORT: hashlib.sha256(page).hexdigest()} if is_in_place else {}
    return {name: digest for name, digest in now.items() if digest == recorded.get(name)}


def record_files(report: Path, written: Iterable[str], earlier: Mapping[str, str]) -> None:
    """End a new report with the digests of the files written beside it, and of earlier ones."""
    digests = {**earlier, **{name: _digest(report.with_name(name)) for name in [REPORT, *written]}}
    comment = json.dumps({"version": _VERSION, "sha256": digests}, sort_keys=True)
    with report.open("ab") as file:
        file.write(_OPENING + comment.encode() + _CLOSING)


def _read_comment(comment: bytes) -> dict[str, str]:
    """Nothing for one that was edited or has a later version, so that no file is replaced."""
    try:
        record = json.loads(comment.removesuffix(_CLOSING))
        return dict(record["sha256"]) if record["version"] == _VERSION else {}
    except (ValueError, TypeError, KeyError):
        return {}


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def _looks_like_ours(path: Path) -> bool:
    """Beside a report without digests, a file is known by its form."""
    if path.name in _FIRST_COLUMNS:
        edited = path.stat().st_mtime > path.with_name(REPORT).stat().st_mtime + _WRITING_S
        with path.open("rb") as file:
            starts_well = file.readline(256).startswith(_FIRST_COLUMNS[path.name])
            file.seek(max(path.stat().st_size - 2, 0))
            return starts_well and file.read() == b"\r\n" and not edited
    try:
        if path.name == WORKBOOK:
            return _is_our_workbook(path)
        if re.fullmatch(r"cluster-\d+\.npz", path.name):
            Summary.load(path)
            return True
    except (ValueError, KeyError, zipfile.BadZipFile):
        return False
    return path.name == REPORT


def _is_our_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as book:
        # We write text into the cells. A spreadsheet that saves the file moves it to a shared list.
        saved_again = "xl/sharedStrings.xml" in book.namelist()
        sheets = set(re.findall(rb'<sheet name="([^"]*)"', book.read("xl/workbook.xml")))
    return sheets >= {b"substations", b"notes"} and not saved_again
