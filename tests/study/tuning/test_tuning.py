import json
import tarfile
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import ssap
import ssap.analysis
from benchmarks.tuners import TUNERS
from benchmarks.tuning_target import SCENARIOS, TRAINING
from experiments import tuning_ranges
from ssap.study.experiment.loading import load_experiment
from ssap.study.tuning.tuner import tune
from tests.builders import instance, product

TOML = """
instances = ["paper:p20_l625"]
[base]
algorithm = "paper"
seed = 7
[grid]
generations = [0, 6]
selection = ["roulette", "tournament"]
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "tune.toml").write_text(TOML)
    return path


@pytest.mark.usefixtures("blank_figures")
def test_the_winner_is_confirmed_on_fresh_seeds_and_solve_takes_its_file(file, tmp_path, cli):
    # A population that never evolves is the planted loser.
    file.write_text(TOML.replace("seed = 7", "seed = 7\ngenerations = 0"))
    out = tmp_path / "out"
    code, text, _ = cli("tune", file, "--out", out, "--budget", 70)
    assert code == 0
    assert "winner: generations=6" in text
    assert any("untuned" in line and line.endswith(": better") for line in text.splitlines())
    raced, confirmed = ssap.load_results(out), ssap.load_results(out / "confirmation")
    assert len(raced) + len(confirmed) <= 70
    assert not set(raced.seed) & set(confirmed.seed)
    assert list(pd.read_csv(out / "race.csv").fate[2:]) == ["dropped"] * 2

    assert cli("solve", "paper:p10_l500", "--config", out / "best.toml", "--out", out / "p")[0] == 0
    assert json.loads((out / "p" / "plan.json").read_text())["run"]["settings"]["generations"] == 6
    assert "seeds that the race never saw" in cli("report", out, "--exact-seconds", 0).out


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_an_interrupted_race_resumes_to_the_same_result_without_repeating_a_run(
    file, tmp_path, cli
):
    file.write_text(TOML.replace("seed = 7", "generations = 1"))
    done = []

    def watch(state):
        done.extend([state] * (state.finished > 0))
        if len(done) == 13 and state.finished:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tune(file, tmp_path / "resumed", budget=60, progress=watch)
    assert (
        "no confirmed winner yet" in cli("report", tmp_path / "resumed", "--exact-seconds", 0).out
    )
    resumed = tune(file, tmp_path / "resumed", budget=60, progress=watch)
    assert len(done) == resumed.runs
    tune(file, tmp_path / "parallel", budget=60, workers=2)
    for name in ("race.csv", "best.toml"):
        assert (tmp_path / "resumed" / name).read_text() == (
            tmp_path / "parallel" / name
        ).read_text()


def test_no_plan_means_no_winner(file, tmp_path, cli):
    ssap.save_instance(instance([product(height=99)]), tmp_path / "tall.json")
    file.write_text(TOML.replace("paper:p20_l625", "tall.json"))
    assert cli("tune", file, "--out", tmp_path / "out", "--budget", 40).code == 3
    assert not (tmp_path / "out" / "best.toml").exists()


@pytest.mark.parametrize(
    ("text", "budget", "message"),
    [
        (TOML, 33, "budget: should be at least 34 runs"),
        (TOML.split("[grid]")[0], 100, "has one configuration"),
        (TOML.replace("seed = 7", "") + "seed = [1, 2]", 100, "seed cannot be tuned"),
    ],
)
def test_what_cannot_be_raced_is_refused_before_any_run(file, tmp_path, cli, text, budget, message):
    file.write_text(text)
    code, _, err = cli("tune", file, "--out", tmp_path / "out", "--budget", budget)
    assert (code, message in err) == (2, True)
    assert not (tmp_path / "out").exists()


SPACE = """
instances = ["paper:p10_l375", "paper:p10_l500"]
test_instances = ["paper:p20_l500", "paper:p20_l625"]
[base]
algorithm = "tests.study.own_code:sampler"
sampler.draws = 1
[space]
sampler.draws = { low = 2, high = 40, log = true }
hup_f.on = [true, false]
"""


def test_the_winner_of_a_space_meets_the_defaults_on_the_test_instances(file, tmp_path, cli):
    file.write_text(SPACE)
    code, text, _ = cli("tune", file, "--out", out := tmp_path / "out", "--budget", 90)
    assert code == 0
    assert "fresh seeds of 2 test instances" in text
    raced, confirmed = ssap.load_results(out), ssap.load_results(out / "confirmation")
    assert set(raced.instance) == {"paper:p10_l375", "paper:p10_l500"}
    assert set(confirmed.instance) == {"paper:p20_l500", "paper:p20_l625"}
    assert (raced.evaluations == raced["sampler.draws"].fillna(1)).all()
    assert "defaults" in set(raced.variant)
    best = tomllib.loads((out / "best.toml").read_text())
    assert set(confirmed.evaluations) == {1, best["sampler.draws"]}
    assert cli("solve", "paper:p10_l500", "--config", out / "best.toml", "--out", out / "p")[0] == 0

    first, second, *_ = ssap.analysis.write_report(out, exact_seconds=0).conclusion
    assert first.startswith(
        "On 2 test instances that the tuner never saw, the winner is better than the defaults."
    )
    assert "mostly from sampler.draws" in second
    for name in "best_so_far", "importance", "parameter_effects", "path":
        assert (out / "report" / f"{name}.pdf").exists()

    stored = len(raced)
    assert tune(file, out, budget=130).runs <= 130
    assert stored < len(ssap.load_results(out)) <= 130 - len(confirmed)


@pytest.fixture
def released(tmp_path):
    """A sweep and two races that version 0.1.0 left, with their experiment file."""
    with tarfile.open(Path(__file__).with_name("folders_of_0.1.0.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.usefixtures("blank_figures")
def test_a_finished_race_of_the_first_release_keeps_its_winner(released, cli):
    folder, states = released / "finished", []
    assert "seeds that the race never saw" in cli("report", folder, "--exact-seconds", 0).out
    best = (folder / "best.toml").read_text()
    found = tune(released / "race.toml", folder, budget=50, progress=states.append)
    assert tomllib.loads(best) == {"format": "ssap-settings/1", **found.settings}
    assert not any(state.finished for state in states)


def test_unfinished_folders_of_the_first_release_go_on_from_their_runs(released):
    before = {name: ssap.load_results(released / name) for name in ("half", "sweep")}
    assert tune(released / "race.toml", released / "half", budget=60).runs <= 60
    assert len(ssap.run_experiment(released / "race.toml", released / "sweep")) == 24
    for name, rows in before.items():
        assert len(rows.merge(ssap.load_results(released / name))) == len(rows) > 0


@pytest.mark.parametrize("tuner", ["ssap", "random search"])
def test_the_benchmarks_tuners_keep_to_their_budget_and_training_instances(tuner):
    met = []

    def run(point, instance, seed):
        met.append(instance)
        return 10 * point["crossover_rate"]

    winner = TUNERS[tuner](SCENARIOS["rates"], run, [100], 1)[100]
    assert len(met) <= 100
    assert max(met) < TRAINING
    assert winner["crossover_rate"] < 0.3


@pytest.mark.parametrize("algorithm", ["paper", "hybrid"])
def test_the_studies_over_ranges_have_valid_spaces(algorithm):
    study = load_experiment(tuning_ranges.content_of(algorithm, quick=True), tuning=True)
    assert len(study.design.space) >= 10
