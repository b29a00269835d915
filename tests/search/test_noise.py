"""A noisy evaluate, and one with huge penalties."""

import pickle
import random
import sys
import warnings
from contextlib import suppress

import numpy as np
import pytest

import ssap

NAME = "paper:p10_l500"
ALGORITHMS = ["hybrid", "paper", "simulated_annealing"]


def noisy(individual, rng, toolbox):
    return (toolbox.profit(individual) * rng.normal(1, 0.05),)


def solve(evaluate=noisy, **settings):
    return ssap.solve(NAME, {"evaluations": 200, "operators": {"evaluate": evaluate}}, **settings)


def returning(choose):
    def algorithm(toolbox):
        first = toolbox.individual(0)
        with suppress(ssap.BudgetSpent):
            while True:
                toolbox.evaluate(toolbox.mutate(first)[0])
        return choose(toolbox, first)

    return algorithm


def copying_map(function, items):
    return [pickle.loads(pickle.dumps(function))(item) for item in items]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_luckiest_draw_gets_one_warning_and_fresh_evaluations_are_fair(algorithm):
    with pytest.warns(UserWarning, match="luckiest.*final_evaluations") as warned:
        lucky = solve(algorithm=algorithm)
    with warnings.catch_warnings(action="error"):
        fair = solve(algorithm=algorithm, final_evaluations=400)
    assert len(warned) == 1
    assert lucky.fitness > 1.05 * lucky.profit
    assert fair.fitness == pytest.approx(fair.profit, rel=3 * 0.05 / 400**0.5)
    assert (fair.plan, fair.evaluations, fair.noisy) == (lucky.plan, lucky.evaluations, True)


def test_the_fitness_is_the_mean_of_exactly_so_many_seeded_draws():
    draws = []

    def drawing(individual):
        draws.append(random.random())
        return (draws[-1],)

    state, result = random.getstate(), solve(drawing, algorithm="paper", final_evaluations=7)
    assert len(draws) == len(set(draws)) == result.evaluations + 7
    assert result.fitness == pytest.approx(np.mean(draws[-7:]))
    assert solve(drawing, algorithm="paper", final_evaluations=7).fitness == result.fitness
    assert random.getstate() == state


def test_noise_is_noticed_in_children_from_workers():
    with pytest.warns(UserWarning, match="luckiest") as warned:
        solve(algorithm="paper", evaluations=100, population_size=8, map=copying_map)
    assert len(warned) == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_steady_evaluate_is_not_called_noisy(algorithm):
    def steady(individual, toolbox):
        return (toolbox.profit(individual) / 3,)

    with warnings.catch_warnings(action="error"):
        plain, final = (solve(steady, algorithm=algorithm, final_evaluations=n) for n in (None, 3))
    assert (final.fitness, final.noisy, plain.noisy) == (plain.fitness, False, False)


@pytest.mark.parametrize("as_plan", [False, True])
def test_an_own_algorithm_names_its_result_only_under_the_setting(as_plan):
    plans = []

    def choose(toolbox, one):
        plans.append(toolbox.plan(one))
        return plans[-1] if as_plan else one

    result = solve(algorithm=returning(choose), final_evaluations=400)
    assert result.plan == plans[0]
    assert result.fitness == pytest.approx(ssap.plan_profit(result.instance, plans[0]), rel=0.01)
    with pytest.warns(UserWarning, match="luckiest"):
        assert solve(algorithm=returning(choose)).plan != plans[0]


def overfull(toolbox, one):
    one.facings[:] = 99
    return one


@pytest.mark.parametrize(
    ("choose", "what"), [(overfull, "a plan that breaks a rule"), (lambda *_: 5, "5")]
)
def test_what_cannot_be_a_result_is_passed_over_aloud(choose, what):
    with pytest.warns(UserWarning, match=f"returned {what} in place of a valid individual"):
        result = solve(algorithm=returning(choose), final_evaluations=5)
    assert result.plan == solve(algorithm=returning(lambda *_: None), final_evaluations=5).plan


def test_asking_for_the_result_does_not_change_the_rest_of_a_run():
    settings = {"generations": 3, "final_evaluations": 5, "operators": {"evaluate": noisy}}

    def last(look):
        run = ssap.Evolution(ssap.make_toolbox(NAME, settings, algorithm="paper"))
        return [(look(run), run.toolbox.rng.random(), run.best)[1:] for _ in run]

    assert last(ssap.Evolution.result) == last(id)


def test_ctrl_c_in_the_final_evaluations_keeps_the_plan():
    calls = []

    def pressed(individual):
        calls.append(individual)
        if len(calls) > 200:
            raise KeyboardInterrupt
        return (1.0,)

    with pytest.raises(ssap.Interrupted) as stop:
        solve(pressed, algorithm="random_search", final_evaluations=5)
    assert stop.value.result.plan


@pytest.mark.parametrize("algorithm", ["paper", "random_search"])
@pytest.mark.parametrize("penalty", [-3e29, -1e30, -1e300, -sys.float_info.max / 1000])
def test_a_huge_penalty_keeps_its_value_and_its_order(algorithm, penalty):
    seen = []

    def penalised(individual):
        seen.append(penalty * int(individual.facings.sum()))
        return (seen[-1],)

    result = solve(penalised, algorithm=algorithm, evaluations=50)
    assert len(set(seen)) > 1
    assert result.fitness == result.history[-1]["best"] == pytest.approx(max(seen), rel=1e-7)
    assert min(seen) <= result.history[-1].get("mean", max(seen)) <= max(seen)


def test_final_evaluations_of_a_front_are_refused():
    with pytest.raises(ssap.InputError, match="does not go with objectives"):
        solve(final_evaluations=5, objectives={"profit": "max", "other": "min"})
