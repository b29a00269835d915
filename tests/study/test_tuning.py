import json

import pandas as pd
import pytest

import ssap
from ssap.study.tuning import tune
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
