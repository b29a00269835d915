"""A report with external results, features and an export, from the command line."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ssap
from ssap import InputError, analysis
from ssap.cli.app import main
from tests.analysis.test_report import Page
from tests.builders import instance, product

ODD = r"=SUM(1) <b>$x_{ & 50%"
EXPERIMENT = {
    "instances": [
        "paper:p10_l250",
        "paper:p10_l750",
        {"source": instance([product(height=99)]), "name": "too tall"},
    ],
    "repeats": 3,
    "base": {"algorithm": "paper", "evaluations": 120, "stall_generations": 0},
    "variant": [{"name": "../up"}, {"name": "random", "algorithm": "random_search"}],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    ssap.run_experiment(EXPERIMENT, folder)
    optima = analysis.load_gaps(folder).groupby("instance").reference.first().dropna()
    optima.rename(ODD).to_csv(folder / "theirs.csv")
    pd.concat([0.99 * optima, pd.Series({"p99": 1})]).to_csv(
        folder / "best.csv", index_label="instance", header=["best known"]
    )
    options = {"--external": "theirs.csv", "--best-known": "best.csv", "--iohprofiler": "ioh"}
    given = [f"{option}={folder / name}" for option, name in options.items()]
    with pytest.raises(SystemExit) as stop:
        main(["report", str(folder), "--targets", "5,0.5%", *given])
    assert not stop.value.code
    return folder


def test_external_results_are_marked_everywhere_and_stay_text(folder):
    page, files = Page(folder / "report.html"), folder / "report"
    text = " ".join(page.texts)
    assert f"Compared by instance, “{ODD} (external)” has a lower mean gap" in text
    assert "Gaps are to an external table of best known values on 2 instances" in text
    assert "row 4: the experiment has no instance “p99”" in text
    assert str(folder) not in text
    assert f"{ODD} (external)" in page.texts
    for name in "external", "external_pairs", "trends":
        assert f"'{ODD} (external)," in (files / f"{name}.csv").read_text()
        latex = (files / f"{name}.tex").read_text().replace(r"\allowbreak{}", "")
        assert r"\textless{}b\textgreater{}\$x\_\{ \& 50\% (external)" in latex
    assert set(pd.read_csv(files / "ert.csv").target) == {5, 0.5}
    assert "With 2 instances, no trend can be told from chance" in text


def test_features_are_stored_and_read_back(folder, tmp_path):
    features = analysis.load_features(folder)
    assert list(features.family) == ["paper:p10_l250", "paper:p10_l250", "too tall"]
    assert features.tightness.iloc[0] == pytest.approx(3 * features.tightness.iloc[1])
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("instances"))
    assert analysis.load_features(copy).equals(features)
    (copy / "features.json").write_text('{"instances": {"a": 1}}')
    with pytest.raises(InputError, match="is damaged; delete it"):
        analysis.load_features(copy)


def test_a_folder_of_the_first_release_gets_its_features(tmp_path):
    old = shutil.copytree(Path(__file__).with_name("results_0_1"), tmp_path / "old")
    features = analysis.load_features(old)
    assert set(features.index) == set(ssap.load_results(old).instance)
    assert features.notna().all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--external", "missing.csv"], "missing.csv"),
        (["--targets", "5;1"], "should look like 5,1,0.1"),
        (["--iohprofiler", Path(__file__).parent], "is not empty"),
    ],
)
def test_bad_options_get_a_message(folder, cli, options, message):
    code, _, err = cli("report", folder, *options)
    assert code == 2
    assert message in err


def test_the_export_has_each_run_from_its_first_evaluation_to_its_last(folder):
    runs = analysis.load_gaps(folder).groupby(["configuration", "instance"])
    files = list((folder / "ioh").glob("*/*.json"))
    assert len(files) == 4
    for path in files:
        about = json.loads(path.read_text())
        own = runs.get_group((about["algorithm"]["name"], about["function_name"]))
        (scenario,) = about["scenarios"]
        assert scenario["dimension"] == 10
        assert [run["evals"] for run in scenario["runs"]] == list(own.evaluations)
        assert [run["best"]["y"] for run in scenario["runs"]] == list(own.profit)
        _, *blocks = (path.parent / scenario["path"]).read_text().split("evaluations raw_y gap\n")
        for block, run in zip(blocks, own.itertuples(), strict=True):
            evaluations, scores, _ = np.loadtxt(block.splitlines(), unpack=True)
            assert (evaluations[0], evaluations[-1], scores[-1]) == (1, run.evaluations, run.profit)
            assert (np.diff(evaluations) > 0).all()
            assert (np.diff(scores) >= 0).all()


def test_a_run_with_no_plan_is_exported_below_every_plan(folder, tmp_path):
    runs = analysis.load_gaps(folder).query("instance == 'paper:p10_l250' and variant == 'random'")
    runs = analysis.add_gaps(runs.assign(profit=runs.profit.where(runs.repeat > 1)))
    (data,) = analysis.export_iohprofiler(folder, runs, tmp_path).glob("*/*/*.dat")
    assert data.read_text().splitlines()[1:3] == ["1 0.0 100.0", "120 0.0 100.0"]


def test_iohinspector_reads_the_export_and_gets_our_running_times(folder):
    ioh = pytest.importorskip("iohinspector")
    manager = ioh.DataManager()
    manager.add_folder(str(folder / "ioh"))
    data = manager.load(monotonic=False, include_meta_data=True)
    runs = analysis.load_gaps(folder).dropna(subset="gap")
    traces = analysis.load_traces(folder, runs)
    assert manager.n_runs == len(runs)
    for (name, function), own in runs.groupby(["configuration", "instance"]):
        theirs = data.filter(algorithm_name=name, function_name=function)
        assert list(theirs.to_pandas().groupby("run_id").raw_y.max()) == list(own.profit)
        low, high = own.profit.min() * 0.9 + 1e-4, own.profit.max() - 1e-4
        found = ioh.aggregate_running_time(
            theirs, f_min=low, f_max=high, scale_f_log=False, maximization=True
        )
        targets = 100 - 100 * found.raw_y / own.reference.iloc[0]
        ours = analysis.ert_table(
            traces.merge(own[["configuration", "instance", "repeat"]]), own, targets=targets
        )
        assert list(ours.reached) == list(found.success_count)
        assert list(ours.ert_evaluations) == pytest.approx(list(found.ERT))
