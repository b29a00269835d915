"""The fields of each table: what they hold, and what else people call them."""

from enum import Enum, auto
from typing import NamedTuple

from ssap import limits


class Kind(Enum):
    TEXT = auto()
    FLAG = auto()
    ORIENTATION = auto()
    COUNT = auto()
    LENGTH = auto()
    MONEY = auto()
    RATIO = auto()  # may be written as a percentage


NUMERIC = {Kind.COUNT, Kind.LENGTH, Kind.MONEY, Kind.RATIO}


class Field(NamedTuple):
    kind: Kind
    synonyms: str = ""  # only those with one meaning; separated by spaces
    required: bool = False


class Schema(NamedTuple):
    name: str
    prefixes: str  # words that may come before a field's name, as in "Product width"
    most_rows: int
    fields: dict[str, Field]


PRODUCTS = Schema(
    "products",
    "product item article unit",
    limits.MAX_PRODUCTS,
    {
        "id": Field(
            Kind.TEXT,
            "sku sku_id product product_code product_number product_no item_code item_number "
            "item_no article_number article_no ean gtin upc barcode",
            required=True,
        ),
        "name": Field(Kind.TEXT, "description"),
        "width": Field(Kind.LENGTH, required=True),
        "height": Field(Kind.LENGTH, required=True),
        "depth": Field(Kind.LENGTH, required=True),
        "profit": Field(Kind.MONEY, "margin profit_per_unit profit_per_item", required=True),
        "category": Field(Kind.TEXT, "category_id category_name"),
        "price_tier": Field(Kind.COUNT, "tier"),
        "cluster": Field(Kind.TEXT, "cluster_id"),
        "supply": Field(Kind.COUNT, "supply_limit"),
        "min_facings": Field(Kind.COUNT, "min_facing"),
        "max_facings": Field(Kind.COUNT, "max_facing"),
        "min_caps": Field(Kind.COUNT, "min_cap min_cappings"),
        "max_caps": Field(Kind.COUNT, "max_cap max_cappings"),
        "min_nests": Field(Kind.COUNT, "min_nest min_nestings"),
        "max_nests": Field(Kind.COUNT, "max_nest max_nestings"),
        "nest_height": Field(Kind.LENGTH, "nesting_height"),
        "front": Field(Kind.FLAG),
        "side": Field(Kind.FLAG),
        "min_shelves": Field(Kind.COUNT),
        "max_shelves": Field(Kind.COUNT),
        "elasticity": Field(Kind.RATIO, "space_elasticity"),
    },
)
SHELVES = Schema(
    "shelves",
    "shelf total",
    limits.MAX_SHELVES,
    {
        "id": Field(Kind.TEXT, "shelf shelf_name shelf_number shelf_no"),
        "length": Field(Kind.LENGTH, "width", required=True),
        "height": Field(Kind.LENGTH, required=True),
        "depth": Field(Kind.LENGTH, required=True),
        "price_tier": Field(Kind.COUNT, "tier"),
        "visibility": Field(Kind.RATIO),
    },
)
CATEGORIES = Schema(
    "categories",
    "category",
    limits.MAX_CATEGORIES,
    {"id": Field(Kind.TEXT, "category", required=True), "min_share": Field(Kind.RATIO)},
)
# One row about the instance as a whole, so that converting loses nothing.
ABOUT = Schema("instance", "", 1, {"format": Field(Kind.TEXT), "name": Field(Kind.TEXT)})
PLACEMENTS = Schema(
    "placements",
    "",
    limits.MAX_PLACEMENTS,
    {
        "product": Field(Kind.TEXT, "product_id sku", required=True),
        "shelf": Field(Kind.TEXT, "shelf_id", required=True),
        "orientation": Field(Kind.ORIENTATION),
        "facings": Field(Kind.COUNT, "facing", required=True),
        "caps": Field(Kind.COUNT, "cap cappings"),
        "nests": Field(Kind.COUNT, "nest nestings"),
        "x": Field(Kind.LENGTH),
    },
)
MODEL_TABLES = {schema.name: schema for schema in (PRODUCTS, SHELVES, CATEGORIES)}
ALL_TABLES = {**MODEL_TABLES, ABOUT.name: ABOUT}
