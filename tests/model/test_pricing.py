import math

import numpy as np
import pytest

import ssap
from ssap.clock import Clock
from ssap.errors import PricingTimeout
from ssap.model.problem import Problem, forget_prices, priced
from ssap.model.table import ABSENT, find_spot, option_at
from tests.builders import instance, product, random_store, shelf, ways_to_stand


def fussy(item, display):
    """It reads every field, is not monotone, and forbids two facings on a shelf."""
    if display.facings == 2 * len(display.shelves) or display.items == 5:
        return None
    turn = 0.4 * (display.orientation == "side")
    return item.profit * math.sin(display.exposure + (display.stock or 0)) + turn


def alone(problem, index):
    choice = np.full(len(problem.instance.products), ABSENT, np.int32)
    choice[problem.table.options.product[index]] = index
    return problem.plan(choice)


@pytest.mark.parametrize("profit_function", [None, fussy])
def test_the_table_has_the_best_display_of_each_way_to_stand(profit_function):
    for seed in range(25):
        store = random_store(seed, "free", products=2)
        item = store.products[0].model_copy(update={"min_facings": 1})
        case = instance([item], store.shelves)
        problem = Problem(case, profit_function)
        found = {}
        for index, option in enumerate(problem.table.options):
            plan = alone(problem, index)
            assert problem.violations(plan) == []
            assert problem.profit(plan) == pytest.approx(option.profit)
            assert problem.choice(plan).tolist() == [index]
            key = option.first, option.stop, plan.placements[0].orientation, option.facings
            found[key] = option.profit
        best = ways_to_stand(case, item, profit_function)
        assert found == pytest.approx({key: way[0] for key, way in best.items()})


def test_scarce_extras_go_where_they_sell_most():
    # Three stacked items on the visible shelf stock 12, on the deep one 24; one there is enough.
    item = product(
        height=5, max_stack=4, supply=5, max_facings=2, min_shelves=2, demand=2, elasticity=1
    )
    shelves = [shelf("deep", depth=30), shelf("seen", depth=10, visibility=2)]
    problem = Problem(instance([item], shelves))
    assert [one.stacked for one in alone(problem, 0).placements] == [1, 2]
    assert problem.table.options.profit.tolist() == [16]


def test_a_forbidden_count_gives_way_to_the_next_lower_one():
    table = Problem(instance([product()]), lambda _, d: None if d.facings % 3 else 1.0).table
    for spot in find_spot(table, 0, 0, 1, 0), len(table.spots) - 1:
        found = [table.options.facings[option_at(table, spot, count)] for count in range(1, 12)]
        assert found == [3, 3, 3, 3, 3, 6, 6, 6, 9, 9, 9]


def test_a_run_that_one_member_may_not_use_is_closed_to_its_cluster():
    goods = [product(name, cluster="K") for name in "AB"]
    table = Problem(
        instance(goods, [shelf("S1"), shelf("S2")]),
        lambda item, display: None if (item.id, display.shelves[0].id) == ("A", "S1") else 1,
    ).table
    assert table.spots.first.tolist() == [1, 1]


def test_a_forbidden_display_is_a_violation_and_earns_minus_infinity():
    problem = Problem(instance([product()]), fussy)
    plan = ssap.Plan([ssap.Placement("A", "S1", "front", 2)])
    assert problem.profit(plan) == -math.inf
    assert [str(one) for one in problem.violations(plan)] == [
        "profit_function: A: it forbids 2 facings with 2 items on S1"
    ]


@pytest.mark.parametrize("algorithm", ["paper", "hybrid", "exact"])
def test_no_algorithm_chooses_a_forbidden_display(algorithm):
    def even_up_to_six(item, display):
        allowed = display.facings in (2, 4, 6) and item.id != "C"
        return item.profit * display.items if allowed else None

    goods = [product("A", profit=5), product("B"), product("C", profit=9, min_facings=0)]
    result = ssap.solve(instance(goods), algorithm=algorithm, profit_function=even_up_to_six)
    facings = [one.facings for one in result.plan.placements]
    assert facings == [6, 4] or (algorithm == "paper" and facings == [6, 2])


def test_a_function_may_forbid_everything():
    assert len(Problem(instance([product()]), lambda *_: None).table.options) == 0


@pytest.mark.parametrize("value", [math.nan, math.inf, "3", (1.0,)])
def test_anything_but_a_number_or_none_is_refused(value):
    with pytest.raises(ssap.InputError, match="for A with 4 items"):
        Problem(instance([product()]), lambda _, display: value if display.items == 4 else None)


def test_pricing_ends_with_the_clock():
    clock = Clock()
    with pytest.raises(PricingTimeout, match="used up the time limit after 1 calls"):
        Problem(instance([product()]), lambda *_: clock.stop(), clock)


def test_prices_are_reused_for_an_equal_instance_until_they_are_forgotten():
    first = priced(instance([product()]), fussy, reuse=True)
    assert priced(instance([product()]), fussy, reuse=True) is first
    assert priced(instance([product(profit=2)]), fussy, reuse=True) is not first
    assert priced(instance([product()]), fussy) is not first
    forget_prices()
    assert priced(instance([product()]), fussy, reuse=True) is not first
