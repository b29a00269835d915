import numpy as np
import pytest

import ssap
from tests.builders import instance, product, shelf
from tests.operators.helpers import individual

CASE = ssap.load("paper:p10_l375")
KG = dict(
    zip((p.id for p in CASE.products), np.random.default_rng(0).uniform(0.2, 2, 10), strict=True)
)
SEARCHES = pytest.mark.parametrize("algorithm", ["paper", "hybrid", "simulated_annealing"])


def shelf_load(instance, plan):
    loads = dict.fromkeys((shelf.id for shelf in instance.shelves), -27.0)
    for one in plan.placements:
        loads[one.shelf] += KG[one.product] * one.items
    return sum(max(0, load) for load in loads.values())


def solve(algorithm, rule, case=CASE, start=None, **more):
    effort = {"population_size": 4, "anneal_steps": 5}
    effort |= {"generations": 3} if algorithm == "hybrid" else {"evaluations": 20}
    return ssap.solve(case, effort | more, algorithm=algorithm, rules=[rule], start=start)


@SEARCHES
def test_the_result_keeps_a_rule_that_every_first_plan_breaks(algorithm):
    toolbox = ssap.make_toolbox(CASE, algorithm=algorithm)
    assert all(shelf_load(CASE, toolbox.plan(one)) > 0 for one in toolbox.population())
    result = solve(algorithm, shelf_load)
    assert shelf_load(CASE, result.plan) == 0
    assert result.fitness == result.profit == pytest.approx(result.history[-1]["best"])


def test_the_amount_alone_leads_to_a_plan_that_keeps_the_rule():
    settings = {"evaluations": 4000, "without": "enforce_rules", "generations": None}
    result = solve("hybrid", shelf_load, **settings)
    assert shelf_load(CASE, result.plan) == 0


def test_enforcing_gives_up_the_least_profit():
    goods = [product("light", profit=1, max_facings=5), product("heavy", profit=2, max_facings=5)]
    case, kg = instance(goods), {"light": 1, "heavy": 4}

    def at_most_13_kg(instance, plan):
        return max(0, sum(kg[one.product] * one.items for one in plan.placements) - 13)

    toolbox = ssap.make_toolbox(case, algorithm="paper", rules=[at_most_13_kg])
    full = toolbox.encode(ssap.solve(case, algorithm="exact").plan)
    assert toolbox.enforce_rules(full).facings.tolist() == [[5, 2]]


def test_enforcing_moves_a_product_onto_a_full_shelf_where_others_can_give_way():
    goods = [
        product("fixed", min_facings=4, max_facings=4, max_shelves=1),
        product("loose", min_facings=1, max_facings=4, price_tier=2),
    ]
    case = instance(goods, [shelf("S1"), shelf("S2", price_tier=2)])

    def at_most_3_and_5_facings(instance, plan):
        room = {"S1": 3, "S2": 5}
        for one in plan.placements:
            room[one.shelf] -= one.facings
        return -sum(min(0, left) for left in room.values())

    toolbox = ssap.make_toolbox(case, algorithm="paper", rules=[at_most_3_and_5_facings])
    stuck = individual(toolbox, fixed=(1, 4), loose=(2, 4))
    assert toolbox.enforce_rules(stuck).facings.tolist() == [[0, 0], [4, 1]]


@SEARCHES
def test_a_rule_may_ask_for_another_shelf(algorithm):
    shelves = [shelf("low", visibility=0.5), shelf("high")]
    case = instance([product("A", min_facings=1, max_shelves=1, max_facings=3)], shelves)

    def stands_low(instance, plan):
        return sum(one.shelf != "low" for one in plan.placements)

    (placement,) = solve(algorithm, stands_low, case).plan.placements
    assert (placement.shelf, placement.facings) == ("low", 3)


@SEARCHES
def test_a_rule_that_nothing_keeps_leaves_no_plan_and_proves_nothing(algorithm):
    result = solve(algorithm, lambda instance, plan: 1, evaluations=6)
    assert (result.status, result.plan) == ("unknown", None)


def test_a_start_that_breaks_the_rule_is_not_the_result():
    start = ssap.solve(CASE, generations=0).plan
    result = solve("paper", shelf_load, start=start)
    assert shelf_load(CASE, result.plan) == 0


@pytest.mark.parametrize("value", [True, None, float("nan"), "heavy"])
def test_a_rule_must_return_an_amount(value):
    with pytest.raises(ssap.InputError, match="a rule should return how far the plan is"):
        solve("paper", lambda instance, plan: value)


@pytest.mark.parametrize(
    "own",
    [
        {"rules": [shelf_load]},
        {"operators": {"repair": shelf_load}},
        {"operators": {"evaluate": shelf_load}},
        {"callback": f"{__name__}:shelf_load"},
    ],
)
def test_the_exact_solver_refuses_own_code_that_it_would_ignore(own):
    with pytest.raises(ssap.InputError, match="shelf_load"):
        ssap.solve(CASE, own, algorithm="exact")
