"""The mutation by beam search, and the outlook that guides it."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ssap
from benchmarks.cases import coarse
from ssap.clock import Clock
from ssap.hybrid.beam import _highest, _survivors
from ssap.hybrid.beam_search import _branches
from ssap.hybrid.outlook import Turn, outlooks, pooled
from ssap.hybrid.relaxations import prices_of
from tests.builders import instance, product, random_instance, shelf
from tests.operators.helpers import individual, spots


def searched(toolbox, parent=None, **parameters):
    """What the operator itself makes, with no repair or local search after it."""
    parent = parent or toolbox.encode(ssap.Plan(()))
    return toolbox.beam_search(parent, **{"stay_rate": 0, **parameters})


def test_a_beam_that_holds_every_node_ends_at_the_optimum():
    solved = 0
    for seed in range(40):
        case = random_instance(seed, 4, 2, 40)
        toolbox, exact = ssap.make_toolbox(case), ssap.solve(case, algorithm="exact")
        profits = [toolbox.evaluate(child)[0] for child in searched(toolbox)]
        if exact.profit:
            solved += 1
            assert profits == [pytest.approx(exact.profit)]
    assert solved > 15


@given(st.integers(0, 10**6))
def test_a_child_keeps_every_rule_without_repair(seed):
    case = random_instance(seed, 8, 3, 60)
    toolbox = ssap.make_toolbox(case, seed=seed)
    assume(children := searched(toolbox, steps=100_000))
    assert ssap.check(case, toolbox.plan(children[0])) == []


@pytest.mark.parametrize(("seed", "optimum"), [(11119, 239.83), (12089, 126.1), (17293, 217.2)])
def test_it_finds_tight_optima_that_annealing_seldom_meets(seed, optimum):
    toolbox = ssap.make_toolbox(coarse(seed))
    profits = (toolbox.evaluate(child)[0] for _ in range(30) for child in searched(toolbox))
    assert pytest.approx(optimum) in profits


def test_a_cluster_stays_together_across_categories():
    # Apart, each would have a whole shelf.
    goods = [product(name, width=10, cluster="pair", category=name) for name in "AB"]
    toolbox = ssap.make_toolbox(instance(goods, [shelf("S1"), shelf("S2")], A=0.2, B=0.3))
    (child,) = searched(toolbox)
    (first, facings), (other, more) = spots(toolbox, child).values()
    assert (first, facings + more) == (other, 10)


def test_a_cluster_shares_out_what_it_earns_on_each_run():
    profits = ("A", 2), ("B", 6)
    goods = [product(name, profit=p, max_facings=1, cluster="pair") for name, p in profits]
    case = instance(goods, [shelf("S1", visibility=0.5), shelf("S2")])
    context = ssap.make_toolbox(case)._context
    free_length = prices_of(context)._replace(
        net=np.append(context.table.options.profit, 0), scale=1
    )
    branches = _branches(context.table, free_length)
    assert branches["net"].tolist() == [-np.inf, -np.inf, 2, 4, 2, 4]


def test_a_product_that_stays_keeps_its_shelf_but_not_its_facings():
    case = instance([product("A", width=10)], [shelf("S1", length=50), shelf("S2", length=90)])
    toolbox = ssap.make_toolbox(case)
    parent = individual(toolbox, A=(1, 1))
    assert spots(toolbox, *searched(toolbox, parent, stay_rate=1)) == {"A": (1, 5)}
    assert spots(toolbox, *searched(toolbox, parent)) == {"A": (2, 9)}


def test_there_is_no_child_without_a_plan_or_the_time_or_a_beam_of_some_width():
    too_wide = [product(name, width=60) for name in "AB"]
    assert searched(ssap.make_toolbox(instance(too_wide, [shelf(length=100)]))) == ()
    toolbox = ssap.make_toolbox("paper:p10_l500")
    least = 10 * 3 * len(toolbox._context.table.options)
    assert searched(toolbox, steps=least)
    assert searched(toolbox, steps=least - 1) == ()
    toolbox._context.clock = Clock(1e-9)
    assert searched(toolbox) == ()


def turn(lengths, costs, need=0, is_first=True):
    lengths, none = pooled(np.array([lengths])), np.zeros(len(costs), np.int32)
    return Turn(none, none, np.array(costs, float), lengths, np.array([need, 0]), is_first, 0)


def test_the_outlook_is_the_least_cost_of_options_and_empty_room():
    turns = [turn([0], [0]), turn([3, 6], [0.5, 0]), turn([0, 4], [0.25, 0])]
    values = outlooks(turns, np.array([1.0]), longest=10, grain=1)[0, 0, 0]
    assert values[[2, 3, 5, 6, 7, 9, 10]].tolist() == [-np.inf, -0.75, -2.75, -0.25, -0.5, -2.5, 0]


def test_the_outlook_lets_no_category_in_that_would_miss_its_share():
    turns = [turn([0], [0]), turn([0, 30], [1, 0], 80), turn([0, 60], [1, 0], 80, is_first=False)]
    values = outlooks(turns, np.array([0.0]), longest=100, grain=1)[0, 0, 0]
    assert values[[30, 60, 89, 90]].tolist() == [-2, -2, -2, 0]


def test_the_pool_sees_that_the_shelves_cannot_all_leave_a_product_to_each_other():
    none, lengths = np.zeros(2, np.int32), pooled(np.array([[8, 0], [0, 8]]))
    either = Turn(none, none, np.zeros(2), lengths, np.zeros(3, np.int64), True, 0)
    values = outlooks([either, either], np.zeros(2), longest=10, grain=1)[0, :, 0]
    assert values[:, 3].tolist() == [0, 0, -np.inf]
    assert values[:, 4].tolist() == [0, 0, 0]


def test_a_worse_node_displaces_one_of_many_like_ones():
    scores, room = np.float32([[0, -0.01, -0.02, -0.1]]), np.array([[50.0, 51, 52, 90]])
    _, nodes = _survivors(scores, np.zeros((1, 1), np.int64), room, facing=5, width=2)
    assert nodes.tolist() == [0, 3]


def test_equal_scores_keep_their_order_and_impossible_ones_drop_out():
    scores = np.float32([-1, -np.inf, -1e9, -1, 0, -1])
    assert _highest(scores, 3).tolist() == [4, 0, 3]
    assert _highest(scores, 9).tolist() == [4, 0, 3, 5, 2]


@pytest.mark.parametrize(
    ("products", "shelves", "used"),
    [
        (25, 6, {"beam_search"}),
        (26, 6, {"ejection_chains"}),
        (25, 7, {"beam_search", "ejection_chains"}),
    ],
)
def test_it_gives_way_to_ejection_chains_on_more_products(products, shelves, used):
    toolbox = ssap.make_toolbox(ssap.generate(products, shelves))
    members = {*toolbox.members("local_search"), *toolbox.members("mutation")}
    assert {"beam_search", "ejection_chains"} & members == used


@pytest.mark.parametrize("also", [[], ["beam_search"]])
@pytest.mark.parametrize(
    "own", [{"rules": [lambda instance, plan: 0]}, {"operators": {"evaluate": lambda one: 1}}]
)
def test_it_is_unused_under_an_own_objective_unless_it_is_asked_for(own, also):
    effort = {"generations": 1, "mutation_rate": 1, "without": "local_search"}
    effort |= {"beam_search.steps": 100_000}
    accounts = ssap.solve("paper:p10_l250", own | effort, also=also).accounts
    assert ("beam_search" in accounts) == bool(also)
