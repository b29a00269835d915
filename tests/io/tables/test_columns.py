import pytest

from ssap import load
from ssap.io.tables.fields import SCHEMAS
from ssap.model.parsing import TABLES
from tests.io.shop import PRODUCTS, SHELVES, SHOP, changed, folder, refusal, renamed

# As a maker of shelving lists them: the "length" is the depth, and the id is the module's.
RACKS = [
    ["", "id", "level", "total_width", "total_height", "total_length"],
    [0, 17, 1, 2500, 320, 400],
    [1, 17, 2, 1200, 303, 350],
]
RACK_COLUMNS = {"shelves.length": "total_width", "shelves.depth": "total_length"}
IN_CM = renamed(PRODUCTS, width="width_cm", height="height_cm", depth="depth_cm")


def test_tables_have_every_field_of_the_model():
    by_prefix = "attributes", "products", "shelves"  # these have a column for each key
    for name, model in TABLES.items():
        assert list(SCHEMAS[name].fields) == [
            field for field in model.model_fields if field not in by_prefix
        ]


@pytest.mark.parametrize(
    "title",
    [
        "max_facings",
        "Max Facings",
        "maxFacings",
        "MAX-FACINGS",
        "Max.\nfacings",
        "max_facing",
        "Maximum facings",
        "Facings (max)",
    ],
)
def test_a_header_may_be_spelt_in_many_ways(tmp_path, title):
    shop = load(folder(tmp_path, products=changed(PRODUCTS, **{title: [3, 4, 5]})))
    assert [product.max_facings for product in shop.products] == [3, 4, 5]


def test_synonyms_are_read_and_reported(tmp_path, caplog):
    products = changed(renamed(PRODUCTS, id="SKU", profit="Margin (€)"), brand="abc")
    assert (
        load(folder(tmp_path, products=products, shelves=renamed(SHELVES, length="Width"))) == SHOP
    )
    assert "products.csv: mapped 'SKU' to id, 'Margin (€)' to profit" in caplog.text
    assert "products.csv: ignored 'brand'" in caplog.text
    assert "shelves.csv: mapped 'Width' to length" in caplog.text
    assert "warning" not in caplog.text


def test_the_own_name_beats_a_synonym_and_a_mapping_beats_both(tmp_path):
    path = folder(tmp_path, products=changed(PRODUCTS, margin=[7, 8, 9]))
    assert load(path) == SHOP
    assert load(path, columns={"products.profit": "MARGIN"}).products[0].profit == 7


def test_a_field_mapped_to_nothing_keeps_its_default(tmp_path):
    assert load(folder(tmp_path), columns={"products.supply": ""}).products[0].supply is None


def test_a_misspelt_field_gets_a_warning(tmp_path, caplog):
    load(folder(tmp_path, products=changed(PRODUCTS, max_facnigs=[3, 4, 5])))
    assert "'max_facnigs' looks like max_facings" in caplog.text


@pytest.mark.parametrize(
    ("products", "message"),
    [
        (
            changed(renamed(PRODUCTS, id="sku"), ean="abc"),
            "id could be any of the columns 'sku', 'ean'; name its column "
            "with --map products.id=COLUMN",
        ),
        (
            renamed(PRODUCTS, name="width"),
            "width could be any of the columns 'width', 'width'; rename",
        ),
        (renamed(PRODUCTS, height="heigth"), "did you mean 'heigth'?"),
        (renamed(PRODUCTS, profit="margin %"), "no column holds profit"),
        (PRODUCTS[1:], "no column holds id"),
    ],
)
def test_an_unclear_column_is_refused_with_a_remedy(tmp_path, products, message):
    assert message in refusal(folder(tmp_path, products=products))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "yard"}, "unit should be one of mm, cm, m, in"),
        ({"columns": {"product.profit": "x"}}, "did you mean 'products.profit'?"),
        ({"columns": {"products.supply": "suply"}}, "did you mean 'supply'?"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, options, message):
    assert message in refusal(folder(tmp_path), **options)


def test_total_length_is_never_taken_for_the_length(tmp_path):
    message = refusal(folder(tmp_path, shelves=RACKS), unit="mm")
    assert "shelves.csv: row 1: no column holds length" in message
    assert "--map shelves.depth=COLUMN" in message
    assert "'total_width', 'total_length'" in message


def test_a_length_mapped_to_the_depth_gets_a_warning(tmp_path, caplog):
    swapped = {
        "shelves.length": "total_length",
        "shelves.depth": "total_width",
        "shelves.id": "level",
    }
    load(folder(tmp_path, products=IN_CM, shelves=RACKS), unit="mm", columns=swapped)
    assert (
        "column 'total_length' is 40 cm, but row 2, column 'total_width' is 250 cm" in caplog.text
    )


def test_a_width_beside_the_length_gets_a_warning(tmp_path, caplog):
    load(folder(tmp_path, shelves=changed(SHELVES, width=[300, 300])))
    assert "'width' may be the length along the aisle" in caplog.text


def test_shelves_are_numbered_by_row_on_request(tmp_path):
    path = folder(tmp_path, products=IN_CM, shelves=RACKS)
    assert "--map shelves.id=#row" in refusal(path, unit="mm", columns=RACK_COLUMNS)
    assert load(path, unit="mm", columns={**RACK_COLUMNS, "shelves.id": "#row"}) == SHOP


def test_shelves_without_an_id_are_numbered_by_row(tmp_path, caplog):
    assert load(folder(tmp_path, shelves=changed(SHELVES, id=None))) == SHOP
    assert "numbered the shelves by row" in caplog.text
