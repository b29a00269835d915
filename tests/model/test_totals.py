"""What each key of a total means, and which totals are refused."""

import json

import pytest

from ssap import (
    Instance,
    Placement,
    Plan,
    check,
    limits,
    load,
    plan_profit,
    plan_totals,
    save_instance,
)
from tests.builders import product, shelf

SHELVES = [
    shelf("S1", bay="L", depth=40, attributes={"max_kg": 20, "zone": "low"}),
    shelf("S2", bay="L", depth=20, attributes={"max_kg": 3}),
    shelf("S3", bay="R"),
]
GOODS = [
    product("A", weight=0.5, height=10, max_stack=2, max_shelves=2, attributes={"brand": "own"}),
    product("B", weight=0.1, side=True, attributes={"brand": "Acme", "most": 2, "new": True}),
    product("C", weight=2, min_facings=0, attributes={"brand": "own", "new": 1, "tags": ["x"]}),
    product("D", min_facings=0),
]
# Behind each item, A has 8 rows on S1 and 4 on S2. B is turned: 5 cm wide, with 2 rows.
PLAN = Plan(
    [
        Placement("A", "S1", "front", 2, stacked=1),
        Placement("A", "S2", "front", 2),
        Placement("B", "S2", "side", 3),
    ]
)


def store(**keys):
    return Instance(
        shelves=SHELVES, products=GOODS, totals=[{"name": "t", "sum": "facings"} | keys]
    )


def sums(**keys):
    return {tuple(one.per.values()): one.value for one in plan_totals(store(**keys), PLAN)}


def broken(**keys):
    return [(one.rule, one.product, one.shelf, one.detail) for one in check(store(**keys), PLAN)]


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"sum": "facings"}, 7),
        ({"sum": "items"}, 8),
        ({"sum": "stock"}, 24 + 8 + 6),
        ({"sum": "length"}, 20 + 20 + 15),
        ({"sum": "products"}, 2),
        ({"times": "weight"}, 2.3),
        ({"times": -2}, -14),
        ({"times": "most", "products": {"id": "B"}}, 6),
        ({"sum": "products", "times": "weight"}, 0.6),
        ({"products": {"brand": "own"}}, 4),
        ({"products": {"brand": ["own", "Acme"]}}, 7),
        ({"products": {"brand": ["own", "Acme"], "side": True}}, 3),
        ({"products": {"new": True}}, 3),
        ({"products": {"new": 1}}, 0),
        ({"shelves": {"zone": "low"}}, 2),
        ({"shelves": {"id": "S2"}, "products": {"brand": "own"}}, 2),
    ],
)
def test_what_a_plan_adds(keys, value):
    assert sums(**keys) == {(): value}


def test_there_is_a_sum_for_each_place_and_group_even_if_it_is_empty():
    assert sums(per="shelf") == {("S1",): 2, ("S2",): 5, ("S3",): 0}
    assert sums(per="shelf", shelves={"bay": "R"}) == {("S3",): 0}
    assert sums(per=["bay", "brand"]) == {  # D has no brand, and so is in no sum
        ("L", "own"): 4,
        ("L", "Acme"): 3,
        ("R", "own"): 0,
        ("R", "Acme"): 0,
    }


def test_a_product_counts_once_in_each_sum():
    assert sums(sum="products", per="shelf") == {("S1",): 1, ("S2",): 2, ("S3",): 0}
    assert sums(sum="products", per="bay") == {("L",): 2, ("R",): 0}


def test_limits_hold_within_a_millionth():
    assert broken(min=7, max=7) == broken(max=6.999999) == broken(min=7.000001) == []
    assert broken(max=6.999998) == [("total", None, None, "t is 7, at most 6.999998 is allowed")]
    assert broken(min=7.000002) == [("total", None, None, "t is 7, at least 7.000002 is needed")]


def test_a_minimum_binds_an_empty_shelf():
    assert [one[2] for one in broken(per="shelf", min=1)] == ["S3"]


def test_a_named_limit_is_the_shelfs_or_the_products_and_may_be_missing():
    assert broken(sum="stock", times="weight", per="shelf", max="max_kg") == [
        ("total", None, "S2", "t is 4.6, at most 3 is allowed")
    ]
    assert broken(per="id", max="most") == [("total", "B", None, "t is 3, at most 2 is allowed")]


def test_a_cost_is_paid_on_all_sums_and_a_negative_one_is_a_reward():
    assert plan_profit(store(), PLAN) == 8
    assert plan_profit(store(sum="products", per="shelf", cost=0.5), PLAN) == 6.5
    assert plan_profit(store(cost=-0.1), PLAN) == 8.7
    assert plan_profit(store(cost=1), PLAN, lambda product, display: 10) == 13


def test_only_an_instance_with_totals_is_of_version_3(tmp_path):
    for case, version in (store(), 3), (Instance(shelves=SHELVES, products=GOODS), 2):
        save_instance(case, tmp_path / "shop.json")
        written = json.loads((tmp_path / "shop.json").read_text())
        assert (written["format"], "totals" in written) == (
            f"ssap-instance/{version}",
            version == 3,
        )
        assert load(tmp_path / "shop.json") == case


@pytest.fixture
def converted(cli, tmp_path):
    def convert(*totals, goods=GOODS):
        data = Instance(shelves=SHELVES, products=goods).model_dump(mode="json")
        data["totals"] = [{"name": "mine", "sum": "facings"} | keys for keys in totals]
        (tmp_path / "in.json").write_text(json.dumps({"format": "ssap-instance/3"} | data))
        return cli("convert", tmp_path / "in.json", tmp_path / "out.json")

    return convert


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"maxx": 3}, "maxx is unknown; did you mean 'max'?"),
        ({"sum": "weight"}, "sum should be 'facings', 'items', 'stock', 'length', 'products' or"),
        ({"times": "wieght"}, "no field or attribute of a product; did you mean 'weight'?"),
        ({"products": {"barnd": "own"}}, "did you mean 'brand'?"),
        ({"shelves": {"brand": "own"}}, "'brand', which is no field or attribute of a shelf"),
        ({"per": ["shelve"]}, "did you mean 'shelf'?"),
        ({"per": ["shelf", "shelf"]}, "per lists 'shelf' twice"),
        ({"per": ["tags"]}, "needs one value of 'tags', but C has ['x']"),
        ({"per": ["shelf"], "max": "most"}, "'most', which is no field or attribute of a shelf"),
        ({"products": "own"}, "products should be a record"),
        ({"products": {"brand": {"is": "own"}}}, "should give 'brand' a number, text"),
        ({"times": "brand"}, "times needs a number, but 'brand' of A is 'own'"),
        ({"times": "most"}, "times needs a number, but A has no 'most'"),
        ({"per": ["shelf"], "max": "zone"}, "max needs a number, but 'zone' of S1 is 'low'"),
        ({"max": "ten"}, "max should be a number, not 'ten'"),
        ({"max": True}, "max should be a number"),
        ({"max": 1e13}, "max should be a number of at most 1e+12"),
        ({"cost": "dear"}, "cost should be a valid number"),
        ({"min": 5, "max": 4}, "max is 4, below min 5"),
        ({"per": ["shelf"], "min": 5, "max": "max_kg"}, "is 3, below min 5, for mine (shelf S2)"),
    ],
)
def test_a_bad_total_is_refused_with_its_name_and_the_cause(converted, keys, cause):
    outcome = converted(keys)
    assert outcome.code == 2
    assert "totals[0] (mine)" in outcome.err
    assert cause in outcome.err


def test_a_repeated_name_is_refused(converted):
    outcome = converted({}, {"sum": "items"})
    assert outcome.code == 2
    assert "totals[1] (mine): name" in outcome.err


@pytest.mark.parametrize(
    ("name", "owner"),
    [("seed", "a setting"), ("operators.x", "a setting"), ("profit", "a column of results.csv")],
)
def test_a_name_that_is_taken_is_refused(converted, name, owner):
    outcome = converted({"name": name})
    assert outcome.code == 2
    assert (
        f"({name}): name clashes with '{name.partition('.')[0]}', which is {owner}" in outcome.err
    )


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ({"products": {"brand": "ACME"}}, "none of the products has; the nearest is 'Acme'"),
        ({"products": {"weight": 1.8}}, "the nearest is 2"),
        ({"shelves": {"id": ["S1", "S 3"]}}, "'S 3', which none of the shelves has; the nearest"),
        ({"products": {"brand": "own", "side": True}}, "leaves nothing to count"),
        ({"times": "weight", "products": {"id": "D"}}, "is 0 wherever the total counts"),
    ],
)
def test_a_total_that_misses_its_aim_gets_one_warning(converted, caplog, keys, doubt):
    outcome = converted(keys)
    assert outcome.code == 0
    assert (outcome.err or caplog.text).count(doubt) == 1


def test_an_instance_made_in_python_warns_too(caplog):
    store(products={"brand": "Own"})
    assert "the nearest is 'own'" in caplog.text


def test_too_many_totals_are_refused(converted):
    outcome = converted(*({"name": f"t{n}"} for n in range(limits.MAX_TOTALS + 1)))
    assert outcome.code == 2
    assert "1,001 totals exceed the limit of 1,000" in outcome.err


def test_too_many_sums_are_refused(converted):
    totals = ({"name": f"t{n}", "per": ["shelf", "id"]} for n in range(700))
    outcome = converted(*totals, goods=[product(f"P{n}") for n in range(100)])
    assert outcome.code == 2
    assert "(t666): per makes 200,100 sums in all, beyond the limit of 200,000" in outcome.err
