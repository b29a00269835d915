"""What each product can earn on each shelf where it stands alone, as ``best_facings`` needs it.

Lengths and profits here count from the product's shortest option on the shelf.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ssap.model.table import Ints, Records, record_type
from ssap.operators.context import Context

# A product on a shelf. Its steps are start..stop, the longest first.
_ITEM = record_type(length="i8", profit="f8", start="i8", stop="i8", product="i8", category="i8")
# `hull` is the height, at this length, of the least rising concave curve above the item's steps.
_STEP = record_type(length="i8", profit="f8", hull="f8", option="i8")
_PIECE = record_type(slope="f8", length="f8", product="i8", shelf="i8")  # of such a curve


class Items(NamedTuple):
    rows: Records  # by shelf, and then by falling profit for each micrometre
    steps: Records
    pieces: Records  # by shelf, and then by falling slope
    start: Ints  # by shelf: its first row. One more closes the last shelf
    first_piece: Ints  # likewise


def list_items(context: Context, _rng: np.random.Generator) -> Items:
    """Each product on each shelf where it can stand alone, with its options there as steps."""
    table, options = context.table, np.asarray(context.table.options)
    (single,) = np.nonzero(options["stop"] - options["first"] == 1)
    picked = options[single]
    order = np.lexsort((picked["profit"], -picked["length"], picked["first"], picked["product"]))
    picked = picked[order]
    key = picked["product"].astype(np.int64) * len(table.lengths) + picked["first"]
    _, start, owner = np.unique(key, return_index=True, return_inverse=True)
    stop = np.append(start[1:], len(key))[: len(start)]
    shortest = picked[stop - 1]

    steps, rows = np.zeros(len(picked), _STEP), np.zeros(len(start), _ITEM)
    steps["option"] = single[order]
    for field in "length", "profit":
        rows[field], steps[field] = shortest[field], picked[field] - shortest[field][owner]
    rows["start"], rows["stop"], rows["product"] = start, stop, shortest["product"]
    rows["category"] = table.products.category[shortest["product"]]

    rates, listed = np.zeros(len(rows)), []
    for row, (product, shelf) in enumerate(shortest[["product", "first"]].tolist()):
        own = steps[start[row] : stop[row]]
        corners = _hull(own[["length", "profit"]][::-1].tolist())
        own["hull"] = np.interp(own["length"], *np.transpose(corners))
        rates[row] = corners[-1][1] / max(corners[-1][0], 1)
        for (length, profit), (longer, more) in pairwise(corners):
            listed.append(((more - profit) / (longer - length), longer - length, product, shelf))
    pieces, shelves = np.array(listed, _PIECE), np.arange(len(table.lengths) + 1)
    pieces = pieces[np.lexsort((-pieces["slope"], pieces["shelf"]))]
    order = np.lexsort((-rates, shortest["first"]))
    first_row = np.searchsorted(shortest["first"][order], shelves)
    return Items(rows[order], steps, pieces, first_row, np.searchsorted(pieces["shelf"], shelves))


def _hull(points: list[tuple[int, float]]) -> list[tuple[int, float]]:
    """The corners of the curve, given (length, profit) from the shortest on and the best first."""
    corners = points[:1]
    for length, profit in points:
        if profit <= corners[-1][1]:
            continue
        while len(corners) > 1:
            (far, low), (near, high) = corners[-2:]
            # The allowance joins pieces whose slopes differ only by rounding.
            if (high - low) / (near - far) > (1 + 1e-12) * (profit - high) / (length - near):
                break
            corners.pop()
        corners.append((length, profit))
    return corners
