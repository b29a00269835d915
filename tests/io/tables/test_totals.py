"""Totals in workbooks, CSV files and DataFrames."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssap import Instance, Total, from_frames, load, save_instance
from tests.builders import product, shelf
from tests.io.shop import PRODUCTS, SHELVES, SHOP, as_csv, changed, folder, refusal, workbook

GOODS = changed(PRODUCTS, Brand=["own", "A", "own"], weight=[0.5, 1, 2], colour=["red"] * 3)
RACKS = changed(SHELVES, max_kg=[40, 12.5])
TOTALS = [
    ["name", "sum", "times", "per", "min", "max", "cost", "products.brand", "products.id"],
    ["load", "stock", "weight", "shelf", None, "max_kg", None, None, None],
    ["own", "length", None, None, 20.5, None, None, "own", None],
    ["few", "facings", 2, "shelf, category", None, 8, 0.04, None, "007, 4006381333931"],
]
MEANT = (
    Total(name="load", sum="stock", times="weight", per="shelf", max="max_kg"),
    Total(name="own", sum="length", min=20.5, products={"brand": "own"}),
    Total(
        name="few",
        sum="facings",
        times=2,
        per=["shelf", "category"],
        max=8,
        cost=0.04,
        products={"id": ["007", "4006381333931"]},
    ),
)
ASKED = {"tables": {"totals": "totals"}}


def shop(save, parent, totals=TOTALS, **more):
    return save(parent, products=GOODS, shelves=RACKS, totals=totals, **more)


@pytest.mark.parametrize("save", [folder, workbook])
def test_a_flag_or_the_format_asks_for_totals(tmp_path, save):
    assert load(shop(save, tmp_path), **ASKED).totals == MEANT
    assert load(shop(save, tmp_path, instance=[["format"], ["ssap-instance/3"]])).totals == MEANT


def test_the_columns_that_totals_name_are_read_and_no_others(tmp_path):
    read = load(shop(folder, tmp_path), **ASKED)
    assert [one.attributes for one in read.products] == [{"brand": b} for b in ("own", "A", "own")]
    assert [one.weight for one in read.products] == [0.5, 1, 2]
    assert [one.attributes["max_kg"] for one in read.shelves] == [40, 12.5]


@pytest.mark.parametrize("save", [folder, workbook])
@pytest.mark.parametrize("name", ["totals", "pairs", "current"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_table_that_nothing_asks_for_only_gets_a_note(tmp_path, caplog, save, name, version):
    about = [["format"], [f"ssap-instance/{version}"]]
    assert load(save(tmp_path, instance=about, **{name: TOTALS})) == SHOP
    assert f"ignored '{name}" in caplog.text
    assert f"--table '{name}=" in caplog.text


def test_a_format_that_finds_no_totals_warns(tmp_path, caplog):
    assert load(folder(tmp_path, instance=[["format"], ["ssap-instance/3"]])) == SHOP
    assert "the format asks for totals, pairs or a current plan, but none are found" in caplog.text


def test_totals_with_semicolons_and_decimal_commas(tmp_path):
    assert load(shop(folder, tmp_path, as_csv(TOTALS, ";", ",")), **ASKED).totals == MEANT


def test_a_file_of_totals_replaces_those_of_any_instance(tmp_path, cli):
    limit, first, second = (tmp_path / name for name in ("limit.csv", "1.json", "2.json"))
    limit.write_text("name,sum,max\nfew,products,7\n")
    assert cli("convert", "paper:p10_l250", first, "--table", f"totals={limit}").code == 0
    assert load(first).totals == (Total(name="few", sum="products", max=7),)
    assert cli("convert", first, second, "--table", "totals=").code == 0
    assert load(second) == load("paper:p10_l250")


def test_frames_take_lists_in_cells():
    goods, racks, totals = (pd.DataFrame(t[1:], columns=t[0]) for t in (GOODS, RACKS, TOTALS))
    totals["per"] = ["shelf", None, ["shelf", "category"]]
    totals["products.id"] = [None, None, ("007", "4006381333931")]
    assert from_frames(goods, racks, totals=totals).totals == MEANT


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"maxx": [1, 2, 3]}, "column 'maxx' is unknown; did you mean 'max'?"),
        ({"brand": ["A"] * 3}, "a filter's column is such as 'products.brand'"),
        ({"cost": [None, "dear", None]}, "row 3 ('own'), column 'cost'"),
        ({"max": ["max_kg", 3, 8]}, "row 3 ('own'), column 'max' is 3, below min 20.5"),
        ({"times": ["wieght", None, 2]}, "row 2 ('load'), column 'times' names 'wieght'"),
        ({"min": [None, "30%", None]}, "is in %; write the sum's own amount"),
        ({"products.brand": [None, "1,5", None]}, "could be one number or more"),
        ({"name": ["load", "load", "few"]}, "load"),
    ],
)
def test_a_bad_cell_is_named_with_its_total(tmp_path, columns, message):
    assert message in refusal(shop(folder, tmp_path, changed(TOTALS, **columns)), **ASKED)


def test_limits_in_cm_beside_shelves_in_mm_get_a_warning(tmp_path, caplog):
    load(shop(folder, tmp_path), unit="mm", **ASKED)
    assert "row 3 ('own'): its limits and cost are in cm" in caplog.text


_AWKWARD = ["a, b", "1,5", "007", "NA", "true", "=1+1", "#x", '"q"', "[x", " x", "5 kg", "x;y", "é"]
_texts = st.sampled_from(_AWKWARD)
_values = st.lists(_texts | st.sampled_from([True, None, 7, 1.234, -0.5, 1e-7]), max_size=3)


@pytest.mark.parametrize("target", ["out", "out.xlsx"])
@given(name=_texts, key=_texts, values=_values, ids=st.lists(_texts, max_size=2))
def test_totals_survive_tables(tmp_path_factory, target, name, key, values, ids):
    total = Total(
        name=name,
        sum="items",
        times=key,
        per=[key, "shelf"],
        min=1.234,
        max=key,
        cost=-0.125,
        products={key: values, "id": ids},
    )
    numbered = {"attributes": {key: 2}}
    case = Instance(shelves=[shelf(**numbered)], products=[product(**numbered)], totals=[total])
    path = tmp_path_factory.mktemp("trip") / target
    save_instance(case, path)
    assert load(path).model_dump_json() == case.model_dump_json()
