"""Heights and depths that a table lacks.

The model needs every size. So a missing one gets a stand-in with which every product fits every
shelf, and data whose plan would depend on the stand-in is refused.
"""

from typing import Any

from ssap import limits
from ssap.io.tables.records import Records

Rows = list[dict[str, Any]]
DIMENSIONS = ("height", "depth")
_USUAL_CM = {"height": 20.0, "depth": 10.0}


def lacks(records: Records, rows: Rows, field: str) -> bool:
    """Whether no row has the size. An empty column is as good as none."""
    unreadable = any(name == field for _, name in records.problems)
    return bool(rows) and not unreadable and not any(field in row for row in rows)


def fill_dimensions(read: dict[str, Records], data: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Put stand-ins into ``data``. Returns the dimensions that go unchecked, and the problems."""
    products, shelves = data["products"], data["shelves"]
    unchecked, problems = [], []
    for field in DIMENSIONS:
        lacking = [key for key in ("products", "shelves") if lacks(read[key], data[key], field)]
        if not lacking or not products or not shelves:
            continue
        if "products" in lacking:
            sizes = [shelf[field] for shelf in shelves if shelf.get(field, 0) > 0]
            _fill(products, field, min([_USUAL_CM[field], *sizes]))
        if "shelves" in lacking:
            needed = max(_room_needed(product, field) for product in products)
            _fill(shelves, field, min(max(round(1.25 * needed), needed, 1), limits.MAX_LENGTH_CM))

        remedy = " and ".join(f"--constant {key}.{field}=SIZE" for key in lacking)
        remedy = f"name a column with --map {lacking[0]}.{field}=COLUMN, or give {remedy}"
        sheet = read[lacking[0]].table.sheet
        if user := _dependent_field(products, field, lacking):
            problems.append(f"{sheet.label}: no column holds {field}, which {user} needs; {remedy}")
            continue
        unchecked.append(field)
        stand_ins = " and ".join(f"{data[key][0][field]:g} cm for the {key}" for key in lacking)
        effect = f"{field} is not checked (pictures and converted files show {stand_ins})"
        if len(lacking) == 2:
            sheet.note(f"neither products nor shelves have a {field}, so {effect}")
        else:
            sheet.warn(f"the {lacking[0]} have no {field}, so {effect}; to check it, {remedy}")
    return unchecked, problems


def _fill(rows: Rows, field: str, size: float) -> None:
    for row in rows:
        row[field] = size


def _room_needed(product: dict[str, Any], field: str) -> float:
    """The size of a shelf that never limits this product."""
    width, depth = product.get("width", 0), product.get("depth", 0)
    longer = max(width, depth)
    if field == "depth":
        return float(longer if product.get("side") else depth)
    upright = product.get("height", 0) * product.get("max_stack", 1)
    caps = product.get("max_caps", 0) * (longer if product.get("side") else width)
    return float(upright + caps + product.get("max_nests", 0) * product.get("nest_height", 0))


def _dependent_field(products: Rows, field: str, lacking: list[str]) -> str | None:
    """A field in use whose effect on the plan depends on the missing size."""
    uses = {
        name: any(product.get(name, default) != default for product in products)
        for name, default in {
            "side": False, "demand": None, "max_caps": 0, "max_nests": 0, "max_stack": 1
        }.items()
    }  # fmt: skip
    if field == "depth":  # the stock behind a facing, and the length of a sideways facing
        dependent = ["demand", "side"] if "products" in lacking else ["demand"]
    elif lacking == ["products"]:  # the room above a facing
        dependent = ["max_caps", "max_nests", "max_stack"]
    else:  # a cap lies on its side, and takes the product's height along the shelf
        dependent = ["max_caps"] if "products" in lacking else []
    return next((name for name in dependent if uses[name]), None)
