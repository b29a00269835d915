import numpy as np
import pytest

import ssap
from ssap import Placement, Plan
from ssap.model.arrangement import arrange, near_today, positioned
from tests.builders import instance, product, shelf


def at(name, facings, x=None, level=1):
    return Placement(name, f"S{level}", "front", facings, x=x)


def edges(today, plan, layout="free", categories="CCCCC"):
    goods = [
        product(name, category=kind, min_facings=0)
        for name, kind in zip("ABCDE", categories, strict=True)
    ]
    case = instance(goods).with_layout(layout).with_current(today)
    return {one.product: one.x for one in near_today(case, positioned(case, Plan(plan))).placements}


def test_a_newcomer_takes_the_gap_that_pushes_nobody():
    today = [at("C", 2, 0), at("A", 2, 25), at("B", 3, 70)]
    assert edges(today, [*today, at("D", 2)]) == {"C": 0, "A": 25, "D": 45, "B": 70}


def test_a_product_that_grows_pushes_the_side_with_fewer_products():
    today = [at("A", 1, 20), at("B", 1, 30), at("C", 1, 40), at("D", 1, 50), at("E", 1, 60)]
    plan = [today[0], at("B", 2), *today[2:]]
    assert edges(today, plan) == {"A": 10, "B": 20, "C": 40, "D": 50, "E": 60}


def test_without_edges_the_order_is_that_of_the_list():
    today = [at("C", 2), at("A", 1), at("B", 1)]
    assert edges(today, today) == {"C": 0, "A": 20, "B": 30}


def test_rectangles_keep_their_order_and_a_newcomer_joins_its_own():
    today = [at("B", 2, 0), at("A", 2, 20), at("C", 2, 60)]
    found = edges(today, [*today, at("D", 1)], "columns", "XYZZZ")
    assert found["B"] == 0
    assert (found["A"], found["C"]) == (20, 60)
    assert found["D"] >= 40


def random_plan(case, rng):
    """Each category in a random rectangle of shelves, with products on one shelf or two."""
    runs = {name: sorted(rng.choice(5, 2, replace=False)) for name in "WXYZ"}
    placements = []
    for item in case.products:
        first, stop = runs[item.category]
        level, count = rng.integers(first, stop), int(rng.integers(0, 3))
        levels = range(level, min(level + rng.integers(1, 3), stop)) if count else ()
        placements += [at(item.id, count, level=each) for each in levels]
    return positioned(case, Plan(placements), rng.permutation(list("WXYZ")))


@pytest.mark.parametrize("layout", ["free", "columns", "blocks"])
def test_edges_near_any_plan_are_valid_on_shelves_that_are_just_long_enough(layout):
    rng = np.random.default_rng(1)
    for _ in range(25):
        goods = [
            product(
                f"P{n}",
                width=int(rng.integers(3, 12)),
                category="WXYZ"[n % 4],
                min_facings=0,
                max_shelves=2,
            )
            for n in range(20)
        ]
        roomy = instance(goods, [shelf(f"S{n}", length=500) for n in range(4)])
        roomy = roomy.with_layout("blocks" if layout == "free" else layout)
        today, plan = random_plan(roomy, rng), random_plan(roomy, rng)
        width = {item.id: item.width for item in goods}
        length = max(one.x + one.facings * width[one.product] for one in plan.placements)
        case = instance(goods, [shelf(f"S{n}", length=length) for n in range(4)]).with_layout(
            layout
        )
        assert set(near_today(case.with_current(plan), plan).placements) == set(plan.placements)
        near = near_today(case := case.with_current(today), plan)
        assert not ssap.check(case, near)
        ends = {}
        for one, x in arrange(case, near):
            assert ends.get(one.shelf, 0) <= x <= length - one.facings * width[one.product]
            ends[one.shelf] = x + one.facings * width[one.product]
