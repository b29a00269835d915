"""The setting `objectives`, and the front that every algorithm keeps."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest
from deap import algorithms, base, tools

import ssap
from ssap.model.sums import total_value
from ssap.operators.counting import TotalCounter

BOTH = {"profit": "max", "facings": "min"}
INSTANCE = ssap.generate(12, 3, 200, 3).model_copy(
    update={"totals": (ssap.Total(name="facings", sum="facings"),)}
)
SEEN = []


def facings(instance, plan):
    return sum(one.facings for one in plan.placements)


def logged_facings(instance, plan):
    SEEN.append((ssap.plan_profit(instance, plan), facings(instance, plan)))
    return SEEN[-1][1]


def both(individual):
    return float(individual.extras.sum()), int(individual.facings.sum())


class Two(base.Fitness):
    weights = (1.0, -1.0)


def deaps_loop(toolbox, *, own_fitness=False):
    population = toolbox.population(12)
    for one in population if own_fitness else ():
        one.fitness = Two()
    toolbox.register("select", tools.selNSGA2)
    algorithms.eaMuPlusLambda(population, toolbox, 12, 12, 0.6, 0.4, 10**9, verbose=False)


def best_of(points):
    kept = moocore.filter_dominated(np.round(points, 6), maximise=[True, False])
    return sorted(kept.tolist(), reverse=True)


@pytest.mark.parametrize(
    "algorithm", ["paper", "hybrid", "random_search", "simulated_annealing", deaps_loop]
)
def test_the_front_is_the_best_of_all_that_was_evaluated(algorithm):
    SEEN.clear()
    objectives = {"profit": "max", logged_facings: "min"}
    result = ssap.solve(INSTANCE, algorithm=algorithm, objectives=objectives, evaluations=150)
    front = result.front
    assert len(SEEN) <= result.evaluations <= 150
    assert len(front) > 1
    assert front.values.round(6).tolist() == best_of(SEEN) == best_of(front.history.values)
    assert (np.diff(front.history.evaluations) >= 0).all()
    assert 1 <= front.history.evaluations[0] <= front.history.evaluations[-1] <= 150
    for point in front:
        assert not ssap.check(INSTANCE, point.plan)
        assert list(point.values.values()) == [point.profit, facings(INSTANCE, point.plan)]
    assert (result.plan, result.status, front.complete) == (front[0].plan, "feasible", False)


def test_the_plan_is_the_point_that_is_best_in_the_first_objective():
    objectives = {"facings": "min", "profit": "max"}
    result = ssap.solve(
        INSTANCE, algorithm="paper", objectives=objectives, generations=3, bound=True
    )
    fewest = result.front.values[:, 0].min()
    assert facings(INSTANCE, result.plan) == fewest == -result.fitness
    assert result.bound is None


def test_evaluate_gives_each_value_and_the_worst_for_an_invalid_plan():
    toolbox = ssap.make_toolbox(INSTANCE, algorithm="paper", objectives=BOTH)
    one = toolbox.individual()
    assert one.fitness.weights == toolbox.encode(toolbox.plan(one)).fitness.weights == (1, -1)
    one.fitness.values = toolbox.evaluate(one)
    assert one.fitness.wvalues == pytest.approx((toolbox.profit(one), -one.facings.sum()))
    one.facings[0] = 99
    assert toolbox.evaluate(one) == (-math.inf, math.inf)


def test_under_an_own_evaluate_the_keys_only_name_its_values():
    settings = {"objectives": {"profit": "max", "a:b": "min"}, "operators": {"evaluate": both}}
    result = ssap.solve(INSTANCE, settings, algorithm="paper", generations=2)
    for point in result.front:
        extras = sum(one.extras for one in point.plan.placements)
        assert point.values == {"profit": extras, "a:b": facings(INSTANCE, point.plan)}


def test_a_fitness_with_two_weights_states_the_objectives_as_in_deap():
    settings = {"operators": {"evaluate": both}, "deaps_loop.own_fitness": True}
    implied = ssap.solve(INSTANCE, settings, algorithm=deaps_loop, evaluations=80)
    assert implied.settings.objectives == implied.front.objectives == {"f1": "max", "f2": "min"}
    named = ssap.solve(INSTANCE, implied.settings)
    assert implied.front == named.front
    assert len(named.front) > 1


def test_a_plan_that_breaks_an_own_rule_is_no_point():
    def few(instance, plan):
        return max(0, facings(instance, plan) - most)

    settings = {"algorithm": "paper", "objectives": BOTH, "generations": 2, "population_size": 8}
    most = ssap.solve(INSTANCE, settings).front.values[:, 1].max() - 2
    assert ssap.solve(INSTANCE, settings, rules=[few]).front.values[:, 1].max() <= most


@pytest.mark.parametrize("algorithm", ["paper", "hybrid"])
def test_workers_and_a_checkpoint_leave_the_front_as_it_is(algorithm):
    settings = {"algorithm": algorithm, "generations": 3, "population_size": 6}
    settings["objectives"] = BOTH
    plain = ssap.solve(INSTANCE, settings).front

    def elsewhere(function, batches):
        return [
            pickle.loads(
                pickle.dumps(pickle.loads(pickle.dumps(function))(pickle.loads(pickle.dumps(one))))
            )
            for one in batches
        ]

    run = ssap.Evolution(ssap.make_toolbox(INSTANCE, settings))
    next(run), next(run)
    *_, resumed = pickle.loads(pickle.dumps(run))
    with ThreadPoolExecutor(2) as pool:
        shared = [ssap.solve(INSTANCE, settings, map=spread) for spread in (elsewhere, pool.map)]
    for result in *shared, resumed.result():
        assert result.front == plain
        assert (result.front.history.values == plain.history.values).all()
        assert (result.front.history.evaluations == plain.history.evaluations).all()


@pytest.mark.parametrize("kind", ["facings", "items", "stock", "length", "products"])
@pytest.mark.parametrize("more", [{}, {"per": ["shelf"], "shelves": {"id": ["S1", "S3"]}}])
def test_a_total_from_the_genes_is_that_of_the_plan(kind, more):
    total = ssap.Total(name="it", sum=kind, times="height", **more)
    toolbox = ssap.make_toolbox("paper:p30_l500", algorithm="paper")
    counter = TotalCounter(toolbox.instance, total)
    for one in toolbox.population(13):
        assert counter(one) == pytest.approx(
            total_value(toolbox.instance, toolbox.plan(one), total)
        )


def test_a_checkpoint_keeps_an_own_objective_and_the_order_of_all(tmp_path):
    settings = {"algorithm": "nsga2", "generations": 2, "population_size": 8}
    objectives, file = {"profit": "max", facings: "min"}, tmp_path / "run"
    whole = ssap.solve(INSTANCE, settings, objectives=objectives)
    run = next(ssap.Evolution(ssap.make_toolbox(INSTANCE, settings, objectives=objectives)))
    *_, resumed = pickle.loads(pickle.dumps(run))
    assert resumed.result().front == whole.front
    ssap.solve(INSTANCE, settings, objectives=objectives, checkpoint=file)
    with pytest.raises(ssap.InputError, match=r"other settings \(objectives"):
        ssap.solve(
            INSTANCE, settings, objectives=dict(reversed(objectives.items())), checkpoint=file
        )


def test_the_hypervolume_is_the_area_above_the_reference():
    front = ssap.solve(INSTANCE, algorithm="paper", objectives=BOTH, generations=2).front
    profits, counts = front.values.T
    area = profits @ -np.diff([500, *counts])
    assert front.hypervolume({"facings": 500, "profit": 0}) == pytest.approx(area)
    with pytest.raises(ssap.InputError, match="a number for each of profit, facings"):
        front.hypervolume({"profit": 0})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objectives": {"profit": "max", "facing": "min"}}, "'facing' is no total.*'facings'"),
        ({"objectives": {"profit": "max", "changes": "min"}}, "needs today's plan"),
        ({"objectives": {"profit": "maximise", "facings": "min"}}, "give profit.*mean 'max'"),
        ({"objectives": ["profit", "facings"]}, "should be a table"),
        ({"objectives": {"profit": "max"}}, "two or more"),
        ({"objectives": {"profit": "max", "plan": "min"}}, "column of front.csv"),
        ({"objectives": {"profit": "max", "nowhere:waste": "min"}}, "cannot import 'nowhere'"),
        ({"objectives": {"profit": "max", both: "min"}}, r"f\(instance, plan\)"),
        ({"objectives": {"profit": "max", lambda i, p: math.nan: "min"}}, "finite number, not nan"),
        (
            {"objectives": BOTH, "operators.evaluate": lambda one: (1, 2, 3)},
            "2 numbers, for profit",
        ),
        ({"objectives": BOTH, "operators.evaluate": lambda one: 1}, "2 numbers, for profit"),
        ({"objectives": BOTH, "operators.evaluate": lambda one: (1, math.nan)}, "facings, not nan"),
        ({"operators.evaluate": both}, "one number.*`objectives`"),
    ],
)
def test_bad_objectives_are_named(settings, message):
    with pytest.raises(ssap.InputError, match=message):
        ssap.solve(INSTANCE, settings, algorithm="paper", generations=0)


@pytest.mark.parametrize(
    "given",
    [
        {"objectives.profit": "max", "objectives.facings": "min"},
        {"objectives": "{profit=max, facings=min}"},
    ],
)
def test_objectives_as_a_command_line_gives_them(given):
    assert list(ssap.Settings(**given).objectives.items()) == list(BOTH.items())
