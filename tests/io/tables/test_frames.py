import pandas as pd
import pytest

from ssap import InputError, from_frames
from tests.io.shop import SHOP, TABLES


def frames():
    return [pd.DataFrame(rows, columns=header) for header, *rows in TABLES.values()]


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype("string"),
        lambda frame: frame.astype("category"),
        lambda frame: frame.astype(dict.fromkeys(frame.select_dtypes(float), "float32")),
        lambda frame: frame.set_index("id"),
        lambda frame: frame.set_index("id", drop=False),
        lambda frame: frame.rename(columns=str.title),
    ],
)
def test_frames_give_the_instance_of_the_files(form):
    assert from_frames(*map(form, frames()), name="shop") == SHOP


def test_ids_that_pandas_made_floats_are_whole_again():
    products, shelves, _ = frames()
    shop = from_frames(products.assign(category=[424, None, 35]), shelves)
    assert [product.category for product in shop.products] == ["424", None, "35"]


def test_unit_and_columns_apply_and_the_frames_stay_as_they_were():
    products, shelves, _ = frames()
    products = products.rename(columns={"profit": "gain"})
    before = products.copy()
    shop = from_frames(products, shelves, unit="in", columns={"products.profit": "gain"})
    assert (shop.products[0].profit, shop.shelves[0].length) == (1.25, 635)
    assert products.equals(before)


def test_a_bad_cell_is_named():
    products, shelves, _ = frames()
    with pytest.raises(InputError, match=r"products: row 2, column 'width' should be text or a"):
        from_frames(products.assign(width=[8, [1, 2], 9]), shelves)


def test_what_is_no_frame_is_refused():
    with pytest.raises(InputError, match="shelves: should be a DataFrame, not list"):
        from_frames(frames()[0], [])
