"""Commands that write one folder at the same time, or are killed while they do."""

import subprocess
import sys
import threading

import pytest

import railphase as rp
from railphase._report.files.folder import locked, write_together
from railphase._running.archive import _temporary_stem
from support.studies import standing

LINE = rp.Line([0, 40, 80], rating_mva=5)
# Dies without cleaning up, before the move whose number it is given.
KILLED = """
import itertools, os, pathlib, sys, railphase as rp
moves, replace = itertools.count(), pathlib.Path.replace
pathlib.Path.replace = lambda *to: os._exit(9) if next(moves) == int(sys.argv[2]) else replace(*to)
run = rp.Run([0, 600], 9, 8)
rp.simulate(rp.Line([0, 40, 80], rating_mva=5), run, rp.FixedAngle(0), step_s=10).write(sys.argv[1])
"""


@pytest.fixture(scope="module")
def sim():
    return rp.simulate(LINE, standing(9, 2, end_s=600), rp.FixedAngle(0), step_s=10)


def test_only_one_writer_is_in_a_folder_at_a_time(tmp_path):
    def count_up():
        for _ in range(15):
            with locked(tmp_path):
                later = str(int((tmp_path / "count").read_text()) + 1)
                write_together(tmp_path, {"count": lambda path, x=later: path.write_text(x)})

    (tmp_path / "count").write_text("0")
    writers = [threading.Thread(target=count_up) for _ in range(4)]
    for action in "start", "join":
        for writer in writers:
            getattr(writer, action)()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"count": "60"}


@pytest.mark.parametrize("move", [0, 3, 10])
def test_after_a_kill_no_report_stands_beside_other_tables_and_the_next_run_recovers(
    sim, tmp_path, move
):
    written = sim.write(tmp_path)
    before = [path.read_bytes() for path in written]
    killed = subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(move)], check=False)
    assert killed.returncode == 9
    assert not written[0].exists() or [path.read_bytes() for path in written] == before
    assert sim.write(tmp_path) == written
    assert set(tmp_path.iterdir()) == set(written)


def test_a_failed_write_names_its_file(tmp_path):
    def fail(_path):
        raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="No space left") as caught:
        write_together(tmp_path, {"steps.csv": fail})
    assert caught.value.filename == str(tmp_path / "steps.csv")


def test_a_checkpoint_removes_what_a_kill_left_of_it_alone(tmp_path):
    ours, other = (tmp_path / f"{_temporary_stem(tmp_path / n)}0.tmp" for n in ("a.npz", "b.npz"))
    for path in ours, other:
        path.touch()
    rp.simulate_days(
        LINE, standing(9, 2), rp.FixedAngle(0), None, 600, days=2, checkpoint=tmp_path / "a.npz"
    )
    assert (ours.exists(), other.exists()) == (False, True)
