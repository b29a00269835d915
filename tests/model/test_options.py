import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssap import InputError, check
from ssap.model.problem import Problem
from tests.builders import instance, product, random_instance, shelf, ways_to_stand


def peaked(item, display):
    return item.profit * display.facings - (display.exposure - 4.3) ** 2 - 0.1 * display.items


@pytest.mark.parametrize("profit_function", [None, peaked])
@given(seed=st.integers(0, 10**6))
def test_options_are_exactly_what_the_checker_allows_at_their_best_profit(profit_function, seed):
    drawn = random_instance(seed, products=1, shelves=3, elastic=True)
    case = instance(drawn.products, drawn.shelves)
    problem = Problem(case, profit_function)
    expected = ways_to_stand(case, case.products[0], profit_function)
    expected.pop((), None)

    found = {}
    for index, option in enumerate(problem.table.options):
        plan = problem.plan(np.array([index]))
        assert check(case, plan) == []
        assert problem.profit(plan) == pytest.approx(option.profit)
        assert problem.choice(plan).tolist() == [index]
        key = (option.first, option.stop, plan.placements[0].orientation, option.facings)
        found[key] = option.profit
    assert found == pytest.approx({key: way[0] for key, way in expected.items()})


def test_scarce_nests_go_to_the_most_visible_shelf():
    bowl = product(min_shelves=2, max_facings=2, max_nests=3, nest_height=1, supply=6)
    problem = Problem(instance([bowl], [shelf("S1"), shelf("S2", visibility=2)]))
    assert [one.nests for one in problem.plan(np.array([0])).placements] == [1, 3]


def test_a_cluster_keeps_only_the_runs_that_suit_all_its_products():
    goods = [product("A", cluster="K"), product("B", cluster="K", price_tier=2)]
    table = Problem(instance(goods, [shelf("S1", price_tier=1), shelf("S2")])).table
    assert set(table.options.first) == {1}


def test_a_millimetre_product_on_a_hundred_metres_has_an_option_per_count():
    table = Problem(instance([product(width=0.1)], [shelf(length=10_000)])).table
    assert len(table.options) == 100_000


def test_too_many_options_are_refused_with_the_product_and_a_remedy():
    with pytest.raises(InputError, match=r"limit of 10,000,000 at product A; set max_facings"):
        Problem(instance([product(width=0.0001)], [shelf(length=10_000)]))


def test_a_profit_function_must_return_numbers():
    with pytest.raises(InputError, match="returned nan for A with 1 items"):
        Problem(instance([product()]), lambda *_: float("nan"))


def test_a_pickled_problem_keeps_its_profit_function():
    problem = Problem(instance([product(max_facings=2)]), lambda _, display: 7 * display.items)
    assert pickle.loads(pickle.dumps(problem)).table.options.profit.tolist() == [7, 14]
