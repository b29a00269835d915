"""The parts of the search under columns and blocks, each against an answer worked out apart."""

import math
from itertools import product as combinations

import numpy as np
import pytest

import ssap
from ssap.blocks.curves import estimate, layout_curves
from ssap.blocks.repair import fit_blocks
from ssap.blocks.runs import NO_CURVE
from ssap.model.lengths import micrometres
from ssap.model.problem import Problem
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate, individual_of, plan_of
from ssap.operators.individual import Individual
from ssap.operators.rectangles import push_left, unpacked
from ssap.operators.store import find_store
from tests.builders import product, random_store, shelf

LAYOUTS = "columns", "blocks"


def context_of(products, shelves, layout="blocks"):
    return Context(Problem(ssap.Instance(layout=layout, shelves=shelves, products=products)), 1)


def arrangement(*rectangles):
    return np.array([(*run, micrometres(width)) for *run, width in rectangles])


def random_individuals(layout, seeds):
    """Any option for each product, in any rectangles."""
    for seed in seeds:
        context, rng = Context(Problem(random_store(seed, layout)), 1), np.random.default_rng(seed)
        rows, blocks = context.table.products, context.once(find_store).blocks
        for _ in range(15):
            choice = rng.integers(rows.option_start - 1, rows.option_stop)
            individual = context.individual(
                np.where(choice < rows.option_start, -1, choice).astype(np.int32)
            )
            others = rng.integers(-1, (5, 5, micrometres(30)), (blocks, 3))
            individual.arrangement = np.column_stack([rng.permutation(blocks), others])
            yield context, individual


@pytest.mark.parametrize("layout", LAYOUTS)
def test_evaluate_agrees_with_the_checker(layout):
    verdicts = set()
    for context, individual in random_individuals(layout, range(60)):
        plan, (fitness,) = plan_of(context, individual), evaluate(context, individual)
        broken = {one.rule for one in ssap.check(context.problem.instance, plan)}
        assert fitness == (-math.inf if broken else pytest.approx(context.problem.profit(plan)))
        verdicts.add(frozenset(broken))
    assert {frozenset(), frozenset({"block"}), frozenset({"position"})} <= verdicts


@pytest.mark.parametrize("layout", LAYOUTS)
def test_repair_gives_a_valid_plan_which_it_then_leaves_alone(layout):
    repaired = 0
    for context, individual in random_individuals(layout, range(30)):
        given = individual.clone()
        if (child := fit_blocks(context, individual)) is not None:
            repaired += 1
            plan = plan_of(context, child)
            assert not ssap.check(context.problem.instance, plan)
            assert fit_blocks(context, child) == child
            assert plan_of(context, individual_of(context, plan)) == plan
        assert individual == given
    assert repaired > 60


def test_repair_strips_the_least_profitable_facings_and_keeps_the_order():
    goods = [
        product("A", category="X"),
        product("B", category="X", profit=3),
        product("C", category="Y", max_facings=4),
    ]
    context = context_of(goods, [shelf()])
    genes = np.array([[4, 4, 4], [0, 0, 0], [0, 0, 0]], np.int32)
    child = fit_blocks(context, Individual(genes, arrangement((1, 0, 1, 50), (0, 0, 1, 50))))
    assert child.facings.tolist() == [[1, 4, 4]]
    assert child.arrangement[:, 0].tolist() == [1, 0]


@pytest.mark.parametrize("rows", [[(0, 0, 1, 9)], [(0, 0, 1, 9), (0, 0, 1, 9)]])
def test_an_arrangement_must_list_each_block_once(rows):
    context = context_of([product("A", category="X"), product("B", category="Y")], [shelf()])
    individual = Individual(np.array([[1, 1], [0, 0], [0, 0]], np.int32), arrangement(*rows))
    with pytest.raises(ssap.InputError, match="for each block from 0 to 1"):
        evaluate(context, individual)


def test_the_curves_give_the_best_profit_within_a_width():
    goods = [
        product("A", profit=2, max_facings=3),
        product("B", width=20, profit=7, min_facings=0, max_facings=2),
    ]
    context = context_of(goods, [shelf("S1"), shelf("S2", height=5)])
    curves, store = context.once(layout_curves), context.once(find_store)
    assert curves.numbers[0, 1, 1] == NO_CURVE  # the mandatory product is too tall
    assert curves.limits[curves.numbers[0, 0, 1]].least == micrometres(10)
    for width in range(15, 90, 10):
        (rectangle,) = unpacked(store, arrangement((0, 0, 1, width)))
        counts = combinations(range(1, 4), range(3))
        best = max(2 * a + 7 * b for a, b in counts if 10 * a + 20 * b <= width)
        assert estimate(curves, rectangle, 0.0) == pytest.approx(best)


def test_filling_moves_width_to_the_block_that_earns_more_by_it():
    goods = [product("A", category="X", profit=1), product("B", category="Y", profit=2)]
    case = ssap.Instance(layout="blocks", shelves=[shelf()], products=goods)
    genes = np.array([[5, 5], [0, 0], [0, 0]], np.int32)
    individual = Individual(genes, arrangement((0, 0, 1, 50), (1, 0, 1, 50)))
    toolbox = ssap.make_toolbox(case)
    for _ in range(8):
        individual = toolbox.fill_blocks(individual)
    assert individual.facings.tolist() == [[1, 9]]


def test_crossover_takes_each_block_from_one_parent():
    goods = [product(name, category=name, max_facings=2) for name in "ABCD"]
    case = ssap.Instance(layout="blocks", shelves=[shelf("S1"), shelf("S2")], products=goods)
    parents = []
    for level, order in enumerate([(0, 1, 2, 3), (3, 2, 1, 0)]):
        genes = np.zeros((5, 4), np.int32)
        genes[level] = 1 + level
        rectangles = ((block, level, level + 1, 25) for block in order)
        parents.append(Individual(genes, arrangement(*rectangles)))
    toolbox, from_first = ssap.make_toolbox(case, {"by_region.steps": 0}), set()
    for _ in range(40):
        (child,) = toolbox.by_region(*parents)
        assert {tuple(column) for column in child.facings.T} <= {(1, 0), (0, 2)}
        from_first.add("".join(np.array(list("ABCD"))[child.placed[0]]))
    assert from_first == {"A", "AB", "ABC", "ABCD", "BCD", "CD", "D"}


def two_blocks_in_reverse():
    context = context_of([product("A", category="C1"), product("B", category="C2")], [shelf()])
    placements = (
        ssap.Placement("B", "S1", "front", 3, x=0),
        ssap.Placement("A", "S1", "front", 2, x=30),
    )
    return context, individual_of(context, ssap.Plan(placements))


def test_an_encoded_plan_keeps_the_order_of_its_blocks():
    context, made = two_blocks_in_reverse()
    assert {one.product: one.x for one in plan_of(context, made).placements} == {"B": 0, "A": 30}


def test_pushing_left_starts_from_empty_shelves():
    context, made = two_blocks_in_reverse()
    store = context.once(find_store)
    rectangles = unpacked(store, made.arrangement)
    assert push_left(store, rectangles, np.full(1, 1e9)) == 0
    assert rectangles["left"].tolist() == [0, micrometres(30)]
