"""The commands and their options. Each loads what it needs, so that --help is quick."""

from __future__ import annotations

import errno
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from railphase import __version__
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


def _study_options(default_folder: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """The argument and the options that both kinds of study take."""
    parameters = [
        click.argument("study_file", type=click.Path(path_type=Path)),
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
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for parameter in reversed(parameters):
            command = parameter(command)
        return command

    return decorate


def _locate(study_file: Path, out: Path | None, default_folder: str) -> tuple[Path, Path]:
    """The study file, which a folder may stand for, and the folder for its results."""
    path = study_file / "study.toml" if study_file.is_dir() else study_file
    if not path.exists():
        raise ValueError(
            f"there is no study file {path}: `railphase init FOLDER` writes an example"
        )
    return path, out or path.with_name(f"{path.stem}-{default_folder}")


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
    click.echo(printable(f"Next: railphase run {shlex.quote((folder / 'study.toml').as_posix())}"))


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
@click.option("--train-steps", is_flag=True, help="Also write every train at every step.")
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
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="In place of the file's.")
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster of this scheduler, such as tcp://127.0.0.1:8786.",
)
@click.option(
    "--checkpoint",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Save progress here, and resume from what is here.",
)
def _monte_carlo(study_file: Path, out: Path | None, **options: Any) -> None:
    """Dispatch random traffic on the line of STUDY_FILE, and judge each converter.

    Prints a summary, and writes tables and one HTML report.
    """
    paths = _locate(study_file, out, "monte-carlo")
    from railphase.cli._studies import run_monte_carlo

    run_monte_carlo(*paths, **options)
