"""The loop of DEAP's tutorial, which ignores what mate and mutate return."""

import copy
import pickle
import random
import warnings

import pytest
from deap import algorithms

import ssap
from tests.search.test_deap_habits import CASE, course, make, passing_on


def tutorial(toolbox, generations=15):
    """The best fitness of the first population, and of any."""
    random.seed(1)
    population, bests = toolbox.population(n=20), []
    for _ in range(generations):
        for one in population:
            if not one.fitness.valid:
                one.fitness.values = toolbox.evaluate(one)
        bests.append(max(one.fitness.values[0] for one in population))
        population = list(map(toolbox.clone, toolbox.select(population, len(population))))
        for one, other in zip(population[::2], population[1::2], strict=True):
            if random.random() < 0.5:
                toolbox.mate(one, other)
                del one.fitness.values, other.fitness.values
        for mutant in population:
            if random.random() < 0.2:
                toolbox.mutate(mutant)
                del mutant.fitness.values
    return bests[0], max(bests)


def test_the_tutorial_gets_one_warning_at_its_own_line():
    with pytest.warns(UserWarning, match="dropped unseen.*in_place = true") as heard:
        first, best = tutorial(make())
    assert ([one.filename for one in heard], best) == ([__file__], first)


@pytest.mark.filterwarnings("error")
def test_the_tutorial_evolves_in_place():
    first, best = tutorial(make(in_place=True))
    assert best > 1.03 * first


def test_as_an_own_algorithm_it_warns_or_evolves_and_credits_the_operators():
    with pytest.warns(UserWarning, match="in_place"):
        idle = ssap.solve(CASE, algorithm=tutorial)
    evolved = ssap.solve(CASE, algorithm=tutorial, in_place=True)
    assert evolved.profit > idle.profit
    assert evolved.accounts["triads"].valid > 0


def test_one_alias_whose_results_are_used_does_not_hide_the_other():
    toolbox = make()
    one, other = toolbox.population(2)
    for _ in range(10):
        one, other = toolbox.mate(one, other)
        toolbox.mutate(one)
    with pytest.warns(UserWarning, match=r"toolbox\.mutate returns"):
        toolbox.mutate(one)


@pytest.mark.parametrize(
    "use",
    [
        lambda children: children[0],
        lambda children: [*children],
        lambda children: children + children[1:],
        lambda children: sum([children], ()),
        lambda children: children,  # kept for later
        pickle.dumps,
        copy.deepcopy,
    ],
)
def test_children_that_are_used_give_no_warning(use):
    toolbox = make()
    one = toolbox.individual()
    with warnings.catch_warnings(record=True, action="always") as heard:
        kept = [use(toolbox.mutate(one)) for _ in range(15)]
        algorithms.varAnd([one] * 30, toolbox, 1, 1)
    assert (len(kept), heard) == (15, [])


@pytest.mark.parametrize("instance", [CASE, "store:breakfast"])
def test_the_arguments_become_the_children_that_would_be_returned(instance):
    def children(in_place):
        algorithm = "paper" if instance is CASE else "hybrid"
        toolbox = ssap.make_toolbox(
            instance, algorithm=algorithm, anneal_steps=2, in_place=in_place
        )
        one, other = toolbox.individual(), toolbox.individual()
        before = [one.clone(), other.clone()]
        one.fitness.values = (1.0,)
        first, second = toolbox.mate(one, other=other)
        (second,) = toolbox.mutate(second)
        assert (first is one, second is other, [one, other] != before) == (in_place,) * 3
        assert not first.fitness.valid
        return [(child, toolbox.evaluate(child)) for child in (first, second)]

    assert children(True) == children(False)


@pytest.mark.parametrize("algorithm", ["paper", "hybrid", "simulated_annealing"])
@pytest.mark.parametrize("decorated", [(), ("mate", "mutate")])
def test_a_built_in_algorithm_runs_the_same(algorithm, decorated):
    def run(in_place):
        toolbox = make(algorithm, evaluations=150, in_place=in_place)
        for alias in decorated:
            toolbox.decorate(alias, passing_on)
        return course(ssap.solve(CASE, toolbox=toolbox))

    assert run(True) == run(False)


def test_the_setting_is_true_or_false():
    with pytest.raises(ssap.InputError, match="in_place should be"):
        make(in_place="no")
