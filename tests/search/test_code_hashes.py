"""Own code that has changed is told from own code that has not."""

import hashlib
import importlib
import json
import pickle
import subprocess
import sys

import cloudpickle
import pytest

import ssap
from ssap.search.code_hashes import changed_code, own_code_hashes

CASE = "paper:p10_l500"
QUICK = {"algorithm": "paper", "generations": 1, "population_size": 4}
MINE = """
from mine_limits import MOST
def rule(instance, plan): return max(0, len(plan.placements) - MOST)
def profit(product, display):
    import mine_prices
    return display.items * mine_prices.PRICE
def mutate(individual): return (individual,)
def evaluate(individual): return (1.0,)
def watch(run): pass
"""
FILES = {"mine": MINE, "mine_limits": "MOST = 99\n", "mine_prices": "PRICE = 1\n"}


def forget():
    for name in FILES:
        sys.modules.pop(name, None)
    importlib.invalidate_caches()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path
    forget()


@pytest.fixture
def cell(monkeypatch):
    """Runs source as a notebook does."""
    script = type(sys)("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)

    def run(source):
        exec(source, vars(script))
        return script

    return run


def edit(path):
    path.write_text(path.read_text().replace("99", "98").replace("1", "2"))


@pytest.mark.parametrize(
    ("own", "module"),
    [
        ({"rules": ["mine:rule"]}, "mine"),
        ({"rules": ["mine:rule"]}, "mine_limits"),
        ({"profit_function": "mine:profit"}, "mine"),
        ({"profit_function": "mine:profit"}, "mine_prices"),
        ({"operators": {"mutate": "mine:mutate"}}, "mine"),
        ({"operators": {"evaluate": "mine:evaluate"}}, "mine"),
        ({"callback": "mine:watch"}, "mine"),
    ],
)
def test_a_checkpoint_is_refused_and_kept_once_a_module_is_edited(folder, own, module):
    def solve():
        forget()
        return ssap.solve(CASE, QUICK, checkpoint=folder / "saved", **own).plan

    assert solve() == solve()
    content = (folder / "saved").read_bytes()
    edit(folder / f"{module}.py")
    with pytest.raises(ssap.InputError, match=f"another version of .*the module {module}[;,]"):
        solve()
    assert (folder / "saved").read_bytes() == content


def test_a_pickled_run_is_refused_once_a_module_is_edited(folder):
    saved = pickle.dumps(next(ssap.Evolution(ssap.make_toolbox(CASE, QUICK, rules="mine:rule"))))
    forget()
    assert pickle.loads(saved).generation == 0
    edit(folder / "mine_limits.py")
    forget()
    with pytest.raises(ssap.InputError, match="another version of the module mine_limits"):
        pickle.loads(saved)


def registered(function):
    toolbox = ssap.make_toolbox(CASE, QUICK)
    toolbox.register("evaluate", function)
    return {"toolbox": toolbox}


def decorated(function):
    toolbox = ssap.make_toolbox(CASE, QUICK)
    toolbox.decorate("mutate", lambda mutate: lambda one: function() and mutate(one))
    return {"toolbox": toolbox}


@pytest.mark.parametrize(
    "given",
    [
        registered,
        decorated,
        lambda f: {"profit_function": f},
        lambda f: {"rules": [f]},
        lambda f: {"callback": f},
    ],
)
def test_a_checkpoint_is_refused_once_a_function_of_a_script_is_edited(cell, tmp_path, given):
    def solve(value):
        script = cell(f"def helper(): return {value}\ndef own(*_): return helper()")
        ssap.solve(CASE, QUICK, checkpoint=tmp_path / "saved", **given(script.own))

    solve(1)
    solve(1)
    with pytest.raises(ssap.InputError, match="another version of the function"):
        solve(2)


def test_a_checkpoint_needs_its_profit_function_but_not_its_callback(cell, tmp_path):
    script = cell("def profit(product, display): return 1\ndef watch(run): pass")
    given = {"instance": CASE, "settings": QUICK, "checkpoint": tmp_path / "saved"}
    first = ssap.solve(**given, profit_function=script.profit, callback=script.watch)
    assert ssap.solve(**given, profit_function=script.profit).plan == first.plan
    with pytest.raises(ssap.InputError, match="only one of the two has the function __main__:prof"):
        ssap.solve(**given)


SEARCH = """
import numpy as np
TRIES = 2 * 1
SHARES = {"a": 3}
WEIGHTS = np.array([4])
calls, counts = 0, {"all": 0}
def search(toolbox, *, more=5):
    global calls
    calls += 1
    counts["all"] += 1
    for _ in range(TRIES + SHARES["a"] + WEIGHTS[0] + more + 6):
        toolbox.evaluate(toolbox.individual())
"""


def sweep(out, algorithm, repeats):
    base = {"algorithm": algorithm, "evaluations": 50}
    return ssap.run_experiment({"instances": [CASE], "base": base, "repeats": repeats}, out)


@pytest.mark.parametrize("digit", "23456")
def test_a_module_that_was_edited_after_its_import_has_another_hash(
    folder, caplog, monkeypatch, digit
):
    # A value that a call computes shows only in the bytecode that the import has left.
    monkeypatch.setattr(sys, "dont_write_bytecode", digit != "4")
    (folder / "mine.py").write_text(SEARCH)
    importlib.import_module("mine")
    (folder / "mine.py").write_text(SEARCH.replace(digit, "10"))
    sweep(folder / "out", "mine:search", 1)
    assert "the module mine has changed since it was imported" in caplog.text
    forget()
    runs = sweep(folder / "out", "mine:search", 2)
    assert runs.evaluations.nunique() == runs.code.nunique() == 2
    assert "another version of the module mine" in caplog.text


def test_an_unchanged_module_has_the_hash_of_its_file(folder, caplog, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    (folder / "mine.py").write_text(SEARCH)
    sweep(folder / "out", "mine:search", 1)
    (code,) = set(sweep(folder / "out", "mine:search", 3).code)
    assert code.endswith(f"; mine {hashlib.sha256(SEARCH.encode()).hexdigest()[:16]}")
    assert not caplog.text


@pytest.mark.parametrize("change", ["", "TRIES = 9", "SHARES['a'] = 9", "WEIGHTS[0] = 9"])
def test_a_changed_constant_of_a_notebook_is_a_changed_function(cell, tmp_path, caplog, change):
    cell(SEARCH)
    sweep(tmp_path, "__main__:search", 2)
    cell(change)
    runs = sweep(tmp_path, "__main__:search", 3)
    assert runs.code.nunique() == runs.evaluations.nunique() == 1 + bool(change)
    assert ("another version of the function __main__:search" in caplog.text) == bool(change)


RICH = """
import dataclasses, functools, types
import pandas as pd
@dataclasses.dataclass
class Limits:
    most: int = 3
    def allows(self, count):
        self.asked = count
        return count < self.most
def scaled(factor):
    return lambda x: factor * x
LIMITS, NAMES, FRAME = Limits(), {"a", "b", "c"}, pd.DataFrame({"id": ["a"], "price": [1.5]})
OPTIONS, twice, third = types.SimpleNamespace(rate=1), scaled(2), functools.partial(max, 3)
def own(individual, seen=[]):
    seen.append(1)
    return LIMITS.allows(len(seen)), NAMES, FRAME, OPTIONS.rate, twice(1), third(1)
"""


@pytest.mark.parametrize(
    ("change", "matters"),
    [
        ("own(None); UNREAD = 1", False),
        (RICH, False),
        ("LIMITS.most = 4", True),
        ("NAMES.add('d')", True),
        ("FRAME.loc[0, 'price'] = 2", True),
        ("OPTIONS.rate = 2", True),
        ("twice = scaled(3)", True),
        ("third = functools.partial(max, 4)", True),
        (RICH.replace("count <", "count <="), True),
    ],
)
def test_all_that_a_function_reads_counts_but_for_its_state(cell, change, matters):
    cell(RICH)
    before = own_code_hashes(["__main__:own"])
    cell(change)
    assert bool(changed_code(before, own_code_hashes(["__main__:own"]))) == matters


def test_a_worker_hashes_a_function_as_its_script_does(cell):
    worker = (
        "import json, pickle, sys; from ssap.search.code_hashes import own_code_hashes\n"
        "own = pickle.load(sys.stdin.buffer); print(json.dumps(own_code_hashes(['__main__:own'])))"
    )
    sent = cloudpickle.dumps(cell(RICH).own)
    answer = subprocess.check_output([sys.executable, "-c", worker], input=sent)
    assert json.loads(answer) == own_code_hashes(["__main__:own"])


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the hash is of 3.11's bytecode")
def test_a_hash_that_ssap_0_2_stored_still_matches(cell):
    cell(SEARCH)
    assert own_code_hashes(["__main__:search"])["__main__:search"] == "71b9e2239968db41"
