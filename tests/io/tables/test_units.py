import pytest

from ssap import generate, load, save_instance
from tests.io.shop import PRODUCTS, SHELVES, SHOP, changed, folder, refusal, renamed

PRODUCTS_MM = changed(PRODUCTS, width=[85, 127, 100], height=[140, 254, 180], depth=[60, 70, 95])
SHELVES_MM = changed(SHELVES, length=[2500, 1200], height=[320, 303], depth=[400, 350])


def test_the_unit_applies_to_every_table(tmp_path, caplog):
    assert load(folder(tmp_path, products=PRODUCTS_MM, shelves=SHELVES_MM), unit="mm") == SHOP
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("unit", "cell"), [("mm", 127), ("cm", 12.7), ("m", 0.127), ("in", 5), ("inches", 5)]
)
@pytest.mark.parametrize("form", ["width_{}", "Width ({})", "WIDTH [{}]", "Width in {}"])
def test_a_header_states_its_unit_and_conversion_is_exact(tmp_path, form, unit, cell):
    products = renamed(changed(PRODUCTS, width=[cell] * 3), width=form.format(unit))
    assert load(folder(tmp_path, products=products)).products[0].width == 12.7


def test_units_may_differ_between_tables_and_a_header_beats_the_option(tmp_path):
    shelves = renamed(changed(SHELVES_MM, length=[2.5, 1.2]), length="Length (m)")
    products = renamed(PRODUCTS, width="width_cm", height="height_cm", depth="depth_cm")
    assert load(folder(tmp_path, products=products, shelves=shelves), unit="mm") == SHOP


def test_a_mapped_header_states_its_unit(tmp_path):
    shelves = changed(SHELVES, length=None, Breite_mm=[2500, 1200])
    assert load(folder(tmp_path, shelves=shelves), columns={"shelves.length": "Breite_mm"}) == SHOP


def test_a_cell_may_state_its_unit(tmp_path):
    assert load(folder(tmp_path, products=changed(PRODUCTS, width=["85 mm", '5"', "10cm"]))) == SHOP


def test_a_row_of_units_may_follow_the_header(tmp_path):
    shelves = [SHELVES_MM[0], ["-", "mm", "[mm]", "(mm)"], *SHELVES_MM[1:]]
    assert load(folder(tmp_path, shelves=shelves)) == SHOP


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"products": PRODUCTS_MM}, "row 4, column 'height' is 180 cm"),
        ({"shelves": changed(SHELVES, length=[2.5, 1.2])}, "row 2, column 'length' is 2.5 cm"),
    ],
)
def test_products_far_larger_than_every_shelf_are_refused(tmp_path, tables, place):
    message = refusal(folder(tmp_path, **tables))
    assert place in message
    assert "the units seem to be mixed; state each unit in its header" in message


@pytest.mark.parametrize(
    ("tables", "unit", "warning"),
    [
        ({"shelves": SHELVES_MM}, None, "shelves.csv: row 2, column 'height' is 320 cm, far above"),
        ({"shelves": SHELVES_MM}, "mm", "cm, far above any product"),
        ({"shelves": SHELVES_MM, "products": PRODUCTS_MM}, None, "give --unit mm"),
        (
            {"products": [*PRODUCTS[:3], PRODUCTS_MM[3]]},
            None,
            "cm is usual; if it is in another unit",
        ),
        (
            {"products": changed(PRODUCTS, height=[14, 254, 18])},
            None,
            "row 3, column 'height' is 254",
        ),
        (
            {"products": changed(PRODUCTS, width=[85, 127, 100])},
            None,
            "column 'width' is 100 cm, far from",
        ),
        (
            {"shelves": [*SHELVES, ["S3", 2500, 320, 400]]},
            None,
            "row 4, column 'length' is 2500 cm",
        ),
    ],
)
def test_unlikely_sizes_get_a_warning(tmp_path, caplog, tables, unit, warning):
    load(folder(tmp_path, **tables), unit=unit)
    assert warning in caplog.text


def test_stated_units_are_taken_at_their_word(tmp_path, caplog):
    stated = {field: f"{field}_cm" for field in ("width", "height", "depth", "length")}
    path = folder(
        tmp_path, products=renamed(PRODUCTS_MM, **stated), shelves=renamed(SHELVES, **stated)
    )
    assert load(path).products[0].height == 140
    assert caplog.text == ""


@pytest.mark.parametrize("products", [10, 50, 500])
def test_ordinary_sizes_raise_no_doubt(tmp_path, caplog, products):
    save_instance(generate(products), tmp_path)
    for path in tmp_path.iterdir():
        path.write_text(path.read_text().replace("_cm", ""))
    assert load(tmp_path) == generate(products)
    assert caplog.text == ""


def test_a_unit_for_a_json_file_is_not_dropped_in_silence(tmp_path, caplog):
    save_instance(SHOP, tmp_path / "shop.json")
    assert load(tmp_path / "shop.json", unit="mm") == SHOP
    assert "the unit and mapping do not apply" in caplog.text
