"""The one way to make a child: own code joins it without changing the other steps."""

import ast
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

import ssap
from ssap.operators import repair
from ssap.paper import chords
from tests.search.test_deap_habits import CASE, course, make, passing_on, run


def calls_of(module, kernel, monkeypatch):
    """A list that gets the number of rows of each call of a kernel."""
    rows, function = [], getattr(module, kernel)
    monkeypatch.setattr(
        module, kernel, lambda *given: rows.append(len(given[2])) or function(*given)
    )
    return rows


@pytest.mark.parametrize(
    ("decorated", "module", "kernel"),
    [
        ("mate", repair, "_repair"),
        ("mutate", repair, "_repair"),
        ("move", repair, "_repair"),
        ("mate", chords, "_mutate"),
        ("repair", chords, "_mutate"),
    ],
)
def test_a_decorator_leaves_the_other_steps_their_stacks(decorated, module, kernel, monkeypatch):
    rows, toolbox = calls_of(module, kernel, monkeypatch), make(improved=1, max_improved=1)
    plain = course(run(toolbox)), rows.copy()
    rows.clear()
    toolbox.decorate(decorated, passing_on)
    assert (course(run(toolbox)), rows) == plain
    assert max(rows) > 2


def test_own_code_that_draws_in_every_step_gives_the_same_run_on_workers():
    def drop(individual, rng):
        for draw in rng.random(), random.random(), np.random.rand():  # noqa: NPY002
            individual.facings[:, int(draw * len(individual))] = 0
        return individual

    def elsewhere(function, slices):
        function, slices = pickle.loads(pickle.dumps(function)), pickle.loads(pickle.dumps(slices))
        sent.extend(slices)
        return [function(one) for one in reversed(slices)][::-1]

    toolbox, sent = make(evaluations=99, generations=None), []
    toolbox.register_in("mutation", "drop", drop)
    toolbox.register("repair", lambda one, rng, toolbox: toolbox.two_phase(drop(one, rng)))
    toolbox.register(
        "evaluate", lambda one, rng: one.facings.sum() + random.random() + rng.random()
    )
    assert course(run(toolbox)) == course(run(toolbox, map=elsewhere))
    assert {one.group for one in sent} == {"initializers", "crossover", "mutation", ""}


def test_steps_that_all_work_on_the_stack_are_not_sent_to_workers():
    sent = []
    run(make(), map=lambda function, slices: sent.extend(slices) or map(function, slices))
    assert {one.group for one in sent} == {"initializers"}


def test_a_batch_ends_with_the_time_and_keeps_what_was_evaluated():
    def evaluate(individual):
        seen.append(float(len(seen)))
        if len(seen) == 11:  # within the first crossover
            toolbox._context.clock.stop()
        return seen[-1]

    toolbox, seen = make(crossover_rate=1), []
    toolbox.register("evaluate", evaluate)
    result = ssap.solve(CASE, toolbox=toolbox, evaluations=100)
    assert result.fitness == seen[-1] == result.evaluations - 1 == 10


def test_the_search_uses_no_private_attribute_of_another_object():
    root = Path(ssap.__file__).parent
    found = {
        (path.name, node.attr)
        for package in ("search", "paper", "algorithms")
        for path in (root / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr.startswith("_")
        if not node.attr.endswith("__") and node.attr != "_replace"
        if getattr(node.value, "id", None) != "self"
    }
    # The module of each public class has the one way in.
    assert found == {("toolbox.py", "_shop"), ("evolution.py", "_loop")}
