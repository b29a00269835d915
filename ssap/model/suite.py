"""The built-in instances: the grid of the paper's section 6, stores, and stores with couplings."""

from typing import Any

from ssap.errors import InputError, suggestion
from ssap.model.generator import generate
from ssap.model.instance import Instance

PREFIX = "paper:"
STORE_PREFIX = "store:"
PRODUCT_COUNTS = (10, 20, 30, 40, 50)
LENGTHS = (250, 375, 500, 625, 750)
SUITE = {f"{PREFIX}p{p}_l{length}": (p, length) for p in PRODUCT_COUNTS for length in LENGTHS}
STORES: dict[str, dict[str, Any]] = {
    f"{STORE_PREFIX}kiosk": {"products": 14, "shelves": 3, "length": 100},
    f"{STORE_PREFIX}breakfast": {"products": 56, "shelves": 5, "bays": 2, "length": 150},
    f"{STORE_PREFIX}columns": {"products": 120, "shelves": 5, "bays": 2, "layout": "columns"},
    f"{STORE_PREFIX}grocery": {"products": 220, "shelves": 6, "bays": 3},
    f"{STORE_PREFIX}aisle": {"products": 600, "shelves": 6, "bays": 5},
}
# Under a prefix of its own, so that the pattern store:* means what it always has.
TOTALS_PREFIX = "totals:"
_BREAKFAST = STORES[f"{STORE_PREFIX}breakfast"] | {"layout": "free", "totals": True}
# Their shelves are too short for the whole assortment, so that it matters what is left out.
COUPLED_PREFIX = "coupled:"
_LINEAR = "affinity", "substitution"
_SHOP = {"products": 100, "shelves": 5, "bays": 2, "length": 110}
_AISLE = {"products": 600, "shelves": 6, "bays": 5, "length": 210}
_COUPLED: dict[str, dict[str, Any]] = {
    "kiosk": {"products": 10, "shelves": 2, "length": 50, "pairs": _LINEAR, "totals": True},
    "affinity": _SHOP | {"pairs": ["affinity"]},
    "substitution": _SHOP | {"pairs": ["substitution"]},
    "rivals": _SHOP | {"pairs": ["cross_elasticity"]},
    "shop": _SHOP | {"pairs": True, "totals": True},
    "blocks": _SHOP | {"pairs": True, "layout": "blocks"},
    "grocery": {"products": 220, "shelves": 6, "bays": 3, "length": 130, "pairs": True},
    "aisle": _AISLE | {"pairs": True, "totals": True},
}
_ALL_STORES = STORES | {f"{TOTALS_PREFIX}breakfast": _BREAKFAST}
_ALL_STORES |= {COUPLED_PREFIX + name: {"layout": "free"} | one for name, one in _COUPLED.items()}
NAMES = (*SUITE, *_ALL_STORES)

# For each product set, the first seed that leaves the same cells without a plan as Table 4 does.
_SEEDS = {10: 1, 20: 31, 30: 2, 40: 1, 50: 2}


def is_builtin(name: object) -> bool:
    """Whether a name or a pattern is meant for a built-in instance rather than a file."""
    return str(name).startswith((PREFIX, STORE_PREFIX, TOTALS_PREFIX, COUPLED_PREFIX))


def builtin(name: str) -> Instance:
    if name in _ALL_STORES:
        instance = generate(**_ALL_STORES[name], store=True)
    elif name in SUITE:
        products, length = SUITE[name]
        instance = generate(products, 3, length, _SEEDS[products])
    else:
        grid = f"the suite is {PREFIX}p{{10,20,30,40,50}}_l{{250,375,500,625,750}}"
        known = grid if name.startswith(PREFIX) else f"the stores are {', '.join(_ALL_STORES)}"
        raise InputError(name, f"no such built-in instance; {known}{suggestion(name, NAMES)}")
    return instance.model_copy(update={"name": name})
