"""Seeded random instances with normally distributed product data."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import numpy as np

from ssap import limits
from ssap.errors import InputError, brief
from ssap.model.instance import Instance
from ssap.model.pair_generator import with_pairs
from ssap.model.pairs import EFFECTS
from ssap.model.parsing import parse_instance
from ssap.model.store_generator import shelf_visibility, store_data
from ssap.model.total_generator import with_totals

_TIERS = 3
_SHELF_HEIGHTS = (45, 38, 42)
# Together, the categories' minimum shares claim this much of a shelf.
_CLAIMED_SHARE = 0.45


def generate(
    products: int,
    shelves: int = 3,
    length: float | None = None,
    seed: int | np.random.Generator = 1,
    *,
    elastic: bool = False,
    store: bool = False,
    bays: int = 1,
    layout: str | None = None,
    totals: bool = False,
    pairs: bool | Collection[str] = False,
) -> Instance:
    """Return a random instance, by default after section 6 of Czerniachowska and Hernes (2020).

    Parameters
    ----------
    products
        The number of products. Those of the paper's design depend on their number and the seed
        alone, so that one assortment can be tried on many shelves.
    shelves
        The number of shelves in each bay.
    length
        Of each shelf, in cm. By default about twice what the products need at the least.
    seed
        A number or a NumPy generator. The same arguments give the same instance.
    elastic
        Add visibility to the shelves and elasticity to the products. A store has both anyway.
    store
        Make named groceries with weights, stacks and demand, in place of the paper's design.
    bays
        The number of bays.
    layout
        ``"free"``, ``"columns"`` or ``"blocks"``. By default ``blocks`` for a store, else ``free``.
    totals
        Add a load limit on each shelf, a least length for an own brand and a cost of the stock.
        The shelves and products stay those of the seed, and gain what the totals name.
    pairs
        Give each product a few rivals and partners, with all effects or with those listed:
        ``"affinity"``, ``"cross_elasticity"`` and, in a store, ``"substitution"``.

    Returns
    -------
    Instance
        It may have no plan if the shelves are short.

    Raises
    ------
    InputError
        If an argument is out of range.
    """
    sizes = (
        ("products", products, limits.MAX_PRODUCTS),
        ("shelves", shelves, limits.MAX_SHELVES),
        ("bays", bays, limits.MAX_SHELVES),
    )
    problems = [
        f"{n} should be 1 to {most:,}, not {v}"
        for n, v, most in sizes
        if not (isinstance(v, Integral) and 0 < int(v) <= most)
    ]
    if not problems and shelves * bays > limits.MAX_SHELVES:
        problems.append(f"shelves times bays should be at most {limits.MAX_SHELVES:,}")
    if length is not None and not 0 < length <= limits.MAX_LENGTH_CM:
        problems.append(f"length should be above 0 and at most {limits.MAX_LENGTH_CM:,} cm")
    if isinstance(seed, int) and seed < 0:
        problems.append(f"seed should be 0 or more, not {seed}")
    known = [name for name in EFFECTS if store or name != "substitution"]
    effects = [pairs] if isinstance(pairs, str) else known if pairs is True else list(pairs or ())
    if unknown := [name for name in effects if name not in known]:
        why = "; only a store has the demand that it needs" * (unknown[0] in EFFECTS)
        problems.append(f"pairs should be among {', '.join(known)}, not {brief(unknown[0])}{why}")
    if problems:
        raise InputError("generate", *problems)

    rng = np.random.default_rng(seed)
    if store:
        data = {"layout": layout or "blocks", **store_data(products, shelves, bays, length, rng)}
    else:
        data = {"layout": layout, **_paper_data(products, shelves, bays, length, elastic, rng)}
    instance = parse_instance(data, "generate")
    (for_pairs,) = rng.spawn(1) if effects else (rng,)  # so that totals do not change them
    instance = with_totals(instance, rng) if totals else instance
    return with_pairs(instance, effects, for_pairs) if effects else instance


def _paper_data(
    products: int,
    shelves: int,
    bays: int,
    length: float | None,
    elastic: bool,
    rng: np.random.Generator,
) -> dict[str, Any]:
    if length is None:
        length = min(max(125, 25 * round(2 * products / (shelves * bays))), limits.MAX_LENGTH_CM)
    count = max(2, products // 10) if products <= 50 else round(products**0.65 / 2.6)
    categories = [f"C{number + 1}" for number in range(count)]
    rows = [_product(index, categories[index % count], rng) for index in range(products)]
    _form_clusters(rows, count, rng)
    if elastic:
        for row in rows:
            row["elasticity"] = _normal(rng, 0.45, 0.15, 0.1, 0.9, digits=2)
    levels = [_shelf(level, shelves, length, elastic) for level in range(shelves)]
    if bays > 1:
        names = [f"B{number + 1}" for number in range(bays)]
        levels = [row | {"id": bay + row["id"], "bay": bay} for bay in names for row in levels]
    return {
        "name": f"p{products}_l{length:g}",
        "shelves": levels,
        "categories": [
            {"id": name, "min_share": round(_CLAIMED_SHARE / count, 3)} for name in categories
        ],
        "products": rows,
    }


def _normal(
    rng: np.random.Generator, mean: float, spread: float, low: float, high: float, digits: int = 1
) -> float:
    return round(min(max(rng.normal(mean, spread), low), high), digits)


def _shelf(level: int, shelves: int, length: float, elastic: bool) -> dict[str, Any]:
    rise = level / max(shelves - 1, 1)
    return {
        "id": f"S{level + 1}",
        "length": length,
        "height": _SHELF_HEIGHTS[level % len(_SHELF_HEIGHTS)],
        "depth": round(45 - 10 * rise),
        # Counted from the top, so that the top shelf takes any product.
        "price_tier": _TIERS - (shelves - 1 - level) * _TIERS // max(shelves, _TIERS),
        "visibility": shelf_visibility(level, shelves) if elastic else 1,
    }


def _product(index: int, category: str, rng: np.random.Generator) -> dict[str, Any]:
    tier = int(rng.choice([1, 2, 3], p=[0.45, 0.33, 0.22]))
    min_facings = int(rng.choice([1, 2, 3], p=[0.5, 0.3, 0.2]))
    row = {
        "id": f"P{index + 1:03}",
        "width": _normal(rng, 15, 4.5, 4, 30),
        "height": _normal(rng, 21, 5.5, 8, 34),
        "depth": _normal(rng, 18, 6, 5, 34),
        "profit": _normal(rng, 0.7 + 1.2 * tier, 0.9, 0.2, 9, digits=2),
        "category": category,
        "price_tier": tier,
        "supply": _normal(rng, 24, 8, 5, 50, digits=0),
        "min_facings": min_facings,
        "max_facings": _normal(rng, 13, 4.5, min_facings + 1, 26, digits=0),
        "side": bool(rng.random() < 0.4),
        "max_shelves": 2 if rng.random() < 2 / 3 else 1,
    }
    packaging = rng.random()
    if packaging < 0.35:
        row["max_caps"] = int(rng.integers(1, 4))
    elif packaging < 0.55:
        row["max_nests"] = int(rng.integers(2, 6))
        row["nest_height"] = _normal(rng, 4.5, 1, 2, 7)
    return row


def _form_clusters(rows: list[dict[str, Any]], categories: int, rng: np.random.Generator) -> None:
    """One cluster for ten products: two or three of one category and one price tier."""
    for number in range(len(rows) // 10):
        free = [row for row in rows[number % categories :: categories] if "cluster" not in row]
        tier = free[rng.integers(len(free))]["price_tier"]
        alike = [row for row in free if row["price_tier"] == tier]
        if len(alike) > 1:
            for index in rng.permutation(len(alike))[: rng.integers(2, 4)]:
                alike[index]["cluster"] = f"K{number + 1}"
