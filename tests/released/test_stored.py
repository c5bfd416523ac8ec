"""What a release stored still opens, and its checkpoints resume."""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

import railphase as rp
from railphase._sampling.line.job import LineJob
from railphase.study import Days, compare, load_study
from released import stored

ARCHIVES = sorted(Path(__file__).parent.glob("*/stored.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.parent.name)
def folder(request, tmp_path):
    with tarfile.open(request.param) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / member.name).parent.mkdir(exist_ok=True)
            with (tmp_path / member.name).open("wb") as file:
                shutil.copyfileobj(archive.extractfile(member), file)
    return tmp_path


@pytest.fixture
def study(folder):
    return load_study(folder / "study.toml")


def resumed(run, **options):
    """The result, and how much of its work the checkpoint held."""
    reports = []
    return run(**options, progress=lambda done, total: reports.append((done, total))), reports[0]


def assert_close(ours, theirs):
    for name in "peak_mva", "lowest_kv", "grid_import_mwh", "mean_5min_mva":
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-3)


def test_days_open_and_resume(folder, study):
    assert_close(Days.load(folder / "days.npz"), study.simulate_days(days=stored.DAYS))
    days, progress = resumed(study.simulate_days, checkpoint=folder / "days.npz")
    assert progress == (stored.DAYS, 4)
    assert_close(days, study.simulate_days())


def test_a_check_resumes(folder, study):
    check, (done, _) = resumed(study.check, checkpoint=folder / "check")
    assert done >= len(check.cases) * stored.DAYS
    fresh = study.check()
    for without in None, "Brook", "Dale":
        assert_close(check.days(without), fresh.days(without))
    for ours, theirs in zip(check.control_gain, fresh.control_gain, strict=True):
        assert ours.base == pytest.approx(theirs.base, abs=1e-4)


def test_a_comparison_resumes(folder, study):
    comparison, (done, _) = resumed(compare, studies=[study, study], checkpoint=folder / "compare")
    assert done >= 2 * stored.DAYS
    assert_close(comparison.checks[1].days(), study.simulate_days())


def test_monte_carlo_resumes(folder, study):
    assert (
        rp.WholeLineSummary.load(folder / "monte-carlo/checkpoint-no-control.npz").samples == 2**14
    )
    ours, (done, _) = resumed(study.monte_carlo, checkpoint=folder / "monte-carlo")
    # The clusters resume. In each whole line a stub took a converter past its rating unnoticed.
    assert done == 2 * 16400
    fresh = study.monte_carlo()
    for summary, expected in (ours.whole, fresh.whole), (ours.no_control, fresh.no_control):
        assert (summary.samples, summary.counts) == (16400, expected.counts)
        assert summary.mean("loss_mw") == pytest.approx(expected.mean("loss_mw"), abs=1e-5)


def test_summaries_open_and_their_folder_is_known_as_ours(folder, study):
    whole = rp.WholeLineSummary.load(folder / "results/line.npz")
    cluster = rp.Summary.load(folder / "results/cluster-2.npz")
    fresh = study.monte_carlo(samples=50)
    assert (whole.line, cluster.cluster) == (study.line, study.line.clusters[1])
    for ours, theirs in (whole, fresh.whole), (cluster, fresh.summaries["Dale"]):
        np.testing.assert_allclose(ours.to_dataframe(), theirs.to_dataframe(), atol=1e-3)
    assert fresh.write(folder / "results")[0] == folder / "results/report.html"


@pytest.mark.parametrize("spelling", stored.SPELLINGS)
def test_days_resume_however_their_limits_were_spelled(folder, spelling):
    options = {"limits": stored.SPELLINGS[spelling], "days": 3}
    file = folder / f"limits-{spelling}.npz"
    assert resumed(stored.days_from_python, checkpoint=file, **options)[1] == (stored.DAYS, 3)


def test_a_whole_line_resumes_unless_its_samples_are_stale(folder, study, monkeypatch):
    monkeypatch.setattr(LineJob, "is_stale", lambda *_: False)
    _, (done, _) = resumed(study.monte_carlo, checkpoint=folder / "monte-carlo")
    assert done >= 4 * 16400
