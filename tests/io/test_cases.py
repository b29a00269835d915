"""Files as other people and programs write them, each with its right result.

The workbooks in cases/ were written by XlsxWriter, and strict.xlsx has the namespaces of Strict
Open XML. Those in cases/libreoffice are the same after LibreOffice has opened and saved them.
For its shop.xlsx, LibreOffice has computed the formulas.
"""

from pathlib import Path

import pytest

from ssap import load, solve
from tests.io.shop import SHOP, refusal

CASES = Path(__file__).parent / "cases"


def best_profit(name, **options):
    result = solve(load(CASES / name, **options), algorithm="exact")
    assert result.status == "optimal"
    return result.profit


def test_the_height_of_a_cabinet_is_not_taken_for_that_of_a_shelf():
    message = refusal(CASES / "cabinet_height")
    assert "height could be any of the columns 'total_height_mm', 'clearance_height_mm'" in message
    assert "depth could be any of the columns 'total_depth_mm', 'usable_depth_mm'" in message
    columns = {"shelves.height": "clearance_height_mm", "shelves.depth": "usable_depth_mm"}
    assert best_profit("cabinet_height", columns=columns) == 21


def test_a_formula_that_was_never_computed_is_refused():
    message = refusal(CASES / "uncomputed_formula.xlsx")
    assert "row 3, column 'profit' holds a formula that was never computed (cell E3" in message


def test_the_zero_that_libreoffice_keeps_for_it_gets_a_warning(caplog):
    load(CASES / "libreoffice/uncomputed_formula.xlsx")
    assert "row 3, column 'profit' holds a formula that gives 0" in caplog.text


@pytest.mark.parametrize("folder", ["", "libreoffice"])
def test_a_unit_in_the_format_counts(folder):
    products = load(CASES / folder / "unit_in_format.xlsx").products
    assert [product.width for product in products] == [7.5, 8, 12]


@pytest.mark.parametrize(
    "name", ["padded_format.xlsx", "libreoffice/padded_format.xlsx", "strict.xlsx"]
)
def test_profits_in_a_padded_format_and_in_a_strict_workbook(name):
    assert [product.profit for product in load(CASES / name).products] == [1.5, 2, 3]


def test_the_formulas_and_formats_of_libreoffice(caplog):
    assert load(CASES / "libreoffice/shop.xlsx") == SHOP
    assert "warning" not in caplog.text


def test_widths_are_enough(caplog):
    assert best_profit("widths_only") == 7
    assert "height is not checked" in caplog.text
    assert "depth is not checked" in caplog.text
    assert "warning" not in caplog.text


def test_names_serve_as_ids():
    assert [product.id for product in load(CASES / "names_only").products] == [
        "Oat bar",
        "Rye crisps",
    ]
    assert best_profit("names_only") == pytest.approx(4.8)


def test_another_kind_of_file_gets_the_list_of_forms():
    message = refusal(CASES / "aisle.psa")
    assert "a JSON file, an .xlsx workbook, a folder of CSV files" in message
    assert "broken" not in message
