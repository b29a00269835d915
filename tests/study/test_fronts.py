"""Several objectives in experiments, reports and the tuner."""

import json
import signal

import numpy as np
import pandas as pd
import pytest

import ssap
from ssap.analysis import load_fronts, load_gaps, load_traces, write_report
from ssap.analysis.fronts import attained
from ssap.study.store import journal
from ssap.study.store.fronts import scale_of
from ssap.study.store.results import iter_runs
from ssap.study.tuning.checkpoint import read_checkpoint
from tests.parallel.processes import python, until
from tests.study.sweeps import stored_lines

OBJECTIVES = {"profit": "max", "facings": "min"}


def experiment(**changes):
    total = ssap.Total(name="facings", sum="facings")
    instance = ssap.load("paper:p10_l500").model_copy(update={"totals": (total,)})
    base = {"algorithm": "nsga2", "objectives": OBJECTIVES, "population_size": 8}
    grid = {"evaluations": [10, 150]}
    return {"instances": [instance], "repeats": 3, "base": base, "grid": grid} | changes


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    ssap.run_experiment(experiment(), out := tmp_path_factory.mktemp("fronts") / "out")
    return out


def area(points, best, worst):
    """The hypervolume of two objectives, strip by strip."""
    scaled = sorted(((np.array(points) - best) / (worst - best)).tolist())
    volume, lowest = 0, 1.1
    for x, y in scaled:
        volume += (1.1 - x) * max(lowest - y, 0)
        lowest = min(lowest, y)
    return volume


def test_all_runs_on_an_instance_are_scored_on_the_stated_scales(folder):
    points, scales = (pd.read_csv(folder / name) for name in ("fronts.csv", "scales.csv"))
    best = np.array([points["profit"].max(), points["facings"].min()])
    worst = np.array([points["profit"].min(), points["facings"].max()])
    assert [*scales["best"], *scales["worst"]] == pytest.approx([*best, *worst])
    assert list(scales["reference"]) == pytest.approx(best + 1.1 * (worst - best))
    fronts = points.groupby(["grid_evaluations", "repeat"])[list(OBJECTIVES)]
    volumes = np.array([area(front, best, worst) for _, front in fronts])
    assert list(pd.read_csv(folder / "results.csv")["fitness"]) == pytest.approx(volumes)
    runs = load_gaps(folder)
    joint = area(points[list(OBJECTIVES)], best, worst)
    assert list(runs["gap"]) == pytest.approx(100 - 100 * volumes / joint)
    assert len(load_fronts(folder, runs)) == len(points)
    for (_, repeat), steps in load_traces(folder, runs[3:]).groupby(["instance", "repeat"]):
        assert steps["gap"].is_monotonic_decreasing
        assert steps["gap"].iloc[0] > steps["gap"].iloc[-1] == runs["gap"][2 + repeat]


def test_under_a_common_measure_a_front_counts_with_its_best_plan(tmp_path):
    content = experiment(repeats=1, grid={"evaluations": [100]})
    content["base"]["objectives"] = {"facings": "min", "profit": "max"}
    (first,) = ssap.run_experiment(content, tmp_path)["profit"]
    (score,) = load_gaps(tmp_path, measure="profit", exact_seconds=0)["score"]
    assert first < score == pytest.approx(pd.read_csv(tmp_path / "fronts.csv")["profit"].max())


def test_an_objective_that_never_varies_changes_no_ranking():
    fronts = [np.array([[5.0, 2]]), np.array([[9.0, 2]])]
    scale = scale_of(OBJECTIVES, fronts)
    assert list(map(scale.hypervolume, fronts)) == pytest.approx([0.11, 1.21])


def test_attainment_counts_the_runs_that_found_nothing():
    fronts = [np.array([[1.0, 4], [3, 1]]), np.array([[2.0, 2]]), np.array([[5.0, 5]])]
    assert attained(fronts, 3, 0).tolist() == [[1, 4], [2, 2], [3, 1]]
    assert attained(fronts, 3, 0.5).tolist() == [[2, 4], [3, 2]]
    assert attained(fronts, 5, 0.5).tolist() == [[5, 5]]
    assert attained(fronts, 5, 1).size == 0


def test_shards_replays_and_archives_carry_the_fronts(folder, tmp_path, cli):
    for number in 1, 2:
        ssap.run_experiment(experiment(), tmp_path / str(number), shard=f"{number}/2")
    assert cli("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path / "all").code == 0
    opened = ssap.unpack_archive(ssap.write_archive(tmp_path / "all").path, tmp_path / "opened")
    for name in "fronts.csv", "scales.csv":
        assert (opened / name).read_text() == (folder / name).read_text()
    assert json.loads((opened / "manifest.json").read_text())["format"] == "ssap-results/2"
    assert set(ssap.rerun(opened, sample=2)["verdict"]) == {"agrees"}
    run = ssap.load_run(opened, best=True)
    again = run.replay().front
    assert (run.result.front, len(again) > 1) == (again, True)
    assert run.result.front.history.values.tolist() == again.history.values.tolist()


def test_a_front_that_others_beat_is_not_called_proven(folder, tmp_path):
    ssap.run_experiment(experiment(), tmp_path, shard="2/2")
    first = next(record for _, record in journal.scan(folder))
    claimed = journal.Journal(tmp_path, "1-of-2", {})
    claimed.append(json.dumps(first | {"status": "optimal"}))
    claimed.close()
    assert next(iter_runs(tmp_path))["status"] == "feasible"
    assert set(load_gaps(tmp_path)["reference_kind"]) == {"all fronts together"}


def test_mistakes_in_objectives_are_found_before_any_run(folder, tmp_path):
    for objectives, out, cause in [
        ({"profit": "max", "facing": "min"}, tmp_path, "did you mean 'facings'"),
        ({"profit": "max", "absent:waste": "min"}, tmp_path, "cannot import 'absent'"),
        ({"facings": "min", "profit": "max"}, folder, "were in the order profit, facings"),
    ]:
        with pytest.raises(ssap.InputError, match=cause):
            ssap.run_experiment(
                experiment(base=experiment()["base"] | {"objectives": objectives}), out
            )
    assert not any(tmp_path.iterdir())


def test_the_tuner_races_on_hypervolume_and_resumes(tmp_path):
    content = experiment(grid={"evaluations": [8, 40], "mutation_rate": [0.3, 0.4]})
    content["base"]["evaluations"] = 8
    assert ssap.tune(content, tmp_path, budget=64).settings["evaluations"] == 40
    race, stored = read_checkpoint(tmp_path), len(stored_lines(tmp_path))
    assert len(race.runs) > 20  # so later fronts have stretched the first step's scales
    in_order = [value for _, value in sorted(zip(race.runs, race.values, strict=True))]
    assert in_order == list(ssap.load_results(tmp_path)["fitness"])
    ssap.tune(content, tmp_path, budget=64)
    assert (read_checkpoint(tmp_path), len(stored_lines(tmp_path))) == (race, stored)


# As DEAP's users write it: only the weights of the fitness say that there are two objectives.
SCRIPT = """
import sys, time
from pathlib import Path

import ssap
from deap import algorithms, base, tools

class Two(base.Fitness):
    weights = (1.0, -1.0)

def both(individual, instance):
    return float(individual.extras.sum()), int(individual.facings.sum())

def nsga2(toolbox):
    while HOLD.exists() and sum(p.read_text().count("crc32") for p in Path().glob(RUNS)) > 2:
        time.sleep(0.02)
    population = toolbox.population(10)
    for one in population:
        one.fitness = Two()
    toolbox.register("select", tools.selNSGA2)
    algorithms.eaMuPlusLambda(population, toolbox, 10, 10, 0.6, 0.4, 99, verbose=False)

HOLD, RUNS = Path("hold"), "out/runs/*"
settings = {"algorithm": "__main__:nsga2", "operators": {"evaluate": "__main__:both"}}
grid = {"evaluations": [20, 100]}
experiment = {"instances": ["paper:p10_l500"], "repeats": 4, "base": settings, "grid": grid}
ssap.run_experiment(experiment, "out", workers=int(sys.argv[1]))
"""


@pytest.mark.slow
def test_a_scripts_own_nsga2_survives_a_kill_and_gets_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "hold").touch()
    with python("script.py", 2) as running:
        until(lambda: len(stored_lines(tmp_path / "out")) >= 2 or running.poll() is not None)
        running.send_signal(signal.SIGKILL)
    kept = stored_lines(tmp_path / "out")
    assert 2 <= len(kept) < 8
    (tmp_path / "hold").unlink()
    with python("script.py", 1) as running:
        assert running.wait() == 0
    assert stored_lines(tmp_path / "out")[: len(kept)] == kept
    assert len(stored_lines(tmp_path / "out")) == 8

    opened = ssap.unpack_archive(ssap.write_archive("out").path, "opened")
    assert list(ssap.rerun(opened, sample=3)["verdict"]) == ["agrees"] * 3
    report = write_report(opened)
    assert "the hypervolume of max f1 and min f2" in " ".join(report.conclusion)
    for name in "attainment.pdf", "hypervolume.pdf", "scales.csv", "tests.csv":
        assert f"report/{name}" in report.path.read_text()
