"""Only what we wrote is replaced."""

import hashlib
import os
import zipfile
from pathlib import Path

import pytest

from railphase.study import load_study
from support.studies import write_study

# What release 2398897 left in one folder after both commands, without the report's pictures.
RELEASED = Path(__file__).parent / "data" / "results_without_digests.zip"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return load_study(write_study(tmp_path_factory.mktemp("study")))


@pytest.fixture
def released(tmp_path):
    with zipfile.ZipFile(RELEASED) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def refused(study, folder):
    """The file in the way of either kind of study, or None."""
    try:
        for monte_carlo in False, True:
            study.check_folder(folder, monte_carlo=monte_carlo, xlsx=True, train_steps=True)
    except FileExistsError as error:
        return Path(error.filename).name
    return None


def test_a_users_file_beside_or_in_place_of_ours_is_never_lost(study, tmp_path):
    study.simulate().write(tmp_path)
    sampled = study.monte_carlo(samples=50)
    (tmp_path / "quantities.csv").write_text("mine")
    with pytest.raises(FileExistsError, match=r"quantities\.csv"):
        sampled.write(tmp_path)
    assert (tmp_path / "quantities.csv").read_text() == "mine"

    (tmp_path / "quantities.csv").unlink()
    for path in sampled.write(tmp_path, xlsx=True):
        ours = path.read_bytes()
        path.write_bytes(ours.replace(b"e", b"E", 1))
        assert refused(study, tmp_path) == path.name
        path.write_bytes(ours)
    # The first study's tables are still known, although its report was replaced.
    assert refused(study, tmp_path) is None
    staying = [path.name for path in study.check_folder(tmp_path, monte_carlo=True, xlsx=True)]
    assert staying == ["clusters.csv", "energy.csv", "steps.csv", "trains.csv"]


def test_a_link_is_the_users_even_if_it_leads_nowhere(study, tmp_path):
    (tmp_path / "steps.csv").symlink_to(tmp_path / "absent")
    assert refused(study, tmp_path) == "steps.csv"


def test_the_releases_results_are_known_and_stay_known(study, released):
    assert refused(study, released) is None
    study.simulate().write(released)
    assert refused(study, released) is None


@pytest.mark.parametrize(
    "name", ["report.html", "trains.csv", "quantities.csv", "tables.xlsx", "cluster-1.npz"]
)
def test_a_users_file_among_the_releases_results_is_not_ours(study, released, name):
    (released / name).write_bytes(b"mine\r\n")
    assert refused(study, released) == name


def test_a_table_of_the_release_that_was_saved_later_is_not_ours(study, released):
    later_s = (released / "report.html").stat().st_mtime + 3600
    os.utime(released / "energy.csv", (later_s, later_s))
    assert refused(study, released) == "energy.csv"


@pytest.mark.parametrize(("version", "in_the_way"), [(1, None), (2, "report.html")])
def test_version_1_of_the_digests_is_read_and_a_later_one_is_not(
    study, tmp_path, version, in_the_way
):
    page = '<meta name="generator" content="railphase">'
    digest = hashlib.sha256(page.encode()).hexdigest()
    record = f'{{"sha256": {{"report.html": "{digest}"}}, "version": {version}}}'
    (tmp_path / "report.html").write_bytes(f"{page}\n<!-- railphase files: {record} -->\n".encode())
    assert refused(study, tmp_path) == in_the_way
