"""The fields of each table: what they hold, and what else people call them."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from ssap import limits

# A field that starts like this is one of a record's attributes, as in "attributes.brand".
ATTRIBUTE = "attributes."
# In place of a column, this asks for ids that count the rows.
ROW_NUMBER = "#row"


class Kind(Enum):
    TEXT = auto()
    FLAG = auto()
    ORIENTATION = auto()
    COUNT = auto()
    LENGTH = auto()
    MONEY = auto()
    RATIO = auto()  # may be written as a percentage
    MASS = auto()
    AMOUNT = auto()  # a number of items that need not be whole
    ATTRIBUTE = auto()  # a number, text or truth value
    NUMBER_OR_NAME = auto()  # the name is that of a field or attribute
    TEXTS = auto()  # one or a list
    VALUES = auto()  # one attribute or a list


NUMERIC = {Kind.COUNT, Kind.LENGTH, Kind.MONEY, Kind.RATIO, Kind.MASS, Kind.AMOUNT}


class Field(NamedTuple):
    kind: Kind
    synonyms: str = ""  # only those with one meaning; separated by spaces
    required: bool = False
    # Tables have long had such columns for other uses, so one is read only on request.
    store: bool = False


class Schema(NamedTuple):
    name: str
    prefixes: str  # words that may come before a field's name, as in "Product width"
    most_rows: int
    fields: dict[str, Field]
    has_attributes: bool = False
    store_columns: bool = True
    named: frozenset[str] = frozenset()  # fields and attributes that totals name, and so ask for
    most_bytes: int = limits.MAX_FILE_BYTES
    most_cells: int = limits.MAX_CELLS
    most_columns: int = limits.MAX_COLUMNS

    def limited(self, store_columns: bool, asked_for: Iterable[str] = ()) -> "Schema":
        """The schema with only those store fields and attributes that are to be read."""
        asked = list(asked_for)
        fields = {
            name: field
            for name, field in self.fields.items()
            if store_columns or not field.store or name in asked or name in self.named
        }
        fields |= {name: Field(Kind.ATTRIBUTE) for name in asked if name.startswith(ATTRIBUTE)}
        return self._replace(fields=fields, store_columns=store_columns)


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
        "height": Field(Kind.LENGTH),
        "depth": Field(Kind.LENGTH),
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
        "weight": Field(Kind.MASS, "mass", store=True),
        "max_stack": Field(Kind.COUNT, "max_stacks max_stacking", store=True),
        "demand": Field(Kind.AMOUNT, "daily_demand weekly_demand monthly_demand", store=True),
        "elasticity": Field(Kind.RATIO, "space_elasticity"),
    },
    has_attributes=True,
)
SHELVES = Schema(
    "shelves",
    "shelf total",
    limits.MAX_SHELVES,
    {
        "id": Field(Kind.TEXT, "shelf shelf_name shelf_number shelf_no"),
        "length": Field(Kind.LENGTH, "width", required=True),
        "height": Field(Kind.LENGTH),
        "depth": Field(Kind.LENGTH),
        "price_tier": Field(Kind.COUNT, "tier"),
        "visibility": Field(Kind.RATIO),
        "bay": Field(Kind.TEXT, "bay_id bay_no bay_number module module_id", store=True),
        "max_unit_weight": Field(
            Kind.MASS, "max_item_weight max_product_weight product_max_unit_weight", store=True
        ),
    },
    has_attributes=True,
)
CATEGORIES = Schema(
    "categories",
    "category",
    limits.MAX_CATEGORIES,
    {"id": Field(Kind.TEXT, "category", required=True), "min_share": Field(Kind.RATIO)},
)
# Each key of a filter adds a column, such as "products.brand".
TOTALS = Schema(
    "totals",
    "",
    limits.MAX_TOTALS,
    {
        "name": Field(Kind.TEXT, required=True),
        "sum": Field(Kind.TEXT, required=True),
        "times": Field(Kind.NUMBER_OR_NAME),
        "per": Field(Kind.TEXTS),
        "min": Field(Kind.NUMBER_OR_NAME),
        "max": Field(Kind.NUMBER_OR_NAME),
        "cost": Field(Kind.MONEY),
    },
)
PAIRS = Schema(
    "pairs",
    "",
    limits.MAX_PAIRS,
    {
        "product": Field(Kind.TEXT, "product_id sku product_a product_1", required=True),
        "other": Field(Kind.TEXT, "other_id other_product product_b product_2", required=True),
        "affinity": Field(Kind.MONEY, "affinities"),
        "substitution": Field(Kind.RATIO, "substitutions substitution_rate"),
        "cross_elasticity": Field(Kind.RATIO, "cross_elasticities cross_space_elasticity"),
    },
    most_bytes=limits.MAX_PAIR_BYTES,
    most_cells=6 * limits.MAX_PAIRS,
    most_columns=16_384,
)
# Each effect can also have a table of its own, as it must if it is a matrix.
PAIR_TABLES = "pairs", "affinity", "substitution", "cross_elasticity"
# One row about the instance as a whole, so that converting loses nothing.
ABOUT = Schema(
    "instance",
    "",
    1,
    {"format": Field(Kind.TEXT), "name": Field(Kind.TEXT), "layout": Field(Kind.TEXT, store=True)},
)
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
        "stacked": Field(Kind.COUNT),
        "x": Field(Kind.LENGTH),
    },
)
CURRENT = PLACEMENTS._replace(name="current")
# Other people's results. Without an algorithm and a value, each further column is an algorithm.
RESULTS = Schema(
    "results",
    "",
    limits.MAX_RUNS,
    {
        "instance": Field(Kind.TEXT, "instances instance_name instance_id problem", required=True),
        "algorithm": Field(Kind.TEXT, "algorithm_name algo method solver variant"),
        "value": Field(Kind.MONEY, "profit score objective_value"),
        "seed": Field(Kind.TEXT, "run repeat"),
        "seconds": Field(Kind.AMOUNT, "time time_s time_sec time_seconds runtime cpu_time"),
    },
)
MODEL_TABLES = {schema.name: schema for schema in (PRODUCTS, SHELVES, CATEGORIES)}
ALL_TABLES = {**MODEL_TABLES, ABOUT.name: ABOUT}
# Sources have long had files and sheets of these names for other uses, so one is read only if an
# option names it or the format is of this version at least.
ON_REQUEST: dict[str, Schema] = {TOTALS.name: TOTALS, CURRENT.name: CURRENT}
ON_REQUEST |= dict.fromkeys(PAIR_TABLES, PAIRS)
REQUESTING_VERSION = 3
SCHEMAS = {
    schema.name: schema for schema in (*ALL_TABLES.values(), TOTALS, CURRENT, PLACEMENTS, RESULTS)
}
SCHEMAS |= dict.fromkeys(PAIR_TABLES, PAIRS)
