import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import railphase as rp
from railphase.cli import main
from railphase.study import load_study
from support.studies import RUN, SMALL, write_study

# Two clusters, the second with one zone.
TWO_CLUSTERS = SMALL.replace("[control]", "[[substation]]\nposition_km = 120\n[control]").replace(
    "to_km = 80", "to_km = 120"
)


def test_python_writes_what_the_command_writes(tmp_path):
    path = write_study(tmp_path, TWO_CLUSTERS)
    assert main(["monte-carlo", str(path), "--samples", "500", "--seed", "3"]) == 0
    result = load_study(path).monte_carlo(samples=500, seed=3)
    written = pickle.loads(pickle.dumps(result)).write(tmp_path / "python")
    by_command = tmp_path / "study-monte-carlo"
    assert {path.name: path.read_bytes() for path in written} == {
        path.name: path.read_bytes() for path in by_command.iterdir()
    }
    assert result.summaries["S4"] == rp.Summary.load(by_command / "cluster-2.npz")
    assert list(result.to_dataframes()) == ["statuses", "substations", "quantities", "notes"]
    assert "500 samples a cluster" in repr(result)
    assert "S4: OK " in repr(result)


def test_progress_counts_through_all_clusters_on_an_executor(tmp_path):
    study, seen = load_study(write_study(tmp_path, TWO_CLUSTERS)), []
    with ThreadPoolExecutor(1) as pool:
        result = study.monte_carlo(samples=300, executor=pool, progress=lambda *p: seen.append(p))
    assert seen == [(300, 600), (600, 600)]
    assert result.summaries == study.monte_carlo(samples=300).summaries


def test_a_result_never_replaces_an_input_of_its_study(tmp_path):
    run = "time [s],position [km],power [MW]\n0,0,4\n100,5,4\n"
    text = SMALL.replace(RUN, "[[run]]\nfile = 'notes.csv'")
    study = load_study(write_study(tmp_path, text, {"notes.csv": run}))
    for write in study.check_folder, study.simulate().write, study.monte_carlo(samples=9).write:
        with pytest.raises(FileExistsError, match="would replace this input"):
            write(tmp_path, overwrite=True)
    assert (tmp_path / "notes.csv").read_text() == run
