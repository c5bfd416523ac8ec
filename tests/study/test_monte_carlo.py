import dataclasses
import datetime
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import railphase as rp
from railphase.cli import main
from railphase.study import Varying, load_study
from support.studies import RUN, SMALL, TWO_CLUSTERS, write_study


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
    assert list(result.to_dataframes())[:4] == ["statuses", "substations", "quantities", "notes"]
    assert result.whole == rp.WholeLineSummary.load(by_command / "line.npz")
    assert "500 random instants" in repr(result)
    assert "S4: OK " in repr(result)


def test_progress_counts_through_all_clusters_on_an_executor(tmp_path):
    study, seen = load_study(write_study(tmp_path, TWO_CLUSTERS)), []
    with ThreadPoolExecutor(1) as pool:
        result = study.monte_carlo(samples=300, executor=pool, progress=lambda *p: seen.append(p))
    assert seen == [(300, 1800), (600, 1800), (1200, 1800), (1800, 1800)]
    assert result.summaries == study.monte_carlo(samples=300).summaries


def test_a_result_never_replaces_an_input_of_its_study(tmp_path):
    run = "time [s],position [km],power [MW]\n0,0,4\n100,5,4\n"
    text = SMALL.replace(RUN, "[[run]]\nfile = 'notes.csv'")
    study = load_study(write_study(tmp_path, text, {"notes.csv": run}))
    for write in study.check_folder, study.simulate().write, study.monte_carlo(samples=9).write:
        with pytest.raises(FileExistsError, match="would replace this input"):
            write(tmp_path, overwrite=True)
    assert (tmp_path / "notes.csv").read_text() == run


@pytest.mark.parametrize(
    ("top", "bottom", "message"),
    [
        (
            "",
            "mode = 'pdm'\nratio = 1\nzone = 1",
            r"\[monte_carlo\], for the cluster S4: .*has one zone",
        ),
        ("", "samples = 1e16", r"\[monte_carlo\]: samples is 1e\+16"),
        ("", "load_factor = 95", r"\[monte_carlo\]: load_factor"),
        ("", "random = { trains_per_zone = [1, 2] }", r"random\], for the cluster S4"),
        ("start = '12:00'", "", "start: 12:00:00 is after the last run's end"),
        ("start = '00:10'\nend = '00:05'", "", "end: 00:05:00 is before the start"),
    ],
)
def test_a_mistake_is_named_with_file_and_key_before_any_work(tmp_path, top, bottom, message):
    path, seen = write_study(tmp_path, f"{top}\n{TWO_CLUSTERS}[monte_carlo]\n{bottom}"), []
    study = load_study(path)
    with pytest.raises(ValueError, match=message) as caught:
        study.monte_carlo(progress=lambda *p: seen.append(p))
    assert str(caught.value).startswith(f"{path}: ")
    assert seen == []


def test_a_later_clusters_checkpoint_is_checked_before_any_work(tmp_path):
    study, saved = load_study(write_study(tmp_path, TWO_CLUSTERS)), tmp_path / "saved"
    first = study.monte_carlo(samples=300, checkpoint=saved)
    (saved / "checkpoint-cluster-1.npz").unlink()
    with pytest.raises(ValueError, match=r"cluster-2\.npz belongs to another study"):
        study.monte_carlo(samples=300, seed=2, checkpoint=saved)
    assert not (saved / "checkpoint-cluster-1.npz").exists()
    assert study.monte_carlo(samples=300, checkpoint=saved).summaries == first.summaries


def test_a_variant_takes_what_simulate_takes_and_reports_its_runs_notes(tmp_path):
    study = load_study(write_study(tmp_path, TWO_CLUSTERS))
    days = [datetime.datetime(2024, 5, day, 12) for day in (2, 3)]
    hour = datetime.timedelta(hours=1)
    runs = [
        rp.Run([noon, noon + hour], [0, 120], mw, notes="a.csv: read as kW.")
        for noon, mw in zip(days, (9, 2), strict=True)
    ]
    variant = dataclasses.replace(study, runs=runs, mode=rp.FixedAngle(0), start_s=days[1])
    result = variant.monte_carlo(samples=300)
    assert 1.9 < result.summaries["S2"].max("adjustable_mw") < 2.01
    assert result.notes.count("a.csv: read as kW.") == 1
    assert "a.csv: read as kW." in result.write(tmp_path / "out")[0].read_text("utf-8")


def test_the_tables_say_which_circulation_they_show(tmp_path):
    study = load_study(write_study(tmp_path, TWO_CLUSTERS))
    quantities = study.monte_carlo(samples=50).to_dataframes()["quantities"]
    marked = quantities.quantity[quantities.circulation == "worse zone"]
    assert set(marked) == {"active_circulation_mw", "reactive_circulation_mvar"}
    tables = study.simulate().to_dataframes()
    assert {*tables["clusters"].circulation, *tables["steps"].circulation} == {"sum of zones"}


@pytest.mark.parametrize("first", ["neutral", "adjustable"])
def test_a_train_at_any_substation_is_fed_once(tmp_path, first):
    study = load_study(write_study(tmp_path, f"{TWO_CLUSTERS}[line]\nfirst = '{first}'"))
    runs = [rp.Run([0, 60], km, 2**n) for n, km in enumerate(study.line.substations_km)]
    summaries = dataclasses.replace(study, runs=runs).monte_carlo(samples=5).summaries
    fed_mw = [float(each.worst("loss_mw").p_mw[0].sum()) for each in summaries.values()]
    assert fed_mw == ([7, 8] if first == "neutral" else [3, 12])


def test_one_bar_runs_through_all_stages_and_resumes_where_they_were(tmp_path, capsys):
    study, saved = load_study(write_study(tmp_path, TWO_CLUSTERS)), tmp_path / "saved"
    first = study.monte_carlo(samples=300, progress=True, checkpoint=saved)
    bar = capsys.readouterr().err
    assert (bar.count("\n"), bar.count("100% of 1,800"), "left" in bar) == (1, 1, True)
    (saved / "checkpoint-no-control.npz").unlink()
    seen = []
    again = study.monte_carlo(samples=300, progress=lambda *p: seen.append(p[0]), checkpoint=saved)
    assert seen == [1200, 1200, 1200, 1800]
    assert (again.whole, again.no_control) == (first.whole, first.no_control)


def test_no_control_has_the_same_draws_and_each_substations_own_voltage(tmp_path):
    text = TWO_CLUSTERS.replace("version = 1", "version = 2") + "[limits]\nvoltage_kv = [27, 28]"
    study = dataclasses.replace(load_study(write_study(tmp_path, text)), mode=rp.FixedAngle(2))
    result, traffic = study.monte_carlo(samples=300), rp.TimetableTraffic(study.runs)
    assert result.no_control == rp.monte_carlo_line(
        study.line, traffic, rp.FixedAngle(0), None, 300
    )
    assert result.whole.min("voltage_kv[S2]") > result.no_control.max("voltage_kv[S2]") == 27.5


def test_a_cluster_that_no_run_reaches_may_have_any_mode(tmp_path):
    study = load_study(write_study(tmp_path, TWO_CLUSTERS.replace("to_km = 120", "to_km = 70")))
    series = Varying(rp.PowerDistribution, rp.TimeSeries([0, 2000], [2, 3]), zone=1)
    result = dataclasses.replace(study, mode=[rp.MaxConsumption(), series]).monte_carlo(samples=9)
    assert (list(result.summaries), result.whole.modes[1]) == (["S2"], rp.PowerDistribution(2))
