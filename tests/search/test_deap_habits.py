"""What a user of DEAP would try, and must find working."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from deap import algorithms, base, gp, tools

import ssap
from ssap.search.groups import ALIASES

CASE = ssap.generate(12, 3, 375, seed=3)
BOTH = pytest.mark.parametrize("algorithm", ["paper", "hybrid"])


def make(algorithm="paper", **settings):
    usual = {"generations": 3, "mutation_rate": 0.5, "population_size": 8, "anneal_steps": 5}
    usual |= {"beam_search.steps": 100_000} if algorithm == "hybrid" else {}
    return ssap.make_toolbox(CASE, usual | settings, algorithm=algorithm)


def run(toolbox, **more):
    return ssap.solve(CASE, toolbox=toolbox, **more)


def course(result):
    rows = [(row["evaluations"], row["best"], row.get("mean")) for row in result.history]
    return result.plan, rows


def passing_on(function):
    return lambda *arguments, **keywords: function(*arguments, **keywords)


def evolved(toolbox, population, generations):
    return algorithms.eaSimple(population, toolbox, 0.6, 0.3, generations, verbose=False)[0]


@BOTH
def test_a_decorator_that_only_passes_the_call_on_changes_nothing(algorithm):
    plain = make(algorithm)
    expected = course(run(plain))
    names = [name for group in ALIASES for name in plain.members(group)]
    # Under a wrapped evaluate, the hybrid can no longer trust its prices.
    for name in [*ALIASES.values(), *names, "clone", *["evaluate"] * (algorithm == "paper")]:
        toolbox = make(algorithm)
        toolbox.decorate(name, passing_on)
        assert course(run(toolbox)) == expected, name


def test_decorators_see_the_documented_arguments():
    toolbox = make()
    limit = sum(one.facings for one in run(toolbox).plan.placements) - 1
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda one: one.facings.sum() <= limit, 0.0))
    result = run(toolbox)
    assert sum(one.facings for one in result.plan.placements) <= limit
    assert result.fitness > 0


@BOTH
def test_static_limit_guards_the_children_of_mate_and_mutate(algorithm):
    toolbox, seen = make(algorithm), []
    for alias in "mate", "mutate":
        toolbox.decorate(
            alias, gp.staticLimit(lambda one: seen.append(one) or one.facings.sum(), 10**6)
        )
    assert run(toolbox).plan
    assert {type(one) for one in seen} == {ssap.Individual}


@BOTH
@pytest.mark.parametrize("budget", [7, 50, 300])
def test_each_call_of_an_own_evaluate_counts_and_the_budget_holds(algorithm, budget):
    toolbox, calls = make(algorithm, generations=None, evaluations=budget, stall_generations=0), []
    builtin = toolbox.evaluate
    toolbox.register("evaluate", lambda one: calls.append(1) or builtin(one))
    assert run(toolbox).evaluations == budget
    assert 0.95 * budget <= len(calls) <= budget  # an invalid child costs one, and is not shown


def test_evaluations_within_an_own_operator_count():
    toolbox, calls = make(generations=None, evaluations=200, stall_generations=0), []
    builtin = toolbox.evaluate

    def best_of_three(individual):
        return max((toolbox.triads(individual)[0] for _ in range(3)), key=toolbox.evaluate)

    toolbox.register("evaluate", lambda one: calls.append(1) or builtin(one))
    toolbox.register("mutate", best_of_three)
    assert len(calls) <= run(toolbox).evaluations == 200


def test_stock_operators_are_seeded_and_leave_the_global_state_alone():
    def noisy(individual):
        individual.facings[:, np.random.randint(len(individual))] = 0  # noqa: NPY002
        return (individual,)

    courses = []
    for state in 1, 2:
        toolbox = make()
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("mate", tools.cxUniform, indpb=0.5)
        toolbox.register("mutate", noisy)
        random.seed(state)
        np.random.seed(state)  # noqa: NPY002
        courses.append(course(run(toolbox)))
        assert random.random() == random.Random(state).random()
        assert np.random.rand() == np.random.RandomState(state).rand()  # noqa: NPY002
    assert courses[0] == courses[1]


@BOTH
def test_threads_give_the_serial_run(algorithm):
    with ThreadPoolExecutor(4) as pool:
        assert course(run(make(algorithm), map=pool.map)) == course(run(make(algorithm)))


@pytest.mark.parametrize("crossover", [tools.cxOnePoint, tools.cxTwoPoint])
def test_deaps_crossovers_exchange_products(crossover):
    toolbox = make()
    one, other = toolbox.population()[0], toolbox.population()[-1]
    random.seed(2)
    first, second = crossover(toolbox.clone(one), toolbox.clone(other))
    assert first not in (one, other)
    assert np.array_equal(first.facings + second.facings, one.facings + other.facings)
    toolbox.register("mate", crossover)
    assert run(toolbox).accounts["mate"].valid > 0


def test_facings_can_be_changed_in_place():
    def one_more(individual):
        individual.facings += 1
        return (individual,)

    toolbox = make()
    toolbox.register("mutate", one_more)
    assert run(toolbox).accounts["mutate"].calls > 0


@pytest.mark.parametrize(
    ("alias", "operator", "keywords"),
    [
        ("mutate", tools.mutGaussian, {"mu": 0, "sigma": 1, "indpb": 1}),
        ("mutate", tools.mutFlipBit, {"indpb": 1}),
        ("mutate", tools.mutUniformInt, {"low": 0, "up": 3, "indpb": 1}),
        ("mutate", tools.mutPolynomialBounded, {"eta": 1, "low": 0, "up": 3, "indpb": 1}),
        ("mate", tools.cxBlend, {"alpha": 0.5}),
        ("mate", tools.cxPartialyMatched, {}),
        ("mate", tools.cxOrdered, {}),
    ],
)
def test_an_operator_that_cannot_suit_an_individual_is_told_so(alias, operator, keywords):
    toolbox = make()
    toolbox.register(alias, operator, **keywords)
    with pytest.raises(ssap.InputError, match=f"{alias}: .*one gene for each product"):
        run(toolbox)


def test_own_attributes_survive_cloning_and_pickling():
    toolbox = make()
    one = toolbox.population()[0]
    one.tags = ["young"]
    for twin in toolbox.clone(one), pickle.loads(pickle.dumps(one)), toolbox.mutate(one)[0]:
        assert twin.tags == ["young"]
        assert twin.tags is not one.tags


def test_deaps_history_draws_a_genealogy():
    toolbox, history = make(), tools.History()
    for alias in "mate", "mutate":
        toolbox.decorate(alias, history.decorator)
    history.update(population := toolbox.population())
    random.seed(1)
    evolved(toolbox, population, 3)
    assert any(len(parents) == 2 for parents in history.genealogy_tree.values())


@pytest.mark.parametrize("group", ["mutation", "crossover", "survival"])
def test_a_missing_return_names_the_operator(group):
    def forgetful(first, second=None):
        if isinstance(first, ssap.Individual):
            first.facings[:, 0] += 1

    toolbox = make()
    toolbox.register_in(group, "forgetful", forgetful)
    with pytest.raises(ssap.InputError, match=r"forgetful: should return .*, not None"):
        run(toolbox, generations=20)


def test_an_own_repair_that_never_returns_anything_is_pointed_out():
    toolbox = make(population_size=12)
    toolbox.register_in("repair", "forgetful", lambda individual: None)
    with pytest.warns(UserWarning, match="'forgetful' returned nothing in all"):
        assert run(toolbox).plan is None


def test_a_local_search_that_returns_nothing_rejects_no_plan_and_the_user_is_told():
    toolbox = make(population_size=12)
    toolbox.register("polish", lambda individual: None)
    with pytest.warns(UserWarning, match="To keep plans out, use `rules`"):
        assert run(toolbox).plan is not None


def test_the_toolbox_has_its_own_evaluate_back_after_a_run():
    toolbox = make()
    toolbox.register("evaluate", lambda individual: (-float(individual.facings.sum()),))
    registered = toolbox.evaluate
    run(toolbox)
    assert toolbox.evaluate is registered


def test_a_local_search_that_is_undone_does_not_stop_the_next():
    def empty(individual):
        individual.facings[:] = 0
        return individual

    toolbox, seen = make(), []
    toolbox.register("evaluate", lambda individual: (float(individual.facings.sum()),))
    toolbox.register_in("local_search", "empty", empty)
    toolbox.register_in("local_search", "look", lambda one: seen.append(one) or one)
    first = toolbox.individual(0)
    seen.clear()
    assert toolbox.polish(first) == first
    assert seen == [first]


def test_an_unrated_immigrant_is_rated_by_the_own_evaluate():
    toolbox = make()
    toolbox.register("evaluate", lambda individual: (-float(individual.facings.sum()),))
    evolution, immigrant = next(ssap.Evolution(toolbox)), toolbox.encode(run(make()).plan)
    evolution.population.append(immigrant)
    spent = evolution.evaluations
    assert evolution.result().evaluations == spent + 1
    assert immigrant.fitness.values == (-immigrant.facings.sum(),)


def test_settings_that_change_between_steps_take_effect():
    toolbox = make(mutation_rate=0.0)
    for _ in (evolution := ssap.Evolution(toolbox)):
        toolbox.settings = toolbox.settings.model_copy(update={"mutation_rate": 0.9})
    assert set(evolution.result().accounts) >= set(toolbox.members("mutation"))


@pytest.mark.parametrize("generation", [1, 3])
@pytest.mark.parametrize("is_rated", [True, False])
def test_an_immigrant_reaches_the_result(generation, is_rated):
    toolbox = make(without="improvement")
    best = ssap.solve(CASE, algorithm="exact")
    immigrant = toolbox.encode(best.plan)
    if is_rated:
        immigrant.fitness.values = toolbox.evaluate(immigrant)
    for evolution in ssap.Evolution(toolbox):
        if evolution.generation == generation:
            assert evolution.best < best.profit - 1e-6
            evolution.population[-1] = immigrant
    assert evolution.result().profit == pytest.approx(best.profit)


@BOTH
@pytest.mark.parametrize("alias", ["repair", "evaluate"])
def test_a_plan_that_own_code_gave_up_on_is_never_the_result(algorithm, alias):
    toolbox = make(algorithm)
    builtin, unwanted = getattr(toolbox, alias), toolbox.encode(run(make(algorithm)).plan)

    def veto(individual):
        made = builtin(individual)
        if alias == "evaluate":
            return (-np.inf,) if individual == unwanted else made
        return None if made == unwanted else made

    toolbox.register(alias, veto)
    assert toolbox.encode(run(toolbox).plan) != unwanted


def test_deaps_loop_resumes_from_the_state_that_the_manual_lists():
    random.seed(1)
    toolbox = make()
    population = evolved(toolbox, toolbox.population(), 2)
    saved = pickle.dumps((population, random.getstate(), toolbox.rng.bit_generator.state))
    unbroken = evolved(toolbox, population, 3)

    toolbox = make()
    population, state, toolbox.rng.bit_generator.state = pickle.loads(saved)
    random.setstate(state)
    assert evolved(toolbox, population, 3) == unbroken


class ProfitAndItems(base.Fitness):
    weights = (1.0, -1.0)


@BOTH
def test_nsga2_runs_under_deaps_loop(algorithm):
    toolbox = make(algorithm)
    profit = toolbox.evaluate
    toolbox.register("evaluate", lambda one: (*profit(one), one.facings.sum()))
    toolbox.register("select", tools.selNSGA2)
    population, front = toolbox.population(), tools.ParetoFront()
    for one in population:
        one.fitness = ProfitAndItems()
    random.seed(1)
    algorithms.eaMuPlusLambda(population, toolbox, 8, 8, 0.5, 0.5, 4, None, front, verbose=False)
    assert len({one.fitness.values for one in front}) > 1
    assert all(one.fitness.values == toolbox.evaluate(one) for one in front)
