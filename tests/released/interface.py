"""Describes the public interface as plain data, and finds what a release offered that is now gone.

`python tests/released/interface.py` records the installed package as a release.
"""

import contextlib
import csv
import dataclasses
import enum
import importlib
import inspect
import io
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import railphase as rp
from railphase.cli import main
from railphase.cli._commands import _railphase

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
STUDY = ROOT / "tests" / "study" / "data" / "version_1" / "study.toml"
MODULES = ("", ".cli", ".monte_carlo", ".reference", ".study")
OPTIONS = {
    "run": ["--train-steps"],
    "monte-carlo": [],
    "check": ["--days=2"],
    "replay": ["--day=1"],
    "compare": [str(STUDY), "--days=2"],
}
PROTOCOLS = ("__call__", "__getitem__", "__iter__", "__len__")


def describe():
    """Each part of the interface by its name, as a dict of the facts that callers rely on."""
    return describe_names() | describe_commands() | describe_tables()


def describe_names():
    parts = {}
    for module in (importlib.import_module(f"railphase{suffix}") for suffix in MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if module is not rp and getattr(rp, name, None) is value:
                parts[path] = {"same_as": f"railphase.{name}"}
            elif inspect.isclass(value):
                parts |= describe_class(path, value)
            else:
                parts[path] = describe_function(value) if inspect.isfunction(value) else {}
    return parts


def describe_class(path, cls):
    if issubclass(cls, enum.Enum):
        return {f"{path}.{member.name}": {"value": member.value} for member in cls}
    parts = {path: describe_function(cls)}
    if dataclasses.is_dataclass(cls):
        parts[path]["fields"] = [f.name for f in dataclasses.fields(cls) if f.name[0] != "_"]
    own = {name for base in cls.__mro__ if "railphase" in base.__module__ for name in vars(base)}
    for name in sorted(own - set(parts[path].get("fields", ()))):
        if name[0] != "_" or name in PROTOCOLS:
            member = getattr(cls, name)
            parts[f"{path}.{name}"] = describe_function(member) if inspect.isroutine(member) else {}
    return parts


def describe_function(function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    return {
        "positional": [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY],
        "keywords": [p.name for p in parameters if p.kind is not p.POSITIONAL_ONLY],
        "required": [p.name for p in parameters if p.default is p.empty],
        "defaults": [f"{p.name}={p.default!r}" for p in parameters if p.default is not p.empty],
    }


def describe_commands():
    commands = {f"railphase {name}": command for name, command in _railphase.commands.items()}
    parts = {}
    for name, command in ({"railphase": _railphase} | commands).items():
        options = [p for p in command.params if p.param_type_name == "option"]
        parts[f"command {name}"] = {
            "positional": [p.name for p in command.params if p not in options],
            "flags": [flag + " VALUE" * (not p.is_flag) for p in options for flag in p.opts],
            "required": [p.name for p in command.params if p.required],
        }
    return parts


def describe_tables():
    cluster, trains, mode = rp.Cluster(), rp.Trains([10, 50], 3), rp.MaxConsumption()
    result = rp.dispatch(cluster, trains, mode)
    summary = rp.monte_carlo(cluster, rp.RandomTraffic(), mode, samples=100)
    parts = {
        f"table {type(each).__name__}.to_dataframe": {"columns": list(each.to_dataframe())}
        for each in (result, result.domain, result.flow, summary)
    }
    parts["quantities of a Summary"] = {"columns": list(summary.quantities)}
    for command, options in OPTIONS.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            # `check` tells its verdict by 3 and 4.
            assert main([command, str(STUDY), "--out", folder, "--xlsx", *options]) in (0, 3, 4)
            for path in sorted(Path(folder).iterdir()):
                parts[f"file {path.name} of {command}"] = describe_file(path)
    return parts


def describe_file(path):
    if path.suffix != ".csv":
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        return {"columns": next(csv.reader(file))}


def is_kept(fact, then, now):
    if fact in ("positional", "fields", "columns"):  # Callers may count places: additions go last.
        return now[: len(then)] == then
    if fact == "required":
        return set(now) <= set(then)
    return set(then) <= set(now) if isinstance(then, list) else then == now


def takes_its_fields(facts):
    """Whether `cls(*dataclasses.astuple(instance))` works."""
    return "fields" in facts and facts["fields"] == facts.get("positional")


def breaks(released, today):
    """In words, all that would stop a program written against the release."""
    found = [f"{name} is gone" for name in released if name not in today]
    for name in released.keys() & today.keys():
        for fact, then in released[name].items():
            now = today[name].get(fact, [])
            if not is_kept(fact, then, now):
                found.append(f"{name}: {fact} was {then}, and is {now}")
        if takes_its_fields(released[name]) and not takes_its_fields(today[name]):
            found.append(f"{name}: it no longer takes its own astuple()")
    return sorted(found)


def write(path, parts):
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in parts.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record():
    """Freeze the interface, the C++ programs and the stored files, under the commit's name."""
    import stored  # This file runs as a script, beside that one.

    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=ROOT, text=True)
    parts, folder = describe(), HERE / commit.strip()
    folder.mkdir()
    write(folder / "interface.json", parts)
    shutil.copy(ROOT / "examples/cpp/control_loop.cpp", folder)
    for program in HERE.glob("next/*.cpp"):
        program.rename(folder / program.name)
    stored.record(folder)
    print(f"Recorded {len(parts)} parts of the interface in {folder}")


if __name__ == "__main__":
    record()
