"""Every ordinary way to save a CSV file gives the instance of the clean one."""

import csv

import pytest

from ssap import load
from tests.io.shop import PRODUCTS, SHOP, TABLES, as_csv, changed, folder, refusal

CLEAN = as_csv(PRODUCTS)
HEADER, *ROWS = PRODUCTS
FORMS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": f"\ufeff{CLEAN}".encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "unicode text of excel": as_csv(PRODUCTS, "\t").encode("utf-16"),
    "line feeds": as_csv(PRODUCTS, lineterminator="\n"),
    "carriage returns": as_csv(PRODUCTS, lineterminator="\r"),
    "end-of-file character": CLEAN + "\x1a",
    "sep line": "sep=:\r\n" + as_csv(PRODUCTS, ":"),
    "sep line saved again": "\ufeffsep=;;;;\r\n" + as_csv(PRODUCTS, ";", ","),
    "all quoted": as_csv(PRODUCTS, quoting=csv.QUOTE_ALL),
    "padded": as_csv(PRODUCTS, ";", quoting=csv.QUOTE_ALL).replace(";", " ; "),
    "trailing separators": CLEAN.replace("\r\n", ",,\r\n"),
    "short rows": CLEAN.replace(",\r\n", "\r\n"),
    "title": [["Products; spring, by id"], ["Name", "Range review"], [], *PRODUCTS],
    "blank rows": [[], HEADER, [""] * 9, ROWS[0], [], *ROWS[1:], [" "], [""] * 9],
    "index column": [["", *HEADER], *([index, *row] for index, row in enumerate(ROWS))],
    "extra columns": changed(PRODUCTS, brand=["a", "b\nc", None], weight=["1,5", "?", 2]),
    "reversed columns": [row[::-1] for row in PRODUCTS],
    "header in capitals": [[f" {title.upper()} " for title in HEADER], *ROWS],
    "repeated header": [*PRODUCTS[:2], HEADER, *PRODUCTS[2:]],
    "comments": [["# exported on Monday"], *PRODUCTS[:2], ["# dips"], *PRODUCTS[2:]],
    "totals": [*PRODUCTS, ["Total", "", 31.2, 57.4, 22.5, 1235.35]],
    "ids shielded from excel": CLEAN.replace("007", '="007"', 1),
    "invisible spaces": CLEAN.replace("007", "\u200b007\xa0", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_instance(tmp_path, form):
    assert load(folder(tmp_path, products=FORMS[form])) == SHOP


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("mark", ".,")
def test_any_separator_goes_with_either_decimal_mark(tmp_path, separator, mark):
    tables = {name: as_csv(table, separator, mark) for name, table in TABLES.items()}
    assert load(folder(tmp_path, **tables)) == SHOP


def test_a_clean_folder_is_read_without_a_word(tmp_path, caplog):
    shop = load(folder(tmp_path))
    assert [product.id for product in shop.products] == ["007", "NA", "4006381333931"]
    assert (shop.products[1].supply, shop.products[2].side) == (None, False)
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Smørrebrød", "Pão de açúcar", "Größe €2"]),
        ("cp1252", ["Café", "Tea", "Rice"]),
        ("cp1250", ["Masło", "Śmietana", "Żurek"]),
        ("cp1250", ["Čaj černý", "Mléko", "Příbor"]),
        ("cp1251", ["Чай зелёный", "Молоко", "Хлеб"]),
        ("cp1253", ["Τσάι πράσινο", "Φέτα", "Ψωμί"]),
        ("cp1254", ["Çay", "Şeker", "Yoğurt"]),
        ("cp1257", ["Sūris", "Varškė", "Grietinėlė"]),
        ("cp932", ["緑茶", "おにぎり", "チョコレート"]),
    ],
)
def test_a_code_page_is_worked_out_and_named(tmp_path, caplog, page, names):
    shop = load(folder(tmp_path, products=as_csv(changed(PRODUCTS, name=names)).encode(page)))
    assert [product.name for product in shop.products] == names
    assert f"row 2 holds '{names[0]}'" in caplog.text
    assert "save the file as CSV UTF-8" in caplog.text


def test_a_product_called_total_is_a_product(tmp_path):
    rows = [*PRODUCTS, ["Total", "Yoghurt", 9, 8, 9, 1]]
    assert load(folder(tmp_path, products=rows)).products[-1].id == "Total"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the table is empty"),
        (CLEAN.replace("8.5", "8,5"), "row 2 has 10 cells, but the header has 9"),
        (CLEAN.replace("Jalapeño", '"Jalapeño'), "row 4: broken CSV"),
        (CLEAN.encode().replace(b"dip", b"d\xffp"), "line 4 is not valid UTF-8"),
        (CLEAN.replace("8.5", "#DIV/0!"), "row 2, column 'width' holds the spreadsheet error"),
        (b"PK\x03\x04", "this is a workbook"),
    ],
)
def test_a_damaged_file_is_refused_with_place_and_cause(tmp_path, content, message):
    assert f"shop: products.csv: {message}" in refusal(folder(tmp_path, products=content))


def test_file_names_may_have_any_case(tmp_path):
    path = folder(tmp_path)
    (path / "products.csv").rename(path / "Products.CSV")
    (path / "._Products.CSV").write_bytes(b"\0\5\x16\7")
    assert load(path) == SHOP


def test_a_missing_table_is_named(tmp_path):
    assert "the file shelves.csv is missing" in refusal(folder(tmp_path, shelves=None))


def test_two_files_for_one_table_are_refused(tmp_path):
    assert "could both be the products" in refusal(folder(tmp_path, product=PRODUCTS))


def test_a_misspelt_categories_file_is_not_passed_over(tmp_path, caplog):
    load(folder(tmp_path, categories=None, catagories=TABLES["categories"]))
    assert "ignored 'catagories.csv'" in caplog.text


def test_a_single_table_points_to_its_folder(tmp_path):
    assert "name the folder" in refusal(folder(tmp_path) / "products.csv")
