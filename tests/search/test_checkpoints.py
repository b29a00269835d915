"""Checkpoints of this release."""

import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
from dataclasses import replace
from functools import partial, wraps

import pandas as pd
import pytest

import ssap
from ssap.search.binding import Bound
from ssap.search.catalog import ENTRIES
from ssap.search.checkpoint import pickled, unpickled
from ssap.search.evolution import loop_of
from tests.search.test_steering import CASE, SHORT, course, watch

BOTH = pytest.mark.parametrize("algorithm", ["paper", "hybrid"])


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
@pytest.mark.slow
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


def with_header(content, **changes):
    header, _, rest = content.partition(b"\n")
    return json.dumps(json.loads(header) | changes).encode() + b"\n" + rest


@pytest.mark.parametrize(
    ("spoil", "more", "message"),
    [
        (partial(with_header, format="ssap-checkpoint/3"), {}, "is newer.*upgrade ssap"),
        (partial(with_header, format="ssap-checkpoint/1"), {}, "cannot be resumed"),
        (lambda content: content.replace(b'"best":', b'"best":1'), {}, "is damaged"),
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


def test_a_file_of_another_release_resumes_with_a_note(tmp_path, caplog):
    file = tmp_path / "saved"
    first = ssap.solve(CASE, SHORT, algorithm="paper", checkpoint=file)
    file.write_bytes(with_header(file.read_bytes(), version="0.2.9"))
    assert course(ssap.solve(CASE, SHORT, algorithm="paper", checkpoint=file)) == course(first)
    assert "was saved by ssap 0.2.9" in caplog.text


def test_a_proof_that_no_plan_exists_is_kept_only_by_its_own_release():
    run = ssap.Evolution(ssap.make_toolbox(CASE, SHORT, algorithm="paper"))
    loop = loop_of(run)
    loop.begun, loop.ended, loop.record.bound = True, True, -math.inf
    assert unpickled("", pickled(run)).result().status == "infeasible"
    *_, run = unpickled("", with_header(pickled(run), version="0.2.9"))
    assert (run.result().status, run.generation) == ("feasible", 6)


def test_a_run_under_blocks_goes_on_from_a_start_as_the_unbroken_one_does():
    start = ssap.solve("store:breakfast", generations=0, population_size=1).plan
    toolbox = ssap.make_toolbox("store:breakfast", SHORT, generations=2, population_size=4)
    resumed = pickle.loads(pickle.dumps(run := next(ssap.Evolution(toolbox, start))))
    assert course([*resumed][-1].result()) == course([*run][-1].result())


def test_the_time_that_was_spent_counts_and_the_pause_does_not(monkeypatch):
    time = [0.0]
    monkeypatch.setattr("ssap.clock.now", lambda: time[0])
    run = next(ssap.Evolution(ssap.make_toolbox(CASE, SHORT, algorithm="paper", time_limit=10)))
    time[0] = 4
    saved = pickle.dumps(run)
    time[0] = 1000
    run = pickle.loads(saved)
    assert (run.seconds, run.progress) == (4, 0.4)
    time[0] = 1006
    assert not list(run)


class Tabu:
    """An operator with a state of its own."""

    def __init__(self):
        self.calls = 0

    def __call__(self, individual, instance, *, pattern=(1, 2)):
        self.calls += 1
        individual.facings[:, self.calls * pattern[1] % len(instance.products)] = 0
        individual.age = self.calls
        return (individual,)


def entangled():
    """A run whose own code holds on to the toolbox, its operators and the run itself."""
    toolbox = ssap.make_toolbox(CASE, SHORT, algorithm="paper", mutation_rate=1)
    toolbox.register_in("mutation", "tabu", Tabu())
    toolbox.decorate("mate", lambda mate: wraps(mate)(lambda one, other: mate(other, one)))
    toolbox.decorate("tabu", lambda tabu: wraps(tabu)(lambda one: toolbox.mate(*tabu(one), one)))
    toolbox.unregister("triads")
    run = next(ssap.Evolution(toolbox))
    run.set({"tabu.pattern": (3, 4), "tabu.weight": 9})
    next(run)
    run.state.update(run=run, first=run.population[0], product=CASE.products[0])
    run.logbook[-1]["sizes"] = (1, 2)
    run.population.append(toolbox.individual())
    return run


def test_own_code_goes_on_with_its_state_and_the_parts_that_it_holds():
    resumed = pickle.loads(pickle.dumps(run := entangled()))
    assert resumed.state["run"] is resumed
    assert resumed.state["first"] is resumed.population[0]
    assert (resumed.state["product"], resumed.logbook) == (CASE.products[0], run.logbook)
    assert list(map(vars, resumed.population)) == list(map(vars, run.population))
    assert resumed.toolbox.settings == run.toolbox.settings
    for one in resumed, run:
        one.set({"tabu.pattern": (5, 7)})
        list(one)
    assert course(resumed.result()) == course(run.result())
    calls = [{k: v.calls for k, v in one.result().accounts.items()} for one in (resumed, run)]
    assert calls[0] == calls[1]


def test_a_file_names_only_the_modules_that_are_kept_for_it():
    named = set(re.findall(rb"ssap\.([a-z_.]+)", pickled(entangled())))
    named -= {b"search.binding", b"search.in_place"}  # the __module__ that `wraps` has copied
    assert named == {b"search.checkpoint.own_state", b"search.leaving_out", b"model.fields"}


def test_a_decorated_operator_that_is_no_default_any_more_still_runs(monkeypatch):
    toolbox = ssap.make_toolbox(CASE, SHORT, algorithm="paper", mutation_rate=1)
    toolbox.decorate("triads", lambda triads: lambda one: triads(one))
    saved = pickle.dumps(next(ssap.Evolution(toolbox)))
    monkeypatch.setitem(ENTRIES, "triads", replace(ENTRIES["triads"], default_in=()))
    assert not hasattr(ssap.make_toolbox(CASE, algorithm="paper"), "triads")
    assert [*pickle.loads(saved)][-1].result().accounts["triads"].calls


def test_a_release_may_change_the_operator_that_own_code_wraps(tmp_path, monkeypatch):
    def solve():
        toolbox = ssap.make_toolbox(CASE, SHORT, algorithm="paper")
        toolbox.decorate("tournament", lambda usual: wraps(usual)(lambda *given: usual(*given)))
        toolbox.register("mutate", toolbox.triads)
        return course(ssap.solve(CASE, toolbox=toolbox, checkpoint=tmp_path / "saved"))

    first = solve()
    size = replace(ENTRIES["tournament"].parameters["size"], default=7)
    monkeypatch.setitem(ENTRIES["tournament"].parameters, "size", size)
    monkeypatch.setattr(ENTRIES["triads"].function, "__module__", "ssap.elsewhere")
    monkeypatch.setattr(Bound, "__module__", "ssap.elsewhere")
    assert solve() == first
