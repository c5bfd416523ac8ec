"""Redo the experiments of Li, Sun, Chen and Xia (arXiv 2407.15330): Figs. 5 to 8, and two tables.

    python examples/paper_figures --out figures

The pictures need matplotlib, which the extra `study` installs. docs/paper.md discusses the results.
"""

import argparse
from pathlib import Path

import experiments
import pictures


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("figures"), help="folder for the PNGs")
    folder = parser.parse_args().out
    print_table(*experiments.headline_table())
    print_table(*experiments.model_error_table())
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in pictures.FIGURES.items():
        pictures.save(draw, folder / name)
        print("wrote", folder / name)


if __name__ == "__main__":
    main()
