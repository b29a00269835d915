import pytest

from ssap import InputError, load
from tests.io.shop import CATEGORIES, PRODUCTS, SHELVES, as_csv, changed, folder, refusal

WHOLE = [["id", "width", "height", "depth", "profit"], ["A", 8, 14, 6, 1], ["B", 9, 15, 7, 2]]
WHOLE_SHELVES = changed(SHELVES, height=[32, 30])


def shop_with(tmp_path, separator=";", **columns):
    """A shop in which no other number shows a decimal mark."""
    products = as_csv(changed(WHOLE, **columns), separator)
    return folder(tmp_path, products=products, shelves=WHOLE_SHELVES, categories=None)


def read(tmp_path, field, cell, other="2", separator=";"):
    return getattr(
        load(shop_with(tmp_path, separator, **{field: [cell, other]})).products[0], field
    )


@pytest.mark.parametrize(
    ("cell", "profit"),
    {
        "1,25": 1.25, "0,125": 0.125, "1234,567": 1234.567, ".5": 0.5, "+2": 2, "1.5E-3": 0.0015,
        "1,234.50": 1234.5, "1.234,50": 1234.5, "1 234,5": 1234.5, "1\u202f234,5": 1234.5,
        "1'234.5": 1234.5, "1,234,567": 1234567, "12,34,567.5": 1234567.5, "$1.25": 1.25,
        "1,25 €": 1.25, "£ 3": 3, "EUR 1.25": 1.25, "1,25 zł": 1.25, "kr. 12,50": 12.5,
        "R$ 2,5": 2.5, "5,-": 5, "-$0.40": -0.4, "$-0.40": -0.4, "($0.40)": -0.4, "$(0.40)": -0.4,
        "\u22120,4": -0.4, "0.4-": -0.4,
    }.items(),
)  # fmt: skip
def test_money_is_read_as_people_write_it(tmp_path, cell, profit):
    assert read(tmp_path, "profit", cell) == profit


@pytest.mark.parametrize(
    "cell",
    ["1,2,3", "1.2.2024", "1 2", "12,34.5", "--1", "-", "nan", "inf", "1_0", "3-5", "5k", "30%"],
)
def test_what_is_no_amount_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"products\.csv: row 2, column 'profit' should be a"):
        read(tmp_path, "profit", cell)


@pytest.mark.parametrize(
    ("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")]
)
def test_an_ambiguous_number_is_refused_with_both_readings(tmp_path, cell, separator):
    message = refusal(shop_with(tmp_path, separator, profit=[cell, 2]))
    assert f"products.csv: row 2, column 'profit' is '{cell}'" in message
    assert "either 1.2340 or 1234; write one of those" in message


@pytest.mark.parametrize(
    ("cell", "other", "profit"),
    [
        ("1,234", "2,5", 1.234),
        ("1,234", "2.5", 1234),
        ("1.234", "2,5", 1234),
        ("1.234", "2.5", 1.234),
    ],
)
def test_the_column_settles_an_ambiguous_number(tmp_path, caplog, cell, other, profit):
    assert read(tmp_path, "profit", cell, other) == profit
    assert (f"row 2, column 'profit': read '{cell}' as 1234" in caplog.text) == (profit == 1234)


def test_a_table_saved_alike_settles_an_ambiguous_number(tmp_path, caplog):
    shelves = as_csv(changed(WHOLE_SHELVES, length=["1.200", "900"]), ";")
    shop = load(folder(tmp_path, products=as_csv(PRODUCTS, ";", ","), shelves=shelves))
    assert shop.shelves[0].length == 1200
    assert "in products.csv shows a decimal comma" in caplog.text


def test_conflicting_marks_settle_nothing(tmp_path):
    path = shop_with(tmp_path, width=["8,5", "9.5"], profit=["1,234", 2])
    assert "could be either" in refusal(path)


def test_a_point_is_decimal_in_a_file_with_commas_between_cells(tmp_path):
    assert read(tmp_path, "profit", "1.234", separator=",") == 1.234


@pytest.mark.parametrize(
    ("cell", "count"),
    [("5.00", 5), ("5,0", 5), ("1,200", 1200), ("1e3", 1000), ("", None), ("NA", None)],
)
def test_counts_are_whole_numbers(tmp_path, cell, count):
    assert read(tmp_path, "supply", cell) == count


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2.5", "a whole number"),
        ("1.000", "either 1 or 1000"),
        ("$5", "a plain number"),
        ("1e999", "less than or equal to"),
    ],
)
def test_other_counts_are_refused(tmp_path, cell, message):
    assert message in refusal(shop_with(tmp_path, ",", supply=[cell, 2]))


@pytest.mark.parametrize(
    "categories",
    [
        changed(CATEGORIES, min_share=["20%", "7,5 %"]),
        [["id", "Min share (%)"], ["Tea", 20], ["Dips", "7.5%"]],
    ],
)
def test_a_share_may_be_a_percentage(tmp_path, categories):
    shop = load(folder(tmp_path, categories=categories))
    assert [category.min_share for category in shop.categories] == [0.2, 0.075]


@pytest.mark.parametrize(
    "pair",
    [
        "yes/no", "Y/N", "1/0", "1.0/0.0", "x/", "TRUE/FALSE", "WAHR/FALSCH", "VRAI/FAUX",
        "VERDADERO/FALSO", "VERO/FALSO", "VERDADEIRO/FALSO", "WAAR/ONWAAR", "PRAWDA/FAŁSZ",
        "SANT/FALSKT", "SAND/FALSK", "SANN/USANN", "TOSI/EPÄTOSI", "PRAVDA/NEPRAVDA", "IGAZ/HAMIS",
        "ИСТИНА/ЛОЖЬ", "DOĞRU/YANLIŞ", "ΑΛΗΘΕΣ/ΨΕΥΔΕΣ",
    ],
)  # fmt: skip
def test_yes_and_no_in_the_words_of_spreadsheets(tmp_path, pair):
    shop = load(shop_with(tmp_path, side=pair.split("/")))
    assert [product.side for product in shop.products] == [True, False]


def test_all_problems_are_listed_once(tmp_path):
    products = changed(PRODUCTS, id="AAB", width=["wide", -1, None], side=["maybe", 1, 0])
    with pytest.raises(InputError) as caught:
        load(folder(tmp_path, products=products, categories=changed(CATEGORIES, min_share=[20, 0])))
    assert sorted(caught.value.problems) == [
        "categories.csv: row 2, column 'min_share' should be less than or equal to 1, not 20.0",
        "products.csv: row 2, column 'side' should be yes or no, not 'maybe'",
        "products.csv: row 2, column 'width' should be a number, not 'wide'",
        "products.csv: row 3, column 'id' 'A' is a duplicate of row 2",
        "products.csv: row 3, column 'width' should be greater than 0, not -1.0",
        "products.csv: row 4, column 'width' is missing",
    ]


def test_mixed_currencies_are_refused(tmp_path):
    assert "row 3, column 'profit' mixes currencies" in refusal(
        shop_with(tmp_path, profit=["$1", "2 €"])
    )


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"cluster": ["NA", "NA"]}, "is read as a cluster's name"),
        ({"id": ["4.00638E+12", "B"]}, "a barcode that a spreadsheet has shortened"),
        (
            {"front": ["x", ""], "side": ["", "x"]},
            "row 3, column 'front' is empty, which allows front",
        ),
        ({"category": ["Tea", "tea"]}, "'tea' and 'Tea' count as two"),
    ],
)
def test_a_doubtful_cell_gets_a_warning(tmp_path, caplog, columns, warning):
    load(shop_with(tmp_path, **columns))
    assert warning in caplog.text


def test_a_share_that_binds_no_product_gets_a_warning(tmp_path, caplog):
    load(folder(tmp_path, categories=changed(CATEGORIES, id=["Tea", "Dip"])))
    assert "categories.csv: row 3, column 'id': no product is in 'Dip'" in caplog.text
