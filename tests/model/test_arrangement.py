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
