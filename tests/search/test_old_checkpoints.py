"""Checkpoints of release 0.2.0 resume. Its own code wrote them: see checkpoints_0_2/write.py."""

import json
import pickle
import re
import shutil
import sys
from pathlib import Path

import pytest

import ssap
from ssap.search.algorithm import Algorithm
from ssap.search.checkpoint import unpickled

pytestmark = pytest.mark.usefixtures("blank_figures")

FOLDER = Path(__file__).with_name("checkpoints_0_2")
SAVED = json.loads((FOLDER / "expected.json").read_text())
COMMANDS = [name for name in SAVED if "arguments" in SAVED[name]]
NOTE = "was saved by ssap 0.2.0.*further generations may differ"
SAME_PYTHON = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds 3.11's bytecode")


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    sys.modules.pop("own_0_2", None)


def opened(name):
    return pickle.loads(Path(f"{name}.checkpoint").read_bytes().partition(b"\n")[2])


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


@pytest.mark.parametrize("name", [*COMMANDS, pytest.param("script", marks=SAME_PYTHON)])
def test_a_run_has_its_population_best_plan_history_and_spent_budget(name, caplog):
    run = opened(name)
    assert re.search(NOTE, caplog.text)
    result, then = run.result(), SAVED[name]
    assert [[one.genes.tolist(), *one.fitness.values] for one in run.population] == then[
        "population"
    ]
    assert result.plan == ssap.Plan([ssap.Placement(*row) for row in then["plan"]])
    for key in "history", "generations", "evaluations", "profit":
        assert getattr(result, key) == then[key], key
    assert result.seconds > 0.99 * run.logbook[-1]["seconds"] > 0


@pytest.mark.parametrize("name", COMMANDS)
def test_the_same_command_finishes_a_run_and_notes_the_release_once(cli, name):
    then = SAVED[name]
    first, again = (cli("solve", *then["arguments"]) for _ in range(2))
    assert (first.code, again.code) == (0, 0)
    assert ("saved by ssap 0.2.0" in first.err, "saved by" in again.err) == (True, False)
    run = unpickled(ssap.__version__, Path(f"{name}.checkpoint").read_bytes())
    result = run.result()
    assert result.history[: len(then["history"])] == then["history"]
    assert (then["generations"] < result.generations) == ("killed" in name)
    assert (then["evaluations"] < result.evaluations) == ("killed" in name)
    assert result.profit >= then["profit"]
    assert run.logbook.select("calls") == [*range(1, result.generations + 2)]
    assert (run.toolbox.settings.mutation_rate, result.settings.mutation_rate < 1) == (1, True)


def test_a_run_that_a_false_proof_has_ended_goes_on():
    assert (SAVED["false_proof"]["status"], SAVED["false_proof"]["generations"]) == ("optimal", 0)
    small = {"generations": 2, "population_size": 4, "anneal_steps": 2}
    result = ssap.solve("blocks.json", small, checkpoint="false_proof.checkpoint")
    assert (result.status, result.generations) == ("feasible", 2)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("own_0_2.py", "- 30", "- 5", "best plan that now breaks a rule"),
        ("own_0_2.py", "2 * product", "3 * product", "the profit has changed"),
        ("own_0_2.py", "def clear", "def cleared", "cannot import|has no 'clear'"),
        ("free.json", '"length": ', '"length": 1', "another instance"),
    ],
)
def test_a_file_that_no_longer_fits_is_refused_and_kept(cli, file, old, new, message):
    edit(file, old, new)
    done = cli("solve", *SAVED["own_code_killed"]["arguments"])
    assert (done.code, bool(re.search(message, done.err))) == (2, True)
    name = "own_code_killed.checkpoint"
    assert Path(name).read_bytes() == (FOLDER / name).read_bytes()


def test_other_settings_are_refused_but_another_default_is_not(cli, monkeypatch):
    arguments = SAVED["paper_killed"]["arguments"]
    assert "other settings (seed = 1)" in cli("solve", *arguments, "--seed", 2).err
    completed = Algorithm.completed

    def with_another_default(algorithm, instance, settings):
        chosen = settings.model_copy(update={"improved": settings.improved or 9})
        return completed(algorithm, instance, chosen)

    monkeypatch.setattr(Algorithm, "completed", with_another_default)
    assert cli("solve", *arguments).code == 0


@SAME_PYTHON
def test_own_code_of_a_script_gets_the_new_toolbox_and_keeps_its_state():
    run = pickle.loads(Path("script.pickle").read_bytes())
    before = run.result().accounts["twice"].calls
    *_, run = pickle.loads(pickle.dumps(run))
    result, individual = run.state["results"][-1]
    assert result.instance == run.toolbox.instance
    assert (result.generations, result.plan) == (2, run.toolbox.plan(individual))
    assert run.state["generations"] >= {2, 6}
    assert run.result().accounts["twice"].calls > before > 0
    assert "triads" not in run.result().accounts
    assert run.toolbox.mutate(individual)[0].tag[0] == run.toolbox.instance.products[0].id


@SAME_PYTHON
def test_a_script_resumes_its_file_unless_it_was_edited(monkeypatch, caplog):
    def solve():
        monkeypatch.setitem(sys.modules, "__main__", script := type(sys)("__main__"))
        exec(Path("script.py").read_text(), vars(script))
        return ssap.solve("free.json", toolbox=script.toolbox, checkpoint="script.checkpoint")

    edit("script.py", "< chance", "> chance")
    with pytest.raises(ssap.InputError, match="another version of the function __main__:twice"):
        solve()
    edit("script.py", "> chance", "< chance")
    assert solve().history == SAVED["script"]["history"]
    assert re.search(f"{NOTE}.*did not record own code", caplog.text)


def test_no_private_class_of_that_release_is_looked_up():
    content = Path("blocks_killed.checkpoint").read_bytes().partition(b"\n")[2]
    renamed = content.replace(b"ssap.operators.", b"ssap.operatorz.")
    renamed = renamed.replace(b"ssap.blocks.", b"ssap.blockz.").replace(b".hybrid.", b".hybriz.")
    assert renamed != content
    assert pickle.loads(renamed).result().profit == SAVED["blocks_killed"]["profit"]
