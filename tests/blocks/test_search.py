"""Whole runs under columns and blocks."""

import pickle

import pytest

import ssap
from ssap.search.catalog import ENTRIES
from tests.builders import brute_force, product, random_store, shelf

LAYOUTS = "columns", "blocks"
QUICK = {"annealed_blocks.steps": 200, "reanneal_blocks.steps": 200, "fill_blocks.sweeps": 50}


def lefts(plan):
    return {one.product: one.x for one in plan.placements}


def row_of_three(layout="blocks"):
    goods = [
        product(name, category=name, max_facings=5, profit=n) for n, name in enumerate("ABC", 1)
    ]
    return ssap.Instance(layout=layout, shelves=[shelf()], products=goods)


def pinwheel(layout):
    """Five categories that fill 3 shelves of 30 cm only if four of them turn around the fifth."""
    levels = [shelf(f"S{n}", length=30, price_tier=n, max_unit_weight=4 - n) for n in (1, 2, 3)]
    rectangles = {
        "A": (20, 1, 1),
        "B": (10, 1, 2),
        "C": (20, 3, 3),
        "D": (10, 2, 3),
        "E": (10, 2, 2),
    }
    goods = [
        product(
            name,
            category=name,
            width=width,
            profit=width,
            price_tier=lowest,
            weight=4 - highest,
            min_facings=0,
            max_facings=highest - lowest + 1,
            max_shelves=2,
        )
        for name, (width, lowest, highest) in rectangles.items()
    ]
    return ssap.Instance(layout=layout, shelves=levels, products=goods)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_hybrid_equals_the_exact_solver(layout):
    def solved(case, profit):
        def is_done(run):
            return run.best >= profit - 1e-7

        return ssap.solve(
            case, QUICK, evaluations=600, callback=None if profit is None else is_done
        )

    cases = [random_store(seed, layout) for seed in range(20)]
    best = [ssap.solve(case, algorithm="exact").profit for case in cases]
    found = list(map(solved, cases, best))
    assert [result.profit for result in found] == pytest.approx(best)
    assert [result.status == "infeasible" for result in found] == [one is None for one in best]
    assert 0 < best.count(None) < len(best) - 5


def test_it_finds_a_pinwheel_which_columns_cannot_match():
    assert ssap.solve(pinwheel("blocks"), evaluations=20).profit == 90
    assert ssap.solve(pinwheel("columns"), evaluations=20).profit == 50


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "random_search", "simulated_annealing"])
def test_every_algorithm_gives_a_valid_plan(algorithm, layout):
    case = ssap.generate(24, 3, store=True, bays=2, layout=layout)
    result = ssap.solve(case, algorithm=algorithm, evaluations=60)
    assert not ssap.check(case, result.plan)
    assert result.profit > 0.7 * ssap.upper_bound(case)


def test_a_cluster_of_two_categories_shares_a_shelf():
    goods = [
        product("A", category="X", cluster="K", max_facings=9),
        product("B", category="Y", cluster="K", max_facings=9),
        product("C", category="X", max_facings=9, profit=5),
    ]
    levels = [shelf("S1", length=40), shelf("S2", length=40), shelf("S3", length=40, bay="other")]
    case = ssap.Instance(layout="blocks", shelves=levels, products=goods)
    assert ssap.solve(case, evaluations=30).profit == brute_force(case) == 19


def test_a_start_keeps_its_order_and_is_never_lost():
    case = pinwheel("blocks")
    start = ssap.solve(case, evaluations=20).plan
    result = ssap.solve(case, algorithm="paper", start=start, evaluations=5)
    assert lefts(result.plan) == lefts(start)


def c_then_a_then_b(instance, plan):
    x = lefts(plan)
    return (x["C"] > x["A"]) + (x["A"] > x["B"])


def test_an_own_rule_can_order_the_blocks():
    result = ssap.solve(row_of_three(), rules=[f"{__name__}:c_then_a_then_b"], evaluations=300)
    assert (lefts(result.plan), result.profit) == ({"C": 0, "A": 50, "B": 60}, 24)


def test_an_own_objective_can_oppose_the_profit():
    toolbox = ssap.make_toolbox(row_of_three(), evaluations=600)
    toolbox.register("evaluate", lambda one: (-abs(one.facings[0] - (5, 1, 2)).sum().item(),))
    assert ssap.solve(row_of_three(), toolbox=toolbox).fitness == 0


def test_highs_rescues_a_run_without_initializers_that_work():
    off = ["quick_columns", "annealed_blocks"]
    toolbox = ssap.make_toolbox(row_of_three(), without=off)
    assert not ssap.check(row_of_three(), toolbox.plan(toolbox.last_resort()))


def test_a_seed_fixes_the_run_wherever_its_tasks_are_done():
    def elsewhere(function, tasks):
        return [pickle.loads(pickle.dumps(function(task))) for task in reversed(tasks)][::-1]

    case = ssap.generate(24, 3, store=True)
    here, there = (ssap.solve(case, QUICK, generations=2, map=one) for one in (None, elsewhere))
    assert here.plan == there.plan


@pytest.mark.parametrize("layout", ["free", *LAYOUTS])
def test_the_block_operators_run_under_their_layouts_alone(layout):
    ours = {name for name, one in ENTRIES.items() if ".blocks." in str(one.function.__module__)}
    case = ssap.generate(12, 3, store=True, layout=layout)
    used = ssap.solve(case, QUICK, generations=3, mutation_rate=1).accounts
    unused = {"climb_blocks", "first_milp_blocks", "move_cluster", "anneal_across_blocks"}
    expected = set() if layout == "free" else ours - unused
    assert ours & set(used) == expected


def test_reannealing_sometimes_leaves_its_parent_far_behind_and_sometimes_stays_near():
    case = ssap.generate(24, 3, store=True, layout="blocks")

    def blocks_moved(**settings):
        toolbox = ssap.make_toolbox(case, settings)
        parent = toolbox.individual(1)
        children = (toolbox.reanneal_blocks(parent)[0] for _ in range(60))
        return [len(shelves_of_blocks(child) - shelves_of_blocks(parent)) for child in children]

    def shelves_of_blocks(individual):
        return set(map(tuple, individual.arrangement[:, :3].tolist()))

    moved, cold = blocks_moved(), blocks_moved(**{"reanneal_blocks.temperature": 0.01})
    assert sum(count > 2 for count in moved) > 5 >= sum(count > 2 for count in cold)
    assert moved.count(0) > 10
