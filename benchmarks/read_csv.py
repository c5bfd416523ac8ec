"""Time and memory of `read_runs` on a CSV of a million rows, beside `pandas.read_csv`.

    python benchmarks/read_csv.py [--rows N] [--repeats N] [--case NAME]

Each reader runs in a process of its own, so that the peak memory is its own, imports included.
Times are the least CPU time of the repeats. pandas is asked to parse the timestamps too. The last
lines time a table of three rows as it gets wider. Needs Linux or macOS.
"""

import argparse
import io
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

CASES = ("numbers", "train names", "timestamps", "names and timestamps", "decimal commas")
ROWS_A_TRAIN = 2000


def write(path, case, rows):
    """Trains sampled every second, one after another."""
    rng = np.random.default_rng(1)
    named, stamped = "names" in case, "timestamps" in case
    with path.open("w") as file:
        for start in range(0, rows, ROWS_A_TRAIN):
            time_s = np.arange(start, min(start + ROWS_A_TRAIN, rows))
            columns = {
                "time" if stamped else "t [s]": (
                    np.datetime64("2024-03-01T00:00:00") + time_s if stamped else time_s
                ),
                "x [km]": (50 + 50 * np.sin(time_s / 1200)).round(4),
                "P [kW]": rng.uniform(-3000, 8000, time_s.size).round(1),
            }
            if named:
                columns = {"train": np.full(time_s.size, f"IC {start // ROWS_A_TRAIN}")} | columns
            cells = zip(*(column.astype(str).tolist() for column in columns.values()), strict=True)
            text = "".join(",".join(row) + "\n" for row in [columns] * (start == 0) + list(cells))
            file.write(text.replace(",", ";").replace(".", ",") if "commas" in case else text)


def measure(reader, path, case, repeats):
    """CPU seconds, and the peak of the process in MB."""
    if reader == "pandas":
        from pandas import read_csv as read

        options = {"sep": ";", "decimal": ","} if "commas" in case else {}
        options |= {"parse_dates": ["time"]} if "timestamps" in case else {}
    else:
        from railphase import read_runs as read

        options = {}
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        read(path, **options)
        seconds.append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return min(seconds), peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def wide_seconds(columns):
    """CPU seconds to read, or to refuse, three rows of this many columns."""
    from railphase import read_runs

    headings = ["t [s]", "x [km]", "P [MW]", *(f"channel {n} [V]" for n in range(columns - 3))]
    rows = [headings, ["0"] * columns, ["1"] * columns]
    file = io.StringIO("\n".join(map(",".join, rows)))
    start = time.process_time()
    try:
        outcome = f"{len(read_runs(file))} run"
    except ValueError:
        outcome = "refused"
    return time.process_time() - start, outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--case", choices=CASES, action="append")
    arguments = parser.parse_args()
    print(f"{'case':22}{'railphase':>10}{'pandas':>9}{'ratio':>7}{'railphase':>11}{'pandas':>9}")
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.case or CASES:
            path = Path(folder) / "runs.csv"
            write(path, case, arguments.rows)
            results = []
            for reader in ("railphase", "pandas"):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    results += pool.submit(measure, reader, path, case, arguments.repeats).result()
            ours_s, ours_mb, theirs_s, theirs_mb = results
            print(
                f"{case:22}{ours_s:8.2f} s{theirs_s:7.2f} s{ours_s / theirs_s:7.2f}"
                f"{ours_mb:8.0f} MB{theirs_mb:6.0f} MB"
            )
    for columns in (4096, 8192, 16_384, 40_000):
        seconds, outcome = wide_seconds(columns)
        print(f"{columns:6,} columns{seconds:16.2f} s  {outcome}")


if __name__ == "__main__":
    main()
