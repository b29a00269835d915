"""The rules of a store by hand: valid at their boundary, and broken just past it.

A product is 10 wide and 20 high, and a shelf is 100 long and 30 high.
"""

import pytest

from ssap import InputError, Instance
from tests.builders import instance, product, shelf
from tests.model.test_rules import THREE, broken, put

BAYS = [shelf("S1", bay="L"), shelf("S2", bay="L"), shelf("S3", bay="R")]


def store(layout="blocks", shelves=THREE, **categories):
    """Optional products, each given with its category."""
    products = [
        product(name, category=category, min_facings=0, max_shelves=2)
        for name, category in categories.items()
    ]
    return Instance(shelves=shelves, products=products, layout=layout)


def test_unit_weight():
    def case(weight):
        return instance([product(weight=weight)], [shelf(max_unit_weight=1.5)])

    assert broken(case(1.5), put(3)) == []
    assert broken(case(1.51), put()) == [
        "unit_weight: A on S1: an item weighs 1.51 kg, the shelf allows 1.5 kg"
    ]


def test_each_facing_carries_up_to_its_stack():
    case = instance([product(height=5, max_stack=3)])
    assert broken(case, put(2, stacked=4)) == []
    assert broken(case, put(2, stacked=5)) == [
        "stack: A on S1: 5 items on 2 facings; at most 4 are allowed"
    ]


def test_each_begun_layer_of_a_stack_adds_the_height():
    case = instance([product(height=15, max_stack=3)])
    assert broken(case, put(2, stacked=2)) == []
    assert broken(case, put(2, stacked=3)) == [
        "shelf_height: A on S1: needs 45 cm, the shelf has 30 cm"
    ]


def test_a_product_stays_in_one_bay():
    case = store("free", BAYS, A="C")
    assert broken(case, put(on="S1"), put(on="S2")) == []
    assert broken(case, put(on="S2"), put(on="S3")) == [
        "adjacent_shelves: A: S2, S3 are not in one bay"
    ]


def test_a_placement_lies_on_its_shelf():
    case = store(A="C")
    assert broken(case, put(3, x=0)) == broken(case, put(3, x=70)) == []
    assert broken(case, put(3, x=70.1)) == [
        "position: A on S1: stands from 70.1 cm to 100.1 cm, the shelf has 100 cm"
    ]
    assert broken(case, put(3, x=-0.1)) == [
        "position: A on S1: stands from -0.1 cm to 29.9 cm, the shelf has 100 cm"
    ]


def test_neighbours_may_touch_but_not_overlap():
    case = store(A="C", B="C")
    assert broken(case, put(name="B", x=35), put(3, x=5)) == []
    assert broken(case, put(name="B", x=34.9), put(3, x=5)) == [
        "position: B on S1: stands from 34.9 cm to 44.9 cm, but A reaches to 35 cm"
    ]
    assert broken(case, put(3, x=5), put(name="B", on="S2", x=5)) == []


def test_a_long_placement_overlaps_all_that_it_covers():
    plan = put(5, x=0), put(name="B", x=10), put(name="D", x=30)
    assert [line[:11] for line in broken(store(A="C", B="C", D="C"), *plan)] == [
        "position: B",
        "position: D",
    ]


def test_a_product_has_one_left_edge():
    case = store(A="C")
    assert broken(case, put(x=5), put(on="S2", x=5)) == []
    assert broken(case, put(x=5), put(on="S2", x=5.1)) == [
        "aligned: A: x is 5 cm on S1, x is 5.1 cm on S2"
    ]


def test_a_rectangle_covers_the_gaps_between_its_products():
    case = store(A="C", B="C", D="other")
    corners = put(x=0), put(name="B", on="S3", x=40)
    assert broken(case, *corners, put(name="D", on="S2", x=50)) == []
    for level in "S1", "S2":
        assert broken(case, *corners, put(name="D", on=level, x=49)) == [
            f"block: {level}: the rectangles of category C and category other overlap"
            " from 49 cm to 50 cm"
        ]


def test_blocks_may_stand_above_each_other_and_columns_may_not():
    plan = put(x=0), put(name="B", on="S2", x=5)
    assert broken(store("blocks", A="C", B="other"), *plan) == []
    assert broken(store("columns", A="C", B="other"), *plan) == [
        "block: S1: the rectangles of category C and category other overlap from 5 cm to 10 cm"
    ]


def test_columns_in_two_bays_do_not_meet():
    case = store("columns", BAYS, A="C", B="other")
    assert broken(case, put(x=0), put(name="B", on="S3", x=0)) == []


def test_products_with_no_category_share_one_rectangle_in_one_bay():
    case = store("blocks", BAYS, A=None, B=None)
    assert broken(case, put(x=0), put(name="B", on="S2", x=0)) == []
    assert broken(case, put(x=0), put(name="B", on="S3", x=0)) == [
        "block: S1 and S3 are in two bays, and both hold the products with no category"
    ]


def test_left_edges_are_needed_under_a_layout_and_ignored_without():
    assert broken(store("free", A="C", B="other"), put(x=95), put(name="B", x=95)) == []
    with pytest.raises(InputError, match="x is missing; the layout 'blocks' needs"):
        broken(store(A="C"), put())
