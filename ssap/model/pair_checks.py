"""What pairs demand of each other and of the products."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ssap import limits
from ssap.errors import brief, suggestion
from ssap.model.entities import Product, Shelf
from ssap.model.pairs import PairArrays, Pairs, indexed
from ssap.model.total_checks import Finding

MOST_FAULTS = 100  # of one kind; a matrix can have millions
_SHARE_TOLERANCE = 1e-9


def pair_problems(
    shelves: Sequence[Shelf], products: Sequence[Product], pairs: Pairs
) -> Iterator[Finding]:
    """The table, index, field and cause of each fault."""
    if not pairs:
        return
    ids = [product.id for product in products]
    arrays = indexed(pairs, ids)
    if unknown := list(_unknown(pairs, arrays, ids)):
        yield from unknown
        return
    for index in _some(arrays.product == arrays.other):
        yield "pairs", index, "other", "is the product itself; a pair needs two products"
    keys = arrays.product.astype(np.int64) * len(ids) + arrays.other
    order = np.argsort(keys, kind="stable")
    for at in _some(np.diff(keys[order]) == 0):
        why = "is paired with this product already; list each ordered pair once, with all effects"
        yield "pairs", int(order[at + 1]), "other", why
    yield from _substitution_problems(arrays, products)
    yield from _overflows(arrays, shelves, products)


def _some(is_faulty: NDArray[np.bool_]) -> list[int]:
    return [int(index) for index in np.flatnonzero(is_faulty)[:MOST_FAULTS]]


def _unknown(pairs: Pairs, arrays: PairArrays, ids: list[str]) -> Iterator[Finding]:
    """Each unknown id once, where it first stands."""
    told: set[int] = set()
    for field, positions in ("product", arrays.product), ("other", arrays.other):
        rows = np.flatnonzero(positions < 0)
        numbers, first = np.unique(pairs.rows[field][rows], return_index=True)
        for index, number in sorted(zip(rows[first].tolist(), numbers.tolist(), strict=True)):
            if number not in told and len(told) < MOST_FAULTS:
                name = pairs.ids[number]
                # Suggestions take time in proportion to the assortment, so only a few get one.
                hint = suggestion(name, ids) if len(told) < 5 else ""
                yield "pairs", index, field, f"{brief(name)} is not among the products{hint}"
                told.add(number)


def _substitution_problems(arrays: PairArrays, products: Sequence[Product]) -> Iterator[Finding]:
    lacks = np.array([product.demand is None for product in products])
    for index in _some((arrays.substitution > 0) & (lacks[arrays.product] | lacks[arrays.other])):
        ends = dict.fromkeys((arrays.product[index], arrays.other[index]))
        names = " and ".join(products[end].id for end in ends if lacks[end])
        why = f"needs a demand for both products, and there is none for {names}"
        yield "pairs", index, "substitution", why
    shares = np.bincount(arrays.other, arrays.substitution)
    for other in _some(shares > 1 + _SHARE_TOLERANCE):
        rows = np.flatnonzero(arrays.other == other)
        is_over = np.cumsum(arrays.substitution[rows]) > 1 + _SHARE_TOLERANCE
        whose = f"the shares of {products[other].id}'s demand"
        why = f"takes {whose} above 1; they add up to {shares[other]:.12g}"
        yield "pairs", int(rows[is_over.argmax()]), "substitution", why


def _overflows(
    arrays: PairArrays, shelves: Sequence[Shelf], products: Sequence[Product]
) -> Iterator[Finding]:
    """Cross elasticities multiply, so many of them can lift a profit beyond any number."""
    if not arrays.cross_elasticity.any():
        return
    longest = max(shelf.length for shelf in shelves)
    visibility = [shelf.visibility for shelf in shelves]
    items = np.array([_most_items(product, longest, len(shelves)) for product in products])
    highest, lowest = np.log10(items * max(visibility)), math.log10(min(visibility))
    digits = arrays.cross_elasticity * np.where(
        arrays.cross_elasticity > 0, highest[arrays.other], lowest
    )
    sums = np.bincount(arrays.product, np.maximum(digits, 0))
    for product in _some(sums > math.log10(limits.MAX_PULL)):
        index = int(np.where(arrays.product == product, digits, 0).argmax())
        why = (
            f"and the others of {products[product].id} could multiply its sales by "
            f"1e{sums[product]:.0f}, so the profit would overflow; the limit is "
            f"1e{math.log10(limits.MAX_PULL):.0f}"
        )
        yield "pairs", index, "cross_elasticity", why


def _most_items(product: Product, length: float, shelves: int) -> float:
    """At least as many items as the product can show, and at least 1."""
    widths = [product.width] * product.front + [product.depth] * product.side
    facings = length / min(widths) * min(product.max_shelves, shelves)
    caps = product.max_caps * max(widths) / product.height
    items = min(facings, product.max_facings or math.inf)
    items *= product.max_stack + product.max_nests + caps
    return max(min(items, product.supply or math.inf), 1)
