"""Each rule by hand: valid at its boundary, and broken just past it.

Unless a test says otherwise, a product is 10 wide, 20 high and 5 deep, and a shelf is 100 long,
30 high and 40 deep.
"""

import pytest

from ssap import InputError, Placement, Plan, Violation, check
from ssap.model.rules import require_valid
from tests.builders import instance, product, shelf

THREE = [shelf("S1"), shelf("S2"), shelf("S3")]


def put(facings=1, on="S1", name="A", orientation="front", **extras):
    return Placement(name, on, orientation, facings, **extras)


def broken(case, *placements):
    return [str(violation) for violation in check(case, Plan(placements))]


def test_shelf_length_sums_the_facings_of_all_products():
    def case(width):
        return instance([product("A"), product("B", width=width)])

    assert broken(case(20), put(6), put(2, name="B")) == []
    assert broken(case(20.0001), put(6), put(2, name="B")) == [
        "shelf_length: S1: facings take 100.0002 cm, the shelf has 100 cm"
    ]


def test_a_sideways_facing_takes_its_depth_of_the_length():
    case = instance([product(side=True)])
    assert broken(case, put(20, orientation="side")) == []
    assert broken(case, put(21, orientation="side")) == [
        "shelf_length: S1: facings take 105 cm, the shelf has 100 cm"
    ]


def test_three_facings_of_a_millimetre_fit_three_millimetres():
    case = instance([product(width=0.1)], [shelf(length=0.3)])
    assert broken(case, put(3)) == []
    assert broken(case, put(4)) == ["shelf_length: S1: facings take 0.4 cm, the shelf has 0.3 cm"]


def test_shelf_depth():
    assert broken(instance([product(depth=40)]), put()) == []
    assert broken(instance([product(depth=40.0001)]), put()) == [
        "shelf_depth: A on S1: needs 40.0001 cm, the shelf has 40 cm"
    ]


def test_a_sideways_facing_takes_its_width_of_the_depth():
    case = instance([product(width=41, side=True)])
    assert broken(case, put()) == []
    assert broken(case, put(orientation="side")) == [
        "shelf_depth: A on S1: needs 41 cm, the shelf has 40 cm"
    ]


def test_shelf_height():
    assert broken(instance([product(height=30)]), put()) == []
    assert broken(instance([product(height=30.0001)]), put()) == [
        "shelf_height: A on S1: needs 30.0001 cm, the shelf has 30 cm"
    ]


def test_each_begun_layer_of_caps_adds_the_width_of_a_facing():
    # Four facings carry 32 // 14 = 2 caps in a layer, and 14 + 2 * 8 = 30.
    case = instance([product(width=8, height=14, max_caps=3)])
    assert broken(case, put(4, caps=4)) == []
    assert broken(case, put(4, caps=5)) == [
        "shelf_height: A on S1: needs 38 cm, the shelf has 30 cm"
    ]


def test_sideways_caps_are_as_tall_as_the_product_is_deep():
    # Eight facings of 5 carry 40 // 20 = 2 caps in a layer, and 20 + 2 * 5 = 30.
    case = instance([product(side=True, max_caps=3)])
    assert broken(case, put(8, orientation="side", caps=4)) == []
    assert broken(case, put(8, orientation="side", caps=5)) == [
        "shelf_height: A on S1: needs 35 cm, the shelf has 30 cm"
    ]


def test_each_begun_layer_of_nests_adds_the_nest_height():
    case = instance([product(max_nests=9, nest_height=2.5)])
    assert broken(case, put(3, nests=12)) == []
    assert broken(case, put(3, nests=13)) == [
        "shelf_height: A on S1: needs 32.5 cm, the shelf has 30 cm"
    ]


def test_heights_and_groups_are_exact():
    # In floating point, 0.1 + 0.2 exceeds 0.3, and 0.7 * 3 falls short of 2.1.
    tub = product(height=0.1, max_nests=1, nest_height=0.2)
    assert broken(instance([tub], [shelf(height=0.3)]), put(nests=1)) == []
    assert broken(instance([product(width=0.7, height=2.1, max_caps=1)]), put(3, caps=1)) == []


@pytest.mark.parametrize(
    ("kind", "fields"), [("caps", {"max_caps": 1}), ("nests", {"max_nests": 1, "nest_height": 1})]
)
def test_supply_counts_all_items_on_all_shelves(kind, fields):
    case = instance([product(supply=11, max_shelves=2, **fields)], THREE)
    assert broken(case, put(4, **{kind: 2}), put(4, "S2", **{kind: 1})) == []
    assert broken(case, put(4, **{kind: 2}), put(4, "S2", **{kind: 2})) == [
        "supply: A: 12 items, the supply is 11"
    ]


def test_facings_are_bounded_in_total():
    case = instance([product(min_facings=4, max_facings=6, max_shelves=2)], THREE)
    assert broken(case, put(2), put(2, "S2")) == []
    assert broken(case, put(6)) == []
    assert broken(case, put(3)) == ["facings: A: 3 facings, at least 4 are needed"]
    assert broken(case, put(7)) == ["facings: A: 7 facings, at most 6 are allowed"]
    assert broken(case, put(4), put(4, "S2")) == ["facings: A: 8 facings, at most 6 are allowed"]


def test_only_an_optional_product_may_be_left_out():
    assert broken(instance([product(min_facings=0, min_shelves=2, min_caps=1, max_caps=1)])) == []
    assert broken(instance([product(min_facings=2)])) == [
        "facings: A: 0 facings, at least 2 are needed"
    ]


def test_a_placement_needs_a_facing():
    assert broken(instance([product(min_facings=0)]), put(0)) == [
        "facings: A on S1: 0 facings; a placement needs at least 1"
    ]


def test_caps_have_a_minimum_per_shelf_and_a_maximum_per_group():
    case = instance([product(min_caps=3, max_caps=2)], [shelf(height=90)])
    assert broken(case, put(5, caps=3)) == broken(case, put(5, caps=4)) == []
    for caps in 2, 5:
        assert broken(case, put(5, caps=caps)) == [
            f"caps: A on S1: {caps} caps on 2 groups; at least 3 and at most 4 are allowed"
        ]


def test_a_cap_needs_facings_as_long_as_it_is():
    case = instance([product(max_caps=1)])
    assert broken(case, put(2, caps=1)) == []
    [violation] = check(case, Plan([put(1, caps=1)]))
    assert violation.rule == "caps"
    assert "on 0 groups" in violation.detail


def test_nests_have_a_minimum_per_shelf_and_a_maximum_per_facing():
    case = instance([product(min_nests=3, max_nests=2, nest_height=1)])
    assert broken(case, put(3, nests=3)) == broken(case, put(3, nests=6)) == []
    for nests in 2, 7:
        assert broken(case, put(3, nests=nests)) == [
            f"nests: A on S1: {nests} nests in 3 facings; at least 3 and at most 6 are allowed"
        ]


def test_shelf_count():
    case = instance([product(min_shelves=3, max_shelves=4)], [shelf(name) for name in "VWXYZ"])

    def on(names):
        return broken(case, *(put(on=name) for name in names))

    assert on("VWX") == on("VWXY") == []
    assert on("VW") == ["shelf_count: A: stands on 2 shelves (V, W), 3 to 4 are allowed"]
    assert on("VWXYZ") == [
        "shelf_count: A: stands on 5 shelves (V, W, X, Y, Z), 3 to 4 are allowed"
    ]


@pytest.mark.parametrize(("allowed", "other"), [("front", "side"), ("side", "front")])
def test_orientation(allowed, other):
    case = instance([product(**{allowed: True, other: False})])
    assert broken(case, put(orientation=allowed)) == []
    assert broken(case, put(orientation=other)) == [f"orientation: A on S1: {other} is not allowed"]


def test_same_orientation():
    case = instance([product(side=True, max_shelves=2)], THREE)
    assert broken(case, put(orientation="side"), put(on="S2", orientation="side")) == []
    assert broken(case, put(), put(on="S2", orientation="side")) == [
        "same_orientation: A: front on S1, side on S2"
    ]


def test_adjacent_shelves_follow_the_instance_and_not_the_plan_or_the_alphabet():
    case = instance([product(max_shelves=2)], [shelf("low"), shelf("eye"), shelf("top")])
    assert broken(case, put(on="top"), put(on="eye")) == []
    assert broken(case, put(on="top"), put(on="low")) == [
        "adjacent_shelves: A: low, top are not consecutive"
    ]


def test_equal_facings_leave_the_caps_free():
    case = instance([product(max_shelves=2, max_caps=1)], THREE)
    assert broken(case, put(4, caps=2), put(4, "S2")) == []
    assert broken(case, put(4), put(5, "S2")) == ["equal_facings: A: 4 on S1, 5 on S2"]


def test_a_cluster_stands_on_exactly_the_same_shelves_or_nowhere():
    pair = [product(name, cluster="K", min_facings=0, max_shelves=2) for name in "AB"]
    case = instance(pair, THREE)
    assert broken(case) == broken(case, put(1), put(3, name="B")) == []
    assert broken(case, put(), put(on="S2"), put(name="B")) == [
        "cluster: B: stands on S1, but A of cluster K on S1, S2"
    ]
    assert broken(case, put()) == ["cluster: B: stands on no shelf, but A of cluster K on S1"]
    assert broken(case, put(name="B")) == [
        "cluster: B: stands on S1, but A of cluster K on no shelf"
    ]


def test_category_share_sums_a_category_on_each_shelf_where_it_appears():
    case = instance([product(name, category="tea") for name in "AB"], THREE, tea=0.3)
    assert broken(case, put(1), put(2, name="B")) == []
    assert broken(case, put(3), put(2, "S2", name="B")) == [
        "category_share: S2: tea takes 20 cm, at least 30 cm are needed"
    ]


@pytest.mark.parametrize(
    ("length", "share", "need"),
    # In floating point, 100 * 0.285 falls short of 28.5.
    [(250, 0.09, 23), (250, 0.094, 24), (250, 0.0899, 22), (100, 0.285, 29), (62.5, 0.2, 13)],
)
def test_a_share_is_rounded_half_up_to_a_whole_centimetre(length, share, need):
    def rules(width):
        case = instance([product(width=width, category="tea")], [shelf(length=length)], tea=share)
        return [violation.rule for violation in check(case, Plan([put()]))]

    assert rules(need) == []
    assert rules(need - 0.0001) == ["category_share"]


def test_a_category_that_is_not_listed_has_no_share():
    assert broken(instance([product(category="jam")], tea=0.9), put()) == []


def test_price_tier():
    tiers = [shelf("S1", price_tier=1), shelf("S2", price_tier=2), shelf("S3", price_tier=3)]
    case = instance([product(price_tier=2)], [*tiers, shelf("any")])
    assert [broken(case, put(on=name)) for name in ("S2", "S3", "any")] == [[], [], []]
    assert broken(case, put()) == ["price_tier: A on S1: tier 2 on a shelf of tier 1"]


def test_all_broken_rules_come_at_once_with_their_places():
    case = instance([product("A", height=31, supply=5), product("B")])
    assert {violation[:3] for violation in check(case, Plan([put(11)]))} == {
        ("shelf_height", "A", "S1"),
        ("supply", "A", None),
        ("facings", "B", None),
        ("shelf_length", None, "S1"),
    }
    assert Violation._fields[:3] == ("rule", "product", "shelf")


@pytest.mark.parametrize(
    ("placements", "cause"),
    [
        ([put(name="AA")], r"placements\[0\]: the instance has no product 'AA'; did you mean 'A'"),
        ([put(on="top")], "the instance has no shelf 'top'"),
        ([put(1), put(2)], r"placements\[1\]: A is listed twice on S1"),
        ([put(orientation="back")], "orientation should be 'front' or 'side'"),
        ([put(1.5)], "whole numbers"),
        ([put(caps=-1)], "0 or more"),
    ],
)
def test_a_plan_for_something_else_is_bad_input(placements, cause):
    with pytest.raises(InputError, match=cause):
        check(instance([product()]), Plan(placements))


def test_the_gate_passes_valid_plans_only():
    case, plan = instance([product()]), Plan([put(10)])
    assert require_valid(case, plan) is plan
    with pytest.raises(RuntimeError, match="shelf_length"):
        require_valid(case, Plan([put(11)]))
