import random

import pytest
from deap import algorithms, base, tools

import ssap
from ssap.search.catalog import ENTRIES, GROUPS

CASE = ssap.generate(20, seed=3)


@pytest.fixture
def toolbox():
    return ssap.make_toolbox(CASE, algorithm="paper", generations=5, mutation_rate=0.5)


def shake(individual, rng):
    individual.facings[:, rng.integers(individual.facings.shape[1])] = 0
    return (individual,)


def test_every_operator_is_registered_by_name_in_a_deap_toolbox():
    toolbox = ssap.make_toolbox(CASE, also=list(GROUPS))
    assert isinstance(toolbox, base.Toolbox)
    general = [n for n, entry in ENTRIES.items() if not (entry.when or entry.only_with)]
    assert all(callable(getattr(toolbox, name)) for name in general)


def test_it_runs_under_deaps_own_loop(toolbox):
    random.seed(1)
    population, fame = toolbox.population(), tools.HallOfFame(1)
    first = max(toolbox.evaluate(one) for one in population)
    algorithms.eaMuPlusLambda(
        population, toolbox, 39, 39, 0.6, 0.3, 25, halloffame=fame, verbose=False
    )
    assert fame[0].fitness.values > first
    assert ssap.check(CASE, toolbox.plan(fame[0])) == []


def test_an_own_mutate_replaces_the_group_and_may_work_in_place(toolbox):
    toolbox.register("mutate", shake)
    *_, run = ssap.Evolution(toolbox)
    accounts = run.result().accounts
    assert accounts["mutate"].valid > 0
    assert "triads" not in accounts
    assert all(ssap.check(CASE, toolbox.plan(one)) == [] for one in run.population)


def test_an_own_operator_joins_a_group_and_another_leaves_it(toolbox):
    toolbox.register_in("mutation", "shake", shake)
    toolbox.unregister("triads")
    assert toolbox.members("mutation") == ["sevenths", "inversions", "shake"]
    assert ssap.solve(CASE, toolbox=toolbox).accounts["shake"].calls > 0


def test_settings_name_an_own_operator():
    own = {"mutation.shake": f"{__name__}:shake"}
    result = ssap.solve(CASE, algorithm="paper", operators=own, without="mutation", generations=5)
    assert "shake" in result.accounts
    assert "sevenths" not in result.accounts


def test_deaps_own_selection_and_a_decorated_alias_work(toolbox):
    seen = []
    toolbox.register("select", tools.selBest)
    toolbox.decorate("mate", lambda mate: lambda *pair: seen.append(pair) or mate(*pair))
    assert ssap.solve(CASE, toolbox=toolbox).accounts["mate"].calls == len(seen) > 0


def test_an_own_repair_sees_the_candidates_of_improvement(toolbox):
    seen, builtin = [], toolbox.two_phase
    toolbox.register("repair", lambda child: seen.append(child) or builtin(child))
    result = ssap.solve(CASE, toolbox=toolbox, crossover_rate=0, mutation_rate=0)
    assert len(seen) == result.evaluations > 39


def test_a_toolbox_runs_twice_alike_and_keeps_its_settings(toolbox):
    first = ssap.solve(CASE, toolbox=toolbox)
    assert ssap.solve(CASE, toolbox=toolbox, generations=1, seed=2).generations == 1
    assert ssap.solve(CASE, toolbox=toolbox).plan == first.plan


def test_what_is_built_into_a_toolbox_cannot_be_overridden(toolbox):
    with pytest.raises(ssap.InputError, match="without is fixed in a toolbox"):
        ssap.solve(CASE, toolbox=toolbox, without=["repair"])
    with pytest.raises(ssap.InputError, match="another instance"):
        ssap.solve(ssap.generate(5), toolbox=toolbox)


@pytest.mark.parametrize(
    ("alias", "function", "message"),
    [
        ("mutate", lambda one: one.genes, "mutate: should return an individual"),
        ("evaluate", lambda one: (float("nan"),), "evaluate: should return one number"),
    ],
)
def test_a_wrong_return_value_names_the_operator(toolbox, alias, function, message):
    toolbox.register(alias, function)
    with pytest.raises((TypeError, ssap.InputError), match=message):
        ssap.solve(CASE, toolbox=toolbox)
