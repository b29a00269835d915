import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import normaltest

from ssap import InputError, generate, limits, plan_totals, solve


def test_the_seed_alone_decides():
    assert generate(30, seed=4) == generate(30, seed=4)
    assert generate(30, seed=4) == generate(30, seed=np.random.default_rng(4))
    assert generate(30, seed=4).products != generate(30, seed=5).products


def test_one_assortment_can_be_tried_on_other_shelves():
    short, long = generate(20, 3, 250), generate(20, 5, 812.5)
    assert short.products == long.products
    assert [shelf.length for shelf in long.shelves] == [812.5] * 5


def test_sizes_are_normally_distributed():
    products = generate(400).products
    for field, mean, spread in ("width", 15, 4.5), ("height", 21, 5.5), ("depth", 18, 6):
        values = [getattr(product, field) for product in products]
        assert np.mean(values) == pytest.approx(mean, abs=1)
        assert np.std(values) == pytest.approx(spread, rel=0.15)
        assert normaltest(values).pvalue > 0.001


def test_a_large_instance_has_every_kind_of_product():
    products = generate(100).products
    for field in "max_caps", "max_nests", "side", "cluster":
        assert {bool(getattr(product, field)) for product in products} == {True, False}
    assert {product.price_tier for product in products} == {1, 2, 3}
    assert {product.max_shelves for product in products} == {1, 2}


@pytest.mark.parametrize(("products", "shelves"), [(1, 1), (9, 2), (51, 3), (300, 7)])
def test_every_product_suits_the_top_shelf(products, shelves):
    case = generate(products, shelves)
    top = case.shelves[-1]
    assert (len(case.products), len(case.shelves)) == (products, shelves)
    assert [s.price_tier for s in case.shelves] == sorted(s.price_tier for s in case.shelves)
    for product in case.products:
        assert product.price_tier <= top.price_tier
        assert product.height <= top.height
        assert product.depth <= top.depth
        assert product.min_facings <= product.supply


def test_by_default_the_minimum_facings_take_about_half_the_length():
    case = generate(300, 6)
    least = sum(product.min_facings * product.width for product in case.products)
    assert least / sum(shelf.length for shelf in case.shelves) == pytest.approx(0.5, abs=0.06)


def test_a_cluster_is_two_or_three_products_of_one_category_and_tier():
    clusters = defaultdict(list)
    for product in generate(200).products:
        if product.cluster:
            clusters[product.cluster].append((product.category, product.price_tier))
    assert len(clusters) > 10
    assert all(len(kinds) in (2, 3) and len(set(kinds)) == 1 for kinds in clusters.values())


def test_elastic_adds_elasticity_and_an_eye_level_and_changes_nothing_else():
    linear, elastic = generate(20, 4), generate(20, 4, elastic=True)
    assert [shelf.visibility for shelf in linear.shelves] == [1, 1, 1, 1]
    assert [shelf.visibility for shelf in elastic.shelves] == [0.9, 1.1, 1.3, 1.1]
    assert all(0.1 <= product.elasticity <= 0.9 for product in elastic.products)
    straightened = [each.model_copy(update={"elasticity": 1}) for each in elastic.products]
    assert straightened == list(linear.products)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("products", 0),
        ("products", limits.MAX_PRODUCTS + 1),
        ("shelves", 0),
        ("shelves", limits.MAX_SHELVES + 1),
        ("length", 0),
        ("length", math.nan),
        ("length", math.inf),
        ("seed", -1),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=f"{name} should be"):
        generate(**{"products": 10, name: value})


@pytest.mark.parametrize(
    "kind", [{"products": 10}, {"products": 30, "store": True, "layout": "free"}]
)
@pytest.mark.parametrize("seed", [1, 2])
def test_generated_totals_bind_and_leave_a_plan(kind, seed):
    plain, case = (generate(**kind, seed=seed, totals=totals) for totals in (False, True))
    assert [one.width for one in case.products] == [one.width for one in plain.products]
    heedless = solve(plain, generations=2).plan
    assert {one.total for one in plan_totals(case, heedless) if not one.holds} == {
        "load",
        "own_share",
    }
    assert solve(case, generations=1).plan is not None
