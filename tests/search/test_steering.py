"""Callbacks, logging and checkpoints."""

import json
import os
import pickle
import signal
import subprocess
import sys

import pandas as pd
import pytest

import ssap

CASE = ssap.generate(20, seed=3)
SHORT = {"generations": 6, "population_size": 8, "anneal_steps": 3, "stall_generations": 0}
BOTH = pytest.mark.parametrize("algorithm", ["paper", "hybrid"])


def watch(run):
    run.state["calls"] = run.state.get("calls", 0) + 1
    run.log(calls=run.state["calls"])
    if run.generation == 2:
        run.set({"mutation_rate": 1, "triads.weight": 0})


def course(result):
    return result.plan, [{**row, "seconds": 0} for row in result.history]


def test_a_callback_logs_steers_and_starts_each_run_with_an_empty_state(tmp_path):
    toolbox = ssap.make_toolbox(CASE, SHORT, algorithm="paper", mutation_rate=0, callback=watch)
    result, again = (ssap.solve(CASE, toolbox=toolbox) for _ in range(2))
    assert course(result) == course(again)
    assert "sevenths" in result.accounts
    assert "triads" not in result.accounts
    assert result.settings.mutation_rate == 0
    ssap.save(result, tmp_path)
    assert pd.read_csv(tmp_path / "history.csv").calls.dropna().tolist() == [*range(1, 8)]


@pytest.mark.parametrize(
    ("callback", "message"),
    [
        (lambda run: run.set({"mutation_rat": 1}), "mutation_rat .*mutation_rate"),
        (lambda run: run.set({"seed": 2}), "seed cannot change"),
        (lambda run: run.set({"without": ["repair"]}), "without is fixed"),
        (lambda run: run.log(best=1), "'best' is a column"),
        (lambda run: run.log(note="high"), "note should be a number"),
        (lambda: None, r"is called as f\(run\)"),
    ],
)
def test_a_mistake_in_a_callback_is_named(callback, message):
    with pytest.raises(ssap.InputError, match=message):
        ssap.solve(CASE, SHORT, algorithm="paper", callback=callback)


@BOTH
def test_a_run_goes_on_from_any_pickle_as_the_unbroken_one_does(algorithm):
    toolbox = ssap.make_toolbox(CASE, SHORT, algorithm=algorithm, callback=watch)
    toolbox.register_in("mutation", "idle", lambda individual, rng: (individual,))
    pickles = [pickle.dumps(run := ssap.Evolution(toolbox)), *map(pickle.dumps, run)]
    for saved in pickles[::3]:
        resumed = pickle.loads(saved)
        for _ in resumed:
            pass
        assert course(resumed.result()) == course(run.result())
        assert resumed.logbook.select("worst") == run.logbook.select("worst")


KILLER = """
import os, signal, time

def watch(run):
    run.log(size=len(run.population))
    if "KILL" in os.environ and run.generation == 2:
        time.sleep(0.5)  # so that a save is due
    if "KILL" in os.environ and run.generation == 4:
        os.kill(os.getpid(), signal.SIGKILL)
    print("generation", run.generation)
"""


@BOTH
def test_the_same_command_resumes_a_killed_run(algorithm, tmp_path, cli, monkeypatch):
    (tmp_path / "killer.py").write_text(KILLER)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    command = ["solve", "paper:p20_l500", "--algorithm", algorithm, "--generations", "7"]
    command += ["--set", "callback=killer:watch", "--set", "anneal_steps=2", "--no-bound"]
    saving = [*command, "--checkpoint", "run.pickle"]

    killed = subprocess.run(
        [sys.executable, "-m", "ssap", *saving], env=os.environ | {"KILL": "1"}, check=False
    )
    assert killed.returncode == -signal.SIGKILL
    resumed = cli(*saving, "--out", "resumed")
    assert "generation 1" not in resumed.out
    assert "generation 4" in resumed.out
    cli(*command, "--out", "unbroken")

    def written(folder):
        history = pd.read_csv(tmp_path / folder / "history.csv").drop(columns="seconds")
        return (tmp_path / folder / "plan.csv").read_text(), history.to_csv()

    assert written("resumed") == written("unbroken")


def _other_version(content):
    header, _, rest = content.partition(b"\n")
    return json.dumps(json.loads(header) | {"version": "0.0.9"}).encode() + b"\n" + rest


@pytest.mark.parametrize(
    ("spoil", "more", "message"),
    [
        (_other_version, {}, "was saved by ssap 0.0.9.*only the same version"),
        (lambda content: content[:-40], {}, "cannot be resumed"),
        (lambda content: b"", {}, "is no checkpoint"),
        (lambda content: b'{"format": "ssap-plan/1"}', {}, "is no checkpoint"),
        (bytes, {"seed": 2}, r"other settings \(seed = 1\)"),
        (bytes, {"instance": ssap.generate(5)}, "another instance"),
        (bytes, {"algorithm": "exact"}, "no generations to save"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_kept(spoil, more, message, tmp_path):
    file = tmp_path / "run.pickle"
    given = {"instance": CASE, "algorithm": "paper", "generations": 1, "checkpoint": file}
    ssap.solve(**given)
    file.write_bytes(content := spoil(file.read_bytes()))
    with pytest.raises(ssap.InputError, match=message):
        ssap.solve(**given | more)
    assert file.read_bytes() == content
