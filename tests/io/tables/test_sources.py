"""Tables with fewer columns or other names, constants, and shelves that are given as options."""

import pandas as pd
import pytest

from ssap import from_frames, generate, load, save_instance, solve
from ssap.study.experiment.instances import load_instances
from ssap.study.experiment.schema import parse_experiment
from tests.io.shop import (
    CATEGORIES,
    PRODUCTS,
    SHELVES,
    SHOP,
    as_csv,
    changed,
    folder,
    refusal,
    renamed,
    workbook,
)

SIZE = {"shelves.length": 120, "shelves.height": 35, "shelves.depth": 40}


def sizes(shop):
    return [(shelf.id, shelf.length, shelf.height, shelf.depth) for shelf in shop.shelves]


@pytest.mark.parametrize("table", ["products", "shelves"])
def test_a_height_that_one_table_lacks_gets_a_warning(tmp_path, caplog, table):
    rows = {"products": PRODUCTS, "shelves": changed(SHELVES, height=[12, 9])}
    shop = load(folder(tmp_path, **rows | {table: changed(rows[table], height=None)}))
    assert max(each.height for each in shop.products) <= min(each.height for each in shop.shelves)
    assert f"warning: {tmp_path / 'shop'}: {table}.csv: the {table} have no height" in caplog.text


@pytest.mark.parametrize(
    ("extras", "items"),
    [("max_stack", 5), ("max_nests,nest_height", 6), ("max_caps", 6)],
)
def test_shelves_without_a_height_limit_nothing(tmp_path, extras, items):
    products = (
        f"id,width,height,profit,max_facings,{extras}\nA,30,30,1,1{',5' * len(extras.split(','))}"
    )
    path = folder(tmp_path, products=products, shelves="length\n50", categories=None)
    assert solve(load(path, store_columns=True), algorithm="exact").profit == items


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"depth": None}, "no column holds depth, which side needs"),
        ({"height": None, "max_caps": [1] * 3}, "no column holds height, which max_caps needs"),
        ({"depth": None, "side": None, "demand": [9] * 3}, "which demand needs"),
        ({"depth": None, "side": None, "length": [9] * 3}, "unchecked with --map products.depth="),
    ],
)
def test_a_size_that_matters_or_may_be_there_is_not_made_up(tmp_path, columns, message):
    path = folder(tmp_path, products=changed(PRODUCTS, **columns))
    assert message in refusal(path, store_columns=True)


def test_a_weight_is_not_a_misspelt_height(tmp_path):
    products = changed(PRODUCTS, height=None, weight=[1, 2, 3])
    assert load(folder(tmp_path, products=products)).products[0].weight == 0


def test_names_that_repeat_are_no_ids(tmp_path):
    path = folder(tmp_path, products=changed(PRODUCTS, id=None, name="aab"))
    assert "is a duplicate of row 2; to number the products by row" in refusal(path)
    products = load(path, columns={"products.id": "#row"}).products
    assert [(each.id, each.name) for each in products] == [("P1", "a"), ("P2", "a"), ("P3", "b")]


def test_products_with_neither_id_nor_name_can_be_numbered(tmp_path):
    path = folder(tmp_path, products=changed(PRODUCTS, id=None, name=None))
    assert "number the rows with --map products.id=#row" in refusal(path)


def test_a_table_that_does_not_exist_is_called_missing(tmp_path):
    assert "No such file" in refusal(tmp_path / "items.csv")


def test_the_names_of_categories_are_their_ids(tmp_path):
    assert load(folder(tmp_path, categories=renamed(CATEGORIES, id="Name"))) == SHOP


def test_a_constant_stands_for_a_column_or_replaces_it(tmp_path):
    path = folder(tmp_path, products=changed(PRODUCTS, profit=None), categories=None)
    constants = {
        "products.profit": "2.125",
        "products.depth": "70 mm",
        "products.side": "no",
        "products.supply": "",
        "categories.min_share": "10%",
    }
    shop = load(path, constants=constants)
    assert {(p.profit, p.depth, p.side, p.supply) for p in shop.products} == {
        (2.125, 7, False, None)
    }
    assert [(each.id, each.min_share) for each in shop.categories] == [("Tea", 0.1), ("Dips", 0.1)]


def test_constants_and_the_layout_apply_to_a_whole_instance():
    changed_instance = load("paper:p10_l250", constants={"products.demand": 9}, layout="blocks")
    assert changed_instance.layout == "blocks"
    assert {(each.demand, each.elasticity) for each in changed_instance.products} == {(9, 0)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constants": {"products.width": "wide"}}, "constant products.width should be a number"),
        ({"constants": {"products.width": "1,200"}}, "write a decimal point"),
        ({"constants": {"products.width": -1}}, "row 2, the constant width should be greater"),
        ({"constants": {"products.id": "a"}}, "ids must differ"),
        ({"constants": {"products.widht": 1}}, "did you mean 'products.width'?"),
        ({"constants": {"products.width": 1}, "columns": {"products.width": "depth"}}, "both"),
        ({"tables": {"racks": "a"}}, "'racks' is no table"),
        ({"tables": {"shelves": "shelfs.csv"}}, "did you mean 'shelves.csv'?"),
        ({"shelves": 3}, "the shelves have no size"),
        ({"shelves": 0, "constants": SIZE}, "should be from 1 to 500"),
        ({"layout": "block"}, "did you mean 'blocks'?"),
        ({"layout": "blocks"}, "shelves.csv: row 3, column 'length' is 120 cm, but S1 has 250"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, options, message):
    assert message in refusal(folder(tmp_path), **options)


@pytest.mark.parametrize(("save", "flag"), [(folder, "FILE"), (workbook, "SHEET")])
def test_tables_may_have_other_names(tmp_path, save, flag):
    path = save(tmp_path, products=None, shelves=None, items=PRODUCTS, racks=SHELVES)
    message = refusal(path)
    assert "'racks" in message
    assert f"--table shelves={flag}" in message
    assert load(path, tables={"products": "Items", "shelves": "racks"}) == SHOP


def test_tables_may_be_in_files_of_their_own(tmp_path):
    (tmp_path / "shop.csv").write_text(as_csv(PRODUCTS), encoding="utf-8")
    book = workbook(tmp_path, categories=None, shares=CATEGORIES)
    tables = {"shelves": book, "categories": "shop.xlsx:shares"}
    assert load(tmp_path / "shop.csv", tables=tables) == SHOP


def test_products_alone_go_with_shelves_as_options(cli, tmp_path):
    source, target = folder(tmp_path) / "products.csv", tmp_path / "out.json"
    assert (
        cli("convert", source, target, "--shelves", 2, "--shelf-size", "1200x350x400mm").code == 0
    )
    frames = from_frames(pd.DataFrame(PRODUCTS[1:], columns=PRODUCTS[0]), 2, constants=SIZE)
    assert sizes(load(target)) == sizes(frames) == [("S1", 120, 35, 40), ("S2", 120, 35, 40)]
    _, _, err = cli("convert", source, source.parent, "--shelves", 2, "--shelf-size", "120")
    assert "the target is the source" in err


def test_an_experiment_has_the_same_options(tmp_path):
    (tmp_path / "items.csv").write_text(as_csv(PRODUCTS), encoding="utf-8")
    (tmp_path / "fittings").mkdir()
    (tmp_path / "fittings/racks.csv").write_text(as_csv(SHELVES))
    save_instance(SHOP, tmp_path / "shop.json")
    equal = {"source": "items.csv", "shelves": 1, "constants": SIZE}
    content = {
        "tables": {"shelves": "fittings/racks.csv"},
        "constants": {"products": {"max_facings": 2, "attributes": {"Kg": 1.5}}},
        "instances": [
            "shop.json",
            "items.csv",
            *(equal | {"layout": x} for x in ("free", "blocks")),
        ],
    }
    found = load_instances(parse_experiment(content, "test"), tmp_path, "test")
    assert {name: (len(each.shelves), each.layout) for name, each in found.items()} == {
        "shop": (2, "free"),
        "items.csv": (2, "free"),
        "items.csv (free)": (1, "free"),
        "items.csv (blocks)": (1, "blocks"),
    }
    products = [product for each in found.values() for product in each.products]
    assert {(each.max_facings, each.attributes["Kg"]) for each in products} == {(2, 1.5)}


def test_instances_from_python_take_the_options_and_may_share_a_name(tmp_path):
    cases = [generate(5, seed=seed) for seed in (1, 2)]
    content = {"instances": cases, "layout": "blocks", "constants": {"products.demand": 3}}
    found = load_instances(parse_experiment(content, "test"), tmp_path, "test")
    assert {name: (each.layout, each.products[0].demand) for name, each in found.items()} == {
        f"{cases[0].name} ({position})": ("blocks", 3) for position in (1, 2)
    }
