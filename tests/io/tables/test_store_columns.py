"""Bays, weights, stacks, demand and attributes in tables."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from ssap import InputError, Product, from_frames, load, load_plan, save_instance
from tests.builders import instance, product
from tests.io.shop import PRODUCTS, SHELVES, SHOP, changed, folder, workbook

STORE = {
    "products": changed(
        PRODUCTS, weight_g=[250, "1 lb", None], max_stack=[2, 1, 3], monthly_demand=[9.5, None, 4]
    ),
    "shelves": changed(SHELVES, module=["left", "right"], product_max_unit_weight=[5, None]),
}
ASKING = {
    "the flag": lambda path: load(folder(path, **STORE), store_columns=True, unit="cm"),
    "the format": lambda path: load(
        workbook(path, **STORE, instance=[["format"], ["ssap-instance/2"]])
    ),
    "frames": lambda _: from_frames(
        *(pd.DataFrame(rows[1:], columns=rows[0]) for rows in STORE.values()), store_columns=True
    ),
}


def test_store_columns_are_not_read_unless_asked_for(tmp_path, caplog):
    about = [["format", "layout"], ["ssap-instance/1", "grid"]]
    assert load(folder(tmp_path, **STORE, instance=about)) == SHOP
    assert "'weight_g', 'max_stack', 'monthly_demand' could be used" in caplog.text
    assert "give --store-columns" in caplog.text
    assert "warning" not in caplog.text


@pytest.mark.parametrize("way", ASKING)
def test_store_columns_are_read_on_request(tmp_path, caplog, way):
    shop = ASKING[way](tmp_path)
    assert [(p.weight, p.max_stack, p.demand, p.elasticity) for p in shop.products] == [
        (0.25, 2, 9.5, 0),
        (0.45359237, 1, None, 1),
        (0, 3, 4, 0),
    ]
    assert [(s.bay, s.max_unit_weight) for s in shop.shelves] == [("left", 5), ("right", None)]
    assert "refilled once a month" in caplog.text


@pytest.mark.parametrize(("title", "warns"), [("weight", True), ("weight_g", False)])
def test_grams_that_pass_for_kilograms_get_a_warning(tmp_path, caplog, title, warns):
    products = changed(PRODUCTS, **{title: [250, 500, 3]})
    shelves = changed(SHELVES, max_unit_weight=[5, 2])
    load(folder(tmp_path, products=products, shelves=shelves), store_columns=True)
    assert ("the usual weight is 250 kg, but no shelf takes more than 5" in caplog.text) == warns


def test_a_mapping_reads_its_own_column_alone(tmp_path):
    first = load(folder(tmp_path, **STORE), columns={"products.weight": "weight_g"}).products[0]
    assert (first.weight, first.max_stack, first.demand) == (0.25, 1, None)


def test_any_column_can_be_an_attribute(cli, tmp_path):
    products = changed(PRODUCTS, load=["1,5", 2, None], code=["007", "NA", "x"])
    names = {"Kg": "load", "code": "code", "w": "width"}
    flags = [f"--map=products.attributes.{name}={column}" for name, column in names.items()]
    assert (
        cli("convert", folder(tmp_path, products=products), tmp_path / "a.json", *flags).code == 0
    )
    assert [(each.width, each.attributes) for each in load(tmp_path / "a.json").products] == [
        (8.5, {"Kg": 1.5, "code": "007", "w": 8.5}),
        (12.7, {"Kg": 2, "code": "NA", "w": 12.7}),
        (10, {"code": "x", "w": 10}),
    ]


@pytest.mark.parametrize("target", ["copy.xlsx", "copy"])
def test_a_store_survives_the_round_trip(tmp_path, caplog, target):
    store = load("store:breakfast")
    save_instance(store, tmp_path / target)
    assert load(tmp_path / target, unit="mm") == store
    assert caplog.text == ""


texts = st.sampled_from(["", "1", "007", "1,234", "true", "null", '"a"', "[1", " a", "=1", "#N/A"])
values = st.none() | st.booleans() | st.integers(-(10**17), 10**17) | st.floats(-1e30, 1e30) | texts
attributes = st.dictionaries(
    st.sampled_from(["kg", "Kg", "a.b c"]), values | st.lists(values, max_size=2)
)


@pytest.mark.parametrize("target", ["copy.xlsx", "copy"])
@settings(max_examples=10)
@given(st.lists(attributes, min_size=8, max_size=8))
def test_attributes_keep_their_types_on_the_round_trip(tmp_path, target, drawn):
    original = instance([product(f"P{at}", attributes=each) for at, each in enumerate(drawn)])
    save_instance(original, tmp_path / target)
    assert load(tmp_path / target).content_hash() == original.content_hash()


def test_the_template_has_the_store_columns_on_request_and_describes_them(cli, tmp_path):
    path = tmp_path / "template.xlsx"
    assert cli("convert", "paper:p10_l250", path, "--store-columns").code == 0
    book = load_workbook(path)
    header = {cell.value: cell for cell in book["products"][1]}
    assert header["weight_kg"].comment.text == Product.model_fields["weight"].description
    header["demand"].offset(1).value = 12
    book.save(path)
    first = load(path).products[0]
    assert (first.demand, first.elasticity) == (12, 0)


def test_a_plan_has_stacks_and_needs_x_in_a_block_layout(tmp_path):
    case, path = instance([product("A", max_stack=2)]), tmp_path / "plan.csv"
    path.write_text("product;shelf;facings;stacked;x (mm)\nA;S1;2;1;125\n")
    (free,) = load_plan(path, case).placements
    (fixed,) = load_plan(path, case.with_layout("blocks")).placements
    assert (free.stacked, free.x, fixed.stacked, fixed.x) == (1, None, 1, 12.5)
    path.write_text("product,shelf,facings\nA,S1,2\n")
    with pytest.raises(InputError, match=r"row 2.*\bx\b"):
        load_plan(path, case.with_layout("blocks"))
    path.write_text("product,shelf,facings,x\nA,S1,2,left\n")
    with pytest.raises(InputError) as caught:
        load_plan(path, case.with_layout("blocks"))
    assert caught.value.problems == ("row 2, column 'x' should be a number, not 'left'",)
