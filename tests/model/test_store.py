"""A store's data by hand: demand and stock, bays, and the formats that hold them."""

import json

import pytest

import ssap
from ssap import InputError, Instance, Plan
from ssap.model.suite import STORES
from tests.builders import instance, product, shelf
from tests.model.test_rules import put

JAR = {"depth": 8, "profit": 0.5, "demand": 12, "min_facings": 0}  # five deep on a shelf of 40


@pytest.mark.parametrize(("facings", "profit"), [(1, 2.5), (2, 5), (3, 6), (9, 6)])
def test_sales_are_the_lesser_of_demand_and_stock(facings, profit):
    assert ssap.plan_profit(instance([product(**JAR)]), Plan((put(facings),))) == profit


def test_exposure_raises_the_demand():
    case = instance([product(**JAR | {"demand": 3, "elasticity": 0.5})], [shelf(visibility=2.25)])
    assert ssap.plan_profit(case, Plan((put(4),))) == 0.5 * 3 * (2.25 * 4) ** 0.5


def test_stock_counts_each_shelfs_depth_and_the_items_on_top():
    jar = product(**JAR | {"demand": 100, "height": 10, "max_stack": 2, "max_shelves": 2})
    case = instance([jar, product("B", **JAR)], [shelf("S1"), shelf("S2", depth=31.9)])
    placed, left_out = ssap.plan_sales(case, Plan((put(2, stacked=1), put(2, on="S2"))))
    assert (placed.stock, placed.expected_sales, placed.unmet_demand) == (3 * 5 + 2 * 3, 21, 79)
    assert (left_out.stock, left_out.expected_sales, left_out.unmet_demand) == (0, 0, 12)


def test_a_bays_shelves_must_be_listed_together():
    shelves = [shelf("S1", bay="L"), shelf("S2", bay="R"), shelf("S3", bay="L")]
    with pytest.raises(ValueError, match=r"S3.*list a bay's shelves together"):
        instance([product()], shelves)


@pytest.mark.parametrize("layout", ["columns", "blocks"])
def test_a_layout_needs_equal_lengths_only_within_a_bay(layout):
    def case(bay):
        return instance([product()], [shelf("S1", bay="L"), shelf("S2", bay=bay, length=90)])

    assert case("R").with_layout(layout).layout == layout
    with pytest.raises(InputError, match=rf"S2.*length.*{layout}"):
        case("L").with_layout(layout)


@pytest.mark.parametrize(
    ("fields", "version"),
    [
        ({}, 1),
        ({"weight": 0.4}, 2),
        ({"demand": 0}, 2),
        ({"max_stack": 2}, 2),
        ({"attributes": {"brand": "x"}}, 2),
    ],
)
def test_only_an_instance_that_needs_it_is_saved_as_version_2(tmp_path, fields, version):
    case = Instance(name="one", shelves=[shelf()], products=[product(**fields)])
    ssap.save_instance(case, file := tmp_path / "one.json")
    assert json.loads(file.read_text())["format"] == f"ssap-instance/{version}"
    assert ssap.load(file) == case


@pytest.mark.parametrize("name", STORES)
def test_each_built_in_store_has_a_plan_in_its_layout(name):
    case = ssap.load(name)
    result = ssap.solve(case, generations=0, population_size=1)
    assert case.layout != "free"
    assert ssap.check(case, result.plan) == []
