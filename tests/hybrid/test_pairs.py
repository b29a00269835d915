"""The heuristics under pairs, in every layout."""

from itertools import combinations
from itertools import product as all_choices

import numpy as np
import pytest

import ssap
from ssap import moves
from ssap.hybrid.exchanges import leading_affinities
from ssap.hybrid.relaxations import guide
from tests.builders import instance, product, shelf
from tests.exact.enumeration import optimum
from tests.exact.tiny import tiny_instance


def with_pairs(case, pairs):
    return ssap.Instance(**{**dict(case), "pairs": pairs})


def cliques(groups=4, size=6, layout="free"):
    """Each group fills one shelf. Its products like each other, and any other a little."""
    rng, count = np.random.default_rng(0), groups * size
    group = rng.permutation(count) % groups
    goods = [product(f"P{n}", profit=0, min_facings=0, max_facings=1) for n in range(count)]
    pairs = [
        {"product": f"P{a}", "other": f"P{b}", "affinity": 3 if group[a] == group[b] else 1}
        for a, b in combinations(range(count), 2)
    ]
    shelves = [shelf(f"S{n}", length=10 * size) for n in range(groups)]
    best = 3 * groups * size * (size - 1) / 2
    return with_pairs(instance(goods, shelves).with_layout(layout), pairs), group, best


def spelling(toolbox, shelves):
    individual = toolbox.encode(ssap.Plan(()))
    individual.facings[shelves, np.arange(len(shelves))] = 1
    return individual


@pytest.mark.parametrize("layout", ["free", "columns", "blocks"])
def test_the_hybrid_finds_the_optimum_of_tiny_instances(layout):
    cases = (tiny_instance(seed, ["extreme_profits"], ["pairs"]) for seed in range(100))
    cases = [one for one in cases if one.layout == layout][:6]
    found = [ssap.solve(case, generations=4, population_size=6).profit for case in cases]
    assert found == pytest.approx([optimum(case) for case in cases])


@pytest.mark.parametrize("layout", ["free", "blocks"])
def test_annealing_finds_the_groups_that_belong_together(layout):
    case, _, best = cliques(layout=layout)
    found = ssap.solve(case, generations=1, population_size=4)
    assert (found.profit, found.status) == (best, "feasible")  # a guide's bound proves nothing


@pytest.mark.parametrize("algorithm", ["paper", "random_search", "simulated_annealing"])
@pytest.mark.slow
def test_every_algorithm_rates_plans_with_their_pairs(algorithm):
    case, _, _ = cliques()
    found = ssap.solve(case, algorithm=algorithm, evaluations=100)
    assert found.fitness == found.profit == ssap.plan_profit(case, found.plan) > 0


def test_the_same_groups_on_other_like_shelves_are_the_same_plan():
    case, group, _ = cliques()
    toolbox = ssap.make_toolbox(case)
    one, twin = spelling(toolbox, group), spelling(toolbox, (group + 1) % 4)
    unlike = spelling(toolbox, np.arange(len(group)) % 4)
    assert toolbox.by_shelf(one, twin) == toolbox.by_category(one, twin) == (one,)
    assert toolbox.spread([one, twin, unlike], 2) == [one, unlike]


def test_a_child_by_shelf_has_whole_shelves_of_one_parent_and_the_rest_of_the_other():
    case, group, _ = cliques()
    toolbox = ssap.make_toolbox(case)
    one, other = spelling(toolbox, np.arange(len(group)) % 4), spelling(toolbox, group)
    (child,) = toolbox.by_shelf(one, other)
    whole = np.array([any((row == donor).all() for donor in other.placed) for row in child.placed])
    assert whole.sum() == 2
    assert (child.placed[~whole] == one.placed[~whole] & ~child.placed[whole].any(axis=0)).all()


def test_shelves_that_differ_are_not_matched():
    case, group, _ = cliques(groups=2)
    shelves = case.shelves[0], case.shelves[1].model_copy(update={"visibility": 2})
    toolbox = ssap.make_toolbox(case.model_copy(update={"shelves": shelves}))
    one, twin = spelling(toolbox, group), spelling(toolbox, 1 - group)
    assert toolbox.spread([one, twin, one], 2) == [one, twin]


def test_affinities_lead_as_often_as_they_matter():
    def share_led(profit, sign):
        goods = [product(name, profit=profit, max_facings=1) for name in "AB"]
        pairs = [{"product": "A", "other": "B", "affinity": sign * 3}]
        context = ssap.make_toolbox(with_pairs(instance(goods), pairs))._context
        return np.mean([leading_affinities(context) is not None for _ in range(400)])

    assert [share_led(0, 1), share_led(9, 1), share_led(0, -1)] == pytest.approx(
        [0.9, 0.25, 0], abs=0.06
    )


def test_the_guide_values_a_product_by_what_it_does_for_others():
    goods = [product("A", profit=0, min_facings=0, max_facings=2), product("B", max_facings=1)]
    pairs = [{"product": "B", "other": "A", "cross_elasticity": 1}]
    table = guide(ssap.make_toolbox(with_pairs(instance(goods), pairs))._context)
    assert table.pairs is None
    assert table.options.profit[:2] == pytest.approx([0, goods[1].profit])


def test_refill_adds_no_facing_that_costs_a_rival_more_than_it_earns():
    goods = [product("A", profit=1), product("B", profit=50, max_facings=1)]
    pairs = [{"product": "B", "other": "A", "cross_elasticity": -0.5}]
    toolbox = ssap.make_toolbox(with_pairs(instance(goods), pairs), algorithm="paper")
    lean = spelling(toolbox, [0, 0])
    assert toolbox.repair(lean) == lean


def test_a_delta_is_right_while_another_products_move_is_pending():
    goods = [product(name, min_facings=0, max_facings=3, max_shelves=2) for name in "AB"]
    pairs = [{"product": "A", "other": "B", "affinity": 100}]
    case = with_pairs(instance(goods, [shelf(f"S{n}") for n in range(3)]), pairs)
    toolbox = ssap.make_toolbox(case, algorithm="paper")
    state, table = toolbox.state(toolbox.encode(ssap.Plan(()))), toolbox.options
    ours, theirs = (range(*moves.options(state, item)) for item in (0, 1))
    for one, other in all_choices(ours, theirs):
        moves.assign(state, 0, one)
        meet = max(table.first[[one, other]]) < min(table.stop[[one, other]])
        assert moves.delta(state, 1, other)[0] == table.profit[other] + 100 * meet
