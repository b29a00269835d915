from itertools import pairwise

import numpy as np

from ssap import Placement, Plan
from ssap.model.arrangement import arrange
from tests.builders import instance, product, shelf


def order(case, **shelves):
    plan = Plan(Placement(name, on, "front", 1) for on, names in shelves.items() for name in names)
    return [(one.shelf, one.product) for one, _ in arrange(case, plan)]


def test_facings_are_packed_from_the_left_with_exact_edges():
    case = instance([product("A", width=0.1), product("B", depth=0.2), product("C")])
    plan = Plan(
        [
            Placement("C", "S1", "front", 1),
            Placement("B", "S1", "side", 2),
            Placement("A", "S1", "front", 3, caps=1),
        ]
    )
    assert [(one.product, x) for one, x in arrange(case, plan)] == [
        ("A", 0),
        ("B", 0.3),
        ("C", 0.7),
    ]


def test_shelves_come_from_the_bottom_and_each_starts_at_zero():
    case = instance([product("A"), product("B")], [shelf("low"), shelf("eye")])
    plan = Plan([Placement("A", "eye", "front", 2), Placement("B", "low", "front", 2)])
    assert [(one.shelf, x) for one, x in arrange(case, plan)] == [("low", 0), ("eye", 0)]


def test_categories_keep_the_order_of_their_list_on_every_shelf():
    kinds = {"A": "jam", "B": "tea", "C": "tea", "D": "jam", "E": "unlisted", "F": "tea"}
    goods = [product(name, category=category) for name, category in kinds.items()]
    case = instance(goods, [shelf("S1"), shelf("S2")], tea=0, jam=0)
    assert order(case, S1="EABF", S2="DC") == [
        *(("S1", name) for name in "BFAE"),
        *(("S2", name) for name in "CD"),
    ]


def test_a_cluster_stands_side_by_side():
    case = instance([product("A", cluster="K"), product("B"), product("C", cluster="K")])
    assert [name for _, name in order(case, S1="ABC")] == ["A", "C", "B"]


def test_a_cluster_of_two_categories_still_stands_side_by_side():
    goods = [
        product("A", category="tea", cluster="K"),
        product("B", category="tea"),
        product("C", category="jam"),
        product("D", category="jam", cluster="K"),
    ]
    assert "AD" in "".join(name for _, name in order(instance(goods), S1="ABCD"))


def edges(widths, length=100, **shelves):
    """A product's category is its letter's case."""
    goods = [
        product(name, width=width, category=f"{name.isupper()}", max_shelves=3)
        for name, width in widths.items()
    ]
    case = instance(goods, [shelf(name, length=length) for name in shelves])
    plan = Plan(Placement(name, on, "front", 1) for on, names in shelves.items() for name in names)
    return {(one.product, one.shelf): x for one, x in arrange(case, plan)}


def test_a_product_lines_up_on_full_shelves_by_the_order_of_its_neighbours():
    x = edges({"A": 30, "B": 10, "C": 70, "D": 40, "E": 20}, S1="AC", S2="BDEA")
    assert x["A", "S1"] == x["A", "S2"]
    widths = {"A": 20, "B": 30, "C": 50, "E": 30, "F": 70}
    x = edges(widths, S1="ABC", S2="ACE", S3="FE")
    assert (x["A", "S1"], x["E", "S3"]) == (x["A", "S2"], x["E", "S2"])


def test_categories_change_their_order_to_line_up_a_product():
    widths = {"A": 60, "B": 30, "C": 35, "D": 35, "e": 10, "F": 20}
    kinds = {"A": "tea", "B": "jam", "C": "jam", "D": "jam", "e": "oil", "F": "tea"}
    goods = [product(n, width=widths[n], category=kinds[n], max_shelves=2) for n in widths]
    case = instance(goods, [shelf("S1"), shelf("S2")], tea=0, oil=0, jam=0)
    rows = {"S1": "AeB", "S2": "FeCD"}
    plan = Plan(Placement(name, on, "front", 1) for on, row in rows.items() for name in row)
    assert len({x for one, x in arrange(case, plan) if one.product == "e"}) == 1


def test_spare_length_lines_up_a_product_rather_than_a_category():
    x = edges({"A": 30, "B": 26, "c": 20, "d": 5, "e": 49, "f": 45}, S1="Ace", S2="Bcdf")
    assert x["c", "S1"] == x["c", "S2"]


def test_a_category_starts_at_one_place_where_there_is_room():
    widths = {"A": 30, "B": 20, "C": 10, "d": 10, "e": 70, "f": 85}
    x = edges(widths, S1="Ad", S2="Be", S3="Cf")
    assert (x["d", "S1"], x["e", "S2"], x["f", "S3"]) == (30, 30, 10)


def test_lining_up_never_overlaps_overflows_or_mixes_categories():
    rng = np.random.default_rng(1)
    for _ in range(200):
        widths = {name: int(rng.integers(3, 30)) for name in "ABCDEFghijkl"}
        shelves = {"S1": "", "S2": "", "S3": "", "S4": ""}
        for name in widths:
            first = rng.integers(4)
            for on in list(shelves)[first : first + rng.integers(1, 4)]:
                shelves[on] += name
        length = max(sum(map(widths.get, row)) for row in shelves.values()) + int(rng.integers(4))
        x, turns = edges(widths, length, **shelves), []
        for on, row in shelves.items():
            spans = sorted((x[name, on], x[name, on] + widths[name], name) for name in row)
            assert all(left >= 0 and right <= length for left, right, _ in spans)
            for (_, right, name), (left, _, after) in pairwise(spans):
                assert right <= left
                turns += [name.isupper()] * (name.isupper() != after.isupper())
        assert len(set(turns)) <= 1  # every shelf has the categories in the same order
