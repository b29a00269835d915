import pytest

import ssap
from tests.builders import brute_force, instance, product, random_instance, shelf

GENETIC = ["paper", "hybrid"]


def saturating(item, display):
    """Sales stop at three items, and each further one costs handling."""
    return item.profit * min(display.exposure, 3) - 0.2 * display.items


@pytest.mark.parametrize("algorithm", [*GENETIC, "exact"])
def test_every_algorithm_optimises_an_own_profit_function(algorithm):
    goods = [product("A", profit=5, max_nests=1, nest_height=2), product("B", profit=1)]
    result = ssap.solve(instance(goods), algorithm=algorithm, profit_function=saturating)
    assert [one.items for one in result.plan.placements] == [3, 3]
    assert result.profit == pytest.approx(6 * 3 - 0.2 * 6)


@pytest.mark.parametrize("seed", range(12))
def test_the_hybrid_equals_brute_force_under_an_own_profit_function(seed):
    case = random_instance(seed, elastic=True)
    result = ssap.solve(case, profit_function=f"{__name__}:saturating", generations=3)
    assert result.profit == pytest.approx(brute_force(case, saturating))


@pytest.mark.parametrize("algorithm", [*GENETIC, "exact"])
def test_elasticity_spreads_facings_and_visibility_draws_the_best_seller(algorithm):
    goods = [product(n, profit=p, elasticity=0.5) for n, p in (("A", 4), ("B", 3), ("C", 0.1))]
    shelves = [shelf("S1", length=10), shelf("S2", length=250, visibility=4)]
    result = ssap.solve(instance(goods, shelves), algorithm=algorithm)
    assert [(one.shelf, one.facings) for one in result.plan.placements] == [
        ("S2", 16),
        ("S2", 9),
        ("S1", 1),
    ]


@pytest.mark.parametrize("algorithm", GENETIC)
def test_an_own_evaluate_leads_to_a_plan_that_is_better_by_its_measure(algorithm):
    case = ssap.load("paper:p10_l250")

    def cross_elastic(individual):
        """P001 and P002 sell each other, so each facing of one adds to each of the other."""
        first, second = individual.facings.sum(axis=0)[:2]
        return (ssap.plan_profit(case, toolbox.plan(individual)) + 4.0 * first * second,)

    plain = ssap.solve(case, algorithm=algorithm, generations=15)
    toolbox = ssap.make_toolbox(case, algorithm=algorithm, generations=15)
    toolbox.register("evaluate", cross_elastic)
    own = ssap.solve(case, toolbox=toolbox, bound=True)

    assert own.plan != plain.plan
    assert own.fitness == pytest.approx(cross_elastic(toolbox.encode(own.plan))[0])
    assert own.fitness > cross_elastic(toolbox.encode(plain.plan))[0]
    assert (own.status, own.bound) == ("feasible", None)


@pytest.mark.parametrize("algorithm", GENETIC)
def test_an_own_evaluate_can_prefer_what_profit_would_never_choose(algorithm):
    case = instance([product("A", profit=5), product("B", profit=1)])
    toolbox = ssap.make_toolbox(case, algorithm=algorithm, generations=60, stall_generations=0)
    toolbox.register("evaluate", lambda one: (float(one.facings[0].prod()),))
    assert [one.facings for one in ssap.solve(case, toolbox=toolbox).plan.placements] == [5, 5]
