"""What Windows, macOS and musl do differently, as far as any system can show it."""

import errno
import io
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import railphase as rp
from railphase import _system
from railphase._report.files import folder
from railphase.cli import main
from support.studies import TWO_CLUSTERS, write_study


@pytest.fixture
def held_open(monkeypatch):
    """Acts as Windows. Maps a file's name to how often moving it is refused from now on."""
    refusals, replace = {}, Path.replace

    def replace_unless_open(source, target):
        for name in {source.name, target.name}:
            if refusals.get(name):
                refusals[name] -= 1
                raise PermissionError(errno.EACCES, "in use", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(_system, "_PAUSES_S", [0, 0, 0])
    for module in _system, folder:
        monkeypatch.setattr(module, "WINDOWS", True)
    return refusals


def test_a_file_is_replaced_once_a_virus_scanner_lets_go(tmp_path, held_open):
    path = tmp_path / "summary.npz"
    first, second = (
        rp.monte_carlo(rp.Cluster(), rp.RandomTraffic(), rp.MaxConsumption(), samples=n, seed=1)
        for n in (10, 20)
    )
    held_open[path.name] = 3
    first.save(path)
    held_open[path.name] = 4
    with pytest.raises(PermissionError, match=r"summary\.npz"):
        second.save(path)
    assert rp.Summary.load(path) == first
    assert list(tmp_path.iterdir()) == [path]


def test_a_table_open_in_a_spreadsheet_is_named_before_the_study_runs(
    tmp_path, held_open, monkeypatch, capsys
):
    command = ["run", str(write_study(tmp_path, TWO_CLUSTERS))]
    held_open["steps.csv"] = 2
    assert main(command) == 0
    held_open["steps.csv"] = 100
    monkeypatch.delattr(rp.study.Study, "simulate")
    assert main(command) == 1
    assert "steps.csv: cannot replace this: close any program" in capsys.readouterr().err


def test_results_are_written_where_they_inherit_the_folders_access_rights(tmp_path):
    (tmp_path / "usual").mkdir()
    (written,) = folder.write_together(
        tmp_path, {"mode": lambda path: path.write_text(str(path.parent.stat().st_mode))}
    )
    assert int(written.read_text()) == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize(("windows", "quote"), [(True, '"'), (False, "'")])
def test_a_suggested_command_is_quoted_for_the_shell(tmp_path, monkeypatch, capsys, windows, quote):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_system, "WINDOWS", windows)
    assert main(["init", "R&D"]) == 0
    assert f"railphase run {quote}R&D/study.toml{quote}\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("encoding", "command"),
    [("cp1252", ["run"]), ("cp932", ["monte-carlo", "--samples=50"]), ("ascii", ["check"])],
)
def test_output_is_redirected_in_a_code_page(tmp_path, monkeypatch, encoding, command):
    text = TWO_CLUSTERS.replace("version = 1", "version = 2") + "[days]\ncount = 2\n"
    path = write_study(
        tmp_path, text.replace("position_km = 40", 'position_km = 40\nname = "Łask"')
    )
    redirected = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", redirected)
    assert main([*command, str(path), "--out", str(tmp_path / "out")]) in (0, 4)
    printed = redirected.buffer.getvalue().decode(encoding)
    assert "?ask" in printed
    assert "?" not in printed.replace("?ask", "")
    assert "Łask" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("kernel", rp.build_info()["kernels"])
def test_the_core_fits_a_small_stack(kernel):
    # A thread has 1 MiB on Windows, 512 KiB on macOS, and with musl this.
    code = """
        import threading, numpy as np, railphase as rp

        def solve():
            rng = np.random.default_rng(0)
            p_mw = rng.uniform(-1, 2, (200, 8)) * rng.uniform(0, 30, (200, 1))
            trains = rp.Trains(rng.uniform(0, 80, p_mw.shape), p_mw, 0.3, np.arange(8) % 2)
            for cluster in rp.Cluster(tracks=2), rp.Cluster(tracks=2, posts_km=[20, 60]):
                for voltage_kv in None, (27, 28):
                    limits = rp.Limits(reactive_mvar=0.2, adjustable_mva=30, voltage_kv=voltage_kv)
                    print(*rp.dispatch(cluster, trains, rp.PowerDistribution(2), limits).status)

        threading.stack_size(128 * 1024)
        threading.Thread(target=solve).start()
    """
    command = [sys.executable, "-c", textwrap.dedent(code)]
    statuses = subprocess.check_output(command, env=os.environ | {"RAILPHASE_KERNEL": kernel})
    assert len(statuses.split()) == 800
    assert set(map(int, statuses.split())) == set(rp.Status)
