import ast
import inspect
from itertools import count

import pytest
from deap import algorithms

import ssap
from ssap.algorithms import random_search, simulated_annealing
from tests.builders import instance, product

CASE = ssap.generate(12, 3, 375, seed=3)
fitnesses = []


def hill_climb(toolbox, rng, *, patience=50):
    while True:
        best, failures = toolbox.individual(), 0
        fitnesses.append(top := toolbox.evaluate(best)[0])
        while failures < patience:
            (child,) = toolbox.mutate(best)
            fitnesses.append(fitness := toolbox.evaluate(child)[0])
            best, top, failures = (
                (child, fitness, 0) if fitness > top else (best, top, failures + 1)
            )


def simple(toolbox):
    algorithms.eaSimple(toolbox.population(), toolbox, 0.6, 0.2, ngen=10**9, verbose=False)


def stubborn(toolbox):
    for _ in count():
        try:
            toolbox.evaluate(toolbox.individual())
        except Exception:
            continue


OWN = [f"{__name__}:{name}" for name in ("hill_climb", "simple", "stubborn")]
ALL = pytest.mark.parametrize("algorithm", [*OWN, "random_search", "simulated_annealing"])


@ALL
@pytest.mark.parametrize("budget", [1, 150])
def test_the_budget_holds_exactly_and_a_seed_fixes_the_run(algorithm, budget):
    first, again = (ssap.solve(CASE, algorithm=algorithm, evaluations=budget) for _ in range(2))
    assert first.evaluations == first.history[-1]["evaluations"] == budget
    assert ssap.check(CASE, first.plan) == []
    assert first.plan == again.plan


@ALL
def test_a_time_limit_ends_the_run(algorithm):
    assert ssap.solve(CASE, algorithm=algorithm, time_limit=0.02).plan


def test_the_history_holds_each_new_best_at_its_evaluation():
    fitnesses.clear()
    result = ssap.solve(CASE, {"hill_climb.patience": 5}, algorithm=hill_climb, evaluations=200)
    records = [
        (number, fitness)
        for number, fitness in enumerate(fitnesses, start=1)
        if fitness > max(fitnesses[: number - 1], default=-1)
    ]
    assert len(records) > 1
    assert [(row["evaluations"], row["best"]) for row in result.history[:-1]] == records
    assert result.profit == pytest.approx(max(fitnesses))


def test_the_result_is_the_best_plan_evaluated_whatever_happens_to_it_later():
    def careless(toolbox):
        one = toolbox.individual()
        fitnesses[:] = toolbox.evaluate(one)
        one.facings = 99
        assert toolbox.evaluate(one) == (float("-inf"),)

    result = ssap.solve(CASE, algorithm=careless)
    assert (result.evaluations, result.profit) == (2, pytest.approx(fitnesses[0]))


def test_it_gets_the_operators_that_the_settings_choose():
    result = ssap.solve(CASE, algorithm=hill_climb, evaluations=60, without="triads", also="anneal")
    assert "triads" not in result.accounts
    assert result.accounts["anneal"].calls > 0


@ALL
def test_the_result_is_never_below_the_start(algorithm):
    best = ssap.solve(CASE, algorithm="exact")
    assert ssap.solve(CASE, algorithm=algorithm, evaluations=5, start=best.plan).plan == best.plan


@pytest.mark.parametrize("algorithm", ["random_search", "simulated_annealing"])
@pytest.mark.parametrize("group", ["repair", "mutation", "initializers"])
def test_the_baselines_run_without_any_group(algorithm, group):
    assert ssap.solve(CASE, algorithm=algorithm, evaluations=30, without=group).evaluations == 30


@pytest.mark.parametrize("algorithm", ["random_search", "simulated_annealing"])
def test_the_baselines_end_on_an_instance_without_a_plan(algorithm):
    crowded = instance([product(name, width=60, min_facings=1) for name in "AB"])
    assert ssap.solve(crowded, algorithm=algorithm).plan is None


def test_annealing_beats_random_search():
    blind, guided = (
        sum(ssap.solve(CASE, algorithm=name, evaluations=600, seed=n).profit for n in range(3))
        for name in ("random_search", "simulated_annealing")
    )
    assert guided > blind


@pytest.mark.parametrize("module", [random_search, simulated_annealing])
def test_the_baselines_use_the_public_api_alone(module):
    nodes = list(ast.walk(ast.parse(inspect.getsource(module))))
    assert not [n for n in nodes if isinstance(n, ast.ImportFrom) and n.module.startswith("ssap")]
    assert not [n for n in nodes if isinstance(n, ast.Attribute) and n.attr.startswith("_")]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "no_such_module:f"}, "cannot import 'no_such_module'"),
        ({"algorithm": f"{__name__}:hill_clim"}, "has no 'hill_clim'.*hill_climb"),
        ({"algorithm": lambda: None}, r"is called as f\(toolbox\)"),
        ({"algorithm": lambda toolbox: None}, "ended without calling toolbox.evaluate"),
        ({"algorithm": lambda toolbox: toolbox.evaluate([1])}, "should be given an individual"),
        ({"algorithm": hill_climb, "hill_climb.patient": 3}, "hill_climb.patience"),
        ({"algorithm": hill_climb, "callback": "os:getcwd"}, "would be ignored"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(ssap.InputError, match=message):
        ssap.solve(CASE, settings)


@pytest.mark.slow
def test_all_algorithms_meet_in_one_experiment_on_any_number_of_workers(tmp_path):
    names = [*OWN[:2], "random_search", "simulated_annealing", "paper", "hybrid"]
    experiment = {
        "instances": ["paper:p20_l500"],
        "repeats": 2,
        "base": {"evaluations": 60, "stall_generations": 0, "anneal_steps": 5},
        "variant": [{"name": name, "algorithm": name} for name in names],
    }
    alone, shared = (
        ssap.run_experiment(experiment, tmp_path / str(workers), workers=workers)
        for workers in (1, 2)
    )
    assert alone.evaluations.tolist() == [60] * 12
    columns = ["variant", "seed", "profit", "evaluations"]
    assert alone[columns].equals(shared[columns])
