"""Writes a sample of each file that a release stores, for every later release to open."""

import contextlib
import shutil
import tempfile
from pathlib import Path

import railphase as rp
from railphase.study import load_study

STUDY = Path(__file__).with_name("study.toml")
DAYS = 2


def days_from_python(limits, **options):
    """Days whose arguments are spelled as only Python can spell them."""
    line = rp.Line([0, 30, 60, 90], voltage_kv=[27] * 4, impedance_ohm_per_km=rp.Loops(0.1 + 0.5j))
    runs = [
        rp.Run.constant_speed(0, 90, 200, 5),
        rp.Run.constant_speed(90, 0, 160, 3, start_s=100, track=1),
    ]
    mode = rp.PowerDistribution(1.5)
    return rp.simulate_days(line, runs, mode, limits, 60, measured_delay_s=[90, 0, 30], **options)


SPELLINGS = {"none": None, "default": rp.Limits(), "mixed": [None, rp.Limits()]}


def interrupt_the_last_run(done, total):
    # The last run has two clusters, and 16 samples after its first block.
    if 0 < total - done <= 2 * 16:
        raise KeyboardInterrupt


def record(release):
    """Into one archive in the release's folder, with the study file that they come from."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        study = load_study(shutil.copy(STUDY, folder))
        study.simulate_days(days=DAYS).save(folder / "days.npz")
        study.check(days=DAYS, checkpoint=folder / "check")
        rp.study.compare([study, study], days=DAYS, checkpoint=folder / "compare")
        study.monte_carlo(samples=50).write(folder / "results")
        with contextlib.suppress(KeyboardInterrupt):
            study.monte_carlo(
                checkpoint=folder / "monte-carlo", threads=1, progress=interrupt_the_last_run
            )
        for name, limits in SPELLINGS.items():
            days_from_python(limits, days=DAYS, checkpoint=folder / f"limits-{name}.npz")
        shutil.make_archive(release / "stored", "xztar", folder, owner="root", group="root")
