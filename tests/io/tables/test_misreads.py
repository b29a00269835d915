"""What could be read wrongly is read rightly, refused, or named in a warning."""

import pytest
import xlsxwriter

from ssap import InputError, load, load_plan
from tests.io.shop import (
    CATEGORIES,
    PRODUCTS,
    SHELVES,
    SHOP,
    TABLES,
    as_csv,
    changed,
    folder,
    refusal,
    renamed,
    workbook,
)


def formatted(tmp_path, table, column, cells, **tables):
    """The shop as XlsxWriter writes it, with pairs of a value and a format atop one column."""
    path = tmp_path / "shop.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name, rows in (TABLES | tables).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            for number, (value, code) in enumerate(cells if name == table else (), start=1):
                sheet.write(number, column, value, book.add_format({"num_format": code}))
    return path


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (85, '0" mm"'),
        (85, r"0\ \m\m"),
        (85, '#,##0.0 "mm"_);[Red](#,##0.0 "mm")'),
        (85, 'General" mm"'),
        (85, '[>=1000]0.0," m";0" mm"'),
        (85, '0.000," m"'),
        (0.085, '0.000" m"'),
        (8.5, "0.0_m_m"),
        (8.5, "0.0*%"),
        (8.5, "0.0E+00"),
        (8.5, "# ?/8"),
    ],
)
def test_a_format_gives_a_length_its_unit(tmp_path, caplog, value, code):
    assert load(formatted(tmp_path, "products", 2, [(value, code)])) == SHOP
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("value", "code"), [(0.2, "0%"), (20, '0"%"'), (20, r"0\%"), (0.2, "0.0_%"), (0.2, "0.0;0%")]
)
def test_a_share_is_what_its_format_shows(tmp_path, value, code):
    assert load(formatted(tmp_path, "categories", 1, [(value, code)])) == SHOP


def test_a_label_in_the_format_of_a_count_changes_nothing(tmp_path):
    assert load(formatted(tmp_path, "products", 7, [(1200, '0.0,"k pcs"')])) == SHOP


def test_a_number_that_lacks_the_unit_of_its_column_gets_a_warning(tmp_path, caplog):
    load(formatted(tmp_path, "products", 2, [(85, '0" mm"'), (127, '0" mm"')]))
    assert "row 4, column 'width' shows no unit and is read in cm" in caplog.text


def test_an_unknown_unit_in_a_format_gets_a_warning(tmp_path, caplog):
    load(formatted(tmp_path, "products", 2, [(8.5, '0.0" dm"')]))
    assert "row 2, column 'width' has a format that shows 'dm', which is ignored" in caplog.text


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        (2, [(85, '0" mm"')], "shows mm, but its header says cm"),
        (5, [(25, '0"%"')], "should be an amount of money per item, not '25%'"),
        (5, [(1, "0.00 [$€-407]"), (2, "[$$-409]0.00")], "mixes currencies"),
    ],
)
def test_a_format_that_contradicts_its_column_is_refused(tmp_path, column, cells, cause):
    products = renamed(PRODUCTS, width="width_cm")
    assert cause in refusal(formatted(tmp_path, "products", column, cells, products=products))


def test_a_formula_in_a_column_that_is_not_read_does_no_harm(tmp_path, caplog):
    products = changed(PRODUCTS, remark=["=1+1"] * 3)
    assert load(formatted(tmp_path, "products", 0, [], products=products)) == SHOP
    assert "warning" not in caplog.text


@pytest.mark.parametrize("code", ["General", "000", '0" mm"', "0%"])
def test_each_cell_of_an_array_formula_that_was_never_computed_is_refused(tmp_path, code):
    with xlsxwriter.Workbook(tmp_path / "shop.xlsx") as book:
        book.add_worksheet("shelves").write_column("A1", ["length", 100])
        sheet = book.add_worksheet("products")
        sheet.write_row("A1", ["id", "width", "cost", "profit"])
        sheet.write_row("A2", ["A", 5])
        sheet.write_array_formula("C2:D2", "{=B2*{1,2}}", book.add_format({"num_format": code}))
    assert "never computed (cell D2 stores 0)" in refusal(tmp_path / "shop.xlsx")


def test_hidden_rows_get_a_note(tmp_path, caplog):
    def hide(book):
        book["products"].row_dimensions[3].hidden = True

    assert load(workbook(tmp_path, hide)) == SHOP
    assert "hidden rows are read too: row 3" in caplog.text


@pytest.mark.parametrize(
    ("tables", "columns"),
    [
        ({"shelves": changed(SHELVES, clearance=[28, 26])}, "'height', 'clearance'"),
        ({"shelves": changed(SHELVES, usable_width=[240, 110])}, "'length', 'usable_width'"),
        (
            {"products": changed(renamed(PRODUCTS, profit="margin"), net_margin=[1, 2, 3])},
            "'margin', 'net_margin'",
        ),
    ],
)
def test_rival_columns_are_refused(tmp_path, tables, columns):
    assert f"could be any of the columns {columns}" in refusal(folder(tmp_path, **tables))


def test_a_rival_of_the_fields_own_name_gets_a_warning(tmp_path, caplog):
    assert load(folder(tmp_path, products=changed(PRODUCTS, packed_width=[9, 13, 11]))) == SHOP
    assert "'packed_width' may be the width, rather than 'width'" in caplog.text


def test_columns_about_something_else_are_no_rivals(tmp_path, caplog):
    others = {"case_width": [40] * 3, "margin %": [30] * 3, "margin_class": "ABC"}
    products = changed(renamed(PRODUCTS, profit="margin"), **others)
    shelves = changed(SHELVES, usable_depth=[40, 35], bay_height=[180, 180])
    assert load(folder(tmp_path, products=products, shelves=shelves)) == SHOP
    assert "warning" not in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        [*CATEGORIES, ["Total", 0.275]],
        [*CATEGORIES, ["Total", "27.5%"]],
        [*CATEGORIES, ["Total"]],
        [*CATEGORIES, ["# agreed in May"]],
        [CATEGORIES[0], ["", "-"], *CATEGORIES[1:]],
        f"```csv\n{as_csv(CATEGORIES)}```\n",
    ],
)
def test_other_rows_are_no_categories(tmp_path, content):
    assert load(folder(tmp_path, categories=content)) == SHOP


@pytest.mark.parametrize("last", [["Total", 0.2], ["#1"]])
def test_a_category_that_has_products_is_one_whatever_its_name(tmp_path, last):
    products = changed(PRODUCTS, category=["Tea", "Tea", last[0]])
    shop = load(folder(tmp_path, products=products, categories=[*CATEGORIES[:2], last]))
    assert [category.id for category in shop.categories] == ["Tea", last[0]]


def test_categories_are_read_in_the_code_page_of_their_products(tmp_path):
    name = "家傍骇化"  # whose bytes are also Korean
    names = ["这是我们的绿茶饮料", "一种新的全麦早餐食品", "中国生产的辣椒酱和调味品"]
    products = changed(PRODUCTS, name=names, category=[name] * 3)
    tables = {"products": products, "categories": [CATEGORIES[0], [name, 0.2]]}
    shop = load(folder(tmp_path, **{key: as_csv(t).encode("gbk") for key, t in tables.items()}))
    assert shop.categories[0].id == shop.products[0].category == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_categories_in_a_code_page_are_matched_to_products_in_unicode(tmp_path, encoding):
    name = "家傍骇化"
    products = as_csv(changed(PRODUCTS, category=[name] * 3)).encode(encoding)
    categories = as_csv([CATEGORIES[0], [name, 0.2]]).encode("gbk")
    assert load(folder(tmp_path, products=products, categories=categories)).categories[0].id == name
    assert "which no product is in; save the file as CSV UTF-8" in refusal(
        folder(tmp_path, categories=categories)
    )


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"level": [3, 2, 1]}, "from the bottom up, but 'level' falls in row 3"),
        ({"level": [1, 2, 1]}, "'level' falls in row 4"),
        ({"level": [1, 2, 1], "bay": "AAB"}, None),
        ({"level": ["eye", "hand", 1]}, None),
        ({"height": [30, 75, 120]}, "like a height above the floor"),
        ({"height": [15, 40, 65]}, "like a height above the floor"),
        ({"height": [45, 25, 5]}, "like a height above the floor"),
        ({"height": [30, 40, 50]}, None),
        ({"height": [20, 30, 40]}, None),
    ],
)
def test_shelves_that_are_stacked_otherwise_get_a_warning(tmp_path, caplog, columns, warning):
    shelves = changed([["length", "height", "depth"], *[[100, 30, 40]] * 3], **columns)
    load(folder(tmp_path, shelves=shelves), store_columns=True)
    assert warning in caplog.text if warning else "warning" not in caplog.text


def problems_of(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return caught.value.problems


def test_a_text_column_named_like_a_number_gets_one_message_with_its_remedy(tmp_path):
    path = folder(tmp_path, products=changed(PRODUCTS, tier=["premium", "kid's", "value"]))
    (problem,) = problems_of(load, path)
    assert problem.startswith(
        "products.csv: row 2, column 'tier' should be a number, not 'premium'"
    )
    assert problem.endswith("read none with --map products.price_tier= (likewise in rows 3-4)")
    assert load(path, columns={"products.price_tier": ""}) == SHOP


def test_any_error_that_repeats_down_a_column_is_told_once(tmp_path):
    path = folder(tmp_path, products=changed(PRODUCTS, width=[-1, 5, -2.5], depth=[None] * 2 + [5]))
    assert problems_of(load, path) == (
        "products.csv: row 2, column 'width' should be greater than 0, not -1.0 "
        "(likewise in row 4)",
        "products.csv: row 2, column 'depth' is missing (likewise in row 3)",
    )
    (tmp_path / "plan.csv").write_text("product,shelf,facings\n007,S1,two\nNA,S1,one\n")
    assert len(problems_of(load_plan, tmp_path / "plan.csv", SHOP)) == 1


def test_heights_above_the_floor_are_noticed_on_a_low_fixture_beside_a_table(tmp_path, caplog):
    rows = [[90, height, 40, "low"] for height in (15, 40, 65, 90)] + [[90, 30, 40, "table"]]
    shelves = [["length", "height", "depth", "bay"], *rows]
    load(folder(tmp_path, shelves=shelves), store_columns=True)
    assert "like a height above the floor" in caplog.text
