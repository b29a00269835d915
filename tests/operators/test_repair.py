import math

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from ssap import Individual, check, make_toolbox, plan_profit, solve
from ssap.operators.filling import RULES
from ssap.paper.moves import Job
from ssap.search.catalog import GROUPS
from tests.builders import instance, product, random_instance, shelf
from tests.operators.helpers import individual, paper_toolbox, spots

SHELVES = [shelf("S1"), shelf("S2")]
seeds = st.integers(0, 10**6)


def solvable(case):
    """Passes over an instance with no plan, on which an initializer would search long in vain."""
    assume(solve(case, algorithm="exact").plan is not None)
    return case


def repaired(goods, shelves=None, shares=None, **start):
    toolbox = paper_toolbox(instance(goods, shelves, **(shares or {})))
    child = toolbox.repair(individual(toolbox, **start))
    return child and spots(toolbox, child)


def test_the_refill_admits_a_product_with_the_facings_that_its_share_needs():
    goods = [product("A", max_facings=2), product("B", category="C", min_facings=0, max_facings=4)]
    assert repaired(goods, shares={"C": 0.35}, A=(1, 2)) == {"A": (1, 2), "B": (1, 4)}


def test_a_lost_product_returns_at_its_lower_bound():
    goods = [product("A", profit=9), product("B", min_facings=3)]
    assert repaired(goods, A=(1, 10)) == {"A": (1, 7), "B": (1, 3)}


def test_an_overfull_shelf_loses_the_least_profit_per_cm():
    goods = [product("A", profit=3), product("B", profit=1), product("C", profit=2)]
    assert repaired(goods, A=(1, 5), B=(1, 3), C=(1, 5)) == {"A": (1, 5), "B": (1, 1), "C": (1, 4)}


def test_free_room_is_refilled_by_profit_per_cm():
    goods = [product("A", width=20, profit=3), product("B", profit=2)]
    assert repaired(goods, A=(1, 1), B=(1, 1)) == {"A": (1, 1), "B": (1, 8)}


def test_a_category_is_widened_to_its_share():
    goods = [product("A", profit=9), product("B", category="C")]
    assert repaired(goods, None, {"C": 0.4}, A=(1, 9), B=(1, 1)) == {"A": (1, 6), "B": (1, 4)}


def test_a_split_cluster_follows_its_first_member():
    goods = [product(name, cluster="K", max_facings=2) for name in "AB"]
    assert repaired(goods, SHELVES, A=(2, 2), B=(1, 2)) == {"A": (2, 2), "B": (2, 2)}


def test_repair_gives_up_when_the_lower_bounds_do_not_fit():
    goods = [product(name, min_facings=6) for name in "AB"]
    assert repaired(goods, SHELVES, A=(1, 6), B=(1, 6)) is None


def test_whatever_repair_makes_of_any_genes_passes_the_checker():
    mended = []

    @given(seeds, st.integers(0, len(RULES)))
    def holds(seed, escalation):
        case, rng = random_instance(seed, 7, 3, 60, elastic=seed % 2), np.random.default_rng(seed)
        toolbox = paper_toolbox(case)
        toolbox._context.escalation = escalation
        for _ in range(10):
            genes = (rng.integers(-1, 9, (7, 7)) * (rng.random((7, 7)) < 0.5)).astype(np.int32)
            if (child := toolbox.repair(Individual(genes))) is not None:
                mended.append(child)
                assert check(case, toolbox.plan(child)) == []

    holds()
    assert len(mended) > 100


@given(seeds)
def test_evaluation_agrees_with_the_checker_near_valid_plans(seed):
    case, rng = random_instance(seed, 5, 3, 60, elastic=True), np.random.default_rng(seed)
    toolbox = paper_toolbox(solvable(case))
    assume((valid := toolbox.individual()) is not None)
    for _ in range(30):
        near = toolbox.clone(valid)
        gene = rng.integers(7), rng.integers(5)
        near.genes[gene] = abs(near.genes[gene] + rng.integers(-1, 2)) % (2 if gene[0] == 6 else 99)
        near.extras[~near.placed] = 0
        plan = toolbox.plan(near)
        expected = -math.inf if check(case, plan) else plan_profit(case, plan)
        assert math.isclose(toolbox.evaluate(near)[0], expected, abs_tol=1e-8)


@given(seeds)
def test_no_operator_changes_its_parents(seed):
    toolbox = make_toolbox(solvable(random_instance(seed, 7, 3, 60)), also=list(GROUPS), seed=seed)
    parents = toolbox.population(2)
    assume(len(parents) == 2)
    for parent in parents:
        parent.fitness.values = toolbox.evaluate(parent)
    before = [(one.genes.tolist(), one.fitness.values) for one in parents]
    arguments = {
        "rescue": (),
        "selection": (parents, 2),
        "crossover": parents,
        "moves": (parents[0], toolbox.assess(parents[0]), Job(seed % 3, 3, 4, 2)),
        "survival": (parents, 2),
    }
    for group in list(GROUPS)[1:]:
        for name in toolbox.members(group):
            getattr(toolbox, name)(*arguments.get(group, parents[:1]))
    assert [(one.genes.tolist(), one.fitness.values) for one in parents] == before


def test_correction_and_refill_can_be_switched_off_apart():
    case = instance([product(max_facings=20)], [shelf(length=100)])

    def repaired(count, **switches):
        toolbox = paper_toolbox(case)
        made = toolbox.two_phase(individual(toolbox, A=(1, count)), **switches)
        return made and spots(toolbox, made)["A"][1]

    assert [repaired(count, refill=False) for count in (2, 12)] == [2, 10]
    assert [repaired(count, correction=False) for count in (2, 12)] == [10, None]


def test_the_profit_that_repair_found_holds_only_for_those_genes_and_prices():
    cheap, dear = (paper_toolbox(instance([product(profit=p, max_facings=4)])) for p in (1, 3))
    repaired = cheap.repair(individual(cheap, A=(1, 1)))
    assert (cheap.evaluate(repaired), dear.evaluate(repaired)) == ((4,), (12,))
    repaired.facings[0, 0] = 2
    assert cheap.evaluate(repaired) == (2,)
