"""The commands and their options. Each loads what it needs, so that --help is quick."""

from __future__ import annotations

import errno
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from railphase import __version__
from railphase._system import command_line
from railphase.cli._text import printable

_EXAMPLE = Path(__file__).with_name("example")


def invoke(argv: Sequence[str] | None) -> int:
    """Run a command and return its exit status."""
    try:
        return int(_railphase.main(argv, prog_name="railphase", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        raise KeyboardInterrupt from None


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="%(prog)s %(version)s")
def _railphase() -> None:
    """Power dispatch studies for AC railways fed by converter substations.

    Start with: railphase init demo && railphase run demo/study.toml
    """


Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _all_of(*parameters: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for parameter in reversed(parameters):
            command = parameter(command)
        return command

    return decorate


def _study_options(default_folder: str, *, several: bool = False) -> Decorator:
    """The argument and the options that every kind of study takes."""
    name, count = ("study_files", -1) if several else ("study_file", 1)
    return _all_of(
        click.argument(name, nargs=count, required=True, type=click.Path(path_type=Path)),
        click.option(
            "-o",
            "--out",
            type=click.Path(path_type=Path),
            metavar="FOLDER",
            help=f"Where the results go. By default NAME-{default_folder} beside NAME.toml.",
        ),
        click.option("--xlsx", is_flag=True, help="Also write the tables as one workbook."),
        click.option(
            "--overwrite", is_flag=True, help="Replace files even if railphase did not write them."
        ),
        click.option(
            "--threads",
            type=click.IntRange(min=1),
            metavar="N",
            help="Threads to use. By default, one a core.",
        ),
    )


_seed_option = click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", help="In place of the file's."
)
_long_work_options = _all_of(
    _seed_option,
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster of this scheduler, such as tcp://127.0.0.1:8786.",
    ),
    click.option(
        "--checkpoint",
        type=click.Path(path_type=Path),
        metavar="FOLDER",
        help="Save progress here, and resume from what is here.",
    ),
)
_days_option = click.option(
    "--days", type=click.IntRange(min=1), metavar="N", help="Random days, in place of the file's."
)
_train_steps_option = click.option(
    "--train-steps", is_flag=True, help="Also write every train at every step."
)


def _locate(study_file: Path, out: Path | None, default_folder: str) -> tuple[Path, Path]:
    """The study file, which a folder may stand for, and the folder for its results."""
    path = study_file / "study.toml" if study_file.is_dir() else study_file
    if not path.exists():
        raise ValueError(
            f"there is no study file {path}: `railphase init FOLDER` writes an example"
        )
    return path, out or path.with_name(f"{path.stem}-{default_folder}")


def _run_long(command: Any, study_files: Sequence[Path], out: Path | None, **options: Any) -> int:
    paths, folders = zip(*(_locate(each, out, command) for each in study_files), strict=True)
    from railphase.cli._studies import run_long

    return run_long(command.replace("-", "_"), paths, folders[0], **options)


@_railphase.command("init")
@click.argument("folder", type=click.Path(path_type=Path), default=".")
def _init(folder: Path) -> None:
    """Write a commented, working example into FOLDER.

    No file is ever replaced.
    """
    sources = sorted(path for path in _EXAMPLE.iterdir() if path.suffix in (".toml", ".csv"))
    for source in sources:
        if (folder / source.name).exists():
            cause = "this exists already, and init replaces nothing: choose another folder"
            raise FileExistsError(errno.EEXIST, cause, str(folder / source.name))

    written = _copy_all(sources, folder)
    click.echo(printable(f"Wrote {', '.join(path.name for path in written)} into {folder}"))
    command = command_line(["railphase", "run", (folder / "study.toml").as_posix()])
    click.echo(printable(f"Next: {command}"))


def _copy_all(sources: Sequence[Path], folder: Path) -> list[Path]:
    """Copy every file into the folder or, on a failure, none."""
    if folder.is_file():
        raise NotADirectoryError(errno.ENOTDIR, "this is a file, not a folder", str(folder))
    folder.mkdir(parents=True, exist_ok=True)
    written: list[Path] = []
    try:
        for source in sources:
            with (folder / source.name).open("xb") as file:
                written.append(folder / source.name)
                file.write(source.read_bytes())
    except BaseException:
        for path in written:
            path.unlink()
        raise
    return written


@_railphase.command("run")
@_study_options("results")
@_train_steps_option
def _run(study_file: Path, out: Path | None, **options: Any) -> None:
    """Simulate the line and timetable of STUDY_FILE.

    Prints a summary, and writes tables and one HTML report.
    """
    paths = _locate(study_file, out, "results")
    from railphase.cli._studies import run_simulation

    run_simulation(*paths, **options)


@_railphase.command("monte-carlo")
@_study_options("monte-carlo")
@click.option(
    "--samples",
    type=click.FloatRange(min=1),
    metavar="N",
    help="Samples, such as 1e7, in place of the study file's.",
)
@_long_work_options
def _monte_carlo(study_file: Path, out: Path | None, **options: Any) -> None:
    """Dispatch random traffic on the line of STUDY_FILE, and judge each converter.

    Prints a summary, and writes tables and one HTML report.
    """
    _run_long("monte-carlo", [study_file], out, **options)


@_railphase.command("check")
@_study_options("check")
@_days_option
@click.option("--no-outages", is_flag=True, help="Check only the line as it is given.")
@_long_work_options
def _check(study_file: Path, out: Path | None, no_outages: bool, **options: Any) -> int:
    """Hold STUDY_FILE against its criteria, over random days.

    Checks the whole line, and the line with each substation out. Prints the verdict and the rating
    that each converter needs, and writes tables and one HTML report.

    The exit status is 0 if the design passes, 3 if it fails, 4 if the days are too few to tell,
    and 1 or 2 if the study could not run.
    """
    return _run_long("check", [study_file], out, outages=False if no_outages else None, **options)


@_railphase.command("replay")
@_study_options("replay")
@click.option(
    "--day", type=click.IntRange(min=0), required=True, metavar="N", help="Its number, from 0."
)
@click.option("--without", metavar="NAME", help="Take this substation out.")
@_seed_option
@_train_steps_option
def _replay(study_file: Path, out: Path | None, **options: Any) -> None:
    """Simulate one random day of STUDY_FILE, as `check` met it.

    Prints and writes what `run` does.
    """
    paths = _locate(study_file, out, "replay")
    from railphase.cli._studies import run_replay

    run_replay(*paths, **options)


@_railphase.command("compare")
@_study_options("compare", several=True)
@_days_option
@_long_work_options
def _compare(study_files: Sequence[Path], out: Path | None, **options: Any) -> None:
    """Set STUDY_FILES side by side, on the same random days.

    The first is the base: it gives the days, the seed and the default folder, and each other one
    is held against it. Prints the differences, and writes tables and one HTML report.
    """
    if len(study_files) < 2:
        raise click.UsageError("Give two study files or more.")
    _run_long("compare", study_files, out, **options)
