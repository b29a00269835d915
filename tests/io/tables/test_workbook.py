import datetime

import pytest

from ssap import load
from tests.io.shop import (
    PRODUCTS,
    PRODUCTS_PART,
    SHELVES,
    SHOP,
    changed,
    refusal,
    rewrite_part,
    workbook,
)


def test_a_workbook_gives_the_instance_of_the_csv_files(tmp_path, caplog):
    assert load(workbook(tmp_path)) == SHOP
    assert caplog.text == ""


def test_a_laid_out_sheet_is_read(tmp_path):
    def lay_out(book):
        sheet = book["products"]
        sheet.title = " Products"
        sheet.move_range("A1:I4", rows=3, cols=2)
        sheet["A1"] = "Spring range"
        sheet.merge_cells("A1:K1")
        sheet.merge_cells("I5:I6")  # the category of two products
        sheet["XFD1048576"].number_format = "0.0"

    assert load(workbook(tmp_path, lay_out)) == SHOP


def test_numbers_are_read_as_the_sheet_shows_them(tmp_path):
    def retype(book):
        sheet = book["products"]
        sheet["A2"], sheet["A4"], sheet["I2"], sheet["C2"] = 7, 4006381333931, True, "8,5"
        sheet["A2"].number_format = "000"
        book["categories"]["B1"] = "min_share (%)"
        book["categories"]["B2"].number_format = "0%"
        book["categories"]["B3"] = 7.5

    assert load(workbook(tmp_path, retype)) == SHOP


def test_a_wrongly_stated_size_hides_no_row(tmp_path):
    path = workbook(tmp_path)
    rewrite_part(path, PRODUCTS_PART, 'ref="A1:I4"', 'ref="A1:B2"')
    assert load(path) == SHOP


@pytest.mark.parametrize(
    ("stored", "supply"), [("><f>600*2</f><v>1200</v>", 1200), (' t="str"><f>""</f><v></v>', None)]
)
def test_a_formula_gives_its_stored_result(tmp_path, stored, supply):
    path = workbook(tmp_path)
    rewrite_part(path, PRODUCTS_PART, ' t="n"><v>1200</v>', stored)
    assert load(path).products[0].supply == supply


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("supply", "=600*2", "holds a formula with no stored result"),
        ("category", "#N/A", "holds the spreadsheet error #N/A"),
        ("width", datetime.date(2024, 5, 8), "holds the date or time 2024-05-08"),
        ("id", 1.2345678901234567e17, "is the number 1.23457e+17, which has lost digits"),
    ],
)
def test_a_cell_without_a_value_is_not_taken_for_empty(tmp_path, column, cell, cause):
    path = workbook(tmp_path, products=changed(PRODUCTS, **{column: [cell, 8, 9]}))
    assert f"shop.xlsx: sheet 'products': row 2, column '{column}' {cause}" in refusal(path)


def test_a_name_that_a_script_saved_as_a_formula_is_text(tmp_path, caplog):
    path = workbook(tmp_path, products=changed(PRODUCTS, name=["=1+1", "b", "c"]))
    assert load(path).products[0].name == "=1+1"
    assert "it is read as text" in caplog.text


def test_a_missing_sheet_is_named(tmp_path):
    assert "the sheet 'shelves' is missing" in refusal(
        workbook(tmp_path, shelves=None, racks=SHELVES)
    )


@pytest.mark.parametrize("damage", [lambda _: b"id,width", lambda content: content[:-200]])
def test_a_damaged_workbook_is_refused(tmp_path, damage):
    path = workbook(tmp_path)
    path.write_bytes(damage(path.read_bytes()))
    assert "not a readable workbook" in refusal(path)


def test_a_damaged_cell_is_refused(tmp_path):
    path = workbook(tmp_path)
    rewrite_part(path, PRODUCTS_PART, "<v>1200</v>", "<v>many</v>")
    assert "not a readable workbook" in refusal(path)


def test_an_old_workbook_gets_a_remedy(tmp_path):
    assert "save it as .xlsx" in refusal(tmp_path / "shop.xls")
