import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ssap import check, make_toolbox
from ssap.clock import Clock
from ssap.exact.estimate import estimate_prices
from ssap.model.problem import Problem
from tests.builders import instance, product, random_instance, shelf
from tests.operators.helpers import individual, spots

SHELVES = [shelf("S1"), shelf("S2")]


def test_a_shelf_costs_what_its_marginal_facing_earns():
    goods = [product("A", profit=5, max_facings=4), product("B", profit=2), product("C", profit=1)]
    pricing = estimate_prices(Problem(instance(goods)).table, Clock())
    assert pricing.prices * 100_000 == pytest.approx([2], abs=0.02)  # for a facing of 10 cm
    assert 31 <= pricing.bound <= 31.1


def test_packing_beats_filling_by_profit_per_cm():
    goods = [
        product("A", width=30, profit=31, min_facings=0),
        product("B", width=25, profit=25, min_facings=0),
    ]
    toolbox = make_toolbox(instance(goods))
    assert spots(toolbox, toolbox.pack_shelves(individual(toolbox, A=(1, 3)))) == {"B": (1, 4)}


def test_packing_trades_products_between_shelves():
    widths = {"A": 60, "B": 45, "C": 55, "D": 40}
    toolbox = make_toolbox(instance([product(n, width=w) for n, w in widths.items()], SHELVES))
    overfull = individual(toolbox, A=(1, 1), B=(1, 1), C=(2, 1), D=(2, 1))
    packed = spots(toolbox, toolbox.pack_shelves(overfull))
    assert packed["A"] == packed["D"] != packed["B"] == packed["C"]


def test_crossover_keeps_each_category_whole():
    goods = [product(name, category=name[0], max_facings=2) for name in ("a1", "a2", "b1", "b2")]
    toolbox = make_toolbox(instance(goods, SHELVES, a=0.1, b=0.1))
    low, high = (individual(toolbox, **{p.id: (level, 2) for p in goods}) for level in (1, 2))
    children = (toolbox.by_category(low, high)[0] for _ in range(60))
    levels = {"".join(str(level) for level, _ in spots(toolbox, c).values()) for c in children}
    assert levels == {"1111", "1122", "2211", "2222"}


def test_crossover_prefers_the_parent_in_which_a_category_earns_more():
    goods = [product(name, category=name, max_facings=4) for name in "ab"]
    toolbox = make_toolbox(instance(goods, a=0.1, b=0.1))
    one, other = individual(toolbox, a=(1, 4), b=(1, 1)), individual(toolbox, a=(1, 1), b=(1, 4))
    assert spots(toolbox, toolbox.by_category(one, other)[0]) == {"a": (1, 4), "b": (1, 4)}


def test_toggling_closes_a_category_or_opens_it_up_to_its_share():
    goods = [product(name, category="C", max_facings=2) for name in "ABC"]
    toolbox = make_toolbox(instance(goods, SHELVES, C=0.4))
    parent = individual(toolbox, A=(1, 2), B=(1, 2), C=(1, 2))
    children = (toolbox.toggle_category(parent)[0] for _ in range(30))
    assert {tuple(child.facings.sum(axis=1).tolist()) for child in children} == {(0, 6), (2, 4)}


def test_recombination_finds_the_best_mix_of_two_parents():
    toolbox = make_toolbox(instance([product(name, max_facings=5) for name in "AB"]))
    one, other = individual(toolbox, A=(1, 5), B=(1, 1)), individual(toolbox, A=(1, 1), B=(1, 5))
    (child,) = toolbox.recombine(one, other)
    assert spots(toolbox, child) == {"A": (1, 5), "B": (1, 5)}
    assert toolbox.recombine(child, one) == ()


def test_a_near_twin_of_a_better_individual_yields_to_a_different_one():
    toolbox = make_toolbox(instance([product(name) for name in "AB"], SHELVES))
    best, twin = (individual(toolbox, A=(1, n), B=(2, 9)) for n in (9, 8))
    different = individual(toolbox, A=(2, 1), B=(1, 1))
    assert toolbox.survive([twin, different, best], 2) == [best, different]
    assert toolbox.survive([twin, different, best], 3) == [best, different, twin]


@given(st.integers(0, 10**6))
def test_packing_a_valid_plan_gives_a_valid_one_that_is_no_worse(seed):
    case = random_instance(seed, 8, 3, 60, elastic=seed % 2)
    toolbox = make_toolbox(case, seed=seed, also=["hup_sf"])
    assume((parent := toolbox.hup_sf()) is not None)
    child = toolbox.pack_shelves(parent) or parent
    assert check(case, toolbox.plan(child)) == []
    assert np.subtract(toolbox.evaluate(child), toolbox.evaluate(parent)) >= -1e-9


@pytest.mark.parametrize(("products", "differing"), [(10, 2), (30, 4), (120, 10)])
def test_survivors_must_differ_in_a_share_of_the_products(products, differing):
    names = [f"P{number}" for number in range(products)]
    shelves = [shelf("S1", length=2000), shelf("S2", length=2000)]
    toolbox = make_toolbox(instance([product(one, max_facings=1) for one in names], shelves))
    best, alike, unlike = (
        individual(toolbox, **{name: (1 + (n < moved), 1) for n, name in enumerate(names)})
        for moved in (0, differing - 1, differing)
    )
    assert toolbox.spread([best, alike, unlike], 3) == [best, unlike, alike]
