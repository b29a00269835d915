import pytest

from ssap import Display, Placement, Plan, plan_profit
from tests.builders import instance, product, shelf

LEVELS = [shelf("S1", visibility=0.5), shelf("S2", visibility=2)]
# Its exposure is 0.5 * 4 + 2 * (4 + 3) = 16.
SPREAD = Plan([Placement("A", "S2", "side", 4, caps=3), Placement("A", "S1", "side", 4)])


def test_by_default_every_facing_cap_and_nest_earns_the_same():
    case = instance([product("A", profit=1.25), product("B", profit=-0.5), product("C", profit=9)])
    plan = Plan([Placement("A", "S1", "front", 4, 4), Placement("B", "S1", "front", 2, nests=1)])
    assert plan_profit(case, plan) == 10 - 1.5


def test_an_empty_plan_earns_nothing():
    assert plan_profit(instance([product(elasticity=0.5)]), Plan()) == 0


def test_visibility_weights_the_items_of_each_shelf():
    assert plan_profit(instance([product(profit=3)], LEVELS), SPREAD) == 48


@pytest.mark.parametrize(("profit", "elasticity", "earned"), [(3, 0.5, 12), (-3, 0.25, -6)])
def test_elasticity_bends_the_sum_over_all_shelves(profit, elasticity, earned):
    case = instance([product(profit=profit, elasticity=elasticity)], LEVELS)
    assert plan_profit(case, SPREAD) == earned


def test_money_adds_up_without_binary_dust():
    case = instance([product("A", profit=0.1), product("B", profit=0.2)])
    assert plan_profit(case, Plan(Placement(name, "S1", "front", 1) for name in "AB")) == 0.3


def test_an_own_function_sees_each_placed_product_once_with_its_totals():
    case = instance([product("A"), product("B", min_facings=0)], LEVELS)
    calls = []

    def own(item, display):
        calls.append((item.id, display))
        return 7.5

    assert plan_profit(case, SPREAD, own) == 7.5
    assert calls == [("A", Display(tuple(LEVELS), "side", facings=8, items=11, exposure=16))]
