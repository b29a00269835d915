"""Seeded random stores: named groceries in bays, with weights, stacks and demand."""

import math
from typing import Any

import numpy as np

from ssap import limits
from ssap.model.groceries import LINES, PACKS, Pack

_FACINGS = 2.3  # for which the default length has room, on average
_MANDATORY_SHARE = 0.4  # of each category: its first products
_HEIGHTS = (38, 34, 32, 30, 34)


def store_data(
    products: int, shelves: int, bays: int, length: float | None, rng: np.random.Generator
) -> dict[str, Any]:
    """The tables of an instance with ``shelves`` in each bay."""
    count = min(max(round(products**0.63 / 1.7), 2 * bays), len(PACKS), products)
    # Categories differ in size, and each has at least one product.
    sizes = 1 + rng.multinomial(products - count, rng.dirichlet(np.full(count, 25)))
    goods = [
        _product(pack, number, number < _MANDATORY_SHARE * size, rng)
        for pack, size in zip(PACKS, sizes, strict=False)
        for number in range(size)
    ]
    if length is None:
        needed = _FACINGS * sum(product["width"] for product in goods) / (shelves * bays)
        length = min(max(60, 5 * math.ceil(needed / 5)), limits.MAX_LENGTH_CM)
    return {
        "name": f"store_p{products}_l{length:g}",
        "shelves": [_shelf(bay, n, shelves, length) for bay in range(bays) for n in range(shelves)],
        "categories": [{"id": pack.category} for pack in PACKS[:count]],
        "products": [{"id": f"P{index:03}", **row} for index, row in enumerate(goods, start=1)],
    }


def shelf_visibility(level: int, shelves: int) -> float:
    """It is highest at eye level, two thirds of the way up."""
    return round(1.3 - 0.6 * abs(level / max(shelves - 1, 1) - 2 / 3), 2)


def _shelf(bay: int, level: int, shelves: int, length: float) -> dict[str, Any]:
    rise = level / max(shelves - 1, 1)
    return {
        "id": f"B{bay + 1}S{level + 1}",
        "bay": f"B{bay + 1}",
        "length": length,
        "height": _HEIGHTS[level % len(_HEIGHTS)],
        "depth": 5 * round(10 - 3 * rise),
        "visibility": shelf_visibility(level, shelves),
        "max_unit_weight": None if rise < 0.5 else 1.5 if rise < 1 else 0.8,
    }


def _product(pack: Pack, number: int, mandatory: bool, rng: np.random.Generator) -> dict[str, Any]:
    varieties = pack.varieties.split(", ")
    round_number, variety = divmod(number, len(varieties))
    repeat, line_number = divmod(round_number, len(LINES))
    line = LINES[line_number]
    size = line.size * rng.uniform(0.93, 1.07)
    # Shoppers want about what one or two facings hold on a shelf of middling depth.
    one_facing = 42 // pack.depth * min(pack.max_stack, 30 // pack.height)
    words = varieties[variety], line.label, str(repeat + 1) if repeat else ""
    return {
        "name": " ".join(filter(None, words)),
        "category": pack.category,
        "width": round(pack.width * size, 1),
        "height": round(pack.height * size, 1),
        "depth": round(pack.depth * size, 1),
        "weight": round(pack.weight * size**3, 2),
        "max_stack": pack.max_stack,
        "profit": round(pack.profit * line.profit * rng.uniform(0.8, 1.2), 2),
        "demand": round(1.5 * one_facing * line.demand * rng.lognormal(0, 0.4), 1),
        "elasticity": round(rng.uniform(0.1, 0.25), 2),
        "min_facings": int(mandatory),
        "max_facings": 6,
        "max_shelves": 2,
    }
